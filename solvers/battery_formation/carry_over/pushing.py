"""One pass of the fixed batches down the line. Each keeps its bath and its turns, and waits for what is ahead of it."""

import math
from bisect import insort
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from solvers.battery_formation.carry_over.progress import Limits
from solvers.battery_formation.carry_over.stages import Stages, Times, lengths_of, machines_of
from solvers.core.check.hours import hours_of
from solvers.core.replan.situation import Situation
from solvers.core.replan.work import Work
from solvers.core.time.calendar import START_MARGIN
from solvers.core.time.horizon import plant_calendars
from solvers.core.tolerance import EPS, differs, exceeds

FILLING, CHARGING, FINISHING = range(3)
_STARTS = ("fill_start", "charge_start", "finish_start")
_AHEAD = "progress is ahead of what the plan's times allow; give the batch's actual times in fixed."


class Stop(NamedTuple):
    """A batch that cannot stay fixed."""

    work: Work
    stage: int
    reason: str
    finished: int = 0
    """The units that leave the finisher before it breaks down."""


class Pass:
    def __init__(self, situation: Situation, stages: Stages, limits: Mapping[Work, Limits]) -> None:
        self._situation, self._stages, self._limits = situation, stages, limits
        self._free: dict[str, float] = defaultdict(lambda: -math.inf)
        self._times: dict[Work, Times] = {}
        self._remarks: dict[Work, list[str]] = defaultdict(list)
        self._stops: list[Stop] = []
        self._in_use: set[str] = set()

    def run(self) -> list[Stop]:
        """The times hold only if no batch had to stop. A bath is unloaded when it is needed, or at the end."""
        works = [work for work in self._situation.works if work.is_fixed and not work.is_gone]
        turns = {work: self._turn(work, FINISHING) for work in works}
        loaded: list[Work] = []
        for work in sorted(works, key=lambda work: self._turn(work, FILLING)):
            while work.entry.bath in self._in_use:
                self._unload(loaded.pop(self._next_to_leave(loaded)))
            if self._load(work):
                insort(loaded, work, key=turns.__getitem__)
        while loaded:
            self._unload(loaded.pop(self._next_to_leave(loaded)))
        return self._stops

    def outcomes(self) -> Iterator[tuple[Work, Times, list[str]]]:
        return ((work, times, self._remarks[work]) for work, times in self._times.items())

    def _turn(self, work: Work, stage: int) -> tuple[float, float]:
        """What began late keeps its place in the plan. Work of no length goes before work that starts with it."""
        start, end = self._stages.times(work.entry)[stage]
        if work.given is not None and work.planned is not None and self._situation.is_past(start):
            return min((start, end), self._stages.times(work.planned)[stage])
        return start, work.entry.charge_start if stage == FILLING else end

    def _load(self, work: Work) -> bool:
        filler, bath, _ = machines_of(self._situation.new, work.entry)
        if bath not in self._situation.machines:
            if not self._situation.is_past(work.entry.finish_start):
                self._stops.append(Stop(work, CHARGING, f"the plant no longer has {bath}"))
            return False
        filling = self._stage(work, FILLING, self._free[filler])
        charging = filling and self._stage(work, CHARGING, max(filling[1], self._free[bath]))
        if not (filling and charging):
            return False
        self._times[work], self._free[filler] = [filling, charging], max(self._free[filler], charging[0])
        self._in_use.add(bath)
        return True

    def _next_to_leave(self, loaded: list[Work]) -> int:
        """The first, unless it has yet to start and would be in the way of a batch of the body's."""
        first, (start, end) = loaded[0], self._stages.times(loaded[0].entry)[FINISHING]
        ready = max(start, self._times[first][CHARGING][1], self._free[self._situation.new.plant.finisher.id])
        if first.given is not None or self._situation.is_past(ready):
            return 0
        given = (place for place, work in enumerate(loaded) if work.given is not None)
        return next((place for place in given if exceeds(ready + end - start, loaded[place].entry.finish_start)), 0)

    def _unload(self, work: Work) -> None:
        _, bath, finisher = machines_of(self._situation.new, work.entry)
        if finishing := self._stage(work, FINISHING, max(self._times[work][CHARGING][1], self._free[finisher])):
            self._times[work].append(finishing)
            self._free[bath], self._free[finisher] = finishing[0], max(self._free[finisher], finishing[1])
        self._in_use.remove(bath)

    def _stage(self, work: Work, stage: int, ready: float) -> tuple[float, float] | None:
        """Its start and end; None if the batch stops here."""
        situation, batch = self._situation, work.entry
        machine, planned = machines_of(situation.new, batch)[stage], getattr(batch, _STARTS[stage])
        length, hours = lengths_of(batch, self._stages.family(batch))[stage], hours_of(situation.new)[machine]
        start = self._wanted_start(work, stage, planned, ready)
        if work.given is not None and start == planned:
            return start, self._given_end(work, stage, hours.ends(start, length))
        end = self._end(work, stage, machine, start, length)
        if hours.when_closed == "pause":
            if situation.is_hit(machine, start, end):
                self._remarks[work].append(f"fixed work pauses while {machine} is down, and so ends later.")
            return start, end
        if situation.is_past(start) and not situation.is_hit(machine, start, start + min(length, START_MARGIN)):
            if situation.is_hit(machine, start, end):
                self._break_off(work, stage, machine, start)
                return None
            if start == planned:
                return start, end
        return self._when_open(work, stage, machine, start, length)

    def _wanted_start(self, work: Work, stage: int, planned: float, ready: float) -> float:
        """Whatever the machine's calendar. Only progress moves a batch of the body's, or any to sooner."""
        limits = self._limits.get(work, Limits()) if stage == FINISHING else Limits()
        start = max(limits.earliest, min(planned, limits.latest))
        if exceeds(ready, start) and (work.given is None or start != planned):
            start = ready
            if exceeds(ready, planned):
                self._remarks[work].append(
                    "fixed work goes on later, in the same place, since work ahead of it is late."
                )
        if exceeds(start, max(limits.earliest, limits.latest)):
            self._remarks[work].append(_AHEAD)
        return start if differs(start, planned) else planned

    def _given_end(self, work: Work, stage: int, end: float) -> float:
        return end if stage == FINISHING else min(end, getattr(work.entry, _STARTS[stage + 1]))

    def _end(self, work: Work, stage: int, machine: str, start: float, length: float) -> float:
        """A stage that nothing has changed ends as it was to, and so does one that is over."""
        situation, (was_to_start, was_to_end) = self._situation, self._stages.times(work.entry)[stage]
        end = hours_of(situation.new)[machine].ends(start, length)
        if differs(start, was_to_start) or situation.is_hit(machine, start, was_to_end):
            return end
        is_over = situation.is_past(start) and not exceeds(was_to_end, situation.now)
        return was_to_end if is_over or not differs(end, self._stages.at_full_length(work.entry)[stage][1]) else end

    def _break_off(self, work: Work, stage: int, machine: str, start: float) -> None:
        unit_time, finished = self._stages.family(work.entry).finish_time, 0
        if stage == FINISHING and unit_time:
            windows = self._situation.machines[machine].downtime
            breaks = min(each.start for each in windows if exceeds(each.end, max(start, each.start)))
            units = sum(line.quantity for line in work.entry.contents)
            finished = max(0, min(units - 1, math.floor((breaks - start + EPS / 2) / unit_time)))
        self._stops.append(Stop(work, stage, f"{machine} is down", finished))

    def _when_open(
        self, work: Work, stage: int, machine: str, start: float, length: float
    ) -> tuple[float, float] | None:
        """A batch that was pushed waits out closing time. Only one that is on its way waits out downtime too."""
        new, until = self._situation.new, start + length
        while (placed := plant_calendars(new, until)[machine].place(start, length))[1] > until:
            until = placed[1]
        if not differs(placed[0], start):
            return start, start + length
        hours, is_pushed = hours_of(new)[machine], differs(start, getattr(work.entry, _STARTS[stage]))
        is_down = hours.meets_downtime(start, placed[1])
        reason = f"{machine} is down" if is_down else f"{machine} is not open for all of it"
        is_on_its_way = stage == FINISHING and self._situation.is_past(self._times[work][FILLING][0])
        if exceeds(placed[1], hours.last_instant) or not (is_on_its_way or (is_pushed and not is_down)):
            self._stops.append(Stop(work, stage, reason))
            return None
        self._remarks[work].append(f"fixed work goes on later, in the same place, since {reason}.")
        return placed
