"""Cyclic lots, on a grid of ticks at the cycle time that is cheapest if no lot waits."""

from collections import defaultdict
from itertools import pairwise
from math import ceil, sqrt

from benchmarks.peers.modelling import Data, Model, Peer, Value

TICKS = 20_000


def build(problem: Data) -> Peer:
    """Each step is laid out twice, a cycle apart, which wraps a machine's work round the cycle."""
    cycle, model = _cycle(problem), Model(2 * TICKS)
    tick = model.unit = cycle / TICKS
    stages = {stage["id"]: stage["machines"] for stage in problem["plant"]["stages"]}
    stays, steps, cost = defaultdict(list), [], 0
    for order in problem["orders"]:
        lot, starts = order["demand_rate"] * cycle, []
        for step in order["route"]:
            length, setup = lot / step["rate"], ceil(step["setup_time"] / tick)
            phase = model.new_int_var(0, TICKS - 1, "")
            starts.append(phase + TICKS * model.new_int_var(0, len(order["route"]) if starts else 0, ""))
            choice = {machine["id"]: model.flag() for machine in stages[step["stage"]]}
            model.add_exactly_one(choice.values())
            size = setup + ceil(length / tick)
            for machine, flag in choice.items():
                stays[machine] += [model.block(phase - setup + turn, size, flag) for turn in (0, TICKS)]
            steps.append(({"order": order["id"], "stage": step["stage"]}, choice, starts[-1], length))
        for (step, start), (after, next_start) in pairwise(zip(order["route"], starts, strict=True)):
            wait = model.new_int_var(0, TICKS, "")
            model.add(next_start == start + ceil(_lag(step, after, lot) / tick) + wait)
            cost += round(step["holding_cost"] * order["demand_rate"]) * wait
    for intervals in stays.values():
        model.add_no_overlap(intervals)
    model.minimize(cost)

    def read(value: Value) -> Data:
        operations = [
            names | {"machine": machine, "start": value(start) * tick, "end": value(start) * tick + length}
            for names, choice, start, length in steps
            for machine, flag in choice.items()
            if value(flag)
        ]
        return {"cycle_time": cycle, "operations": operations}

    return Peer(model, read, None, needs_start=False, complete=False)


def _lag(step: Data, after: Data, lot: float) -> float:
    """The least time from one step's start to the next one's."""
    moved = min(step.get("transfer_batch") or lot, lot)
    last_batch = lot / step["rate"] - (lot - moved) / after["rate"]
    return step.get("transfer_time", 0) + max(moved / step["rate"], last_batch)


def _cycle(problem: Data) -> float:
    """The cheapest with no waiting, unless some stage then has too little time for its setups."""
    slope, load, setups = 0.0, defaultdict(float), defaultdict(float)
    for order in problem["orders"]:
        demand, route = order["demand_rate"], order["route"]
        slope += route[-1]["holding_cost"] * demand / 2 * (1 - demand / route[-1]["rate"])
        for step, after in pairwise(route):
            slope += step["holding_cost"] * demand**2 / 2 * (1 / step["rate"] + 1 / after["rate"])
        for step in route:
            load[step["stage"]] += demand / step["rate"]
            setups[step["stage"]] += step["setup_time"]
    stages = problem["plant"]["stages"]
    shortest = max(setups[stage["id"]] / (len(stage["machines"]) - load[stage["id"]]) for stage in stages)
    return max(sqrt(sum(order["setup_cost"] for order in problem["orders"]) / slope), 1.1 * shortest)
