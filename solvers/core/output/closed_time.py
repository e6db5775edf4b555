"""When each machine is closed, and why."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import Literal, NamedTuple, get_args

import numpy as np

from solvers.core.request.envelope import Request
from solvers.core.time.calendar import Calendar
from solvers.core.time.clock import SECONDS
from solvers.core.time.horizon import LAST_WEEKS, calendar_of, plant_calendars
from solvers.core.time.shifts import windows_a_week
from solvers.core.time.windows import Array, WindowSet

Reason = Literal["unavailable", "downtime", "holiday", "closed"]
"""Where several hold, the first is given."""
REASONS: tuple[Reason, ...] = get_args(Reason)
LABELS: Mapping[Reason, str] = {
    "unavailable": "Not yet available",
    "downtime": "Downtime",
    "holiday": "Holiday",
    "closed": "Closed",
}

MAX_DRAWN_WINDOWS = 5_000_000
"""In one chart. A request counts a calendar once against its limit, but a chart draws it for every machine."""


class TooMuchToDraw(Exception):
    """A chart would pass `MAX_DRAWN_WINDOWS`."""


class ClosedTime(NamedTuple):
    """Windows that are sorted and do not overlap."""

    start: Array
    end: Array
    reason: Array
    """Places in `REASONS`."""

    def reasons(self) -> list[Reason]:
        return [REASONS[place] for place in self.reason.tolist()]


def shared_closed_time(request: Request, until: float) -> Iterator[tuple[list[str], ClosedTime]]:
    """Machines that close alike, with their windows. Those that begin after `until` are left out."""
    calendars = plant_calendars(request, until)
    alike: dict[Hashable, list[str]] = defaultdict(list)
    for machine, calendar in calendars.items():
        if not calendar.always_open:
            alike[calendar.opens, calendar.down.key, calendar.shifts].append(machine)
    drawn = 0
    for machines in alike.values():
        closed = _with_reasons(calendars[machines[0]], until)
        refuse_too_many(drawn := drawn + len(closed.start), "The operations, as JSON, CSV or XLSX, have no such limit")
        yield machines, closed


def refuse_too_many(windows: int, remedy: str) -> None:
    if windows > MAX_DRAWN_WINDOWS:
        raise TooMuchToDraw(f"The chart has more than {MAX_DRAWN_WINDOWS:,} windows of closed time to draw. {remedy}.")


def about_how_many(request: Request, until: float) -> int:
    """Windows over all machines, without writing any shifts out."""
    weeks = 1 + int(min(until * SECONDS[request.time.unit] / SECONDS["week"], LAST_WEEKS))
    calendars = getattr(request.plant, "calendars", ())
    counts = {each.id: weeks * windows_a_week(each) + len(each.overtime) for each in calendars}
    return sum(len(each.downtime) + counts.get(calendar_of(request.plant, each), 0) for _, each in request.machines())


def _with_reasons(calendar: Calendar, until: float) -> ClosedTime:
    """Cuts time at every edge, and joins neighbours that have one reason."""
    down, (shut, holidays) = calendar.down, calendar.shifts
    cuts = [edge for windows in (down, shut, holidays) for edge in (windows.start, windows.end)]
    edges = np.unique(np.concatenate([[0.0, calendar.opens], *cuts]))
    is_shut, is_open = _covers(shut, edges), len(REASONS)
    holds = [edges < calendar.opens, _covers(down, edges), is_shut & _covers(holidays, edges), is_shut]
    reason = np.select(holds, list(range(is_open)), is_open)
    changes = np.append(True, reason[1:] != reason[:-1])
    edges, reason = edges[changes], reason[changes]
    kept = np.flatnonzero((reason != is_open) & (edges <= until))
    return ClosedTime(edges[kept], edges[kept + 1], reason[kept])


def _covers(windows: WindowSet, instants: Array) -> Array:
    return np.searchsorted(windows.start, instants, "right") > np.searchsorted(windows.end, instants, "right")
