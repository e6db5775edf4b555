"""The request and schedule of `batch_ovens`."""

import math
from collections.abc import Iterator
from typing import Any, Literal

from pydantic import Field

from solvers.core.faults import Fault
from solvers.core.request.calendars import ShiftPlant
from solvers.core.request.envelope import Machine, Options, Order, PlacedMachine, Product, Request
from solvers.core.request.fields import (
    Amount,
    Choice,
    Duration,
    Id,
    Instant,
    Moment,
    Objective,
    OptionalDue,
    Positive,
    Quantity,
    needed,
    weights_by_term,
)
from solvers.core.request.limits import Limits
from solvers.core.request.products import products_and_orders
from solvers.core.request.schedules import Entry, Schedule, Visit
from solvers.core.tolerance import SLACK, exceeds
from solvers.core.wording import number, suggestion

OvenTerm = Literal["makespan", "weighted_tardiness", "weighted_late_orders", "weighted_flow_time", "machine_time"]


class Oven(Machine):
    capacity: Positive


class OvenProduct(Product):
    """An order that names it takes each field that it does not give itself."""

    needs = (("size", "unit_size"), ("duration",))

    size: Amount = needed()
    """Of the whole order. An order needs this or `unit_size`, of its own or from its product."""
    duration: Duration = needed()
    """An order needs one, of its own or from its product."""
    weight: Amount = 1
    family: Id | None = None
    """Only orders of one family share a batch. Having none counts as a family."""
    machines: list[Id] | None = Field(default=None, min_length=1)
    """The ovens that it may use; by default all."""
    unit_size: Amount | None = None
    """In place of `size`, which is then `quantity × unit_size`."""
    max_lot: Quantity | None = None
    """A larger quantity is cut into full lots and a rest, the orders `A/1`, `A/2` and so on."""


class OvenPlant(ShiftPlant):
    machines: list[Oven] = Field(min_length=1)
    products: list[OvenProduct] = Field(default_factory=list)


class OvenOrder(OvenProduct, Order):
    product: Id | None = None
    """One of `plant.products`, or any name if the order is complete without it."""
    quantity: Quantity = 1
    release: Instant = 0
    due: OptionalDue = None

    def as_lot(self, share: float) -> dict[str, Any]:
        return {"size": self.size * share} if self.unit_size is None else {}

    def derived(self) -> dict[str, Any] | None:
        return None if self.unit_size is None else {"size": self.quantity * self.unit_size}


class OvenBatch(Entry):
    machine: Id
    start: Moment
    end: Moment
    orders: list[Id]

    def visits(self) -> list[Visit]:
        return [Visit(order, 0, self.machine, self.start) for order in self.orders]


class OvenSchedule(Schedule):
    batches: list[OvenBatch]


class OvenFixedBatch(OvenBatch):
    end: Moment = needed()
    """By default, when its longest order is done."""
    orders: list[Id] = Field(min_length=1)


class OvenFixed(OvenSchedule):
    batches: list[OvenFixedBatch] = Field(default_factory=list)  # type: ignore[assignment]


class OvenOptions(Options):
    start_from: OvenSchedule | None = None


class OvenRequest(Request):
    """Ovens of different capacities, each running several orders at once."""

    model: Choice[Literal["batch_ovens"]]
    objective: Objective[OvenTerm] = "makespan"
    """A term, or a map from terms to weights."""
    plant: OvenPlant
    orders: list[OvenOrder]
    fixed: OvenFixed | None = None
    """Whole batches that the schedule must hold as they are."""
    options: OvenOptions = Field(default_factory=OvenOptions)

    def minimised(self) -> dict[str, float]:
        return weights_by_term(self.objective)

    def placed_machines(self) -> Iterator[PlacedMachine]:
        for index, oven in enumerate(self.plant.machines):
            yield ("plant", "machines", index), "Ovens", oven

    def faults(self, limits: Limits) -> Iterator[Fault]:
        ovens = {oven.id: oven for oven in self.plant.machines}
        largest_of_all = max(self.plant.machines, key=lambda oven: oven.capacity)
        for home, index, each in products_and_orders(self.plant.products, self.orders):
            largest = largest_of_all
            if each.machines:
                for place, name in enumerate(each.machines):
                    if name not in ovens and each.gives("machines"):
                        detail = f"{each.who} names oven {name}, which the plant lacks{suggestion(name, ovens)}"
                        yield Fault((*home, index, "machines", place), detail)
                allowed = (ovens[name] for name in each.machines if name in ovens)
                largest = max(allowed, key=lambda oven: oven.capacity, default=largest_of_all)
            may_not_fit = each.unit_size or (each.size or 0) > largest.capacity
            if may_not_fit and (fault := _too_large(each, largest)):
                yield fault.under(*home, index)


def _too_large(each: OvenProduct, largest: Oven) -> Fault | None:
    """A product is too large only if it is so whatever quantity is ordered."""
    if not isinstance(each, OvenOrder) and (each.unit_size or each.max_lot):
        return None
    quantity = each.quantity if isinstance(each, OvenOrder) else 1
    unit_size, lot = each.unit_size or each.size / quantity, min(quantity, each.max_lot or quantity)
    size = each.size if lot == quantity and not each.unit_size else lot * unit_size
    if not exceeds(size, largest.capacity):
        return None
    fits = (largest.capacity + SLACK) / unit_size
    if lot < quantity:
        field, what = "max_lot", f"a lot of {each.who}"
    else:
        field, what = "quantity" if each.unit_size and each.gives("quantity") else "size", each.who
    remedy = f"set max_lot to {math.floor(fits):,} or less" if fits >= 1 else "give a quantity and a max_lot that fits"
    return Fault(
        (field,),
        f"{what} has size {number(size)}, but the largest oven"
        f"{' that it may use' if largest.id in (each.machines or ()) else ''}, {largest.id}, "
        f"holds {number(largest.capacity)}; to cut it into lots, {remedy}",
    )
