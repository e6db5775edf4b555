"""The catalogue entry of `steel_casting`."""

from collections.abc import Iterator

from solvers.core.faults import Fault
from solvers.core.model import Method, Model
from solvers.steel_casting.check import KPIS, check
from solvers.steel_casting.delays import traces
from solvers.steel_casting.example import example
from solvers.steel_casting.front import front
from solvers.steel_casting.gantt import spans
from solvers.steel_casting.schema import CastingBranching, CastingRequest, CastingSchedule

MILP_WINDOWS = 30


def _long_calendars(request: CastingRequest) -> Iterator[Fault]:
    """Each window takes a binary for each task that may use its machine."""
    for place, stage in enumerate(request.plant.stages):
        for index, machine in enumerate(stage.machines):
            if len(machine.downtime) > MILP_WINDOWS:
                yield Fault(
                    ("plant", "stages", place, "machines", index, "downtime"),
                    f"milp takes at most {MILP_WINDOWS} downtime windows on a machine, "
                    f"and {machine.id} has {len(machine.downtime):,}; use auto",
                )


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
        "milp": Method(
            "The paper's mixed-integer model through CBC, with ε-constraints for the front.",
            max_orders=40,
            refuses=_long_calendars,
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
