"""Fixed batches. Free work goes around them."""

from collections import defaultdict
from typing import Any

from solvers.batch_ovens.check import check
from solvers.batch_ovens.schema import Oven, OvenBatch, OvenOrder, OvenRequest, OvenSchedule
from solvers.core.check.audit import cost_besides_makespan, objective_of
from solvers.core.check.fixed import has_begun
from solvers.core.check.hours import hours_of
from solvers.core.request.envelope import KeptWindow
from solvers.core.request.free_part import FreePart, unused_id, with_machines


def fill_in(request: OvenRequest) -> None:
    durations, hours = {order.id: order.duration for order in request.orders}, hours_of(request)
    for batch in request.fixed_entries:
        if batch.end is None:
            batch.end = hours[batch.machine].ends(batch.start, max(map(durations.__getitem__, batch.orders)))


class FreeBatches(FreePart[OvenRequest, OvenSchedule]):
    def put_back(self, schedule: OvenSchedule) -> OvenSchedule:
        return super().put_back(_without(schedule, {self.stand_in}))

    def take_out(self, schedule: OvenSchedule) -> OvenSchedule:
        return _without(schedule, {order for order, _ in self.operations_taken_out})


def free_part(request: OvenRequest) -> FreeBatches:
    batches = request.fixed_entries
    busy_until: dict[str, float] = defaultdict(float)
    pins: dict[str, list[KeptWindow]] = defaultdict(list)
    for batch in batches:
        if has_begun(batch, request.time.now):
            busy_until[batch.machine] = max(busy_until[batch.machine], batch.end)
        else:
            pins[batch.machine].append(KeptWindow(batch.start, batch.end))

    def after_facts(oven: Oven) -> dict[str, Any]:
        return {"available_from": max(oven.available_from, busy_until[oven.id])}

    free = with_machines(request, after_facts)
    if request.fixed is None or not batches:
        return FreeBatches(free)
    for oven in free.plant.machines:
        oven.taken = pins[oven.id]
    placed = {name for batch in batches for name in batch.orders}
    free = free.changed(fixed=None, orders=[order for order in request.orders if order.id not in placed])
    kpis = check(request, request.fixed).kpis
    if not free.orders:
        return FreeBatches(free, batches, objective_of(request, kpis))
    last = max(batches, key=lambda batch: batch.end)
    stand_in = unused_id(request) if last.end > _least_makespan(free) else None
    if stand_in:
        free.orders.append(_stand_in(stand_in, last, free.plant.machines))
    return FreeBatches(free, batches, cost_besides_makespan(request, kpis), stand_in)


def _least_makespan(request: OvenRequest) -> float:
    ovens = request.plant.machines
    space = sum(order.size * order.duration for order in request.orders)
    return min(oven.available_from for oven in ovens) + space / sum(oven.capacity for oven in ovens)


def _stand_in(name: str, last: OvenBatch, ovens: list[Oven]) -> OvenOrder:
    """It must be able to end as that batch does, so it takes another oven if the batch's own is not available then."""
    oven = min(ovens, key=lambda each: (each.available_from > last.end, each.id != last.machine))
    nothing: dict[str, Any] = {"id": name, "family": name, "size": 0.0, "duration": 0.0, "weight": 0.0}
    return OvenOrder.model_construct(None, **nothing, release=last.end, machines=[oven.id])


def _without(schedule: OvenSchedule, orders: set[str | None]) -> OvenSchedule:
    batches = (
        batch.model_copy(update={"orders": [name for name in batch.orders if name not in orders]})
        if orders.intersection(batch.orders)
        else batch
        for batch in schedule.batches
    )
    return schedule.with_entries(batch for batch in batches if batch.orders)
