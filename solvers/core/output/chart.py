"""Gantt JSON. Years of shifts on hundreds of machines make millions of bars, so it is written a row at a time."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from pydantic_core import to_json

from solvers.core.check.gantt import Kind, Span
from solvers.core.check.hours import Hours, hours_of
from solvers.core.check.judging import time_of
from solvers.core.check.verdict import Reply
from solvers.core.output.closed_time import LABELS, REASONS, ClosedTime, Reason, refuse_too_many, shared_closed_time
from solvers.core.output.operations import Activity, activities, duration
from solvers.core.output.plan import Plan
from solvers.core.request.fields import omitted_if_none
from solvers.core.result import PlanTime
from solvers.core.tolerance import EPS, exceeds

Bar = dict[str, Any]
"""The data of a `GanttBar`."""


class GanttTime(PlanTime):
    """What the chart's numbers count, and from when."""


class GanttRow(Reply):
    id: str
    group: str
    meta: dict[str, Any] | None = omitted_if_none()


class GanttPause(Reply):
    start: float
    end: float
    start_at: str | None = omitted_if_none()
    end_at: str | None = omitted_if_none()


class GanttBar(Reply):
    row: str
    kind: Kind
    start: float
    end: float
    label: str
    orders: list[str]
    late: bool
    """Whether this is work on an order that completes after its due date."""
    id: str | None
    """For work, that of its first operation. No two bars have the same, but closed time has none."""
    product: str | None
    """Null for a batch of several products, as is `quantity`."""
    quantity: int | float | None
    due: float | None
    """The earliest of its orders'."""
    fixed: bool
    """Whether the request's `fixed` holds this work, or the work that this setup or blocking belongs to."""
    reason: Reason | None = omitted_if_none()
    """Of a `downtime` bar."""
    paused: float | None = omitted_if_none()
    """The length of all its pauses."""
    pauses: list[GanttPause] | None = omitted_if_none()
    """The closed time within work or a setup that pauses. The compact form has it only where a crew's counts too."""
    start_at: str | None = omitted_if_none()
    end_at: str | None = omitted_if_none()


class GanttClosed(Reply):
    """The closed time of machines that close alike. A window has the same place in `start`, `end` and `reason`."""

    rows: list[str]
    start: list[float]
    end: list[float]
    reason: list[Reason]


class GanttLoad(Reply):
    start: float
    end: float
    amount: float
    """What work and changeovers hold."""
    absent: float
    start_at: str | None = omitted_if_none()
    end_at: str | None = omitted_if_none()


class GanttResource(Reply):
    id: str
    capacity: float
    load: list[GanttLoad]
    """In order of time. Between these stretches, none of it is held or absent."""
    meta: dict[str, Any] | None = omitted_if_none()


class Gantt(Reply):
    model: str
    time: GanttTime
    cycle_time: float | None = omitted_if_none()
    """Of a plan that repeats. The bars are one cycle, and what passes its end goes on at 0."""
    rows: list[GanttRow]
    resources: list[GanttResource] | None = omitted_if_none()
    """The tools and crews of a job shop."""
    bars: list[GanttBar]
    closed: list[GanttClosed] | None = omitted_if_none()
    """Only in the compact form, which has no `downtime` bars, and no date-times on bars or loads."""


def compact_gantt(plan: Plan) -> dict[str, Any]:
    """The data of a `Gantt`, in the compact form."""
    closed = [
        {"rows": machines, "start": windows.start.tolist(), "end": windows.end.tolist(), "reason": windows.reasons()}
        for machines, windows in shared_closed_time(plan.request, plan.end)
    ]
    drawn = [bar for each in activities(plan).values() for bar in bars(plan, each)]
    return _head(plan, dated=False) | {"bars": drawn, "closed": closed}


def gantt_json(plan: Plan) -> Iterator[bytes]:
    """A `Gantt` in full, as pieces of JSON text."""
    closed = {row: windows for rows, windows in shared_closed_time(plan.request, plan.end) for row in rows}
    refuse_too_many(sum(len(each.start) for each in closed.values()), "Ask for it with compact=true")
    yield to_json(_head(plan, dated=True))[:-1] + b',"bars":['
    closed_bars, comma = _ClosedBars(plan), b""
    for row, each in activities(plan).items():
        busy = bars(plan, each)
        _add_pauses_and_dates(plan, busy)
        texts = [to_json(bar) for bar in busy]
        if windows := closed.get(row):
            texts += closed_bars.texts(row, windows)
            starts, ends = [bar["start"] for bar in busy], [bar["end"] for bar in busy]
            order = np.lexsort((np.append(ends, windows.end), np.append(starts, windows.start)))
            texts = [texts[place] for place in order.tolist()]
        if texts:
            yield comma + b",".join(texts)
            comma = b","
    yield b"]}"


def bars(plan: Plan, of_a_machine: Sequence[Activity]) -> list[Bar]:
    """In order of time, and in the compact form."""
    drawn = [_bar(plan, activity) for activity in of_a_machine]
    if cycle := plan.cycle_time:
        drawn = sorted((part for bar in drawn for part in _wrapped(bar, cycle)), key=lambda b: (b["start"], b["end"]))
    return drawn


def _head(plan: Plan, *, dated: bool) -> dict[str, Any]:
    rows = [GanttRow(id=each.id, group=group, meta=each.meta) for _, group, each in plan.request.placed_machines()]
    return {
        "model": plan.request.model,
        "time": time_of(plan.request).model_dump(),
        **({"cycle_time": plan.cycle_time} if plan.cycle_time else {}),
        "rows": [row.model_dump() for row in rows],
        **({"resources": list(_resources(plan, dated=dated))} if plan.model.loads else {}),
    }


def _resources(plan: Plan, *, dated: bool) -> Iterator[dict[str, Any]]:
    """Each as the data of a `GanttResource`."""
    for resource, capacity, stretches in plan.model.loads(plan.request, plan.schedule) if plan.model.loads else ():
        load = [dict(zip(("start", "end", "amount", "absent"), each, strict=True)) for each in stretches]
        if dated:
            _add_dates(plan, load)
        head = GanttResource(id=resource.id, capacity=capacity, load=[], meta=resource.meta)
        yield head.model_dump() | {"load": load}


def _bar(plan: Plan, activity: Activity) -> Bar:
    span, operations = activity
    name = operations[0].id if operations else None
    products, quantities = {each.product for each in operations}, [each.quantity for each in operations]
    is_one_product = len(products) == 1
    bar = _plain(span) | {
        "late": span.kind == "work" and any(each.late for each in operations),
        "id": name if span.kind == "work" or name is None else f"{name}-{span.kind}",
        "product": products.pop() if is_one_product else None,
        "quantity": sum(filter(None, quantities)) if is_one_product and None not in quantities else None,
        "due": min((each.order.due for each in operations if each.order.due is not None), default=None),
        "fixed": any(each.fixed for each in operations),
    }
    if exceeds(length := span.end - span.start, worked := duration(plan, span)):
        bar["paused"] = length - worked
        if span.hours and span.hours is not hours_of(plan.request)[span.row]:
            bar["pauses"] = _pauses(span.hours, bar)
    return bar


def _plain(span: Span) -> Bar:
    return {
        "row": span.row,
        "kind": span.kind,
        "start": float(span.start),
        "end": float(span.end),
        "label": span.label,
        "orders": list(span.orders),
    }


def _wrapped(bar: Bar, cycle: float) -> Iterator[Bar]:
    """What passes the cycle's end goes on at its start. A sliver that is only rounding is left out."""
    yield bar | {"end": min(bar["end"], cycle)}
    if (over := bar["end"] - cycle) > EPS * cycle:
        yield bar | {"start": 0.0, "end": min(over, cycle), "id": f"{bar['id']}-rest"}


def _pauses(hours: Hours, bar: Bar) -> list[dict[str, Any]]:
    return [{"start": start, "end": end} for start, end in hours.pauses(bar["start"], bar["end"])]


def _add_pauses_and_dates(plan: Plan, drawn: list[Bar]) -> None:
    stretches = list(drawn)
    for bar in drawn:
        if "paused" in bar and "pauses" not in bar:
            bar["pauses"] = _pauses(hours_of(plan.request)[bar["row"]], bar)
        stretches += bar.get("pauses", ())
    _add_dates(plan, stretches)


def _add_dates(plan: Plan, stretches: list[dict[str, Any]]) -> None:
    if plan.clock.start:
        dates = iter(plan.dates.of([each[edge] for each in stretches for edge in ("start", "end")]))
        for each in stretches:
            each |= {name: at for name, at in zip(("start_at", "end_at"), islice(dates, 2), strict=True) if at}


class _ClosedBars:
    """Closed time as JSON text. What follows a bar's row is kept while machines that close alike go by."""

    KEPT_WINDOWS = 200_000

    def __init__(self, plan: Plan) -> None:
        self._dates = plan.dates
        self._kept: dict[int, list[bytes]] = {}
        blank = {"orders": [], "late": False} | dict.fromkeys(("id", "product", "quantity", "due")) | {"fixed": False}
        self._same = [to_json({"label": LABELS[each], **blank, "reason": each}).decode()[1:-1] for each in REASONS]

    def texts(self, row: str, windows: ClosedTime) -> list[bytes]:
        if id(windows) not in self._kept:
            if sum(map(len, self._kept.values())) > self.KEPT_WINDOWS:
                self._kept.clear()
            self._kept[id(windows)] = list(self._tails(windows))
        head = b'{"row":%b,"kind":"downtime",' % to_json(row)
        return [head + tail for tail in self._kept[id(windows)]]

    def _tails(self, windows: ClosedTime) -> Iterator[bytes]:
        columns = *(column.tolist() for column in windows), self._dates.of(windows.start), self._dates.of(windows.end)
        for start, end, reason, start_at, end_at in zip(*columns, strict=True):
            dates = (f',"start_at":"{start_at}"' if start_at else "") + (f',"end_at":"{end_at}"' if end_at else "")
            yield f'"start":{start},"end":{end},{self._same[reason]}{dates}}}'.encode()
