"""The catalogue entry of `parallel_lines`."""

from solvers.core.model import Method, Model
from solvers.parallel_lines.check import KPIS, check
from solvers.parallel_lines.delays import traces
from solvers.parallel_lines.example import example
from solvers.parallel_lines.gantt import spans
from solvers.parallel_lines.parameters import LineAnnealingParameters, LineGeneticParameters, too_large_for_milp
from solvers.parallel_lines.schema import LineRequest, LineSchedule

MODEL = Model(
    name="parallel_lines",
    title="Parallel lines",
    summary="Moulding, filling and packing lines with changeovers, priorities and batch sizes.",
    request=LineRequest,
    schedule=LineSchedule,
    methods={
        "auto": Method("Our best search. It proves the optimum of a small plant."),
        "genetic": Method("The paper's genetic algorithm.", LineGeneticParameters),
        "annealing": Method("The paper's simulated annealing.", LineAnnealingParameters),
        "milp": Method("A mixed-integer programme, solved by CBC.", max_orders=30, refuses=too_large_for_milp),
    },
    max_orders=5_000,
    kpis=KPIS,
    check=check,
    spans=spans,
    example=example,
    traces=traces,
)
