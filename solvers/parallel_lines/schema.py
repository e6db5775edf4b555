"""The request and schedule of `parallel_lines`."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from solvers.core.faults import Fault
from solvers.core.request.changeovers import ChangeoverMachine, ChangeoverPlant
from solvers.core.request.envelope import Options, Order, PlacedMachine, Product, Request
from solvers.core.request.fields import (
    QUANTITY,
    Amount,
    Choice,
    Count,
    Duration,
    Id,
    Instant,
    Moment,
    Number,
    Numeric,
    Objective,
    OneOrMap,
    OptionalDue,
    Positive,
    Quantity,
    Term,
    needed,
    weights_by_term,
)
from solvers.core.request.limits import Limits
from solvers.core.request.products import products_and_orders
from solvers.core.request.schedules import Entry, Schedule, Visit
from solvers.core.wording import listed, number, suggestion


class Line(ChangeoverMachine):
    """A machine that runs whole orders, one after another."""


class LineProduct(Product):
    """An order that names it takes each field that it does not give itself."""

    needs = (("unit_time", "rate", "duration"),)

    unit_time: OneOrMap[Duration] = needed()
    """Time per unit in a batch of 1. As a map by machine, it also says which machines the order may use.
    An order needs this, `rate` or `duration`, of its own or from its product."""
    rate: OneOrMap[Positive] | None = None
    """In place of `unit_time`: units per `time.unit`."""
    duration: OneOrMap[Duration] | None = None
    """In place of `unit_time`: the time of the whole quantity."""
    machines: list[Id] | None = Field(default=None, min_length=1)
    """The machines that it may use; by default all that have a time for it."""
    max_batch: Count | None = None
    """The largest batch; by default the quantity."""
    full_batch_unit_time: OneOrMap[Duration] | None = None
    """Time per unit in a batch of `max_batch`; by default `unit_time`."""
    batch_time: Duration = 0
    """Added for each batch."""
    rank: OneOrMap[Number] = 0
    """On a machine, a lower rank runs before a higher one, fixed runs aside. A machine that a map omits has rank 0."""
    weight: Amount = 1
    max_lot: Quantity | None = None
    """A larger quantity is cut into full lots and a rest, the orders `A/1`, `A/2` and so on."""

    @property
    def speed_field(self) -> str:
        """Which of the three it was posted with."""
        return "rate" if self.rate is not None else "unit_time" if self.duration is None else "duration"


class LinePlant(ChangeoverPlant):
    machines: list[Line] = Field(min_length=1)
    products: list[LineProduct] = Field(default_factory=list)


class LineOrder(LineProduct, Order):
    product: Id | None = None
    """By default the order's id. If it names one of `plant.products`, the order takes the fields that it lacks."""
    # An `int` for the methods, since `derived` rounds it up.
    quantity: Annotated[int, QUANTITY] = 1
    """It may be decimal where there is no `max_batch`."""
    release: Instant = 0
    """The earliest start of the run. Its changeover may begin sooner."""
    due: OptionalDue = None

    @property
    def makes(self) -> str:
        return self.product or self.id

    def may_use(self, line: str) -> bool:
        return not isinstance(self.unit_time, dict) or line in self.unit_time

    def as_lot(self, share: float) -> dict[str, Any]:
        return {"product": self.makes, "duration": _on_each_line(self.duration, lambda time: time * share)}

    def derived(self) -> dict[str, Any] | None:
        """The methods know only `unit_time`, whose map says where an order may run, and whole units.

        So a decimal quantity becomes the next whole number of slightly smaller units, which take as long in all.
        """
        units = math.ceil(self.quantity)
        if units == self.quantity and self.rate is None and self.duration is None and self.machines is None:
            return None
        scale = self.quantity / units
        if self.rate is not None:
            times = _on_each_line(self.rate, lambda rate: scale / rate)
        elif self.duration is not None:
            times = _on_each_line(self.duration, lambda time: time / units)
        else:
            times = _on_each_line(self.unit_time, lambda time: time * scale)
        if self.machines and isinstance(times, dict):
            times = {name: times[name] for name in self.machines if name in times}
        elif self.machines:
            times = dict.fromkeys(self.machines, times)
        full = _on_each_line(self.full_batch_unit_time, lambda time: time * scale)
        return {"unit_time": times, "full_batch_unit_time": full, "quantity": units}


def _on_each_line(value: float | dict[str, float] | None, convert: Callable[[float], float]) -> Any:
    if isinstance(value, dict):
        return {name: convert(each) for name, each in value.items()}
    return None if value is None else convert(value)


class LineRun(Entry):
    order: Id
    machine: Id
    start: Moment
    """When the first batch starts. Any changeover ends here."""
    end: Moment
    batch_size: Annotated[int, Numeric(whole=True)]

    def visits(self) -> list[Visit]:
        return [Visit(self.order, 0, self.machine, self.start)]


class LineSchedule(Schedule):
    runs: list[LineRun]
    """In any order, except that runs of no length at one instant on one machine count in the order listed."""


class LineFixedRun(LineRun):
    end: Moment = needed()
    """By default, when its last batch is done."""
    batch_size: Annotated[int, Numeric(whole=True)] = needed()
    """By default the quickest."""


class LineFixed(LineSchedule):
    runs: list[LineFixedRun] = Field(default_factory=list)  # type: ignore[assignment]


class LineOptions(Options):
    start_from: LineSchedule | None = None


class LineRequest(Request):
    """Parallel machines with changeovers, ranks, and a speed that depends on the batch size."""

    model: Choice[Literal["parallel_lines"]]
    objective: Objective[Term] = "makespan"
    """A term, or a map from terms to weights."""
    plant: LinePlant
    orders: list[LineOrder]
    fixed: LineFixed | None = None
    """Runs that the schedule must hold as they are."""
    options: LineOptions = Field(default_factory=LineOptions)

    def minimised(self) -> dict[str, float]:
        return weights_by_term(self.objective)

    def placed_machines(self) -> Iterator[PlacedMachine]:
        for index, line in enumerate(self.plant.machines):
            yield ("plant", "machines", index), "Lines", line

    def faults(self, limits: Limits) -> Iterator[Fault]:
        lines = dict.fromkeys(line.id for line in self.plant.machines)
        for home, index, each in products_and_orders(self.plant.products, self.orders):
            for fault in _faults_of_lines(each, lines):
                yield fault.under(*home, index)
            if each.max_batch or each.rate:
                for fault in _faults_of_numbers(each, limits):
                    yield fault.under(*home, index)


def _faults_of_lines(each: LineProduct, lines: dict[str, None]) -> Iterator[Fault]:
    speed, values, given = each.speed_field, vars(each), each.model_fields_set
    times = values[speed]
    for field in (speed, "full_batch_unit_time", "rank"):
        by_line = values[field]
        if isinstance(by_line, dict) and field in given and not by_line.keys() <= lines.keys():
            for name in (name for name in by_line if name not in lines):
                detail = f"{each.who}: {field} names machine {name}, which the plant lacks"
                yield Fault((field, name), detail + suggestion(name, lines))
    for place, name in enumerate(each.machines or ()) if "machines" in given else ():
        if name not in lines:
            detail = f"{each.who} names machine {name}, which the plant lacks"
            yield Fault(("machines", place), detail + suggestion(name, lines))
    if not isinstance(times, dict):
        return
    if not times:
        yield Fault((speed,), f"no machine can run {each.who}: its {speed} names none")
    elif each.machines and times.keys().isdisjoint(each.machines) and lines.keys() >= {*times, *each.machines}:
        yield Fault(
            (speed if speed in given and "machines" not in given else "machines",),
            f"no machine can run {each.who}: it may use {listed(each.machines)}, but has a {speed} only for "
            f"{listed(times)}",
        )
    if isinstance(each.full_batch_unit_time, dict) and "full_batch_unit_time" in given:
        for name in each.full_batch_unit_time:
            if name in lines and name not in times:
                yield Fault(
                    ("full_batch_unit_time", name),
                    f"{each.who} has a full_batch_unit_time for {name}, but may not use that machine, "
                    f"since its {speed} omits it",
                )


def _faults_of_numbers(each: LineProduct, limits: Limits) -> Iterator[Fault]:
    for field in ("quantity", "max_lot") if each.max_batch else ():
        if isinstance(amount := vars(each).get(field), float):
            detail = f"{each.who}: {field} is {number(amount)}, but must be a whole number where there is a max_batch"
            yield Fault((field,), f"{detail} ({each.max_batch})")
    if each.rate and each.gives("rate"):
        least = 1 / limits.max_number
        for name, rate in each.rate.items() if isinstance(each.rate, dict) else [("", each.rate)]:
            if rate < least:
                detail = f"{each.who}: rate is {number(rate)}, but must be at least {number(least)}"
                yield Fault(("rate", name) if name else ("rate",), f"{detail} (1 / TAKTLINE_MAX_NUMBER)")
