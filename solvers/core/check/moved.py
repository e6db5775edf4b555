"""What one plan moves from another: the operations that change machine, and the fewest that change places."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from operator import attrgetter

from solvers.core.request.schedules import Entry

OperationKey = tuple[str, int | str, int]
"""Order, step and part. The parts of a split order count from the last, as it is the first that get done."""
Placements = dict[OperationKey, tuple[str, float]]
"""`Visit.lane` and start."""


def placements(entries: Iterable[Entry]) -> Placements:
    """Of any schedule's entries, however wrong."""
    found: Placements = {}
    parts: Counter[tuple[str, int | str]] = Counter()
    visits = sorted((visit for entry in entries for visit in entry.visits()), key=attrgetter("start"), reverse=True)
    for visit in visits:
        operation = visit.order, visit.step
        found[*operation, parts[operation]] = visit.lane, visit.start
        parts[operation] += 1
    return found


def moved(before: Placements, after: Placements) -> int:
    return len(moved_operations(before, after))


def moved_operations(before: Placements, after: Placements) -> set[OperationKey]:
    """Of those in both. Those that stay are each machine's longest subsequence that keeps its order."""
    common = [key for key in after if key in before]
    sequences: dict[str, list[OperationKey]] = defaultdict(list)
    for key in sorted(common, key=lambda key: (after[key][1], before[key][1])):
        if before[key][0] == after[key][0]:
            sequences[after[key][0]].append(key)
    stayed = (each[at] for each in sequences.values() for at in _longest_rise([before[key][1] for key in each]))
    return set(common).difference(stayed)


def _longest_rise(values: list[float]) -> list[int]:
    """The places of a longest subsequence that never falls, by patience sorting."""
    tails: list[float] = []
    last, previous = [-1], []
    for place, value in enumerate(values):
        length = bisect_right(tails, value)
        previous.append(last[length])
        tails[length : length + 1], last[length + 1 : length + 2] = [value], [place]
    found, place = [], last[-1]
    while place >= 0:
        found.append(place)
        place = previous[place]
    return found
