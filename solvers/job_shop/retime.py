"""Make a valid schedule out of one that no longer fits the request."""

import numpy as np

from solvers.core.search.budget import Budget
from solvers.core.search.jit import Floats, Ints, hot
from solvers.core.search.records import Records
from solvers.core.tolerance import EPS
from solvers.job_shop.arrays.reading import Problem, problem_of, sample_problem
from solvers.job_shop.arrays.shop import NONE, Floor, Plan, Shop, find_options, least_work
from solvers.job_shop.construct import latest_starts
from solvers.job_shop.evaluate.builder import build, ready_time
from solvers.job_shop.evaluate.plans import cost_of, late_for_pins, schedule_of, timed
from solvers.job_shop.schema import ShopRequest, ShopSchedule

LEAD_FACTOR = 2.0
"""A new order that goes in just in time gets so many times its work."""
LOOK_AHEAD = 64
"""How far down the sequence to look for a step that can have its old start."""


def retime(request: ShopRequest, schedule: ShopSchedule, budget: Budget) -> ShopSchedule | None:
    """Steps keep their machine and, as far as precedence allows, their sequence. None if a pin then cannot be kept."""
    problem = problem_of(request)
    plan = plan_of(problem, schedule)
    return None if len(late_for_pins(problem, timed(problem, plan))) else schedule_of(problem, plan)


def warm_up(request: ShopRequest | None) -> None:
    plan_of(sample_problem(), ShopSchedule(operations=[]))


def plan_of(problem: Problem, schedule: ShopSchedule) -> Plan:
    """New steps go at once, just in time or at the end, whichever costs less."""
    shop, steps = problem.shop, problem.shop.steps
    old, listed = _old_timings(problem, schedule)
    starts = old["start"].copy()
    new, work = np.isnan(starts), least_work(steps, shop.options)
    due = np.minimum(np.where(steps["last"], shop.orders["due"][steps["order"]], np.inf), steps["deadline"])
    in_time = np.maximum(latest_starts(problem, LEAD_FACTOR * work + steps["transfer"], due), steps["release"])
    plans = []
    for wanted in [steps["release"], in_time, np.inf] if new[problem.ranked].any() else [np.inf]:
        times = _after_those_before(problem, np.where(new, wanted, starts), np.where(new, work + steps["transfer"], 0))
        turns = np.argsort(np.lexsort((listed, old["end"], times))).astype(float)
        turns = _after_those_before(problem, turns, np.zeros(len(steps)))
        sequence, timings = problem.ranked[np.argsort(turns[problem.ranked], kind="stable")], old.copy()
        seen = np.full(len(problem.floor.machines) + 1, NONE)
        _reproduce(shop, problem.floor.copy(), sequence, timings, np.full(len(steps), np.inf), starts, seen)
        plans.append(Plan(sequence, timings["option"].astype(np.int64)))
    return min(plans, key=lambda plan: cost_of(problem, timed(problem, plan)))


def _old_timings(problem: Problem, schedule: ShopSchedule) -> tuple[Records, Ints]:
    """By step, with its place in the schedule's list. A new step has no start; one off its machine, no option."""
    request, steps, old = problem.request, problem.shop.steps, problem.timings.copy()
    machines = {machine.id: index for index, machine in enumerate(request.plant.machines)}
    keys = ((order.id, number) for order in request.orders for number in range(len(order.route)))
    free = {key: step for step, (key, fixed) in enumerate(zip(keys, steps["fixed"].tolist(), strict=True)) if not fixed}
    rows = [
        (free[each.order, each.step], machines.get(each.machine, NONE), each.start, each.end, place)
        for place, each in enumerate(schedule.operations)
        if (each.order, each.step) in free
    ]
    step, machine, start, end, place = np.array(rows, float).reshape(-1, 5).T
    step, listed = step.astype(np.int64), np.zeros(len(steps))
    old["start"][~steps["fixed"]], old["machine"][~steps["fixed"]] = np.nan, NONE
    old["start"][step], old["end"][step], old["machine"][step], listed[step] = start, end, machine, place
    find_options(steps, problem.shop.options, old)
    return old, listed


def _after_those_before(problem: Problem, times: Floats, lengths: Floats) -> Floats:
    _pass_forward(problem.shop.steps, problem.shop.links, problem.ranked, lengths, times)
    return times


@hot
def _pass_forward(steps: Records, links: Ints, ranked: Ints, lengths: Floats, times: Floats) -> None:
    for step in ranked:
        for before in links[steps[step].first_before : steps[step].past_before]:
            times[step] = max(times[step], times[before] + lengths[before])


@hot
def _reproduce(
    shop: Shop, floor: Floor, sequence: Ints, timings: Records, done: Floats, starts: Floats, seen: Ints
) -> None:
    """Mend the order of a sequence, as it is built.

    A step that would start sooner than it did may take a resource from the changeover of one that started later. So
    any step that can have its old start goes before it. `seen` notes the machines that were met while looking for
    one, and last that the choice is made.
    """
    first = place = 0
    while first < len(sequence):
        step, timing, is_last = (
            sequence[place],
            timings[sequence[place]],
            place + 1 == min(first + LOOK_AHEAD, len(sequence)),
        )
        waits = timing.option != NONE and seen[timing.machine] == first
        takes = place == first and (seen[-1] == first or timing.option == NONE or len(shop.needs) == 0)
        if takes or not (waits or timing.option == NONE or ready_time(shop.links, shop.steps[step], done) == np.inf):
            build(shop, floor, sequence[place : place + 1], timings, done, 0.0, takes)
            if takes:
                first = place = first + 1
                continue
            if timing.start >= starts[step] - EPS and (place == first or timing.start <= starts[step] + EPS):
                for each in range(place, first, -1):
                    sequence[each], sequence[each - 1] = sequence[each - 1], sequence[each]
                is_last = True
        if timing.option != NONE:
            seen[timing.machine] = first
        place += 1
        if is_last:
            place, seen[-1] = first, first
