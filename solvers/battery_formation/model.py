"""The catalogue entry of `battery_formation`."""

from solvers.battery_formation.check import KPIS, check
from solvers.battery_formation.delays import traces
from solvers.battery_formation.example import example
from solvers.battery_formation.gantt import spans
from solvers.battery_formation.parameters import (
    FormationHjabssParameters,
    FormationMemeticParameters,
    FormationMilpParameters,
    FormationVnsParameters,
    milp_refuses,
)
from solvers.battery_formation.schema import FormationRequest, FormationSchedule
from solvers.core.model import Method, Model

MODEL = Model(
    name="battery_formation",
    title="Battery formation",
    summary="A filler, parallel charging baths and a finisher, with no buffer between them.",
    request=FormationRequest,
    schedule=FormationSchedule,
    methods={
        "auto": Method("Our best search. It splits orders, shares baths and chooses the unloading order."),
        "hjabss": Method("The paper's constructive heuristic, with its beam search.", FormationHjabssParameters),
        "vns": Method("The paper's variable neighbourhood search, from hjabss.", FormationVnsParameters),
        "memetic": Method("The paper's memetic algorithm.", FormationMemeticParameters),
        "milp": Method("The paper's BSS model, through CBC.", FormationMilpParameters, 18, milp_refuses),
    },
    max_orders=20_000,
    kpis=KPIS,
    check=check,
    spans=spans,
    example=example,
    traces=traces,
)
