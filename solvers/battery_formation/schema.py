"""The request and schedule of `battery_formation`."""

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import Field

from solvers.core.faults import Fault, repeated
from solvers.core.request.calendars import ShiftPlant
from solvers.core.request.envelope import Machine, Options, Order, PlacedMachine, Product, Request
from solvers.core.request.fields import (
    Amount,
    Choice,
    Count,
    Duration,
    Id,
    Instant,
    Moment,
    OptionalDue,
    Strict,
    needed,
)
from solvers.core.request.limits import Limits, too_many
from solvers.core.request.products import nearest_product, products_and_orders
from solvers.core.request.schedules import Entry, Schedule, Visit
from solvers.core.wording import suggestion


class FormationFamily(Strict):
    """Battery types that charge alike, so that two of them may share a bath."""

    id: Id
    capacity: Count
    """Units in a bath. Two types that share one get half each, rounded down."""
    fill_time: Duration
    """Per unit."""
    charge_time: Duration
    """Per batch."""
    finish_time: Duration
    """Per unit."""
    types: list[Id] = Field(min_length=1)
    """Each type is in one family."""

    def loads(self, units: int) -> int:
        """How many baths these units fill."""
        return -(-units // self.capacity)


class FormationProduct(Product):
    """An order that names it takes each field that it does not give itself."""

    needs = (("type", "product"),)

    type: Id = needed()
    """A type of one of the plant's families; by default the product's id."""
    weight: Amount = 1


class FormationPlant(ShiftPlant):
    filler: Machine
    baths: list[Machine] = Field(min_length=1)
    finisher: Machine
    families: list[FormationFamily] = Field(min_length=1)
    products: list[FormationProduct] = Field(default_factory=list)

    def family_by_type(self) -> dict[str, FormationFamily]:
        return {name: family for family in self.families for name in family.types}


class FormationOrder(FormationProduct, Order):
    product: Id | None = None
    """One of `plant.products`, or a type. An order needs this or a `type`."""
    quantity: Count
    """Whole units. The order may be split over batches."""
    due: OptionalDue
    """Required. A date in the year 9999 is none."""
    release: Instant = 0

    def derived(self) -> dict[str, Any] | None:
        return None if self.type else {"type": self.product}


class FormationLine(Strict):
    order: Id
    quantity: Count


class FormationBatch(Entry):
    bath: Id
    fill_start: Moment
    charge_start: Moment
    """Until then the batch blocks the filler."""
    finish_start: Moment
    """Until then the batch blocks its bath."""
    contents: list[FormationLine]
    """In the order in which the finisher takes them. A type's lines stand together."""

    def visits(self) -> list[Visit]:
        stages = enumerate([("", self.fill_start), (self.bath, self.charge_start), ("", self.finish_start)])
        orders = dict.fromkeys(line.order for line in self.contents)
        return [Visit(order, step, machine, start) for step, (machine, start) in stages for order in orders]


class FormationSchedule(Schedule):
    batches: list[FormationBatch]


class FormationFixedBatch(FormationBatch):
    contents: list[FormationLine] = Field(min_length=1)
    """An order's other units are free."""


class FormationFixed(FormationSchedule):
    batches: list[FormationFixedBatch] = Field(default_factory=list)  # type: ignore[assignment]


class FormationOptions(Options):
    start_from: FormationSchedule | None = None


class FormationRequest(Request):
    """One filler, parallel charging baths and one finisher, with no buffer between them."""

    model: Choice[Literal["battery_formation"]]
    plant: FormationPlant
    orders: list[FormationOrder]
    fixed: FormationFixed | None = None
    """Whole batches that the schedule must hold as they are. Free work goes after them on each machine."""
    options: FormationOptions = Field(default_factory=FormationOptions)

    def minimised(self) -> dict[str, float]:
        return {"weighted_tardiness": 1.0}

    def placed_machines(self) -> Iterator[PlacedMachine]:
        yield ("plant", "filler"), "Filler", self.plant.filler
        for index, bath in enumerate(self.plant.baths):
            yield ("plant", "baths", index), "Baths", bath
        yield ("plant", "finisher"), "Finisher", self.plant.finisher

    def bath_loads(self) -> list[int]:
        """For each order, the baths that it would fill alone."""
        families = self.plant.family_by_type()
        found = ((families.get(order.type or order.product or ""), order.quantity) for order in self.orders)
        return [family.loads(quantity) if family else 0 for family, quantity in found]

    def faults(self, limits: Limits) -> Iterator[Fault]:
        yield from self._faults_of_families()
        yield from self._faults_of_types()
        loads = self.bath_loads()
        if sum(loads) > limits.max_bath_loads:
            most = max(loads)
            index = loads.index(most)
            path = ("orders", index, "quantity") if most > limits.max_bath_loads else ("orders",)
            fault = too_many(path, sum(loads), "bath loads", limits.max_bath_loads, "max_bath_loads")
            yield Fault(path, f"{fault.detail}; the largest order, {self.orders[index].id}, takes {most:,}")

    def _faults_of_types(self) -> Iterator[Fault]:
        families = self.plant.family_by_type()
        names = dict.fromkeys([*(product.id for product in self.plant.products), *families])
        for home, index, each in products_and_orders(self.plant.products, self.orders):
            if each.type:
                if each.type not in families and each.gives("type"):
                    detail = f"{each.who} has type {each.type}, which is in no family"
                    yield Fault((*home, index, "type"), detail + suggestion(each.type, families))
            elif not isinstance(each, FormationOrder):
                if each.id not in families:
                    detail = f"{each.who} has no type, and is not itself a type of any family"
                    yield Fault((*home, index, "type"), detail + suggestion(each.id, families))
            elif each.product and each.product not in names:
                detail = f"{each.who} has product {each.product}, which is neither in plant.products nor a type"
                yield Fault((*home, index, "product"), detail + nearest_product(each.product, names))

    def _faults_of_families(self) -> Iterator[Fault]:
        families = self.plant.families
        yield from repeated("family", ((("plant", "families", i, "id"), f.id) for i, f in enumerate(families)))
        home: dict[str, FormationFamily] = {}
        for index, family in enumerate(families):
            for place, name in enumerate(family.types):
                if name in home:
                    where = "twice in family" if home[name] is family else f"in two families, {home[name].id} and"
                    yield Fault(("plant", "families", index, "types", place), f"type {name} is {where} {family.id}")
                home.setdefault(name, family)
