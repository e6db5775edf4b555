"""A lower bound: each order's tardiness alone, plus the queue at the most loaded stage.

docs/models/battery_formation.md gives the argument.
"""

from collections.abc import Sequence

import numpy as np

from solvers.battery_formation.arrays import Shop, order_families, shop_of
from solvers.battery_formation.schema import FormationRequest
from solvers.core.calendar import Calendar
from solvers.core.jit import Floats
from solvers.core.request import Machine
from solvers.core.tolerance import EPS

_CELLS = 1_000_000
"""Orders times levels, for one stage."""


def lower_bound(request: FormationRequest) -> float:
    if not request.orders:
        return 0.0
    shop, plant = shop_of(request), request.plant
    orders, family = shop.orders, order_families(shop)
    filler, baths, finisher = _Stage([plant.filler]), _Stage(plant.baths), _Stage([plant.finisher])
    filling, finishing = orders["quantity"] * family["fill"], orders["quantity"] * family["finish"]
    charging = orders["quantity"] / family["capacity"] * family["charge"]

    first_filled = np.maximum(filler.done(orders["release"], family["fill"]), baths.opens)
    rounds = np.ceil(np.ceil(orders["quantity"] / family["capacity"]) / shop.baths)
    last_charged = np.maximum(
        filler.done(orders["release"], filling) + family["charge"], first_filled + rounds * family["charge"]
    )
    first_charged = first_filled + family["charge"]
    alone = np.maximum(finisher.done(first_charged, finishing), finisher.done(last_charged, family["finish"]))

    due = np.maximum(orders["due"], alone)
    queues = [
        _queueing(shop, filler, orders["release"], filling, due - filling / 2 - family["charge"] - family["finish"]),
        _queueing(shop, baths, first_filled, charging, due - family["charge"] / 2 - family["finish"]),
        _queueing(shop, finisher, first_charged, finishing, due - finishing / 2),
    ]
    return float(orders["weight"] @ (due - orders["due"]) + max(queues))


class _Stage:
    """The machine time that a stage has had by each instant, as if work could be interrupted and shared."""

    def __init__(self, machines: Sequence[Machine]) -> None:
        calendars = [Calendar(machine) for machine in machines]
        changes = [(each.opens, 1.0) for each in calendars]
        for each in calendars:
            for start, end in each.windows:
                changes += [(max(start, each.opens), -1.0), (max(end, each.opens), 1.0)]
        instants, steps = np.array(changes).T
        self._instants, which = np.unique(instants, return_inverse=True)
        self._rates = np.cumsum(np.bincount(which, steps))
        gained = self._rates[:-1] * np.diff(self._instants)
        self._had = np.append(0.0, np.cumsum(gained))
        self._moments = np.append(0.0, np.cumsum(gained * (self._instants[:-1] + self._instants[1:]) / 2))
        self.opens = self._instants[0]

    def had(self, instant: Floats) -> Floats:
        instant = np.maximum(instant, self.opens)
        step = np.searchsorted(self._instants, instant, side="right") - 1
        return self._had[step] + self._rates[step] * (instant - self._instants[step])

    def done(self, ready: Floats, work: Floats) -> Floats:
        """When one machine has done this work. Rounding must not carry it over a window that it ends at."""
        goal = self.had(ready) + work
        step = np.maximum(0, np.searchsorted(self._had, goal * (1 - 1e-12) - 2 * EPS) - 1)
        return np.maximum(np.maximum(ready, self.opens) + work, self._reached(step, goal))

    def moment(self, amount: Floats) -> Floats:
        """The integral of time over the stage's first `amount` of machine time."""
        step = np.searchsorted(self._had, amount, side="right") - 1
        middle = (self._instants[step] + self._reached(step, amount)) / 2
        return self._moments[step] + (amount - self._had[step]) * middle

    def _reached(self, step: Floats, amount: Floats) -> Floats:
        return self._instants[step] + (amount - self._had[step]) / np.maximum(1.0, self._rates[step])


def _queueing(shop: Shop, stage: _Stage, ready: Floats, work: Floats, target: Floats) -> float:
    """The least weighted delay past `target` of the orders' mean busy times at one stage."""
    by_target = np.argsort(target, kind="stable")
    by_target = by_target[work[by_target] > EPS]
    if not len(by_target):
        return 0.0
    work, target = work[by_target], target[by_target]
    density = shop.orders["weight"][by_target] / work
    unused = stage.had(ready[by_target].min(keepdims=True))
    total, below, origin = 0.0, 0.0, stage.moment(unused)
    for level in _levels(density):
        dense = density >= level
        spent = stage.moment(unused + np.cumsum(work[dense]))
        # What rounding may add to a difference of two large sums is taken off.
        excess = spent * (1 - 1e-12) - origin - np.cumsum(work[dense] * target[dense])
        total, below = total + (level - below) * max(0.0, excess.max()), level
    return total


def _levels(density: Floats) -> Floats:
    """All the densities; or, of many, some evenly by rank and some evenly by value."""
    levels, most = np.unique(density), min(300, _CELLS // len(density) + 2)
    if len(levels) <= most:
        return levels
    by_rank = levels[np.linspace(0, len(levels) - 1, most // 2).astype(int)]
    return np.unique(np.append(by_rank, np.geomspace(max(levels[0], levels[1] / 2), levels[-1], most // 2)[:-1]))
