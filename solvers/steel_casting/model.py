"""The catalogue entry of `steel_casting`."""

from solvers.core.model import Model, Replanning
from solvers.steel_casting.bounds.shifts import rough_end, unsolvable
from solvers.steel_casting.check import KPIS, check
from solvers.steel_casting.delays import traces
from solvers.steel_casting.example import example
from solvers.steel_casting.fixed import fill_in, free_part
from solvers.steel_casting.front.ranking import front, ties
from solvers.steel_casting.front.size import finishing_seconds
from solvers.steel_casting.gantt import spans
from solvers.steel_casting.methods import METHODS
from solvers.steel_casting.schema import CastingRequest, CastingSchedule

MODEL = Model(
    name="steel_casting",
    title="Steel casting",
    summary="A melt shop whose heats pass furnaces and refining to be cast without a break, neither early nor late.",
    request=CastingRequest,
    schedule=CastingSchedule,
    methods=METHODS,
    max_orders=2000,
    kpis=KPIS,
    check=check,
    spans=spans,
    example=example,
    ties=ties,
    unsolvable=unsolvable,
    rough_end=rough_end,
    traces=traces,
    front=front,
    replanning=Replanning(fill_in, free_part),
    finishing_seconds=finishing_seconds,
)
