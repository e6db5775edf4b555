"""A request's calendars, with its shifts written out as far as they are needed.

Past the horizon every shift calendar counts as open. That relaxes the problem, so bounds stay true, and a plan that
ends by the horizon is timed exactly. A solve extends the horizon when a plan reaches it.
"""

import math
from collections.abc import Mapping

from solvers.core.request.calendars import ShiftCalendar, ShiftPlant
from solvers.core.request.envelope import Machine, Request, WhenClosed, forget_derived, once_per_request
from solvers.core.time.calendar import Calendar
from solvers.core.time.clock import SECONDS
from solvers.core.time.shifts import NO_SHIFTS, Closures, closures
from solvers.core.time.windows import WindowSet, held_by_pins, posted

FIRST_WEEKS, LAST_WEEKS = 4, 522
"""A horizon is the first times a power of two, or the last, which is ten years."""
HEADROOM = 1.5
"""How far a horizon reaches beyond the expected end of the plan, as a factor."""
LEAST_OPEN_SHARE = 0.05
"""A calendar that begins with a long closure is expected to open at least so much later on."""


def calendar_of(plant: ShiftPlant, machine: Machine) -> str | None:
    return machine.calendar if "calendar" in machine.model_fields_set else plant.calendar


def when_closed_of(plant: ShiftPlant, machine: Machine) -> WhenClosed:
    return machine.when_closed or plant.when_closed


def plant_calendars(request: Request, until: float | None = None) -> Mapping[str, Calendar]:
    """By machine, in the order of `placed_machines`. Exact up to `until`, by default the solve's horizon."""
    return _expansions(request).at(horizon_of(request, until or 0.0))


def staffed_calendar(request: Request, machine: str, others: frozenset[str], until: float | None = None) -> Calendar:
    """A machine's, for work that stops also while any of these calendars of `other_calendar_keepers` is closed."""
    return _expansions(request).staffed(machine, others, horizon_of(request, until or 0.0))


def horizon_of(request: Request, until: float = 0.0) -> float:
    """How far `plant_calendars` is then exact. Infinite if no machine works in shifts."""
    horizon, last = _expansions(request).horizon, weeks(request, LAST_WEEKS)
    while horizon < min(until, last):
        horizon = min(2 * horizon, last)
    return horizon


def last_horizon(request: Request) -> float:
    return horizon_of(request, math.inf)


def extend_horizon(request: Request, end: float) -> bool:
    """Make room for a plan that ends so, if all time past the horizon is open. Returns whether it grew."""
    expansions = _expansions(request)
    if (now := expansions.horizon) == math.inf:
        return False
    closed = max(each.shut.length_between(0, now) for each in expansions.closures(now).values())
    wanted = horizon_of(request, HEADROOM * end / max(LEAST_OPEN_SHARE, 1 - closed / now))
    if wanted > now:
        # In this order, as another thread may be checking a schedule: what it derives afresh has the new horizon.
        expansions.horizon = wanted
        forget_derived(request, but=_expansions)
    return wanted > now


def weeks(request: Request, count: int) -> float:
    return count * SECONDS["week"] / SECONDS[request.time.unit]


class _Expansions:
    """Each calendar is written out once for a horizon, and machines with no downtime share its windows."""

    def __init__(self, request: Request) -> None:
        plant = request.plant if isinstance(request.plant, ShiftPlant) else ShiftPlant()
        self._clock = request.time.clock
        self._machines: dict[str, tuple[Machine, WindowSet, str | None, WhenClosed]] = {
            machine.id: (machine, posted(machine.downtime), calendar_of(plant, machine), when_closed_of(plant, machine))
            for _, machine in request.machines()
        }
        kept = {name for _, _, name, _ in self._machines.values()}
        kept.update(name for _, _, name in request.other_calendar_keepers())
        self._unions: dict[tuple[frozenset[str | None], float], Closures] = {}
        self._rules: list[ShiftCalendar] = [each for each in plant.calendars if each.id in kept]
        self._closures: dict[float, dict[str | None, Closures]] = {}
        self._calendars: dict[float, dict[str, Calendar]] = {}
        self.horizon = weeks(request, FIRST_WEEKS) if self._rules else math.inf

    def closures(self, horizon: float) -> dict[str | None, Closures]:
        if horizon not in self._closures:
            self._closures[horizon] = {each.id: closures(each, self._clock, horizon) for each in self._rules}
        return self._closures[horizon]

    def at(self, horizon: float) -> dict[str, Calendar]:
        if horizon not in self._calendars:
            self._calendars[horizon] = {name: self.staffed(name, frozenset(), horizon) for name in self._machines}
        return self._calendars[horizon]

    def staffed(self, name: str, others: frozenset[str], horizon: float) -> Calendar:
        machine, down, own, when_closed = self._machines[name]
        shifts = self._union(others | {own} if own else others, horizon)
        return Calendar(machine.available_from, down, shifts, when_closed, held_by_pins(machine.taken))

    def _union(self, names: frozenset[str | None], horizon: float) -> Closures:
        if (names, horizon) not in self._unions:
            shut, holidays = NO_SHIFTS
            for each in map(self.closures(horizon).__getitem__, names):
                shut, holidays = shut | each.shut, holidays | each.holidays
            self._unions[names, horizon] = Closures(shut, holidays)
        return self._unions[names, horizon]


@once_per_request
def _expansions(request: Request) -> _Expansions:
    return _Expansions(request)
