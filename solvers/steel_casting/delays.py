"""How a late heat went through the shop.

Upstream work is timed just in time for its cast, so a heat's own waits say little. What counts is what kept the
cast from starting sooner: its caster, or another cast's heat on a machine that one of its heats needed.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from solvers.core.check.lateness import Lengthening, Trace, Wait
from solvers.core.time.horizon import plant_calendars
from solvers.core.tolerance import exceeds
from solvers.steel_casting.check import cast_runs
from solvers.steel_casting.schema import WAIT_LIMITS, CastingHeat, CastingOperation, CastingRequest, CastingSchedule

PUTTING_OFF = 8
"""How often a cast alone is put off for its wait limits. A closure takes one or two turns."""

Placing = Callable[[str, float, float], tuple[float, float]]
"""The first start and end on a machine, from an instant on, of so much work."""


class _Arrival(NamedTuple):
    time: float
    blocked: Wait | None = None
    """The last wait for another cast's heat that made it this late."""


class _Feed(NamedTuple):
    """When a cast could have started if only its own heats moved up, and the heat that decides this."""

    ready: float
    heat: str
    blocked: Wait | None


def traces(request: CastingRequest, schedule: CastingSchedule, late: list[int]) -> Iterator[Trace]:
    tracer, casts = _Tracer(request, schedule), request.casts()
    found: dict[str, Trace] = {}
    for index in late:
        heat = request.orders[index]
        if heat.id not in found:
            found.update(tracer.of_cast(casts[heat.cast]))
        yield found[heat.id]


def _always_open(machine: str, ready: float, work: float) -> tuple[float, float]:
    return ready, ready + work


class _Tracer:
    def __init__(self, request: CastingRequest, schedule: CastingSchedule) -> None:
        stages = request.plant.stages
        *self._upstream, self._casting = stages
        calendars = plant_calendars(request, max((each.end for each in schedule.operations), default=0.0))
        self._ever_shut = not all(each.always_open for each in calendars.values())
        self._place: Placing = _always_open
        if self._ever_shut:
            self._place = lambda machine, ready, work: calendars[machine].place(ready, work)
        limits = (getattr(request.plant, name) for name in WAIT_LIMITS)
        self._wait_limits = [math.inf if limit is None else limit for limit in limits]
        self._visits = {(each.order, each.stage): each for each in schedule.operations}
        self._poured = {heat.id: self._visits[heat.id, self._casting.id] for heat in request.orders}
        queues = defaultdict(list)
        for operation in sorted(schedule.operations, key=lambda each: each.start + each.end):
            queues[operation.machine].append(operation)
        self._ahead = {id(after): before for queue in queues.values() for before, after in pairwise(queue)}
        runs = cast_runs(request, self._poured)
        self._caster_free = {
            after.heats[0].cast: before.end + after.setup for each in runs.values() for before, after in pairwise(each)
        }
        self._last_fixed = {caster: run.start for caster, each in runs.items() for run in each if run.is_fixed}
        """By caster. A free cast may not use the idle time before it."""

    def of_cast(self, heats: list[CastingHeat]) -> Iterator[tuple[str, Trace]]:
        alone = self._alone_in_calendar(heats)
        always_open = self._alone(heats, _always_open, released=True) if self._ever_shut else alone
        any_release = any(heat.release > 0 for heat in heats)
        own_work = self._alone(heats, _always_open, released=False) if any_release else always_open
        first, feed = self._poured[heats[0].id], self._feed(heats)
        for heat, (end, caster), (open_end, _), (own_end, _) in zip(heats, alone, always_open, own_work, strict=True):
            actual = self._poured[heat.id].end
            earliest = min(end, actual)
            losses = self._losses(heat, first, first.start - (actual - earliest), feed)
            yield heat.id, Trace(earliest, min(open_end, earliest), min(own_end, open_end, earliest), caster, *losses)

    def _alone_in_calendar(self, heats: list[CastingHeat]) -> list[tuple[float, str]]:
        """A heat cannot be melted ahead and wait out a closure. So where the cast is put off, its heats follow it."""
        alone = self._alone(heats, self._place, released=True)
        for _ in range(PUTTING_OFF if self._ever_shut else 0):
            floors = [self._floors(heat, end) for heat, (end, _) in zip(heats, alone, strict=True)]
            before, alone = alone, self._alone(heats, self._place, released=True, floors=floors)
            if alone == before:
                break
        return alone

    def _floors(self, heat: CastingHeat, completion: float) -> dict[str, float]:
        """By stage: the soonest that the wait limits let the heat start there, if it completes no sooner than this."""
        floors: dict[str, float] = {}
        ahead, waits = max(heat.times_at(self._casting).values()), 0.0
        each, last, total = self._wait_limits
        for stage in reversed(self._upstream):
            if times := heat.times_at(stage):
                ahead += max(times.values()) + stage.transfer_time
                waits += each if floors else min(each, last)
                floors[stage.id] = completion - ahead - min(waits, total)
        return floors

    def _alone(
        self, heats: list[CastingHeat], place: Placing, *, released: bool, floors: Sequence[dict[str, float]] = ()
    ) -> list[tuple[float, str]]:
        """Each heat's completion and caster. The heats go in listed order, each to the machine that ends it first."""
        free = defaultdict[str, float](float)
        arrivals = []
        for index, heat in enumerate(heats):
            ready = max(0.0, heat.release) if released else 0.0
            for stage in self._upstream:
                if times := heat.times_at(stage):
                    ready = max(ready, floors[index][stage.id]) if floors else ready
                    ends = ((place(name, max(ready, free[name]), time)[1], name) for name, time in times.items())
                    end, machine = min(ends)
                    free[machine], ready = end, end + stage.transfer_time
            arrivals.append(ready)
        casting, choices = [heat.times_at(self._casting) for heat in heats], []
        for caster in set(casting[0]).intersection(*casting):
            offsets = [0.0, *accumulate(times[caster] for times in casting)]
            ready = max(arrival - offset for arrival, offset in zip(arrivals, offsets, strict=False))
            start, _ = place(caster, ready, offsets[-1])
            choices.append([(start + offset, caster) for offset in offsets[1:]])
        return [min(each) for each in zip(*choices, strict=True)]

    def _feed(self, heats: list[CastingHeat]) -> _Feed:
        arrivals = {heat.id: _Arrival(max(0.0, heat.release)) for heat in heats}
        for stage in self._upstream:
            visits = [self._visits[heat.id, stage.id] for heat in heats if stage.id in heat.durations]
            moved: dict[str, _Arrival] = {}
            for visit in sorted(visits, key=lambda each: each.start + each.end):
                end = moved[visit.order] = self._moved_up(visit, arrivals[visit.order], moved)
                arrivals[visit.order] = _Arrival(end.time + stage.transfer_time, end.blocked)
        last = max(arrivals, key=lambda heat: arrivals[heat].time - self._poured[heat].start)
        offset = self._poured[last].start - self._poured[heats[0].id].start
        return _Feed(arrivals[last].time - offset, last, arrivals[last].blocked)

    def _moved_up(self, visit: CastingOperation, arrival: _Arrival, moved: dict[str, _Arrival]) -> _Arrival:
        """The operation's earliest end in its place in the machine's queue."""
        length, ahead = visit.end - visit.start, self._ahead.get(id(visit))
        (could, end), blocked = self._place(visit.machine, arrival.time, length), arrival.blocked
        if ahead is None:
            return _Arrival(end, blocked)
        mate = moved.get(ahead.order)
        start, end = self._place(visit.machine, max(could, mate.time if mate else ahead.end), length)
        if exceeds(start, could):
            blocked = mate.blocked if mate else Wait(visit.machine, could, start)
        return _Arrival(end, blocked)

    def _losses(
        self, heat: CastingHeat, first: CastingOperation, could: float, feed: _Feed
    ) -> tuple[list[Wait], list[Lengthening]]:
        """Where the time went between when the cast `could` have started and when it did.

        Upstream queues are timed just in time, so they take the blame only for what made the heat late.
        """
        caster = first.machine
        if feed.blocked is None or feed.ready <= max(could, self._caster_free.get(heat.cast, 0.0)):
            return [Wait(caster, max(could, self._last_fixed.get(caster, could)), first.start)], []
        length = self._poured[heat.id].end - first.start
        fed = min(self._place(caster, feed.ready, length)[0], first.start)
        rest = Wait(caster, fed, first.start)
        lost = max(0.0, fed - max(could, heat.due - length))
        if feed.heat != heat.id:
            return [rest], [Lengthening(caster, lost, [feed.heat])]
        machine, since, until, *_ = feed.blocked
        return [Wait(machine, max(since, until - lost), until), rest], []
