"""What becomes of a shop's steps in a replan. Late work also pushes what follows it in a route, or needs its tools."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from solvers.core.check.fixed import fixed_work_of
from solvers.core.check.hours import Hours
from solvers.core.replan.in_sequence import InSequence
from solvers.core.replan.situation import Situation
from solvers.core.replan.work import Work
from solvers.core.time.calendar import Calendar
from solvers.core.time.horizon import staffed_calendar
from solvers.core.tolerance import EPS, differs, exceeds
from solvers.job_shop.check.blocks import shared_hours
from solvers.job_shop.schema import ShopOperation, ShopStep

_GONE = ShopStep(unit_time={})
"""In place of a step that an order's new route lacks."""


class ShopCarryOver(InSequence):
    has_steps = True

    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        self._holding: dict[str, dict[Work, tuple[float, str]]] = defaultdict(dict)
        """By resource, the works that may still hold it: each with its amount, and the field that ends the hold."""
        self._reported: deque[Work] = deque()
        """The body's facts that the pass has yet to reach, by `_turn`."""

    def settle(self) -> None:
        """A step that is frozen by its changeover takes the steps before it along."""
        for work in reversed(self.situation.works):
            if work.is_fixed and not (work.is_gone or work.is_pinned) and work.given is None:
                for before in self._before[work]:
                    before.is_fixed, before.is_pinned = True, False
        facts = (work for work in self.situation.works if work.given is not None and self.situation.has_begun(work))
        self._reported.extend(sorted(facts, key=_turn))
        self._tell_of_routes()
        super().settle()

    def renamed(self, entry: ShopOperation) -> ShopOperation:
        lost = self._steps_left_out.get(entry.order)
        return entry.model_copy(update={"step": entry.step - lost}) if lost else entry

    def is_left_out(self, entry: ShopOperation) -> bool:
        return entry.step < 0

    def end(self, entry: ShopOperation) -> float:
        is_last = entry.step == len(self.situation.book.lots[entry.order].route) - 1
        return entry.end + is_last * self._step(entry).transfer_time

    def length(self, entry: ShopOperation, orders: dict[str, Any]) -> float:
        order = orders[entry.order]
        return order.work(order.route[entry.step], entry.machine)

    def may_run(self, entry: ShopOperation) -> bool:
        """An order that was done by the plan is not read anew, so its work centre may be gone."""
        step, centres = self._step(entry), self.situation.new.plant.centres
        times = step.unit_time
        return entry.machine in (times if isinstance(times, dict) else centres.get(step.work_centre, ()))

    def share_left(self, work: Work) -> float:
        """Once a unit is made, the step's `setup_time` is behind it."""
        length = self.length(work.entry, self.situation.book.lots)
        setup = self._step(work.entry).setup_time if work.progress[0].done else 0.0
        return super().share_left(work) * (1 - setup / length) if length else 0.0

    def hours(self, request: Any, entry: ShopOperation) -> Hours:
        shared = shared_hours(request)
        return shared.on(entry.machine, shared.calendars(self._step(entry).needs))

    def calendar(self, entry: ShopOperation, until: float) -> Calendar:
        new = self.situation.new
        return staffed_calendar(new, entry.machine, shared_hours(new).calendars(self._step(entry).needs), until)

    def ready(self, work: Work) -> tuple[float, str]:
        """As in the checker, no transfer time is held against what was a fact already."""
        was_fact = exceeds(self.situation.old.time.now, work.start)
        routed = (
            (each.entry.end + (0.0 if was_fact else self._step(each.entry).transfer_time), _who(each))
            for each in self._before[work]
            if each.is_fixed and not each.is_gone
        )
        found = max([(-math.inf, ""), *routed])
        while (later := max([found, *self._released(work, found[0])]))[0] > found[0]:
            found = later
        return found

    def bound_to(self, work: Work) -> Iterator[Work]:
        """A pin that stood on its own may stay, unless it was pushed. One that was fixed with this work goes along."""
        was_fixed = work.planned is not None and work.planned in fixed_work_of(self.situation.old)
        for each in self._after[work]:
            if each.given is None and (was_fixed or not each.is_pinned or _is_late(each)):
                yield each

    def keeps_what_is_made(self, work: Work, left: float) -> bool:
        """The steps behind any but the last need the whole quantity."""
        return work.entry.step == len(self.situation.book.lots[work.entry.order].route) - 1

    def _step(self, entry: ShopOperation) -> ShopStep:
        route = self.situation.book.lots[entry.order].route
        return route[entry.step] if 0 <= entry.step < len(route) else _GONE

    @cached_property
    def _steps_left_out(self) -> dict[str, int]:
        """By order whose new route is the end of its old one, as an ERP lists it once the first steps are finished."""
        found = {}
        for name, old in self.old_orders.items():
            route = self.situation.book.lots[name].route
            lost = len(old.route) - len(route)
            is_its_front = route == old.route[: len(route)] and route != old.route[lost:]
            if lost > 0 and not is_its_front and all(map(_is_same, old.route[lost:], route)):
                found[name] = lost
        return found

    def _tell_of_routes(self) -> None:
        situation = self.situation
        if shorter := self._steps_left_out:
            situation.notes.add("the steps that its route has lost at the front are taken as finished.", shorter)
        for work in situation.fixed_works():
            if work.given is not None or (name := work.entry.order) in shorter:
                continue
            if len(self.old_orders[name].route) != len(situation.book.lots[name].route):
                self.tell(work, "its route has changed, and its fixed steps keep their numbers in it.")

    @cached_property
    def _before(self) -> dict[Work, list[Work]]:
        """The step before each, or for a first step, the last steps of the orders that it comes after."""
        book, found = self.situation.book, defaultdict(list)
        steps = {(work.entry.order, work.entry.step): work for work in self.situation.works if not work.is_gone}
        for (name, step), work in steps.items():
            keys = [(name, step - 1)]
            if step == 0:
                keys = [(lot, len(book.lots[lot].route) - 1) for lot in book.predecessors(name)]
            found[work] = [steps[key] for key in keys if key in steps]
        return found

    @cached_property
    def _after(self) -> dict[Work, list[Work]]:
        found = defaultdict(list)
        for work, earlier in self._before.items():
            for before in earlier:
                found[before].append(work)
        return found

    def _released(self, work: Work, ready: float) -> Iterator[tuple[float, str]]:
        """For each resource that late work holds: when the step can start, its changeover made, and that resource.

        A step that has begun as planned waits only for the reported work that was ahead of it.
        """
        entry, new = work.entry, self.situation.new
        changeover = self.changeover(work)
        if not (needs := self._hold(work, changeover)):
            return
        delay = max(0.0, ready - entry.start, self.machine_free(work) - entry.start)
        is_as_planned = self.situation.has_begun(work) and not exceeds(delay, 0.0)
        until = entry.start + 2 * EPS if is_as_planned else entry.end + delay
        while self._reported and exceeds(until, _turn(self._reported[0])):
            self._hold(self._reported.popleft(), 0.0)
        shared = shared_hours(new)
        changing = shared.on(entry.machine, shared.calendars(needs))
        begins = changing.begins(entry.start, changeover)
        for name in needs.keys() & self._capacities.keys():
            holds = self._holding[name]
            ends = {each: getattr(each.entry, field) for each, (_, field) in holds.items() if each is not work}
            for each in [each for each, end in ends.items() if not (each.is_fixed and exceeds(end, begins))]:
                del holds[each], ends[each]
            ends = {each: end for each, end in ends.items() if each.given is None or exceeds(until, _turn(each))}
            spare = self._capacities[name] - needs[name]
            for each in sorted(ends, key=lambda each: -ends[each]) if any(map(_is_late, ends)) else ():
                if exceeds(0.0, spare := spare - holds[each][0]):
                    yield changing.ends(ends[each], changeover), name
                    break

    def _hold(self, work: Work, changeover: float) -> dict[str, float]:
        """Notes what it holds. Returns what it needs as it begins."""
        own = self._step(work.entry).needs
        setters = self.situation.new.plant.changeover_needs if changeover else {}
        for name, amount in setters.items():
            self._holding[name][work] = amount, "start"
        for name, amount in own.items():
            self._holding[name][work] = amount, "end"
        both = own | {name: amount + own.get(name, 0.0) for name, amount in setters.items()}
        return {name: amount for name, amount in both.items() if amount}

    @cached_property
    def _capacities(self) -> dict[str, float]:
        return {each.id: each.capacity for each in self.situation.new.plant.resources}


def _who(work: Work) -> str:
    return f"step {work.entry.step} of {work.entry.order}"


def _is_same(old: ShopStep, new: ShopStep) -> bool:
    """Its times may have changed."""
    machines = [set(step.unit_time) if isinstance(step.unit_time, dict) else None for step in (old, new)]
    return (old.name, old.work_centre, machines[0]) == (new.name, new.work_centre, machines[1])


def _turn(work: Work) -> float:
    """Reported work that began late keeps its place in the plan."""
    return min(work.start, work.planned.start if work.planned else math.inf)


def _is_late(work: Work) -> bool:
    """Or otherwise not where the plan left room for it."""
    planned = work.planned
    return planned is None or exceeds(work.entry.end, planned.end) or differs(work.start, planned.start)


CARRY_OVER = ShopCarryOver
