"""The weighted sum of a lower bound on each term. None assumes that changeovers keep the triangle inequality.

To a bound, a pin is an order with one line that is released at its start.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from solvers.core.objective import TARDINESS, Totals, Weights, is_additive, order_costs, total
from solvers.core.search.budget import Budget
from solvers.core.search.changeovers import changeover
from solvers.core.search.jit import Floats, hot
from solvers.core.time.arrays import pauses
from solvers.core.time.kernels import place
from solvers.parallel_lines.arrays.plant import Plant, Problem, open_time_of, problem_of, sample_problem
from solvers.parallel_lines.bounds import campaigns, held_karp, time_indexed, workload
from solvers.parallel_lines.schema import LineRequest


@dataclass(frozen=True)
class BoundSettings:
    effort_per_second: float = 5e6
    """Table cells that a bound may visit for each second of the time limit, which takes a few hundredths of it."""
    most_effort: float = 3e7
    for_workload: workload.WorkloadSettings = field(default_factory=workload.WorkloadSettings)
    for_held_karp: held_karp.HeldKarpSettings = field(default_factory=held_karp.HeldKarpSettings)
    for_time_indexed: time_indexed.TimeIndexedSettings = field(default_factory=time_indexed.TimeIndexedSettings)
    for_campaigns: campaigns.CampaignSettings = field(default_factory=campaigns.CampaignSettings)


def lower_bound(request: LineRequest, budget: Budget, settings: BoundSettings = BoundSettings()) -> float:
    if not request.orders:
        return 0.0
    problem = problem_of(request)
    effort = min(settings.most_effort, settings.effort_per_second * request.options.time_limit)
    plant, weights, (first_changeover, earliest) = problem.plant, problem.plant.weights, alone(problem)
    effort /= sum(map(bool, (weights.makespan, weights.weighted_tardiness, weights.weighted_flow_time))) or 1
    makespan = changeovers = 0.0
    if weights.makespan:
        makespan = _makespan_bound(problem, first_changeover, earliest, effort, budget, settings)
    if weights.changeover_time:
        changeovers = workload.least_changeover_time(problem, first_changeover, settings.for_workload)
    costs = order_costs(Weights(weighted_late_orders=weights.weighted_late_orders), plant.orders, earliest).sum()
    # Flow time is tardiness if each order is due at its release.
    for weight, due in (weights.weighted_tardiness, "due"), (weights.weighted_flow_time, "release"):
        if weight:
            orders = plant.orders.copy()
            orders["due"] = orders[due]
            posed = problem._replace(plant=plant._replace(orders=orders, weights=TARDINESS))
            costs += weight * _tardiness_bound(posed, first_changeover, earliest, effort, budget, settings)
    bound = float(total(weights, Totals(makespan, costs, changeovers, plant.duration.min(axis=0).sum())))
    return max(bound, math.ceil(bound * (1 - 1e-12) - 1e-6)) if problem.whole_objective else bound


def warm_up(request: LineRequest | None) -> None:
    problem = sample_problem(request.minimised() if request else dict.fromkeys(Weights._fields, 1.0))
    settings = BoundSettings()
    lower_bound(problem.request, Budget(math.inf), BoundSettings(most_effort=3e4))
    if not is_additive(problem.plant.weights) and (request is None or len(request.plant.machines) == 1):
        held_karp.bound(problem.plant, settings.most_effort, settings.for_held_karp)


def alone(problem: Problem) -> tuple[Floats, Floats]:
    """By line and product the changeover at the start, and by order a lower bound on its completion."""
    first_changeover = np.empty(problem.cheapest_changeover.shape)
    earliest = np.full(len(problem.plant.orders), np.inf)
    _fill_alone(problem.plant, problem.cheapest_changeover, first_changeover, earliest)
    return first_changeover, earliest


def _makespan_bound(
    problem: Problem, first_changeover: Floats, earliest: Floats, effort: float, budget: Budget, settings: BoundSettings
) -> float:
    plant, open_time = problem.plant, open_time_of(problem.plant)
    latest_first = np.argsort(-plant.orders["release"])
    work_left = np.cumsum(plant.duration.min(axis=0)[latest_first])
    needed = (open_time.until(plant.orders["release"][latest_first]) + work_left).max()
    bounds = [earliest.max(), open_time.reaches(needed - open_time.overrun)]
    bounds.append(workload.bound(problem, first_changeover, effort, budget, settings.for_workload))
    if held_karp.suits(plant, settings.for_held_karp) and not budget.interrupted:
        bounds.append(held_karp.bound(plant, effort, settings.for_held_karp))
    return float(max(bounds))


def _tardiness_bound(
    problem: Problem, first_changeover: Floats, earliest: Floats, effort: float, budget: Budget, settings: BoundSettings
) -> float:
    bounds = [order_costs(TARDINESS, problem.plant.orders, earliest).sum()]
    bounds.append(time_indexed.bound(problem, first_changeover, earliest, effort, budget, settings.for_time_indexed))
    if campaigns.suits(problem):
        bounds.append(campaigns.bound(problem, first_changeover, earliest, effort, budget, settings.for_campaigns))
    return float(max(bounds))


@hot
def _fill_alone(plant: Plant, cheapest: Floats, first_changeover: Floats, earliest: Floats) -> None:
    for line in range(len(plant.duration)):
        for product in range(first_changeover.shape[1]):
            first_changeover[line, product] = changeover(plant.changeovers, line, plant.initial_product[line], product)
        for order in range(len(plant.orders)):
            facts, duration = plant.orders[order], plant.duration[line, order]
            if duration < earliest[order]:
                # Some changeover into the product comes first, but perhaps before another of its orders.
                setup = min(first_changeover[line, facts.product], cheapest[line, facts.product])
                changed = plant.calendars.opens[line] + setup
                if pauses(plant.calendars, line):
                    _, changed = place(plant.calendars, line, 0.0, setup)
                _, end = place(plant.calendars, line, max(changed, facts.release), duration)
                earliest[order] = min(earliest[order], end)
