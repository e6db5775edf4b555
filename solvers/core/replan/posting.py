"""The new request as it will be posted, and its faults as they point into the body."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from solvers.core.faults import Fault, InvalidRequest, Path
from solvers.core.replan.body import Replan, refuse
from solvers.core.replan.book import OrderBook, Posted
from solvers.core.replan.notes import Notes
from solvers.core.request.envelope import KeptWindow, Request
from solvers.core.wording import suggestion


def envelope(posted: Posted, old: Request, body: Replan, notes: Notes) -> Posted:
    """The old request with the body's fields. Its orders, downtime, `fixed` and `start_from` are yet to come."""
    own = {"name": body.name, "objective": body.objective, "plant": body.plant}
    data = _stated(posted) | _stated(own)
    data.pop("fixed", None)
    options, given = _stated(data.get("options", {})), _stated(body.options)
    options.pop("start_from", None)
    if old.options.method != "auto" and str(given.get("method")).lower() != old.options.method:
        options.pop("parameters", None)
        options["method"] = "auto"
        if "method" not in given:
            notes.add(f"The job was solved with {old.options.method}, but a replan uses auto, which takes fixed work.")
    options |= given
    if str(options.get("method", "auto")).lower() == "auto":
        options.setdefault("move_cost", "auto")
    return data | {"time": data.get("time", {}) | {"now": plain(body.now)}, "options": options}


def plain(value: float) -> float:
    return int(value) if value == int(value) else value


@contextmanager
def faults_in_body(orders: Iterable[str], book: OrderBook) -> Iterator[None]:
    """Of a request with these orders."""
    try:
        yield
    except InvalidRequest as error:
        ids = list(orders)
        faults = (_in_body(fault, ids, book) for fault in error.faults)
        raise InvalidRequest(faults, truncated=error.truncated) from None


def _in_body(fault: Fault, ids: Sequence[str], book: OrderBook) -> Fault:
    path = fault.path
    if path == ("time", "now"):
        return Fault(("now",), fault.detail)
    if path[:1] != ("orders",) or len(path) < 2:
        return fault
    if place := book.places.get(name := ids[int(path[1])]):
        return Fault((*place, *path[2:]), fault.detail)
    return Fault(book.blamed, f"{fault.detail} (order {name} is the old job's; replace it in add_orders, or remove it)")


def with_downtime(data: Posted, request: Request, body: Replan) -> tuple[Posted, Request]:
    """The posted and the parsed request, each with those of the body's windows that it lacks."""
    machines = {machine.id: (path, machine) for path, machine in request.machines()}
    refuse(_unknown_machines(body, machines))
    added: dict[str, dict[KeptWindow, None]] = {}
    for each in body.downtime:
        added.setdefault(each.machine, {})[KeptWindow(plain(each.start), plain(each.end))] = None
    for name, windows in added.items():
        path, machine = machines[name]
        known = set(machine.downtime)
        more = [window for window in windows if window not in known]
        machine.downtime = [*machine.downtime, *more]
        data = _changed(data, path, {"downtime": [*_downtime(data, path), *(each._asdict() for each in more)]})
    return data, request.changed()


def _unknown_machines(body: Replan, machines: Mapping[str, Any]) -> Iterator[Fault]:
    for index, each in enumerate(body.downtime):
        if each.machine not in machines:
            hint = suggestion(each.machine, machines)
            detail = f"downtime names machine {each.machine}, which the plant lacks{hint}"
            yield Fault(("downtime", index, "machine"), detail)


def with_machines_as_left(data: Posted, request: Request, fields: Mapping[str, Posted], since: float) -> Posted:
    """Each machine has its `fields`, and none of the downtime that was over before `since`."""
    for path, machine in request.machines():
        changes = dict(fields.get(machine.id, {}))
        if any(window.end <= since for window in machine.downtime):
            windows = zip(_downtime(data, path), machine.downtime, strict=True)
            changes["downtime"] = [each for each, window in windows if window.end > since]
        if changes:
            data = _changed(data, path, changes)
    return data


def _stated(fields: Posted) -> Posted:
    return {name: value for name, value in fields.items() if value is not None}


def _downtime(data: Any, path: Path) -> list[Any]:
    for step in path:
        data = data[step]
    return data.get("downtime") or []


def _changed(data: Any, path: Path, fields: Posted) -> Any:
    """A copy in which the object at this place has these fields."""
    if not path:
        return data | fields
    copy = data.copy()
    copy[path[0]] = _changed(data[path[0]], path[1:], fields)
    return copy
