"""A schedule of any model as a list of operations: one order's work on one machine."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from app.files.exporting.plan import Plan

_FIELDS = {"order", "machine", "start", "end"}


class Operation(NamedTuple):
    order: str
    machine: str
    start: float
    end: float
    details: dict[str, Any]
    """The model's own columns, the same for each of a schedule's operations."""


def operations(plan: Plan) -> list[Operation]:
    """In the order of the chart's rows, then of time."""
    place = {machine.id: index for index, (_, _, machine) in enumerate(plan.request.placed_machines())}
    found = list(_as_listed(plan)) or list(_from_bars(plan, place))
    return sorted(found, key=lambda operation: (place[operation.machine], operation.start, operation.end))


def _as_listed(plan: Plan) -> Iterator[Operation]:
    """A schedule that lists operations is taken at its word, since a chart may cut one in two at a cycle's end."""
    for records in plan.result.schedule.values():
        if isinstance(records, list) and records and records[0].keys() >= _FIELDS:
            for record in records:
                details = {name: value for name, value in record.items() if name not in _FIELDS}
                yield Operation(record["order"], record["machine"], record["start"], record["end"], details)


def _from_bars(plan: Plan, place: dict[str, int]) -> Iterator[Operation]:
    """Where the model does not number its batches, each bar is one."""
    work = [span for span in plan.model.spans(plan.request, plan.schedule) if span.kind == "work"]
    work.sort(key=lambda span: (place[span.row], span.start, span.end))
    for number, span in enumerate(work, start=1):
        for index, order in enumerate(span.orders):
            quantity = {"quantity": span.quantities[index]} if span.quantities else {}
            yield Operation(order, span.row, span.start, span.end, {"batch": span.batch or number, **quantity})
