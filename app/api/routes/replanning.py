"""Make a new plan from an old one, and see what changed."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from app.api.context import context, find_job, own_job
from app.api.documents import PointNumber, no_schedule, stored_front, stored_plan
from app.api.errors import bad_parameter, documented
from app.api.replies import json_reply
from app.comparing import comparison_json
from app.store.jobs import JobRow
from solvers.catalogue import MODELS
from solvers.core.replan.compare import Comparison

router = APIRouter(prefix="/v1/jobs/{id}", tags=["replanning"], responses=documented(404, 409, 413, 503))


@router.get("/compare", response_model=Comparison)
async def compare_jobs(
    request: Request,
    id: str,
    other_id: Annotated[str | None, Query(alias="with", description="Another job; by default the parent.")] = None,
    point: PointNumber = None,
    with_point: Annotated[
        int | None, Query(ge=0, description="The other job's Pareto point; by default the one that was replanned.")
    ] = None,
) -> Response:
    """This job's plan as `after`, beside another's as `before`."""
    job = await own_job(request, id)
    other = await (_parent_of(request, job) if other_id is None else own_job(request, other_id))
    if other.model != job.model:
        raise bad_parameter("with", f"that is a {other.model} job, and this a {job.model} job", other_id)
    after = await stored_plan(request, job, point)
    if other.objective is None:
        raise no_schedule(other, f"Job {other.id}, to compare with,")
    before = await stored_plan(request, other, with_point, "with_point")
    may_be_any_point = with_point is None and other.id == job.parent and MODELS[job.model].front
    points = (await stored_front(request, other)).points if may_be_any_point else []
    size = before.size + after.size + sum(map(len, points))
    return json_reply(await context(request).offload(request, size, comparison_json, before, after, points))


async def _parent_of(request: Request, job: JobRow) -> JobRow:
    if job.parent is None:
        raise bad_parameter("with", "this job has no parent, so name the job to compare it with", None)
    if parent := await find_job(request, job.parent):
        return parent
    raise HTTPException(404, f"The job's parent, {job.parent}, has been deleted. Name another job in `with`.")
