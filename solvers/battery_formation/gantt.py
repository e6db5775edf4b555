"""The Gantt bars of `battery_formation`: each batch's work at the three stages, and the blocking between."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from solvers.battery_formation.check.passages import Passage, passages
from solvers.battery_formation.schema import FormationOrder, FormationRequest, FormationSchedule
from solvers.core.check.gantt import Span
from solvers.core.tolerance import exceeds
from solvers.core.wording import listed


def spans(request: FormationRequest, schedule: FormationSchedule) -> Iterator[Span]:
    """In the order of filling, which numbers the parts of a split order. A batch's number is its place as listed."""
    filler, finisher = request.plant.filler.id, request.plant.finisher.id
    numbered = enumerate(passages(request, schedule), start=1)
    for number, passage in sorted(numbered, key=lambda each: each[1].batch.fill_start):
        batch, orders = passage.batch, passage.orders
        label, units = listed(orders, most=3), _units_by_order(passage)
        work = partial(Span, label=label, orders=orders, batch=number, quantities=units, describe=_describe)
        yield work(filler, "work", batch.fill_start, passage.filled, step=0)
        if exceeds(batch.charge_start, passage.filled):
            yield Span(filler, "blocked", passage.filled, batch.charge_start, f"Waits for {batch.bath}", orders)
        yield work(batch.bath, "work", batch.charge_start, passage.charged, step=1)
        if exceeds(batch.finish_start, passage.charged):
            yield Span(batch.bath, "blocked", passage.charged, batch.finish_start, f"Waits for {finisher}", orders)
        yield work(finisher, "work", batch.finish_start, passage.finished, step=2)


def _describe(order: FormationOrder) -> dict[str, Any]:
    return {"product": order.product or order.type, "type": order.type}


def _units_by_order(passage: Passage) -> list[int]:
    units = dict.fromkeys(passage.orders, 0)
    for order, quantity in passage.lines:
        units[order.id] += quantity
    return list(units.values())
