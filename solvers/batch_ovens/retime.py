"""Make a valid schedule out of one that no longer fits the request."""

from solvers.batch_ovens.schema import OvenBatch, OvenOrder, OvenRequest, OvenSchedule
from solvers.core.calendar import Calendar
from solvers.core.tolerance import SLACK, exceeds


def retime(request: OvenRequest, schedule: OvenSchedule) -> OvenSchedule:
    """Batches keep their oven, their order and the orders that still fit. The others follow, each alone."""
    ovens = {oven.id: oven for oven in request.plant.machines}
    calendars = {name: Calendar(oven) for name, oven in ovens.items()}
    left = {order.id: order for order in request.orders}
    free = dict.fromkeys(ovens, 0.0)
    batches = []

    def allowed(order: OvenOrder, name: str) -> bool:
        return not exceeds(order.size, ovens[name].capacity) and name in (order.machines or ovens)

    def run(name: str, load: list[OvenOrder]) -> None:
        length = max(order.duration for order in load)
        start = calendars[name].earliest_start(max(free[name], *(order.release for order in load)), length)
        free[name] = start + length
        batches.append(OvenBatch(machine=name, start=start, end=free[name], orders=[order.id for order in load]))

    for batch in sorted(schedule.batches, key=lambda batch: batch.start):
        if batch.machine in ovens:
            load: list[OvenOrder] = []
            room = ovens[batch.machine].capacity + SLACK
            for name in batch.orders:
                order = left.get(name)
                if (
                    order
                    and allowed(order, batch.machine)
                    and (not load or (order.size <= room and order.family == load[0].family))
                ):
                    load.append(left.pop(name))
                    room -= order.size
            if load:
                run(batch.machine, load)
    for order in left.values():
        run(min((name for name in ovens if allowed(order, name)), key=free.__getitem__), [order])
    return OvenSchedule(batches=batches)
