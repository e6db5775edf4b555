"""The catalogue entry of `batch_ovens`."""

from collections.abc import Iterator

from solvers.batch_ovens.check import KPIS, check
from solvers.batch_ovens.delays import traces
from solvers.batch_ovens.example import example
from solvers.batch_ovens.fixed import fill_in, free_part
from solvers.batch_ovens.gantt import spans
from solvers.batch_ovens.methods import METHODS
from solvers.batch_ovens.schema import OvenRequest, OvenSchedule
from solvers.core.faults import Fault
from solvers.core.model import Model, Replanning
from solvers.core.request.calendar_faults import Fitting
from solvers.core.tolerance import exceeds

SECONDS_PER_DUE_DATE, SECONDS_PER_WINDOW = 2e-5, 1e-6
"""To explain the late orders."""


def _finishing_seconds(request: OvenRequest) -> float:
    dated = sum(order.due is not None for order in request.orders)
    windows = sum(len(oven.downtime) for oven in request.plant.machines)
    return SECONDS_PER_DUE_DATE * dated + SECONDS_PER_WINDOW * windows


def _unsolvable(request: OvenRequest) -> Iterator[Fault]:
    fitting = Fitting(request)
    for index, order in enumerate(request.orders if fitting.matters else ()):
        ovens = (oven for oven in request.plant.machines if not order.machines or oven.id in order.machines)
        lengths = ((oven.id, order.duration) for oven in ovens if not exceeds(order.size, oven.capacity))
        if reason := fitting.misfit(f"order {order.id}", lengths, order.release):
            yield Fault(("orders", index), reason)


def _rough_end(request: OvenRequest) -> float:
    space = sum(order.size * order.duration for order in request.orders)
    last = max((order.release + order.duration for order in request.orders), default=0.0)
    return max(last, space / sum(oven.capacity for oven in request.plant.machines))


MODEL = Model(
    name="batch_ovens",
    title="Batch ovens",
    summary="Ovens, kilns and autoclaves of different capacities, each running several orders at once.",
    request=OvenRequest,
    schedule=OvenSchedule,
    methods=METHODS,
    max_orders=20_000,
    kpis=KPIS,
    check=check,
    spans=spans,
    example=example,
    traces=traces,
    replanning=Replanning(fill_in, free_part),
    unsolvable=_unsolvable,
    rough_end=_rough_end,
    finishing_seconds=_finishing_seconds,
)
