"""Fixed work as the checkers see it. An entry that starts before `time.now` is a fact, and a later one is a pin."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any

from solvers.core.check.gantt import Span
from solvers.core.request.envelope import Request, once_per_request
from solvers.core.request.schedules import Entry, lane_of_step
from solvers.core.tolerance import EPS, differs, exceeds

_START = itemgetter(0)


class Entries:
    """Finds an entry among these, within what the rules forgive."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._by_place: dict[tuple[str, str], list[tuple[float, Entry]]] = defaultdict(list)
        """By order and lane, in order of start. A split order may come to one machine thousands of times."""
        for entry in entries:
            for visit in entry.visits():
                self._by_place[visit.order, visit.lane].append((visit.start, entry))
        for each in self._by_place.values():
            each.sort(key=_START)

    def __contains__(self, entry: Entry) -> bool:
        visit = next(iter(entry.visits()), None) if self._by_place else None
        return visit is not None and any(_same(entry, each) for each in self._at(visit.order, visit.lane, visit.start))

    def _at(self, order: str, lane: str, start: float) -> list[Entry]:
        there, margin = self._by_place.get((order, lane), []), EPS + 1e-15 * abs(start)
        first, past = bisect_left(there, start - margin, key=_START), bisect_right(there, start + margin, key=_START)
        return [entry for _, entry in there[first:past]]


class FixedWork(Entries):
    def __init__(self, request: Request) -> None:
        super().__init__(request.fixed_entries)
        self._now = request.time.now

    def is_fact(self, entry: Entry) -> bool:
        """No release, calendar, changeover or duration is held against such an entry."""
        return entry in self and has_begun(entry, self._now)

    def draws(self, span: Span) -> bool:
        """Whether a bar is of fixed work."""
        if not (self._by_place and span.kind == "work" and span.orders):
            return False
        return any(self._at(span.orders[0], lane, span.start) for lane in (span.row, lane_of_step(span.step)))


@once_per_request
def fixed_work_of(request: Request) -> FixedWork:
    return FixedWork(request)


def has_begun(entry: Entry, now: float) -> bool:
    return any(exceeds(now, visit.start) for visit in entry.visits())


def missing_from(entries: Iterable[Entry], request: Request) -> Iterator[Entry]:
    """The fixed entries that a schedule lacks."""
    found = Entries(entries if request.fixed_entries else ())
    return (entry for entry in request.fixed_entries if entry not in found)


def _same(one: Entry, other: Entry) -> bool:
    return one is other or all(_equal(name, value, vars(other)[name]) for name, value in vars(one).items())


def _equal(field: str, one: Any, other: Any) -> bool:
    if field == "orders":  # those of one batch have no order
        return set(one) == set(other)
    return not differs(one, other) if isinstance(one, float) else one == other
