"""A plan is the sequence of orders on each line. Starting each as early as it can gives the plan's best schedule."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.core.check.fixed import fixed_work_of, missing_from
from solvers.core.objective import TARDINESS, Totals, Weights, has_order_costs, order_cost, total
from solvers.core.search.incumbent import Scored
from solvers.core.search.jit import Ints, hot, inline, portable
from solvers.core.search.records import Record, Records, record
from solvers.core.search.score import Score, ties_of
from solvers.core.tolerance import ROUNDING
from solvers.parallel_lines.arrays.batches import run_times
from solvers.parallel_lines.arrays.plant import Plant, Problem, has_pins, is_pin
from solvers.parallel_lines.check import blocks_by_line
from solvers.parallel_lines.evaluate.timing import head_of, time_run
from solvers.parallel_lines.schema import LineRun, LineSchedule

SPAN = record(start="f8", end="f8", clashes="?")
NO_SPANS = np.empty(0, SPAN)
FLOW_TIME = Weights(weighted_flow_time=1.0)
_TERMS = "makespan", "changeover_time", "machine_time", "weighted_tardiness", "weighted_flow_time"


class Plan(NamedTuple):
    orders: Ints
    """Line by line, each line's in running order."""
    lines: Ints
    """The line of each entry of `orders`."""


@hot
def time_plan(plant: Plant, orders: Ints, lines: Ints, spans: Records) -> Totals:
    """Fill in the span of each run, unless given `NO_SPANS`. The totals leave clashes out."""
    makespan = order_costs = changeover_time = machine_time = 0.0
    line, run = 0, head_of(plant, 0)
    for place in range(len(orders)):
        if lines[place] != line:
            line, run = lines[place], head_of(plant, lines[place])
        run = time_run(plant, line, run, orders[place])
        if len(spans):
            spans[place].start, spans[place].end = run.start, run.end
            spans[place].clashes = is_pin(plant, orders[place]) and run.cost > 0
        makespan = max(makespan, run.end)
        changeover_time += run.changeover
        machine_time += plant.duration[line, orders[place]]
        if has_order_costs(plant.weights) and not is_pin(plant, orders[place]):
            order_costs += run.cost
    return Totals(makespan, order_costs, changeover_time, machine_time)


@portable
def plant_time(totals: Totals) -> float:
    """The one tie that kernels keep track of."""
    return totals.makespan + totals.machine_time + totals.changeover_time


def spans_of(plant: Plant, plan: Plan) -> Records:
    spans = np.empty(len(plan.orders), SPAN)
    time_plan(plant, *plan, spans)
    return spans


def clashing(plant: Plant, plan: Plan) -> Ints:
    """The pins that the work before them clashes with."""
    return plan.orders[spans_of(plant, plan)["clashes"]]


def scored(plant: Plant, plan: Plan) -> Scored[Plan]:
    """The objective of a plan with a clash is infinite."""
    objective, *values = _terms(plant, *plan, spans := np.empty(len(plan.orders), SPAN))
    if has_pins(plant) and spans["clashes"].any():
        return Scored(Score(math.inf), plan)
    terms = dict(zip(_TERMS, values, strict=True))
    return Scored(Score(objective, ties_of(terms), terms["makespan"]), plan)


@hot
def _terms(plant: Plant, orders: Ints, lines: Ints, spans: Records) -> tuple[float, ...]:
    """The objective, and then the `_TERMS`."""
    makespan, _, changeover_time, machine_time = time_plan(plant, orders, lines, spans)
    order_costs = tardiness = flow = 0.0
    for place in range(len(orders)):
        facts, end = plant.orders[orders[place]], spans[place].end
        order_costs += order_cost(plant.weights, facts, completion(facts, end))
        tardiness += order_cost(TARDINESS, facts, completion(facts, end))
        flow += order_cost(FLOW_TIME, facts, end)
    objective = total(plant.weights, Totals(makespan, order_costs, changeover_time, machine_time))
    return objective, makespan, changeover_time, machine_time, tardiness, flow


@inline
def completion(order: Record, end: float) -> float:
    """As the checker counts it: an order that is late by nothing but rounding is on time."""
    return order.due if 0 < end - order.due <= ROUNDING * end else end


def in_rank_order(plant: Plant, orders: Sequence[int] | Ints, lines: Sequence[int] | Ints) -> Plan:
    """The plan that runs these orders on these lines, in the order given as far as ranks allow."""
    order, line = np.array(orders, np.int64), np.array(lines, np.int64)
    rank, places = plant.rank[line, order], np.argsort(line, kind="stable")
    free = places[is_free := ~np.isnan(rank[places])]
    places[is_free] = free[np.lexsort((rank[free], line[free]))]
    return Plan(order[places], line[places])


def plan_of(problem: Problem, schedule: LineSchedule) -> Plan:
    """What still fits of a schedule: the first run of each known order on a line that it may use.

    Each pin is where its time puts it, wherever the schedule had it.
    """
    request = problem.request
    index = {order.id: place for place, order in enumerate(request.orders)}
    if pinned := {run.order for run in request.fixed_entries}:
        kept = [run for run in schedule.runs if run.order not in pinned or run in fixed_work_of(request)]
        schedule = schedule.with_entries([*kept, *missing_from(kept, request)])
    line_of: dict[int, int] = {}
    for line, blocks in enumerate(blocks_by_line(request, schedule)):
        for block in blocks:
            if block.order.may_use(block.line.id):
                line_of.setdefault(index[block.order.id], line)
    return in_rank_order(problem.plant, list(line_of), list(line_of.values()))


def schedule_of(problem: Problem, plan: Plan) -> LineSchedule:
    request, spans = problem.request, spans_of(problem.plant, plan)
    sizes = run_times(request).batch_size[plan.lines, plan.orders].astype(np.int64)
    columns = (column.tolist() for column in (plan.orders, plan.lines, spans["start"], spans["end"], sizes))
    orders, lines = request.orders, request.plant.machines
    return LineSchedule(
        runs=[
            LineRun(order=orders[order].id, machine=lines[line].id, start=start, end=end, batch_size=size)
            for order, line, start, end, size in zip(*columns, strict=True)
        ]
    )
