"""The catalogue entry of `parallel_lines`."""

from solvers.core.model import Method, Model
from solvers.parallel_lines.check import KPIS, check
from solvers.parallel_lines.delays import traces
from solvers.parallel_lines.example import example
from solvers.parallel_lines.gantt import spans
from solvers.parallel_lines.schema import LineRequest, LineSchedule

MODEL = Model(
    name="parallel_lines",
    title="Parallel lines",
    summary="Moulding, filling and packing lines with changeovers, priorities and batch sizes.",
    request=LineRequest,
    schedule=LineSchedule,
    methods={
        "auto": Method("Our best search. It proves the optimum of a small plant."),
    },
    max_orders=5_000,
    kpis=KPIS,
    check=check,
    spans=spans,
    example=example,
    traces=traces,
)
