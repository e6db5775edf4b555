"""Shorten the changeovers of one short line by 3-opt moves that reverse nothing, also known as or-3opt."""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.search.changeovers import changeover
from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.records import Records
from solvers.parallel_lines.arrays.plant import Plant

LONGEST_LINE = 48
"""The work grows with the cube of the line's length, and past this it no longer pays."""


class ThreeOpt(NamedTuple):
    """Scratch space for a line's stops, numbered as they stood at first."""

    times: Floats
    """The changeover between two stops; infinite where ranks forbid the step."""
    stops: Ints
    spare: Ints
    orders: Ints


def empty_three_opt() -> ThreeOpt:
    size = LONGEST_LINE + 2
    stops, spare = np.zeros((2, size), np.uint64)
    return ThreeOpt(np.zeros((size, size)), stops, spare, np.zeros(size, np.int64))


@inline
def resequence(plant: Plant, space: ThreeOpt, sequences: Records, line: int, count: int) -> tuple[float, int]:
    """Return the changeover time saved and the moves priced. The line's head and tail stay."""
    for a in range(count + 2):
        before = sequences[line, a]
        space.stops[a], space.orders[a] = a, before.order
        for b in range(count + 2):
            after = sequences[line, b]
            allowed = plant.rank[line, before.order] <= plant.rank[line, after.order]
            time = changeover(plant.changeovers, line, before.product, after.product)
            space.times[a, b] = time if allowed else math.inf
    saved, priced = _descend(space, count)
    if saved > 0:
        for place in range(1, count + 1):
            order = space.orders[space.stops[place]]
            sequences[line, place].order, sequences[line, place].product = order, plant.orders[order].product
    return saved, priced


@hot
def _descend(space: ThreeOpt, count: int) -> tuple[float, int]:
    """Go round the cuts until none begins an improving move."""
    saved, priced, cut, fruitless = 0.0, 0, 0, 0
    while fruitless <= count:
        cut = cut + 1 if cut <= count else 1
        gain, tried = _improve_at(space, count, cut)
        saved, priced, fruitless = saved + gain, priced + tried, 0 if gain else fruitless + 1
    return saved, priced


@inline
def _improve_at(space: ThreeOpt, count: int, first: int) -> tuple[float, int]:
    """Every improving move has a cut whose new step is shorter than the old (Lin and Kernighan), so start there."""
    times, stops, tried = space.times, space.stops, 0
    present = times[stops[first - 1], stops[first]]
    for second in range(1, count + 2):
        gain = present - times[stops[first - 1], stops[second]]
        if gain <= 0 or second == first - 1:
            continue
        loose = stops[second - 1]
        removed = present + times[loose, stops[second]]
        gain += times[loose, stops[second]]
        third = second + 1 if second <= count else 1
        while third != first:
            before, after = stops[third - 1], stops[third]
            total = gain + times[before, after] - times[loose, after] - times[before, stops[first]]
            tried += 1
            if total > 0 and total > 1e-12 * (removed + times[before, after]):
                _swap_segments(space, first, second, third)
                return total, tried
            third = third + 1 if third <= count else 1
    return 0.0, tried


@inline
def _swap_segments(space: ThreeOpt, a: int, b: int, c: int) -> None:
    first, past = min(a, b, c), max(a, b, c)
    middle = a + b + c - first - past
    for place in range(first, past):
        space.spare[place] = space.stops[place]
    for place in range(first, past):
        space.stops[place + (past - middle if place < middle else first - middle)] = space.spare[place]
