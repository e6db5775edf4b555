"""A job shop, with a circuit for each machine where there are changeovers, and a cumulative for each resource.

Of calendars it knows only `on_two_shifts`, which it solves in working time. A transfer then counts as working time
too, and lateness is weighed in it, so that model is not complete.
"""

from collections import defaultdict
from typing import Any, NamedTuple

from benchmarks.generators.shifts import TWO_SHIFTS, in_working_time, on_the_clock
from benchmarks.peers.modelling import Data, Model, Peer, Value, has_due_dates, last_closed
from solvers.core.request.limits import Limits
from solvers.job_shop.schema import ShopMachine, ShopOrder, ShopPlant, ShopRequest, ShopStep, predecessors
from solvers.reading import read_request

MOST_STEPS_UNAIDED = 1000
"""With changeovers. Without them CP-SAT finds a first schedule by itself."""


class _Step(NamedTuple):
    product: str
    begins: Any
    """With its changeover."""
    changeover: Any
    start: Any
    end: Any
    works: dict[str, int]
    here: dict[str, Any]
    """This and `works` are by machine."""


def build(problem: Data) -> Peer:
    request = read_request(problem, Limits())[1]
    assert isinstance(request, ShopRequest)
    plant, orders, shifts = request.plant, request.orders, _is_on_shifts(problem)

    def worked(instant: float) -> int:
        return round(in_working_time(instant) if shifts else instant)

    times = (time for table in plant.tables for row in table.values() for time in row.values())
    longest = round(max([plant.default_changeover, *times]))
    work = sum(max(_works(plant, o, s).values()) + s.transfer_time + longest for o in orders for s in o.route)
    model = Model(max(last_closed(problem["plant"]["machines"]), *(worked(order.release) for order in orders)) + work)
    steps, held, completions = {}, defaultdict(list), []
    for order in orders:
        ready: Any = worked(order.release)
        for number, posted in enumerate(order.route):
            steps[order.id, number] = step = _step(model, order.makes, _works(plant, order, posted), longest)
            model.add(step.start >= ready)
            ready = step.end + round(posted.transfer_time)
            for resource, amount in posted.needs.items():
                length = model.time(min(step.works.values()))
                held[resource].append((model.new_interval_var(step.begins, length, step.end, ""), round(amount)))
            for resource, amount in plant.changeover_needs.items():
                changing = model.new_interval_var(step.begins, step.changeover, step.start, "")
                held[resource].append((changing, round(amount)))
        completions.append(ready)
    for order, earlier in zip(orders, predecessors(request), strict=True):
        for index in earlier:
            model.add(steps[order.id, 0].start >= completions[index])
    for machine, data in zip(plant.machines, problem["plant"]["machines"], strict=True):
        visits = [step for step in steps.values() if machine.id in step.works]
        model.work(data, [model.block(step.start, step.works[machine.id], step.here[machine.id]) for step in visits])
        if longest:
            _sequence(model, plant, machine, visits)
    for each in plant.resources:
        if held[each.id]:
            intervals, amounts = zip(*held[each.id], strict=True)
            model.add_cumulative(intervals, amounts, round(each.capacity))
    if has_due_dates(problem):
        dated = [{"due": model.horizon if o.due is None else worked(o.due), "weight": o.weight} for o in orders]
        model.minimize_tardiness(dated, completions)
    else:
        model.minimize_makespan(completions)

    def read(value: Value) -> Data:
        operations = []
        for (order, number), step in steps.items():
            start, end = value(step.start), value(step.end)
            times = (on_the_clock(start + 1) - 1, on_the_clock(end)) if shifts else (start, end)
            machine = next(name for name, flag in step.here.items() if value(flag))
            operations.append({"order": order, "step": number, "machine": machine, "start": times[0], "end": times[1]})
        return {"operations": operations}

    def hint(schedule: Data) -> None:
        for operation in schedule["operations"]:
            step = steps[operation["order"], operation["step"]]
            model.add_hint(step.start, round(operation["start"]))
            for name, flag in step.here.items():
                model.add_hint(flag, name == operation["machine"])

    needs_start = bool(longest) and len(steps) > MOST_STEPS_UNAIDED
    return Peer(model, read, None if shifts else hint, needs_start, complete=not shifts)


def _is_on_shifts(problem: Data) -> bool:
    plant = problem["plant"]
    if plant.get("calendars", [TWO_SHIFTS]) != [TWO_SHIFTS] or any(map(_comes_and_goes, plant.get("resources", []))):
        raise ValueError("the shop's CP-SAT model knows only the calendar of on_two_shifts, and no absences")
    return "calendars" in plant


def _comes_and_goes(resource: Data) -> bool:
    return bool(resource.get("calendar") or resource.get("absences"))


def _works(plant: ShopPlant, order: ShopOrder, step: ShopStep) -> dict[str, int]:
    return {machine: round(order.work(step, machine)) for machine in plant.machines_of(step)}


def _step(model: Model, product: str, works: dict[str, int], longest_changeover: int) -> _Step:
    start, end, changeover = model.time(), model.time(), model.new_int_var(0, longest_changeover, "")
    begins, here = model.time(), {machine: model.flag() for machine in works}
    model.add_exactly_one(here.values())
    model.add(begins + changeover == start)
    if len(set(works.values())) == 1:
        model.add(end == start + max(works.values()))
    else:
        model.add(end == start + sum(work * here[machine] for machine, work in works.items()))
    return _Step(product, begins, changeover, start, end, works, here)


def _sequence(model: Model, plant: ShopPlant, machine: ShopMachine, visits: list[_Step]) -> None:
    """Node 0 starts and ends the circuit."""
    idle = model.flag()
    arcs = [(0, 0, idle)]
    for node, step in enumerate(visits, 1):
        here = step.here[machine.id]
        arcs += [(node, 0, model.flag()), (node, node, ~here)]
        model.add_implication(idle, ~here)
        befores = [(machine.initial_product, round(machine.available_from)), *((s.product, s.end) for s in visits)]
        for before, (product, free) in enumerate(befores):
            if before != node:
                follows, time = model.flag(), round(plant.changeover(machine, product, step.product))
                arcs.append((before, node, follows))
                model.add(step.changeover == time).only_enforce_if(follows)
                model.add(step.start >= free + time).only_enforce_if(follows)
    model.add_circuit(arcs)
