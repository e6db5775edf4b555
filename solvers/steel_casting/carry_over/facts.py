"""What has happened by `now`: the plan, but for actual times, progress, breakdowns and the work that those held up."""

import math
from collections import defaultdict
from itertools import pairwise

from solvers.core.faults import Fault, InvalidRequest
from solvers.core.replan.carry_over import CarryOver
from solvers.core.tolerance import differs, exceeds
from solvers.core.wording import number
from solvers.steel_casting.carry_over.heats import Heat, Slot, Step


class Facts:
    """One pass through the steps that have begun, by start. One that cannot have begun after all is lifted."""

    def __init__(self, carry: CarryOver, heats: list[Heat]) -> None:
        self._carry, self._situation, self._heats = carry, carry.situation, heats
        self._old = {heat.id: heat for heat in carry.situation.old.orders}
        self._late_until: dict[str, float] = defaultdict(lambda: -math.inf)
        """By machine: the end of the last step that ran later than planned."""
        self._given: dict[str, list[Step]] = defaultdict(list)
        self._poured_before: dict[Heat, Heat] = {}
        self.stopped: set[str] = set()
        """The casters that have lost a heat."""

    def establish(self) -> None:
        facts = [(step.slot, heat, step) for heat in self._heats for step in heat.steps if step.is_fact and step.slot]
        facts.sort(key=lambda each: (each[0].start, each[0].end))
        for slot, heat, step in facts:
            if step.is_given:
                self._run_on(heat, step, slot)
                self._given[slot.machine].append(step)
        self._link_pours()
        for slot, heat, step in facts:
            if step.is_fact and not step.is_given:
                self._follow_plan(heat, step, slot)
        for heat in self._heats:
            self._check_given(heat)

    def _link_pours(self) -> None:
        planned = [(slot, heat) for heat in self._heats if (slot := heat.pour.planned)]
        planned.sort(key=lambda each: each[0])
        for (_, before), (_, after) in pairwise(planned):
            if self._old[before.id].cast == self._old[after.id].cast:
                self._poured_before[after] = before

    def _follow_plan(self, heat: Heat, step: Step, planned: Slot) -> None:
        if (start := self._start(heat, step, planned)) is None:
            self._undo(heat, step)
            return
        slot = self._among_given(step, Slot(planned.machine, start, start + planned.end - planned.start), planned)
        if is_moved := differs(slot.start, planned.start):
            is_broken = step is heat.pour and heat in self._poured_before and differs(slot.start, start)
            if is_broken or not self._situation.is_past(slot.start):
                self._undo(heat, step)
                return
            self._tell(heat, "taken to have begun at another time than planned, after the work ahead of it.")
        elif differs(slot.end, planned.end):
            self._tell(heat, f"taken to have ended when the next work began on {slot.machine}.")
        self._run_on(heat, step, slot if is_moved else planned._replace(end=slot.end))
        if step.slot and exceeds(step.slot.end, planned.end):
            self._late_until[slot.machine] = step.slot.end

    def _start(self, heat: Heat, step: Step, planned: Slot) -> float | None:
        """None if it cannot have begun."""
        ready, place = -math.inf, heat.steps.index(step)
        if place and (before := heat.steps[place - 1]).work:
            if not (before.is_fact and before.slot):
                return None
            arrival = before.slot.end + before.transfer
            is_late = before.planned is None or exceeds(before.slot.end, before.planned.end)
            ready = arrival if is_late else min(arrival, planned.start)
        if step is heat.pour and (ahead := self._poured_before.get(heat)):
            slot = ahead.pour.slot if ahead.pour.is_fact else None
            return slot.end if slot and slot.machine == planned.machine and not exceeds(ready, slot.end) else None
        if step is heat.pour and planned.machine in self.stopped:
            return None
        free = self._late_until[planned.machine]
        for given in self._given[planned.machine]:
            was_ahead = given.planned and given.planned.machine == planned.machine and given.planned < planned
            free = max(free, given.slot.end) if was_ahead and given.slot else free
        return max(planned.start, ready, free + (self._setup(heat) if step is heat.pour else 0.0))

    def _among_given(self, step: Step, slot: Slot, planned: Slot) -> Slot:
        """It ends when given work begins, unless it is late itself, and so waits for that."""
        for other in (each.slot for each in self._given[slot.machine]):
            if other and slot.meets(other):
                if exceeds(other.start, slot.start) and not exceeds(slot.start, planned.start):
                    return slot._replace(end=other.start)
                slot = Slot(slot.machine, other.end, other.end + slot.end - slot.start)
        return slot

    def _run_on(self, heat: Heat, step: Step, slot: Slot) -> None:
        """A step that began so, and was to end so."""
        situation, work, length = self._situation, step.work, step.times.get(slot.machine)
        assert work is not None
        step.slot = slot
        if work.has_given_end or (work.given is not None and length is None):
            return
        is_running = exceeds(slot.end, situation.now) or bool(work.progress)
        if length is None:
            if is_running:
                self._interrupt(heat, step, f"it may no longer use {slot.machine}")
            return
        if work.progress:
            step.slot = slot._replace(end=situation.now + self._carry.share_left(work) * length)
        elif is_running and work.given is None and differs(length, before := self._old_length(heat, step, slot)):
            end = slot.end + length - before
            step.slot = slot._replace(end=max(situation.now, end) if step is heat.pour else end)
            self._tell(heat, "running work ends at another time, since the heat has changed.")
        if situation.is_hit(slot.machine, situation.now if work.progress else slot.start, step.slot.end):
            self._interrupt(heat, step, f"{slot.machine} is down")

    def _interrupt(self, heat: Heat, step: Step, reason: str) -> None:
        """Steel that was being refined may go on elsewhere. That in a furnace or a caster is lost."""
        if step is heat.pour and step.slot:
            self.stopped.add(step.slot.machine)
        if step is heat.pour or step is heat.steps[0]:
            heat.melt_again(reason)
        else:
            self._tell(heat, f"its step at {step.stage} must be done again, since {reason}.")
            step.lift()

    def _old_length(self, heat: Heat, step: Step, slot: Slot) -> float:
        times = self._old[heat.id].durations[step.stage]
        return times[slot.machine] if isinstance(times, dict) else times

    def _setup(self, heat: Heat) -> float:
        return self._situation.new.setup_before(heat.order)

    def _undo(self, heat: Heat, step: Step) -> None:
        if step.work and step.work.progress:
            detail = f"heat {heat.id} has progress at {step.stage}, but cannot have begun there by now"
            path = "progress", step.work.progress[0].place
            raise InvalidRequest([Fault(path, f"{detail}; give its actual start in fixed")])
        step.lift()

    def _check_given(self, heat: Heat) -> None:
        for before, step in pairwise(heat.steps):
            if not (step.is_fact and step.slot and step.work and step.work.given is not None) or before.is_given:
                continue
            if not (before.is_fact and before.slot) or exceeds(before.slot.end, step.slot.start):
                detail = (
                    f"fixed work: heat {heat.id} began {step.stage} at {number(step.slot.start)}, but by the plan had "
                    f"not left {before.stage} then; give its actual times there too"
                )
                raise InvalidRequest([Fault(("fixed", "operations", step.work.given), detail)])

    def _tell(self, heat: Heat, sentence: str) -> None:
        self._situation.notes.add(sentence, [heat.id])
