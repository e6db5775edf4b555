"""One thread's rounds of annealing: how long and how hot each is."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.batch_ovens.arrays import grain_of, has_clocks
from solvers.batch_ovens.auto import packing, sequencing
from solvers.batch_ovens.plan import Desk
from solvers.core.budget import Budget
from solvers.core.rng import seeded


class Annealer:
    def __init__(self, desk: Desk, lane: int, budget: Budget) -> None:
        self._desk, self._budget, self._grain = desk, budget, grain_of(desk.plant)
        self._rng, self._shuffler = seeded(desk.run.seed, lane), np.random.default_rng([desk.run.seed, lane])

    def first_round(self, until: float) -> None:
        self._round(until, 0.1)

    def go_on(self) -> None:
        self._round(1.0, 1.0)

    def _round(self, until: float, heat: float) -> None:
        desk, plant, best = self._desk, self._desk.plant, self._desk.run.best
        assert best is not None
        orders, shuffled = plant.orders, self._shuffler.permutation(len(plant.orders))
        step = self._grain or 0.002 * best.value
        search: Any
        anneal: Callable[..., None]
        if has_clocks(plant):
            plant, search = sequencing.sequencing_of(plant, best.state, best.value, step, shuffled)
            anneal, hot, cold = sequencing.anneal, 3.0 * heat, 0.01
            scale = plant.orders["weight"].mean() * orders["duration"].mean()
        else:
            search = packing.packing_of(plant, best.state, best.value, step, shuffled)
            anneal, hot, cold = packing.anneal, 0.1 * heat, 0.005
            scale = (orders["size"] * orders["duration"]).mean()
        offered, scale = best.value, float(scale) or 1.0
        for steps, begin, end in self._budget.slices(200, until):
            anneal(plant, search, self._rng, steps, *(scale * hot * (cold / hot) ** at for at in (begin, end)))
            if search.aim[0]["best"] < offered:
                offered = search.aim[0]["best"]
                desk.offer(search.best)
