"""Lower bounds for `parallel_lines`. None of them assumes that changeovers keep the triangle inequality."""

import math

import numpy as np

from solvers.core.tolerance import SLACK
from solvers.parallel_lines.arrays import Problem, problem_of, sample_problem
from solvers.parallel_lines.bounds.alone import alone
from solvers.parallel_lines.bounds.campaigns import campaign_bound
from solvers.parallel_lines.bounds.makespan import workload_bound
from solvers.parallel_lines.bounds.open_time import OpenTime
from solvers.parallel_lines.bounds.tardiness import priced_bound
from solvers.parallel_lines.bounds.tour import changeover_bound
from solvers.parallel_lines.schema import LineRequest

EFFORT_PER_SECOND = 5e6
"""Table cells that a bound may visit for each second of the time limit, which takes a few hundredths of it."""
MAX_EFFORT = 3e7


def lower_bound(request: LineRequest) -> float:
    if not request.orders:
        return 0.0
    problem, effort = problem_of(request), min(MAX_EFFORT, EFFORT_PER_SECOND * request.options.time_limit)
    bound = _tardiness_bound(problem, effort) if problem.plant.by_tardiness else _makespan_bound(problem, effort)
    return max(bound, math.ceil(bound * (1 - 1e-12) - 1e-6)) if problem.whole_objective else bound


def warm_up(request: LineRequest | None) -> None:
    _makespan_bound(sample_problem(), 1)
    if request is None or request.objective == "weighted_tardiness":
        _tardiness_bound(sample_problem(), 1e4)
    if request is None or (len(request.plant.machines) == 1 and request.objective == "makespan"):
        changeover_bound(sample_problem().plant, MAX_EFFORT)


def _makespan_bound(problem: Problem, effort: float) -> float:
    plant = problem.plant
    first_changeover, earliest = alone(problem)
    latest_first = np.argsort(-plant.orders["release"])
    shared_out = np.cumsum(plant.duration.min(axis=0)[latest_first]) / len(plant.duration)
    after_release = (plant.orders["release"][latest_first] + shared_out).max()
    bound = max(earliest.max(), after_release, workload_bound(problem, first_changeover, effort))
    if len(plant.duration) == 1:
        work = plant.duration.sum() * (1 - 1e-10) + changeover_bound(plant, effort) - SLACK * len(plant.calendars.start)
        bound = max(bound, OpenTime(plant.calendars).reaches(np.ones(1), work))
    return float(bound)


def _tardiness_bound(problem: Problem, effort: float) -> float:
    plant, orders = problem.plant, problem.plant.orders
    first_changeover, earliest = alone(problem)
    # A product's only order always has a changeover, unless it is the first on a line with no initial product.
    clean = (plant.initial_product == plant.changeovers.width - 1)[:, None]
    entry = np.minimum(problem.cheapest_changeover, np.where(clean, np.inf, first_changeover))
    entry = np.where(np.isfinite(entry) & (np.bincount(orders["product"]) == 1), entry, 0.0)
    length = (plant.duration + entry[:, orders["product"]]).min(axis=0)
    waived = (entry * clean).max(axis=1).sum()
    unavoidable = orders["weight"] @ np.maximum(earliest - orders["due"], 0)
    by_campaign = campaign_bound(problem, first_changeover, earliest, effort / 3)
    return float(max(unavoidable, by_campaign, priced_bound(plant, earliest, length, waived, effort)))
