"""Fixed casts. Free work goes around them upstream, and after them on a caster."""

from collections import defaultdict
from typing import Any

from solvers.core.check.fixed import has_begun
from solvers.core.request.envelope import KeptWindow, Machine
from solvers.core.request.free_part import FreePart, with_machines
from solvers.steel_casting.check import costs
from solvers.steel_casting.schema import CastingRequest, CastingSchedule


def fill_in(request: CastingRequest) -> None:
    """An operation that its heat cannot have gets no length, and the checker names what is wrong with it."""
    heats = {heat.id: heat for heat in request.orders}
    for operation in request.fixed_entries:
        if operation.end is None:
            times = heats[operation.order].durations.get(operation.stage, 0.0)
            operation.end = operation.start + (times.get(operation.machine, 0.0) if isinstance(times, dict) else times)


def free_part(request: CastingRequest) -> FreePart[CastingRequest, CastingSchedule]:
    casting = request.plant.stages[-1].id
    completion: dict[str, float] = {}
    cleared: dict[str, float] = {}
    busy_until: dict[str, float] = defaultdict(float)
    pins: dict[str, list[KeptWindow]] = defaultdict(list)
    for each in request.fixed_entries:
        if each.stage == casting:
            completion[each.order] = each.end
            cleared[each.machine] = max(cleared.get(each.machine, each.end), each.end)
        elif has_begun(each, request.time.now):
            busy_until[each.machine] = max(busy_until[each.machine], each.end)
        else:
            pins[each.machine].append(KeptWindow(each.start, each.end))
    free = request.changed(fixed=None, orders=[heat for heat in request.orders if heat.id not in completion])
    shortest_setup = min((free.setup_before(heats[0]) for heats in free.casts().values()), default=0.0)
    busy_until |= {caster: end + shortest_setup for caster, end in cleared.items()}

    def after_fixed_work(machine: Machine) -> dict[str, Any]:
        return {"available_from": max(machine.available_from, busy_until[machine.id])}

    free = with_machines(free, after_fixed_work)
    free.cleared = cleared
    for _, machine in free.machines():
        machine.taken = pins[machine.id]
    earliness, tardiness = costs(request, completion)
    cost = request.weights.earliness * earliness + request.weights.tardiness * tardiness
    return FreePart(free, request.fixed_entries, cost)
