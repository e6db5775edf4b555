"""The catalogue entry of `job_shop`."""

from solvers.core.model import Model, Replanning
from solvers.job_shop.check.fitting import rough_end, unsolvable
from solvers.job_shop.check.rules import KPIS, check
from solvers.job_shop.delays import traces
from solvers.job_shop.example import example
from solvers.job_shop.fixed import fill_in, free_part
from solvers.job_shop.gantt import loads, spans
from solvers.job_shop.methods import METHODS
from solvers.job_shop.schema import ShopRequest, ShopSchedule

CHECK_SECONDS_PER_STEP = 3e-5
SECONDS_PER_HOLDING_STEP = 2e-5
"""More for each step, in a plant with resources."""
EXPLAINING_SECONDS = 1e-4
"""For each order that may be late."""


def _finishing_seconds(request: ShopRequest) -> float:
    steps, dated = sum(len(order.route) for order in request.orders), sum(o.due is not None for o in request.orders)
    per_step = CHECK_SECONDS_PER_STEP + SECONDS_PER_HOLDING_STEP * bool(request.plant.resources)
    return per_step * steps + EXPLAINING_SECONDS * dated


MODEL = Model(
    name="job_shop",
    title="Job shop",
    summary="Orders that follow a routing through work centres, and share moulds, fixtures and crews.",
    request=ShopRequest,
    schedule=ShopSchedule,
    methods=METHODS,
    max_orders=20_000,
    kpis=KPIS,
    check=check,
    spans=spans,
    loads=loads,
    example=example,
    traces=traces,
    replanning=Replanning(fill_in, free_part),
    unsolvable=unsolvable,
    rough_end=rough_end,
    finishing_seconds=_finishing_seconds,
)
