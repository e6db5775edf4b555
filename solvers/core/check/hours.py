"""A machine's working hours as the checker counts them. It shares the windows with the searches, but no placing."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from typing import Any, NamedTuple

from solvers.core.request.envelope import Machine, Request, once_per_request
from solvers.core.time.calendar import Calendar
from solvers.core.time.horizon import (
    calendar_of,
    horizon_of,
    last_horizon,
    plant_calendars,
    staffed_calendar,
    when_closed_of,
)
from solvers.core.time.windows import WindowSet
from solvers.core.tolerance import EPS, differs, exceeds


class _Windows:
    def __init__(self, windows: WindowSet) -> None:
        self.start: Any = windows.start.data
        self.end: Any = windows.end.data
        self.lost: Any = windows.lost.data
        self.open_before: Any = (windows.start - windows.lost[:-1]).data

    def open_until(self, instant: float) -> float:
        begun = bisect_right(self.start, instant)
        return max(instant, self.end[begun - 1]) - self.lost[begun] if begun else instant

    def met(self, start: float, end: float) -> range:
        """Those that the span runs into by more than the rules forgive."""
        margin = EPS + 1e-15 * abs(end)
        if end - start <= margin:
            return range(0)
        return range(bisect_right(self.end, start + margin), bisect_left(self.start, end - margin))

    def meets(self, start: float, end: float) -> bool:
        return any(exceeds(self.end[window], self.start[window]) for window in self.met(start, end))


class _Known(NamedTuple):
    until: float
    closed: _Windows
    down: _Windows


class Hours:
    """Follows the shifts as far as each question reaches, whatever horizon a search had."""

    def __init__(self, request: Request, machine: Machine, others: frozenset[str] = frozenset()) -> None:
        """`others` are the calendars of what the work needs besides the machine."""
        self._request, self._id, self._others = request, machine.id, others
        horizon = horizon_of(request)  # first, as a solve may extend it meanwhile
        calendar = self._calendar(horizon)
        self.opens = calendar.opens
        self.has_shifts = calendar_of(request.plant, machine) is not None or bool(others)
        self.ever_closes = self.has_shifts or bool(calendar.down)
        self.when_closed = when_closed_of(request.plant, machine) if self.ever_closes else "fit"
        self._taken = _Windows(calendar.taken) if calendar.taken else None
        self.last_instant = last_horizon(request) if self.has_shifts else math.inf
        self._known = self._read(calendar, horizon if self.has_shifts else math.inf)

    def open_between(self, start: float, end: float) -> float:
        """Whenever the machine is first available."""
        if not self.ever_closes:
            return end - start
        closed = self._until(end).closed
        return closed.open_until(end) - closed.open_until(start)

    def worked(self, start: float, end: float) -> float:
        """The length of a piece of work without its pauses."""
        return self.open_between(start, end) if self.when_closed == "pause" else end - start

    def ends(self, start: float, work: float) -> float:
        if self.when_closed != "pause" or work <= EPS:
            return start + work
        end = start + work
        while True:
            until, closed, _ = self._until(end)
            done = closed.open_until(start) + work
            end = done + closed.lost[bisect_left(closed.open_before, done - EPS)]
            if end <= until or until >= self.last_instant:
                return end

    def lasts(self, start: float, end: float, work: float) -> bool:
        """Whether work of this length that starts so ends so."""
        if not differs(end, self.ends(start, work)):
            return True
        # What is left at closing time may be so little that a search resumes it where `ends` forgives it.
        is_open = self.when_closed == "pause" and self.open_between(end - EPS / 20, end) > EPS / 40
        return is_open and not differs(self.open_between(start, end), work)

    def begins(self, start: float, changeover: float) -> float:
        """When the changeover begins that is done just in time for work at `start`."""
        if self.when_closed != "pause" or changeover <= EPS:
            return start - changeover
        closed = self._until(start).closed
        before = closed.open_until(start) - changeover
        return before + closed.lost[bisect_right(closed.open_before, before + EPS)]

    def pauses(self, start: float, end: float) -> list[tuple[float, float]]:
        """The closed time within a piece of work."""
        if self.when_closed != "pause":
            return []
        closed = self._until(end).closed
        return [(max(start, closed.start[each]), min(end, closed.end[each])) for each in closed.met(start, end)]

    def last_opening(self, start: float, end: float) -> float | None:
        """The end of the last closed window that the span meets."""
        closed = self._until(end).closed
        met = closed.met(start, end)
        return closed.end[met[-1]] if met else None

    def meets_closed_time(self, start: float, end: float) -> bool:
        return self._until(end).closed.meets(start, end)

    def meets_pin(self, start: float, end: float) -> bool:
        """In the free part of a request. Work of no length may not lie within one either."""
        if self._taken is None:
            return False
        return bisect_right(self._taken.end, start + EPS) < bisect_left(self._taken.start, end - EPS)

    def meets_downtime(self, start: float, end: float) -> bool:
        return self._known.down.meets(start, end)

    def _until(self, instant: float) -> _Known:
        known = self._known  # another thread may replace it
        if known.until < min(instant, self.last_instant):
            horizon = horizon_of(self._request, instant)
            known = self._known = self._read(self._calendar(horizon), horizon)
        return known

    def _calendar(self, horizon: float) -> Calendar:
        if self._others:
            return staffed_calendar(self._request, self._id, self._others, horizon)
        return plant_calendars(self._request, horizon)[self._id]

    @staticmethod
    def _read(calendar: Calendar, until: float) -> _Known:
        return _Known(until, _Windows(calendar.closed), _Windows(calendar.down))


@once_per_request
def hours_of(request: Request) -> Mapping[str, Hours]:
    """By machine."""
    return {machine.id: Hours(request, machine) for _, machine in request.machines()}
