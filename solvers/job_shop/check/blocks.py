"""A schedule as the checker reads it: each machine's steps in time order, with their changeovers and hours."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from solvers.core.check.changeovers import set_up_after_fact
from solvers.core.check.fixed import fixed_work_of
from solvers.core.check.hours import Hours, hours_of
from solvers.core.request.envelope import once_per_request
from solvers.job_shop.schema import ShopMachine, ShopOperation, ShopOrder, ShopRequest, ShopSchedule, ShopStep

_NONE: frozenset[str] = frozenset()


class Block(NamedTuple):
    """A step with the changeover that comes directly before it."""

    machine: ShopMachine
    order: ShopOrder
    step: ShopStep
    operation: ShopOperation
    hours: Hours
    """When the machine is open and the step's resources are there."""
    product_before: str | None
    changeover: float
    changeover_hours: Hours
    begins: float
    """When the changeover does."""
    is_fact: bool

    @property
    def leaves(self) -> float:
        """When the step is transferred."""
        return self.operation.end + self.step.transfer_time

    @property
    def who(self) -> str:
        return f"step {self.operation.step} of order {self.order.id}"


Routes = list[list[Block | None]]
"""By order and step."""


class SharedHours:
    """The calendars that work keeps besides its machine's, which are those of the resources that it needs."""

    def __init__(self, request: ShopRequest) -> None:
        plant, machines = request.plant, {machine.id: machine for machine in request.plant.machines}
        self._kept = {each.id: each.calendar for each in plant.resources if each.calendar}
        self.of_changeovers = self.calendars(plant.changeover_needs)
        self.on = cache(lambda name, also: Hours(request, machines[name], also) if also else hours_of(request)[name])
        """The hours of a machine together with these calendars."""

    def crew(self, needs: Mapping[str, float]) -> dict[str, str]:
        """The calendar of each needed resource that has one."""
        return {name: self._kept[name] for name, amount in needs.items() if amount and name in self._kept}

    def calendars(self, needs: Mapping[str, float]) -> frozenset[str]:
        return frozenset(self.crew(needs).values()) if needs and self._kept else _NONE


@once_per_request
def shared_hours(request: ShopRequest) -> SharedHours:
    return SharedHours(request)


@once_per_request
def _last_read(request: ShopRequest) -> list[tuple[ShopSchedule, list[list[Block]]]]:
    return []


def checked_blocks(request: ShopRequest, schedule: ShopSchedule) -> list[list[Block]]:
    """`blocks_by_machine` for the bars and the reasons, which spares reading a schedule again after its check."""
    kept = [blocks for last, blocks in _last_read(request) if last is schedule]
    return kept[0] if kept else blocks_by_machine(request, schedule)


def blocks_by_machine(request: ShopRequest, schedule: ShopSchedule) -> list[list[Block]]:
    """As `plant.machines`. Operations of unknown orders, steps or machines are left out."""
    _last_read(request).clear()
    plant, shared, fixed, now = request.plant, shared_hours(request), fixed_work_of(request), request.time.now
    orders = {order.id: order for order in request.orders}
    operations = defaultdict(list)
    for operation in schedule.operations:
        if operation.order in orders and operation.step < len(orders[operation.order].route):
            operations[operation.machine].append(operation)
    found = []
    for machine in plant.machines:
        blocks, product, own = [], machine.initial_product, shared.on(machine.id, _NONE)
        # By midpoint, so that a step of no length sorts rightly beside one that starts a rounding error sooner.
        for operation in sorted(operations[machine.id], key=lambda each: each.start + each.end):
            order = orders[operation.order]
            step, makes = order.route[operation.step], order.makes
            also = shared.calendars(step.needs)
            hours = changing = shared.on(machine.id, also) if also else own
            begins, is_fact = operation.start, operation.start < now and fixed.is_fact(operation)
            before = None if is_fact else product
            if changeover := plant.changeover(machine, before, makes):
                changing = shared.on(machine.id, also | shared.of_changeovers)
                begins = changing.begins(begins, changeover)
            blocks.append(Block(machine, order, step, operation, hours, before, changeover, changing, begins, is_fact))
            product = set_up_after_fact(machine, makes, operation.end, now) if is_fact else makes
        found.append(blocks)
    _last_read(request)[:] = [(schedule, found)]
    return found


def routes_of(request: ShopRequest, blocks: Iterable[Block]) -> Routes:
    routes: dict[str, list[Block | None]] = {order.id: [None] * len(order.route) for order in request.orders}
    for block in blocks:
        routes[block.operation.order][block.operation.step] = block
    return list(routes.values())
