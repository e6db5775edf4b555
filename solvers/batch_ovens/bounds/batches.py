"""A bound on the makespan from a price for each order and a rent for each oven's time.

The rents sum to 1, so a schedule's rent is at most its makespan. Each order may lead one batch, of shorter
orders of its family, and does so if the best such batch fetches more than its rent. The prices less those
profits are a bound. Clocks and lists of ovens are left out.
"""

import numpy as np

from solvers.batch_ovens.arrays import Plant, capacity_levels
from solvers.batch_ovens.bounds.knapsacks import (
    Knapsacks,
    add,
    begin_turn,
    company,
    cover,
    knapsacks_of,
    shortest_first,
)
from solvers.core.jit import Floats, hot

MOST_ORDERS = 1000
"""Beyond this, batches can be so full that the area bound is as good."""


class BatchPrices:
    """The prices are those of the orders, and then the rents of the levels."""

    def __init__(self, plant: Plant) -> None:
        orders, (levels, self._level) = shortest_first(plant.orders), capacity_levels(plant, 16)
        self._ovens, self._duration = np.bincount(self._level), orders["duration"].copy()
        self._knapsacks = knapsacks_of(orders, levels)
        area, total = orders["size"] * orders["duration"], levels @ self._ovens
        self.prices = np.append(area, levels) / total
        load = max(area.sum() / total, self._duration.max(), 1e-12)
        self.scale = np.append(area + 0.1 * area.mean(), 0.3 * levels / self._ovens / load)

    @property
    def rents(self) -> Floats:
        """By oven."""
        return self.prices[len(self._duration) :][self._level]

    def evaluate(self, prices: Floats) -> tuple[float, Floats]:
        count, slope = len(self._duration), np.zeros(len(prices))
        if (rent := prices[count:] @ self._ovens) <= 0:
            return 0.0, slope
        prices /= rent
        profit = _profit(self._knapsacks, self._duration, prices[:count], prices[count:], slope[:count], slope[count:])
        bound = float(prices[:count].sum()) - profit
        slope[:count] += 1
        slope[count:] -= self._ovens * bound
        return bound, slope


@hot
def _profit(sacks: Knapsacks, duration: Floats, price: Floats, rent: Floats, uncovered: Floats, load: Floats) -> float:
    """Of the batches that pay. Their orders are taken off `uncovered`, and their lengths added to `load`."""
    total = 0.0
    for order in range(len(price)):
        begin_turn(sacks, order)
        profit, chosen = 0.0, -1
        for level in range(len(rent)):
            gain = price[order] + company(sacks, order, level) - rent[level] * duration[order]
            if gain > profit:
                profit, chosen = gain, level
        if chosen >= 0:
            total += profit
            load[chosen] += duration[order]
            cover(sacks, price, order, chosen, uncovered)
        add(sacks, order, price[order])
    return total
