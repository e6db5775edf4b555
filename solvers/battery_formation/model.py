"""The catalogue entry of `battery_formation`."""

from solvers.battery_formation.arrays.shifts import rough_end, unsolvable
from solvers.battery_formation.check.rules import KPIS, check
from solvers.battery_formation.delays.traces import traces
from solvers.battery_formation.example import example
from solvers.battery_formation.fixed import fill_in, free_part
from solvers.battery_formation.gantt import spans
from solvers.battery_formation.methods import METHODS
from solvers.battery_formation.schema import FormationRequest, FormationSchedule
from solvers.core.model import Model, Replanning

_FINISHING_SECONDS_PER_LOAD = 1.5e-4
"""Writing and checking a schedule takes time by the bath load, as well as by the order."""

MODEL = Model(
    name="battery_formation",
    title="Battery formation",
    summary="A filler, parallel charging baths and a finisher, with no buffer between them.",
    request=FormationRequest,
    schedule=FormationSchedule,
    methods=METHODS,
    max_orders=20_000,
    kpis=KPIS,
    check=check,
    spans=spans,
    example=example,
    traces=traces,
    replanning=Replanning(fill_in, free_part),
    unsolvable=unsolvable,
    rough_end=rough_end,
    finishing_seconds=lambda request: _FINISHING_SECONDS_PER_LOAD * sum(request.bath_loads()),
)
