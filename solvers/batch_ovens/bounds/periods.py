"""A bound on the weighted tardiness from a price for oven space in each period.

Each order picks the level of oven and the start at which its tardiness and the space that it takes cost least.
The sum, less the worth of all the space there is, is a bound. It lets orders share an oven without sharing a batch.
"""

from typing import NamedTuple

import numpy as np

from solvers.batch_ovens.arrays import Plant, Records, capacity_levels, usable
from solvers.batch_ovens.bounds.open_time import OpenTime
from solvers.core.jit import Bools, Floats, hot, inline


class Market(NamedTuple):
    orders: Records
    """Those that can be late, each released when it could start if it were alone."""
    fits: Bools
    """By level and order."""
    period: float
    accrued: Floats
    """By level and period, the price of a unit of size from 0 until the period begins."""


class PeriodPrices:
    def __init__(self, plant: Plant, soonest: Floats, horizon: float) -> None:
        """Space after `horizon` is free."""
        dated, (levels, level) = np.isfinite(plant.orders["due"]), capacity_levels(plant, 4)
        orders, may_use = plant.orders[dated], usable(plant)[dated]
        orders["release"] = soonest[dated]
        periods = 64 if len(orders) <= 2000 else 24
        edges, pools = np.linspace(0, horizon or 1.0, periods + 1), [level == each for each in range(len(levels))]
        self._space = np.array([np.diff(OpenTime(plant.calendars, plant.capacity * p).until(edges)) for p in pools])
        fits = np.array([may_use[:, pool].any(axis=1) for pool in pools])
        self._market = Market(orders, fits, float(edges[1]), np.zeros((len(levels), periods + 1)))
        self.prices = np.zeros(self._space.size)
        self.scale = np.repeat([1 / plant.capacity[pool].sum() for pool in pools], periods)

    def evaluate(self, prices: Floats) -> tuple[float, Floats]:
        market, used = self._market, np.zeros_like(self._space)
        market.accrued[:, 1:] = np.cumsum(prices.reshape(used.shape), axis=1) * market.period
        paid, worth = _shop(market, used), float(prices @ self._space.ravel())
        return paid - worth * (1 + 1e-9), (used - self._space).ravel()


@hot
def _shop(market: Market, used: Floats) -> float:
    """Return what the orders pay in all, and add the space that they take to `used`."""
    total, periods = 0.0, used.shape[1]
    for order in range(len(market.orders)):
        wanted, least, chosen, start = market.orders[order], np.inf, 0, 0.0
        for level in range(len(used)):
            if market.fits[level, order]:
                cost, at = _best_start(market, order, level, least)
                if cost < least:
                    least, chosen, start = cost, level, at
        total, end = total + least, start + wanted.duration
        for period in range(int(min(start / market.period, periods)), int(min(end / market.period + 1, periods))):
            overlap = min(end, (period + 1) * market.period) - max(start, period * market.period)
            used[chosen, period] += wanted.size * overlap
    return total


@inline
def _best_start(market: Market, order: int, level: int, least: float) -> tuple[float, float]:
    """The cost is linear between the starts at which the order begins or ends with a period, or ends when due."""
    wanted, best, edges = market.orders[order], 0.0, market.accrued.shape[1]
    for start in (wanted.release, max(wanted.release, wanted.due - wanted.duration)):
        cost = _cost(market, order, level, start)
        if cost < least:
            least, best = cost, start
    for edge in range(int(min(wanted.release / market.period, edges)), edges):
        if wanted.weight * (edge * market.period - wanted.due) >= least:
            break
        for start in (edge * market.period - wanted.duration, edge * market.period):
            cost = _cost(market, order, level, start) if start > wanted.release else np.inf
            if cost < least:
                least, best = cost, start
    return least, best


@inline
def _cost(market: Market, order: int, level: int, start: float) -> float:
    wanted = market.orders[order]
    space = _accrued(market, level, start + wanted.duration) - _accrued(market, level, start)
    return wanted.weight * max(0.0, start + wanted.duration - wanted.due) + wanted.size * space


@inline
def _accrued(market: Market, level: int, instant: float) -> float:
    periods = market.accrued.shape[1] - 1
    place = min(instant / market.period, periods)
    period = min(int(place), periods - 1)
    before = market.accrued[level, period]
    return before + (place - period) * (market.accrued[level, period + 1] - before)
