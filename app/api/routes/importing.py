"""Spreadsheets in, and example requests to start from."""

import json
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app import stored_plants, views
from app.api.context import context, known_model, own_plant
from app.api.errors import bad_parameter, documented
from app.api.forms import SETTING_FIELDS, Form, is_form, read_form
from app.api.openapi import json_content
from app.api.replies import json_reply
from app.files.importing import (
    ImportSettings,
    Upload,
    import_request,
    is_workbook,
    read_import_settings,
    write_workbook,
)
from app.settings import Settings
from app.store.plants import StoredPlant
from solvers.core.faults import Fault, InvalidRequest

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_FILES = {
    "workbook": "An XLSX file with one sheet for each table. Give this, `problem` or `plant`.",
    "problem": "A JSON request. It may lack the tables that come as files.",
    "orders": "A CSV or XLSX file that replaces the orders.",
    "machines": "A CSV or XLSX file that replaces the machines.",
    "changeovers": "A CSV or XLSX file that replaces the changeovers.",
    "products": "A CSV or XLSX file that replaces the products.",
    "downtime": "A CSV or XLSX file that replaces the downtime of all machines.",
    "calendars": "A CSV or XLSX file that replaces the calendars.",
    "resources": "A CSV or XLSX file that replaces a job shop's resources.",
    "absences": "A CSV or XLSX file that replaces the absences of all resources.",
}
_FIELDS = {
    "plant": "The id of a stored plant, whose `import` settings hold where the form gives none.",
    "start": "An ISO 8601 date-time, in place of `time.start`.",
}
_FORM = {
    "type": "object",
    "properties": {name: {"type": "string", "format": "binary", "description": text} for name, text in _FILES.items()}
    | {name: {"type": "string", "description": text} for name, text in _FIELDS.items()}
    | SETTING_FIELDS,
    "additionalProperties": False,
}
_REPLY = {
    "type": "object",
    "properties": {
        "problem": json_content("SolveRequest")["application/json"]["schema"],
        "warnings": {"type": "array", "items": {"type": "string"}},
        "columns": {"type": "array", "items": {"$ref": "#/components/schemas/ColumnRead"}},
    },
    "required": ["problem", "warnings", "columns"],
}
router = APIRouter(prefix="/v1")


@router.get(
    "/models/{model}/example",
    tags=["models"],
    response_class=Response,
    responses={200: {"content": json_content("SolveRequest") | {XLSX: {}}}, **documented(404)},
)
async def get_example(model: str, kind: Annotated[Literal["json", "xlsx"], Query(alias="format")] = "json") -> Response:
    """A request that runs as it is. As XLSX it is the model's template, and imports back to the same request."""
    example = known_model(model).example()
    if kind == "json":
        return json_reply(json.dumps(example, ensure_ascii=False))
    headers = {"Content-Disposition": f'attachment; filename="{model}.xlsx"'}
    return Response(await run_in_threadpool(write_workbook, example), headers=headers, media_type=XLSX)


@router.post(
    "/import",
    tags=["spreadsheets"],
    response_class=Response,
    responses={200: {"content": {"application/json": {"schema": _REPLY}}}, **documented(400, 404, 408, 413, 415, 503)},
    openapi_extra={"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}},
)
async def import_spreadsheets(
    request: Request,
    day_first: Annotated[bool | None, Query(description="As in the form.")] = None,
    decimal: Annotated[Literal[".", ","] | None, Query(description="As in the form.")] = None,
    encoding: Annotated[str | None, Query(description="As in the form.")] = None,
) -> Response:
    """Spreadsheets in, a checked request out. Nothing is stored. A fault names its file, sheet, row and column."""
    service = context(request)
    if not is_form(request):
        detail = "Send multipart/form-data, with a file `workbook`, or with `orders` and a `problem` or `plant`."
        raise InvalidRequest([Fault((), detail)])
    form = await read_form(request, _FILES, _FIELDS)
    how = _with_query(form.settings, day_first=day_first, decimal=decimal, encoding=encoding)
    source, start = _main_source(form), form.fields.get("start")
    tables = {name: upload for name, upload in form.files.items() if name != source}
    main = await own_plant(request, form.fields[source], whole=True) if source == "plant" else form.files[source]
    size = form.size + (0 if isinstance(main, Upload) else main.size)
    return json_reply(await service.offload(request, size, _reply, main, tables, how, start, service.settings))


def _with_query(stated: ImportSettings, **query: Any) -> ImportSettings:
    for name, value in query.items():
        if value is not None and getattr(stated, name) not in (None, value):
            raise bad_parameter(name, "the form gives another value", value)
    return stated.over(read_import_settings(**query))


def _main_source(form: Form) -> str:
    """The name of the part that holds the plant."""
    given = [name for name in ("workbook", "problem", "plant") if name in form.files or name in form.fields]
    if len(given) != 1:
        detail = "give one of `workbook`, an XLSX file, `problem`, a JSON request, and `plant`, a stored plant's id"
        found = f"both {given[0]} and {given[1]}" if given else "neither"
        raise InvalidRequest([Fault((), f"{detail}; the form has {found}")])
    if given == ["workbook"] and not is_workbook(form.files["workbook"].content):
        detail = "it is not an XLSX workbook; send a CSV file as `orders`, and a JSON request as `problem`"
        raise InvalidRequest([Fault((), f"{form.files['workbook'].name[:200]}: {detail}")])
    return given[0]


def _reply(
    main: Upload | StoredPlant, tables: dict[str, Upload], how: ImportSettings, start: str | None, settings: Settings
) -> str:
    source: Upload | dict[str, Any]
    if isinstance(main, Upload):
        source = _within_limits(main, settings)
    else:
        source = stored_plants.request_of(main, {"time": {"start": start}} if start else {}) | {"orders": []}
        how = how.over(stored_plants.import_settings(main))
    imported = import_request(source, tables, how, settings, settings.max_body_bytes, start=start)
    columns = [column.model_dump() for column in imported.columns]
    reply = {"problem": imported.problem, "warnings": imported.warnings, "columns": columns}
    return json.dumps(reply, ensure_ascii=False)


def _within_limits(main: Upload, settings: Settings) -> Upload:
    """Posted JSON has the same limits here as on every route."""
    if not is_workbook(main.content):
        try:
            views.read_body(main.content, settings)
        except InvalidRequest as error:
            raise InvalidRequest(Fault(path, f"{main.name[:200]}: {detail}") for path, detail in error.faults) from None
    return main
