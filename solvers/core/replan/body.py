"""What is posted to replan a job."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from solvers.core.faults import Fault, InvalidRequest
from solvers.core.model import AnyModel
from solvers.core.request.envelope import Request, Window, whole_days
from solvers.core.request.fields import Amount, Duration, Id, Instant, Numeric, Reading, Strict, Text
from solvers.core.request.limits import Limits, too_many
from solvers.core.request.products import posted_list
from solvers.core.request.validation import validated
from solvers.core.tolerance import exceeds
from solvers.core.wording import number

_LISTS = ("orders", "add_orders", "remove_orders", "downtime", "progress", "unpin")


class ReplanDowntime(Window):
    machine: Id


class ReplanProgress(Strict):
    order: Id
    """Of an order that is cut into lots, one lot."""
    step: Annotated[int, Numeric(least=0, whole=True)] | None = None
    """In a job shop: its place in the route, from 0. By default the step that is running."""
    done: Amount
    """The units made by `now`."""


class Replan(Strict):
    """What has happened since a job was planned. Instants and durations are in that job's `time`."""

    now: Instant
    """The plan is taken as followed until then."""
    freeze: Duration = 0
    """Work that starts before `now + freeze`, or whose changeover does, is fixed."""
    orders: list[dict[str, Any]] | None = None
    """The open orders, in place of the old ones."""
    add_orders: list[dict[str, Any]] = Field(default_factory=list)
    """Each replaces any order of the same id."""
    remove_orders: list[Id] = Field(default_factory=list)
    plant: dict[str, Any] | None = None
    """In place of the old one."""
    downtime: Annotated[list[ReplanDowntime], BeforeValidator(whole_days)] = Field(default_factory=list)
    """Added to the plant's."""
    progress: list[ReplanProgress] = Field(default_factory=list)
    """Of running work, whose end follows from what is left."""
    fixed: dict[str, Any] | None = None
    """Actual times and pins, in the shape of the request's `fixed`. They replace the plan's for the same work."""
    unpin: list[Id] = Field(default_factory=list)
    """The orders whose earlier pins no longer hold."""
    name: Text | None = None
    objective: str | dict[str, Any] | None = None
    options: dict[str, Any] = Field(default_factory=dict)
    """Each goes before the old job's option of that name."""
    point: Annotated[int, Numeric(least=0, whole=True)] | None = None
    """Of a job with a Pareto set: the point that was followed. By default the job's own schedule."""


def read_body(model: AnyModel, old: Request, data: Any, limits: Limits) -> Replan:
    """Its orders, plant and options are checked later, as part of the new request."""
    lists = [*((name,) for name in _LISTS), ("fixed", model.schedule.entries_field())]
    sizes = {path: len(posted_list(data, *path)) for path in lists}
    if too_long := [path for path in lists if sizes[path] > limits.max_fixed]:
        raise InvalidRequest(too_many(path, sizes[path], "entries", limits.max_fixed, "max_fixed") for path in too_long)
    body = validated(Replan, data, Reading(old.time.clock, limits.max_number))
    refuse(_faults(body, old))
    body.now = max(body.now, old.time.now)
    return body


def refuse(faults: Iterable[Fault]) -> None:
    """Raise them, if there are any. No more are looked for than a reply lists."""
    rest = iter(faults)
    if first := next(rest, None):
        raise InvalidRequest(chain([first], rest))


def _faults(body: Replan, old: Request) -> Iterator[Fault]:
    if exceeds(old.time.now, body.now):
        now, then = (_with_date(old, instant) for instant in (body.now, old.time.now))
        yield Fault(("now",), f"now is {now}, which is before the time.now of the job to replan, {then}")
    if body.options.get("start_from") is not None:
        yield Fault(("options", "start_from"), "a replan starts from its job's plan; leave start_from out")


def _with_date(request: Request, instant: float) -> str:
    date = request.time.clock.iso(instant)
    return f"{number(instant)} ({date})" if date else number(instant)
