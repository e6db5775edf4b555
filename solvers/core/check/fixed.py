"""Fixed work as the checkers see it. An entry that starts before `time.now` is a fact, and a later one is a pin."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from solvers.core.check.gantt import Span
from solvers.core.request.envelope import Request, once_per_request
from solvers.core.request.schedules import Entry, lane_of_step
from solvers.core.tolerance import differs, exceeds


class Entries:
    """Finds an entry among these, within what the rules forgive."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._alike: dict[Hashable, list[Entry]] = defaultdict(list)
        for entry in entries:
            self._alike[_places(entry)].append(entry)

    def __contains__(self, entry: Entry) -> bool:
        return bool(self._alike) and any(_same(entry, other) for other in self._alike.get(_places(entry), ()))


class FixedWork(Entries):
    def __init__(self, request: Request) -> None:
        super().__init__(request.fixed_entries)
        self._now = request.time.now
        self._starts: dict[tuple[str, str], list[float]] = defaultdict(list)
        for visit in (visit for entry in request.fixed_entries for visit in entry.visits()):
            self._starts[visit.order, visit.lane].append(visit.start)

    def is_fact(self, entry: Entry) -> bool:
        """No release, calendar, changeover or duration is held against such an entry."""
        return entry in self and has_begun(entry, self._now)

    def draws(self, span: Span) -> bool:
        """Whether a bar is of fixed work."""
        if not (self._starts and span.kind == "work" and span.orders):
            return False
        starts = (self._starts.get((span.orders[0], machine), ()) for machine in (span.row, lane_of_step(span.step)))
        return any(not differs(start, span.start) for each in starts for start in each)


@once_per_request
def fixed_work_of(request: Request) -> FixedWork:
    return FixedWork(request)


def has_begun(entry: Entry, now: float) -> bool:
    return any(exceeds(now, visit.start) for visit in entry.visits())


def missing_from(entries: Iterable[Entry], request: Request) -> Iterator[Entry]:
    """The fixed entries that a schedule lacks."""
    found = Entries(entries if request.fixed_entries else ())
    return (entry for entry in request.fixed_entries if entry not in found)


def _places(entry: Entry) -> Hashable:
    return frozenset(visit[:3] for visit in entry.visits())


def _same(one: Entry, other: Entry) -> bool:
    return all(_equal(value, vars(other)[name]) for name, value in vars(one).items() if name != "orders")


def _equal(one: Any, other: Any) -> bool:
    return not differs(one, other) if isinstance(one, float) else one == other
