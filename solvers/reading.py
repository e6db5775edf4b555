"""Read a request of any model."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from pydantic_core import from_json

from solvers.catalogue import MODELS
from solvers.core.collector import collector_paused
from solvers.core.faults import MAX_FAULTS, Fault, InvalidRequest
from solvers.core.model import AnyModel
from solvers.core.request.envelope import Request
from solvers.core.request.json_text import read_json
from solvers.core.request.limits import Limits
from solvers.core.request.parsing import parse_accepted, parse_request, parse_schedule
from solvers.core.request.products import as_posted
from solvers.core.request.schedules import Schedule
from solvers.core.wording import listed, shown, suggestion


def read_request(source: Any, limits: Limits) -> tuple[AnyModel, Request]:
    """Read a request to solve: JSON text, or the data that it stands for."""
    found: list[Fault] = []
    if isinstance(source, str | bytes):
        _, source, found = read_json(source)
    model, request = read_request_data(source, limits, found)
    refuse_unsolvable(model, request)
    return model, request


def refuse_unsolvable(model: AnyModel, request: Request) -> None:
    """For whoever takes a request to solve it, and not only to check a schedule."""
    free = model.free_part(request).request
    found = model.unsolvable(free)
    if free.orders is not request.orders:
        found = _among_all_orders(found, free, request)
    if faults := list(islice(as_posted(request, found), MAX_FAULTS + 1)):
        raise InvalidRequest(faults)


def _among_all_orders(faults: Iterable[Fault], free: Request, whole: Request) -> Iterator[Fault]:
    """An order that stands in for fixed work has no place there, and no fault of its own."""
    places = {order.id: index for index, order in enumerate(whole.orders)}
    for path, detail in faults:
        if path[:1] != ("orders",) or len(path) == 1:
            yield Fault(path, detail)
        elif (name := free.orders[int(path[1])].id) in places:
            yield Fault(("orders", places[name], *path[2:]), detail)


@collector_paused()
def read_request_data(data: Any, limits: Limits, found: Sequence[Fault] = ()) -> tuple[AnyModel, Request]:
    """`found` are faults of the JSON text, to be listed with the request's own."""
    if not isinstance(data, dict):
        raise InvalidRequest([Fault((), f"the request is {shown(data)}, but must be an object")])
    name = data.get("model")
    if name is None:
        raise InvalidRequest([*found, Fault(("model",), f"model is missing; the models are {listed(MODELS)}")])
    if not isinstance(name, str) or name.lower() not in MODELS:
        hint = suggestion(name if isinstance(name, str) else "", MODELS)
        raise InvalidRequest([*found, Fault(("model",), f"there is no model {shown(name)}{hint}")])
    model = MODELS[name.lower()]
    return model, parse_request(model, data, limits, found)


@collector_paused()
def read_accepted(text: str) -> tuple[AnyModel, Request]:
    """Read a stored request. It has no faults to explain, so Pydantic's quicker JSON reader will do."""
    data = from_json(text)
    model = MODELS[data["model"].lower()]
    return model, parse_accepted(model, data)


def read_check(problem: Any, schedule: Any, limits: Limits) -> tuple[AnyModel, Request, Schedule]:
    """Read a problem and a schedule for it. Faults point into `/problem` and `/schedule`."""
    try:
        model, request = read_request_data(problem, limits)
    except InvalidRequest as error:
        raise error.under("problem") from None
    try:
        return model, request, parse_schedule(model, request, schedule)
    except InvalidRequest as error:
        raise error.under("schedule") from None
