"""Which casts stay fixed, on which caster and from when, and where they break.

Those that are being cast are fed first, heat by heat in order of time. Then come the other fixed casts, by their
planned starts, and last what is left of the casts that broke.
"""

import heapq
import math
from collections import defaultdict, deque
from itertools import count, pairwise

from solvers.core.faults import Fault, InvalidRequest
from solvers.core.replan.situation import Situation
from solvers.core.tolerance import differs, exceeds
from solvers.core.wording import listed
from solvers.steel_casting.carry_over.feeding import Feeding
from solvers.steel_casting.carry_over.heats import Cast, Heat, Slot
from solvers.steel_casting.carry_over.routing import Pouring

CANNOT_WAIT = "no caster can be reached within the wait limits"


class Casters:
    def __init__(self, situation: Situation, casts: list[Cast], names: set[str], cleared: dict[str, float]) -> None:
        """`names` are those of all casts, and `cleared` is when each caster ended the last of the others."""
        self._situation, self._names, self._request = situation, names, situation.new
        self._feeding = Feeding(situation.new, [heat for cast in casts for heat in cast.heats])
        self.cleared: dict[str, float] = defaultdict(lambda: -math.inf, cleared)
        self.casts = list(casts)
        """With the rests of those that broke. The heats of a cast are all fed, or all left to the solve."""
        self._rests: deque[Cast] = deque()

    def settle(self) -> None:
        for cast in list(self.casts):
            self._split_at_past_breaks(cast)
        waiting = [cast for cast in self.casts if not cast.heats[0].pour.is_fact]
        self._go_on([cast for cast in self.casts if cast.heats[0].pour.is_fact])
        for cast in sorted(waiting, key=lambda cast: slot.start if (slot := wanted_start(cast)) else math.inf):
            self._start(cast, wanted_start(cast))
        while self._rests:
            self._start(self._rests.popleft(), None)

    def _split_at_past_breaks(self, cast: Cast) -> None:
        """A gap too short for a setup was none, unless the body says when the heat before it ended."""
        for place, (before, after) in enumerate(pairwise(cast.heats), 1):
            ends, begins = before.pour.slot, after.pour.slot
            if not (ends and begins and after.pour.is_fact) or not _is_gap(ends, begins):
                continue
            was_slow = exceeds(self._setup(after), begins.start - ends.end) and ends.machine == begins.machine
            if exceeds(ends.end, begins.start) and ends.machine == begins.machine:
                continue  # for the checker to refuse
            if was_slow and before.pour.work and not before.pour.work.has_given_end:
                self._situation.notes.add("its casting is taken to have lasted until the next heat's.", [before.id])
                before.pour.slot = ends._replace(end=begins.start)
            else:
                self._split_at_past_breaks(self._break(cast, place, "which did not follow at once"))
                return

    def _go_on(self, running: list[Cast]) -> None:
        turns = []
        for number, cast in enumerate(running):
            poured = [heat for heat in cast.heats if heat.pour.is_fact]
            for heat in poured:
                heat.is_fed = True
            turns.append((_pour(poured[-1]).end, number, len(poured)))
        heapq.heapify(turns)
        while turns:
            start, number, place = heapq.heappop(turns)
            cast = running[number]
            caster = _pour(cast.heats[0]).machine
            if place == len(cast.heats):
                self._clear(cast)
            elif reason := self._follow(cast.heats[place], caster, start):
                self._rests.append(self._break(cast, place, reason))
                self._clear(cast)
            else:
                heapq.heappush(turns, (_pour(cast.heats[place]).end, number, place + 1))

    def _follow(self, heat: Heat, caster: str, start: float, *, may_melt_again: bool = True) -> str | None:
        """Cast it from this start. Returns why that cannot be, if so."""
        if (length := heat.pour.times.get(caster)) is None:
            return f"which may not use {caster}"
        pour, pin = Slot(caster, start, start + length), heat.pour.slot if heat.pour.is_pin else None
        if pin and (pin.machine != caster or differs(pin.start, start)):
            return "which is pinned elsewhere"
        if differs(self._feeding.room.first_open(caster, max(0.0, start), length), max(0.0, start)):
            return f"for which {caster} is not open"
        is_missed = self._situation.is_past(start) and (heat.pour.planned is None or heat.lost is not None)
        if not is_missed and self._feeding.feed(heat, pin or pour):
            return None
        if may_melt_again and heat.has_begun and not is_missed:
            saved = self._feeding.saved()
            heat.melt_again(CANNOT_WAIT)
            if self._feeding.feed(heat, pin or pour):
                return None
            self._feeding.restore(saved)
        return "which cannot be fed in time"

    def _feed_from(self, cast: Cast, first: Slot, *, may_melt_again: bool) -> tuple[int, str | None]:
        """How many heats are fed, and why the next is not."""
        start = first.start
        for place, heat in enumerate(cast.heats):
            if reason := self._follow(heat, first.machine, start, may_melt_again=may_melt_again):
                return place, reason
            start = _pour(heat).end
        return len(cast.heats), None

    def _start(self, cast: Cast, wanted: Slot | None) -> None:
        """A cast that is not being cast yet. It would rather be delayed by a setup's length than break."""
        if all(step.is_held for step in cast.steps):
            for heat in cast.heats:
                heat.is_fed = True  # as the body has it, for the checker to judge
        elif not ((wanted and self._on_time(cast, wanted)) or self._follow_upstream_pins(cast, wanted)):
            if any(heat.pour.is_pin for heat in cast.heats):
                raise _pin_refused(cast.name, cast.heats, "cannot be fed and cast at the times that its pins ask for")
            if cast.has_begun:
                self._rescue(cast, wanted)
            elif wanted and not any(work.is_pinned for work in cast.works):
                self._push(cast, wanted)
        if cast.heats[0].is_fed:
            self._clear(cast)
        else:
            self._leave(cast)

    def _on_time(self, cast: Cast, wanted: Slot) -> bool:
        if exceeds(self._ready(cast.heats[0], wanted.machine), wanted.start):
            return False
        is_untouched = all(heat.pour.planned and self._feeding.suits(heat, heat.pour.planned) for heat in cast.heats)
        saved = self._feeding.saved(cast.heats if is_untouched and _is_whole(cast, wanted) else None)
        _, reason = self._feed_from(cast, wanted, may_melt_again=False)
        if reason:
            self._feeding.restore(saved)
        return reason is None

    def _follow_upstream_pins(self, cast: Cast, wanted: Slot | None) -> bool:
        """However far they take it. It starts before its planned time, or on another caster, only if it must."""
        if not any(step.is_pin for step in cast.steps) or any(heat.pour.is_pin for heat in cast.heats):
            return False
        casters = dict.fromkeys([*([wanted.machine] if wanted else []), *cast.heats[0].pour.times])
        pourings = (
            self._pouring(cast.heats, caster, since, math.inf) for caster in casters for since in (wanted, None)
        )
        return any(map(self._feeding.pour, filter(None, pourings)))

    def _push(self, cast: Cast, wanted: Slot) -> None:
        """A frozen cast keeps its caster behind late work. If feeding costs it its length again, it is left."""
        if pouring := self._pouring(cast.heats, wanted.machine, wanted, math.inf):
            self._feeding.pour(pouring._replace(latest=pouring.earliest + pouring.offsets[-1]))

    def _rescue(self, cast: Cast, wanted: Slot | None) -> None:
        """As much of it as can be is kept fixed, for the sake of the steel that has been melted."""
        feeding, first = self._feeding, cast.heats[0]
        if (soonest := self._soonest(first, wanted)) is None:
            first.melt_again(CANNOT_WAIT)
            if not cast.has_begun or (soonest := self._soonest(first, wanted)) is None:
                return
        is_on_time = wanted is not None and not differs(soonest.start, wanted.start)
        patience = self._setup(first) + (0.0 if is_on_time else cast.length_on(soonest.machine) or 0.0)
        for caster in dict.fromkeys([soonest.machine, *first.pour.times]):
            if (pouring := self._pouring(cast.heats, caster, wanted, soonest.start + patience)) and feeding.pour(
                pouring
            ):
                return
        saved = feeding.saved()
        fed, reason = self._feed_from(cast, soonest, may_melt_again=True)
        if not any(heat.has_begun for heat in cast.heats[:fed]):
            feeding.restore(saved)
        elif reason:
            self._rests.append(self._break(cast, fed, reason))

    def _soonest(self, heat: Heat, wanted: Slot | None) -> Slot | None:
        """The first casting that it can reach, on the planned caster if no other is sooner by a setup."""
        found = []
        for caster, length in heat.pour.times.items():
            if (pouring := self._pouring([heat], caster, wanted, math.inf)) is not None:
                start, is_away = self._feeding.soonest(pouring), wanted is not None and caster != wanted.machine
                found.append((start + is_away * self._setup(heat), is_away, Slot(caster, start, start + length)))
        return min(found)[-1] if found and min(found)[0] < math.inf else None

    def _pouring(self, heats: list[Heat], caster: str, wanted: Slot | None, latest: float) -> Pouring | None:
        if any(caster not in heat.pour.times for heat in heats):
            return None
        return Pouring(heats, caster, max(self._ready(heats[0], caster), wanted.start if wanted else 0.0), latest)

    def _ready(self, first: Heat, caster: str) -> float:
        return max(self._situation.now, self.cleared[caster] + self._setup(first))

    def _setup(self, first: Heat) -> float:
        return self._request.setup_before(first.order)

    def _clear(self, cast: Cast) -> None:
        last = _pour(cast.heats[-1])
        self.cleared[last.machine] = max(self.cleared[last.machine], last.end)

    def _leave(self, cast: Cast) -> None:
        if any(step.is_pin for step in cast.steps):
            raise _pin_refused(cast.name, cast.heats, "cannot be fed around its pinned steps")
        for heat in cast.heats:
            heat.melt_again(CANNOT_WAIT)
        self._feeding.forget(cast.heats)

    def _break(self, cast: Cast, place: int, reason: str) -> Cast:
        heats, first = cast.heats[place:], cast.heats[place].id
        if not heats[0].pour.is_fact and any(heat.pour.is_pin for heat in heats):
            raise _pin_refused(cast.name, heats, f"would break before heat {first}, {reason}")
        name = next(name for part in count(2) if (name := f"{cast.name}/{part}") not in self._names)
        self._names.add(name)
        self.casts.append(rest := Cast(name, heats))
        del cast.heats[place:]
        self._situation.notes.add(
            f"Cast {cast.name} breaks before heat {first}, {reason}. "
            f"The rest ({listed([heat.id for heat in heats])}) becomes cast {name}."
        )
        return rest


def wanted_start(cast: Cast) -> Slot | None:
    """The caster and start that a pin gives it, or else the plan. A first heat that has left is not waited for."""
    for place, heat in enumerate(cast.heats):
        if heat.pour.is_pin and (pin := heat.pour.slot):
            start = pin.start - sum(each.pour.times.get(pin.machine, 0.0) for each in cast.heats[:place])
            return Slot(pin.machine, start, start)
    return min((slot for heat in cast.heats if (slot := heat.pour.planned)), key=lambda slot: slot.start, default=None)


def _pour(heat: Heat) -> Slot:
    assert heat.pour.slot is not None
    return heat.pour.slot


def _is_whole(cast: Cast, first: Slot) -> bool:
    """Whether its heats would be cast just as planned."""
    start = first.start
    for step in (heat.pour for heat in cast.heats):
        if not (slot := step.planned) or slot.machine != first.machine or differs(slot.start, start):
            return False
        start += step.times.get(slot.machine, math.inf)
    return True


def _is_gap(before: Slot, after: Slot) -> bool:
    return before.machine != after.machine or differs(before.end, after.start)


def _pin_refused(cast: str, heats: list[Heat], what: str) -> InvalidRequest:
    pins = [(heat.id, step.work.given) for heat in heats for step in heat.steps if step.is_pin and step.work]
    detail = f"fixed work: heat {pins[0][0]} is pinned, but cast {cast} {what}"
    return InvalidRequest([Fault(("fixed", "operations", pins[0][1] or 0), detail)])
