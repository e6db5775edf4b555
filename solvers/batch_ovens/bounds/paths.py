"""A bound on the weighted tardiness from a price for each order, with real batches on a grid of time.

An order fetches its price less its tardiness, as often as it is run, and each oven runs the sequence of batches
that fetches most. The prices less those takings are a bound. Times are rounded down to the grid, lists of ovens
are left out, and a release only keeps its own order from ending too soon, all of which keeps it valid.
"""

from typing import NamedTuple

import numpy as np

from solvers.batch_ovens.arrays import Plant, Records, capacity_levels, grain_of
from solvers.batch_ovens.bounds.knapsacks import (
    Knapsacks,
    add,
    begin_turn,
    company,
    cover,
    knapsacks_of,
    shortest_first,
)
from solvers.core.jit import Floats, Ints, hot, inline

MOST_TICKS = 400
MOST_ORDERS = 1000
MOST_WORK = 2e7
"""Of one evaluation, in table cells."""


class Grid(NamedTuple):
    tick: float
    orders: Records
    length: Ints
    """By order, in ticks, as is `soonest`, its first end."""
    soonest: Ints
    level: Ints
    open_since: Ints
    """By oven and end, the first tick at which a batch with that end may start."""


class Takings(NamedTuple):
    order: Floats
    """At the end in hand."""
    batch: Floats
    """By level and leader, at that end."""
    oven: Floats
    """By oven and tick, the most until then."""
    leader: Ints
    """By oven and tick, of the batch that ends then, or -1."""


class PathPrices:
    def __init__(self, plant: Plant, soonest: Floats, horizon: float) -> None:
        """An order may also wait until after `horizon`, where there is room for all."""
        grain, (levels, level) = grain_of(plant), capacity_levels(plant, 8)
        tick = grain * max(1, np.ceil(horizon / grain / MOST_TICKS)) if grain else horizon / MOST_TICKS or 1.0
        ticks, orders = int(horizon / tick) + 2, plant.orders.copy()
        orders["release"] = soonest
        alone = orders["weight"] * np.maximum(soonest + orders["duration"] - orders["due"], 0.0)
        priced = np.isfinite(orders["due"]) & (_ticks(orders["duration"], tick) > 0)
        self._rest, orders = float(alone[~priced].sum()), shortest_first(orders[priced])
        length = _ticks(orders["duration"], tick)
        first_end = _ticks(orders["release"], tick) + length
        self._grid = Grid(float(tick), orders, length, first_end, level, _open_since(plant, tick, ticks))
        self._knapsacks, by_oven = knapsacks_of(orders, levels), (len(level), ticks)
        by_order = np.empty(len(orders)), np.empty((len(levels), len(orders)))
        self._takings = Takings(*by_order, np.zeros(by_oven), np.full(by_oven, -1))
        self._most = orders["weight"] * np.maximum(np.maximum(first_end, ticks) * tick - orders["due"], 0.0)
        self.prices = orders["weight"] * np.maximum(first_end * tick - orders["due"], 0.0)
        self.scale = orders["size"] * orders["duration"] + 0.1 * tick * levels[0]
        self.work = ticks * len(orders) * (len(self._knapsacks.worth) + len(level))

    def evaluate(self, prices: Floats) -> tuple[float, Floats]:
        np.minimum(prices, self._most, out=prices)
        slope = np.ones(len(prices))
        takings = _best_paths(self._grid, self._knapsacks, self._takings, prices, slope)
        slope[(prices >= self._most) & (slope > 0)] = 0.0
        return self._rest + float(prices.sum()) * (1 - 1e-9) - takings, slope


def _ticks(times: Floats, tick: float) -> Ints:
    return np.floor(np.minimum(times / tick, 1e15) + 1e-9).astype(np.int64)


def _open_since(plant: Plant, tick: float, ticks: int) -> Ints:
    calendars, rows = plant.calendars, []
    for oven, opens in enumerate(calendars.opens):
        windows = slice(calendars.first[oven], calendars.first[oven + 1])
        begun = np.searchsorted(calendars.start[windows] + 1e-6, np.arange(ticks) * tick * (1 - 1e-9))
        rows.append(_ticks(np.maximum(np.append(0.0, calendars.end[windows])[begun], opens), tick))
    return np.array(rows)


@hot
def _best_paths(grid: Grid, sacks: Knapsacks, takings: Takings, price: Floats, uncovered: Floats) -> float:
    """Return what the ovens take in all, and take the orders that they run off `uncovered`."""
    ticks, total = takings.oven.shape[1], 0.0
    for end in range(1, ticks):
        _price_batches(grid, sacks, takings, price, end, 0, len(price))
        for oven in range(len(grid.level)):
            best, leader, longest = takings.oven[oven, end - 1], -1, end - grid.open_since[oven, end]
            for order in range(len(price)):
                if takings.order[order] > 0 and grid.length[order] <= longest:
                    value = takings.oven[oven, end - grid.length[order]] + takings.batch[grid.level[oven], order]
                    if value > best:
                        best, leader = value, order
            takings.oven[oven, end], takings.leader[oven, end] = best, leader
    for oven in range(len(grid.level)):
        total, end = total + takings.oven[oven, ticks - 1], ticks - 1
        while end > 0:
            leader = takings.leader[oven, end]
            if leader >= 0:
                _price_batches(grid, sacks, takings, price, end, sacks.family_first[leader], leader)
                cover(sacks, takings.order, leader, grid.level[oven], uncovered)
            end -= grid.length[leader] if leader >= 0 else 1
    return total


@inline
def _price_batches(
    grid: Grid, sacks: Knapsacks, takings: Takings, price: Floats, end: int, first: int, past: int
) -> None:
    """Work out what these orders, and the batches that they lead, fetch with this end."""
    for order in range(first, past):
        begin_turn(sacks, order)
        wanted = grid.orders[order]
        fetches = price[order] - wanted.weight * max(0.0, end * grid.tick - wanted.due)
        takings.order[order] = fetches if end >= grid.soonest[order] else 0.0
        if takings.order[order] > 0:
            for level in range(len(sacks.capacity)):
                takings.batch[level, order] = fetches + company(sacks, order, level)
            add(sacks, order, fetches)
