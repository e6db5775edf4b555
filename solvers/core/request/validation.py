"""Run Pydantic, and put its errors in a planner's words."""

from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from solvers.core.faults import Fault, InvalidRequest, Path
from solvers.core.request.fields import FAST, MAP, ONE, SLOW, Reading
from solvers.core.wording import printable, shown, suggestion

M = TypeVar("M", bound=BaseModel)

_SAMPLE_VALUES = 10_000
_MOST_FIELDS = 30

_SHAPES = {
    "model_type": "an object",
    "model_attributes_type": "an object",
    "dict_type": "an object",
    "list_type": "a list",
    "bool_type": "true or false",
    "string_type": "text",
}
_OWNERS = {
    "orders": "order",
    "machines": "machine",
    "baths": "bath",
    "stages": "stage",
    "families": "family",
    "calendars": "calendar",
    "products": "product",
    "resources": "resource",
}


def validated(schema: type[M], data: Any, reading: Reading) -> M:
    # Pydantic gathers every error before it reports any, and millions would exhaust memory. So the beginning
    # of a large document is tried first: if that has more faults than a reply lists, the rest is not needed.
    allowance = [_SAMPLE_VALUES]
    beginning = _beginning(data, allowance)
    if allowance[0] <= 0:
        try:
            _validated(schema, beginning, reading)
        except InvalidRequest as error:
            if error.truncated:
                raise
    return _validated(schema, data, reading)


def _beginning(data: Any, allowance: list[int], depth: int = 8) -> Any:
    """A copy whose lists and large maps end, with one entry at least, once the allowance of values is spent."""
    allowance[0] -= 1
    if not depth or not isinstance(data, dict | list):
        return data
    least = 1 if isinstance(data, list) else _MOST_FIELDS
    kept: dict[Any, Any] = {}
    for key, value in enumerate(data) if isinstance(data, list) else data.items():
        if allowance[0] <= 0 and len(kept) >= least:
            break
        kept[key] = _beginning(value, allowance, depth - 1)
    return list(kept.values()) if isinstance(data, list) else kept


def _validated(schema: type[M], data: Any, reading: Reading) -> M:
    try:
        return schema.model_validate(data, context=reading)
    except ValidationError as error:
        raise InvalidRequest(_faults(error, schema, data)) from None


def _faults(error: ValidationError, schema: type[BaseModel], data: Any) -> Iterator[Fault]:
    for details in error.errors(include_url=False):
        if FAST not in details["loc"]:
            path = tuple(step for step in details["loc"] if step not in (SLOW, ONE, MAP, "[key]"))
            yield Fault(path, _owner(path, data) + _complaint(details, path, schema))


def _complaint(details: ErrorDetails, path: Path, schema: type[BaseModel]) -> str:
    kind, posted, context = details["type"], shown(details["input"]), details.get("ctx", {})
    name = f"a key of {_name(path[:-1])}" if "[key]" in details["loc"] else _name(path)
    if kind == "value_error":
        return f"{name} {context['error']}"
    if kind == "missing":
        return f"{name} is missing"
    if kind == "extra_forbidden":
        return f"there is no field {shown(path[-1])}{suggestion(str(path[-1]), _fields(schema, path[:-1]))}"
    if kind == "literal_error":
        return f"{name} is {posted}, but must be {context['expected'].replace(chr(39), chr(34))}"
    if kind == "too_short":
        return f"{name} has {context['actual_length']} entries, but needs at least {context['min_length']}"
    if kind == "too_long":
        return f"{name} has {len(details['input']):,} entries, but the limit is {context['max_length']:,}"
    if kind == "string_unicode":
        return f"{name} has {posted}, which holds a lone surrogate and is not Unicode text"
    if kind in _SHAPES:
        return f"{name} is {posted}, but must be {_SHAPES[kind]}"
    return f"{name} is {posted}: {details['msg']}"


def _name(path: Path) -> str:
    if not path:
        return "the JSON"
    return f"{_name(path[:-1])}[{path[-1]}]" if isinstance(path[-1], int) else printable(path[-1][:200])


def _owner(path: Path, data: Any) -> str:
    """`order A-17: `, for the innermost listed thing with an id that the path leads through."""
    owner = ""
    for parent, step in zip(("", *path), path[:-1], strict=False):
        try:
            data = data[step]
        except (KeyError, IndexError, TypeError):
            break
        if parent in _OWNERS and isinstance(data, dict) and type(data.get("id")) is str and data["id"]:
            owner = f"{_OWNERS[str(parent)]} {printable(data['id'][:200])}: "
    return owner


def _fields(schema: type[BaseModel], path: Path) -> list[str]:
    for step in path:
        field = schema.model_fields.get(str(step))
        schema = (field and _model_within(field.annotation)) or schema
    return list(schema.model_fields)


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_within, get_args(annotation))), None)
