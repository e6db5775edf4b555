"""A lower bound on a lone line's makespan, from Held and Karp's (1970) bound on its changeovers as a tour.

Without its last step a tour is an arborescence from the line's head, and Edmonds' algorithm finds the cheapest.
Lagrangian multipliers on leaving each stop, moved by subgradient steps, press it to have no branches.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.search.cooling import geometric
from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.records import Records, record
from solvers.parallel_lines.arrays.plant import Plant, has_pins, open_time_of
from solvers.parallel_lines.arrays.tsp import tsp_of

GROUP = record(paid="f8", source="i8", parent="i8", rooted="?", seen="?")


class HeldKarpSettings(NamedTuple):
    most_orders: int = 1000
    fewest_rounds: int = 10
    most_rounds: int = 1500
    most_rounds_per_stop: int = 30
    usual_rank: int = 4
    """The first step is half the reduced cost that so many of a stop's successors undercut, on average."""
    share_of_mean: float = 0.1
    """Where that cost is 0, this share of the mean takes its place."""
    last_step: float = 0.005
    """As a share of the first."""
    momentum: float = 0.7


class _Forest(NamedTuple):
    """Edmonds' method merges each cycle of cheapest entries into a group. The first groups are the stops alone."""

    groups: Records
    entries: Floats
    """By group and outside stop, the cheapest step in, less what the groups within have paid."""
    outermost: Ints
    """By stop."""
    path: Ints


def suits(plant: Plant, settings: HeldKarpSettings) -> bool:
    return len(plant.duration) == 1 and len(plant.orders) <= settings.most_orders and not has_pins(plant)


def bound(plant: Plant, effort: float, settings: HeldKarpSettings) -> float:
    stops = len(plant.orders) + 1
    rounds = int(min(settings.most_rounds, settings.most_rounds_per_stop * stops, effort / stops**2))
    if rounds < settings.fewest_rounds:
        return 0.0
    tsp = tsp_of(plant, np.arange(stops - 1))
    into, finite = np.ascontiguousarray(tsp.costs.T), tsp.costs[np.isfinite(tsp.costs)]
    outermost, path = np.zeros((2, stops), np.int64)
    forest = _Forest(np.zeros(2 * stops, GROUP), np.zeros((2 * stops, stops)), outermost, path)
    usual = float(np.quantile(finite, min(1.0, settings.usual_rank * stops / len(finite))))
    step = (usual or settings.share_of_mean * float(finite.mean())) / 2
    best = _ascend(into, forest, np.zeros((3, stops)), rounds, step, settings)
    work = (plant.duration.sum() + tsp.base + best) * (1 - 1e-10) - 1e-13 * stops * float(finite.max())
    open_time = open_time_of(plant)
    return float(open_time.reaches(work - open_time.overrun))


@hot
def _ascend(
    into: Floats, forest: _Forest, scratch: Floats, rounds: int, step: float, settings: HeldKarpSettings
) -> float:
    multipliers, trend, subgradient = scratch[0], scratch[1], scratch[2]
    best, root = 0.0, len(into) - 1
    for done in range(rounds):
        value = _cheapest_arborescence(into, multipliers, forest) + _enter(forest, root)
        for stop in range(len(into)):
            value, subgradient[stop] = value - multipliers[stop], -1.0
        for stop in range(len(into)):
            subgradient[forest.groups[stop].source] += 1
        best, length = max(best, value), step * geometric(1.0, settings.last_step, done / rounds)
        for stop in range(len(into)):
            trend[stop] = settings.momentum * trend[stop] + (1 - settings.momentum) * subgradient[stop]
            multipliers[stop] += length * trend[stop]
    return best


@inline
def _cheapest_arborescence(into: Floats, multipliers: Floats, forest: _Forest) -> float:
    """Return its cost, and leave each stop's predecessor as its `source`."""
    groups, stops, total = forest.groups, len(into), 0.0
    for stop in range(stops):
        forest.outermost[stop], groups[stop].parent = stop, -1
        groups[stop].rooted = groups[stop].seen = stop == stops - 1
        for source in range(stops):
            forest.entries[stop, source] = into[stop, source] + multipliers[source]
    count = stops
    for stop in range(stops):
        group, depth = forest.outermost[stop], 0
        while not groups[group].rooted:
            if groups[group].seen:
                depth = _merge(forest, depth, group, count)
                group, count = count, count + 1
            total += _enter(forest, group)
            groups[group].seen, forest.path[depth] = True, group
            group, depth = forest.outermost[groups[group].source], depth + 1
        for place in range(depth):
            groups[forest.path[place]].rooted = True
    _open_cycles(forest, count)
    return total


@inline
def _enter(forest: _Forest, group: int) -> float:
    best, least = 0, math.inf
    for source in range(len(forest.outermost)):
        if forest.entries[group, source] < least:
            best, least = source, forest.entries[group, source]
    forest.groups[group].source, forest.groups[group].paid = best, least
    return least


@inline
def _merge(forest: _Forest, depth: int, first: int, new: int) -> int:
    """The path from `first` on is a cycle. Make it the group `new`, and return the length of the path before it."""
    groups, entries, member = forest.groups, forest.entries, -1
    groups[new].rooted, groups[new].parent = False, -1
    for source in range(entries.shape[1]):
        entries[new, source] = math.inf
    while member != first:
        depth -= 1
        member = forest.path[depth]
        groups[member].parent, paid = new, groups[member].paid
        for source in range(entries.shape[1]):
            entries[new, source] = min(entries[new, source], entries[member, source] - paid)
    for stop in range(entries.shape[1]):
        if groups[forest.outermost[stop]].parent == new:
            forest.outermost[stop], entries[new, stop] = new, math.inf
    return depth


@inline
def _open_cycles(forest: _Forest, count: int) -> None:
    """From the outside in, the step into a group replaces that of the member which it enters."""
    groups = forest.groups
    for group in range(count - 1, -1, -1):
        parent = groups[group].parent
        if parent >= 0 and groups[parent].seen:
            source = groups[parent].source
            if forest.entries[group, source] - groups[group].paid == forest.entries[parent, source]:
                groups[group].source, groups[parent].seen = source, False
