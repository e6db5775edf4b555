"""From the works of a plan to whole fixed casts, and back."""

import math
from collections.abc import Iterable, Iterator
from itertools import filterfalse

from solvers.core.replan.carry_over import CarryOver
from solvers.core.replan.situation import Situation
from solvers.core.replan.work import Work
from solvers.core.tolerance import differs, exceeds
from solvers.steel_casting.carry_over.casters import Casters, wanted_start
from solvers.steel_casting.carry_over.facts import Facts
from solvers.steel_casting.carry_over.heats import Cast, Heat, Slot, Step, casts_of, heats_of, slot_of
from solvers.steel_casting.schema import CastingOperation


class CastingCarryOver(CarryOver):
    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        self._cast_of: dict[str, Cast] = {}
        """By heat."""

    def settle(self) -> None:
        situation, heats = self.situation, heats_of(self.situation)
        facts = Facts(self, heats)
        facts.establish()
        cleared = dict.fromkeys(facts.stopped, situation.now)
        for slot in (heat.pour.slot for heat in heats if heat.pour.is_fact):
            if slot:
                cleared[slot.machine] = max(cleared.get(slot.machine, -math.inf), min(slot.end, situation.now))
        casts = casts_of(situation, [heat for heat in heats if self._stays(heat)])
        over = dict.fromkeys(cast for cast in casts if all(map(self._has_left, cast.heats)))
        for heat in (heat for cast in over for heat in cast.heats):
            self._record(heat)
        open_casts = [cast for cast in casts if cast not in over]
        fixed = self._fixed_among(open_casts)
        casters = Casters(situation, fixed, {cast.name for cast in casts}, cleared)
        casters.settle()
        for cast in casters.casts:
            self._write_back(cast)
        free = list(filterfalse(set(fixed).__contains__, open_casts))
        for cast in [*over, *free, *casters.casts]:
            self._post(cast)
        self._keep_setups(casters, [*free, *(cast for cast in casters.casts if not cast.heats[0].is_fed)])

    def sharing(self, open_orders: set[str]) -> Iterator[str]:
        for cast in {self._cast_of[name] for name in open_orders if name in self._cast_of}:
            held = [heat.id for heat in cast.heats if _is_fixed(heat.pour)]
            yield from () if open_orders.isdisjoint(held) else held

    def bound_to(self, work: Work) -> Iterable[Work]:
        cast = self._cast_of.get(work.entry.order)
        heats = [heat for heat in cast.heats if not self.is_done(heat.id)] if cast else []
        return [each for heat in heats for each in self.works_of[heat.id]]

    def refused(self, work: Work, reason: str) -> None:
        """A heat that is done leaves the request, with those that were cast before it."""
        cast, name = self._cast_of.get(work.entry.order), work.entry.order
        if cast is None or not self.is_done(name):
            super().refused(work, reason)
            return
        names = [heat.id for heat in cast.heats]
        for each in (each for heat in names[: names.index(name) + 1] for each in self.works_of[heat]):
            each.is_gone = True

    def _stays(self, heat: Heat) -> bool:
        """A removed heat does once its casting has begun."""
        if stays := heat.pour.is_fact or not self.situation.book.is_removed(heat.id):
            self._forget_lost_steps(heat)
            return stays
        for work in self.works_of.get(heat.id, ()):
            if not work.is_gone:
                self.withdraw(work)
        return stays

    def _forget_lost_steps(self, heat: Heat) -> None:
        """A step that is over, on a machine that the heat can no longer name, leaves its route with those before."""
        lost = [
            place
            for place, step in enumerate(heat.steps[:-1], 1)
            if step.is_fact and not step.is_given and step.slot and step.slot.machine not in step.times
        ]
        if not lost or (self._has_left(heat) and heat.id in self.situation.book.places):
            return
        gone, heat.steps = heat.steps[: lost[-1]], heat.steps[lost[-1] :]
        for work in (step.work for step in gone if step.work):
            work.is_gone = True
        self.situation.book.edit(heat.id, durations={step.stage: step.times for step in heat.steps if step.times})
        if not self._has_left(heat):
            told = f"its route now begins after {gone[-1].stage}, which it has passed on a machine that it may not use."
            self.situation.notes.add(told, [heat.id])

    def _has_left(self, heat: Heat) -> bool:
        """Whether it is done, or was removed while being cast."""
        if not (heat.pour.is_fact and heat.pour.slot):
            return False
        return self.situation.book.is_removed(heat.id) or not exceeds(heat.pour.slot.end, self.situation.now)

    def _fixed_among(self, casts: list[Cast]) -> list[Cast]:
        """Free casts follow fixed ones on a caster, so those that are planned ahead of a frozen one are frozen too."""
        frozen = {cast for cast in casts if cast.has_begun or any(map(_is_frozen, cast.works))}
        until: dict[str, float] = {}
        for caster, start, _ in filter(None, map(wanted_start, frozen)):
            until[caster] = max(until.get(caster, -math.inf), start)
        fixed = []
        for cast in casts:
            slot, works = wanted_start(cast), cast.works
            is_ahead = slot is not None and slot.start < until.get(slot.machine, -math.inf)
            is_pinned = bool(works) and all(work.is_pinned for work in works)
            if cast.has_begun or any(step.is_given for step in cast.steps):
                fixed.append(cast)
            elif not (cast in frozen or is_ahead or is_pinned):
                self._free_whole(cast, "a heat of its cast is not pinned")
            elif reason := self._trouble_of(cast):
                self._free_whole(cast, reason)
            else:
                fixed.append(cast)
        return fixed

    def _trouble_of(self, cast: Cast) -> str | None:
        """Why a cast with no steel under way cannot stay fixed."""
        for heat in cast.heats:
            if heat.lost:
                return heat.lost
            for step in heat.steps:
                if (slot := step.planned) and slot.machine not in step.times:
                    return f"it may no longer use {slot.machine}"
                if slot and self.situation.is_hit(*slot):
                    return f"{slot.machine} is down"
        return None

    def _free_whole(self, cast: Cast, reason: str) -> None:
        for heat in cast.heats:
            works = [step.work for step in heat.steps if step.work and step.work.is_fixed]
            if heat.lost:
                self.situation.notes.add(f"must be melted again, since {heat.lost}.", [heat.id])
            elif works:
                self.situation.notes.add(f"work that was fixed is planned anew, since {reason}.", [heat.id])
            for work in works:
                work.is_fixed = False

    def _write_back(self, cast: Cast) -> None:
        situation, first = self.situation, cast.heats[0]
        if not first.is_fed:
            self._free_whole(cast, f"cast {cast.name} cannot be fed at the planned times")
            return
        start, wanted = first.pour.slot, wanted_start(cast)
        if start and wanted and not first.pour.is_held and _differ(start[:2], wanted[:2]):
            situation.notes.add(
                f"Cast {cast.name} stays fixed, but starts on {start.machine} at {situation.at(start.start)}, "
                f"since it cannot start on {wanted.machine} at {situation.at(wanted.start)} as planned."
            )
        for heat in cast.heats:
            if heat.lost:
                situation.notes.add(f"must be melted again, since {heat.lost}.", [heat.id])
            elif any(map(_is_moved, heat.steps)):
                told = f"steps that had not begun take other machines or times, so that cast {cast.name} is fed."
                situation.notes.add(told, [heat.id])
            self._record(heat)

    def _record(self, heat: Heat) -> None:
        """Each of its steps is fixed in its slot."""
        for step in heat.steps:
            if step.slot is None:
                continue
            machine, start, end = step.slot
            if step.work is None:
                entry = CastingOperation(order=heat.id, stage=step.stage, machine=machine, start=start, end=end)
                step.work = Work(entry, None, is_fixed=True)
                self.situation.works.append(step.work)
                self.works_of[heat.id].append(step.work)
            elif _differ(step.slot, slot_of(step.work.entry)):
                step.work.change(machine=machine, start=start, end=end)
            step.work.is_fixed = True

    def _post(self, cast: Cast) -> None:
        book = self.situation.book
        for heat in cast.heats:
            self._cast_of[heat.id] = cast
            if heat.order.cast != cast.name:
                book.edit(heat.id, cast=cast.name)
        if cast.heats[0].pour.is_fact:
            book.reorder([heat.id for heat in cast.heats])

    def _keep_setups(self, casters: Casters, free: list[Cast]) -> None:
        """A caster whose last cast leaves the request is still being set up.

        It is given time for any cast that may use it. With none, a later replan may yet bring one.
        """
        situation, request = self.situation, self.situation.new
        staying = (cast for cast in casters.casts if cast.heats[0].is_fed and not all(map(self._has_left, cast.heats)))
        held = {slot.machine for cast in staying if (slot := cast.heats[0].pour.slot)}
        for name, end in casters.cleared.items():
            setups = (request.setup_before(cast.heats[0].order) for cast in free if cast.length_on(name) is not None)
            ready = min(end, situation.now) + max(setups, default=request.plant.cast_setup)
            machine = situation.machines.get(name)
            if machine and name not in held and exceeds(ready, max(situation.now, machine.available_from)):
                situation.machine_fields[name]["available_from"] = ready


CARRY_OVER = CastingCarryOver


def _is_frozen(work: Work) -> bool:
    return work.is_fixed and not work.is_pinned and work.given is None


def _is_fixed(step: Step) -> bool:
    return step.work is not None and step.work.is_fixed and not step.work.is_gone


def _is_moved(step: Step) -> bool:
    return not step.is_held and step.slot is not None and step.planned is not None and _differ(step.slot, step.planned)


def _differ(one: Slot | tuple[str, float], other: Slot | tuple[str, float]) -> bool:
    return one[0] != other[0] or any(map(differs, one[1:], other[1:]))
