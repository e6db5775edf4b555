"""The general search on the blend of the objective and its ties.

Each tie has rounds of its own, at a temperature that suits its price. What comes before it is priced so high that
it holds like a rule, and is loosened only once a cool round has made the safe gains.
"""

from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from solvers.batch_ovens.arrays import Plant
from solvers.batch_ovens.auto import sequencing
from solvers.batch_ovens.auto.rounds import Rounds, RoundSettings
from solvers.batch_ovens.construct.sorting import offer_by_due_date, offer_by_smiths_rule
from solvers.batch_ovens.evaluate.plan import Plan
from solvers.core.objective import TARDINESS, BlendSettings, blend, has_order_costs
from solvers.core.search.budget import Budget
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.records import Records
from solvers.core.search.ties import tie_rounds

LATENESS, PLANT_TIME, FLOW_TIME = range(3)
"""In the order of `Score.ties`."""


@dataclass(frozen=True)
class TieSettings(RoundSettings):
    """Temperatures count in the tie's price for a mean duration."""

    share: float = 0.06
    """Of the budget, unless the objective is proved."""
    late_share: float = 0.15
    """In its place, where orders can be late and the objective does not care."""
    shares: tuple[float, float, float] = (0.6, 0.85, 0.15)
    """For each tie, in proportion. Tardiness gets none if there is none, or if it is the objective."""
    first_temperature: float = 0.01
    first_length: int = 100
    first_share: float = 0.2
    """Of a tie's moves."""
    quench: tuple[float, float, float] = (6, 20, 0.002)
    temperature: tuple[float, float] = (0.12, 3)
    """At `full_length`. It rises with the root of the length."""
    length_per_order: int = 100
    """A round is at most so long for each order, so that a small plant has many."""
    few_orders: int = 30
    """Fewer than this soon find their places again, so their rounds are hotter, and their prices looser."""
    firm_price: float = 1e3
    """Of what comes before a tie, as a multiple of that tie's price."""
    loose_price: tuple[float, float] = (1.0, 100)
    by_length_odds: float = 0.7
    """That a round on plant time pairs orders by duration."""
    first_moves: int = 10_000
    """With `iterations`, in the first round after a proof; and `first_length` for each order besides."""


def share_for_ties(plant: Plant, settings: TieSettings) -> float:
    ignores_due_dates = not has_order_costs(plant.weights) and np.isfinite(plant.orders["due"]).any()
    return settings.late_share if ignores_due_dates else settings.share


def break_ties(
    plant: Plant, incumbent: Incumbent[Plan], settings: TieSettings, homes: Records = sequencing.NO_HOMES
) -> None:
    run, streams = incumbent.run, count(incumbent.run.threads)

    def search(lane: int, budget: Budget) -> None:
        TieRounds(plant, incumbent, next(streams), budget, settings, homes=homes).use_up()

    # On a large plant, moves would not get this far in time.
    offer_by_smiths_rule(plant, incumbent)
    offer_by_due_date(plant, incumbent)
    for budget in tie_rounds(run, settings.first_moves + settings.first_length * len(plant.orders)):
        run.in_parallel(search, budget)


@dataclass
class TieRounds(Rounds):
    """Rounds from the incumbent, for one tie after the other."""

    settings: TieSettings

    def use_up(self) -> None:
        settings, budget, shares = self.settings, self.budget, np.array(self.settings.shares)
        shares[LATENESS] *= self.incumbent.best.score.ties[LATENESS] > 0 and self.plant.weights != TARDINESS
        for tie, until in enumerate(np.cumsum(shares) / np.cumsum(shares)[-1]):
            if budget.lasts(until):
                share = self._first_share(settings.first_share * (until - budget.fraction))
                self._round(tie, share, settings.first_temperature, settings.firm_price)
            while not budget.exhausted and (share := until - budget.fraction) > 0:
                self._next(tie, share)

    def _next(self, tie: int, share: float) -> None:
        settings, orders = self.settings, self._orders
        left = share * self._moves / self._share
        moves = min(left, settings.length_per_order * orders**2)
        if (1 + settings.least_rest) * moves < left:
            share *= moves / left
        temperature = self._draw(*settings.temperature) * min(1.0, moves / orders / settings.full_length) ** 0.5
        price = settings.firm_price
        if orders < settings.few_orders:
            temperature *= self._draw(1.0, (settings.few_orders / orders) ** 2)
            price = self._draw(*settings.loose_price)
        self._round(tie, share, max(temperature, settings.first_temperature), price)

    def _round(self, tie: int, share: float, temperature: float, price: float) -> None:
        """Flow time is priced only in its own rounds, since a move is much quicker without it."""
        plant, settings, duration = self.plant, self.settings, float(self.plant.orders["duration"].mean())
        flow = self._orders / price if tie == FLOW_TIME else 0.0
        weights = blend(plant.weights, plant.orders, duration, BlendSettings(price**2, price, flow))
        packs = tie == PLANT_TIME
        by_length = packs and self._random.random() < settings.by_length_odds
        run = self.incumbent.run
        aim = sequencing.Aim(run.horizon, 0.0, weights, by_length, packs, self.homes, run.move_cost)
        everyone, (score, plan) = self._random.permutation(self._orders), self.incumbent.best
        plant, search = sequencing.sequencing_of(plant, plan, score.objective, aim, everyone)
        unit = duration * (price, 1.0, 1 / price)[tie]
        self._cool(partial(sequencing.anneal, plant, search, everyone, self._rng), search, share, temperature, unit)
