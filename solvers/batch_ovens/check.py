"""The rules of `batch_ovens`."""

from collections import defaultdict

from solvers.batch_ovens.schema import Oven, OvenBatch, OvenOrder, OvenRequest, OvenSchedule
from solvers.core.check.audit import (
    DUE_DATE_KPIS,
    MACHINE_TIME_KPI,
    MOVED_KPI,
    UTILISATION_KPIS,
    Audit,
    due_date_kpis,
    objective_of,
    outcomes,
)
from solvers.core.check.verdict import Kpis, Verdict
from solvers.core.model import Kpi
from solvers.core.tolerance import exceeds
from solvers.core.wording import listed, number

KPIS = {
    **DUE_DATE_KPIS,
    "batches": Kpi("Batches", "count"),
    "fill_rate": Kpi("Fill rate", "ratio"),
    **MACHINE_TIME_KPI,
    **UTILISATION_KPIS,
    **MOVED_KPI,
}


def check(request: OvenRequest, schedule: OvenSchedule) -> Verdict:
    ovens = {oven.id: oven for oven in request.plant.machines}
    orders = {order.id: order for order in request.orders}
    audit = Audit(request, schedule)
    audit.each_once(orders, (name for batch in schedule.batches for name in batch.orders))
    completion: dict[str, float] = {}
    for batch in schedule.batches:
        load = [orders[name] for name in batch.orders if name in orders]
        completion.update((order.id, batch.end) for order in load)
        if batch.machine not in ovens:
            audit.fail("unknown_machine", f"the plant has no oven {batch.machine}", batch.orders, batch.machine)
        elif not batch.orders:
            audit.fail("empty_batch", f"{_named(batch)} holds no order", machine=batch.machine)
        elif load:
            _check_load(audit, batch, ovens[batch.machine], load)
            _check_times(audit, batch, ovens[batch.machine], load)
    totals = due_date_kpis(request.orders, completion)
    kpis: Kpis = {**totals, **_oven_kpis(request, schedule, orders), **audit.utilisations(totals["makespan"])}
    kpis["machine_time"] = sum(audit.worked.values())
    objective = objective_of(request, kpis) if len(completion) == len(orders) else None
    return audit.verdict(objective, kpis, outcomes(request.orders, completion))


def _named(batch: OvenBatch) -> str:
    return f"the batch in {batch.machine} at {number(batch.start)}"


def _check_load(audit: Audit, batch: OvenBatch, oven: Oven, load: list[OvenOrder]) -> None:
    size = sum(order.size for order in load)
    if exceeds(size, oven.capacity):
        detail = f"{_named(batch)} has size {number(size)}, but the oven holds {number(oven.capacity)}"
        audit.fail("capacity", detail, batch.orders, oven.id)
    families = {order.family for order in load}
    if len(families) > 1:
        names = listed(sorted(family or "none" for family in families))
        audit.fail("family", f"{_named(batch)} mixes the families {names}", batch.orders, oven.id)
    for order in load:
        if order.machines and oven.id not in order.machines:
            audit.fail("machine_not_allowed", f"order {order.id} may not use {oven.id}", [order.id], oven.id)


def _check_times(audit: Audit, batch: OvenBatch, oven: Oven, load: list[OvenOrder]) -> None:
    audit.occupy(oven.id, batch.start, batch.end, batch.orders)
    if audit.fixed.is_fact(batch):
        audit.fact(oven.id, batch.start, batch.end, batch.orders)
        return
    longest = max(order.duration for order in load)
    if not audit.lasts(oven.id, batch.start, batch.end, longest):
        lasts = number(audit.hours[oven.id].worked(batch.start, batch.end))
        detail = f"{_named(batch)} lasts {lasts}, but its longest order takes {number(longest)}"
        audit.fail("duration", detail, batch.orders, oven.id)
    for order in load:
        audit.released(order.id, order.release, batch.start)
    audit.work(oven.id, batch.start, batch.end, batch.orders)


def _oven_kpis(request: OvenRequest, schedule: OvenSchedule, orders: dict[str, OvenOrder]) -> Kpis:
    """Fill rate is the mean share of an oven that its batches fill."""
    sizes = defaultdict(list)
    for batch in schedule.batches:
        sizes[batch.machine].append(sum(orders[name].size for name in batch.orders if name in orders))
    ovens = request.plant.machines
    return {
        "batches": len(schedule.batches),
        "fill_rate": {o.id: sum(sizes[o.id]) / o.capacity / max(1, len(sizes[o.id])) for o in ovens},
    }
