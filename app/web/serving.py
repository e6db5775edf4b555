"""Serve the page at `/` and its files under `/static`."""

import os
from pathlib import Path

from fastapi import FastAPI, Request, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from app.web.assets import STATIC, plotly_script

CONTENT_SECURITY_POLICY = "; ".join(
    [
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'self' 'unsafe-inline'",  # Plotly writes style elements and attributes
        "img-src 'self'",
        "connect-src 'self'",
        "base-uri 'none'",
        "form-action 'none'",
        "frame-ancestors 'none'",
    ]
)

_HEADERS = {
    "Content-Security-Policy": CONTENT_SECURITY_POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # revalidated each time, so that an upgrade never mixes old and new modules
}


class _PageFiles(StaticFiles):
    def file_response(
        self, full_path: str | os.PathLike[str], stat_result: os.stat_result, scope: Scope, status_code: int = 200
    ) -> Response:
        response = super().file_response(full_path, stat_result, scope, status_code)
        response.headers.update(_HEADERS)
        if Path(full_path).suffix == ".js":
            # The system's own table may say text/plain, as on some Windows machines, and browsers then refuse it.
            response.headers["Content-Type"] = "text/javascript; charset=utf-8"
        return response


def mount_page(app: FastAPI) -> None:
    files = _PageFiles(directory=STATIC)

    def serve(url: str, path: Path) -> None:
        def respond(request: Request) -> Response:
            return files.file_response(path, path.stat(), request.scope)

        app.add_route(url, respond, include_in_schema=False)

    serve("/", STATIC / "index.html")
    serve("/static/plotly.min.js", plotly_script())
    app.mount("/static", files)
