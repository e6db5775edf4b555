"""The catalogue entry of `cyclic_lots`."""

from collections.abc import Iterator

from solvers.core.faults import Fault
from solvers.core.model import Method, Model
from solvers.cyclic_lots.check import KPIS, check
from solvers.cyclic_lots.example import example
from solvers.cyclic_lots.gantt import spans
from solvers.cyclic_lots.schema import CyclicGoldenSectionParameters, CyclicRequest, CyclicSchedule

MOST_MODEL_STEPS = 150


def _too_many_steps(request: CyclicRequest) -> Iterator[Fault]:
    steps = sum(len(product.route) for product in request.orders)
    if steps > MOST_MODEL_STEPS:
        method = request.options.method
        detail = f"{method} takes at most {MOST_MODEL_STEPS} steps in all routes, and there are {steps:,}; use auto"
        yield Fault(("options", "method"), detail)


MODEL = Model(
    name="cyclic_lots",
    title="Cyclic lots",
    summary="A flexible job shop that meets steady demand with one repeating cycle: its length, lots and schedule.",
    request=CyclicRequest,
    schedule=CyclicSchedule,
    methods={
        "auto": Method("Annealing of machines and cyclic orders, with exact starts and cycle time."),
        "golden_section": Method(
            "The paper's search over the cycle time, with a mixed-integer model at each step.",
            CyclicGoldenSectionParameters,
            max_orders=15,
            refuses=_too_many_steps,
        ),
        "milp": Method(
            "One mixed-integer model with the cycle time free. It proves the optimum of a small shop.",
            max_orders=15,
            refuses=_too_many_steps,
        ),
    },
    max_orders=500,
    kpis=KPIS,
    check=check,
    spans=spans,
    example=example,
)
