"""The search on the ties: annealing on a steep blend, at the temperature of each tie in turn."""

from dataclasses import dataclass
from functools import cache

from solvers.core.objective import TARDINESS, BlendSettings, Weights, blend
from solvers.core.search.budget import Budget
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.ties import tie_rounds
from solvers.job_shop.arrays.reading import Problem
from solvers.job_shop.arrays.shop import Plan, with_weights
from solvers.job_shop.auto.annealing import Aim, Annealer, AnnealingSettings

PLANT_TIME = Weights(makespan=1.0, changeover_time=1.0, machine_time=1.0)


@dataclass(frozen=True)
class TieSettings:
    share: float = 0.03
    """Of the budget, unless a proof leaves more."""
    first_moves_per_step: int = 50
    """With `iterations`, the length of the first round after a proof."""
    steepness: float = 1e3
    """In the blend, how much more the objective weighs than tardiness, and that than plant time."""
    move_price: float = 20.0
    """Of a step that moves from `start_from`, in mean steps of plant time."""
    tardiness_share: float = 0.6
    plant_time_share: float = 0.7
    """Each is of what the round has left. Flow time gets the rest."""
    hottest: float = 0.1
    coldest: float = 0.005


def break_ties(
    problem: Problem, incumbent: Incumbent[Plan], annealing: AnnealingSettings, settings: TieSettings
) -> None:
    shop, run = problem.shop, incumbent.run
    prices = BlendSettings(settings.steepness**2, settings.steepness)
    weights = blend(shop.weights, shop.orders, shop.mean_work, prices)
    ties = blend(shop.weights, shop.orders, shop.mean_work, prices._replace(objective=0.0))
    factor = (sum(weights) - sum(ties)) / sum(shop.weights)
    move_cost = factor * shop.move_cost + (settings.move_price * shop.mean_work if problem.moves else 0.0)
    blended, annealer = (
        with_weights(shop, weights, move_cost),
        cache(lambda lane: Annealer(problem, incumbent, lane, annealing)),
    )
    stages = [
        (Weights(weighted_tardiness=ties.weighted_tardiness), settings.tardiness_share),
        (PLANT_TIME, settings.plant_time_share),
        (Weights(weighted_flow_time=ties.weighted_flow_time), 1.0),
    ]

    def search(lane: int, budget: Budget) -> None:
        is_late = incumbent.best.score.ties[0] > 0 and Weights(*map(bool, shop.weights)) != TARDINESS
        for scale, share in stages[0 if is_late else 1 :]:
            aim = Aim(blended, scale, settings.hottest, settings.coldest)
            annealer(lane).cycle(incumbent.plan, aim, budget, 1 - (1 - share) * (1 - budget.fraction))

    for budget in tie_rounds(run, settings.first_moves_per_step * len(problem.ranked)):
        run.in_parallel(search, budget)
