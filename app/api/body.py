"""Read a request's body within the limit, whether it is chunked, compressed or neither."""

import zlib

from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.errors import ProblemFault, problem
from app.settings import Settings
from solvers.core.wording import number, shown

_COMPRESSED = ("gzip", "x-gzip", "deflate")
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS
_MAX_MEMBERS = 1000


class BodyLimit:
    """Hands the routes a POST's body whole and unpacked."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._limit = settings.max_body_bytes
        self._too_large = (
            f"The body, unpacked, is larger than {number(settings.max_body_mb)} MB (TAKTLINE_MAX_BODY_MB)."
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "POST":
            return await self._app(scope, receive, send)
        try:
            pending = [{"type": "http.request", "body": await self._read(Request(scope, receive))}]
        except ClientDisconnect:
            return None
        except HTTPException as refusal:
            errors = [ProblemFault(pointer="", detail=refusal.detail)] if refusal.status_code == 422 else None
            return await problem(refusal.status_code, refusal.detail, errors=errors)(scope, receive, send)

        async def replay() -> Message:
            return pending.pop() if pending else await receive()

        return await self._app(scope, replay, send)

    async def _read(self, request: Request) -> bytes:
        compressed = _is_compressed(request.headers)
        if int(request.headers.get("content-length", 0)) > self._limit:
            raise HTTPException(413, self._too_large)
        chunks, size = [], 0
        async for chunk in request.stream():
            size += len(chunk)
            if size > self._limit:
                raise HTTPException(413, self._too_large)
            chunks.append(chunk)
        body = b"".join(chunks)
        return await run_in_threadpool(self._unpack, body) if compressed else body

    def _unpack(self, packed: bytes) -> bytes:
        body = bytearray()
        for _ in range(_MAX_MEMBERS):
            member = zlib.decompressobj(_GZIP_OR_ZLIB)
            try:
                body += member.decompress(packed, self._limit + 1 - len(body))
            except zlib.error:
                break
            if len(body) > self._limit:
                raise HTTPException(413, self._too_large)
            if not member.eof:
                break
            if not (packed := member.unused_data):
                return bytes(body)
        raise HTTPException(422, "The body is cut short, or is not compressed as its Content-Encoding says.")


def _is_compressed(headers: Headers) -> bool:
    encoding = headers.get("content-encoding", "").strip().lower()
    if encoding not in ("", "identity", *_COMPRESSED):
        raise HTTPException(415, f"Content-Encoding {shown(encoding)} is not supported; use gzip or deflate.")
    return encoding in _COMPRESSED
