"""A request's Pydantic schema, reduced to what a spreadsheet needs to know of it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from solvers.core.request.calendars import Shift, ShiftCalendar
from solvers.core.request.envelope import Machine, Order, Product, Resource, Time
from solvers.core.request.fields import Numeric, Textual

Kind = Literal[
    "id", "text", "choice", "flag", "number", "duration", "instant", "due", "origin",
    "days", "time_of_day", "dates", "free", "list", "map", "record",
]  # fmt: skip
"""`origin` is `time.start`, the one instant that cannot be a number. `free` is any JSON value."""

INSTANTS = ("instant", "due", "origin")
TIMES = ("duration", *INSTANTS)

_OWN_KINDS: dict[type[BaseModel], dict[str, Kind]] = {
    Time: {"start": "origin"},
    Shift: {"days": "days", "start": "time_of_day", "end": "time_of_day"},
    ShiftCalendar: {"closed": "dates"},
}
"""Fields that a planner writes otherwise than their types suggest."""


@dataclass(frozen=True, eq=False)
class Shape:
    kind: Kind
    of: "Shape | None" = None
    fields: Mapping[str, "Shape"] = field(default_factory=dict)
    choices: tuple[Any, ...] = ()
    """The values of a choice, or the keys of a map that takes only those."""
    one: "Shape | None" = None
    """Of a map: the one value that may stand in its place."""
    is_steps: bool = False
    """A list that stands in its owner's own table, with a row for each entry, as a route does."""
    takes_null: bool = False
    """Whether null means something else than leaving it out."""
    is_machine: bool = False
    required: bool = False
    """Of an order's field, also if its product or an alternative may give it."""
    alternatives: tuple[str, ...] = ()
    """The fields that may stand in its place."""
    is_needed: bool = False
    """Whether it is required here, or of the orders that take it from here."""
    note: str = ""

    @property
    def item(self) -> "Shape":
        """What a list or map holds."""
        assert self.of is not None
        return self.of

    @property
    def single(self) -> "Shape":
        """What a cell holds that stands for the whole field."""
        return self.one or self

    @property
    def is_rows(self) -> bool:
        return self.kind == "list" and self.item.kind == "record"

    @property
    def is_matrix(self) -> bool:
        return self.kind == "map" and not self.one and self.item.kind == "map" and not self.item.one

    @property
    def main_steps(self) -> str | None:
        """The list whose fields may be named without its own name, as `stage` for `route.stage`."""
        return next((name for name, shape in self.fields.items() if shape.is_steps), None)

    def is_given(self, name: str, given: Collection[str | int]) -> bool:
        return name in given or any(other in given for other in self.fields[name].alternatives)


ID = Shape("id")
FREE = Shape("free")


def record_shape(schema: type[BaseModel]) -> Shape:
    fields = {
        name: replace(shape, required=info.is_required(), is_needed=info.is_required(), note=info.description or "")
        for name, info in schema.model_fields.items()
        for shape in [_shape(info.annotation, info.metadata)]
    }
    is_resource = issubclass(schema, Resource)
    is_machine = schema is Resource or issubclass(schema, Machine)
    for name, *others in schema.needs if issubclass(schema, Product) else ():
        fields[name] = replace(
            fields[name], required=issubclass(schema, Order), is_needed=True, alternatives=(*others,)
        )
    for name, shape in fields.items():
        kind = _OWN_KINDS.get(schema, {}).get(name, shape.kind)
        is_steps = shape.is_rows and "id" in fields and "id" not in shape.item.fields and not is_resource
        fields[name] = replace(shape, kind=kind, is_steps=is_steps, takes_null=is_resource and name == "calendar")
    return Shape("record", fields=fields, is_machine=is_machine)


def _shape(annotation: Any, marks: list[Any]) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _shape(arguments[0], [*marks, *arguments[1:]])
    if origin in (Union, UnionType):
        return _either([_shape(member, marks) for member in arguments if member is not NoneType])
    if origin is Literal:
        return Shape("choice", choices=arguments)
    if origin is dict:
        return Shape("map", _shape(arguments[1], []), choices=_shape(arguments[0], []).choices)
    if origin is list:
        return Shape("list", _shape(arguments[0], []))
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return record_shape(annotation)
    for mark in marks:
        if isinstance(mark, Numeric):
            return Shape(mark.text or "number")
        if isinstance(mark, Textual):
            return Shape("id" if mark.is_id else "text")
    plain: dict[Any, Kind] = {bool: "flag", int: "number", float: "number", str: "text"}
    return Shape(plain.get(annotation, "free"))


def _either(members: list[Shape]) -> Shape:
    if len(members) == 1:
        return members[0]
    maps = [member for member in members if member.kind == "map"]
    return replace(maps[-1], one=members[0].single) if maps else FREE
