"""The shapes of the API's own replies."""

import operator
from datetime import UTC, datetime
from functools import lru_cache, reduce
from typing import Any
from urllib.parse import quote

from fastapi import Response

from app.store.jobs import JobRow, Phase, Status
from app.store.plants import PlantRow
from solvers.catalogue import MODELS
from solvers.core.check.verdict import Reply
from solvers.core.front import Point
from solvers.core.request.fields import omitted_if_none
from solvers.core.result import Result

AnySchedule: Any = reduce(operator.or_, (model.schedule for model in MODELS.values()))


class Progress(Reply):
    phase: Phase | None
    """While running. `compiling` happens once, on the first job that needs a kernel, and costs no solving time."""
    fraction: float
    objective: float | None
    """Of the schedule that `result` would return now."""
    bound: float | None


class Links(Reply):
    self: str
    problem: str
    result: str
    operations: str
    gantt: str
    export: str
    events: str
    stop: str
    replan: str | None = omitted_if_none()
    compare: str | None = omitted_if_none()
    """With a parent."""
    pareto: str | None = omitted_if_none()


class Job(Reply):
    id: str
    name: str | None
    model: str
    plant: str | None
    """The id of the stored plant that it was made from."""
    parent: str | None
    """The id of the job that it was made from."""
    status: Status
    created_at: datetime
    started_at: datetime | None
    """When solving began, after any compilation."""
    finished_at: datetime | None
    attempts: int
    progress: Progress
    error: str | None
    links: Links


class PlantJob(Job):
    warnings: list[str]
    """What making its request left out, assumed or changed. The result's `warnings` begin with these."""


class JobPage(Reply):
    jobs: list[Job]
    next_cursor: str | None
    """Pass it as `cursor` for the next page. Null on the last."""


class PlantLinks(Reply):
    self: str
    jobs: str
    """Where to post orders."""


class PlantSummary(Reply):
    id: str
    name: str | None
    model: str
    etag: str
    """As in the `ETag` header. Every PUT makes a new one."""
    created_at: datetime
    updated_at: datetime
    links: PlantLinks


class PlantList(Reply):
    plants: list[PlantSummary]


class JobResult(Result):
    schedule: AnySchedule


class ParetoPoint(Point):
    schedule: AnySchedule


class ParetoSet(Reply):
    proved: bool
    """Whether every point is proved Pareto-optimal."""
    points: list[ParetoPoint]


def job_path(job_id: str, root_path: str) -> str:
    return f"{root_path}/v1/jobs/{job_id}"


@lru_cache(maxsize=1024)
def job_json(row: JobRow, root_path: str) -> str:
    """A `Job`. Many callers poll the same unchanged row."""
    home = job_path(row.id, root_path)
    parts = ["problem", "result", "operations", "gantt", "export", "events", "stop"]
    parts += ["compare"] if row.parent else []
    parts += ["replan"] if MODELS[row.model].replanning else []
    parts += ["pareto"] if MODELS[row.model].front else []
    return Job(
        id=row.id,
        name=row.name,
        model=row.model,
        plant=row.plant,
        parent=row.parent,
        status=row.status,
        created_at=datetime.fromtimestamp(row.created_at, UTC),
        started_at=_utc(row.started_at),
        finished_at=_utc(row.finished_at),
        attempts=row.attempts,
        progress=Progress(phase=row.phase, fraction=row.fraction, objective=row.objective, bound=row.bound),
        error=row.error,
        links=Links(self=home, **{part: f"{home}/{part}" for part in parts}),
    ).model_dump_json()


def plant_summary(row: PlantRow, root_path: str) -> PlantSummary:
    home = f"{root_path}/v1/plants/{quote(row.id, safe='')}"
    return PlantSummary(
        id=row.id,
        name=row.name,
        model=row.model,
        etag=row.etag,
        created_at=datetime.fromtimestamp(row.created_at, UTC),
        updated_at=datetime.fromtimestamp(row.updated_at, UTC),
        links=PlantLinks(self=home, jobs=f"{home}/jobs"),
    )


def json_reply(text: str, status: int = 200, **headers: str) -> Response:
    return Response(text, status, {"Cache-Control": "no-store", **headers}, "application/json")


def _utc(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)
