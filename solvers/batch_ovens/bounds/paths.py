"""A time-indexed Lagrangian relaxation with a multiplier for each order, which bounds the weighted tardiness.

An order earns its multiplier less its tardiness, as often as it is run. Each oven runs the sequence of batches
that earns most: a longest path through a grid of time, with a knapsack for each arc. The multipliers less those
profits are a bound. Times are rounded down to the grid, lists of ovens are left out, and a release only keeps its
own order from ending too soon, all of which keeps it valid. A batch starts only where the calendar allows
it, but its pauses are left out too. The multipliers are sought by the volume algorithm.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solvers.batch_ovens.arrays import Plant, any_pauses, capacity_levels, grain_of, origin_of
from solvers.batch_ovens.bounds.ascent import SAFE_SHARE, follow
from solvers.batch_ovens.construct.knapsack import (
    Knapsack,
    add_item,
    best_profit,
    cover,
    knapsack_of,
    rounded_down,
    shortest_first,
)
from solvers.core.objective import TARDINESS
from solvers.core.search.budget import Budget
from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.records import Records
from solvers.core.search.run import Run
from solvers.core.search.subgradient import VolumeSettings, volume_ascent
from solvers.core.time.arrays import Calendars, open_stretches
from solvers.core.time.kernels import closing_time
from solvers.core.tolerance import EPS

MOST_LEVELS = 8
MOST_TICKS, ROUNDING = 1e15, 1e-9
LEAST_SCALE = 0.1
"""An order's multiplier moves by its area plus this share of a tick of the smallest oven."""
NANOSECONDS_PER_ORDER, NANOSECONDS_PER_OVEN, KNAPSACK_CELLS_PER_NANOSECOND = 3, 50, 6
"""For each tick of a step."""
SECONDS_PER_ITERATION = 5e-7
"""What a move takes, to size the grid for a budget of iterations."""


@dataclass(frozen=True)
class PathSettings:
    most_orders: int = 5000
    most_ticks: int = 2000
    least_ticks: int = 8
    """In the mean duration, unless no time is rounded. A coarser grid gives away more than real batches gain."""
    steps: int = 80
    """That an ascent needs to be of use."""
    least_seconds: float = 0.05
    """The grid is sized for so long an ascent, however short the budget."""


class Grid(NamedTuple):
    """Its time counts from the plant's origin."""

    tick: float
    orders: Records
    """Shortest first. The next five are by order."""
    size: Ints
    length: Ints
    """In ticks, as is `soonest`, its first end."""
    soonest: Ints
    shape: Ints
    """The place of its length among `lengths`."""
    family_first: Ints
    lengths: Ints
    capacity: Ints
    """By level, in the steps of `size`."""
    level: Ints
    longest: Ints
    """By oven and tick, the length of the longest batch that may start in it."""


class Profits(NamedTuple):
    batch: Floats
    """By level and shape, the most at the end in hand."""
    batch_leader: Ints
    oven: Floats
    """By oven and tick, the most until then."""
    leader: Ints
    """By oven and tick, of the batch that ends then, or -1."""


class PathRelaxation:
    def __init__(self, plant: Plant, soonest_ends: Floats, horizon: float, tick: float, guess: Floats) -> None:
        """An order may also wait until after `horizon`, where there is room for all. `guess` starts the ascent."""
        origin, orders = origin_of(plant), plant.orders.copy()
        ticks = int(max(0.0, horizon - origin) / tick) + 2
        levels, level = capacity_levels(plant, MOST_LEVELS)
        if not any_pauses(plant):
            orders["release"] = soonest_ends - orders["duration"]
        alone = orders["weight"] * np.maximum(soonest_ends - orders["due"], 0.0)
        orders["release"], orders["due"] = np.maximum(orders["release"] - origin, 0.0), orders["due"] - origin
        dated, ranking = np.isfinite(orders["due"]) & (_ticks(orders["duration"], tick) > 0), shortest_first(orders)
        self._rest, self._dated = float(alone[~dated].sum()), ranking[dated[ranking]]
        orders = orders[self._dated]
        length, (size, capacity) = _ticks(orders["duration"], tick), rounded_down(orders, levels)
        first_end, (lengths, shape) = _ticks(orders["release"], tick) + length, np.unique(length, return_inverse=True)
        by_order = size, length, first_end, shape, np.searchsorted(orders["family"], orders["family"])
        self._grid = Grid(float(tick), orders, *by_order, lengths, capacity, level, _longest(plant, tick, ticks))
        self._knapsack = knapsack_of(len(orders), capacity[-1])
        by_shape, by_oven = (len(levels), len(lengths)), (len(level), ticks)
        self._profits = Profits(np.empty(by_shape), np.full(by_shape, -1), np.zeros(by_oven), np.full(by_oven, -1))
        self._most = orders["weight"] * np.maximum(np.maximum(first_end, ticks) * tick - orders["due"], 0.0)
        self.multipliers = guess[self._dated]
        self.scale = orders["size"] * orders["duration"] + LEAST_SCALE * tick * levels[0]

    def raise_bound(self, run: Run[Any], until: float) -> None:
        run.raise_bound(follow(volume_ascent(self, run.best_value, VolumeSettings()), run.budget, until))

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        np.minimum(multipliers, self._most, out=multipliers)
        subgradient = np.ones(len(multipliers))
        profit = _best_paths(self._grid, self._knapsack, self._profits, multipliers, subgradient)
        subgradient[(multipliers >= self._most) & (subgradient > 0)] = 0.0
        return self._rest + float(multipliers.sum()) * SAFE_SHARE - profit, subgradient


def suits(plant: Plant, settings: PathSettings) -> bool:
    return plant.weights == TARDINESS and len(plant.orders) <= settings.most_orders


def tick_for(plant: Plant, horizon: float, budget: Budget, share: float, settings: PathSettings) -> float:
    """The finest tick at which an ascent takes about this share of the budget; 0 if that is too coarse."""
    orders, grain, levels = plant.orders, grain_of(plant), capacity_levels(plant, MOST_LEVELS)[0]
    seconds = share * (budget.iterations * SECONDS_PER_ITERATION if budget.iterations else budget.seconds)
    each = NANOSECONDS_PER_ORDER + len(levels) + rounded_down(orders, levels)[1][-1] / KNAPSACK_CELLS_PER_NANOSECOND
    nanoseconds = len(orders) * each + NANOSECONDS_PER_OVEN * len(plant.capacity)
    affordable = 1e9 * max(seconds, settings.least_seconds) / settings.steps / nanoseconds
    tick = (horizon - origin_of(plant)) / min(settings.most_ticks, affordable)
    tick = grain * np.ceil(tick / grain) if grain else tick
    is_fine = tick <= max(grain, orders["duration"].mean() / settings.least_ticks)
    return float(tick) if is_fine else 0.0


def _ticks(times: Floats, tick: float) -> Ints:
    return np.floor(np.minimum(times / tick, MOST_TICKS) + ROUNDING).astype(np.int64)


def _longest(plant: Plant, tick: float, ticks: int) -> Ints:
    """A batch has most time before it as a tick begins, or as the oven opens."""
    longest, origin = np.zeros((len(plant.capacity), ticks), np.int64), origin_of(plant)
    for oven, row in enumerate(longest):
        openings = open_stretches(plant.calendars, oven)[0]
        starts = np.append(origin + np.arange(ticks) * tick, openings)
        places = np.append(np.arange(ticks), _ticks(openings - origin, tick))
        within = (starts >= plant.calendars.opens[oven]) & (places < ticks)
        starts, places = starts[within], places[within]
        closes = np.empty(len(starts))
        _fill_closing_times(plant.calendars, oven, starts, closes)
        np.maximum.at(row, places, _ticks(np.maximum(closes - starts + EPS, 0.0), tick))
    return longest


@hot
def _fill_closing_times(calendars: Calendars, oven: int, starts: Floats, closes: Floats) -> None:
    for index in range(len(starts)):
        closes[index] = closing_time(calendars, oven, starts[index])


@hot
def _best_paths(grid: Grid, knapsack: Knapsack, profits: Profits, multipliers: Floats, subgradient: Floats) -> float:
    """Return the ovens' profit, and take 1 off an order's subgradient each time that they run it."""
    ticks, total = profits.oven.shape[1], 0.0
    for end in range(1, ticks):
        _best_batches(grid, knapsack, profits, multipliers, end)
        for oven in range(len(grid.level)):
            best, leader, level = profits.oven[oven, end - 1], -1, grid.level[oven]
            for shape in range(len(grid.lengths)):
                start = end - grid.lengths[shape]
                if start < 0:
                    break
                value = profits.oven[oven, start] + profits.batch[level, shape]
                if value > best and grid.lengths[shape] <= grid.longest[oven, start]:
                    best, leader = value, profits.batch_leader[level, shape]
            profits.oven[oven, end], profits.leader[oven, end] = best, leader
    for oven in range(len(grid.level)):
        total, end = total + profits.oven[oven, ticks - 1], ticks - 1
        while end > 0:
            leader = profits.leader[oven, end]
            if leader >= 0:
                _cover_batch(grid, knapsack, multipliers, end, leader, grid.capacity[grid.level[oven]], subgradient)
            end -= grid.length[leader] if leader >= 0 else 1
    return total


@inline
def _profit(grid: Grid, multipliers: Floats, order: int, end: int) -> float:
    late = max(0.0, end * grid.tick - grid.orders[order].due)
    return multipliers[order] - grid.orders[order].weight * late if end >= grid.soonest[order] else 0.0


@inline
def _best_batches(grid: Grid, knapsack: Knapsack, profits: Profits, multipliers: Floats, end: int) -> None:
    """Find the batch of each level and shape that earns most with this end."""
    profits.batch[:] = -np.inf
    rows = 0
    for order in range(len(multipliers)):
        rows = 0 if grid.family_first[order] == order else rows
        profit, shape = _profit(grid, multipliers, order, end), grid.shape[order]
        if profit > 0:
            for level in range(len(grid.capacity)):
                value = profit + best_profit(knapsack, rows, grid.capacity[level] - grid.size[order])
                if value > profits.batch[level, shape]:
                    profits.batch[level, shape], profits.batch_leader[level, shape] = value, order
            rows = add_item(knapsack, rows, order, grid.size[order], profit, grid.capacity[-1])


@inline
def _cover_batch(
    grid: Grid, knapsack: Knapsack, multipliers: Floats, end: int, leader: int, capacity: int, subgradient: Floats
) -> None:
    rows, room = 0, capacity - grid.size[leader]
    for order in range(grid.family_first[leader], leader):
        rows = add_item(knapsack, rows, order, grid.size[order], _profit(grid, multipliers, order, end), room)
    subgradient[leader] -= 1
    cover(knapsack, rows, room, subgradient)
