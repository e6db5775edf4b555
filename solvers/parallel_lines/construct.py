"""First plans: list scheduling, and cheapest insertion."""

import math

import numpy as np

from solvers.core.objective import cost_slope, free_until, has_order_costs, is_additive
from solvers.core.search.changeovers import changeover
from solvers.core.search.incumbent import Scored
from solvers.core.search.jit import Ints, hot, inline
from solvers.core.search.run import Run
from solvers.core.tolerance import EPS
from solvers.parallel_lines.arrays.plant import (
    Plant,
    Problem,
    has_pins,
    is_pin,
    mean_run,
    pinned_orders,
    sample_problem,
)
from solvers.parallel_lines.evaluate.incumbent import LineIncumbent
from solvers.parallel_lines.evaluate.lines import Lines, empty_lines, load_plan, rewrite, save_plan
from solvers.parallel_lines.evaluate.plans import Plan, in_rank_order, plan_of, schedule_of, scored
from solvers.parallel_lines.evaluate.timing import Timing, time_run
from solvers.parallel_lines.schema import LineSchedule

NO_PLAN = Plan(np.empty(0, np.int64), np.empty(0, np.int64))
LATE_SHARE = 0.07
"""Time spent on a line delays the orders that are still to come. This share of their weight is taken to be late."""
EXCESS_SCALE = 0.05
"""A line's excess over its fair share costs its square, divided by this part of the fair share."""
LEAST_TIME_PRICE = 1e-9
"""Where nothing else tells two places apart, the one that takes less time wins."""
MOST_TIMED_RUNS = 1e7
"""Where a plan lacks so few orders that it takes no more, every gap is timed in full."""


def first_incumbent(problem: Problem, run: Run[LineSchedule], *, priced: bool = False) -> LineIncumbent:
    """Every method begins with the schedule that it was given, or else with a list schedule.

    That is blind to pins and shifts, so with pins or past the horizon, cheapest insertion takes its place.
    """
    incumbent, first = LineIncumbent(problem, run, priced=priced), None
    if run.start or not has_pins(problem.plant):
        first = scored(problem.plant, plan_of(problem, run.start) if run.start else list_schedule(problem.plant))
    if first is None or first.score.end > problem.plant.horizon:
        first = scored(problem.plant, completed(problem.searched, NO_PLAN))
    incumbent.offer(*first)
    return incumbent


def warm_up_first_plans() -> None:
    """What `first_incumbent` needs only on some plants, and what turns a plan into a schedule."""
    problem = sample_problem()
    schedule_of(problem, plan := completed(problem.plant, NO_PLAN))
    scored(problem.plant, plan)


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
    """The plan with every missing order put in where it adds least, the most urgent first.

    Runs that a pin displaces count as missing. A clash remains only at a pin that needs some free run before it.
    """
    lines, count = empty_lines(plant), len(plant.orders)
    load_plan(plant, lines, *(begun if len(begun.orders) else pins_alone(plant)))
    _give_way(plant, lines, False)
    plan = Plan(np.full(count, -1, np.int64), np.empty(count, np.int64))
    save_plan(lines, *plan)
    orders = by_urgency(plant)
    fair_share = (plant.duration.min(axis=0).sum() + plant.calendars.opens.min()) / len(lines.tail)
    delays = LATE_SHARE * count * delay_price(plant) / len(lines.tail) if count else 0.0
    time_price = max(plant.weights.makespan, delays + LEAST_TIME_PRICE)
    missing, lengths = orders[~np.isin(orders, plan.orders)], np.bincount(begun.lines)
    timed_runs = len(missing) * float(((lengths + len(missing)) ** 2).sum()) / 2
    in_full = has_order_costs(plant.weights) and 0 < timed_runs <= MOST_TIMED_RUNS
    _insert(plant, lines, missing, fair_share, time_price, bool(in_full))
    _give_way(plant, lines, True)
    save_plan(lines, *plan)
    return plan


def mended(problem: Problem, schedule: LineSchedule) -> Scored[Plan]:
    """What still fits of a schedule, completed."""
    return scored(problem.plant, completed(problem.searched, plan_of(problem, schedule)))


def pins_alone(plant: Plant) -> Plan:
    pins = pinned_orders(plant)
    pins = pins[np.argsort(plant.orders["release"][pins] + plant.pins["end"][pins], kind="stable")]
    return in_rank_order(plant, pins, plant.duration[:, pins].argmin(axis=0))


@hot
def _give_way(plant: Plant, lines: Lines, stay: bool) -> None:
    """Each pin displaces as few free runs as it takes to end its clash, if any number does.

    They leave the line, or `stay` just after the pin.
    """
    for line in range(len(lines.tail)):
        slot = after_pin = line * lines.stride + 1
        while slot <= lines.last_pin[line]:
            pin, gap = lines.slots[slot].order, slot
            if is_pin(plant, pin):
                while gap >= after_pin and time_run(plant, line, lines.slots[gap - 1], pin).cost > 0:
                    gap -= 1
                if after_pin <= gap < slot:
                    lines.spare[0, 0], count = pin, 1
                    for at in range(gap if stay else slot, lines.tail[line]):
                        if at != slot:
                            lines.spare[0, count], count = lines.slots[at].order, count + 1
                    rewrite(plant, lines, line, gap, np.int64(0), np.int64(count))  # type: ignore[arg-type]
                    slot = gap
                after_pin = slot + 1
            slot += 1


@hot
def _insert(plant: Plant, lines: Lines, orders: Ints, target: float, time_price: float, in_full: bool) -> None:
    """A unit of a line's time costs `time_price`. For the makespan, it costs more the further past `target`.

    The place that gives least trouble comes first, whatever it costs.
    """
    for order in orders:
        best_line, best_gap, least = -1, 0, (math.inf, math.inf)
        for line in range(len(lines.tail)):
            if plant.duration[line, order] < math.inf:
                gap, added = _cheapest_gap(plant, lines, line, order, target, time_price, in_full)
                if added < least:
                    best_line, best_gap, least = line, gap, added
        count = lines.tail[best_line] - best_gap + 1
        lines.spare[0, 0] = order
        for index in range(1, count):
            lines.spare[0, index] = lines.slots[best_gap + index - 1].order
        rewrite(plant, lines, np.int64(best_line), np.int64(best_gap), np.int64(0), count)  # type: ignore[arg-type]


@inline
def _cheapest_gap(
    plant: Plant, lines: Lines, line: int, order: int, target: float, time_price: float, in_full: bool
) -> tuple[int, tuple[float, float]]:
    """The gap, its trouble and its cost. It is trouble to put this run or the next past the horizon, or to clash.

    The order's own end is exact. What it does to later runs is taken from the running totals, unless `in_full`.
    """
    table, facts, duration = plant.changeovers, plant.orders[order], plant.duration[line, order]
    tail, rank = lines.tail[line], plant.rank[line, order]
    final, best, least = lines.slots[tail - 1], tail, (math.inf, math.inf)
    ends = final.end if tail > line * lines.stride + 1 else 0.0
    least_slack, steepest = math.inf, cost_slope(plant.weights, facts, math.inf)
    ranked, pin = tail, lines.slots[tail]
    for gap in range(tail, line * lines.stride, -1):
        before, after = lines.slots[gap - 1], lines.slots[gap]
        if plant.rank[line, after.order] < rank:
            break
        if is_pin(plant, after.order):  # nothing after it is pushed
            final, pin, least_slack = before, after, math.inf
        elif gap < tail:
            slack = free_until(plant.weights, plant.orders[after.order]) - after.end
            least_slack = min(least_slack, slack) if slack >= 0 else least_slack
        ranked = min(ranked, gap - 1)
        while is_pin(plant, lines.slots[ranked].order):
            ranked -= 1
        if plant.rank[line, lines.slots[ranked].order] > rank:
            continue
        run, onward = time_run(plant, line, before, order), 0.0
        push = run.end - before.end
        if gap < tail:
            onward = changeover(table, line, facts.product, after.product) - (after.changeover - before.changeover)
            push = max(min(0.0, push + onward), push + onward - (final.waited - before.waited))
        before_pin = gap <= lines.last_pin[line]
        if before_pin and least[0] <= 0 and not is_pin(plant, after.order):
            idle = pin.waited - before.waited + max(0.0, final.skipped - before.skipped, pin.skipped - before.skipped)
            if run.changeover + duration + onward > idle + EPS:
                continue
        added = time_price * (run.changeover + (0.0 if before_pin else duration) + onward) + run.cost
        added += plant.weights.changeover_time * (run.changeover + onward) + plant.weights.machine_time * duration
        if in_full:
            added += _delay_costs(plant, lines, line, gap, run)
        else:
            added += plant.weights.weighted_late_orders * facts.weight * (push > least_slack)
            added += push * (final.slope - before.slope) + steepest * max(0.0, push - least_slack)
        if not (is_additive(plant.weights) or before_pin):
            excess = max(0.0, final.end + push - target) ** 2 - max(0.0, ends - target) ** 2
            added += plant.weights.makespan * excess / (EXCESS_SCALE * target or 1.0)
        if least[0] > 0 or added < least[1] or is_pin(plant, after.order):
            follows = gap < tail and plant.horizon < math.inf
            beyond = (time_run(plant, line, run, after.order).end if follows else run.end) > plant.horizon
            trouble = beyond + (_clash_with(plant, lines, line, gap, run) if before_pin else 0.0)
            if (trouble, added) < least:
                best, least = gap, (trouble, added)
    return best, least


@hot
def _delay_costs(plant: Plant, lines: Lines, line: int, gap: int, run: Timing) -> float:
    """What this run in the gap adds to the costs of the orders after it, up to the next pin."""
    added = 0.0
    for slot in range(gap, lines.tail[line]):
        run = time_run(plant, line, run, lines.slots[slot].order)
        if run.end == lines.slots[slot].end:
            break
        added += run.cost - (lines.slots[slot].cost - lines.slots[slot - 1].cost)
    return added


@hot
def _clash_with(plant: Plant, lines: Lines, line: int, gap: int, run: Timing) -> float:
    """The clash at the next pin with this run in the gap. If there is then none, minus the one that it ends."""
    while not is_pin(plant, lines.slots[gap].order):
        run, gap = time_run(plant, line, run, lines.slots[gap].order), gap + 1
    pin = lines.slots[gap].order
    clash = time_run(plant, line, run, pin).cost
    return clash or -time_run(plant, line, lines.slots[gap - 1], pin).cost
