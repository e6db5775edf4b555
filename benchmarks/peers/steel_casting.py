"""Casting, for the weighted sum alone: the model gives no Pareto set."""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from benchmarks.peers.modelling import Data, Model, Peer, Value, last_closed, on

MOST_HEATS_UNAIDED = 60


class _Task(NamedTuple):
    heat: Data
    stage: str
    machines: dict[str, Any]
    start: Any
    end: Any
    interval: Any


def build(problem: Data) -> Peer:
    plant, heats = problem["plant"], problem["orders"]
    latest = max(last_closed(_machines(plant)), *(heat["due"] for heat in heats))
    model = Model(latest + 400 * len(heats))
    routes = [_route(model, plant, heat) for heat in heats]
    tasks = [task for route in routes for task in route]
    for stage in plant["stages"]:
        _share(model, stage, [task for task in tasks if task.stage == stage["id"]], plant.get("sequence") == "fixed")
    _cast(model, plant, [route[-1] for route in routes])
    weights, cost = {"earliness": 1, "tardiness": 1, **problem.get("weights", {})}, 0
    for heat, route in zip(heats, routes, strict=True):
        early, late = model.time(), model.time()
        model.add(late - early == route[-1].end - heat["due"])
        cost += weights["earliness"] * heat.get("earliness_cost", 1) * early
        cost += weights["tardiness"] * heat.get("tardiness_cost", 1) * late
    model.minimize(cost)

    def read(value: Value) -> Data:
        operations = [
            {"order": t.heat["id"], "stage": t.stage, "machine": name, "start": value(t.start), "end": value(t.end)}
            for t in tasks
            for name, flag in t.machines.items()
            if value(flag)
        ]
        return {"operations": operations}

    def hint(schedule: Data) -> None:
        planned = {(each["order"], each["stage"]): each for each in schedule["operations"]}
        for task in tasks:
            operation = planned[task.heat["id"], task.stage]
            model.add_hint(task.start, round(operation["start"]))
            model.add_hint(task.machines[operation["machine"]], True)

    return Peer(model, read, hint, len(heats) > MOST_HEATS_UNAIDED)


def _route(model: Model, plant: Data, heat: Data) -> list[_Task]:
    tasks, waits, ready = [], [], None
    for stage in (stage for stage in plant["stages"] if stage["id"] in heat["durations"]):
        start, end = model.time(heat.get("release", 0)), model.time()
        times = {machine["id"]: on(heat["durations"][stage["id"]], machine["id"]) for machine in stage["machines"]}
        choice = {machine: model.flag() for machine, time in times.items() if time is not None}
        model.add_exactly_one(choice.values())
        length = model.new_int_var_from_domain(cp_model.Domain.from_values([times[each] for each in choice]), "")
        model.add(length == sum(times[machine] * flag for machine, flag in choice.items()))
        if ready is not None:
            waits.append(start - ready)
            model.add_linear_constraint(waits[-1], 0, plant.get("max_wait", model.horizon))
        ready = end + stage.get("transfer_time", 0)
        tasks.append(_Task(heat, stage["id"], choice, start, end, model.new_interval_var(start, length, end, "")))
    if waits:
        model.add(waits[-1] <= plant.get("max_wait_before_casting", model.horizon))
        model.add(sum(waits) <= plant.get("max_total_wait", model.horizon))
    return tasks


def _share(model: Model, stage: Data, tasks: list[_Task], in_listed_order: bool) -> None:
    """The cumulative constraint adds no rule, but tightens the bound."""
    model.add_cumulative([task.interval for task in tasks], [1] * len(tasks), len(stage["machines"]))
    for machine in stage["machines"]:
        name = machine["id"]
        own = [task for task in tasks if name in task.machines]
        lengths = [on(task.heat["durations"][stage["id"]], name) for task in own]
        model.work(machine, [model.block(t.start, n, t.machines[name]) for t, n in zip(own, lengths, strict=True)])
        for place, task in enumerate(own if in_listed_order else []):
            for before in own[:place]:
                model.add(task.start >= before.end).only_enforce_if([task.machines[name], before.machines[name]])


def _cast(model: Model, plant: Data, castings: list[_Task]) -> None:
    casts, blocks = defaultdict(list), defaultdict(list)
    for task in castings:
        casts[task.heat["cast"]].append(task)
    for cast in casts.values():
        for before, task in pairwise(cast):
            model.add(task.start == before.end)
            for machine in sorted(before.machines.keys() | task.machines.keys()):
                model.add(before.machines.get(machine, 0) == task.machines.get(machine, 0))
        setup = cast[0].heat.get("setup", plant.get("cast_setup", 0))
        for machine, flag in cast[0].machines.items():
            blocks[machine].append(model.span(cast[0].start - setup, cast[-1].end, flag))
    for intervals in blocks.values():
        model.add_no_overlap(intervals)


def _machines(plant: Data) -> list[Data]:
    return [machine for stage in plant["stages"] for machine in stage["machines"]]
