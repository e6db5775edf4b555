"""Feeding the casts that stay fixed, heat by heat. One that is fed keeps its casting time, whatever comes later."""

import math
from collections.abc import Iterable
from itertools import pairwise

from solvers.core.tolerance import differs, exceeds
from solvers.steel_casting.carry_over.heats import Heat, Slot, Step
from solvers.steel_casting.carry_over.routing import Pouring, Room, Routing
from solvers.steel_casting.schema import CastingRequest

NEIGHBOURS = 0, 3, 8
"""How many heats that are fed already may take other routes, in each search for one more."""

Saved = list[tuple[Heat, str | None, bool, list[tuple[Slot | None, bool, bool]]]]


class Feeding:
    """No two upstream steps with a slot overlap, facts aside. Those of a heat that is not fed yet are only wishes."""

    def __init__(self, request: CastingRequest, heats: list[Heat]) -> None:
        self._request, self._heats = request, heats
        self.room = Room(request)
        """With nothing taken."""
        upstream = [step for heat in heats for step in heat.steps[:-1]]
        room = Room(request, (step.slot for step in upstream if step.slot))
        for step in upstream:
            if step.slot is None and (slot := step.planned) and slot.machine in step.times:
                is_unchanged = not differs(slot.end, slot.start + step.times[slot.machine])
                step.slot = slot if is_unchanged and room.holds(slot) else None

    def saved(self, heats: list[Heat] | None = None) -> Saved:
        """By default of all."""
        return [
            (heat, heat.lost, heat.is_fed, [(each.slot, each.is_fact, each.is_given) for each in heat.steps])
            for heat in heats or self._heats
        ]

    def restore(self, saved: Saved) -> None:
        for heat, lost, is_fed, steps in saved:
            heat.lost, heat.is_fed = lost, is_fed
            for step, state in zip(heat.steps, steps, strict=True):
                step.slot, step.is_fact, step.is_given = state

    def forget(self, heats: Iterable[Heat]) -> None:
        """These are left to the solve."""
        for heat in heats:
            heat.is_fed = False
            for step in heat.steps:
                step.lift()

    def suits(self, heat: Heat, pour: Slot) -> bool:
        """Whether its upstream steps, as they stand, bring it to this casting within the limits."""
        plant, slots = self._request.plant, [step.slot for step in heat.steps[:-1] if step.slot]
        is_early = not heat.has_begun and exceeds(heat.order.release, [*slots, pour][0].start)
        if is_early or len(slots) < len(heat.steps) - 1:
            return False
        legs = zip(pairwise(heat.steps), pairwise([*slots, pour]), strict=True)
        waits = [to.start - at.end - step.transfer for (step, after), (at, to) in legs if not after.is_fact]
        limited = (
            (max(waits, default=0.0), plant.max_wait),
            (sum(waits[-1:]), plant.max_wait_before_casting),
            (sum(max(0.0, wait) for wait in waits) + heat.waited, plant.max_total_wait),
        )
        is_kept = not any(limit is not None and exceeds(wait, limit) for wait, limit in limited)
        return is_kept and not exceeds(0.0, min(waits, default=0.0))

    def feed(self, heat: Heat, pour: Slot) -> bool:
        """In time for this casting. Nothing changes if it cannot be."""
        before, heat.pour.slot = heat.pour.slot, pour
        heat.is_fed = self.suits(heat, pour) or self._route([heat], None)
        heat.pour.slot = pour if heat.is_fed else before
        return heat.is_fed

    def pour(self, pouring: Pouring) -> bool:
        """Feed all its heats, from as early a start as is found. Nothing changes if they cannot be."""
        return self._route(pouring.heats, pouring)

    def soonest(self, pouring: Pouring) -> float:
        """The start that `pour` would find; infinite if none."""
        found = self._routes(pouring.heats, pouring)
        return found[pouring.heats[0].pour].start if found else math.inf

    def _route(self, heats: list[Heat], pouring: Pouring | None) -> bool:
        if (found := self._routes(heats, pouring)) is None:
            return False
        for step, slot in found.items():
            step.slot = slot
        for heat in heats:
            heat.is_fed = True
        taken = Room(self._request, found.values())
        for step in (step for heat in self._heats if not heat.is_fed for step in heat.steps[:-1]):
            if step.slot and not step.is_held and not taken.holds(step.slot):
                step.lift()
        return True

    def _routes(self, heats: list[Heat], pouring: Pouring | None) -> dict[Step, Slot] | None:
        """First around the wishes of the heats that are not fed yet, unless the start is at stake."""
        first = heats[0].pour.slot
        instant = pouring.earliest if pouring else first.start if first else 0.0
        movable = [each for each in self._heats if each.is_fed and each not in heats and _has_open_steps(each)]
        movable.sort(key=lambda each: abs(each.pour.slot.start - instant) if each.pour.slot else math.inf)
        counts = dict.fromkeys(min(count, len(movable)) for count in NEIGHBOURS)
        for count, around_wishes in [*([] if pouring else [(0, True)]), *((count, False) for count in counts)]:
            others = movable[:count]
            room = Room(self._request, self._taken({*heats, *others}, with_wishes=around_wishes))
            if (found := Routing(room, others if pouring else [*heats, *others], pouring).solve()) is not None:
                return found
        return None

    def _taken(self, moving: set[Heat], *, with_wishes: bool) -> Iterable[Slot]:
        for heat in self._heats:
            stays = heat not in moving and (heat.is_fed or with_wishes)
            yield from (step.slot for step in heat.steps[:-1] if step.slot and (stays or step.is_held))


def _has_open_steps(heat: Heat) -> bool:
    return not all(step.is_held for step in heat.steps[:-1])
