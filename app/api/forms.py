"""Read a multipart form of files and import settings."""

from collections.abc import Collection
from typing import Any, Literal, NamedTuple

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import FormData, UploadFile
from starlette.formparsers import MultiPartParser

from app.api.context import context
from app.api.errors import bad_parameter
from app.api.offload import LARGE
from app.files.importing import ImportSettings, Upload, read_import_settings, unpacked_size
from app.posted import Posted, PostedForm
from solvers.core.wording import suggestion

SETTING_FIELDS: dict[str, dict[str, Any]] = {
    "columns": {"type": "string", "description": "JSON from a header to a field, or to `meta` or `ignore`."},
    "skip": {"type": "string", "description": "JSON from a header to the values whose rows are left out."},
    "day_first": {"type": "boolean", "description": "Whether 03/04/2027 is 3 April."},
    "decimal": {"type": "string", "enum": [".", ","], "description": "The decimal mark, which settles 1.250."},
    "encoding": {"type": "string", "description": "That of CSV files with no byte-order mark, such as `cp1250`."},
}
"""The import settings, as OpenAPI describes the fields of a form."""

_MOST_PARTS = 20
_PLAIN_SETTINGS: dict[str, TypeAdapter[Any]] = {
    "day_first": TypeAdapter(bool),
    "decimal": TypeAdapter(Literal[".", ","]),
}

MultiPartParser.spool_max_size = 0  # never to a temporary file: the body is in memory already, and a disk may be full


class Form(NamedTuple):
    """Only the parts that were filled in."""

    files: dict[str, Upload]
    fields: dict[str, str]
    settings: ImportSettings

    @property
    def size(self) -> int:
        """The bytes that there are to read, which decides where they are read."""
        size = sum(len(upload.content) for upload in self.files.values())
        return size if size >= LARGE else sum(unpacked_size(upload.content) for upload in self.files.values())


def is_form(request: Request) -> bool:
    return request.headers.get("content-type", "").lower().startswith("multipart/form-data")


async def read_form(request: Request, files: Collection[str], fields: Collection[str] = ()) -> Form:
    """A form may hold these files, these plain fields and the import settings, each once."""
    most = context(request).settings.max_body_bytes
    async with request.form(max_files=_MOST_PARTS, max_fields=_MOST_PARTS, max_part_size=most) as form:
        _refuse_strangers(form, files, [*fields, *SETTING_FIELDS])
        uploads = {name: upload for name in files if (upload := await _upload(name, form.get(name)))}
        texts = {name: value for name, value in form.items() if isinstance(value, str) and value}
    return Form(uploads, {name: texts[name] for name in fields if name in texts}, _settings(texts))


async def read_posted(request: Request, fields: Collection[str]) -> tuple[Posted, int]:
    """JSON, or a form of these fields and a file `orders`; and the bytes that there are to read."""
    if not is_form(request):
        body = await request.body()
        return body, len(body)
    form = await read_form(request, ["orders"], fields)
    size = form.size + sum(map(len, form.fields.values()))
    return PostedForm(form.files.get("orders"), form.fields, form.settings), size


def _refuse_strangers(form: FormData, files: Collection[str], fields: Collection[str]) -> None:
    known = [*files, *fields]
    for name, value in form.multi_items():
        given = value.filename if isinstance(value, UploadFile) else value
        if name not in known:
            raise bad_parameter(name, f"the form has no such field{suggestion(name, known)}", given)
        if len(form.getlist(name)) > 1:
            raise bad_parameter(name, "the field is given more than once", given)
        if name in fields and isinstance(value, UploadFile):
            raise bad_parameter(name, "this is a plain field, and not a file", given)


async def _upload(name: str, value: UploadFile | str | None) -> Upload | None:
    """A form sends a file input that was left alone as a part with neither name nor content."""
    if isinstance(value, UploadFile):
        content = await value.read()
        return Upload(value.filename or name, content) if content or value.filename else None
    return Upload(name, value.encode(errors="replace")) if value else None


def _settings(texts: dict[str, str]) -> ImportSettings:
    given: dict[str, Any] = {name: texts[name] for name in SETTING_FIELDS if name in texts}
    errors = []
    for name, adapter in _PLAIN_SETTINGS.items():
        try:
            given[name] = adapter.validate_python(given[name]) if name in given else None
        except ValidationError as error:
            errors += [found | {"loc": (name,)} for found in error.errors()]
    if errors:
        raise RequestValidationError(errors)
    return read_import_settings(**given)
