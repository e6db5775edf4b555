"""First plans: list scheduling, and cheapest insertion."""

import math
from functools import partial

import numpy as np

from solvers.core.objective import cost_slope, free_until, has_order_costs, is_additive
from solvers.core.search.changeovers import changeover
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.jit import Ints, hot, inline
from solvers.core.search.run import Run
from solvers.parallel_lines.arrays.plant import Plant, Problem, mean_run, sample_problem
from solvers.parallel_lines.evaluate.lines import Lines, empty_lines, load_plan, rewrite, save_plan
from solvers.parallel_lines.evaluate.plans import Plan, in_rank_order, plan_of, schedule_of, scored
from solvers.parallel_lines.evaluate.timing import time_run
from solvers.parallel_lines.schema import LineSchedule

NO_PLAN = Plan(np.empty(0, np.int64), np.empty(0, np.int64))
LATE_SHARE = 0.07
"""Time spent on a line delays the orders that are still to come. This share of their weight is taken to be late."""
EXCESS_SCALE = 0.05
"""A line's excess over its fair share costs its square, divided by this part of the fair share."""
LEAST_TIME_PRICE = 1e-9
"""Where nothing else tells two places apart, the one that takes less time wins."""


def first_incumbent(problem: Problem, run: Run[LineSchedule]) -> Incumbent[Plan]:
    """Every method begins with the schedule that it was given, or else with a list schedule.

    That is blind to shifts, so where it ends past the horizon, cheapest insertion takes its place.
    """
    incumbent: Incumbent[Plan] = Incumbent(run, partial(schedule_of, problem))
    first = scored(problem.plant, plan_of(problem, run.start) if run.start else list_schedule(problem.plant))
    if first.score.end > problem.plant.horizon:
        first = scored(problem.plant, completed(problem.searched, NO_PLAN))
    incumbent.offer(*first)
    return incumbent


def warm_up_first_plans() -> None:
    """What `first_incumbent` needs only on some plants, and what turns a plan into a schedule."""
    problem = sample_problem()
    schedule_of(problem, completed(problem.plant, NO_PLAN))


def by_urgency(plant: Plant) -> Ints:
    """The order in which to place orders: by due date if that counts, else by release and then product."""
    orders = plant.orders
    due = orders["due"] if has_order_costs(plant.weights) else np.zeros(len(orders))
    return np.lexsort((orders["product"], orders["release"], due))


def delay_price(plant: Plant) -> float:
    """What a unit of delay costs a late order, on average. The step of a late order is spread over a run."""
    step = plant.weights.weighted_late_orders * plant.orders["weight"] / (mean_run(plant) or 1.0)
    return float(np.mean(cost_slope(plant.weights, plant.orders, math.inf) + step))


def list_schedule(plant: Plant) -> Plan:
    """Each order in turn goes to the line whose load, counting runs alone, is then least."""
    orders, load, lines = by_urgency(plant), plant.calendars.opens.copy(), []
    for durations in plant.duration.T[orders]:
        lines.append(line := (load + durations).argmin())
        load[line] += durations[line]
    return in_rank_order(plant, orders, lines)


def completed(plant: Plant, begun: Plan) -> Plan:
    """The plan with every missing order put in where it adds least, the most urgent first."""
    lines, count = empty_lines(plant), len(plant.orders)
    load_plan(plant, lines, *begun)
    orders = by_urgency(plant)
    fair_share = (plant.duration.min(axis=0).sum() + plant.calendars.opens.min()) / len(lines.tail)
    delays = LATE_SHARE * count * delay_price(plant) / len(lines.tail) if count else 0.0
    time_price = max(plant.weights.makespan, delays + LEAST_TIME_PRICE)
    _insert(plant, lines, orders[~np.isin(orders, begun.orders)], fair_share, time_price)
    plan = Plan(np.empty(count, np.int64), np.empty(count, np.int64))
    save_plan(lines, *plan)
    return plan


@hot
def _insert(plant: Plant, lines: Lines, orders: Ints, target: float, time_price: float) -> None:
    """A unit of a line's time costs `time_price`. For the makespan, it costs more the further past `target`.

    A place within the horizon comes before any that is not.
    """
    for order in orders:
        best_line, best_gap, least = -1, 0, (True, math.inf)
        for line in range(len(lines.tail)):
            if plant.duration[line, order] < math.inf:
                gap, added = _cheapest_gap(plant, lines, line, order, target, time_price)
                if added < least:
                    best_line, best_gap, least = line, gap, added
        count = lines.tail[best_line] - best_gap + 1
        lines.spare[0, 0] = order
        for index in range(1, count):
            lines.spare[0, index] = lines.slots[best_gap + index - 1].order
        rewrite(plant, lines, np.int64(best_line), np.int64(best_gap), np.int64(0), count)  # type: ignore[arg-type]


@inline
def _cheapest_gap(
    plant: Plant, lines: Lines, line: int, order: int, target: float, time_price: float
) -> tuple[int, tuple[bool, float]]:
    """The gap, whether it puts this run or the next past the horizon, and its cost.

    The order's own end is exact. What it does to later runs is taken from the running totals.
    """
    table, facts, duration = plant.changeovers, plant.orders[order], plant.duration[line, order]
    tail, rank = lines.tail[line], plant.rank[line, order]
    final, best, least = lines.slots[tail - 1], tail, (True, math.inf)
    ends = final.end if tail > line * lines.stride + 1 else 0.0
    least_slack, steepest = math.inf, cost_slope(plant.weights, facts, math.inf)
    for gap in range(tail, line * lines.stride, -1):
        before, after = lines.slots[gap - 1], lines.slots[gap]
        if plant.rank[line, after.order] < rank:
            break
        if gap < tail:
            slack = free_until(plant.weights, plant.orders[after.order]) - after.end
            least_slack = min(least_slack, slack) if slack >= 0 else least_slack
        if plant.rank[line, before.order] > rank:
            continue
        run, onward = time_run(plant, line, before, order), 0.0
        push = run.end - before.end
        if gap < tail:
            onward = changeover(table, line, facts.product, after.product) - (after.changeover - before.changeover)
            push = max(min(0.0, push + onward), push + onward - (final.waited - before.waited))
        added = time_price * (run.changeover + duration + onward) + run.cost
        added += plant.weights.changeover_time * (run.changeover + onward) + plant.weights.machine_time * duration
        added += plant.weights.weighted_late_orders * facts.weight * (push > least_slack)
        added += push * (final.slope - before.slope) + steepest * max(0.0, push - least_slack)
        if not is_additive(plant.weights):
            excess = max(0.0, final.end + push - target) ** 2 - max(0.0, ends - target) ** 2
            added += plant.weights.makespan * excess / (EXCESS_SCALE * target or 1.0)
        if least[0] or added < least[1]:
            follows = gap < tail and plant.horizon < math.inf
            beyond = (time_run(plant, line, run, after.order).end if follows else run.end) > plant.horizon
            if (beyond, added) < least:
                best, least = gap, (beyond, added)
    return best, least
