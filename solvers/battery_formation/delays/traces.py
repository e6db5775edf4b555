"""Where each late order lost its time."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

from solvers.battery_formation.arrays.shifts import largest_batches
from solvers.battery_formation.check.passages import Passage, passages
from solvers.battery_formation.delays.alone import EmptyPlant
from solvers.battery_formation.fixed import free_rests
from solvers.battery_formation.schema import FormationOrder, FormationPlant, FormationRequest, FormationSchedule
from solvers.core.check.lateness import MAX_BEHIND, Lengthening, Trace, Wait
from solvers.core.time.horizon import plant_calendars
from solvers.core.tolerance import EPS


class _Piece(NamedTuple):
    """One order's share of a batch."""

    passage: Passage
    units: int
    through: int
    """The batch's units up to this order's last."""
    place: int
    """The index of the order's last line."""

    @property
    def end(self) -> float:
        return self.passage.done(self.through)


def traces(request: FormationRequest, schedule: FormationSchedule, late: list[int]) -> Iterator[Trace]:
    plant = request.plant
    batches = sorted(passages(request, schedule), key=lambda each: (each.batch.fill_start, each.batch.charge_start))
    pieces, line = _pieces(batches), _Line(request, batches)
    ideal = EmptyPlant(plant, {}, {})
    always_open = all(calendar.always_open for calendar in line.calendars.values())
    largest = dict(zip((each.id for each in plant.families), largest_batches(request, plant.families), strict=True))
    real = ideal if always_open else EmptyPlant(plant, line.calendars, largest)
    rests = {order.id: order for order in free_rests(request)}
    for index in late:
        order = rests.get(request.orders[index].id, request.orders[index])
        own = pieces[order.id]
        last = max(own, key=lambda piece: piece.end)
        # A schedule that splits the order more cleverly than the rule shows that it can be done by then.
        earliest = min(last.end, real.completion(order, order.release))
        without_downtime = earliest if always_open else min(earliest, ideal.completion(order, order.release))
        own_work = without_downtime if order.release <= 0 else min(without_downtime, ideal.completion(order, 0))
        waits, lengthenings = list(line.waits(order, own)), list(_lengthenings(plant, order, last))
        yield Trace(earliest, without_downtime, own_work, plant.finisher.id, waits, lengthenings)


def _pieces(batches: list[Passage]) -> dict[str, list[_Piece]]:
    pieces: dict[str, list[_Piece]] = defaultdict(list)
    for passage in batches:
        through = 0
        for place, (order, units) in enumerate(passage.lines):
            own, through = pieces[order.id], through + units
            earlier = own.pop().units if own and own[-1].passage is passage else 0
            own.append(_Piece(passage, earlier + units, through, place))
    return pieces


def _lengthenings(plant: FormationPlant, order: FormationOrder, last: _Piece) -> Iterator[Lengthening]:
    """The others in its last batch are all filled before it charges, and some are finished before it."""
    passage = last.passage
    if passage.units > last.units:
        others = [name for name in passage.orders[: MAX_BEHIND + 1] if name != order.id]
        yield Lengthening(plant.filler.id, (passage.units - last.units) * passage.family.fill_time, others)
        if last.through > last.units:
            ahead = [o.id for o, _ in passage.lines[max(0, last.place - MAX_BEHIND) : last.place] if o.id != order.id]
            yield Lengthening(plant.finisher.id, (last.through - last.units) * passage.family.finish_time, ahead)


class _Total:
    """How much of an interval some stretches cover, which do not overlap."""

    def __init__(self, stretches: Iterable[tuple[float, float]]) -> None:
        self._stretches = sorted(stretches)
        self._ends = [end for _, end in self._stretches]
        self._sums = [0.0, *accumulate(end - start for start, end in self._stretches)]

    def within(self, start: float, end: float) -> float:
        return self._until(end) - self._until(start)

    def _until(self, instant: float) -> float:
        index = bisect_right(self._ends, instant)
        begun = max(0.0, instant - self._stretches[index][0]) if index < len(self._ends) else 0.0
        return self._sums[index] + begun


class _Line:
    """The machines of one schedule, and what a batch waited for at each."""

    def __init__(self, request: FormationRequest, batches: list[Passage]) -> None:
        plant = request.plant
        self._filler, self._finisher = plant.filler.id, plant.finisher.id
        self.calendars = plant_calendars(request, max(each.finished for each in batches))
        self._blocked = _Total((each.filled, each.batch.charge_start) for each in batches)
        self._finishing = _Total((each.batch.finish_start, each.finished) for each in batches)
        by_bath = defaultdict(list)
        for each in batches:
            by_bath[each.batch.bath].append((each.batch.charge_start, each.charged))
        self._charging = {bath: _Total(stretches) for bath, stretches in by_bath.items()}
        self._awaited: dict[int, tuple[float, list[str]]] = {}

    def waits(self, order: FormationOrder, pieces: list[_Piece]) -> Iterator[Wait]:
        """Waiting for the order's own earlier loads is its own work, so each wait begins when they are gone."""
        ready = order.release
        bath_free: dict[str, float] = {}
        for passage, *_ in pieces:
            batch, family = passage.batch, passage.family
            start = self.calendars[self._filler].place(ready, passage.units * family.fill_time)[0]
            if batch.fill_start - start > EPS:
                yield self._wait_to_fill(order, passage, start)
            filled = max(passage.filled, bath_free.get(batch.bath, 0.0))
            yield from self._wait(batch.bath, filled, family.charge_time, batch.charge_start)
            ready, bath_free[batch.bath] = batch.charge_start, batch.finish_start
        finished = 0.0
        for passage, *_ in sorted(pieces, key=lambda piece: piece.passage.finished):
            work, start = passage.units * passage.family.finish_time, passage.batch.finish_start
            yield from self._wait(self._finisher, max(passage.charged, finished), work, start)
            finished = passage.finished

    def _wait(self, machine: str, ready: float, length: float, began: float) -> Iterator[Wait]:
        if began - ready > EPS and began - (start := self.calendars[machine].place(ready, length)[0]) > EPS:
            yield Wait(machine, start, began)

    def _wait_to_fill(self, order: FormationOrder, passage: Passage, start: float) -> Wait:
        end, bath = passage.batch.fill_start, passage.batch.bath
        release, awaited = self._last_released(passage)
        if 2 * self._blocked.within(start, end) > end - start:
            # A filler that is mostly blocked only passes on the queue of a later stage: name the busier one.
            charging, finishing = self._charging[bath].within(start, end), self._finishing.within(start, end)
            if 2 * max(charging, finishing) > end - start:
                return Wait(bath if charging >= finishing else self._finisher, start, end)
        if release > max(start, order.release):
            return Wait(self._filler, start, end, release, awaited)
        return Wait(self._filler, start, end)

    def _last_released(self, passage: Passage) -> tuple[float, list[str]]:
        if id(passage) not in self._awaited:
            release = max(order.release for order, _ in passage.lines)
            self._awaited[id(passage)] = release, list({o.id: None for o, _ in passage.lines if o.release == release})
        return self._awaited[id(passage)]
