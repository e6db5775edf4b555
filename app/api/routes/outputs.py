"""What a job holds: its problem, result, operations, chart, Pareto set and exports."""

import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from app import views
from app.api.context import context, own_job
from app.api.documents import PointNumber, stored_front, stored_plan, stored_problem, stored_result
from app.api.errors import bad_parameter, documented
from app.api.offload import LARGE
from app.api.openapi import json_content
from app.api.replies import JobResult, ParetoSet, json_reply
from app.files.exporting import FORMATS
from app.packed import Packed
from app.settings import MEGABYTE
from solvers.catalogue import MODELS
from solvers.core.output.chart import Gantt
from solvers.core.output.closed_time import TooMuchToDraw
from solvers.core.output.operations import OperationList
from solvers.core.output.selection import BadSelection, Selection

T = TypeVar("T")

COMPRESSED_FROM = 32 * MEGABYTE
"""A reply of this length is sent with gzip, to a client that takes it."""

Format: Any = Literal[tuple(FORMATS)]

_TAKES_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", re.IGNORECASE)
_FILE = {"schema": {"type": "string", "format": "binary"}}

router = APIRouter(prefix="/v1/jobs/{id}", tags=["results"], responses=documented(404, 503))


@router.get("/problem", responses={200: {"content": json_content("SolveRequest")}}, response_class=Response)
async def get_problem(request: Request, id: str) -> Response:
    """The request as it was posted, ready to post again."""
    return json_reply(await stored_problem(request, await own_job(request, id)))


@router.get("/result", response_model=JobResult, responses=documented(409))
async def get_result(request: Request, id: str, point: PointNumber = None) -> Response:
    """The checked schedule with its bound and KPIs; while the job runs, the best so far."""
    if point is None:
        return json_reply(await stored_result(request, await own_job(request, id)))
    return json_reply(await _worked_out(request, id, point, views.result_json))


@router.get("/operations", response_model=OperationList, responses=documented(409, 413))
async def get_operations(
    request: Request,
    id: str,
    machine: Annotated[str | None, Query(description="Only the work of this machine.")] = None,
    since: Annotated[
        str | None, Query(alias="from", description="Only work that ends after this number, date or date-time.")
    ] = None,
    until: Annotated[
        str | None, Query(alias="to", description="Only work that starts before this. A date includes its day.")
    ] = None,
    point: PointNumber = None,
) -> Response:
    """A flat row for each order's work on each machine, by machine and start."""
    selection = Selection(machine, since, until)
    return _packed_reply(request, await _worked_out(request, id, point, views.operations_json, selection))


@router.get("/gantt", response_model=Gantt, responses=documented(409, 413))
async def get_gantt(
    request: Request,
    id: str,
    point: PointNumber = None,
    compact: Annotated[bool, Query(description="List closed time once for all machines that share it.")] = False,
) -> Response:
    """The schedule as rows and bars."""
    return _packed_reply(request, await _worked_out(request, id, point, views.gantt_json, compact))


@router.get("/pareto", response_model=ParetoSet, responses=documented(409))
async def get_pareto(request: Request, id: str) -> Response:
    """The Pareto set of a model with two objectives, by rising earliness."""
    job = await own_job(request, id)
    if not MODELS[job.model].front:
        raise HTTPException(404, f"A {job.model} job has one objective, and so no Pareto set.")
    return json_reply((await stored_front(request, job)).as_json())


@router.get(
    "/export",
    response_class=Response,
    responses={
        200: {"content": {kind.media_type.partition(";")[0]: _FILE for kind in FORMATS.values()}},
        **documented(409, 413),
    },
)
async def export_schedule(request: Request, id: str, format: Format, point: PointNumber = None) -> Response:
    """The schedule as a file."""
    content = await _worked_out(request, id, point, views.exported, format)
    name = f"taktline-{id[:8]}{'' if point is None else f'-point-{point}'}.{format}"
    headers = {"Content-Disposition": f'attachment; filename="{name}"', "X-Content-Type-Options": "nosniff"}
    return Response(content, headers=headers, media_type=FORMATS[format].media_type)


async def _worked_out(request: Request, id: str, point: int | None, view: Callable[..., T], *arguments: Any) -> T:
    stored = await stored_plan(request, await own_job(request, id), point)
    size = await run_in_threadpool(views.drawn_size, stored, LARGE)
    try:
        return await context(request).offload(request, size, view, stored, *arguments)
    except BadSelection as fault:
        raise bad_parameter(*fault.args) from None
    except TooMuchToDraw as refusal:
        raise HTTPException(413, str(refusal)) from None


def _packed_reply(request: Request, packed: Packed) -> Response:
    headers, kind = {"Cache-Control": "no-store"}, "application/json"
    if packed.length >= COMPRESSED_FROM and _TAKES_GZIP.search(request.headers.get("accept-encoding", "")):
        return Response(packed.gzipped, 200, headers | {"Content-Encoding": "gzip"}, kind)
    return StreamingResponse(packed.pieces(), 200, headers | {"Content-Length": str(packed.length)}, kind)
