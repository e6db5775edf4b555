"""A body that adds to something stored: a JSON object, or a form with a file of orders."""

import hashlib
from typing import Any, NamedTuple

from app.files.importing import ImportSettings, Upload
from app.settings import Settings
from app.views import hash_of, read_body
from solvers.core.faults import Fault, InvalidRequest
from solvers.core.wording import shown

Json = dict[str, Any]

_TEXT_FIELDS = ("name", "start")
_TEXT_OR_JSON_FIELDS = ("objective", "now", "freeze")


class PostedForm(NamedTuple):
    orders: Upload | None
    fields: dict[str, str]
    """The other fields, as text."""
    settings: ImportSettings


Posted = bytes | PostedForm


def posted_hash(target: str, posted: Posted, settings: Settings) -> str:
    """Of what the client sent, which a retry repeats though what is stored, or the time of day, has changed."""
    if isinstance(posted, bytes):
        return hash_of([target, read_body(posted, settings).data])
    content = posted.orders and hashlib.sha256(posted.orders.content).hexdigest()
    return hash_of([target, content, posted.fields, posted.settings.model_dump(exclude_none=True)])


def posted_fields(posted: Posted, settings: Settings) -> tuple[Json, list[Fault]]:
    """All but a file, and the faults of their JSON text."""
    if isinstance(posted, PostedForm):
        return _form_fields(posted.fields, settings)
    _, data, faults = read_body(posted, settings)
    if not isinstance(data, dict):
        raise InvalidRequest([Fault((), f"the body is {shown(data)}, but must be an object")])
    return data, faults


def _form_fields(fields: dict[str, str], settings: Settings) -> tuple[Json, list[Fault]]:
    given: Json = {}
    faults: list[Fault] = []
    for name, text in fields.items():
        if name in _TEXT_FIELDS:
            given[name] = text
            continue
        try:
            _, given[name], found = read_body(text.encode(errors="replace"), settings)
        except InvalidRequest as error:
            found = error.faults
            if name in _TEXT_OR_JSON_FIELDS and not text.lstrip().startswith("{"):
                given[name], found = text, []
        faults += (Fault((name, *path), f"{name}: {detail}") for path, detail in found)
    if (start := given.pop("start", None)) and isinstance(time := given.get("time") or {}, dict):
        given["time"] = time | {"start": start}
    return given, faults
