"""The method `auto`: priority rules, and then tabu search where it suits, or else annealing. The ties come last."""

import math
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np

from solvers.core.faults import Unsolved
from solvers.core.objective import Weights
from solvers.core.search.budget import Budget
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.moves import warm_up_moves
from solvers.core.search.run import Run
from solvers.core.search.ties import kept_for_ties
from solvers.core.wording import listed
from solvers.job_shop import retime
from solvers.job_shop.arrays.reading import Problem, problem_for, sample_problem
from solvers.job_shop.arrays.shop import Plan
from solvers.job_shop.auto.annealing import Aim, Annealer, AnnealingSettings
from solvers.job_shop.auto.tabu import search as tabu
from solvers.job_shop.auto.tabu.settings import TabuSettings
from solvers.job_shop.auto.ties import TieSettings, break_ties
from solvers.job_shop.construct import Rule, by_due_date, by_rule
from solvers.job_shop.evaluate.plans import late_for_pins, new_incumbent, offer, timed
from solvers.job_shop.schema import ShopRequest, ShopSchedule

MOVES_A_SECOND, STEPS_AT_THAT_RATE = 2e5, 500
"""Roughly. A longer window is slower in proportion."""
FIRST_RULES = Rule(), Rule(look_ahead=12.0, lead_factor=2.5, thrift=1.5), Rule(look_ahead=0.7, lead_factor=1.0)
"""The second is for a shop in which most orders are late, and the third for one in which few are."""
THRIFTY_RULE = Rule(changeover_price=100.0, thrift=20.0)
"""One more, where changeovers or machine time are part of the objective."""


@dataclass(frozen=True)
class AutoSettings:
    """The effort is the number of moves that the budget has for each step."""

    annealing: AnnealingSettings = field(default_factory=AnnealingSettings)
    tabu: TabuSettings = field(default_factory=TabuSettings)
    ties: TieSettings = field(default_factory=TieSettings)
    rule_effort: float = 20.0
    rule_shares: tuple[float, float] = (0.05, 0.6)
    """Rules get so much of the effort, within these shares of the budget."""
    most_rules: int = 200
    rule_spread: float = 0.5
    """Of the logarithm of a number in the best rule, as the next one is drawn."""
    hottest: float = 0.4
    full_size: int = 100
    """A shop with fewer steps needs less effort, by the square."""
    full_effort: float = 2500.0
    """With less, the search is cooler by the cube root."""
    cooling: float = 12.0
    """The hottest temperature over the coldest."""
    cycle_effort: float = 6000.0
    most_cycles: int = 20
    reheat: float = 4.0
    """Every third cycle begins so much hotter."""
    move_heat: float = 0.2
    """In every other cycle, the hottest temperature as a share of the move cost. More would melt the old plan."""
    overrun_heat: tuple[float, float] = (2.0, 0.1)
    overrun_share: float = 0.05
    """Of the first cycle that seeks a plan in time for the pins. Each further one is twice as long."""


def solve(request: ShopRequest, run: Run[ShopSchedule], settings: AutoSettings = AutoSettings()) -> None:
    problem = problem_for(request, run)
    incumbent = new_incumbent(problem, run)
    if not len(problem.ranked):
        offer(problem, incumbent, Plan(problem.ranked, problem.timings["option"]))
        return
    with kept_for_ties(run, settings.ties.share):
        first = _first_plan(problem, incumbent, settings)
        if incumbent.objective == math.inf:
            first = _meet_pins(problem, incumbent, first, settings)
        if not run.budget.exhausted:
            run.in_parallel(lambda lane, budget: _search(problem, incumbent, first, lane, budget, settings))
    if incumbent.objective < math.inf:
        break_ties(problem, incumbent, settings.annealing, settings.ties)


def warm_up(request: ShopRequest | None) -> None:
    solve(sample_problem().request, Run.for_warm_up(100))
    tabu.warm_up()
    warm_up_moves()
    retime.warm_up(request)


def _effort(problem: Problem, budget: Budget, settings: AutoSettings) -> float:
    steps = len(problem.ranked)
    slowdown = max(1.0, settings.annealing.window_for(steps) / STEPS_AT_THAT_RATE)
    return (budget.iterations or max(1.0, budget.seconds * MOVES_A_SECOND / slowdown)) / steps


def _first_plan(problem: Problem, incumbent: Incumbent[Plan], settings: AutoSettings) -> Plan:
    """The best of `start_from`, `dispatch` and some rules, whose numbers a (1+1) evolution strategy then varies."""
    run, budget = incumbent.run, incumbent.run.budget
    share = float(np.clip(settings.rule_effort / _effort(problem, budget, settings), *settings.rule_shares))
    start = run.start or problem.request.options.start_from
    plans = [retime.plan_of(problem, start)] if start else []
    found = [(offer(problem, incumbent, plan), plan) for plan in plans]
    weights = problem.shop.weights
    rules = [*FIRST_RULES, THRIFTY_RULE] if weights.changeover_time or weights.machine_time else FIRST_RULES
    rng, best, least = np.random.default_rng(run.seed), rules[0], math.inf
    for trial in range(settings.most_rules):
        is_first = trial < len(rules)
        if found and not (budget.lasts(share) and (is_first or not run.move_cost or least < found[0][0])):
            break
        varied = Rule(*(np.array(best) * np.exp(rng.normal(0, settings.rule_spread, len(best)))))
        rule = rules[trial] if is_first else varied._replace(whole_order=min(1.0, varied.whole_order))
        budget.spent += len(problem.ranked)
        if (cost := offer(problem, incumbent, plan := by_rule(problem, rule))) < least:
            best, least = rule, cost
            found[len(plans) :] = [(cost, plan)]
    if budget.lasts(1 - share):
        found.append((offer(problem, incumbent, plan := by_due_date(problem)), plan))
    return min(found, key=itemgetter(0))[1]


def _search(
    problem: Problem, incumbent: Incumbent[Plan], plan: Plan, lane: int, budget: Budget, settings: AutoSettings
) -> None:
    if tabu.suits(problem, settings.tabu):
        tabu.search(problem, incumbent, lane, budget, settings.tabu)
        return
    annealer, shop = Annealer(problem, incumbent, lane, settings.annealing), problem.shop
    effort = _effort(problem, budget, settings) / min(1.0, len(problem.ranked) / settings.full_size) ** 2
    begin = budget.fraction
    cycles = int(np.clip(effort / settings.cycle_effort, 2 if shop.move_cost else 1, settings.most_cycles))
    hottest = settings.hottest * min(1.0, effort / settings.full_effort) ** (1 / 3)
    for cycle in range(cycles):
        heat = hottest * (settings.reheat if cycle % 3 == 2 else 1.0)
        most_heat = settings.move_heat * shop.move_cost if shop.move_cost and cycle % 2 == 0 else math.inf
        aim = Aim(shop, shop.weights, heat, hottest / settings.cooling, most_heat)
        plan = annealer.cycle(plan, aim, budget, begin + (1 - begin) * (cycle + 1) / cycles)


def _meet_pins(problem: Problem, incumbent: Incumbent[Plan], plan: Plan, settings: AutoSettings) -> Plan:
    """Search on the overruns alone, until every step is in time for the pins that follow it."""
    shop, share = problem.shop._replace(weights=Weights(), move_cost=0.0, overrun_price=1.0), settings.overrun_share
    budget, annealer = incumbent.run.budget, Annealer(problem, incumbent, 0, settings.annealing)
    aim = Aim(shop, Weights(machine_time=1.0), *settings.overrun_heat, gives_up=False)
    while incumbent.objective == math.inf and not budget.exhausted:
        until, share = min(1.0, budget.fraction + share), 2 * share
        plan = annealer.cycle(plan, aim, budget, until, lambda: incumbent.objective < math.inf)
    if incumbent.objective < math.inf:
        return incumbent.plan
    if incumbent.run.best or budget.stop.is_set():
        return plan
    late = np.unique(shop.steps["order"][late_for_pins(problem, timed(problem, plan))])
    raise Unsolved(
        f"No schedule was found that is in time for the fixed steps, nor a proof of none. In the closest, order "
        f"{listed([problem.request.orders[order].id for order in late])} is too late for a fixed step that waits for "
        "it. Fix that step later, or leave it free."
    )
