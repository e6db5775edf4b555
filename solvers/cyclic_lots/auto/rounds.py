"""The cooling of one round."""

import numpy as np

from solvers.core.jit import Floats
from solvers.core.rng import Rng
from solvers.cyclic_lots.arrays import Shop
from solvers.cyclic_lots.auto.annealing import Prices, anneal
from solvers.cyclic_lots.auto.board import board_of
from solvers.cyclic_lots.wheel import ON_TIME, Wheel, copy_of

MOVES_AN_ITERATION = 100

COLD = 0.05
"""Temperatures are in units of a typical lot waiting for the length of a typical step."""
K0 = 0.25
K1 = 10.0
MIX = np.array([0.12, 0.47, 0.72, 0.78])


class Annealer:
    """Anneals a copy of a wheel. `margin`, in typical steps, is added to every lag as the wheel cools."""

    def __init__(self, shop: Shop, wheel: Wheel, rng: Rng, heat: float, margin: float) -> None:
        self.wheel = copy_of(wheel)
        self._shop, self._rng, self._heat = shop, rng, heat
        self._board = board_of(shop, self.wheel)
        self._typical = float(self._board.length.mean())
        self._lag, self._margin = self._board.lag.copy(), margin * self._typical
        wait = shop.weight * (shop.goes_on.sum() / (shop.weight.sum() or 1.0))
        self._prices = Prices(wait, np.ones_like(wait), np.empty_like(wait), MIX)

    def advance(self, iterations: int, progress: float) -> None:
        """`progress` runs from 0 to 1 over the round."""
        strictness = K0 * (K1 / K0) ** progress**2 / self._typical
        self._prices.miss[:] = strictness * (1 + self._prices.wait) / 2
        self._board.lag[:] = self._lag + self._margin * progress
        temperature = self._typical * self._heat * (COLD / self._heat) ** progress
        anneal(self._shop, self._board, self._prices, self._rng, iterations * MOVES_AN_ITERATION, temperature)

    @property
    def missed_by(self) -> Floats:
        """Up to this part of a cycle, the annealing took a lot as late rather than as waiting nearly a whole turn."""
        return self._prices.wait / (self._prices.wait + self._prices.miss) + ON_TIME
