"""One thread's search on the ties: annealing, on a blend of the objective and the ties.

The blend is so steep that it ranks plans as the ties do. A lenient cycle charges only a small part of that at first,
and so passes through late plans on its way to a leaner one. A strict cycle never leaves the plans of equal objective.
A last, cold one orders the runs by flow time.

Where due dates are loose, plant time is close to what the search for the makespan minimises, and that search is far
quicker. So after a proof it packs the lines first in each round, for as long as its plans keep the objective.
"""

from dataclasses import dataclass

from solvers.core.objective import MAKESPAN, TARDINESS, BlendSettings, blend
from solvers.core.search.budget import Budget
from solvers.core.search.score import differ
from solvers.parallel_lines.arrays.plant import NEVER_DUE, Problem, mean_run, simplified
from solvers.parallel_lines.auto.searchers import Aim, Annealer, Recreator
from solvers.parallel_lines.auto.settings import SearcherSettings
from solvers.parallel_lines.evaluate.incumbent import LineIncumbent
from solvers.parallel_lines.evaluate.plans import NO_SPANS, time_plan


@dataclass(frozen=True)
class TieSettings:
    share: float = 0.03
    """Of the budget, unless a proof leaves more."""
    first_steps_per_order: int = 100
    """With `iterations`, the length of the first round after a proof."""
    steepness: float = 1e4
    """In the blend, how much more the objective weighs than tardiness, and that than plant time."""
    lenient: tuple[float, float] = (0.3, 100)
    """In plant time, the price of tardiness as such a cycle begins, and as it ends."""
    packing_share: float = 0.7
    lenient_share: float = 0.6
    strict_share: float = 0.75
    """Each is of what the round has left. Flow time gets the rest."""
    packing_boost: float = 3
    """Rounds are short, and would otherwise be too cold to leave the incumbent."""
    hottest: float = 0.2
    """As a share of an order's mean changeover and run."""


class TieSearch:
    def __init__(
        self,
        problem: Problem,
        incumbent: LineIncumbent,
        lane: int,
        searching: SearcherSettings,
        settings: TieSettings,
    ) -> None:
        plant, self._incumbent, self._settings = problem.plant, incumbent, settings
        orders, steep, run = len(plant.orders), settings.steepness, mean_run(plant)
        self._tardiness_is_a_tie = problem.searched.weights != TARDINESS and plant.orders["due"].min() < NEVER_DUE
        prices = BlendSettings(steep**2, steep) if self._tardiness_is_a_tie else BlendSettings(steep, 0.0)
        with_flow, without = (
            plant._replace(weights=blend(plant.weights, plant.orders, run, each))
            for each in (prices, prices._replace(flow=0.0))
        )
        changeover = time_plan(plant, *incumbent.plan, NO_SPANS).changeover_time / orders
        hottest, (first, last) = settings.hottest * (run + changeover) or 1.0, settings.lenient
        largest = plant.weights.index(max(plant.weights))
        move_price = incumbent.move_cost * without.weights[largest] / plant.weights[largest]
        self._lenient = Aim(without, 1.0, (first / steep, last / steep), hottest, move_price)
        self._strict = Aim(without, 1.0, (last / steep, 1.0), hottest, move_price)
        self._flow = Aim(with_flow, 1.0, hottest=hottest * prices.flow / orders, move_price=move_price)
        self._annealer = Annealer(problem._replace(searched=without), incumbent, lane, searching)
        plain = problem._replace(searched=simplified(plant._replace(weights=MAKESPAN)))
        helps = problem.searched.weights != MAKESPAN and Recreator.suits(plain.searched, searching)
        helps = helps and incumbent.run.proved and not incumbent.move_cost
        self._packer = Recreator(plain, incumbent, lane, searching) if helps else None

    def search(self, budget: Budget) -> None:
        """One round. Without a proof, it is too short to let go of the objective."""
        settings, incumbent = self._settings, self._incumbent
        searchers = [each for each in (self._annealer, self._packer) if each]
        moves = sum(each.moves for each in searchers)
        if self._packer:
            reached = self._packer.cycle(budget, incumbent.best, settings.packing_share, settings.packing_boost)
            if differ(reached, incumbent.objective):
                self._packer = None
        if incumbent.run.proved or (self._tardiness_is_a_tie and incumbent.best.score.ties[0] > 0):
            self._cycle(self._lenient, budget, settings.lenient_share)
        self._cycle(self._strict, budget, settings.strict_share)
        self._cycle(self._flow, budget, 1.0)
        self._annealer.offer_present_plan()
        incumbent.run.count("moves", sum(each.moves for each in searchers) - moves)

    def _cycle(self, aim: Aim, budget: Budget, share: float) -> None:
        self._annealer.turn_to_ties(aim)
        self._annealer.cycle(budget, self._incumbent.best, share * (1 - budget.fraction))
