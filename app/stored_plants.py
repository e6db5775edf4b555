"""Check a plant once, and make jobs of it and each day's orders. These run in another process when the text is large.

A plant's changeover tables can hold millions of times, and no rule about an order depends on one. So orders are
checked against the plant's outline, which has all but those times. Only a job with `fixed` needs the whole plant.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from functools import reduce
from operator import getitem
from typing import Any

from pydantic_core import from_json, to_json

from app.files.importing import ImportSettings, import_orders, unknown_uses
from app.posted import Json, Posted, PostedForm, posted_fields
from app.settings import Settings
from app.store.jobs import Submission
from app.store.plants import NewPlant, StoredPlant
from app.store.snapshots import Snapshot
from solvers.catalogue import MODELS
from solvers.core.collector import collector_paused
from solvers.core.faults import MAX_FAULTS, Fault, InvalidRequest
from solvers.core.request.envelope import Request, Time
from solvers.core.request.fields import Reading
from solvers.core.request.validation import validated
from solvers.core.time.clock import read_zone
from solvers.core.wording import listed, shown, suggestion
from solvers.reading import read_request_data, refuse_unsolvable

JOB_FIELDS = ("orders", "fixed", "name", "priority", "time", "objective", "weights", "options", "meta")
"""What a job may give. All else is the plant's."""

_MERGED_BY_KEY = ("time", "options")


class NeedsWholePlant(Exception):
    """The job has fixed work, or changeovers that need resources, which the outline cannot check."""


@collector_paused()
def new_plant(body: bytes, owner: str, settings: Settings) -> NewPlant:
    """Validate a plant to store: a request without orders, and with optional `import` settings."""
    data, faults = posted_fields(body, settings)
    if data.get("orders"):
        faults.append(Fault(("orders",), "a stored plant has no orders; leave them out, and post them to its /jobs"))
    if data.pop("fixed", None):
        faults.append(Fault(("fixed",), "a stored plant has no fixed work; post it to its /jobs, with the orders"))
    faults += (fault.under("import") for fault in _import_faults(data))
    model, request = read_request_data(_with_some_start(_without(data, "import")) | {"orders": []}, settings, faults)
    snapshot = Snapshot.of(owner, _text(outline_of(data["plant"])), _text(data["plant"]))
    return NewPlant(model.name, request.name, _text(_without(data, "plant", "orders")), snapshot)


def _import_faults(plant: Json) -> list[Fault]:
    try:
        how = _import_settings(plant)
    except InvalidRequest as error:
        return error.faults
    model = MODELS.get(str(plant.get("model")).lower())
    return list(unknown_uses(how, model, plant)) if model else []


def outline_of(plant: Json) -> Json:
    """A valid plant with each changeover table cut down to the products that it names."""
    outline = _with_bare_changeovers(plant)
    if "machines" in plant:
        outline["machines"] = [_with_bare_changeovers(machine) for machine in plant["machines"]]
    return outline


def _with_bare_changeovers(holder: Json) -> Json:
    if not (table := holder.get("changeovers")):
        return holder.copy()
    products = set(table).union(*filter(None, table.values()))
    return holder | {"changeovers": {product: {} for product in sorted(products)}}


def import_settings(stored: StoredPlant) -> ImportSettings:
    return _import_settings(from_json(stored.rest))


def _import_settings(document: Json) -> ImportSettings:
    given = document.get("import")
    return validated(ImportSettings, {} if given is None else given, Reading())


def request_of(stored: StoredPlant, given: Json) -> Json:
    """The plant as a request, with what a job gives in place of its own. With a zone and no start, it starts now."""
    return _request_of(stored, from_json(stored.rest), given)


def _request_of(stored: StoredPlant, rest: Json, given: Json) -> Json:
    own: Json = _without(rest, "import") | {"model": stored.row.model, "plant": from_json(stored.plant)}
    if _names_other_method(given, own):
        own["options"] = _without(own["options"], "parameters")  # they mean nothing to that method
    request: Json = own | _stated(given)
    for field in _MERGED_BY_KEY:
        if isinstance(given.get(field), dict) and own.get(field):
            request[field] = own[field] | _stated(given[field])
    if (time := _time_of(request)) and time.zone and time.start is None:
        request["time"] = request["time"] | {"start": _now(time)}
    return request


def _names_other_method(given: Json, plant: Json) -> bool:
    asked, own = given.get("options"), plant.get("options")
    if not (own and isinstance(asked, dict) and isinstance(asked.get("method"), str)):
        return False
    return asked["method"].lower() != (own.get("method") or "auto").lower()


def _with_some_start(plant: Json) -> Json:
    """Calendars and date-times need a start, which each job will bring."""
    if (time := _time_of(plant)) and time.start is None:
        return plant | {"time": (plant.get("time") or {}) | {"start": _now(time)}}
    return plant


def _time_of(data: Json) -> Time | None:
    """None if it is faulty, which validating the request will say."""
    try:
        return validated(Time, {} if data.get("time") is None else data["time"], Reading())
    except InvalidRequest:
        return None


def _now(time: Time) -> str:
    """On the minute, so that shifts and due dates stay whole numbers. The offset settles an hour that is repeated."""
    now = datetime.now(read_zone(time.zone) if time.zone else UTC).replace(microsecond=0)
    return (now if time.unit == "second" else now.replace(second=0)).isoformat()


@collector_paused()
def submission(stored: StoredPlant, posted: Posted, settings: Settings) -> Submission:
    """Validate a job of this plant. Its text lacks the `plant`, which is the snapshot's."""
    given, faults = posted_fields(posted, settings)
    if given.get("fixed") and not stored.is_whole:
        raise NeedsWholePlant
    faults += _foreign_fields(given)
    own = from_json(stored.rest)
    data = _request_of(stored, own, {name: given[name] for name in JOB_FIELDS if name in given})
    if data["plant"].get("changeover_needs") and not stored.is_whole:
        raise NeedsWholePlant
    faults += other_unit(own, data)

    def checked(request: Json) -> Request:
        model, read = read_request_data(request, settings, faults)
        refuse_unsolvable(model, read)
        return read

    warnings: list[str] = []
    if isinstance(posted, PostedForm) and posted.orders:
        how, most = posted.settings.over(_import_settings(own)), settings.max_body_bytes
        file = import_orders(posted.orders, data, how, settings, most, lambda rows: checked(data | {"orders": rows}))
        data["orders"], request, warnings = file.orders, file.checked, file.warnings
    else:
        request = checked(data)
    warnings = [*warnings, *changed_meanings(own, data, request)]
    row, text = stored.row, _text(_without(data, "plant"))
    return Submission(row.model, request.name, text, None, request.priority, row.id, stored.snapshot, warnings=warnings)


def _foreign_fields(given: Json) -> Iterator[Fault]:
    for name in [name for name in given if name not in JOB_FIELDS][:MAX_FAULTS]:
        if name in ("model", "plant", "import"):
            yield Fault((name,), f"{name} is the stored plant's; to change it, store the plant again")
        else:
            yield Fault((name,), f"there is no field {shown(name)}{suggestion(name, JOB_FIELDS)}")


def other_unit(plant: Json, request: Json) -> Iterator[Fault]:
    """It would give each of the plant's times and rates another meaning."""
    own, asked = _time_of(plant), _time_of(request)
    if own and asked and (plant.get("time") or {}).get("unit") and asked.unit != own.unit:
        yield Fault(("time", "unit"), f"unit is {shown(asked.unit)}, but the stored plant's numbers count {own.unit}s")


def changed_meanings(plant: Json, data: Json, request: Request) -> Iterator[str]:
    """Warn where a job's `time` makes the plant's numbers say something else than when it was stored."""
    own, clock = _time_of(plant) or Time(), request.time.clock
    if own.unit != clock.unit:
        yield (
            f"The stored plant states no time.unit, so its times and rates now count {clock.unit}s, and not "
            f"{own.unit}s. Store it with the unit that it means."
        )
    if own.start is not None and own.clock.start != clock.start and (moved := _with_numbered_instants(data, request)):
        yield (
            f"The stored plant gives instants of {listed(moved)} as numbers, which now count from this job's start, "
            f"and not from {own.start}. Write them as date-times to keep them in place."
        )


def _with_numbered_instants(data: Any, request: Request) -> list[str]:
    """The ids of the machines, calendars and resources that count one from the start."""
    machines = [reduce(getitem, path, data) for path, _, _ in request.placed_machines()]

    def instants(holder: Any) -> Iterator[object]:
        yield holder.get("available_from")
        for window in holder.get("downtime") or holder.get("overtime") or holder.get("absences") or ():
            yield from (window["start"], window["end"])

    holders = [*machines, *(data["plant"].get("calendars") or ()), *(data["plant"].get("resources") or ())]
    return [str(each["id"]) for each in holders if any(at and not isinstance(at, str) for at in instants(each))]


def _stated(data: Json) -> Json:
    return {name: value for name, value in data.items() if value is not None}


def _without(data: Json, *names: str) -> Json:
    return {name: value for name, value in data.items() if name not in names}


def _text(data: Json) -> str:
    return to_json(data).decode()
