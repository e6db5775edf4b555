"""What a checker says of a schedule."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from solvers.core.request.fields import omitted_if_none

Kpis = dict[str, float | dict[str, float]]


class Reply(BaseModel):
    """The base of everything that a client fetches."""

    model_config = ConfigDict(use_attribute_docstrings=True)


class Violation(Reply):
    rule: str
    """A short, stable name, such as `capacity`."""
    detail: str
    orders: list[str] = []
    machine: str | None = None


class Why(Reply):
    """Why an order is late."""

    cause: Literal["impossible", "capacity", "grouped", "held", "fixed", "resource", "predecessor"]
    machine: str
    behind: list[str]
    """The orders that were in its way, or that it was grouped with: at most ten."""
    resource: str | None = omitted_if_none()
    """With the cause `resource`: the tool or crew that the orders in `behind` held."""
    text: str


class OrderOutcome(Reply):
    id: str
    completion: float | None
    """Null for an order that the schedule leaves out."""
    due: float | None = None
    lateness: float | None = None
    """Completion less due: negative when early, null with no due date."""
    completion_at: str | None = omitted_if_none()
    """With `time.start`: the date-time in the plant's zone, as is `due_at`."""
    due_at: str | None = omitted_if_none()
    lot_of: str | None = omitted_if_none()
    """The posted order, where `max_lot` cut this one from it."""
    earliest: float | None = omitted_if_none()
    """Late orders only: its completion if it were alone in the plant."""
    why: Why | None = omitted_if_none()
    lot_size: float | None = omitted_if_none()
    """Cyclic lots only."""
    flow_time: float | None = omitted_if_none()
    """Cyclic lots only."""
    meta: dict[str, Any] | None = omitted_if_none()


class Verdict(Reply):
    valid: bool
    violations: list[Violation]
    objective: float | None
    """Null when the schedule leaves out work, so that it has no cost."""
    objective_name: str | None = omitted_if_none()
    """The KPI that it is, or their weighted sum, such as `weighted_tardiness + 5 × changeover_time`."""
    objective_unit: str | None = omitted_if_none()
    """Such as `minute`, `weighted minute`, `weighted count` or `cost`."""
    kpis: Kpis
    orders: list[OrderOutcome]
    warnings: list[str] = []
