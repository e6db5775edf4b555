"""The batch that fetches most at given prices, for every leader in one pass.

A family's orders are added shortest first, so when an order's turn comes, the table holds just those it may lead.
"""

from typing import NamedTuple

import numpy as np

from solvers.batch_ovens.arrays import Records
from solvers.core.jit import Bools, Floats, Ints, inline

MOST_STEPS = 1000
"""Into which the largest oven is divided. Sizes are rounded down, which keeps a bound valid."""


class Knapsacks(NamedTuple):
    size: Ints
    family_first: Ints
    """By order, the first of its family."""
    capacity: Ints
    """By level."""
    worth: Floats
    """By room, the most that the family's orders so far can fetch in it."""
    taken: Bools
    """By order and room."""


def shortest_first(orders: Records) -> Records:
    return orders[np.lexsort((orders["size"], orders["duration"], orders["family"]))]


def knapsacks_of(orders: Records, levels: Floats) -> Knapsacks:
    """The orders are `shortest_first`."""
    whole = np.rint(orders["size"] * 1000)
    on_grid = np.allclose(whole, orders["size"] * 1000, 1e-12, 0)
    step = np.gcd.reduce(whole.astype(np.int64)) / 1000 if on_grid else 0.0
    step = step if step * (MOST_STEPS + 1) > levels[-1] else levels[-1] / MOST_STEPS
    size = np.floor(orders["size"] / step * (1 + 1e-12)).astype(np.int64)
    capacity = np.floor(levels / step * (1 + 2e-12)).astype(np.int64)
    tables = np.empty(capacity[-1] + 1), np.empty((len(orders), capacity[-1] + 1), np.bool_)
    return Knapsacks(size, np.searchsorted(orders["family"], orders["family"]), capacity, *tables)


@inline
def begin_turn(sacks: Knapsacks, order: int) -> None:
    if sacks.family_first[order] == order:
        sacks.worth[:] = 0.0


@inline
def company(sacks: Knapsacks, leader: int, level: int) -> float:
    """What the rest of the leader's batch can fetch; minus infinity if the leader does not fit."""
    room = sacks.capacity[level] - sacks.size[leader]
    return sacks.worth[room] if room >= 0 else -np.inf


@inline
def add(sacks: Knapsacks, order: int, price: float) -> None:
    if price > 0:
        size, worth = sacks.size[order], sacks.worth
        for room in range(len(worth) - 1, size - 1, -1):
            with_it = worth[np.uint64(room - size)] + price
            sacks.taken[order, np.uint64(room)] = with_it > worth[np.uint64(room)]
            worth[np.uint64(room)] = max(worth[np.uint64(room)], with_it)


@inline
def cover(sacks: Knapsacks, price: Floats, leader: int, level: int, uncovered: Floats) -> None:
    """Take 1 off `uncovered` for each order of the leader's best batch."""
    room = sacks.capacity[level] - sacks.size[leader]
    uncovered[leader] -= 1
    for order in range(leader - 1, sacks.family_first[leader] - 1, -1):
        if price[order] > 0 and sacks.size[order] <= room and sacks.taken[order, room]:
            uncovered[order] -= 1
            room -= sacks.size[order]
