"""Put the API together. Run as a module, it prints the OpenAPI document."""

import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from app.api.access import Access
from app.api.body import BodyLimit
from app.api.context import Context, refuse_unknown_parameters
from app.api.errors import documented, handle_errors
from app.api.openapi import document
from app.api.root_path import RootPath
from app.api.routes import importing, jobs, models, operations, outputs, plants, replanning
from app.web import mount_page
from solvers.core.version import VERSION


def create_app(context: Context) -> FastAPI:
    app = _routes()
    app.state.context = context
    app.add_middleware(BodyLimit, settings=context.settings)
    app.add_middleware(Access, settings=context.settings)
    if context.settings.root_path:
        app.add_middleware(RootPath, prefix=context.settings.root_path)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    yield
    app.state.context.queue.close()


def _routes() -> FastAPI:
    app = FastAPIOffline(
        title="Taktline",
        version=VERSION,
        description="Post a plant and its orders, poll the job, and fetch a checked schedule.",
        redoc_url=None,
        static_url="/docs/static",
        swagger_ui_parameters={"validatorUrl": None},
        lifespan=_lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    app.include_router(operations.router, responses=documented(401, 403))
    for routes in (jobs, outputs, replanning, plants, models, importing):
        strict = [Depends(refuse_unknown_parameters)]
        app.include_router(routes.router, dependencies=strict, responses=documented(401, 403, 422))
    mount_page(app)
    handle_errors(app)
    app.openapi = cache(lambda: document(app))  # type: ignore[method-assign]
    return app


if __name__ == "__main__":
    print(json.dumps(_routes().openapi(), indent=1))
