"""Make objects of a table's rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from app.files.importing.cells.values import NULL, Refused
from app.files.importing.columns.headers import Column
from app.files.importing.context import Context
from app.files.importing.formats.sheet import Place, Row, Sheet
from app.files.importing.languages import fold, words
from app.files.importing.schema.homes import Homes, put
from app.files.importing.schema.layout import EACH, Json, Table
from solvers.core.faults import Path
from solvers.core.wording import shown


class _Object(NamedTuple):
    path: Path
    data: Json


class Builder:
    """Makes an object of each row; or, where columns lead into a list such as a route, of all rows with one id."""

    def __init__(self, sheet: Sheet, table: Table, columns: list[Column], homes: Homes, context: Context) -> None:
        self.sheet, self.columns, self.homes, self.report = sheet, columns, homes, context.report
        self.table = table
        position = {column.path: at for at, column in enumerate(columns)}
        self.id_at, self.owner_at = position.get(("id",)), position.get((table.owner or "",))
        self.own = [at for at, column in enumerate(columns) if EACH not in column.path and at != self.owner_at]
        self.steps: dict[str, list[int]] = {}
        for at, column in enumerate(columns):
            if EACH in column.path:
                self.steps.setdefault(str(column.path[0]), []).append(at)
        self.spans_rows = bool(self.steps) or any(column.shape.kind == "dates" for column in columns)
        self.own_places = {column.path: (column.number, column.header) for column in columns}
        self.step_places = {
            field: {columns[at].path[2:]: self.own_places[columns[at].path] for at in positions}
            for field, positions in self.steps.items()
        }
        self.named: dict[tuple[Any, Any], _Object] = {}
        self.last: _Object | None = None
        self.remarks: dict[tuple[Path, str], tuple[Json, list[Any]]] = {}

    def add(self, row: Row, values: Sequence[Any]) -> None:
        target = self._object_for(row, values)
        if target is None:
            for column, value in zip(self.columns, values, strict=True):
                if isinstance(value, Refused) and value.detail:
                    self.report.fault(self._place(row, column), self.table.path, value.detail)
            return
        for at in self.own:
            if values[at] is not None:
                self._set(target, self.columns[at].path, values[at], row, self.columns[at])
        for field, positions in self.steps.items():
            filled = [at for at in positions if values[at] is not None]
            if filled and isinstance(entries := target.data.setdefault(field, []), list):
                step = _Object((*target.path, field, len(entries)), {})
                entries.append(step.data)
                self.report.trace(step.path, self.sheet.at(row.number), self.step_places[field])
                for at in filled:
                    self._set(step, self.columns[at].path[2:], values[at], row, self.columns[at])

    def finish(self) -> None:
        """A remark that differs between the rows of one object becomes a list."""
        for (path, key), (data, values) in self.remarks.items():
            if fold(key) in words("words", "step_number") and not _ascends(values):
                column = next(column for column in self.columns if column.path == ("meta", key))
                place = self.report.place_of(path)._replace(column=column.number, header=column.header)
                self.report.fault(place, path, "the steps are numbered in another order than their rows; sort the rows")
            if any(value != values[0] for value in values):
                data["meta"][key] = values

    def _object_for(self, row: Row, values: Sequence[Any]) -> _Object | None:
        name = None if self.id_at is None else values[self.id_at]
        owner = None if self.owner_at is None else values[self.owner_at]
        if self.spans_rows and name is None and self.last and self.id_at is not None:
            return self.last
        if self.spans_rows and (owner, name) in self.named:
            self.last = self.named[owner, name]
            return self.last
        place = self.sheet.at(row.number)
        owner_place = place if self.owner_at is None else self._place(row, self.columns[self.owner_at])
        if isinstance(owner, Refused) or not (home := self.homes.find(owner, owner_place)):
            self.last = None
            return None
        path, entries = home
        self.last = _Object((*path, len(entries)), {})
        entries.append(self.last.data)
        self.report.trace(self.last.path, place, self.own_places)
        if self.spans_rows and isinstance(name, str):
            self.named[owner, name] = self.last
        return self.last

    def _set(self, target: _Object, path: Path, value: Any, row: Row, column: Column) -> None:
        if isinstance(value, Refused):
            self.report.explain((*target.path, *path))
            if value.detail:
                self.report.fault(self._place(row, column), (*target.path, *path), value.detail)
            # A stand-in lets validation go on to the order's other rules, and keeps a map's key from being missed.
            is_needed = column.shape.required and column.shape.single.kind in ("number", "duration", "due")
            if len(path) > 1 or (is_needed and target.path[0] == "orders"):
                put(target.data, path, 1)
            return
        if column.shape.kind == "dates" and isinstance(value, list):
            entries = target.data.setdefault(column.name, [])
            for entry in value:
                self.report.trace((*target.path, *path, len(entries)), self._place(row, column))
                entries.append(entry)
            return
        fits = put(target.data, path, None if value is NULL else value)
        if self.spans_rows and len(path) == 2 and path[0] == "meta" and isinstance(target.data["meta"], dict):
            self.remarks.setdefault((target.path, str(path[1])), (target.data, []))[1].append(value)
        elif not fits:
            detail = f"{column.field} is {shown(value)}, but an earlier cell gives {path[0]} another value"
            self.report.fault(self._place(row, column), (*target.path, *path), detail)

    def _place(self, row: Row, column: Column) -> Place:
        return self.sheet.at(row.number, column.number, column.header)


def _ascends(steps: list[Any]) -> bool:
    numbers = [int(step) for step in map(str, steps) if step.isdecimal() and len(step) < 10]
    return numbers == sorted(numbers)
