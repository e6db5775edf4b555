"""From a plan to its timings, its score and its schedule."""

from functools import partial

import numpy as np

from solvers.core.objective import score_of
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.jit import Floats, Ints
from solvers.core.search.records import Records
from solvers.core.search.run import Run
from solvers.core.search.score import Score
from solvers.core.tolerance import SLACK
from solvers.job_shop.arrays.reading import Problem
from solvers.job_shop.arrays.shop import NONE, Plan
from solvers.job_shop.evaluate.builder import PLACE, build, set_keys
from solvers.job_shop.schema import ShopSchedule


def timed(problem: Problem, plan: Plan) -> Records:
    """By step, fixed ones included."""
    timings, sequence = problem.timings.copy(), np.ascontiguousarray(plan.sequence, np.int64)
    timings["option"][sequence] = plan.options[sequence]
    build(problem.shop, problem.floor.copy(), sequence, timings, np.zeros(len(timings)), 0.0, PLACE)
    return timings


def score(problem: Problem, timings: Records) -> Score:
    changeover_time = timings["changeover"].sum() + problem.fixed_time.changeover_time
    return score_at(problem, timings["done"], timings["work"].sum(), changeover_time)


def score_at(problem: Problem, done: Floats, free_work: float, changeover_time: float = 0.0) -> Score:
    """`done` is by step. An order that has begun may be complete before its release, and then has no flow time."""
    orders, machine_time = problem.shop.orders.copy(), free_work + problem.fixed_time.machine_time
    ends = done[orders["last_step"]]
    orders["release"] = np.minimum(orders["release"], ends)
    return score_of(problem.shop.weights, orders, ends, machine_time=machine_time, changeover_time=changeover_time)


def late_for_pins(problem: Problem, timings: Records) -> Ints:
    """The steps that are not done in time for a pin that follows them."""
    bounded = problem.before_pins
    return bounded[timings["done"][bounded] > problem.shop.steps["deadline"][bounded] + SLACK]


def in_time_order(problem: Problem, plan: Plan) -> Plan:
    timings = timed(problem, plan)
    set_keys(problem.shop.steps, problem.shop.links, plan.sequence, timings)
    sequence = plan.sequence[np.argsort(timings["key"][plan.sequence], kind="stable")]
    return Plan(sequence, timings["option"].astype(np.int64))


def new_incumbent(problem: Problem, run: Run[ShopSchedule]) -> Incumbent[Plan]:
    def moved(plan: Plan) -> int:
        assert problem.moves
        timings = timed(problem, plan)
        return problem.moves.count(timings["machine"], timings["start"])

    return Incumbent(run, partial(schedule_of, problem), moved=moved if problem.moves else None)


def offer(problem: Problem, incumbent: Incumbent[Plan], plan: Plan) -> float:
    """Offers the plan if it keeps the pins. Returns its `cost_of`."""
    timings = timed(problem, plan)
    if not len(late_for_pins(problem, timings)):
        incumbent.offer(score(problem, timings), Plan(plan.sequence, timings["option"].astype(np.int64)))
    return cost_of(problem, timings)


def cost_of(problem: Problem, timings: Records) -> float:
    """What a search minimises: moves and overruns are included, and what fixed steps cost is not."""
    return float(timings["cost"].sum() + problem.shop.weights.makespan * timings["done"].max(initial=0.0))


def schedule_of(problem: Problem, plan: Plan) -> ShopSchedule:
    """Machine by machine in their sequence, which is what orders steps of no length."""
    request, steps, timings = problem.request, problem.shop.steps, timed(problem, plan)
    gap = 2 * timings["pin"] - (steps["pin"] != NONE)
    listed = plan.sequence[np.lexsort((gap[plan.sequence], timings["machine"][plan.sequence]))]
    orders, machines = [each.id for each in request.orders], [each.id for each in request.plant.machines]
    order = steps["order"][listed]
    number = listed - np.append(0, problem.shop.orders["last_step"] + 1)[order]
    columns = (order, number, *(timings[name][listed] for name in ("machine", "start", "end")))
    operations = [
        {"order": orders[order], "step": step, "machine": machines[machine], "start": start, "end": end}
        for order, step, machine, start, end in zip(*(column.tolist() for column in columns), strict=True)
    ]
    return ShopSchedule.model_validate({"operations": [*map(dict, problem.facts), *operations]})
