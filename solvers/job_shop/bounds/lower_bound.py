"""Each order alone with its predecessors, and for the makespan, the load of the bottlenecks."""

import numpy as np

from solvers.core.search.budget import Budget
from solvers.core.search.jit import Floats, Ints, hot
from solvers.core.search.records import Records
from solvers.core.time.arrays import Calendars
from solvers.core.time.kernels import place
from solvers.job_shop.arrays.reading import problem_of, sample_problem
from solvers.job_shop.arrays.shop import least_work, work_of
from solvers.job_shop.bounds.loads import Jobs, least_makespan
from solvers.job_shop.evaluate.plans import score_at
from solvers.job_shop.schema import ShopRequest


def lower_bound(request: ShopRequest, budget: Budget) -> float:
    """Changeovers and absences count for nothing, and a pin is in no other step's way."""
    if not request.orders:
        return 0.0
    problem = problem_of(request)
    shop, ranked = problem.shop, np.ascontiguousarray(problem.ranked, np.int64)
    steps, work = shop.steps, least_work(shop.steps, shop.options)
    heads, done, tails = problem.timings["start"].copy(), problem.timings["done"].copy(), np.zeros(len(steps))
    free = problem.floor.machines["free"].copy()
    _fill_heads(steps, shop.options, shop.links, shop.calendars, free, ranked, heads, done)
    alone = score_at(problem, done, work[~steps["fixed"]].sum())
    if not (shop.weights.makespan and len(ranked)):
        return alone.objective
    _fill_tails(steps, shop.links, ranked, work, tails)
    makespan = least_makespan(problem, Jobs(ranked, heads[ranked], work[ranked], tails[ranked]), budget)
    return alone.objective + shop.weights.makespan * max(0.0, makespan - alone.end)


def warm_up(request: ShopRequest | None) -> None:
    lower_bound(sample_problem().request, Budget(np.inf))


@hot
def _fill_heads(
    steps: Records,
    options: Records,
    links: Ints,
    calendars: Calendars,
    free: Floats,
    ranked: Ints,
    heads: Floats,
    done: Floats,
) -> None:
    """The earliest that each free step can start, and be transferred. Those of the fixed steps are given."""
    for index in ranked:
        step = steps[index]
        if step.fixed:
            continue
        ready = step.release
        for link in range(step.first_before, step.past_before):
            ready = max(ready, done[links[link]])
        heads[index] = done[index] = np.inf
        for choice in range(step.first_option, step.past_option):
            option = options[choice]
            start, end = place(calendars, option.calendar, max(ready, free[option.machine]), work_of(step, option))
            heads[index], done[index] = min(heads[index], start), min(done[index], end + step.transfer)


@hot
def _fill_tails(steps: Records, links: Ints, ranked: Ints, work: Floats, tails: Floats) -> None:
    """The least time from each step's end to the end of the plan."""
    for position in range(len(ranked) - 1, -1, -1):
        step, rest = steps[ranked[position]], 0.0
        for link in range(step.first_after, step.past_after):
            rest = max(rest, work[links[link]] + tails[links[link]])
        tails[ranked[position]] = step.transfer + rest
