"""Our best search: cheapest insertion, then an exact method if the plant is small, else cycles of cooling."""

import math

from solvers.core.budget import Budget
from solvers.core.run import Run
from solvers.parallel_lines.arrays import problem_of, sample_problem
from solvers.parallel_lines.auto import exact
from solvers.parallel_lines.auto.searchers import Annealer, Rebuilder, Searcher
from solvers.parallel_lines.common.insertion import completed
from solvers.parallel_lines.common.plans import NO_PLAN, Incumbent, scored
from solvers.parallel_lines.schema import LineRequest, LineSchedule

SEARCH_SHARE = 0.97
"""The rest of the budget goes to cutting changeover time at the objective reached."""
TRIAL_SHARE = 0.06
ANNEALER_HANDICAP = 1.03
"""For the makespan, rebuilding gains more from a long cycle than a short trial shows."""
BOOSTS = (1, 3, 1, 2, 6)
"""How much hotter than usual the cycles start, in turn."""
FIRST_STEPS_PER_ORDER = 300
TIDY_SECONDS_AFTER_PROOF = 0.5


def solve(request: LineRequest, run: Run[LineSchedule]) -> None:
    incumbent = Incumbent(problem_of(request), run)
    plant, budget = incumbent.problem.plant, run.budget
    if not request.orders or budget.stop.is_set() or not budget.remaining:
        return
    incumbent.offer(completed(plant, NO_PLAN))
    if exact.is_small(plant) and _prove(incumbent):
        return
    searchers: list[Searcher] = []
    run.in_parallel(lambda lane, budget: _search(incumbent, lane, budget, searchers))
    _tidy(incumbent, next(searcher for searcher in searchers if isinstance(searcher, Annealer)))
    run.statistics["moves"] = sum(searcher.moves for searcher in searchers)


def warm_up(request: LineRequest | None) -> None:
    incumbent = Incumbent(sample_problem(), Run(Budget(math.inf)))
    plant = incumbent.problem.plant
    exact.optimum(plant, scored(plant, completed(plant, NO_PLAN)).objective, lambda: False)
    Annealer(incumbent, 0).advance(1, 0.1, 0.1)
    for objective in [request.objective] if request else ["makespan", "weighted_tardiness"]:
        Rebuilder(Incumbent(sample_problem(objective), incumbent.run), 0).advance(1, 0.1, 0.1)


def _prove(incumbent: Incumbent) -> bool:
    """Half the time is left to the search, in case the exact method needs more."""
    plant, budget = incumbent.problem.plant, incumbent.run.budget
    keep = 0.0 if budget.iterations else budget.remaining / 2
    plan = exact.optimum(plant, incumbent.best.objective, lambda: budget.stop.is_set() or budget.remaining <= keep)
    if plan is not None:
        incumbent.offer(plan)
        incumbent.run.raise_bound(incumbent.best.objective)
    return plan is not None


def _search(incumbent: Incumbent, lane: int, budget: Budget, everyone: list[Searcher]) -> None:
    """Try each searcher from one plan. The better one then gets three cycles in four."""
    plant = incumbent.problem.plant
    searchers: list[Searcher] = [Annealer(incumbent, lane)]
    if Rebuilder.suits(plant):
        searchers.append(Rebuilder(incumbent, lane))
    everyone += searchers
    for searcher in searchers:
        searcher.begin(budget, FIRST_STEPS_PER_ORDER * len(plant.orders))
    start = incumbent.best
    trials = {each: each.cycle(budget, start, min(TRIAL_SHARE, each.full_cycle / 4)) for each in searchers}
    if not plant.by_tardiness:
        trials[searchers[0]] *= ANNEALER_HANDICAP
    searchers.sort(key=trials.__getitem__)
    cycles = 0
    while not budget.exhausted and (left := SEARCH_SHARE - budget.fraction) > 1e-3:
        searcher = searchers[-1 if cycles % 4 == 3 else 0]
        share = searcher.full_cycle if left > 1.5 * searcher.full_cycle else left
        searcher.cycle(budget, incumbent.best, share, BOOSTS[cycles % len(BOOSTS)])
        cycles += 1


def _tidy(incumbent: Incumbent, annealer: Annealer) -> None:
    """A proof ends the solve's own budget, so this has another, which is then short."""
    run = incumbent.run
    if incumbent.best.changeover == 0:
        return
    seconds, steps = run.budget.remaining, None
    if run.budget.iterations:
        steps = math.ceil(run.budget.iterations * (1 - SEARCH_SHARE))
    elif run.proved:
        seconds = min(seconds, TIDY_SECONDS_AFTER_PROOF, 0.002 * len(incumbent.best.plan.orders))
    budget = Budget(seconds, steps, run.budget.stop)
    annealer.tidy(budget)
    run.budget.spent += budget.spent
