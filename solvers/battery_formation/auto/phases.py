"""One thread's simulated annealing: restarts that compete, a long anneal of the best, and two cooler ones to finish.

A few more, on blends of the objective with the ties, make a round of the search on ties.
"""

import math

import numpy as np

from solvers.battery_formation.arrays.plan import Plan
from solvers.battery_formation.arrays.shop import Shop
from solvers.battery_formation.auto.anneal import anneal_queues, best_plan, sweep_of
from solvers.battery_formation.auto.encoding import queues_of
from solvers.battery_formation.auto.moves import MoveSettings
from solvers.battery_formation.auto.settings import Anneal, AutoSettings
from solvers.battery_formation.evaluate.stages import WEIGHTS
from solvers.battery_formation.evaluate.timing import FIRST_CHARGED, score_of
from solvers.core.objective import Weights, blend
from solvers.core.search.budget import Budget
from solvers.core.search.cooling import geometric
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.jit import Floats
from solvers.core.search.rng import seeded

_FIRST_SLICE, _FIRST_SLICE_BATCHES = 500, 250_000
"""The most moves in a phase's first slice, and the most batches that they may have to time between them."""
_SLICES_PER_OFFER = 12
"""An offer times the whole plan."""
_QUENCH = 0.05
"""In this last share of an anneal, the temperature falls to this share of what it would be."""
_SERIAL_SHARE = 0.15
"""In a batch's length, the filler or finisher counts this much even where the baths are slower, since it blocks."""


class Phases:
    """What goes on from the best plan takes that of any thread."""

    def __init__(
        self, shop: Shop, incumbent: Incumbent[Plan], first: Plan, settings: AutoSettings, lane: int, budget: Budget
    ) -> None:
        self._shop, self._incumbent, self._first, self._settings = shop, incumbent, first, settings
        self._budget, self._rng = budget, seeded(incumbent.run.seed, lane)
        lengths = batch_lengths(shop, first)
        self._flows_freely = first.batches["finish_start"].max() <= settings.free_flow * lengths.sum()
        self._size, self._length = len(first.batches), float(lengths.mean())
        self._unit = self._length * float(shop.orders["weight"].mean())
        self._slice = min(_FIRST_SLICE, _FIRST_SLICE_BATCHES // self._size)
        self._small = self._size <= settings.small_up_to

    def search(self, until: float) -> None:
        """Search until this share of the budget is used."""
        settings = self._settings
        long = settings.large if self._size >= settings.large_from else self._restart(until)
        self._anneal(self._incumbent.plan, long, until)
        self._anneal(self._incumbent.plan, settings.final, until, long.last)
        self._anneal(self._incumbent.plan, settings.polish, until, long.last, exceptions=True)

    def search_ties(self, until: float) -> None:
        """Go on from the best plan until this share of the budget is used."""
        ties = self._settings.ties
        moves = ties.moves if self._small else ties.moves._replace(exception=0.0)
        lenient, strict = (blend(WEIGHTS, self._shop.orders, self._length, b) for b in (ties.lenient_blend, ties.blend))
        anneals = [(ties.lenient, lenient, self._length)] if self._incumbent.run.proved else []
        anneals += (
            (ties.plant_time, strict, self._length),
            (ties.flow_time, strict, strict.weighted_flow_time * self._unit),
        )
        for anneal, weights, unit in anneals:
            self._cool(self._incumbent.plan, anneal, until, unit, moves, weights, exceptions=True)

    def _restart(self, until: float) -> Anneal:
        """How the line starts up, and which orders are given up, is settled early in an anneal and by chance.

        So short anneals compete first. Returns the anneal that is to follow.
        """
        settings, budget = self._settings, self._budget
        restarts = settings.small_restarts if self._small else settings.restarts
        end = self._part(restarts.each.share, until)
        self._anneal(self._first, settings.probe, until)
        # At the speed so far, so many moves are left until the restarts must end.
        moves = budget.spent * (end - budget.fraction) / budget.fraction if budget.spent else 0.0
        count = min(restarts.most, int(moves / (settings.restart_moves * self._size**2)))
        if count < 2:
            return settings.without_restarts
        for left in range(count, 0, -1):
            scale = settings.free_flow_scale if self._flows_freely and left % 2 else 1.0
            self._anneal(self._first, restarts.each._replace(share=1 / left), end, scale)
        return restarts.then

    def _anneal(self, plan: Plan, anneal: Anneal, until: float, scale: float = 1.0, exceptions: bool = False) -> None:
        exceptions |= self._small
        moves = self._settings.moves if exceptions else self._settings.moves._replace(exception=0.0)
        self._cool(plan, anneal, until, scale * self._unit, moves, WEIGHTS, exceptions)

    def _cool(
        self,
        plan: Plan,
        anneal: Anneal,
        until: float,
        unit: float,
        moves: MoveSettings,
        weights: Weights,
        exceptions: bool,
    ) -> None:
        """With `exceptions` the plan keeps those that it has. `moves` says whether they may change."""
        if not self._budget.lasts(until):
            return
        shop, queues = self._shop, queues_of(self._shop, plan, exceptions, weights)
        sweep, offered = sweep_of(shop, queues), math.inf
        for number, piece in enumerate(self._budget.slices(self._slice, self._part(anneal.share, until)), 1):
            quench = min(1.0, (1 - piece.end) / _QUENCH + _QUENCH)
            temperature = geometric(anneal.first, anneal.last, piece.begin) * quench * unit
            anneal_queues(shop, queues, sweep, moves, piece.steps, temperature, self._rng)
            if number % _SLICES_PER_OFFER == 0 and sweep.state[0]["best"] < offered:
                offered = sweep.state[0]["best"]
                self._offer(best_plan(shop, sweep))
        self._offer(best_plan(shop, sweep))

    def _offer(self, plan: Plan) -> None:
        self._incumbent.offer(score_of(self._shop, plan, FIRST_CHARGED), plan)

    def _part(self, share: float, until: float) -> float:
        """Where this share of the way from now to `until` ends."""
        return self._budget.fraction + share * (until - self._budget.fraction)


def batch_lengths(shop: Shop, plan: Plan) -> Floats:
    """Each batch's time at the stage that it loads most."""
    family = shop.families[plan.batches["family"]]
    serial = plan.batches["units"] * np.maximum(family["fill"], family["finish"])
    return (1 - _SERIAL_SHARE) * np.maximum(serial, family["charge"] / shop.baths) + _SERIAL_SHARE * serial
