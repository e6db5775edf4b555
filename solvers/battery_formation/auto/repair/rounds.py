"""One thread's rounds of repair. Each anneals the best plan so far, from a temperature of its own."""

from functools import partial

import numpy as np

from solvers.battery_formation.arrays.plan import Plan, copy_of
from solvers.battery_formation.arrays.schedules import schedule_of
from solvers.battery_formation.arrays.shop import Shop
from solvers.battery_formation.auto.phases import batch_lengths
from solvers.battery_formation.auto.repair.anneal import anneal_plan, walk_from
from solvers.battery_formation.auto.repair.draft import plan_in
from solvers.battery_formation.auto.settings import RepairSettings
from solvers.battery_formation.evaluate.moved import OldPlaces, count_moved, old_places, with_own_scratch
from solvers.battery_formation.evaluate.timing import BY_RANK, score_of
from solvers.battery_formation.schema import FormationRequest, FormationSchedule
from solvers.core.search.budget import Budget
from solvers.core.search.cooling import geometric
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.rng import Rng
from solvers.core.search.run import Run
from solvers.core.tolerance import EPS

_FIRST_SLICE_BATCHES = 10_000
"""How many batches the moves of a round's first slice may have to time between them."""
_SPARE_BATCHES = 16
"""A plan may grow to twice its batches in a round, and this many more."""


class Repair:
    """Holds the plan of least objective plus move cost."""

    def __init__(
        self, request: FormationRequest, shop: Shop, run: Run[FormationSchedule], settings: RepairSettings
    ) -> None:
        self._shop, self._run, self._settings = shop, run, settings
        self._old = old_places(request, run)
        self.incumbent = Incumbent(run, partial(schedule_of, request), copy_of, self._moved)

    def may_pay_afresh(self, first: float) -> bool:
        """Whether a search from a plan of this objective may gain what it costs to move everything."""
        everything = self._old.homes[:, : self._old.first_part[len(self._shop.orders)]].size
        return self._run.move_cost * everything < self.incumbent.objective - (1 - self._settings.afresh_gain) * first

    def offer(self, plan: Plan) -> None:
        """Of a plan whose batches have their baths and ranks."""
        self.incumbent.offer(score_of(self._shop, plan, BY_RANK), plan)

    def search(self, budget: Budget, rng: Rng, fresh: Plan | None = None) -> None:
        """Use up the budget. The first round begins from `fresh`, a timed plan, in place of the best."""
        settings = self._settings
        heats = settings.small_heats if len(self.incumbent.plan.batches) <= settings.small_up_to else settings.heats
        for number in range(settings.rounds):
            if budget.exhausted:
                return
            until = budget.fraction + (1 - budget.fraction) / (settings.rounds - number)
            plan = fresh if fresh and number == 0 else self.incumbent.plan
            self._round(plan, heats[number % len(heats)], budget, until, rng)

    def _round(self, plan: Plan, heat: float, budget: Budget, until: float, rng: Rng) -> None:
        settings, shop, move_cost = self._settings, _taking(self._shop, plan), self._run.move_cost
        length = float(batch_lengths(shop, plan).mean())
        first = heat * max(move_cost, settings.least_first * length * shop.orders["weight"].mean(), EPS)
        walk = walk_from(shop, plan, self._scratch_for(plan), move_cost)
        for piece in budget.slices(_FIRST_SLICE_BATCHES // (len(plan.batches) + _SPARE_BATCHES), until):
            share = geometric(1.0, settings.last, piece.begin)
            tie_temperature = share * settings.tie_temperature * length
            anneal_plan(shop, walk, settings.moves, piece.steps, share * first, tie_temperature, rng)
        if walk.state[0]["best_cost"] < np.inf:
            self.offer(plan_in(walk.best))

    def _moved(self, plan: Plan) -> int:
        return count_moved(self._scratch_for(plan), plan)

    def _scratch_for(self, plan: Plan) -> OldPlaces:
        return with_own_scratch(self._old, 2 * len(plan.batches) + _SPARE_BATCHES)


def _taking(shop: Shop, plan: Plan) -> Shop:
    """A posted batch may be larger than any that a search would form."""
    families = shop.families.copy()
    np.maximum.at(families["largest"], plan.batches["family"], plan.batches["units"])
    return shop._replace(families=families)
