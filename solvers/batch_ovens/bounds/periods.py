"""A Lagrangian relaxation of the ovens' capacity over time, which bounds the weighted tardiness.

Each order picks the start at which its tardiness and the space that it takes cost least. The sum, less the worth
of all the space there is, is a bound. It lets orders share an oven without sharing a batch.

Each pool of ovens has its own multipliers, which only the orders that depend on it pay. They are linear within a
period: were they flat, every late order would be charged as if it ran when its period begins. They are sought by
Shor's r-algorithm.

An order counts as running without a break up to its end. One that pauses takes its space sooner than that, so where
an oven pauses, no multiplier may rise with time. The ascent then moves the amounts by which they fall.
"""

from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from solvers.batch_ovens.arrays import Plant, any_pauses, open_time_of, origin_of
from solvers.batch_ovens.bounds.ascent import SAFE_SHARE, follow
from solvers.batch_ovens.bounds.pools import depend_on, pools_of
from solvers.core.objective import TARDINESS
from solvers.core.search.budget import Budget
from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.records import Records
from solvers.core.search.run import Run
from solvers.core.search.subgradient import ShorSettings, shor_ascent

PERIODS = 32
SPARE_SPACE = 1e-8
"""Of a period. Where a pool is closed its multiplier and its rounding errors may be vast, and this pays for them."""
LEAST_SPAN = 1e-6
"""Of the origin, so that rounding keeps the periods apart."""


@dataclass(frozen=True)
class PeriodSettings:
    sample: int = 700
    """How many orders stand for all while multipliers are sought."""
    steps: tuple[int, int] = (20, 120)
    """The ascent takes so many and one for each order, up to the second number."""
    independence: float = 0.3
    """How far a period's multiplier moves by itself at first, beside moving with those before it."""


class SpaceMultipliers(NamedTuple):
    period: float
    value: Floats
    """By kind of order and period, of a unit of area as the period begins. The last two are 0."""
    kind: Ints
    """By order. Orders of a kind depend on the same pools."""
    origin: float = 0.0
    """When the first period begins. The kernels here count time from it."""


class Choices(NamedTuple):
    """By order."""

    start: Floats
    cost: Floats


def suits(plant: Plant) -> bool:
    return plant.weights == TARDINESS


class PeriodRelaxation:
    def __init__(self, plant: Plant, soonest_ends: Floats, horizon: float, settings: PeriodSettings) -> None:
        """Space after `horizon` is free."""
        self._settings = settings
        pools = np.unique(np.array(list(pools_of(plant))), axis=0)
        needs = np.array([depend_on(plant, pool) for pool in pools]).T
        _, first, self._kind = np.unique(needs @ (1 << np.arange(len(pools))), return_index=True, return_inverse=True)
        self._needs = needs[first].astype(float)
        self._orders, self._origin = plant.orders.copy(), origin_of(plant)
        self._orders["release"] = np.maximum(soonest_ends - self._origin - plant.orders["duration"], 0.0)
        self._orders["due"] -= self._origin
        self._sample, self._sample_kind = _sample(self._orders, self._kind, settings.sample)
        edges = np.linspace(0, max(horizon - self._origin, LEAST_SPAN * self._origin) or 1.0, PERIODS + 1)
        self._period = float(edges[1])
        open_time = open_time_of(plant)
        worked = [open_time.at_rates(plant.capacity * pool).means(self._origin + edges) for pool in pools]
        self._space = np.diff(worked, prepend=0.0) + SPARE_SPACE * self._period * (pools @ plant.capacity)[:, None]
        self._offered, self._narrow = self._space, np.asarray(~pools.all(axis=1))
        self._falling = any_pauses(plant)
        self.multipliers = np.zeros(self._space.size)
        self.scale = np.repeat(1 / (pools @ plant.capacity), PERIODS)

    def raise_bound(self, run: Run[Any], until: float) -> Floats:
        """Return what each order costs at the multipliers found."""
        least, most = self._settings.steps
        self.seek(run.best_value, min(least + len(self._orders), most), run.budget, until)
        bound, _, choices = self.solution()
        run.raise_bound(bound * SAFE_SHARE)
        return choices.cost

    def seek(self, target: float, steps: int, budget: Budget, until: float) -> None:
        """Improve the multipliers. `target` is a guess at the optimum, which sizes the first step."""
        # A crowded period makes all those before it dearer too, so their multipliers had best move together.
        together = np.triu(np.ones((PERIODS, PERIODS))) / PERIODS**0.5 + self._settings.independence * np.eye(PERIODS)
        together = np.eye(PERIODS) / PERIODS**0.5 if self._falling else together
        basis = np.kron(np.diag(self.scale[::PERIODS] ** 0.5), together)
        follow(islice(shor_ascent(self, basis, target, ShorSettings()), steps), budget, until)

    def expect_waste(self, everywhere: float, in_narrow_pools: float) -> None:
        """Offer less space than there is. That gives a weaker bound, but starts that real batches can keep."""
        self._offered = self._space / (1 + everywhere + in_narrow_pools * self._narrow[:, None])

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """An estimate, from the sample."""
        choices, used = _choices(self._sample, self._table(multipliers, self._sample_kind))
        excess = self._needs.T @ used[:, :PERIODS] - self._offered
        bound = float(choices.cost.sum() - np.vdot(self._by_period(multipliers), self._offered))
        return bound, (np.cumsum(excess, axis=1) if self._falling else excess).ravel()

    def solution(self) -> tuple[float, SpaceMultipliers, Choices]:
        """The bound at the best multipliers, and what each order then does."""
        table = self._table(self.multipliers, self._kind)
        choices = _choices(self._orders, table)[0]
        bound = float(choices.cost.sum() - np.vdot(self._by_period(self.multipliers), self._space))
        return bound, table, choices._replace(start=self._origin + choices.start)

    def _by_period(self, multipliers: Floats) -> Floats:
        """By pool and period, what a unit of area costs."""
        rows = multipliers.reshape(-1, PERIODS)
        return np.cumsum(rows[:, ::-1], axis=1)[:, ::-1] if self._falling else rows

    def _table(self, multipliers: Floats, kind: Ints) -> SpaceMultipliers:
        value = np.zeros((len(self._needs), PERIODS + 2))
        value[:, :PERIODS] = self._needs @ self._by_period(multipliers)
        return SpaceMultipliers(self._period, value, kind, self._origin)


def _choices(orders: Records, table: SpaceMultipliers) -> tuple[Choices, Floats]:
    choices, used = Choices(np.empty(len(orders)), np.empty(len(orders))), np.zeros_like(table.value)
    _choose(orders, table, choices, used)
    return choices, used


def _sample(orders: Records, kind: Ints, count: int) -> tuple[Records, Ints]:
    """Orders that can be late, each scaled up to stand for an equal share of the area.

    They are drawn at even steps from orders sorted by likeness, which errs far less than a random draw.
    """
    area = orders["size"] * orders["duration"]
    dated = np.flatnonzero(np.isfinite(orders["due"]) & (area > 0))
    if len(dated) <= count:
        return orders[dated], kind[dated]
    share = area.sum(where=np.isfinite(orders["due"])) / count
    dated = dated[np.lexsort((area[dated] / orders["weight"][dated], kind[dated]))]
    band = np.cumsum(area[dated]) // (share * count**0.5)
    dated = dated[np.lexsort((orders["due"][dated], kind[dated], band))]
    drawn = dated[np.searchsorted(np.cumsum(area[dated]), (np.arange(count) + 0.5) * share)]
    sample = orders[drawn]
    sample["size"] *= share / area[drawn]
    sample["weight"] *= share / area[drawn]
    return sample, kind[drawn]


@inline
def multiplier_at(table: SpaceMultipliers, order: int, instant: float) -> float:
    place = min(instant / table.period, table.value.shape[1] - 2)
    period, kind = int(place), table.kind[order]
    return table.value[kind, period] + (place - period) * (table.value[kind, period + 1] - table.value[kind, period])


@hot
def _choose(orders: Records, table: SpaceMultipliers, choices: Choices, used: Floats) -> None:
    """Fill in the choices, and add the space that they take to `used`, which is laid out like `table.value`."""
    periods = used.shape[1] - 2
    for order in range(len(orders)):
        wanted, kind = orders[order], table.kind[order]
        start = _best_start(orders, table, order) if wanted.due < np.inf else periods * table.period
        cost = wanted.weight * max(0.0, start + wanted.duration - wanted.due)
        begins = start / table.period
        ends = begins + wanted.duration / table.period
        for period in range(int(min(begins, periods)), int(min(ends + 1, periods))):
            low, high = max(begins - period, 0.0), min(ends - period, 1.0)
            area, middle = wanted.size * (high - low) * table.period, (low + high) / 2
            used[kind, period] += area * (1 - middle)
            used[kind, period + 1] += area * middle
            cost += area * (table.value[kind, period] * (1 - middle) + table.value[kind, period + 1] * middle)
        choices.start[order], choices.cost[order] = start, cost


@inline
def _best_start(orders: Records, table: SpaceMultipliers, order: int) -> float:
    """Follow the cost's slope, which is linear until the order begins or ends with a period, or ends when due."""
    wanted, periods = orders[order], table.value.shape[1] - 2
    start = best = wanted.release
    first = int(min(start / table.period, periods)) + 1
    last = int(min((start + wanted.duration) / table.period, periods)) + 1
    on_time, rise, least, slope = wanted.due - wanted.duration, 0.0, 0.0, _slope(orders, table, order, start)
    while first <= periods:
        begins, ends = first * table.period, last * table.period - wanted.duration
        until = min(begins, ends if last <= periods else np.inf, on_time if start < on_time else np.inf)
        lateness, next_slope = wanted.weight * (start >= on_time), _slope(orders, table, order, until)
        before, after = slope + lateness, next_slope + lateness
        if before < 0 < after:
            reach = (until - start) * before / (before - after)
            if rise + before * reach / 2 < least:
                least, best = rise + before * reach / 2, start + reach
        rise += (before + after) / 2 * (until - start)
        if rise < least:
            least, best = rise, until
        start, slope, first, last = until, next_slope, first + (begins <= until), last + (ends <= until)
    return best


@inline
def _slope(orders: Records, table: SpaceMultipliers, order: int, start: float) -> float:
    """How fast the cost of the order's space changes with its start."""
    wanted = orders[order]
    return wanted.size * (multiplier_at(table, order, start + wanted.duration) - multiplier_at(table, order, start))
