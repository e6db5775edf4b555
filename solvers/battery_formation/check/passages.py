"""A schedule read against its request: what each batch holds, and when its stages end."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from solvers.battery_formation.schema import (
    FormationBatch,
    FormationFamily,
    FormationOrder,
    FormationPlant,
    FormationRequest,
    FormationSchedule,
)
from solvers.core.check.fixed import fixed_work_of
from solvers.core.check.hours import Hours, hours_of
from solvers.core.tolerance import EPS, exceeds


class Passage(NamedTuple):
    """One batch's way through the line."""

    batch: FormationBatch
    lines: list[tuple[FormationOrder, int]]
    """The contents, less any order that the request lacks."""
    orders: list[str]
    family: FormationFamily
    """That of the first line."""
    units: int
    filled: float
    charged: float
    finished: float
    finisher: Hours
    is_fixed: bool = False

    def done(self, units: int) -> float:
        """When the first so many units have left the finisher."""
        return min(self.finished, self.finisher.ends(self.batch.finish_start, units * self.family.finish_time))


Stay = tuple[str, float, float, float]
"""A batch at one stage: the machine, when its work starts and ends, and when the next machine takes over."""


def passages(request: FormationRequest, schedule: FormationSchedule) -> Iterator[Passage]:
    """One for each batch that holds a known order."""
    found = _at_full_length(request, schedule)
    return _with_fixed_work(request, found) if request.fixed_entries else found


def _with_fixed_work(request: FormationRequest, found: Iterator[Passage]) -> Iterator[Passage]:
    """No duration is held against a stage that has begun: it is over, at the latest, when the batch moves on.

    On the finisher that shows only once the next batch has begun there.
    """
    fixed, now = fixed_work_of(request), request.time.now
    last_fill = max(batch.fill_start for batch in request.fixed_entries)
    finishes = [*sorted(b.finish_start for b in request.fixed_entries if exceeds(now, b.finish_start)), math.inf]

    def ended(start: float, end: float, gone: float) -> float:
        return min(end, max(start, gone)) if exceeds(now, start) else end

    for passage in found:
        batch = passage.batch
        if exceeds(batch.fill_start, last_fill) or batch not in fixed:
            yield passage
            continue
        following = finishes[bisect_right(finishes, batch.finish_start + EPS)]
        yield passage._replace(
            filled=ended(batch.fill_start, passage.filled, batch.charge_start),
            charged=ended(batch.charge_start, passage.charged, batch.finish_start),
            finished=ended(batch.finish_start, passage.finished, following),
            is_fixed=True,
        )


def held_until(request: FormationRequest) -> dict[str, float]:
    """By machine, when the last fixed batch leaves it."""
    held: dict[str, float] = {}
    for passage in passages(request, request.fixed) if request.fixed else ():
        for machine, _, _, leaves in stays_of(request.plant, passage):
            held[machine] = max(leaves, held.get(machine, leaves))
    return held


def stays_of(plant: FormationPlant, passage: Passage) -> list[Stay]:
    batch = passage.batch
    return [
        (plant.filler.id, batch.fill_start, passage.filled, max(passage.filled, batch.charge_start)),
        (batch.bath, batch.charge_start, passage.charged, max(passage.charged, batch.finish_start)),
        (plant.finisher.id, batch.finish_start, passage.finished, passage.finished),
    ]


def _at_full_length(request: FormationRequest, schedule: FormationSchedule) -> Iterator[Passage]:
    orders = {order.id: order for order in request.orders}
    families, hours = request.plant.family_by_type(), hours_of(request)
    filler, finisher = hours[request.plant.filler.id], hours[request.plant.finisher.id]
    for batch in schedule.batches:
        if lines := [(orders[line.order], line.quantity) for line in batch.contents if line.order in orders]:
            family, units = families[lines[0][0].type], sum([quantity for _, quantity in lines])
            bath, charge = hours.get(batch.bath), family.charge_time
            yield Passage(
                batch,
                lines,
                list({order.id: None for order, _ in lines}),
                family,
                units,
                filler.ends(batch.fill_start, units * family.fill_time),
                bath.ends(batch.charge_start, charge) if bath else batch.charge_start + charge,
                finisher.ends(batch.finish_start, units * family.finish_time),
                finisher,
            )
