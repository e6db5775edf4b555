"""What can be wrong between a plant's calendars, its machines and its work."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import MAXYEAR, MINYEAR
from functools import cache

from solvers.core.faults import Fault, Path, repeated
from solvers.core.request.calendars import ShiftPlant
from solvers.core.request.envelope import Request, WhenClosed
from solvers.core.request.limits import Limits, too_many
from solvers.core.time.horizon import (
    FIRST_WEEKS,
    LAST_WEEKS,
    calendar_of,
    horizon_of,
    last_horizon,
    staffed_calendar,
    weeks,
    when_closed_of,
)
from solvers.core.time.public_holidays import known_years
from solvers.core.time.shifts import closures, windows_a_week
from solvers.core.tolerance import SLACK
from solvers.core.wording import listed, number, shown, suggestion

REMEDY = 'set when_closed to "pause" or "run_on", or add overtime'

NO_CREW: Mapping[str, str] = {}

_YEARS = range(MINYEAR + 1, MAXYEAR - 11)
"""In which ten years of shifts can begin."""


def calendar_faults(request: Request, limits: Limits) -> Iterator[Fault]:
    """Nothing may ask for the plant's calendars unless this finds no fault."""
    plant = request.plant
    if not isinstance(plant, ShiftPlant):
        return
    if len(plant.calendars) > limits.max_calendars:
        yield too_many(("plant", "calendars"), len(plant.calendars), "calendars", limits.max_calendars, "max_calendars")
        return
    ids = ((("plant", "calendars", index, "id"), each.id) for index, each in enumerate(plant.calendars))
    yield from repeated("calendar", ids)
    known = dict.fromkeys(each.id for each in plant.calendars)
    naming: list[tuple[Path, str, str | None]] = [(("plant",), "the plant", plant.calendar)]
    naming += ((path, f"machine {machine.id}", machine.calendar) for path, machine in request.machines())
    naming += request.other_calendar_keepers()
    for path, owner, name in naming:
        if name is not None and name not in known:
            detail = f"{owner} keeps calendar {shown(name)}, which plant.calendars lacks{suggestion(name, known)}"
            yield Fault((*path, "calendar"), detail)
    if (windows := _window_count(request, plant)) > limits.max_windows:
        yield too_many(("plant",), windows, "windows, with ten years of shifts", limits.max_windows, "max_windows")
    elif plant.calendars:
        yield from _faults_of_dates(request, plant)


def refused_modes(request: Request, refuser: str, remedy: str = "use auto") -> Iterator[Fault]:
    """For a method or model that takes only `fit`: a fault for each field that asks for `pause` or `run_on`."""
    asking: dict[Path, WhenClosed] = {
        (*path, "when_closed") if machine.when_closed else ("plant", "when_closed"): mode
        for path, machine in request.machines()
        if (mode := when_closed_of(request.plant, machine)) != "fit"
    }
    for path, mode in asking.items():
        yield Fault(path, f'{refuser} cannot honour when_closed "{mode}"; {remedy}')


def kept_calendars(request: Request) -> Iterator[Fault]:
    """For a method that takes no shifts: each field that gives a machine some, with the calendar in words."""
    asking: dict[Path, str] = {
        (*path, "calendar") if machine.calendar else ("plant", "calendar"): name
        for path, machine in request.machines()
        if (name := calendar_of(request.plant, machine)) is not None
    }
    return (Fault(path, f"the calendar {name}") for path, name in asking.items())


class Fitting:
    """Finds the work that a repeating calendar would put off for ever."""

    def __init__(self, request: Request, remedy: str = REMEDY) -> None:
        self.matters = horizon_of(request) < math.inf
        """If not, all work fits."""
        self._request, self._remedy = request, remedy
        self._shifts = {each.id: calendar_of(request.plant, each) for _, each in request.machines()}
        self._room = cache(self._longest_work)
        self._soon, self._last = horizon_of(request), last_horizon(request)

    def misfit(
        self, what: str, lengths: Iterable[tuple[str, float]], release: float = 0.0, crew: Mapping[str, str] = NO_CREW
    ) -> str | None:
        """Why `what`, with this length on each machine that it may use, can run on none. None if it can.

        `crew` is what it needs besides a machine, each with its calendar.
        """
        tried, others = [], frozenset(crew.values())
        for machine, length in lengths:
            if self._shifts[machine] is None and not others:
                return None
            if length <= self._room(machine, others, self._soon) and release < self._last:
                return None
            tried.append((machine, length))
        if tried and (now := self._request.time.now) >= self._last:
            return f"{what} must wait until time.now {number(now)}, but shifts are planned for at most ten years"
        if tried and release >= self._last:
            return f"{what} is released at {number(release)}, but shifts are planned for at most ten years"
        if tried:
            self._soon = self._last  # the ten years are written out now, and may spare the next order this search
        closest = min(tried, key=lambda each: each[1] - self._room(each[0], others, self._last), default=None)
        if closest is None or closest[1] <= (room := self._room(closest[0], others, self._last)):
            return None
        (machine, length), spoken = closest, self._request.time.clock.spoken
        if crew and not any(self.ever_open(each, crew) for each, _ in tried):
            return f"{what} can never run: {never_together([each for each, _ in tried], crew)}"
        takes = f"{what} takes {spoken(length)} on {machine}"
        with_crew = f" with {listed(crew)}" if crew else ""
        if staffed_calendar(self._request, machine, others, self._last).when_closed != "fit" or room <= SLACK:
            has_time = f"has time{with_crew} for {spoken(room - SLACK)}"
            return f"{takes}, which {has_time} in the ten years that shifts are planned for"
        return f"{takes}, whose longest open stretch{with_crew} is {spoken(room - SLACK)}; {self._remedy}"

    def ever_open(self, machine: str, crew: Mapping[str, str]) -> bool:
        """Whether the machine is at some time open while all of these are there."""
        others = frozenset(crew.values())
        return any(self._room(machine, others, horizon) > SLACK for horizon in (self._soon, self._last))

    def _longest_work(self, machine: str, others: frozenset[str], horizon: float) -> float:
        calendar = staffed_calendar(self._request, machine, others, horizon)
        stretch = calendar.closed.longest_gap(calendar.opens, horizon)
        if calendar.when_closed == "fit" or stretch <= 0:
            return stretch + SLACK
        if calendar.when_closed == "run_on":
            return calendar.down.longest_gap(calendar.opens, horizon) + SLACK
        return horizon - calendar.opens - calendar.closed.length_between(calendar.opens, horizon) + SLACK


def never_together(machines: Collection[str], crew: Mapping[str, str]) -> str:
    kept = listed([f"{name} (calendar {calendar})" for name, calendar in crew.items()])
    return f"{kept} and {'any of ' * (len(machines) > 1)}{listed(machines)} are never there together"


def _window_count(request: Request, plant: ShiftPlant) -> int:
    """A machine with downtime needs its own copy of its calendar's windows."""
    sizes: dict[str | None, int] = {
        each.id: windows_a_week(each) * LAST_WEEKS + len(each.overtime) for each in plant.calendars
    }
    own = (len(m.downtime) + sizes.get(calendar_of(plant, m), 0) for _, m in request.machines() if m.downtime)
    return sum(sizes.values()) + sum(own)


def _faults_of_dates(request: Request, plant: ShiftPlant) -> Iterator[Fault]:
    clock, origin = request.time.clock, request.time.clock.date_time(0)
    if origin is None or origin.year not in _YEARS:
        found = "is missing" if request.time.start is None else f"is {shown(request.time.start)}"
        detail = f"time.start {found}, but calendar {plant.calendars[0].id} needs a date-time for its shifts to follow"
        yield Fault(("time", "start"), detail)
        return
    horizons = weeks(request, FIRST_WEEKS), weeks(request, LAST_WEEKS)
    for index, each in enumerate(plant.calendars):
        path = ("plant", "calendars", index)
        if each.holidays and origin.year not in (years := known_years(each.holidays)):
            detail = f"the holidays of {each.holidays} are known from {years[0]} to {years[-1]}, not for {origin.year}"
            yield Fault((*path, "holidays"), f"calendar {each.id}: {detail}")
        elif not any(closures(each, clock, until).shut.longest_gap(0, until) > 0 for until in horizons):
            yield Fault(path, f"calendar {each.id} never opens in the ten years from time.start")
