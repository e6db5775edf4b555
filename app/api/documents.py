"""Fetch what a job has stored, or refuse in the API's words."""

from typing import Annotated

from fastapi import HTTPException, Query, Request

from app import views
from app.api.context import context, no_such_job
from app.api.errors import bad_parameter
from app.store.documents import StoredFront
from app.store.jobs import JobRow
from solvers.catalogue import MODELS

PointNumber = Annotated[int | None, Query(ge=0, description="A point of the Pareto set, from 0.")]


async def stored_plan(request: Request, job: JobRow, point: int | None, parameter: str = "point") -> views.Stored:
    if point is not None and not MODELS[job.model].front:
        raise bad_parameter(parameter, f"a {job.model} job has no Pareto set", point)
    stored = views.Stored(await stored_problem(request, job), await stored_result(request, job))
    if point is None:
        return stored
    points = (await stored_front(request, job)).points
    if point >= len(points):
        raise HTTPException(404, f"There is no point {point}: the Pareto set has points 0 to {len(points) - 1}.")
    warnings = await context(request).query(context(request).documents.warnings, job.id)
    return stored._replace(point=views.StoredPoint(point, points[point], warnings))


async def stored_problem(request: Request, job: JobRow) -> str:
    if text := await context(request).query(context(request).documents.problem, job.id):
        return text
    raise no_such_job(job.id)


async def stored_result(request: Request, job: JobRow) -> str:
    if text := await context(request).query(context(request).documents.result, job.id):
        return text
    raise no_schedule(job)


async def stored_front(request: Request, job: JobRow) -> StoredFront:
    if front := await context(request).query(context(request).documents.front, job.id):
        return front
    raise no_schedule(job)


def no_schedule(job: JobRow, who: str = "The job") -> HTTPException:
    detail = f"{who} has no schedule{'' if job.ended else ' yet'}; its status is {job.status}. {job.error or ''}"
    return HTTPException(409, detail.strip())
