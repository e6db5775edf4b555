"""The checker of `job_shop`."""

import math
from collections import Counter
from collections.abc import Iterator

from solvers.core.check.audit import (
    DUE_DATE_KPIS,
    FEW_ORDERS,
    MACHINE_TIME_KPI,
    MOVED_KPI,
    UTILISATION_KPIS,
    Audit,
    due_date_kpis,
    objective_of,
    outcomes,
)
from solvers.core.check.changeovers import CHANGEOVER_KPIS, changeover_kpis, table_warnings
from solvers.core.check.verdict import Kpis, Verdict
from solvers.core.model import Kpi
from solvers.core.tolerance import EPS, exceeds
from solvers.core.wording import counted, listed, number
from solvers.job_shop.check.blocks import Block, Layout
from solvers.job_shop.check.resources import Load
from solvers.job_shop.schema import ShopRequest, ShopSchedule, precedence_order, predecessors

KPIS = {
    **DUE_DATE_KPIS,
    **CHANGEOVER_KPIS,
    **MACHINE_TIME_KPI,
    **UTILISATION_KPIS,
    "resource_utilisation": Kpi("Utilisation of resources", "ratio"),
    **MOVED_KPI,
}


def check(request: ShopRequest, schedule: ShopSchedule) -> Verdict:
    audit, layout = Audit(request, schedule), Layout(request, schedule)
    blocks, routes = layout.blocks, layout.routes
    is_whole = all(map(all, routes))
    if not is_whole or len(schedule.operations) != sum(map(len, routes)):
        _check_names(audit, request, schedule)
    for on_one in layout.by_machine.values():
        for before, block in zip([None, *on_one], on_one, strict=False):
            _check_step(audit, request, block)
            if before and exceeds(before.end, block.begins):
                _fail_succession(audit, before, block)
    _check_routes(audit, request, routes)
    if audit.is_partial:
        _check_room_for_free_steps(audit, request, routes)
    for load in layout.loads.values():
        _check_load(audit, load)
    completion = {last.name: last.leaves for route in routes if (last := route[-1])}
    totals = due_date_kpis(request.orders, completion)
    kpis: Kpis = {
        **totals,
        **changeover_kpis(block.changeover for block in blocks),
        "machine_time": sum(audit.worked.values()),
        **audit.utilisations(totals["makespan"]),
        **_resource_kpis(layout.loads, totals["makespan"]),
    }
    objective = objective_of(request, kpis) if is_whole else None
    return audit.verdict(objective, kpis, outcomes(request.orders, completion), _warnings(request, blocks))


def _warnings(request: ShopRequest, blocks: list[Block]) -> Iterator[str]:
    """Where only some machines have a table, the others are taken to need none."""
    if not any(request.plant.tables):
        return iter(())
    tabled = blocks if request.plant.changeovers else [block for block in blocks if block.machine.changeovers]
    changes = ((block.machine, block.product_before, block.order.makes) for block in tabled)
    exempt = {order.makes for order in request.orders} - {block.order.makes for block in tabled}
    return table_warnings(request, changes, exempt)


def _check_names(audit: Audit, request: ShopRequest, schedule: ShopSchedule) -> None:
    """Every step is scheduled exactly once on a machine of the plant, and nothing else is."""
    steps = {order.id: len(order.route) for order in request.orders}
    counts = Counter((each.order, each.step) for each in schedule.operations)
    audit.each_once(steps, placed := dict.fromkeys(name for name, _ in counts).keys())
    for name in () if audit.is_partial else filter(placed.__contains__, steps):
        for step in (step for step in range(steps[name]) if (name, step) not in counts):
            audit.fail("missing_step", f"step {step} of order {name} is not scheduled", [name])
    for (name, step), count in counts.items():
        if step >= steps.get(name, step + 1):
            detail = f"order {name} has no step {step}: its route has {counted(steps[name], 'step')}, counted from 0"
            audit.fail("unknown_step", detail, [name])
        elif count > 1:
            audit.fail("repeated_step", f"step {step} of order {name} is scheduled {count} times", [name])
    for each in (each for each in schedule.operations if each.machine not in audit.hours):
        audit.fail("unknown_machine", f"the plant has no machine {each.machine}", [each.order], each.machine)


def _check_step(audit: Audit, request: ShopRequest, block: Block) -> None:
    order, operation, hours = block.order, block.operation, block.hours
    machine, start, end, names = operation.machine, block.start, block.end, [block.name]
    if machine not in request.plant.machines_of(block.step):
        audit.fail("machine_not_allowed", f"{block.who} may not use {machine}", names, machine)
    elif not (block.is_fact or hours.lasts(start, end, takes := order.work(block.step, machine))):
        detail = f"{block.who} runs for {number(hours.worked(start, end))}, but takes {number(takes)} on {machine}"
        audit.fail("duration", detail, names, machine)
    if block.is_fact:
        audit.fact(machine, start, end, names, hours)
        return
    if operation.step == 0:
        audit.released(order.id, order.release, start)
    staffed = hours, block.changeover_hours
    audit.work(machine, start, end, names, block.changeover, is_pin=operation in audit.fixed, staffed=staffed)


def _fail_succession(audit: Audit, before: Block, block: Block) -> None:
    machine, free, start = block.machine.id, before.end, block.start
    both = [before.name, block.name]
    if exceeds(free, start):
        detail = f"{machine} starts {block.who} at {number(start)}, but runs {before.who} until {number(free)}"
        audit.fail("overlap", detail, both, machine)
    else:
        detail = (
            f"{machine} has {number(block.changeover_hours.worked(free, start))} between {before.who} and {block.who}, "
            f"but the changeover from {block.product_before} to {block.order.makes} takes {number(block.changeover)}"
        )
        audit.fail("changeover", detail, both, machine)


def _check_routes(audit: Audit, request: ShopRequest, routes: list[list[Block | None]]) -> None:
    """No transfer time is held against a fact."""
    for route, earlier in zip(routes, predecessors(request), strict=True):
        for place, block in enumerate(route):
            for before in [route[place - 1]] if place else [routes[index][-1] for index in earlier]:
                if not (block and before):
                    continue
                ready, start = before.end if block.is_fact else before.leaves, block.start
                if exceeds(ready, start):
                    done = "ends" if ready == before.end else "is transferred"
                    detail = f"{block.who} starts at {number(start)}, but {before.who} {done} only at {number(ready)}"
                    both = dict.fromkeys([before.name, block.name])
                    audit.fail("route" if place else "after", detail, both, block.machine.id)


def _check_room_for_free_steps(audit: Audit, request: ShopRequest, routes: list[list[Block | None]]) -> None:
    """Of the fixed work alone: the free steps before a fixed one must have time, each on its fastest machine."""
    plant, now = request.plant, request.time.now
    free_until: list[tuple[float, str]] = [(-math.inf, "")] * len(routes)
    """By order: when it is complete at best, and the free step that has a part in that, if one has."""
    for index in precedence_order(request):
        order = request.orders[index]
        ready, free = max((free_until[earlier] for earlier in predecessors(request)[index]), default=(-math.inf, ""))
        for place, (step, block) in enumerate(zip(order.route, routes[index], strict=True)):
            if block is None:
                work = min(order.work(step, machine) for machine in plant.machines_of(step))
                ready = max(ready, now, order.release if place == 0 else now) + work + step.transfer_time
                free = f"step {place} of order {order.id}"
                continue
            if free and exceeds(ready, start := block.start):
                detail = f"{block.who} starts at {number(start)}, but {free} is not fixed"
                remedy = "; fix that too, with its actual times" if block.is_fact else ""
                detail += remedy or f", and cannot be done before {number(ready)}"
                audit.fail("route", detail, [order.id], block.machine.id)
            ready, free = block.leaves, ""
        free_until[index] = ready, free


def _check_load(audit: Audit, load: Load) -> None:
    for first, last in load.overloads():
        start, absent = float(load.edges[first]), float(load.absent[first])
        orders = load.holders(start, float(load.edges[last]), FEW_ORDERS)
        detail = (
            f"{number(load.held[first])} of {load.resource.id} is held at {number(start)}, by {listed(orders)}, but its"
            f" capacity is {number(load.resource.capacity)}" + (f", and {number(absent)} is absent" if absent else "")
        )
        audit.fail("resource", detail, orders)


def _resource_kpis(loads: dict[str, Load], makespan: float) -> Kpis:
    """What is held of each, as a share of its capacity over the makespan."""
    shares = {}
    for name, load in loads.items():
        edges = load.edges.clip(min=0.0)
        held = float(load.held @ (edges[1:] - edges[:-1]))
        shares[name] = held / (load.resource.capacity * makespan) if makespan > EPS else 0.0
    return {"resource_utilisation": shares} if shares else {}
