"""What the routes work with."""

import re
from dataclasses import dataclass

from fastapi import HTTPException, Request
from sqlalchemy import Engine

from app.api.errors import bad_parameter
from app.api.offload import Offload
from app.api.queries import Queries
from app.api.watch import Watch
from app.queue import Queue
from app.settings import Settings
from app.store.database import MAX_CONNECTIONS
from app.store.disk import Disk
from app.store.documents import Documents
from app.store.jobs import JobRow, Jobs
from app.store.plants import Plants, StoredPlant
from app.store.upkeep import Upkeep
from solvers.catalogue import MODELS
from solvers.core.model import AnyModel
from solvers.core.wording import shown, suggestion

_JOB_ID = re.compile(r"[0-9a-f-]{36}")
_PLANT_ID = re.compile(r"(?!\.\.?$)[^/\x00-\x1f\x7f-\x9f\ufffd]{1,200}")


@dataclass
class Context:
    settings: Settings
    queue: Queue
    jobs: Jobs
    documents: Documents
    plants: Plants
    upkeep: Upkeep
    disk: Disk
    watch: Watch
    query: Queries
    offload: Offload

    @classmethod
    def of(cls, settings: Settings, engine: Engine, queue: Queue) -> "Context":
        jobs, query = Jobs(engine), Queries(MAX_CONNECTIONS - 1)  # the watch has the last
        return cls(
            settings,
            queue,
            jobs,
            Documents(engine),
            Plants(engine),
            Upkeep(engine),
            Disk(engine),
            Watch(jobs),
            query,
            Offload(settings),
        )


def context(request: Request) -> Context:
    return request.app.state.context


async def find_job(request: Request, job_id: str) -> JobRow | None:
    """Another caller's job is as absent as one that never was."""
    job = await context(request).watch.read(job_id) if _JOB_ID.fullmatch(job_id) else None
    return job if job and job.owner == request.scope["owner"] else None


async def own_job(request: Request, job_id: str) -> JobRow:
    if job := await find_job(request, job_id):
        return job
    raise no_such_job(job_id)


def no_such_job(job_id: str) -> HTTPException:
    return HTTPException(404, f"There is no job {shown(job_id)}.")


def is_plant_id(text: str) -> bool:
    """It must survive as one step of a path. Bytes that are not UTF-8 all arrive as U+FFFD, making two ids one."""
    return _PLANT_ID.fullmatch(text) is not None


async def own_plant(request: Request, plant_id: str, *, whole: bool) -> StoredPlant:
    """Another caller's plant is absent too. Unless it is wanted whole, it comes with its outline as `plant`."""
    service, owner = context(request), request.scope["owner"]
    if is_plant_id(plant_id) and (stored := await service.query(service.plants.find, owner, plant_id, whole)):
        return stored
    raise await no_such_plant(request, plant_id)


async def no_such_plant(request: Request, plant_id: str) -> HTTPException:
    service = context(request)
    known = [row.id for row in await service.query(service.plants.of_owner, request.scope["owner"])]
    return HTTPException(404, f"There is no plant {shown(plant_id)}{suggestion(plant_id, known) or '.'}")


def known_model(name: str) -> AnyModel:
    if name not in MODELS:
        raise HTTPException(404, f"There is no model {shown(name)}{suggestion(name, MODELS)}")
    return MODELS[name]


async def refuse_unknown_parameters(request: Request) -> None:
    if request.scope["query_string"]:
        known = [field.alias for field in request.scope["route"].dependant.query_params]
        for name, value in request.query_params.items():
            if name not in known:
                raise bad_parameter(name, f"this route has no such parameter{suggestion(name, known)}", value)
            if len(request.query_params.getlist(name)) > 1:
                raise bad_parameter(name, "the parameter is given more than once", value)
