"""Machines and times for the open steps of a few heats, around work that stays where it is.

A depth-first search gives each step a machine and a place in its queue. Every rule then only puts starts off, so the
earliest times that keep them all are found by propagation, and if those miss a casting time, all times do.
"""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from solvers.core.time.horizon import horizon_of, plant_calendars
from solvers.core.tolerance import EPS, differs, exceeds
from solvers.steel_casting.carry_over.heats import Heat, Slot, Step
from solvers.steel_casting.schema import WAIT_LIMITS, CastingRequest

EFFORT, EFFORT_PER_CHOICE = 6000, 600
"""Starts that a search may put off beyond what its first descent needs, and that one choice may."""
EFFORT_PER_STEP = 60
PLACES_TRIED = 2
"""In a queue, on each side of the place that a step's planned time gives it."""
LATE_STARTS_TRIED = 4


class Room:
    """The new plant from `now` on, and the slots that are taken in it."""

    def __init__(self, request: CastingRequest, taken: Iterable[Slot] = ()) -> None:
        self.request, self._until, self._calendars = request, horizon_of(request), plant_calendars(request)
        self._taken: dict[str, list[Slot]] = {name: [] for name in self._calendars}
        for slot in sorted(taken, key=lambda slot: (slot.end, slot.start)):
            self._taken.setdefault(slot.machine, []).append(slot)

    def first_start(self, machine: str, ready: float, length: float) -> float:
        taken = self._taken[machine]
        start = self.first_open(machine, max(ready, self.request.time.now), length)
        for place in range(bisect_right(taken, start + EPS / 2, key=lambda slot: slot.end), len(taken)):
            if start + length <= taken[place].start + EPS / 2:
                break
            start = self.first_open(machine, max(start, taken[place].end), length)
        return start

    def first_open(self, machine: str, ready: float, length: float) -> float:
        """By its calendar alone."""
        while True:
            start, end = self._calendars[machine].place(ready, length)
            if end <= self._until or (until := horizon_of(self.request, end)) == self._until:
                return start
            self._until, self._calendars = until, plant_calendars(self.request, until)

    def holds(self, slot: Slot) -> bool:
        return not differs(self.first_start(slot.machine, slot.start, slot.end - slot.start), slot.start)

    def stops(self, machine: str, since: float, until: float) -> list[float]:
        """The instants in between at which the machine closes or is taken, from last to first."""
        closings = self._calendars[machine].closed.start
        found = closings[(closings > since) & (closings < until)].tolist()
        return sorted([*found, *(slot.start for slot in self._taken[machine] if since < slot.start < until)])[::-1]


class Pouring(NamedTuple):
    """Heats that are cast in turn on this caster, from any start within these."""

    heats: list[Heat]
    caster: str
    earliest: float
    latest: float

    @property
    def offsets(self) -> list[float]:
        """From its start to each heat's, and to its end."""
        return [0.0, *accumulate(heat.pour.times[self.caster] for heat in self.heats)]


class Lag(NamedTuple):
    """Node `later` starts at least this long after another, less the lengths of those `spanned`."""

    later: int
    time: float
    spanned: tuple[int, ...] = ()


class _State(NamedTuple):
    """By node, but for the queues."""

    start: list[float]
    latest: list[float]
    machine: list[str | None]
    queues: dict[str, tuple[int, ...]]

    def copy(self) -> "_State":
        return _State(self.start.copy(), self.latest.copy(), self.machine.copy(), self.queues.copy())


POURING = 0
"""The node of the `Pouring`. The others are steps, which are open or held."""


class Routing:
    """The heats that are not in the `pouring` keep the casting times that they have."""

    def __init__(self, room: Room, heats: list[Heat], pouring: Pouring | None = None) -> None:
        self._room, self._pouring = room, pouring
        length = pouring.offsets[-1] if pouring else 0.0
        self._steps: dict[int, Step] = {}
        """The open ones, by node."""
        self._lengths: list[tuple[float, float]] = [(length, length)]
        """The least and the most."""
        self._lags: list[list[Lag]] = [[]]
        self._routes: dict[int, list[int]] = {}
        self._onward: dict[int, Lag] = {}
        """To the next step of the route, from the end of this one."""
        self._wanted: dict[int, float] = {}
        self._first = _State([pouring.earliest if pouring else 0.0], [pouring.latest if pouring else 0.0], [None], {})
        self._effort, self._failures = 0, Counter[str]()
        if pouring:
            for heat, offset in zip(pouring.heats, pouring.offsets, strict=False):
                self._add(heat, POURING, offset)
        self._delayed = set(self._steps)
        """The steps of the pouring, which follow it rather than keep their planned times."""
        for heat in heats:
            assert heat.pour.slot is not None
            self._add(heat, self._node(heat.pour.slot.start, heat.pour.slot.start, (0.0, 0.0)), 0.0)

    def solve(self) -> dict[Step, Slot] | None:
        """The open steps' slots, and those of the pouring. None if there are none, or none were found in time."""
        state, nodes = self._first, list(self._steps)
        if self._pouring:
            state.start[POURING] = self._placed(state, POURING, state.start[POURING])
        if not self._propagate(state, range(len(state.start))) or exceeds(state.start[POURING], state.latest[POURING]):
            return None
        nodes.sort(key=lambda node: self._wanted[self._routes[node][-2]])
        for _ in range(2):
            self._effort = EFFORT + EFFORT_PER_STEP * len(nodes)
            if found := self._search(state, nodes):
                return dict(self._slots(self._as_planned(found)))
            if self._effort > 0:
                break
            # The stage that is short of machines is then settled by itself, and not under every choice of the others.
            nodes.sort(key=lambda node: -self._failures[self._steps[node].stage])
        return None

    def _node(self, start: float, latest: float, lengths: tuple[float, float]) -> int:
        self._first.start.append(start)
        self._first.latest.append(latest)
        self._first.machine.append(None)
        self._lengths.append(lengths)
        self._lags.append([])
        return len(self._lags) - 1

    def _add(self, heat: Heat, pour: int, offset: float) -> None:
        """Its route from its last fact on. It is cast `offset` after the start of node `pour`."""
        request = self._room.request
        each, last, total = (math.inf if (n := getattr(request.plant, name)) is None else n for name in WAIT_LIMITS)
        steps = heat.steps[max(0, sum(step.is_fact for step in heat.steps[:-1]) - 1) : -1]
        route = [self._step_node(step) for step in steps]
        if not heat.has_begun:
            origin = self._node(0.0, 0.0, (0.0, 0.0))
            self._lags[origin].append(Lag([*route, pour][0], heat.order.release - (0.0 if route else offset)))
        ahead, wanted = offset, self._first.start[pour] + offset
        for node, after, step in reversed(list(zip(route, [*route[1:], pour], steps, strict=False))):
            self._routes[node], self._onward[node] = [*route, pour], Lag(after, step.transfer - ahead)
            limit = min(each, last) if after == pour else each
            self._lags[after].append(Lag(node, ahead - step.transfer - limit, (node,)))
            ahead, wanted = 0.0, wanted - step.transfer - self._lengths[node][0]
            self._wanted[node] = slot.start if (slot := step.slot or step.planned) and pour != POURING else wanted
        if route:
            way = sum(step.transfer for step in steps) + total - heat.waited
            self._lags[pour].append(Lag(route[0], offset - way, tuple(route)))

    def _step_node(self, step: Step) -> int:
        if step.is_held and (slot := step.slot):
            return self._node(slot.start, slot.start, (slot.end - slot.start,) * 2)
        times = step.times.values()
        node = self._node(self._room.request.time.now, math.inf, (min(times, default=0.0), max(times, default=0.0)))
        self._steps[node] = step
        return node

    def _length(self, state: _State, node: int, *, most: bool = False) -> float:
        machine = state.machine[node]
        return self._lengths[node][most] if machine is None else self._steps[node].times[machine]

    def _placed(self, state: _State, node: int, ready: float) -> float:
        """A step with no machine yet starts when the first of them could."""
        if node == POURING and self._pouring:
            return self._room.first_open(self._pouring.caster, ready, self._lengths[node][0])
        if (step := self._steps.get(node)) is None:
            return ready
        machines = step.times if (machine := state.machine[node]) is None else [machine]
        return min((self._room.first_start(each, ready, step.times[each]) for each in machines), default=math.inf)

    def _bounds(self, state: _State, node: int) -> Iterator[tuple[int, float]]:
        """The starts that this node's puts off."""
        start, length = state.start[node], self._length(state, node)
        if node in self._steps:
            yield node, self._placed(state, node, start)
        if onward := self._onward.get(node):
            yield onward.later, start + length + onward.time
        for later, time, spanned in self._lags[node]:
            yield later, start + time - sum(self._length(state, each, most=True) for each in spanned)
        if (machine := state.machine[node]) is not None and (queue := state.queues[machine])[-1] != node:
            yield queue[queue.index(node) + 1], start + length

    def _propagate(self, state: _State, changed: Iterable[int]) -> bool:
        waiting, left = dict.fromkeys(changed), EFFORT_PER_CHOICE + EFFORT_PER_STEP * len(self._steps)
        while waiting:
            del waiting[node := next(iter(waiting))]
            for later, bound in self._bounds(state, node):
                if bound > state.start[later] + EPS / 4 + 1e-15 * abs(state.start[later]):
                    self._effort, left = self._effort - 1, left - 1
                    if bound == math.inf or left < 0:
                        return False
                    state.start[later], waiting[later] = self._placed(state, later, bound), None
                    if state.start[later] > state.latest[later] + EPS / 4:
                        return False
        return True

    def _search(self, first: _State, nodes: list[int]) -> _State | None:
        choices = [[first]]
        while choices and self._effort > 0:
            if not choices[-1]:
                choices.pop()
                continue
            state = choices[-1].pop()
            if len(choices) > len(nodes):
                return state
            choices.append(self._choices(state, node := nodes[len(choices) - 1]))
            self._failures[self._steps[node].stage] += not choices[-1]
        return None

    def _choices(self, state: _State, node: int) -> list[_State]:
        """The best is last: it delays the pouring least, and is most like the plan."""
        step, found = self._steps[node], []
        home = step.slot or step.planned
        for machine in step.times:
            queue = state.queues.get(machine, ())
            usual = sum(self._wanted[other] <= self._wanted[node] for other in queue)
            for place in range(max(0, usual - PLACES_TRIED), min(len(queue), usual + PLACES_TRIED) + 1):
                child, self._effort = state.copy(), self._effort - 1
                child.machine[node], child.queues[machine] = machine, (*queue[:place], node, *queue[place:])
                if self._propagate(child, [*queue[max(0, place - 1) : place], *self._routes[node]]):
                    away = home is None or machine != home.machine
                    end = child.start[node] + step.times[machine]
                    found.append(((child.start[POURING], away, abs(place - usual), end), child))
        return [child for _, child in sorted(found, key=lambda each: each[0], reverse=True)]

    def _as_planned(self, state: _State) -> _State:
        """Each step keeps its start if it can, and the others start as late as they can."""
        state.latest[POURING] = state.start[POURING]
        for node, step in self._steps.items():
            if (
                (home := step.slot or step.planned)
                and home.machine == state.machine[node]
                and node not in self._delayed
            ):
                state = self._held(state, node, [home.start])
        for node in sorted(self._steps, key=state.start.__getitem__, reverse=True):
            machine, length, onward = state.machine[node], self._length(state, node), self._onward[node]
            assert machine is not None
            behind = state.queues[machine][state.queues[machine].index(node) + 1 :]
            end = min([state.start[onward.later] - onward.time, *(state.start[each] for each in behind[:1])])
            ends = [end, *self._room.stops(machine, state.start[node] + length, end)]
            state = self._held(state, node, [each - length for each in ends[:LATE_STARTS_TRIED]])
        return state

    def _held(self, state: _State, node: int, starts: list[float]) -> _State:
        """At the first of these starts that keeps every rule."""
        for start in starts:
            if state.start[node] - EPS / 4 <= start <= state.latest[node]:
                trial = state.copy()
                trial.start[node] = trial.latest[node] = start
                if self._propagate(trial, [node]):
                    return trial
        return state

    def _slots(self, state: _State) -> Iterator[tuple[Step, Slot]]:
        for node, step in self._steps.items():
            yield (
                step,
                Slot(state.machine[node] or "", state.start[node], state.start[node] + self._length(state, node)),
            )
        if pouring := self._pouring:
            for heat, (since, until) in zip(pouring.heats, pairwise(pouring.offsets), strict=True):
                yield heat.pour, Slot(pouring.caster, state.start[POURING] + since, state.start[POURING] + until)
