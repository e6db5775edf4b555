"""What becomes of a shop's steps in a replan. Late work also pushes what follows it in a route, or needs its tools."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from solvers.core.check.hours import Hours
from solvers.core.replan.in_sequence import InSequence
from solvers.core.replan.situation import Situation
from solvers.core.replan.work import Work
from solvers.core.time.calendar import Calendar
from solvers.core.time.horizon import staffed_calendar
from solvers.core.tolerance import exceeds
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

    def settle(self) -> None:
        """A step that is frozen by its changeover takes the steps before it along."""
        for work in reversed(self.situation.works):
            if work.is_fixed and not (work.is_gone or work.is_pinned) and work.given is None:
                for before in self._before[work]:
                    before.is_fixed, before.is_pinned = True, False
            elif work.given is not None and self.situation.has_begun(work):
                self._hold(work, 0.0)
        super().settle()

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
        return max([(-math.inf, ""), *routed, *self._released(work)])

    def bound_to(self, work: Work) -> Iterator[Work]:
        """A pin may stay, if there is still time for what is freed."""
        return (each for each in self._after[work] if each.given is None and not each.is_pinned)

    def keeps_what_is_made(self, work: Work, left: float) -> bool:
        """The steps behind any but the last need the whole quantity."""
        return work.entry.step == len(self.situation.book.lots[work.entry.order].route) - 1

    def _step(self, entry: ShopOperation) -> ShopStep:
        route = self.situation.book.lots[entry.order].route
        return route[entry.step] if entry.step < len(route) else _GONE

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

    def _released(self, work: Work) -> Iterator[tuple[float, str]]:
        """For each resource that late work holds: when the step can start, its changeover made, and that resource."""
        entry, new = work.entry, self.situation.new
        changeover = self.changeover(work)
        if not (needs := self._hold(work, changeover)):
            return
        shared = shared_hours(new)
        changing = shared.on(entry.machine, shared.calendars(needs))
        begins = changing.begins(entry.start, changeover)
        for name in needs.keys() & self._capacities.keys():
            holds = self._holding[name]
            ends = {each: getattr(each.entry, until) for each, (_, until) in holds.items() if each is not work}
            for each in [each for each, end in ends.items() if not (each.is_fixed and exceeds(end, begins))]:
                del holds[each], ends[each]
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


def _is_late(work: Work) -> bool:
    return work.given is not None or exceeds(work.entry.end, work.planned.end)


CARRY_OVER = ShopCarryOver
