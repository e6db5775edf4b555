"""The optimum of a tiny shop, from the rules alone: every choice of machines, cyclic orders and wrap counts.

For one choice and one cycle time, some optimum has each group of steps held together by rules that are tight. So
the starts are found by trying every spanning tree of rules, for many cycle times at once.
"""

from functools import cache
from itertools import combinations, permutations, product

import numpy as np

from tests.solvers.cyclic_lots.shops import tiny


@cache
def tiny_optimum(seed):
    return optimum(tiny(seed))


def optimum(problem):
    """The least cost on a grid of cycle times, refined round its best points; infinite if none is feasible."""
    plant = problem["plant"]
    cycles = np.geomspace(plant.get("min_cycle_time") or 0.01, plant.get("max_cycle_time", 60), 700)
    for _ in range(4):
        costs = costs_at(problem, cycles)
        best = costs.argmin()
        cycles = np.linspace(cycles[max(best - 1, 0)], cycles[min(best + 1, len(cycles) - 1)], 41)
    return costs.min()


def costs_at(problem, cycle):
    steps = [(order, step) for order in problem["orders"] for step in order["route"]]
    run = [order["demand_rate"] * cycle / step["rate"] for order, step in steps]
    setup = [step.get("setup_time", 0) for _, step in steps]
    links, fixed = _links_and_fixed_cost(steps, run, cycle)
    rules = [(one, one + 1, lag) for one, lag, _ in links]
    sharing = [(a, b) for a, b in combinations(range(len(steps)), 2) if steps[a][1]["stage"] == steps[b][1]["stage"]]
    rules += [(a, b, run[a] + setup[b]) for pair in sharing for a, b in permutations(pair)]
    choices = list(_machine_choices(problem, steps, sharing))
    best = np.full(len(cycle), np.inf)
    for start in _starts(len(steps), rules, cycle):
        clear = {}
        for a, b in sharing:
            ahead = (start[b] - start[a]) % cycle
            clear[a, b] = (ahead >= run[a] + setup[b] - 1e-11) & (ahead <= cycle - run[b] - setup[a] + 1e-11)
        feasible = np.any([np.all([cycle > 0, *(clear[pair] for pair in pairs)], axis=0) for pairs in choices], axis=0)
        waiting = sum(weight * ((start[one + 1] - start[one] - lag + 1e-11) % cycle) for one, lag, weight in links)
        best = np.where(feasible, np.minimum(best, fixed + waiting), best)
    return np.where(np.all([a + b <= cycle for a, b in zip(run, setup, strict=True)], axis=0), best, np.inf)


def _links_and_fixed_cost(steps, run, cycle):
    links, cost = [], 0
    for index, (order, step) in enumerate(steps):
        demand, lot = order["demand_rate"], order["demand_rate"] * cycle
        if step is order["route"][-1]:
            cost += order["setup_cost"] / cycle + step["holding_cost"] * lot / 2 * (1 - demand / step["rate"])
            continue
        batch, following = np.minimum(step.get("transfer_batch", np.inf), lot), steps[index + 1][1]
        lag = np.maximum(batch / step["rate"], run[index] - run[index + 1] + batch / following["rate"])
        lag += step.get("transfer_time", 0)
        cost += step["holding_cost"] * demand * (lag + (run[index + 1] - run[index]) / 2)
        links.append((index, lag, step["holding_cost"] * demand))
    return links, cost


def _machine_choices(problem, steps, sharing):
    """For each choice of machines, the pairs of steps that share one."""
    counts = {stage["id"]: len(stage["machines"]) for stage in problem["plant"]["stages"]}
    for machine in product(*(range(counts[step["stage"]]) for _, step in steps)):
        yield [(a, b) for a, b in sharing if machine[a] == machine[b]]


def _starts(count, rules, cycle):
    for tree in combinations(rules, count - 1):
        start = {0: 0 * cycle}
        for _ in tree:
            for one, other, gap in tree:
                if one in start and other not in start:
                    start[other] = start[one] + gap
                elif other in start and one not in start:
                    start[one] = start[other] - gap
        if len(start) == count:
            yield start
