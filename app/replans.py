"""Make a replan of a stored job, and compare two. These run in another process when the text is large.

A replan holds its whole plant. With a stored plant it also notes, in its `Origin`, which version of that it goes
back to and what downtime has been added since. So a later version can take its place and no breakdown is lost.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json

from app import stored_plants
from app.files.importing import ImportSettings, import_orders
from app.files.importing.schema.layout import tables_of
from app.posted import Json, Posted, PostedForm, posted_fields
from app.settings import Settings
from app.store.jobs import JobRow, MachineWindow, Origin, Submission
from app.store.plants import StoredPlant
from app.views import Stored
from solvers.catalogue import MODELS
from solvers.core.collector import collector_paused
from solvers.core.faults import Fault, InvalidRequest
from solvers.core.model import AnyModel
from solvers.core.replan.body import Replan
from solvers.core.replan.compare import compare
from solvers.core.replan.replanning import Replanned, replan
from solvers.core.request.fields import Reading
from solvers.core.request.validation import validated
from solvers.core.wording import listed, shown
from solvers.reading import refuse_unsolvable

STILL_RUNNING = (
    "The job to replan had not ended, so the replan follows its best schedule so far. If that job goes on to another "
    "schedule, a comparison shows the difference as well."
)


class Parent(NamedTuple):
    """The job to replan."""

    job: JobRow
    problem: str
    result: str
    points: Sequence[str]
    origin: Origin
    stored_plant: StoredPlant | None
    """As it is now, and whole if it is not the version in `origin`."""

    @property
    def size(self) -> int:
        """Of the points, only one is read."""
        return len(self.problem) + len(self.result) + (self.stored_plant.size if self.stored_plant else 0)


@collector_paused()
def submission(parent: Parent, posted: Posted, settings: Settings) -> Submission:
    """Validate a replan, and work out its request."""
    model, old = MODELS[parent.job.model], from_json(parent.problem)
    body, faults = posted_fields(posted, settings)
    if isinstance(posted, PostedForm) and not posted.orders and posted.settings != ImportSettings():
        faults.append(Fault(("orders",), "the form has import settings, but no file `orders` to read with them"))
    if faults:
        raise InvalidRequest(faults)
    point, schedule = _followed(parent, body.get("point"))
    stored, unfit = _fitting_plant(parent, old)
    warnings = [] if parent.job.ended else [STILL_RUNNING]
    newer = None
    if body.get("plant") is None:
        warnings += unfit
        if stored and stored.snapshot != parent.origin.snapshot:
            newer = from_json(stored.as_json())
            body["plant"] = _with_windows(model, from_json(stored.as_json()), parent.origin.downtime)["plant"]

    def with_orders(orders: Any) -> Replanned:
        events = body | {"orders": orders}
        try:
            return replan(model, old, schedule, events, settings, refuse_unsolvable, parent.origin.removed)
        except InvalidRequest as error:
            if newer is None:
                raise
            faults = (_outside_body(parent, fault) for fault in error.faults)
            raise InvalidRequest(faults, truncated=error.truncated) from None

    if isinstance(posted, PostedForm) and posted.orders:
        how = posted.settings.over(stored_plants.import_settings(stored) if stored else ImportSettings())
        frame = old | {"plant": body["plant"]} if isinstance(body.get("plant"), dict) else old
        file = import_orders(posted.orders, frame, how, settings, settings.max_body_bytes, with_orders)
        new, warnings = file.checked, [*file.warnings, *warnings]
    else:
        new = with_orders(body.get("orders"))
    if newer:
        warnings += [_taken_anew(parent), *stored_plants.changed_meanings(newer, newer, new.request)]
    origin = Origin(point, new.done, removed=tuple(new.removed))
    if parent.job.plant is not None:
        snapshot = stored.snapshot if stored else parent.origin.snapshot
        if stored:
            its_own = set(_windows(model, newer or from_json(stored.as_json())))
        else:
            its_own = set(_windows(model, old)) - set(parent.origin.downtime)
        added = [window for window in _windows(model, new.data) if window not in its_own]
        origin = origin._replace(snapshot=snapshot, downtime=added)
    return Submission(
        model.name,
        new.request.name,
        to_json(new.data).decode(),
        None,
        new.request.priority,
        plant=parent.job.plant,
        parent=parent.job.id,
        warnings=[*warnings, *new.warnings],
        origin=origin,
    )


def _followed(parent: Parent, asked: Any) -> tuple[int | None, Json]:
    """The Pareto point, if the body names one, and the schedule."""
    point = validated(Replan, {"now": 0, "point": asked}, Reading()).point
    if point is None:
        return None, from_json(parent.result)["schedule"]
    if point >= (count := len(parent.points)):
        has = f"the Pareto set has points 0 to {count - 1}" if count else f"a {parent.job.model} job has no Pareto set"
        raise InvalidRequest([Fault(("point",), f"point is {point}, but {has}")])
    return point, from_json(parent.points[point])["schedule"]


def _fitting_plant(parent: Parent, old: Json) -> tuple[StoredPlant | None, list[str]]:
    """The job's stored plant, unless that is gone or has become another kind of plant."""
    stored = parent.stored_plant
    if parent.job.plant is None:
        return None, []
    if stored is None:
        reason = "has been deleted"
    elif stored.row.model != parent.job.model:
        reason = f"is now a {stored.row.model} plant"
    elif any(stored_plants.other_unit(from_json(stored.rest), old)):
        reason = "now counts another time.unit"
    else:
        return stored, []
    return None, [f"The stored plant {shown(parent.job.plant)} {reason}, so the replan keeps the job's own copy."]


def _outside_body(parent: Parent, fault: Fault) -> Fault:
    """The stored plant stands in for a `plant` that the body lacks."""
    if fault.path[:1] != ("plant",):
        return fault
    return Fault((), f"the stored plant {shown(parent.job.plant)} has changed, and now {fault.detail}")


def _taken_anew(parent: Parent) -> str:
    machines = dict.fromkeys(window.machine for window in parent.origin.downtime)
    kept = f" The downtime that replans added to {listed(machines)} still holds." if machines else ""
    return f"The stored plant {shown(parent.job.plant)} has changed, and the replan takes it as it is now.{kept}"


def _machines(model: AnyModel, request: Json) -> Iterator[tuple[str, Json]]:
    """Those that can have downtime, as they were posted."""
    for table in tables_of(model.request):
        if table.field == "downtime":
            yield from ((str(machine["id"]), machine) for _, machine in table.holders(request))


def _windows(model: AnyModel, request: Json) -> Iterator[MachineWindow]:
    for name, machine in _machines(model, request):
        yield from (MachineWindow(name, each["start"], each["end"]) for each in machine.get("downtime") or ())


def _with_windows(model: AnyModel, request: Json, windows: Sequence[MachineWindow]) -> Json:
    """In place. A machine that is gone takes its windows with it."""
    machines, known = dict(_machines(model, request)), set(_windows(model, request))
    for window in windows:
        if window not in known and (machine := machines.get(window.machine)):
            machine["downtime"] = machine.get("downtime") or []
            machine["downtime"].append({"start": window.start, "end": window.end})
    return request


@collector_paused()
def comparison_json(before: Stored, after: Stored, done: Sequence[str] | None) -> str:
    return compare(before.read(), after.read(), done).model_dump_json()
