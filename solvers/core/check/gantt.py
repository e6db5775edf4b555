"""The bars that a model draws. `core/output/` makes Gantt JSON and the list of operations from them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from solvers.core.check.hours import Hours
from solvers.core.request.envelope import Resource

Kind = Literal["work", "setup", "blocked", "downtime"]


class Span(NamedTuple):
    """A model gives a setup directly before its work, and blocking directly after. The core adds closed time.

    The fields after `orders` are for work alone, but for `hours`.
    """

    row: str
    kind: Kind
    start: float
    end: float
    label: str
    orders: Sequence[str]
    batch: int | None = None
    """Where orders are worked on together: the number of their batch, from 1."""
    quantities: Sequence[int] = ()
    """Where an order can be split: the units of each of `orders`."""
    step: int = 0
    """Its place in the route of its orders, from 0."""
    changeover: float = 0.0
    """The length of the setup before it, without pauses."""
    describe: Callable[[Any], Mapping[str, Any]] = lambda order: {}
    """For one of its orders: the model's own columns, and any `product` or `quantity` that is not the order's."""
    hours: Hours | None = None
    """When it does not pause, if that is not simply when its machine is open."""


class ResourceLoad(NamedTuple):
    """How much of a tool or crew is in use over time."""

    resource: Resource
    capacity: float
    stretches: Sequence[Sequence[float]]
    """Each is a start, an end, the amount held and the amount absent. Between them both amounts are 0."""
