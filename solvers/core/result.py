"""What a solve returns."""

from typing import Any

from solvers.core.check.verdict import Kpis, OrderOutcome, Reply
from solvers.core.request.fields import omitted_if_none
from solvers.core.time.clock import Unit


class PlanTime(Reply):
    """What a plan's numbers count, and from when."""

    unit: Unit
    start: str | None
    """The date-time of instant 0, with its offset."""
    zone: str | None
    now: float | None = omitted_if_none()
    """The request's `time.now`, if it is above 0."""


class Improvement(Reply):
    elapsed: float
    objective: float
    bound: float


class Result(Reply):
    model: str
    method: str
    objective: float
    """From the model's checker, as are `orders` and `kpis`."""
    objective_name: str | None = omitted_if_none()
    """The KPI that it is, or their weighted sum, such as `weighted_tardiness + 5 × changeover_time`."""
    objective_unit: str | None = omitted_if_none()
    """Such as `minute`, `weighted minute`, `weighted count` or `cost`."""
    bound: float
    """A proved lower bound on the objective."""
    gap: float
    """`(objective - bound) / objective`, and 0 when both are 0."""
    optimal: bool
    """True only when proved for the problem as posted."""
    move_cost: float | None = omitted_if_none()
    """What the search counted for each of `kpis.moved`. `objective`, `bound` and `optimal` leave it out."""
    elapsed: float
    """Seconds of solving."""
    time: PlanTime | None = omitted_if_none()
    point: int | None = omitted_if_none()
    """With a Pareto set: which of its points this is, from 0."""
    schedule: dict[str, Any]
    orders: list[OrderOutcome]
    kpis: Kpis
    history: list[Improvement]
    warnings: list[str]
    statistics: dict[str, float] = {}
    """The method's own counts, such as `iterations` or `nodes`."""
    version: str
    meta: dict[str, Any] | None = omitted_if_none()
