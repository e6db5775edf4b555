"""A plan of any model as operations: one order's work on one machine. The route, bars and exports all use these."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from pydantic import ConfigDict

from solvers.core.check.fixed import fixed_work_of
from solvers.core.check.gantt import Span
from solvers.core.check.hours import hours_of
from solvers.core.check.verdict import OrderOutcome, Reply
from solvers.core.output.plan import Plan
from solvers.core.time.clock import Unit
from solvers.core.tolerance import EPS


class Operation(NamedTuple):
    id: str
    order: OrderOutcome
    product: str | None
    quantity: float | None
    work: Span
    facts: Mapping[str, Any]
    """The model's own columns."""
    fixed: bool

    @property
    def late(self) -> bool:
        return (self.order.lateness or 0) > EPS


class Activity(NamedTuple):
    """Something that a machine does: work, a setup for it, or being blocked by it."""

    span: Span
    operations: Sequence[Operation]


class OperationRow(Reply):
    """The model adds its own facts, such as an oven order's `batch`, `size` and `family`."""

    model_config = ConfigDict(extra="allow")

    id: str
    """The order and its step, as in `A-17#0`. Further parts of a split order are `A-17#0.2` and so on."""
    order: str
    lot_of: str | None
    """The posted order, where `max_lot` cut this one from it."""
    product: str | None
    quantity: int | float | None
    machine: str
    stage: str
    changeover: float
    """The time before it, without pauses."""
    start: float
    end: float
    duration: float
    """From `start` to `end`, without pauses."""
    due: float | None
    unit: Unit
    start_at: str | None
    end_at: str | None
    due_at: str | None
    late: bool
    """Whether the order completes after its due date."""
    fixed: bool
    """Whether the request's `fixed` holds this work."""
    meta: dict[str, Any] | None
    """The order's."""


class OperationList(Reply):
    operations: list[OperationRow]


def activities(plan: Plan) -> dict[str, list[Activity]]:
    """For every machine, in running order."""
    found: dict[str, list[Activity]] = {machine: [] for machine in plan.groups}
    of_work = list(_operations_of_work(plan))
    done = 0
    for span in plan.spans:
        done += span.kind == "work"
        found[span.row].append(Activity(span, of_work[done if span.kind == "setup" else done - 1]))
    for each in found.values():
        each.sort(key=lambda activity: (activity.span.start, activity.span.end))
    return found


def operations(by_machine: Mapping[str, Sequence[Activity]]) -> list[Operation]:
    work = (activity for each in by_machine.values() for activity in each if activity.span.kind == "work")
    return [operation for activity in work for operation in activity.operations]


def duration(plan: Plan, span: Span) -> float:
    """Without pauses. A load that blocks its machine does so through closed time too."""
    hours = span.hours or hours_of(plan.request).get(span.row)
    return hours.worked(span.start, span.end) if hours and span.kind != "blocked" else span.end - span.start


def rows(plan: Plan, listed: Sequence[Operation]) -> Iterator[dict[str, Any]]:
    """Each as the data of an `OperationRow`."""
    dates = iter(plan.dates.of([at for each in listed for at in (each.work.start, each.work.end, each.order.due)]))
    of_the_plan = {"cycle_time": plan.cycle_time, "point": plan.result.point}
    shared = {name: value for name, value in of_the_plan.items() if value is not None}
    for operation in listed:
        order, work = operation.order, operation.work
        start_at, end_at, due_at = islice(dates, 3)
        yield {
            "id": operation.id,
            "order": order.id,
            "lot_of": order.lot_of,
            "product": operation.product,
            "quantity": operation.quantity,
            "machine": work.row,
            "stage": plan.groups[work.row],
            "changeover": work.changeover,
            "start": work.start,
            "end": work.end,
            "duration": duration(plan, work),
            "due": order.due,
            "unit": plan.clock.unit,
            "start_at": start_at,
            "end_at": end_at,
            "due_at": due_at,
            "late": operation.late,
            "fixed": operation.fixed,
            **operation.facts,
            **shared,
            "meta": order.meta,
        }


def _operations_of_work(plan: Plan) -> Iterator[list[Operation]]:
    """The parts of a split order are numbered as the model gives them."""
    posted = {order.id: order for order in plan.request.orders}
    outcomes = {order.id: order for order in plan.result.orders}
    parts: Counter[str] = Counter()
    fixed = fixed_work_of(plan.request)

    def operation(work: Span, place: int, name: str) -> Operation:
        step, order = f"{name}#{work.step}", posted[name]
        parts[step] += 1
        facts: dict[str, Any] = {} if work.batch is None else {"batch": work.batch}
        facts |= work.describe(order)
        product = facts.pop("product", vars(order).get("product"))
        quantity = facts.pop("quantity", work.quantities[place] if work.quantities else plan.request.quantity_of(order))
        own = step if parts[step] == 1 else f"{step}.{parts[step]}"
        return Operation(own, outcomes[name], product, _plainly(quantity), work, facts, fixed.draws(work))

    for span in plan.spans:
        if span.kind == "work":
            yield [operation(span, place, name) for place, name in enumerate(span.orders)]


def _plainly(quantity: float | None) -> float | None:
    """12, not 12.0, which an ERP's integer field may refuse."""
    return int(quantity) if quantity is not None and quantity % 1 == 0 and quantity < 2**53 else quantity
