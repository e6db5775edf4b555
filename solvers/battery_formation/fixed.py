"""Fixed batches. The rest of an order is free, and free work goes after the fixed work on each machine."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from solvers.battery_formation.check.passages import held_until
from solvers.battery_formation.check.rules import check
from solvers.battery_formation.schema import FormationBatch, FormationOrder, FormationRequest, FormationSchedule
from solvers.core.check.fixed import Entries
from solvers.core.request.envelope import Machine
from solvers.core.request.free_part import FreePart, with_machines


def fill_in(request: FormationRequest) -> None:
    """A batch has no end to leave out."""


class FreeUnits(FreePart[FormationRequest, FormationSchedule]):
    def take_out(self, schedule: FormationSchedule) -> FormationSchedule:
        """Only the fixed batches themselves. Mending takes any other units off an order that has too many."""
        fixed = Entries(self.taken_out)
        return schedule.with_entries(batch for batch in schedule.batches if batch not in fixed)


def free_part(request: FormationRequest) -> FreeUnits:
    held = held_until(request)

    def after_fixed_work(machine: Machine) -> dict[str, Any]:
        return {"available_from": max(machine.available_from, held.get(machine.id, 0.0))}

    free = with_machines(request, after_fixed_work)
    if request.fixed is None or not request.fixed.batches:
        return FreeUnits(free)
    cost = check(request, request.fixed).kpis["weighted_tardiness"]
    assert not isinstance(cost, dict)
    return FreeUnits(free.changed(fixed=None, orders=free_rests(request)), request.fixed.batches, cost)


def free_rests(request: FormationRequest) -> list[FormationOrder]:
    """Each order that has units outside the fixed batches, with only those."""
    fixed = units_in(request.fixed_entries)
    return [
        order.model_copy(update={"quantity": order.quantity - fixed[order.id]}) if order.id in fixed else order
        for order in request.orders
        if order.quantity > fixed[order.id]
    ]


def units_in(batches: Iterable[FormationBatch]) -> Counter[str]:
    """By order."""
    units: Counter[str] = Counter()
    for line in (line for batch in batches for line in batch.contents):
        units[line.order] += line.quantity
    return units
