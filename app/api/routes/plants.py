"""Store a plant once, and post only orders to it."""

import logging
from typing import Any

from fastapi import APIRouter, Request, Response

from app import stored_plants
from app.api.accepting import IdempotencyKey, accepted, enqueue, made_before
from app.api.context import context, is_plant_id, no_such_plant, own_plant
from app.api.errors import bad_parameter, documented
from app.api.forms import SETTING_FIELDS, read_posted
from app.api.openapi import json_body, json_content
from app.api.preconditions import Conditions
from app.api.replies import PlantJob, PlantList, PlantSummary, json_reply, plant_summary
from app.posted import PostedForm, posted_hash
from app.store.jobs import Submission
from app.store.plants import StoredPlant, TooManyPlants
from app.store.snapshots import SnapshotGone, with_plant
from solvers.core.faults import Fault, InvalidRequest

_FORM_FIELDS = {
    "name": "The job's name.",
    "start": "In place of `time.start`.",
    "priority": "As in a request.",
    "objective": "A name, or JSON.",
    "fixed": "JSON, as in a request.",
    "time": "JSON, as in a request.",
    "weights": "JSON, as in a request.",
    "options": "JSON, as in a request.",
    "meta": "JSON, as in a request.",
}
_FORM = {
    "type": "object",
    "properties": {
        "orders": {"type": "string", "format": "binary", "description": "A CSV or XLSX file of orders."},
        **{name: {"type": "string", "description": text} for name, text in _FORM_FIELDS.items()},
        **SETTING_FIELDS,
    },
    "required": ["orders"],
    "additionalProperties": False,
}
_ORDERS = {"required": True, "content": json_content("PlantOrders") | {"multipart/form-data": {"schema": _FORM}}}
_TAGGED: dict[str, Any] = {"headers": {"ETag": {"description": "For `If-Match`.", "schema": {"type": "string"}}}}

router = APIRouter(prefix="/v1/plants", tags=["plants"], responses=documented(503))
log = logging.getLogger(__name__)


@router.put(
    "/{id}",
    response_model=PlantSummary,
    responses={
        200: {"description": "Replaced", **_TAGGED},
        201: {"description": "Added", "model": PlantSummary, **_TAGGED},
        **documented(404, 408, 412, 413, 415),
    },
    openapi_extra=json_body("StoredPlant"),
)
async def put_plant(request: Request, id: str, conditions: Conditions) -> Response:
    """Validate and store a request without orders, with optional `import` settings. Earlier jobs do not change."""
    service, owner, body = context(request), request.scope["owner"], await request.body()
    if not is_plant_id(id):
        rule = "it must be 1 to 200 characters in UTF-8 with no slash or control character, and not . or .."
        raise bad_parameter("id", rule, id)
    new = await service.offload(request, len(body), stored_plants.new_plant, body, owner, service.settings)
    most = service.settings.max_plants
    try:
        row, is_new = await service.query(service.plants.put, owner, id, new, conditions.require, most)
    except TooManyPlants:
        detail = f"you have {most:,} stored plants, which is the limit (TAKTLINE_MAX_PLANTS); delete one first"
        raise InvalidRequest([Fault((), detail)]) from None
    log.info("Plant stored", extra={"model": row.model})
    summary = plant_summary(row, service.settings.root_path)
    where = {"Location": summary.links.self} if is_new else {}
    return json_reply(summary.model_dump_json(), 201 if is_new else 200, ETag=summary.etag, **where)


@router.get("", response_model=PlantList)
async def list_plants(request: Request) -> Response:
    """All your plants, by id."""
    service = context(request)
    rows = await service.query(service.plants.of_owner, request.scope["owner"])
    summaries = [plant_summary(row, service.settings.root_path) for row in rows]
    return json_reply(PlantList(plants=summaries).model_dump_json())


@router.get(
    "/{id}",
    response_class=Response,
    responses={
        200: {"content": json_content("StoredPlant"), **_TAGGED},
        304: {"description": "Not Modified"},
        **documented(404, 412),
    },
)
async def get_plant(request: Request, id: str, conditions: Conditions) -> Response:
    """The plant as it was stored, ready to change and store again."""
    stored = await own_plant(request, id, whole=True)
    conditions.require_match(stored.row.version)
    if conditions.is_known(stored.row.version):
        return Response(status_code=304, headers={"ETag": stored.row.etag})
    return json_reply(stored.as_json(), ETag=stored.row.etag)


@router.delete("/{id}", status_code=204, responses=documented(404, 412))
async def delete_plant(request: Request, id: str, conditions: Conditions) -> None:
    """Remove the plant. Its jobs stay, each with its own copy."""
    service, owner = context(request), request.scope["owner"]
    if not (is_plant_id(id) and await service.query(service.plants.delete, owner, id, conditions.require)):
        raise await no_such_plant(request, id)
    log.info("Plant deleted")


@router.post(
    "/{id}/jobs",
    status_code=202,
    response_model=PlantJob,
    responses=documented(400, 404, 408, 409, 412, 413, 415, 429),
    openapi_extra={"requestBody": _ORDERS},
)
async def create_plant_job(request: Request, id: str, conditions: Conditions, key: IdempotencyKey = None) -> Response:
    """Check orders against the plant, and enqueue a job. With a `time.zone` and no `time.start`, it starts now."""
    service, (posted, size) = context(request), await read_posted(request, _FORM_FIELDS)
    if isinstance(posted, PostedForm) and not posted.orders:
        raise InvalidRequest([Fault(("orders",), "the form has no file `orders`")])
    body_hash = None
    if key is not None:
        body_hash = await service.offload(request, size, posted_hash, id, posted, service.settings)
        if first := await made_before(request, key, body_hash):
            return accepted(request, first, await service.query(service.documents.warnings, first.id))

    async def submission_of(stored: StoredPlant) -> Submission:
        conditions.require(stored.row.version)
        try:
            checked = await service.offload(
                request, size + stored.size, stored_plants.submission, stored, posted, service.settings
            )
        except stored_plants.NeedsWholePlant:
            return await submission_of(await own_plant(request, id, whole=True))
        return checked._replace(body_hash=body_hash)

    try:
        submission = await submission_of(await own_plant(request, id, whole=False))
        job = await enqueue(request, submission, key)
    except SnapshotGone:
        # The plant was replaced meanwhile. A job that holds the whole text cannot be overtaken again.
        stored = await own_plant(request, id, whole=True)
        submission = await submission_of(stored)
        whole = submission._replace(text=with_plant(submission.text, stored.plant), snapshot=None)
        job = await enqueue(request, whole, key)
    return accepted(request, job, submission.warnings)
