"""The request and schedule of `job_shop`."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from solvers.core.faults import Fault, Path, repeated
from solvers.core.request.changeovers import ChangeoverMachine, ChangeoverPlant
from solvers.core.request.envelope import (
    Options,
    Order,
    PlacedMachine,
    Product,
    Request,
    Resource,
    Window,
    WindowHolder,
    once_per_request,
    whole_days,
)
from solvers.core.request.fields import (
    Amount,
    Choice,
    Duration,
    Id,
    Instant,
    Moment,
    Numeric,
    Objective,
    OneOrMap,
    OptionalDue,
    Positive,
    Quantity,
    Strict,
    Term,
    Text,
    needed,
    weights_by_term,
)
from solvers.core.request.limits import Limits, too_many
from solvers.core.request.products import lot_counts, products_and_orders
from solvers.core.request.schedules import Entry, Schedule, Visit
from solvers.core.tolerance import exceeds
from solvers.core.wording import listed, number, suggestion

MAX_NEEDS = 20
"""The resources of one step, and those of a changeover."""
MAX_ABSENCES = 10_000
"""Of one resource."""

Needs = Annotated[dict[Id, Amount], Field(max_length=MAX_NEEDS)]
StepNumber = Annotated[int, Numeric(least=0, whole=True)]


class ShopMachine(ChangeoverMachine):
    work_centre: Id | None = None
    """The group of machines that a step may name in place of each one."""


class ShopAbsence(Window):
    amount: Amount | None = None
    """By default the whole capacity."""


class ShopResource(Resource, WindowHolder):
    """A mould, a fixture or a crew."""

    capacity: Positive = 1
    calendar: Id | None = None
    """One of the plant's `calendars`. With none it is always there, whatever the plant's `calendar` is."""
    absences: Annotated[list[ShopAbsence], BeforeValidator(whole_days)] = Field(
        default_factory=list, max_length=MAX_ABSENCES
    )
    """Times when some of it cannot be held. Work does not pause over one, but keeps clear of it."""


class ShopStep(Strict):
    name: Text | None = None
    work_centre: Id | None = None
    """A work centre, or one machine."""
    unit_time: OneOrMap[Duration]
    """Time per unit: one number beside a `work_centre`, or a map of the machines that the step may use."""
    setup_time: Duration = 0
    """Part of the step's work, whatever ran before."""
    transfer_time: Duration = 0
    """From its end until the next step may start, or the order is complete. It holds nothing."""
    needs: Needs = Field(default_factory=dict)
    """`{"resource": amount}`, held from the beginning of the changeover to the step's end."""


class ShopProduct(Product):
    """An order that names it takes each field that it does not give itself."""

    needs = (("route",),)

    route: list[ShopStep] = needed()
    """The steps, in their order. An order needs one, of its own or from its product."""
    weight: Amount = 1
    max_lot: Quantity | None = None
    """A larger quantity is cut into full lots and a rest, the orders `A/1`, `A/2` and so on."""
    after: list[Id] = Field(default_factory=list)
    """The orders that must be complete, with all their lots, before this one starts."""


class ShopPlant(ChangeoverPlant):
    machines: list[ShopMachine] = Field(min_length=1)
    resources: list[ShopResource] = Field(default_factory=list)
    changeover_needs: Needs = Field(default_factory=dict)
    """`{"resource": amount}`, held for each changeover that takes any time."""
    products: list[ShopProduct] = Field(default_factory=list)

    @cached_property
    def centres(self) -> dict[str, list[str]]:
        """The machines that each `work_centre` of a step stands for. A centre goes before a machine of its name."""
        grouped = defaultdict(list)
        for machine in self.machines:
            if machine.work_centre:
                grouped[machine.work_centre].append(machine.id)
        return {machine.id: [machine.id] for machine in self.machines} | dict(grouped)

    def machines_of(self, step: ShopStep) -> Collection[str]:
        """Those that the step may use."""
        return step.unit_time if isinstance(step.unit_time, dict) else self.centres[step.work_centre or ""]


class ShopOrder(ShopProduct, Order):
    product: Id | None = None
    """By default the order's id. If it names one of `plant.products`, the order takes the fields that it lacks."""
    quantity: Quantity = 1
    release: Instant = 0
    """The earliest start of the first step. Its changeover may begin sooner."""
    due: OptionalDue = None

    @property
    def makes(self) -> str:
        return self.product or self.id

    def work(self, step: ShopStep, machine: str) -> float:
        """The length of one of its steps, on a machine that the step may use."""
        times = step.unit_time
        return step.setup_time + self.quantity * (times[machine] if isinstance(times, dict) else times)

    def as_lot(self, share: float) -> dict[str, Any]:
        return {"product": self.makes}


class ShopOperation(Entry):
    order: Id
    step: StepNumber
    """Its place in the route, from 0."""
    machine: Id
    start: Moment
    """Any changeover ends here. The step's `setup_time` comes after."""
    end: Moment

    def visits(self) -> list[Visit]:
        return [Visit(self.order, self.step, self.machine, self.start)]


class ShopSchedule(Schedule):
    operations: list[ShopOperation]
    """In any order, except that steps of no length at one instant on one machine count in the order listed."""


class ShopFixedOperation(ShopOperation):
    end: Moment = needed()
    """By default, when its work is done."""


class ShopFixed(ShopSchedule):
    operations: list[ShopFixedOperation] = Field(default_factory=list)  # type: ignore[assignment]


class ShopOptions(Options):
    start_from: ShopSchedule | None = None


class ShopRequest(Request):
    """Orders that follow a routing through work centres, and share tools and crews."""

    model: Choice[Literal["job_shop"]]
    objective: Objective[Term] = "makespan"
    """A term, or a map from terms to weights."""
    plant: ShopPlant
    orders: list[ShopOrder]
    fixed: ShopFixed | None = None
    """Steps that the schedule must hold as they are."""
    options: ShopOptions = Field(default_factory=ShopOptions)

    def minimised(self) -> dict[str, float]:
        return weights_by_term(self.objective)

    def placed_machines(self) -> Iterator[PlacedMachine]:
        """A work centre's machines stand together, so this is not the order of `plant.machines`."""
        groups = defaultdict(list)
        for index, machine in enumerate(self.plant.machines):
            groups[machine.work_centre or "Machines"].append((index, machine))
        for group, machines in groups.items():
            for index, machine in machines:
                yield ("plant", "machines", index), group, machine

    def other_calendar_keepers(self) -> Iterator[tuple[Path, str, str]]:
        for index, resource in enumerate(self.plant.resources):
            if resource.calendar is not None:
                yield ("plant", "resources", index), f"resource {resource.id}", resource.calendar

    def faults(self, limits: Limits) -> Iterator[Fault]:
        if too_large := list(_faults_of_size(self, limits)):
            yield from too_large
            return
        plant = self.plant
        ids = ((("plant", "resources", index, "id"), each.id) for index, each in enumerate(plant.resources))
        yield from repeated("resource", ids)
        machines = dict.fromkeys(machine.id for machine in plant.machines)
        capacities = {each.id: each.capacity for each in plant.resources}
        for fault in _faults_of_needs("a changeover", plant.changeover_needs, capacities):
            yield fault.under("plant", "changeover_needs")
        for home, index, each in products_and_orders(plant.products, self.orders):
            if each.gives("route") and not each.route:
                yield Fault((*home, index, "route"), f"{each.who} has an empty route, but needs at least one step")
            for place, step in enumerate(each.route if each.gives("route") else ()):
                who = f"step {place} of {each.who}"
                for fault in _faults_of_machines(who, step, plant, machines):
                    yield fault.under(*home, index, "route", place)
                for fault in _faults_of_needs(who, step.needs, capacities) if step.needs else ():
                    yield fault.under(*home, index, "route", place, "needs")
        yield from _faults_of_after(self.orders)


@once_per_request
def predecessors(request: ShopRequest) -> list[Sequence[int]]:
    """For each order, the indexes of those that it comes `after`. One that was cut stands for all its lots."""
    lots = defaultdict(list)
    for index, order in enumerate(request.orders):
        lots[request.lot_of(order.id) or order.id].append(index)
    return [[lot for name in dict.fromkeys(order.after) for lot in lots[name]] for order in request.orders]


@once_per_request
def precedence_order(request: ShopRequest) -> list[int]:
    """The indexes of all orders, each behind its predecessors."""
    return list(TopologicalSorter(dict(enumerate(predecessors(request)))).static_order())


def _faults_of_size(request: ShopRequest, limits: Limits) -> Iterator[Fault]:
    if (resources := len(request.plant.resources)) > limits.max_resources:
        yield too_many(("plant", "resources"), resources, "resources", limits.max_resources, "max_resources")
    lots = {request.orders[index].id: count for index, count in lot_counts(request).items()}
    steps = sum(len(order.route or ()) * lots.get(order.id, 1) for order in request.orders)
    if steps > limits.max_steps:
        yield too_many(("orders",), steps, "steps in all orders and lots", limits.max_steps, "max_steps")
    links = sum(lots.get(order.id, 1) * lots.get(name, 1) for order in request.orders for name in order.after)
    if links > limits.max_links:
        yield too_many(("orders",), links, "pairs of orders or lots that after links", limits.max_links, "max_links")


def _faults_of_machines(who: str, step: ShopStep, plant: ShopPlant, machines: Collection[str]) -> Iterator[Fault]:
    centre, times = step.work_centre, step.unit_time
    if centre is not None and centre not in plant.centres:
        detail = f"{who} names work centre {centre}, but no machine has that work_centre or id"
        yield Fault(("work_centre",), detail + suggestion(centre, plant.centres))
    elif not isinstance(times, dict):
        if centre is None:
            yield Fault(("work_centre",), f"{who} needs a work_centre, or a unit_time that is a map by machine")
    elif not times:
        yield Fault(("unit_time",), f"no machine can run {who}: its unit_time names none")
    else:
        for name in times:
            if name not in machines:
                detail = f"{who}: unit_time names machine {name}, which the plant lacks"
                yield Fault(("unit_time", name), detail + suggestion(name, machines))
            elif centre is not None and name not in plant.centres[centre]:
                yield Fault(("unit_time", name), f"{who}: unit_time names {name}, which is not in work centre {centre}")


def _faults_of_needs(who: str, needs: dict[str, float], capacities: dict[str, float]) -> Iterator[Fault]:
    for name, amount in needs.items():
        if name not in capacities:
            detail = f"{who} needs resource {name}, which plant.resources lacks"
            yield Fault((name,), detail + suggestion(name, capacities))
        elif exceeds(amount, capacities[name]):
            yield Fault(
                (name,), f"{who} needs {number(amount)} of {name}, whose capacity is {number(capacities[name])}"
            )


def _faults_of_after(orders: list[ShopOrder]) -> Iterator[Fault]:
    places = {order.id: index for index, order in enumerate(orders)}
    for index, order in enumerate(orders):
        for place, name in enumerate(order.after):
            if name not in places:
                detail = f"{order.who} comes after order {name}, which the request lacks"
                yield Fault(("orders", index, "after", place), detail + suggestion(name, places))
    try:
        TopologicalSorter({order.id: order.after for order in orders if order.after}).prepare()
    except CycleError as error:
        cycle: list[str] = error.args[1][:0:-1]
        each = f"orders {listed(cycle, most=20)} each come after the next, and the last after the first"
        detail = each if len(cycle) > 1 else f"order {cycle[0]} comes after itself"
        yield Fault(("orders", places[cycle[0]], "after"), f"after forms a cycle: {detail}")
