"""The catalogue entry of `steel_casting`."""

from solvers.core.model import Method, Model
from solvers.steel_casting.check import KPIS, check
from solvers.steel_casting.delays import traces
from solvers.steel_casting.example import example
from solvers.steel_casting.front import front
from solvers.steel_casting.gantt import spans
from solvers.steel_casting.schema import CastingBranching, CastingRequest, CastingSchedule

MODEL = Model(
    name="steel_casting",
    title="Steel casting",
    summary="A melt shop whose heats pass furnaces and refining to be cast without a break, neither early nor late.",
    request=CastingRequest,
    schedule=CastingSchedule,
    methods={
        "auto": Method("Anneals machines and sequences with exact timing, and proves small shops optimal."),
        "branch_and_bound": Method(
            "The paper's search over machine choices, with the heats in listed order.", CastingBranching, max_orders=60
        ),
    },
    max_orders=2000,
    kpis=KPIS,
    check=check,
    spans=spans,
    example=example,
    traces=traces,
    front=front,
)
