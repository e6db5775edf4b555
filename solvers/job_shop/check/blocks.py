"""A schedule as the checker reads it: each machine's steps in time order, with their changeovers and hours."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from solvers.core.check.changeovers import set_up_after_fact
from solvers.core.check.fixed import fixed_work_of
from solvers.core.check.hours import Hours, hours_of
from solvers.core.request.envelope import once_per_request
from solvers.job_shop.check.resources import Hold, Load
from solvers.job_shop.schema import ShopMachine, ShopOperation, ShopOrder, ShopRequest, ShopSchedule, ShopStep

_NONE: frozenset[str] = frozenset()


@dataclass(slots=True)
class Block:
    """A step with the changeover that comes directly before it."""

    machine: ShopMachine
    order: ShopOrder
    step: ShopStep
    operation: ShopOperation
    name: str
    """The order's id."""
    begins: float
    """When the changeover does."""
    start: float
    end: float
    leaves: float
    """When the step is transferred."""
    hours: Hours
    """When the machine is open and the step's resources are there."""
    product_before: str | None
    changeover: float
    changeover_hours: Hours
    is_fact: bool

    @property
    def who(self) -> str:
        return f"step {self.operation.step} of order {self.name}"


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


class Layout:
    """Operations of unknown orders, steps or machines are left out."""

    def __init__(self, request: ShopRequest, schedule: ShopSchedule) -> None:
        self.schedule, self._resources = schedule, request.plant.resources
        self._holds: dict[str, list[Hold]] = defaultdict(list)
        self.routes: list[list[Block | None]] = [[None] * len(order.route) for order in request.orders]
        """By order and step."""
        orders = {order.id: (order, route) for order, route in zip(request.orders, self.routes, strict=True)}
        operations = defaultdict(list)
        for operation in schedule.operations:
            if (known := orders.get(operation.order)) and operation.step < len(known[1]):
                operations[operation.machine].append((operation, *known))
        self.by_machine = {
            each.id: list(self._read(request, each, operations[each.id])) for each in request.plant.machines
        }
        self.blocks = [block for on_one in self.by_machine.values() for block in on_one]
        _last_read(request)[:] = [self]

    @cached_property
    def loads(self) -> dict[str, Load]:
        return {each.id: Load(each, self._holds[each.id]) for each in self._resources}

    def _read(
        self,
        request: ShopRequest,
        machine: ShopMachine,
        work: list[tuple[ShopOperation, ShopOrder, list[Block | None]]],
    ) -> Iterator[Block]:
        plant, shared, fixed, now = request.plant, shared_hours(request), fixed_work_of(request), request.time.now
        product, own = machine.initial_product, shared.on(machine.id, _NONE)
        # By midpoint, so that a step of no length sorts rightly beside one that starts a rounding error sooner.
        for operation, order, route in sorted(work, key=lambda each: each[0].start + each[0].end):
            step, name, makes = order.route[operation.step], order.id, order.makes
            also, start, end = shared.calendars(step.needs), operation.start, operation.end
            hours = changing = shared.on(machine.id, also) if also else own
            begins, is_fact = start, start < now and fixed.is_fact(operation)
            before = None if is_fact else product
            if changeover := plant.changeover(machine, before, makes):
                changing = shared.on(machine.id, also | shared.of_changeovers)
                begins = changing.begins(start, changeover)
                self._hold(plant.changeover_needs, begins, start, is_fact, name)
            self._hold(step.needs, begins, end, is_fact, name)
            times = begins, start, end, end + step.transfer_time
            block = Block(machine, order, step, operation, name, *times, hours, before, changeover, changing, is_fact)
            route[operation.step] = block
            yield block
            product = set_up_after_fact(machine, makes, end, now) if is_fact else makes

    def _hold(self, needs: dict[str, float], start: float, end: float, is_fact: bool, order: str) -> None:
        for resource, amount in needs.items():
            if amount and end > start:
                self._holds[resource].append((start, end, amount, is_fact, order))


@once_per_request
def _last_read(request: ShopRequest) -> list[Layout]:
    return []


def checked_layout(request: ShopRequest, schedule: ShopSchedule) -> Layout:
    """For the bars and the reasons, which need not read a schedule again after its check."""
    return next((each for each in _last_read(request) if each.schedule is schedule), None) or Layout(request, schedule)
