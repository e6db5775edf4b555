"""Fixed steps. They stay in the request, since free steps go around them on machines and resources alike."""

from solvers.core.request.free_part import FreePart
from solvers.job_shop.check.blocks import shared_hours
from solvers.job_shop.schema import ShopRequest, ShopSchedule


def fill_in(request: ShopRequest) -> None:
    """An entry for a step or machine that its order lacks gets no length, and the checker names the fault.

    In a replan, an order that was removed may name a work centre that the new plant lacks.
    """
    orders, shared = {order.id: order for order in request.orders}, shared_hours(request)
    for entry in request.fixed_entries:
        if entry.end is None:
            order, entry.end = orders[entry.order], entry.start
            step = order.route[entry.step] if entry.step < len(order.route) else None
            has_machines = step and (step.work_centre is None or step.work_centre in request.plant.centres)
            if step and has_machines and entry.machine in request.plant.machines_of(step):
                hours = shared.on(entry.machine, shared.calendars(step.needs))
                entry.end = hours.ends(entry.start, order.work(step, entry.machine))


def free_part(request: ShopRequest) -> FreePart[ShopRequest, ShopSchedule]:
    return FreePart(request)
