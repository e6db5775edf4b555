"""The method `auto`: priority rules, and then tabu search where it suits, or else annealing. The ties come last."""

import math
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from solvers.core.objective import BlendSettings, blend
from solvers.core.search.budget import Budget
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.moves import warm_up_moves
from solvers.core.search.run import Run
from solvers.core.search.ties import kept_for_ties, tie_rounds
from solvers.job_shop import retime
from solvers.job_shop.arrays.reading import Problem, problem_for, sample_problem
from solvers.job_shop.arrays.shop import Plan, with_weights
from solvers.job_shop.auto.annealing import Annealer, AnnealingSettings
from solvers.job_shop.auto.tabu import search as tabu
from solvers.job_shop.auto.tabu.settings import TabuSettings
from solvers.job_shop.construct import Rule, by_due_date, by_rule
from solvers.job_shop.evaluate.plans import new_incumbent, offer
from solvers.job_shop.schema import ShopRequest, ShopSchedule


@dataclass(frozen=True)
class AutoSettings:
    annealing: AnnealingSettings = field(default_factory=AnnealingSettings)
    tabu: TabuSettings = field(default_factory=TabuSettings)
    rule_share: float = 0.05
    most_rules: int = 200
    cycles: int = 1
    reheat: float = 1.0
    tie_share: float = 0.03
    first_tie_steps: int = 20


def solve(request: ShopRequest, run: Run[ShopSchedule], settings: AutoSettings = AutoSettings()) -> None:
    problem = problem_for(request, run)
    incumbent = new_incumbent(problem, run)
    if not len(problem.ranked):
        offer(problem, incumbent, Plan(problem.ranked, problem.timings["option"]))
        return
    with kept_for_ties(run, settings.tie_share):
        first = _first_plan(problem, incumbent, settings)
        if not run.budget.exhausted:
            run.in_parallel(lambda lane, budget: _search(problem, incumbent, first, lane, budget, settings))
    if incumbent.objective < math.inf:
        _break_ties(problem, incumbent, settings)


def warm_up(request: ShopRequest | None) -> None:
    solve(sample_problem().request, Run.for_warm_up(100))
    tabu.warm_up()
    warm_up_moves()
    retime.warm_up(request)


def _first_plan(problem: Problem, incumbent: Incumbent[Plan], settings: AutoSettings) -> Plan:
    run = incumbent.run
    budget, rng, rule = run.budget, np.random.default_rng(run.seed), Rule()
    best = by_rule(problem, rule)
    least = offer(problem, incumbent, best)
    for _ in range(settings.most_rules):
        if not budget.lasts(settings.rule_share):
            break
        other = Rule(*(np.array(rule) * np.exp(rng.normal(0, 0.6, len(rule)))))
        other = other._replace(whole_order=min(1.0, other.whole_order))
        budget.spent += len(problem.ranked)
        if (cost := offer(problem, incumbent, plan := by_rule(problem, other))) < least:
            best, least, rule = plan, cost, other
    plans = [by_due_date(problem)] if not budget.interrupted else []
    if start := run.start or problem.request.options.start_from:
        plans.append(retime.plan_of(problem, start))
    for plan in plans:
        if (cost := offer(problem, incumbent, plan)) <= least:
            best, least = plan, cost
    run.statistics["first"] = least
    return best


def _search(
    problem: Problem, incumbent: Incumbent[Plan], plan: Plan, lane: int, budget: Budget, settings: AutoSettings
) -> None:
    if tabu.suits(problem, settings.tabu):
        tabu.search(problem, incumbent, lane, budget, settings.tabu)
        return
    annealer, own = Annealer(problem, problem.shop, incumbent, lane, settings.annealing), settings.annealing
    begin = budget.fraction
    for cycle in range(settings.cycles):
        hottest = own.hottest * (settings.reheat if cycle else 1.0)
        plan = annealer.cycle(plan, budget, begin + (1 - begin) * (cycle + 1) / settings.cycles, hottest, own.coldest)


def _break_ties(problem: Problem, incumbent: Incumbent[Plan], settings: AutoSettings) -> None:
    shop, run = problem.shop, incumbent.run
    weights = blend(shop.weights, shop.orders, shop.mean_work, BlendSettings())
    blended = with_weights(shop, weights)
    annealer = cache(lambda lane: Annealer(problem, blended, incumbent, lane, settings.annealing))
    for budget in tie_rounds(run, settings.first_tie_steps * len(problem.ranked)):
        run.in_parallel(
            lambda lane, own: annealer(lane).cycle(incumbent.plan, own, 1.0, 0.003, 0.0001) and None, budget
        )
