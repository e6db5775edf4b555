"""Make a new plan from an old one, and see what changed."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from app import replans
from app.api.accepting import IdempotencyKey, accepted, enqueue, made_before
from app.api.context import context, find_job, own_job
from app.api.documents import PointNumber, no_schedule, stored_front, stored_plan
from app.api.errors import bad_parameter, documented
from app.api.forms import SETTING_FIELDS, read_posted
from app.api.openapi import json_content
from app.api.replies import PlantJob, json_reply
from app.posted import posted_hash
from app.store.jobs import JobRow
from solvers.catalogue import MODELS
from solvers.core.replan.body import Replan
from solvers.core.replan.compare import Comparison

_FORM_FIELDS = [name for name in Replan.model_fields if name != "orders"]
_FORM = {
    "type": "object",
    "description": "The fields of a `Replan`, each as JSON or as bare text, with the orders as a file.",
    "properties": {
        "orders": {"type": "string", "format": "binary", "description": "A CSV or XLSX file of the open orders."},
        **{name: {"type": "string"} for name in _FORM_FIELDS},
        **SETTING_FIELDS,
    },
    "required": ["now"],
    "additionalProperties": False,
}
_BODY = {"required": True, "content": json_content("Replan") | {"multipart/form-data": {"schema": _FORM}}}

router = APIRouter(prefix="/v1/jobs/{id}", tags=["replanning"], responses=documented(404, 409, 413, 503))


@router.post(
    "/replan",
    status_code=202,
    response_model=PlantJob,
    responses=documented(400, 408, 415, 429),
    openapi_extra={"requestBody": _BODY},
)
async def replan_job(request: Request, id: str, key: IdempotencyKey = None) -> Response:
    """Make a new job from this one's plan and what has happened since. It keeps what has begun, and moves little."""
    service, (posted, size) = context(request), await read_posted(request, _FORM_FIELDS)
    body_hash = None
    if key is not None:
        body_hash = await service.offload(request, size, posted_hash, f"{id}/replan", posted, service.settings)
        if first := await made_before(request, key, body_hash):
            return accepted(request, first, await service.query(service.documents.warnings, first.id))
    parent = await _as_parent(request, await own_job(request, id))
    submission = await service.offload(
        request, size + parent.size, replans.submission, parent, posted, service.settings
    )
    job = await enqueue(request, submission._replace(body_hash=body_hash), key)
    return accepted(request, job, submission.warnings)


async def _as_parent(request: Request, job: JobRow) -> replans.Parent:
    service = context(request)
    origin, plant = await service.query(service.documents.origin, job.id), None
    problem, result, _ = await stored_plan(request, job, None)
    points = (await stored_front(request, job)).points if MODELS[job.model].front else []
    if job.plant is not None:
        plant = await service.query(service.plants.find, job.owner, job.plant, False)
        if plant and plant.snapshot != origin.snapshot:
            plant = await service.query(service.plants.find, job.owner, job.plant, True)
    return replans.Parent(job, problem, result, points, origin, plant)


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
    service, job = context(request), await own_job(request, id)
    other = await (_parent_of(request, job) if other_id is None else own_job(request, other_id))
    if other.model != job.model:
        raise bad_parameter("with", f"that is a {other.model} job, and this a {job.model} job", other_id)
    after = await stored_plan(request, job, point)
    if other.objective is None:
        raise no_schedule(other, f"Job {other.id}, to compare with,")
    done = None
    if other.id == job.parent:
        origin = await service.query(service.documents.origin, job.id)
        if with_point in (None, origin.point):
            with_point, done = origin.point, origin.done
    before = await stored_plan(request, other, with_point, "with_point")
    size = before.size + after.size
    return json_reply(await service.offload(request, size, replans.comparison_json, before, after, done))


async def _parent_of(request: Request, job: JobRow) -> JobRow:
    if job.parent is None:
        raise bad_parameter("with", "this job has no parent, so name the job to compare it with", None)
    if parent := await find_job(request, job.parent):
        return parent
    raise HTTPException(404, f"The job's parent, {job.parent}, has been deleted. Name another job in `with`.")
