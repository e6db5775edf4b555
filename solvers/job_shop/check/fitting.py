"""What makes a valid request impossible to plan, and about how long a plan will be."""

from collections import defaultdict
from collections.abc import Iterator

from solvers.core.check.fixed import has_begun
from solvers.core.faults import Fault
from solvers.core.request.calendar_faults import Fitting, never_together
from solvers.core.request.changeovers import ChangeoverTable
from solvers.core.tolerance import exceeds
from solvers.core.wording import number
from solvers.job_shop.check.blocks import shared_hours
from solvers.job_shop.schema import ShopRequest, ShopStep, precedence_order, predecessors


def unsolvable(request: ShopRequest) -> Iterator[Fault]:
    """No refusal depends on the length of a changeover, since another sequence may shorten it."""
    plant, fitting = request.plant, Fitting(request)
    has_setters = any(plant.changeover_needs.values()) and (plant.default_changeover > 0 or any(plant.tables))
    if not (fitting.matters or has_setters):
        return
    shared, changing = shared_hours(request), _Changing(request, fitting) if has_setters else None
    fixed = {(each.order, each.step): has_begun(each, request.time.now) for each in request.fixed_entries}
    for index, order in enumerate(request.orders):
        for place, step in enumerate(order.route):
            if fixed.get((order.id, place)):
                continue
            who, reason = f"step {place} of order {order.id}", None
            if fitting.matters and (order.id, place) not in fixed:
                lengths = ((machine, order.work(step, machine)) for machine in plant.machines_of(step))
                reason = fitting.misfit(who, lengths, order.release, shared.crew(step.needs))
            if reason := reason or (changing.obstacle(who, step, order.makes) if changing else None):
                yield Fault(("orders", index, "route", place), reason)


class _Changing:
    """Finds the steps that may need a changeover which cannot be made."""

    def __init__(self, request: ShopRequest, fitting: Fitting) -> None:
        self._plant, self._fitting, self._shared = request.plant, fitting, shared_hours(request)
        self._capacities = {each.id: each.capacity for each in request.plant.resources}
        self._products = {machine.id: {machine.initial_product} - {None} for machine in request.plant.machines}
        for order in request.orders:
            for machine in {machine for step in order.route for machine in request.plant.machines_of(step)}:
                self._products[machine].add(order.makes)
        self._timed = _timed(request.plant.changeovers)
        self._timed_on = {machine.id: _timed(machine.changeovers) for machine in request.plant.machines}

    def obstacle(self, who: str, step: ShopStep, product: str) -> str | None:
        setters, machines = self._plant.changeover_needs, self._plant.machines_of(step)
        for name in filter(setters.__contains__, step.needs):
            both, capacity = setters[name] + step.needs[name], self._capacities[name]
            if exceeds(both, capacity) and (changed := [each for each in machines if self._may_change(each, product)]):
                return (
                    f"{who} holds {number(step.needs[name])} of {name} during a changeover on {changed[0]}, and "
                    f"changeover_needs makes that {number(both)}, but the capacity is {number(capacity)}"
                )
        crew = self._shared.crew(step.needs) | self._shared.crew(setters)
        if crew and all(
            self._may_change(each, product) and not self._fitting.ever_open(each, crew) for each in machines
        ):
            return f"no changeover can be made for {who}: {never_together(machines, crew)}"
        return None

    def _may_change(self, machine: str, product: str) -> bool:
        takes_time = self._plant.default_changeover > 0 or product in self._timed or product in self._timed_on[machine]
        return takes_time and len(self._products[machine]) > 1


def _timed(table: ChangeoverTable) -> set[str]:
    """The products to which some changeover takes time."""
    return {after for before, row in table.items() for after, time in row.items() if time and after != before}


def rough_end(request: ShopRequest) -> float:
    """The longest chain of orders, or the last release and then the load of the busiest machine or resource."""
    plant = request.plant
    capacities = {each.id: each.capacity for each in plant.resources}
    on_machines: dict[tuple[str, ...], float] = defaultdict(float)
    on_resources: dict[str, float] = defaultdict(float)
    ends = [0.0] * len(request.orders)
    for index in precedence_order(request):
        order = request.orders[index]
        end = max([0.0, order.release, *(ends[earlier] for earlier in predecessors(request)[index])])
        for step in order.route:
            machines = tuple(plant.machines_of(step))
            work = order.work(step, machines[0])
            on_machines[machines] += work / len(machines)
            for name, amount in step.needs.items():
                on_resources[name] += work * amount / capacities[name]
            end += work + step.transfer_time
        ends[index] = end
    loads: dict[str, float] = defaultdict(float)
    for machines, load in on_machines.items():
        for machine in machines:
            loads[machine] += load
    released = max([request.time.now, *(order.release for order in request.orders)])
    busiest = max([0.0, *loads.values(), *on_resources.values()])
    return max([released + busiest, *ends, *(each.end for each in request.fixed_entries)])
