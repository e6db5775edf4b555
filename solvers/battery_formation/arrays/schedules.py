"""From plans to schedules and back."""

from typing import Any, cast

import numpy as np

from solvers.battery_formation.arrays.plan import ANY_BATH, LINE, Plan, blank_batches, copy_of, regroup
from solvers.battery_formation.arrays.shop import Shop
from solvers.battery_formation.model import MODEL
from solvers.battery_formation.schema import FormationRequest, FormationSchedule
from solvers.core.request.parsing import parse_accepted
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.run import Run
from solvers.core.time.horizon import plant_calendars


def incumbent_of(request: FormationRequest, run: Run[FormationSchedule]) -> Incumbent[Plan]:
    """It takes timed plans."""
    return Incumbent(run, lambda plan: schedule_of(request, plan), copy_of)


def schedule_of(request: FormationRequest, plan: Plan) -> FormationSchedule:
    """The schedule of a timed plan."""
    orders, baths = request.orders, request.plant.baths
    lines = [{"order": orders[order].id, "quantity": units} for _, order, units in plan.lines.tolist()]
    rows = plan.batches[["first", "past", "bath", "fill_start", "charge_start", "finish_start"]].tolist()
    batches = [
        {"bath": baths[bath].id, "fill_start": fill, "charge_start": charge, "finish_start": finish}
        | {"contents": lines[first:past]}
        for first, past, bath, fill, charge, finish in rows
    ]
    if any(calendar.when_closed == "pause" for calendar in plant_calendars(request).values()):
        _hand_over_when_open(request, plan, batches)
    return FormationSchedule.model_validate({"batches": batches})


def _hand_over_when_open(request: FormationRequest, plan: Plan, batches: list[dict[str, Any]]) -> None:
    """A plan passes a batch to a machine that pauses even while that is closed. Put this off until it opens.

    Only where the machine before it is needed sooner does the batch move on sooner. No work ends any later.
    """
    calendars, families = plant_calendars(request), request.plant.family_by_type()
    finisher, next_fill = calendars[request.plant.finisher.id], np.inf
    next_charge: dict[str, float] = {}
    leading, units = plan.lines["order"][plan.batches["first"]].tolist(), plan.batches["units"].tolist()
    for batch, order, count in reversed(list(zip(batches, leading, units, strict=True))):
        family, bath = families[request.orders[order].type], batch["bath"]
        finishing = finisher.place(batch["finish_start"], count * family.finish_time)[0]
        charging = calendars[bath].place(batch["charge_start"], family.charge_time)[0]
        batch["finish_start"] = min(finishing, next_charge.get(bath, np.inf))
        batch["charge_start"] = next_charge[bath] = min(charging, next_fill)
        next_fill = batch["fill_start"]


def plan_of(request: FormationRequest, shop: Shop, schedule: FormationSchedule) -> Plan:
    """As much of any schedule as fits the request, with its baths and, as ranks, its unloading order.

    An order with too many units loses its first, as those are the ones that get done or fixed. The batches keep their
    posted times until the plan is timed.
    """
    numbers = {order.id: index for index, order in enumerate(request.orders)}
    baths = {bath.id: index for index, bath in enumerate(request.plant.baths)}
    families, left = request.plant.family_by_type(), [order.quantity for order in request.orders]
    posted = sorted(schedule.batches, key=lambda batch: (batch.fill_start, batch.charge_start, batch.finish_start))
    lines = []
    for label, batch in reversed(list(enumerate(posted))):
        held: dict[str, int] = {}
        for line in batch.contents:
            if (index := numbers.get(line.order)) is None:
                continue
            battery = request.orders[index].type
            family = families[battery]
            if families[next(iter(held), battery)] is family:
                units = min(line.quantity, left[index], _room(held, battery, family.capacity))
                if units > 0:
                    lines.append((label, index, units))
                    held[battery], left[index] = held.get(battery, 0) + units, left[index] - units
    decided = blank_batches(len(posted))
    decided["wanted_bath"] = [baths.get(batch.bath, ANY_BATH) for batch in posted]
    decided["fill_start"] = [batch.fill_start for batch in posted]
    decided["finish_start"] = [batch.finish_start for batch in posted]
    plan = regroup(shop, np.array(lines, LINE), decided)
    # Work of no length may share its start with the work that follows it.
    lengths = plan.batches["units"] * shop.families["finish"][plan.batches["family"]]
    plan.batches["rank"] = plan.batches["finish_start"] + lengths / 2
    return plan


def _room(held: dict[str, int], battery: str, capacity: int) -> int:
    others = [units for name, units in held.items() if name != battery]
    if len(others) > 1 or sum(others) > capacity // 2:
        return 0
    return (capacity // 2 if others else capacity) - held.get(battery, 0)


def sample_request(method: str = "auto", **parameters: int) -> FormationRequest:
    """A request to compile the kernels on. Every request gives them the same types."""
    line = {"id": "F", "capacity": 4, "fill_time": 1, "charge_time": 9, "finish_time": 1, "types": ["A", "B"]}
    plant = {"filler": {"id": "in"}, "baths": [{"id": "1"}, {"id": "2"}], "finisher": {"id": "out"}, "families": [line]}
    orders = [{"id": str(size), "type": "AB"[size % 2], "quantity": size, "due": 0} for size in (1, 2, 5)]
    posted = {"model": "battery_formation", "plant": plant, "orders": orders}
    options = {"method": method, "parameters": parameters}
    return cast(FormationRequest, parse_accepted(MODEL, posted | {"options": options}))
