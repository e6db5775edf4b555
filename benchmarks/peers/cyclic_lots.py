"""A CP-SAT model of `cyclic_lots`, on a grid of ticks at the cycle time that is cheapest if no lot waits."""

import math
from collections import defaultdict
from typing import Any

from ortools.sat.python import cp_model

from solvers.core.limits import Limits
from solvers.cyclic_lots.arrays import lags, lengths
from solvers.cyclic_lots.problem import Problem
from solvers.reading import read_request

TICKS = 20_000


def solve(data: dict[str, Any], seconds: float, workers: int = 8) -> dict[str, Any] | None:
    """Eight workers even on fewer cores, as CP-SAT needs that many for its full set of strategies."""
    problem = Problem(read_request(data, Limits())[1])
    model, begins, choices = _model(problem)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    cycle, operations = problem.likely_cycle, []
    machines = [machine.id for _, _, machine in problem.request.placed_machines()]
    steps = [(product, step) for product in problem.request.orders for step in product.route]
    for (product, step), begin, choice in zip(steps, begins, choices, strict=True):
        start = solver.value(begin) * cycle / TICKS + step.setup_time
        machine = next(machines[index] for index, flag in choice.items() if solver.value(flag))
        end = start + product.demand_rate * cycle / step.rate
        operations.append({"order": product.id, "stage": step.stage, "machine": machine, "start": start, "end": end})
    return {"cycle_time": cycle, "operations": operations}


def _model(problem: Problem) -> tuple[cp_model.CpModel, list[Any], list[dict[int, Any]]]:
    """Each step is laid out twice, a cycle apart, which wraps a machine's work round the cycle."""
    shop, model = problem.shop, cp_model.CpModel()
    length, lag = lengths(shop, problem.likely_cycle), lags(shop, problem.likely_cycle)
    begins, choices, stays, cost = [], [], defaultdict(list), 0
    for step, stage in enumerate(shop.stage):
        phase = model.new_int_var(0, TICKS - 1, "")
        choice = {each: model.new_bool_var("") for each in range(*shop.first_machine[stage : stage + 2])}
        model.add_exactly_one(choice.values())
        size = math.ceil(length[step] * TICKS)
        for machine, flag in choice.items():
            for turn in (0, TICKS):
                stays[machine].append(model.new_optional_fixed_size_interval_var(phase + turn, size, flag, ""))
        begin = phase
        if shop.goes_on[step - 1]:
            turns = int(step - shop.first_step[shop.product[step]]) + 1
            begin, wait = phase + TICKS * model.new_int_var(0, turns, ""), model.new_int_var(0, TICKS, "")
            model.add(begin == begins[-1] + math.ceil(lag[step - 1] * TICKS) + wait)
            cost += round(shop.weight[step - 1]) * wait
        begins.append(begin)
        choices.append(choice)
    for intervals in stays.values():
        model.add_no_overlap(intervals)
    model.minimize(cost)
    return model, begins, choices
