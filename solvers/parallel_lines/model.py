"""The catalogue entry of `parallel_lines`."""

from solvers.core.model import Model, Replanning
from solvers.parallel_lines.arrays.batches import rough_end, runs_that_fit_no_shift
from solvers.parallel_lines.check import KPIS, check
from solvers.parallel_lines.delays import traces
from solvers.parallel_lines.example import example
from solvers.parallel_lines.fixed import fill_in, free_part
from solvers.parallel_lines.gantt import spans
from solvers.parallel_lines.methods import METHODS
from solvers.parallel_lines.schema import LineRequest, LineSchedule

MODEL = Model(
    name="parallel_lines",
    title="Parallel lines",
    summary="Moulding, filling and packing lines with changeovers, priorities and batch sizes.",
    request=LineRequest,
    schedule=LineSchedule,
    methods=METHODS,
    max_orders=5_000,
    kpis=KPIS,
    check=check,
    spans=spans,
    example=example,
    traces=traces,
    replanning=Replanning(fill_in, free_part),
    unsolvable=runs_that_fit_no_shift,
    rough_end=rough_end,
)
