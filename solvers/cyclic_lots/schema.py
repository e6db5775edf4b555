"""The request and schedule of `cyclic_lots`."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from solvers.core.faults import Fault, repeated
from solvers.core.request.envelope import Options, Order, PlacedMachine, Request, Resource
from solvers.core.request.fields import Amount, Choice, Duration, Id, Numeric, Positive, Strict
from solvers.core.request.limits import Limits
from solvers.core.request.schedules import Entry, Schedule, Visit
from solvers.core.tolerance import EPS
from solvers.core.wording import number, suggestion

SHORTEST_CYCLE = 1e-200
"""Dividing by less than this could overflow, so no valid schedule has a shorter cycle."""

LONGEST_CYCLE = 1e30
"""A request is refused if its cheapest cycle is surely longer."""

LATEST_TIME = 1e50
"""In a schedule. It leaves room for a cycle longer than the refusal foresaw, and for lots that take many cycles."""

Moment = Annotated[float, Numeric(text="instant", limited=False, ceiling=LATEST_TIME)]


class CyclicStage(Strict):
    id: Id
    machines: list[Resource] = Field(min_length=1)
    """Identical machines. A lot runs whole on one of them."""


class CyclicPlant(Strict):
    stages: list[CyclicStage] = Field(min_length=1)
    min_cycle_time: Duration | None = None
    max_cycle_time: Annotated[float, Numeric(above=0, text="duration")] | None = None


class CyclicStep(Strict):
    stage: Id
    rate: Positive
    """Units that one machine makes per unit of time."""
    holding_cost: Amount
    """Per unit and unit of time, of the stock after this step."""
    setup_time: Duration = 0
    transfer_batch: Positive | None = None
    """Units that move on to the next step together; by default the whole lot."""
    transfer_time: Duration = 0
    """How long the move to the next step takes."""


class CyclicProduct(Order):
    demand_rate: Positive
    """Units per unit of time."""
    setup_cost: Amount = 0
    """Per cycle, for the whole route."""
    route: list[CyclicStep] = Field(min_length=1)
    """In order, with each stage at most once."""


class CyclicOperation(Entry):
    order: Id
    stage: Id
    machine: Id
    start: Moment
    """After the setup. It is not reduced modulo the cycle time."""
    end: Moment

    def visits(self) -> list[Visit]:
        return [Visit(self.order, self.stage, self.machine, self.start)]


class CyclicSchedule(Schedule):
    cycle_time: Annotated[float, Numeric(text="duration", limited=False, ceiling=LATEST_TIME)]
    operations: list[CyclicOperation]


class CyclicOptions(Options):
    start_from: CyclicSchedule | None = None


class CyclicRequest(Request):
    """A flexible job shop that meets steady demand by repeating one cycle."""

    model: Choice[Literal["cyclic_lots"]]
    plant: CyclicPlant
    orders: list[CyclicProduct]
    options: CyclicOptions = Field(default_factory=CyclicOptions)

    def minimised(self) -> dict[str, float]:
        return dict.fromkeys(("setup_cost", "wip_holding_cost", "finished_holding_cost"), 1.0)

    def placed_machines(self) -> Iterator[PlacedMachine]:
        for place, stage in enumerate(self.plant.stages):
            for index, machine in enumerate(stage.machines):
                yield ("plant", "stages", place, "machines", index), stage.id, machine

    def step_count(self) -> int:
        return sum(len(product.route) for product in self.orders)

    def faults(self, limits: Limits) -> Iterator[Fault]:
        stages = [stage.id for stage in self.plant.stages]
        yield from repeated("stage", ((("plant", "stages", place, "id"), name) for place, name in enumerate(stages)))
        for index, product in enumerate(self.orders):
            for fault in _route_faults(product, dict.fromkeys(stages)):
                yield fault.under("orders", index, "route")
        yield from _cycle_faults(self.plant, self.orders)


def _route_faults(product: CyclicProduct, stages: dict[str, None]) -> Iterator[Fault]:
    visited = set()
    for place, step in enumerate(product.route):
        if step.stage not in stages:
            detail = f"order {product.id} visits stage {step.stage}, which the plant lacks"
            yield Fault((place, "stage"), detail + suggestion(step.stage, stages))
        elif step.stage in visited:
            detail = f"order {product.id} visits stage {step.stage} twice, but a route takes each stage at most once"
            yield Fault((place, "stage"), detail)
        visited.add(step.stage)
        if step.rate < product.demand_rate:
            yield Fault(
                (place, "rate"),
                f"order {product.id} has rate {number(step.rate)} at stage {step.stage}, "
                f"below its demand_rate of {number(product.demand_rate)}",
            )


def _cycle_faults(plant: CyclicPlant, products: list[CyclicProduct]) -> Iterator[Fault]:
    least, most = plant.min_cycle_time or 0, plant.max_cycle_time
    if most is not None and least > most:
        detail = f"min_cycle_time is {number(least)}, above the max_cycle_time of {number(most)}"
        yield Fault(("plant", "min_cycle_time"), detail)
    setups_cost = any(product.setup_cost for product in products)
    setups_last = any(step.setup_time for product in products for step in product.route)
    if products and not (least or setups_cost or setups_last):
        yield Fault(
            ("plant", "min_cycle_time"),
            "nothing bounds the cycle time from below, as no order has a setup_cost or a setup_time; "
            "set min_cycle_time above 0",
        )
    if most is None and setups_cost and not any(map(_stock_cost_grows, products)):
        yield Fault(
            ("plant", "max_cycle_time"),
            "nothing bounds the cycle time from above, as no stock with a holding_cost keeps growing with the lots; "
            "set max_cycle_time",
        )


def range_faults(request: CyclicRequest) -> Iterator[Fault]:
    """Why no schedule could hold the cheapest cycle time. A shop that is plainly infeasible is told that instead."""
    most = request.plant.max_cycle_time
    if most is None:
        fault = _cheap_stock_fault(request.orders) if request.orders else None
    else:
        detail = f"max_cycle_time is {number(most)}, but must be at least {number(SHORTEST_CYCLE)}"
        fault = Fault(("plant", "max_cycle_time"), detail) if most < SHORTEST_CYCLE else None
    if fault and not _overloaded(request):
        yield fault


def _overloaded(request: CyclicRequest) -> bool:
    """Whether a step, or the work of a stage, overfills its machines even at the longest cycle."""
    longest, loads = request.plant.max_cycle_time or math.inf, defaultdict[str, list[float]](list)
    for product in request.orders:
        for step in product.route:
            loads[step.stage].append(product.demand_rate / step.rate + step.setup_time / longest)
    return any(
        max(loads[stage.id], default=0) > 1 + EPS or sum(loads[stage.id]) > len(stage.machines) + EPS
        for stage in request.plant.stages
    )


def _cheap_stock_fault(products: list[CyclicProduct]) -> Fault | None:
    """The cheapest cycle is at least the root of the setup cost over the holding cost's slope with whole lots."""
    stocks, unbalanced = [], sum(product.setup_cost for product in products)
    for index, product in enumerate(products):
        shares = [product.demand_rate / step.rate for step in product.route]
        held = [*(one + other for one, other in pairwise(shares)), abs(1 - shares[-1])]
        for place, step in enumerate(product.route):
            # The setup cost that this stock balances at the longest cycle. Large factors first, against underflow.
            balanced = LONGEST_CYCLE**2 * step.holding_cost * product.demand_rate * held[place] / 2
            if (unbalanced := unbalanced - balanced) <= 0:
                return None
            stocks.append((balanced, step.holding_cost, index, place))
    _, holding_cost, index, place = max(stocks)
    product = products[index]
    field = ("route", place, "holding_cost") if holding_cost < product.demand_rate else ("demand_rate",)
    return Fault(
        ("orders", index, *field),
        f"order {product.id} has demand_rate {number(product.demand_rate)} and holding_cost {number(holding_cost)} "
        f"at stage {product.route[place].stage}, and no stock costs more to hold, so the cheapest cycle time is "
        f"above {number(LONGEST_CYCLE)}; raise {field[-1]}, or set max_cycle_time",
    )


def _stock_cost_grows(product: CyclicProduct) -> bool:
    """Stock stays level where transfer batches link equal rates, and where the last rate is the demand's."""
    last = product.route[-1]
    return (last.holding_cost > 0 and last.rate != product.demand_rate) or any(
        step.holding_cost > 0 and (step.transfer_batch is None or step.rate != following.rate)
        for step, following in pairwise(product.route)
    )
