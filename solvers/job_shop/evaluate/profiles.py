"""Resource profiles: how much of each resource is spare over time, as a sorted list of points.

A profile's first point is at minus infinity, and its last has the whole capacity. Amounts are rounded so that their
sums are exact, and so two neighbours never have the same amount spare. Most work is at a profile's end.
"""

from solvers.core.search.jit import hot, inline
from solvers.core.search.records import Record, Records
from solvers.core.tolerance import SLACK
from solvers.job_shop.arrays.shop import Floor

NEAR_THE_END = 12
"""So many points are looked through before a binary search."""


@inline
def point_at(points: Records, profile: Record, time: float) -> int:
    """The last one that is no later."""
    low, high = profile.first, profile.past - 1
    if high - low <= NEAR_THE_END or points[high - NEAR_THE_END].time <= time:
        while points[high].time > time:
            high -= 1
        return int(high)
    while low < high:
        middle = (low + high + 1) >> 1
        if points[middle].time <= time:
            low = middle
        else:
            high = middle - 1
    return int(low)


@inline
def first_room(points: Records, profile: Record, amount: float, since: float, until: float, length: float) -> float:
    """`since`, if the amount is spare until then. Otherwise the next time from which it is spare for `length`."""
    if until - since <= SLACK:
        return since
    point, last = point_at(points, profile, since + SLACK), profile.past - 1
    while point < last and points[point].time < until - SLACK:
        point += 1
        if points[point - 1].spare < amount:
            since = points[point].time
            until = since + length
    return since


@hot
def hold(points: Records, profile: Record, amount: float, since: float, until: float) -> None:
    """A negative amount gives back what was held."""
    if until - since <= SLACK or amount == 0:
        return
    last = point_at(points, profile, until)
    if points[last].time < until:
        last = _split(points, profile, last, until)
    first = last - 1
    while points[first].time > since:
        points[first].spare -= amount
        first -= 1
    if points[first].time < since:
        first, last = _split(points, profile, first, since), last + 1
    points[first].spare -= amount
    profile.changed = min(profile.changed, first)
    _merge(points, profile, last)
    _merge(points, profile, first)


@inline
def _split(points: Records, profile: Record, point: int, time: float) -> int:
    for each in range(profile.past, point, -1):
        points[each] = points[each - 1]
    points[point + 1].time = time
    profile.past += 1
    return point + 1


@inline
def _merge(points: Records, profile: Record, point: int) -> None:
    if points[point].spare == points[point - 1].spare:
        profile.past -= 1
        for each in range(point, profile.past):
            points[each] = points[each + 1]


@inline
def keeps_order(points: Records, profile: Record, old_start: float) -> bool:
    """Whether a machine's next step lengthens the longest subsequence in the old order, by patience sorting."""
    point = point_at(points, profile, old_start) + 1
    points[point].time, profile.changed = old_start, min(profile.changed, point)
    if point < profile.past:
        return False
    profile.past += 1
    return True


@inline
def copy_changes(target: Floor, source: Floor, changed: Floor) -> None:
    """Make two floors alike again, after work was placed on one of them."""
    for machine in range(len(source.machines)):
        target.machines[machine] = source.machines[machine]
    for index in range(len(source.profiles)):
        past = source.profiles[index].past
        for point in range(changed.profiles[index].changed, past):
            target.points[point] = source.points[point]
        target.profiles[index].past = target.profiles[index].changed = source.profiles[index].changed = past
