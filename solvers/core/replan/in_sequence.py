"""The carry-over of work that holds one machine from its `start` to its `end`.

One pass through the plan, by start, puts each fixed work behind what precedes it. None ever starts sooner.
"""

import math
from functools import cached_property
from typing import Any

from solvers.core.check.hours import Hours, hours_of
from solvers.core.faults import Fault, InvalidRequest
from solvers.core.replan.carry_over import CarryOver
from solvers.core.replan.lanes import Lane, lanes_of
from solvers.core.replan.posting import plain
from solvers.core.replan.work import Work
from solvers.core.time.calendar import Calendar
from solvers.core.time.horizon import plant_calendars
from solvers.core.tolerance import differs, exceeds
from solvers.core.wording import number

Times = tuple[float, float]

DECIMALS = 9
"""Of a quantity that is left. Further ones are the rounding of the subtraction."""


class InSequence(CarryOver):
    """A subclass gives `length`, and the other rules where it has them."""

    def length(self, entry: Any, orders: dict[str, Any]) -> float:
        """Without pauses, if these are the orders by id: the old request's or the new. They may use its machine."""
        raise NotImplementedError

    def may_run(self, entry: Any) -> bool:
        """Whether the new request lets its orders use its machine."""
        return True

    def ready(self, work: Work) -> tuple[float, str]:
        """When the work that it follows lets it start, and that work in words. Earlier work has been settled."""
        return -math.inf, ""

    def hours(self, request: Any, entry: Any) -> Hours:
        """In the old request or the new."""
        return hours_of(request)[entry.machine]

    def calendar(self, entry: Any, until: float) -> Calendar:
        return plant_calendars(self.situation.new, until)[entry.machine]

    def keeps_what_is_made(self, work: Work, left: float) -> bool:
        """Whether running work with `progress` that is freed leaves its order only this quantity to make."""
        return False

    def settle(self) -> None:
        situation = self.situation
        for work in situation.works:
            if work.given is not None:
                self._settle_given(work)
        for work in situation.works:
            if work.given is None and not work.is_gone:
                self._settle_planned(work)
            elif work.given is None and situation.has_begun(work) and work.entry.machine in self._lanes:
                self._stop(self._lanes[work.entry.machine], work)
        for lane in self._lanes.values():
            while lane.given:
                lane.take_given()
        self._tell_of_new_quantities()

    def changeover(self, work: Work) -> float:
        """Before the work that is being settled."""
        return self._lanes[work.entry.machine].changeover(work)

    def machine_free(self, work: Work) -> float:
        """For the work that is being settled."""
        return self._lanes[work.entry.machine].free

    @cached_property
    def old_orders(self) -> dict[str, Any]:
        return {order.id: order for order in self.situation.old.orders}

    @cached_property
    def _lanes(self) -> dict[str, Lane]:
        return lanes_of(self.situation)

    def _tell_of_new_quantities(self) -> None:
        situation, book = self.situation, self.situation.book
        for work in filter(self.is_over, situation.fixed_works()):
            for lot in work.orders:
                if (old := self.old_orders.get(lot)) and book.owner(lot) in book.listed and not book.is_removed(lot):
                    before, after = situation.old.quantity_of(old) or 1, book.quantity(lot)
                    if exceeds(after, before) and work.given is None:
                        said = f"was planned for {number(before)} units, but is taken to have made all {number(after)}"
                        situation.notes.add(f"its finished work {said}.", [lot])

    def _settle_given(self, work: Work) -> None:
        entry, lane = work.entry, self._lanes[work.entry.machine]
        can_run = self.may_run(entry)
        if can_run and self.situation.has_begun(work) and not work.has_given_end:
            self._run_on(work, entry.end)
        # The checker will not see what is done by now.
        if not can_run and self.is_over(work):
            self._refuse(work, f"{work.name} cannot have run on {entry.machine}")
        if exceeds(entry.start, entry.end):
            self._refuse(work, f"{work.name} ends at {number(entry.end)}, before its start at {number(entry.start)}")
        if lane.given and exceeds((before := lane.given[-1]).entry.end, entry.start):
            holds = f"holds {before.name} until {number(before.entry.end)}"
            self._refuse(work, f"{entry.machine} takes {work.name} at {number(entry.start)}, but {holds}")
        if work.is_fixed and not work.is_gone:
            lane.given.append(work)

    def _refuse(self, work: Work, detail: str) -> None:
        path = ("fixed", next(iter(self.situation.body.fixed or ())), work.given or 0)
        raise InvalidRequest([Fault(path, f"fixed work: {detail}")])

    def _settle_planned(self, work: Work) -> None:
        situation, lane = self.situation, self._lanes.get(work.entry.machine)
        if lane is None:
            if not self.is_over(work) or work.progress:
                self._interrupt(work, f"the plant no longer has {work.entry.machine}")
            return
        if situation.has_begun(work) and all(map(situation.book.is_removed, work.orders)):
            self._stop(lane, work)
        elif work.is_fixed:
            self._place(lane, work)
        if not work.is_fixed and exceeds(work.entry.end, situation.now):
            lane.has_gap = lane.has_gap or not exceeds(situation.now + situation.body.freeze, work.start)

    def _stop(self, lane: Lane, work: Work) -> None:
        """Work that has left the request. Behind late work, it has not begun after all."""
        if not lane.is_late:
            lane.hold_until(work.entry.end)
            lane.set_up_for(work)

    def _place(self, lane: Lane, work: Work) -> None:
        """Put fixed work of the plan next on its machine, behind those of the body's entries that it yields to."""
        while lane.given and self._goes_first(lane.given[0], work):
            lane.take_given()
        if not self.situation.has_begun(work):
            lane.hold_until(work.begins)  # a longer changeover did not begin sooner
        times = self._times(lane, work)
        while times and lane.given and self._clashes(work, times, lane.given[0]):
            if not self._gives_way(work, times, lane.given[0]):
                if self.is_over(work) and not work.progress:  # then it must have ended sooner than planned
                    times = times[0], min(times[1], lane.given[0].start)
                break
            lane.take_given()
            times = self._times(lane, work)
        if times:
            self._move(lane, work, times)
        if work.is_fixed:
            lane.take(work)
        else:
            lane.hold_until(work.entry.end)
            if times and self.situation.is_past(times[0]):
                lane.set_up_for(work)

    def _times(self, lane: Lane, work: Work) -> Times | None:
        """Where it goes next on its machine; None if it was freed."""
        situation, entry = self.situation, work.entry
        (ready, _), changeover = self.ready(work), lane.changeover(work)
        has_begun = situation.has_begun(work) or self.is_over(work)
        hours = self.hours(situation.new, entry)
        is_busy, is_waiting = exceeds(lane.free, hours.begins(entry.start, changeover)), exceeds(ready, entry.start)
        if has_begun and not (is_busy and lane.is_late) and not is_waiting:
            return entry.start, entry.end
        if not self.may_run(entry):
            self._interrupt(work, f"it may no longer use {entry.machine}")
            return None
        ready, length = max(ready, entry.start), self.length(entry, situation.book.lots)
        start, end = self._earliest(entry, ready, length, changeover, lane.free)
        is_pushed = is_busy or is_waiting
        if not is_pushed and not differs(end, hours.ends(entry.start, length)):
            return entry.start, end
        if hours.when_closed == "pause":
            return start, end
        if end > hours.last_instant:
            self._interrupt(work, f"no shift of {entry.machine} is long enough for it")
        elif hours.meets_downtime(max(lane.free, ready - changeover), end):
            self._interrupt(work, f"{entry.machine} is down")
        elif not is_pushed:
            self._interrupt(work, f"{entry.machine} is not open for all of it")
        return (start, end) if work.is_fixed else None

    def _earliest(self, entry: Any, ready: float, length: float, changeover: float, free: float) -> Times:
        """A calendar is exact only as far as it is asked for, so ask until it reaches the work's end."""
        until = entry.end
        while True:
            start, end = self.calendar(entry, until).place(ready, length, changeover, free)
            if end <= until:
                return start, end
            until = end

    def _move(self, lane: Lane, work: Work, times: Times) -> None:
        """Give it these times, with a warning if they are new."""
        situation, (start, end), before = self.situation, times, work.entry
        if differs(start, before.start):
            self._push(lane, work, times)
        elif exceeds(before.end, end) and situation.is_past(start):
            self.tell(work, f"taken to have ended when the next work began on {before.machine}.")
            work.change(end=end)
        elif situation.is_past(start):
            self._run_on(work, end)
        elif differs(end, before.end):
            self.tell(work, f"fixed work keeps its start, but {self._new_end(before, end)}.")
            work.change(end=end)

    def _push(self, lane: Lane, work: Work, times: Times) -> None:
        situation, (start, end) = self.situation, times
        if work.progress and not situation.is_past(start):
            made, behind = work.progress[0], f" behind {lane.last.name}" if lane.last else ""
            detail = f"order {made.order} has progress, but cannot start before {number(start)}{behind}"
            raise InvalidRequest([Fault(("progress", made.place), f"{detail}, and now is {number(situation.now)}")])
        self.tell(work, f"fixed work starts later, in the same place, since {self._delay(lane, work)}.")
        work.change(start=start, end=end)
        if work.progress:
            self._run_on(work, end)
        elif not situation.is_past(start):
            self.withdraw(work)

    def _delay(self, lane: Lane, work: Work) -> str:
        """Why it cannot start as planned."""
        (ready, awaited), entry = self.ready(work), work.entry
        if exceeds(ready, max(entry.start, lane.free)):
            return f"it waits for {awaited}"
        is_busy = exceeds(lane.free + lane.changeover(work), entry.start)
        return f"{entry.machine} is not ready for it sooner" if is_busy else f"{entry.machine} pauses"

    def _run_on(self, work: Work, end: float) -> None:
        """Work that has begun, and was to end so."""
        situation, entry = self.situation, work.entry
        is_hit = situation.is_hit(entry.machine, entry.start, end)
        if not (is_hit or work.progress or exceeds(end, situation.now)):
            if situation.windows_met(entry.machine, entry.start, end):
                self.tell(work, f"taken as done by the plan, though {entry.machine} was down for some of that time.")
            return
        if not self.may_run(entry):
            self._interrupt(work, f"it may no longer use {entry.machine}")
            return
        hours, length = self.hours(situation.new, entry), self.length(entry, situation.book.lots)
        if work.progress:
            end = hours.ends(situation.now, self.share_left(work) * length)
        elif work.given is None:
            more = length - self.length(work.planned, self.old_orders) if exceeds(end, situation.now) else 0.0
            both = self.hours(situation.old, entry), hours
            end = situation.resumed_end(entry.machine, entry.start, end, more, both)
        since = situation.now if work.progress else entry.start
        if hours.when_closed != "pause" and situation.is_hit(entry.machine, since, end):
            self._interrupt(work, f"{entry.machine} is down")
        elif differs(end, entry.end):
            if not work.progress:
                self.tell(work, f"running work {self._new_end(entry, end)}.")
            work.change(end=end)

    def _new_end(self, entry: Any, end: float) -> str:
        if end > entry.end and self.situation.is_hit(entry.machine, entry.start, end):
            return f"pauses while {entry.machine} is down, and so ends later"
        return f"ends {'later' if end > entry.end else 'sooner'}, since its orders or the plant have changed"

    def _interrupt(self, work: Work, reason: str) -> None:
        """Free it, and leave its order only what `progress` says is left to make."""
        was_fixed = work.is_fixed
        self.free(work, reason)
        for made in work.progress if was_fixed else ():
            left = plain(round(made.quantity - made.done, DECIMALS))
            if made.done and left > 0 and self.keeps_what_is_made(work, left):
                self.situation.book.trim(made.order, left)
                self.tell(work, f"its quantity is now the {number(left)} that are left of {number(made.quantity)}.")

    def _goes_first(self, given: Work, work: Work) -> bool:
        """What began late keeps its place in the plan."""
        return not exceeds(given.start, work.start) or (self.situation.has_begun(given) and _was_ahead(given, work))

    def _clashes(self, work: Work, times: Times, given: Work) -> bool:
        begins = given.start
        if not self.situation.has_begun(given):
            changeover = self._lanes[given.entry.machine].changeover(given, after=work)
            begins = self.hours(self.situation.new, given.entry).begins(begins, changeover)
        return exceeds(times[1], begins)

    def _gives_way(self, work: Work, times: Times, given: Work) -> bool:
        """Frozen work does, and so does late work. The checker refuses a clash with running work or an earlier pin."""
        if exceeds(times[0], work.start):
            return True
        if work.is_pinned:
            return self.situation.has_begun(given)
        return _was_ahead(given, work) or not self.situation.is_past(times[0])


def _was_ahead(given: Work, work: Work) -> bool:
    planned = given.planned
    return planned is not None and planned.machine == work.entry.machine and planned.start <= work.start
