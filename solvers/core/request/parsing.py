"""From posted data to a typed request, finding every fault on the way."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import chain, islice
from typing import Any

from solvers.core.faults import MAX_FAULTS, Fault, InvalidRequest, Path, repeated
from solvers.core.model import AnyModel
from solvers.core.request.calendar_faults import calendar_faults
from solvers.core.request.envelope import Request, Time
from solvers.core.request.fields import Reading
from solvers.core.request.fixed_faults import fixed_faults, refused_replanning
from solvers.core.request.limits import Limits, too_many
from solvers.core.request.products import (
    as_posted,
    expand,
    incomplete_orders,
    lot_faults,
    orders_of_products,
    posted_column,
    posted_list,
    product_faults,
    size_faults,
    take_from_products,
)
from solvers.core.request.schedules import Schedule
from solvers.core.request.validation import validated
from solvers.core.time.clock import Clock
from solvers.core.wording import number, shown, suggestion

_OPTIONAL_LISTS = {"downtime", "shifts", "closed", "overtime", "absences"}
"""Of the plant. One with a faulty entry can be set aside whole."""


def parse_request(model: AnyModel, data: dict[str, Any], limits: Limits, found: Iterable[Fault] = ()) -> Request:
    """Read a new request. `found` are faults of its JSON text, to be listed with the rest."""
    _refuse_too_many(model, data, limits)
    reading = Reading(clock_of(data), limits.max_number)
    try:
        request = _complete_request(model, data, reading)
    except InvalidRequest as error:
        more = _faults_of_the_rest(model, data, error.faults, reading, limits)
        faults = chain(found, error.faults, _repeated_orders(data), more)
        raise InvalidRequest(faults, truncated=error.truncated) from None
    faults = chain(found, _repeated_orders(data), _faults_between_fields(model, request, reading, limits))
    if listed := list(islice(faults, MAX_FAULTS + 1)) or list(islice(fixed_faults(model, request), MAX_FAULTS + 1)):
        raise InvalidRequest(listed)
    cap_default_time(request, limits)
    return request


def _complete_request(model: AnyModel, data: dict[str, Any], reading: Reading) -> Request:
    """Each field is sound, and each order has what it needs."""
    incomplete = incomplete_orders(model.request, data)
    try:
        request: Request = validated(model.request, data, reading)
    except InvalidRequest as error:
        raise InvalidRequest(chain(error.faults, incomplete), truncated=error.truncated) from None
    if first := next(incomplete, None):
        raise InvalidRequest(chain([first], incomplete))
    return request


def cap_default_time(request: Request, limits: Limits) -> None:
    """A posted `time_limit` above the limit is refused. The default yields to the limit instead."""
    options = request.options
    if "time_limit" not in options.model_fields_set and options.time_limit > limits.max_time_limit:
        options.time_limit = limits.max_time_limit


def parse_accepted(model: AnyModel, data: dict[str, Any]) -> Request:
    """Read a request that was accepted once. It stays readable whatever the limits are now."""
    reading = Reading(clock_of(data), math.inf)
    request: Request = validated(model.request, data, reading)
    take_from_products(request)
    expand(request)
    if model.replanning and request.fixed_entries:
        model.replanning.fill_in(request)
    _read_parameters(model, request, reading)
    return request


def parse_schedule(model: AnyModel, request: Request, data: Any) -> Schedule:
    schedule: Schedule = validated(model.schedule, data, Reading(request.time.clock))
    return schedule


def _most_orders(model: AnyModel, limits: Limits) -> int:
    return limits.max_orders.get(model.name, model.max_orders)


def _refuse_too_many(model: AnyModel, data: dict[str, Any], limits: Limits) -> None:
    lists = {
        ("orders",): (_most_orders(model, limits), "max_orders"),
        ("plant", "products"): (limits.max_products, "max_products"),
        ("fixed", model.schedule.entries_field()): (limits.max_fixed, "max_fixed"),
    }
    faults = [
        too_many(path, count, path[-1], most, setting)
        for path, (most, setting) in lists.items()
        if (count := len(posted_list(data, *path))) > most
    ]
    if faults:
        raise InvalidRequest(faults)


def clock_of(data: dict[str, Any]) -> Clock:
    """The clock of a request that is yet to be validated."""
    try:
        return validated(Time, {} if data.get("time") is None else _without(data["time"], ("now",)), Reading()).clock
    except InvalidRequest:
        # The fault is listed with the others. A stand-in keeps every date from being blamed for it too.
        return Clock("minute", datetime(2027, 1, 1, tzinfo=UTC))


def _repeated_orders(data: dict[str, Any]) -> Iterator[Fault]:
    posted = posted_column(posted_list(data, "orders"), "id")
    if set(map(type, posted)) == {str} and len(set(posted)) == len(posted):
        return iter(())
    ids = ((("orders", index, "id"), str(name)[:200]) for index, name in enumerate(posted) if type(name) in (str, int))
    return repeated("order", ids)


def _faults_between_fields(model: AnyModel, request: Request, reading: Reading, limits: Limits) -> Iterator[Fault]:
    machines = [((*path, "id"), machine.id) for path, _, machine in request.placed_machines()]
    if len(machines) > limits.max_machines:
        yield too_many(("plant",), len(machines), "machines", limits.max_machines, "max_machines")
        return
    yield from repeated("machine", machines)
    of_calendars = list(calendar_faults(request, limits))
    yield from of_calendars
    yield from product_faults(request)
    take_from_products(request)
    if too_large := list(size_faults(request, _most_orders(model, limits), limits)):
        yield from as_posted(request, too_large)
        return
    yield from as_posted(request, chain(request.faults(limits), lot_faults(request)))
    expand(request)
    yield from as_posted(request, _faults_of_options(model, request, reading, limits, asks_method=not of_calendars))


def _faults_of_options(
    model: AnyModel, request: Request, reading: Reading, limits: Limits, *, asks_method: bool
) -> Iterator[Fault]:
    """A method may read the calendars to see what it must refuse, so it is asked only if they are sound."""
    options = request.options
    if options.time_limit > limits.max_time_limit and "time_limit" in options.model_fields_set:
        yield Fault(
            ("options", "time_limit"),
            f"time_limit is {number(options.time_limit)}, but the limit is "
            f"{number(limits.max_time_limit)} seconds (TAKTLINE_MAX_TIME_LIMIT)",
        )
    method = model.methods.get(options.method)
    if method is None:
        hint = suggestion(options.method, model.methods)
        yield Fault(("options", "method"), f"{model.name} has no method {shown(options.method)}{hint}")
        return
    yield from refused_replanning(model, method, request)
    most = limits.max_method_orders.get(f"{model.name}.{options.method}", method.max_orders)
    if most is not None and len(request.orders) > most:
        yield Fault(
            ("options", "method"),
            f"{options.method} takes at most {most:,} orders, and there are {len(request.orders):,}; use auto",
        )
        return
    try:
        _read_parameters(model, request, reading)
    except InvalidRequest as error:
        for fault in error.faults:
            yield Fault(("options", "parameters", *fault.path), f"method {options.method}: {fault.detail}")
    else:
        yield from method.refuses(request) if asks_method else ()


def _read_parameters(model: AnyModel, request: Request, reading: Reading) -> None:
    schema = model.methods[request.options.method].parameters
    request._parameters = validated(schema, request.options.parameters, reading)


def _faults_of_the_rest(
    model: AnyModel, data: dict[str, Any], faults: list[Fault], reading: Reading, limits: Limits
) -> Iterator[Fault]:
    """Set the faulty orders and fields aside and check what remains, so that one reply lists all."""
    orders = data.get("orders")
    if not isinstance(orders, list) or len(faults) >= MAX_FAULTS:
        return
    rest = data
    broken = {fault.path[1] for fault in faults if fault.path[:1] == ("orders",) and len(fault.path) > 1}
    of_products = [fault.path for fault in faults if fault.path[:2] == ("plant", "products")]
    broken |= orders_of_products(data, of_products)
    kept = [index for index in range(len(orders)) if index not in broken]
    for fault in faults:
        if fault.path in of_products:
            rest = _without(rest, fault.path[:4])
        elif fault.path[:1] == ("plant",):
            ends = (place + 1 for place, step in enumerate(fault.path) if step in _OPTIONAL_LISTS)
            rest = _without(rest, fault.path[: next(ends, None)])
        elif fault.path[:1] != ("orders",):
            rest = _without(rest, fault.path[: 2 if fault.path[:1] == ("options",) else 1])
    with suppress(InvalidRequest):
        request = validated(model.request, rest | {"orders": [orders[index] for index in kept]}, reading)
        for path, detail in _faults_between_fields(model, request, reading, limits):
            if broken and path[-2:-1] == ("after",):
                continue  # It may name an order that was set aside.
            if path[:1] == ("orders",) and len(path) > 1:
                yield Fault(("orders", kept[int(path[1])], *path[2:]), detail)
            elif not any(_follows(path, fault.path) for fault in faults):
                yield Fault(path, detail)


def _follows(path: Path, faulty: Path) -> bool:
    """Whether a fault may come only of having set the faulty field aside."""
    if faulty == ("plant", "calendars") and path[-1:] == ("calendar",):
        return True
    return faulty[: len(path)] == path or path[:1] == faulty[:1] == ("time",)


def _without(data: Any, path: Path) -> Any:
    """A copy that lacks one key of an object."""
    if not path or not isinstance(data, dict | list):
        return data
    step, copy = path[0], data.copy()
    if len(path) == 1 and isinstance(copy, dict):
        copy.pop(step, None)
    elif isinstance(copy, list) == isinstance(step, int) and (isinstance(copy, list) or step in copy):
        copy[step] = _without(copy[step], path[1:])  # type: ignore[index]
    return copy
