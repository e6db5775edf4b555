"""The method `auto`: cheapest insertion, and then dynamic programming if the plant is small.

Otherwise a lone line's makespan is searched as a tour. All else goes to annealing and to ruin and recreate, which
take turns with branch and price. Annealing then searches on the ties. With a move cost, annealing alone searches.
"""

import math
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from solvers.core.faults import Infeasible
from solvers.core.objective import weights_of
from solvers.core.search.budget import Budget
from solvers.core.search.moves import NEW, warm_up_moves
from solvers.core.search.run import Run
from solvers.core.search.ties import kept_for_ties, tie_rounds
from solvers.core.wording import number
from solvers.parallel_lines.arrays.plant import Problem, pinned_orders, problem_of, sample_problem
from solvers.parallel_lines.auto.cycles import CycleSettings, run_cycles
from solvers.parallel_lines.auto.searchers import Annealer, Recreator, Searcher
from solvers.parallel_lines.auto.settings import SearcherSettings
from solvers.parallel_lines.auto.ties import TieSearch, TieSettings
from solvers.parallel_lines.auto.tour.search import TourSearch, TourSettings
from solvers.parallel_lines.construct import NO_PLAN, completed, first_incumbent, mended, warm_up_first_plans
from solvers.parallel_lines.evaluate.incumbent import LineIncumbent
from solvers.parallel_lines.evaluate.plans import Plan, clashing, scored, spans_of
from solvers.parallel_lines.exact import branch_and_price, subsets
from solvers.parallel_lines.exact.branch_and_price import BranchAndPriceSettings
from solvers.parallel_lines.exact.subsets import SubsetSettings
from solvers.parallel_lines.schema import LineRequest, LineSchedule


@dataclass(frozen=True)
class AutoSettings:
    dynamic_programme: SubsetSettings = field(default_factory=SubsetSettings)
    tours: TourSettings = field(default_factory=TourSettings)
    searchers: SearcherSettings = field(default_factory=SearcherSettings)
    cycles: CycleSettings = field(default_factory=CycleSettings)
    branch_and_price: BranchAndPriceSettings = field(default_factory=BranchAndPriceSettings)
    ties: TieSettings = field(default_factory=TieSettings)
    dynamic_programme_share: float = 0.5
    """Of the time left. The rest is kept for the search, in case the programme needs more."""
    tour_share: float = 0.1
    """Of the budget, where the best tour is only a good start."""
    delayed_share: float = 0.5
    """Of the longest delay. With a move cost, the orders that mending has put off by so much are also placed afresh."""


def solve(request: LineRequest, run: Run[LineSchedule], settings: AutoSettings = AutoSettings()) -> None:
    problem = problem_of(request)
    incumbent = first_incumbent(problem, run, priced=bool(run.move_cost))
    if not request.orders or run.outgrown or run.budget.stop.is_set() or not run.budget.remaining:
        return
    if request.options.move_cost == "auto" and request.options.start_from:  # whose mending may have moved work
        incumbent.offer(*mended(problem, request.options.start_from))
    if incumbent.move_cost:
        kept = _without_delayed(problem, incumbent, settings.delayed_share)
        incumbent.offer(*scored(problem.plant, completed(problem.searched, kept)))
    incumbent.offer(*scored(problem.plant, completed(problem.searched, NO_PLAN)))
    if subsets.suits(problem.plant, settings.dynamic_programme) and _solve_exactly(problem, incumbent, settings):
        return
    with kept_for_ties(run, settings.ties.share):
        if not run.budget.exhausted:
            run.in_parallel(lambda lane, budget: _search(problem, incumbent, lane, budget, settings))
    if incumbent.objective == math.inf:
        return
    on_ties = cache(lambda lane: TieSearch(problem, incumbent, lane, settings.searchers, settings.ties))
    for budget in tie_rounds(run, settings.ties.first_steps_per_order * len(request.orders)):
        run.in_parallel(lambda lane, own: on_ties(lane).search(own), budget)


def warm_up(request: LineRequest | None) -> None:
    problem, settings = sample_problem(), AutoSettings()
    incumbent = first_incumbent(problem, Run.for_warm_up(1))
    warm_up_first_plans()
    warm_up_moves()
    _solve_exactly(problem, incumbent, settings)
    for kind in Annealer, Recreator:
        searcher = kind(problem, incumbent, 0, settings.searchers)
        searcher.cycle(Budget(math.inf, 1), incumbent.best, 1.0)
        searcher.offer_present_plan()
    if request is None or (len(request.plant.machines) == 1 and weights_of(request.minimised()).makespan):
        TourSearch(problem, incumbent, 0, settings.tours).search(Budget(math.inf, 1000), 1.0)
    if request is None or len(request.orders) <= settings.branch_and_price.most_orders:
        problem = sample_problem("weighted_tardiness")
        list(branch_and_price.prove(problem, first_incumbent(problem, Run.for_warm_up(1)), settings.branch_and_price))


def _without_delayed(problem: Problem, incumbent: LineIncumbent, share: float) -> Plan:
    """A makespan gains little until the last order has left a line that broke down, so all leave at once."""
    plant, plan, homes = problem.plant, incumbent.plan, incumbent.homes
    delay = np.zeros(len(homes))
    delay[plan.orders] = spans_of(plant, plan)["start"] - homes["start"][plan.orders]
    delay[homes["machine"] == NEW] = delay[pinned_orders(plant)] = 0.0
    kept = delay[plan.orders] <= share * max(0.0, delay.max())
    return Plan(plan.orders[kept], plan.lines[kept])


def _solve_exactly(problem: Problem, incumbent: LineIncumbent, settings: AutoSettings) -> bool:
    """Return whether that leaves nothing to search for. It knows no move cost, so with one it only gives the bound."""
    budget = incumbent.run.budget
    keep = 0.0 if budget.iterations else budget.remaining * (1 - settings.dynamic_programme_share)

    def give_up() -> bool:
        return budget.stop.is_set() or budget.remaining <= keep

    plain = first_incumbent(problem, incumbent.run) if incumbent.move_cost else incumbent
    solved = subsets.solve(problem.plant, plain, give_up, settings.dynamic_programme)
    if solved and plain.objective == math.inf and not incumbent.run.outgrown:
        raise Infeasible(_clash_of(problem, plain.plan))
    if plain is not incumbent:
        incumbent.offer(*plain.best)
    return solved and plain is incumbent


def _clash_of(problem: Problem, plan: Plan) -> str:
    name = problem.request.orders[clashing(problem.plant, plan)[0]].id
    pin = next(run for run in problem.request.fixed_entries if run.order == name)
    return (
        f"No sequence of the free orders leaves every pin the time for its changeover. One that lacks it is "
        f"{name}, on {pin.machine} at {number(pin.start)}."
    )


def _search(problem: Problem, incumbent: LineIncumbent, lane: int, budget: Budget, settings: AutoSettings) -> None:
    """One thread's work. Only the first runs the prover."""
    plant, specialists = problem.searched, not incumbent.move_cost
    if specialists and TourSearch.suits(plant, settings.tours):
        tours = TourSearch(problem, incumbent, lane, settings.tours)
        tours.search(budget, 1.0 if tours.is_whole_problem else budget.fraction + settings.tour_share)
        incumbent.run.count("moves", tours.moves)
        if tours.is_whole_problem:
            return
    searchers: list[Searcher] = [Annealer(problem, incumbent, lane, settings.searchers)]
    if specialists and Recreator.suits(plant, settings.searchers):
        searchers.append(Recreator(problem, incumbent, lane, settings.searchers))
    proves = specialists and lane == 0 and branch_and_price.suits(problem.plant, settings.branch_and_price)
    prover = branch_and_price.prove(problem, incumbent, settings.branch_and_price) if proves else iter(())
    run_cycles(plant, incumbent, searchers, prover, budget, settings.cycles)
    incumbent.run.count("moves", sum(searcher.moves for searcher in searchers))
