"""Everything that is worked out from a job's stored text. These run in another process when the text is large."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pydantic_core import to_json

from app.files.exporting import export
from app.packed import Packed
from app.settings import Settings
from app.store.jobs import Submission
from solvers.core.check.judging import judge, result_of
from solvers.core.collector import collector_paused
from solvers.core.faults import Fault, InvalidRequest
from solvers.core.front import Point
from solvers.core.output import chart
from solvers.core.output.closed_time import about_how_many
from solvers.core.output.operations import rows
from solvers.core.output.plan import Plan
from solvers.core.output.selection import Selection
from solvers.core.request.json_text import Document, read_json
from solvers.core.request.limits import too_many
from solvers.core.request.parsing import parse_schedule
from solvers.core.result import Result
from solvers.core.wording import shown, suggestion
from solvers.reading import read_accepted, read_check, read_request_data, refuse_unsolvable

_CHECK_FIELDS = ("problem", "schedule")
_BYTES_A_WINDOW = 25
"""A window of closed time is about as much work to draw as so much stored text is to read."""


class StoredPoint(NamedTuple):
    number: int
    text: str
    warnings: Sequence[str]
    """Those of the job's problem."""


class Stored(NamedTuple):
    problem: str
    result: str
    point: StoredPoint | None = None

    @property
    def size(self) -> int:
        return len(self.problem) + len(self.result)

    def read(self) -> Plan:
        """With a Pareto point, the result is that of the point's schedule."""
        model, request = read_accepted(self.problem)
        result = Result.model_validate_json(self.result)
        if point := self.point:
            schedule = parse_schedule(model, request, Point.model_validate_json(point.text).schedule)
            own = result_of(request, schedule, judge(model, request, schedule), result.bound, result.elapsed)
            of_the_job = {name: getattr(result, name) for name in ("history", "statistics", "move_cost", "version")}
            warnings = [*point.warnings, *own.warnings]
            result = own.model_copy(update=of_the_job | {"point": point.number, "warnings": warnings})
        return Plan(model, request, result)


def read_body(body: bytes, settings: Settings) -> Document:
    """Parsed, a value takes many times its few bytes. So values are counted first, by their punctuation."""
    values = sum(body.count(mark) for mark in (b",", b"{", b"["))
    if values > settings.max_json_values:
        raise InvalidRequest([too_many((), values, "JSON values", settings.max_json_values, "max_json_values")])
    return read_json(body)


def submission(body: bytes, settings: Settings, hashed: bool) -> Submission:
    """Validate a posted request."""
    text, data, faults = read_body(body, settings)
    model, request = read_request_data(data, settings, faults)
    refuse_unsolvable(model, request)
    return Submission(model.name, request.name, text, hash_of(data) if hashed else None, request.priority)


def hash_of(data: object) -> str:
    """Tells the retry of a POST from another body. It ignores spacing and the order of keys."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def verdict_json(body: bytes, settings: Settings) -> str:
    _, data, faults = read_body(body, settings)
    if not isinstance(data, dict):
        raise InvalidRequest([Fault((), f"the body is {shown(data)}, but must be an object")])
    faults += (Fault((name,), f"{name} is missing") for name in _CHECK_FIELDS if name not in data)
    faults += (
        Fault((name,), f"there is no field {shown(name)}{suggestion(name, _CHECK_FIELDS)}")
        for name in list(data)[:50]
        if name not in _CHECK_FIELDS
    )
    if faults:
        raise InvalidRequest(faults)
    return judge(*read_check(data["problem"], data["schedule"], settings)).model_dump_json()


def drawn_size(stored: Stored, enough: int) -> int:
    """A job can be small as stored and large as drawn, since shifts repeat and each operation has its order's meta.

    Counting stops at `enough`, before the steps that are costly for a job so large.
    """
    if (size := stored.size) >= enough:
        return size
    plan = stored._replace(point=None).read()
    end = max((order.completion or 0.0 for order in plan.result.orders), default=0.0)
    if (size := size + _BYTES_A_WINDOW * about_how_many(plan.request, end)) >= enough:
        return size
    meta = {order.id: len(to_json(order.meta)) for order in plan.result.orders}
    return size + sum(meta[order] for span in plan.spans if span.kind == "work" for order in span.orders)


def result_json(stored: Stored) -> str:
    return stored.read().result.model_dump_json()


@collector_paused()
def gantt_json(stored: Stored, compact: bool) -> Packed:
    plan = stored.read()
    return Packed.of([to_json(chart.compact_gantt(plan))] if compact else chart.gantt_json(plan))


@collector_paused()
def operations_json(stored: Stored, selection: Selection) -> Packed:
    def pieces(plan: Plan) -> Iterator[bytes]:
        yield b'{"operations":['
        for place, row in enumerate(rows(plan, selection.of(plan))):
            yield b"," + to_json(row) if place else to_json(row)
        yield b"]}"

    return Packed.of(pieces(stored.read()))


@collector_paused()
def exported(stored: Stored, format: str) -> bytes:
    plan = stored.read()
    return export(format, plan.model, plan.request, plan.result)
