"""Which tables a model has.

Every list of objects and every from-to map in the plant or the orders is a table, named after its field. Fields of
one name share a table (`downtime` of a filler and of the baths), whose owner column says where each row belongs.
All else is a setting.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from app.files.importing.schema.shapes import Shape, record_shape
from solvers.core.faults import Path
from solvers.core.request.envelope import Request

EACH = -1
"""In a path: every entry of a list."""

Json = dict[str, Any]


@dataclass(eq=False)
class Table:
    name: str
    field: str
    shape: Shape
    homes: list[Path]
    """The objects that have this field."""
    owner: str | None = None
    """The column that names a row's home by its id."""
    ownerless: Path | None = None
    """The home that has no id, such as the plant."""

    @property
    def path(self) -> Path:
        """Where a fault of the whole table points."""
        path = (*(self.homes[0] if self.ownerless is None else self.ownerless), self.field)
        return path[: path.index(EACH)] if EACH in path else path

    @property
    def noun(self) -> str:
        return singular(self.field)

    @property
    def is_steps(self) -> bool:
        """Whether its rows usually stand in their owners' table, as those of a route do."""
        return self.shape.is_steps

    def holders(self, request: Json) -> Iterator[tuple[Path, Json]]:
        for home in self.homes:
            yield from objects_at(request, home)


def tables_of(schema: type[Request]) -> list[Table]:
    """Owners come before what they own, the products before all that names them, and the orders last."""
    tables: dict[str, Table] = {}
    for home, holder, field in sorted(_places(record_shape(schema), ()), key=_reading_order):
        shape, name = holder.fields[field], field
        if name in tables and not _shares(tables[name], shape, _noun(home, holder) if "id" in holder.fields else None):
            name = f"{_noun(home, holder)} {field}"
        table = tables.setdefault(name, Table(name, field, shape, []))
        table.homes.append(home)
        if "id" in holder.fields:
            table.owner = _noun(home, holder)
        else:
            table.ownerless = home
    return list(tables.values())


def _places(record: Shape, home: Path) -> Iterator[tuple[Path, Shape, str]]:
    for name, shape in record.fields.items():
        if not home and name not in ("plant", "orders"):
            continue
        if shape.kind == "record":
            yield from _places(shape, (*home, name))
        elif shape.is_rows or shape.is_matrix:
            yield home, record, name
            if shape.is_rows and "id" in shape.item.fields:
                yield from _places(shape.item, (*home, name, EACH))


def _reading_order(place: tuple[Path, Shape, str]) -> tuple[bool, int, bool]:
    home, _, field = place
    return (*home, field)[0] == "orders", len(home), field != "products"


def _shares(table: Table, shape: Shape, owner: str | None) -> bool:
    """An order's route has the columns of a product's, but another kind of owner."""
    return list(table.shape.item.fields) == list(shape.item.fields) and len({table.owner, owner} - {None}) <= 1


def _noun(home: Path, holder: Shape) -> str:
    return "machine" if holder.is_machine else singular(next(step for step in home[::-1] if isinstance(step, str)))


def singular(name: str) -> str:
    return name[:-3] + "y" if name.endswith("ies") else name.removesuffix("s")


def objects_at(data: Any, pattern: Path, path: Path = ()) -> Iterator[tuple[Path, Json]]:
    """The objects that a path with `EACH` leads to, in data that may be of any shape."""
    if not pattern:
        if isinstance(data, dict):
            yield path, data
    elif pattern[0] == EACH:
        for index, entry in enumerate(data if isinstance(data, list) else ()):
            yield from objects_at(entry, pattern[1:], (*path, index))
    elif isinstance(data, dict):
        yield from objects_at(data.get(pattern[0]), pattern[1:], (*path, pattern[0]))
