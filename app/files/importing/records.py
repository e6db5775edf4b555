"""Read a table whose rows are objects: orders, machines, downtime."""

from dataclasses import replace
from typing import Any, NamedTuple

from app.files.importing.body import rows_below, without_totals
from app.files.importing.columns import assign_columns, dotted, lacks_column, missing_columns
from app.files.importing.context import Context
from app.files.importing.headers import Column, Vocabulary
from app.files.importing.homes import Homes, put
from app.files.importing.layout import EACH, Json, Table
from app.files.importing.names import KnownIds
from app.files.importing.shapes import ID
from app.files.importing.sheet import Place, Row, Sheet, UnreadableFile
from app.files.importing.values import Cells, Refused, read_columns
from solvers.core.faults import Path
from solvers.core.wording import listed, shown


def vocabulary_of(table: Table, ids: KnownIds) -> Vocabulary:
    record = table.shape.item
    if table.owner:
        record = replace(record, fields={table.owner: replace(ID, required=table.ownerless is None), **record.fields})
    return Vocabulary(record, [table.noun, "machine"] if record.is_machine else [table.noun], ids)


def read_records(sheet: Sheet, table: Table, homes: Homes, context: Context) -> None:
    vocabulary, report = vocabulary_of(table, context.ids), context.report
    index = vocabulary.header_index(sheet.rows)
    if index is None:
        needed = listed(name for name, shape in vocabulary.record.fields.items() if shape.required)
        lack = "no row is a header" if sheet.rows else "it is empty"
        raise UnreadableFile(sheet.place, f"{lack}; a table of {table.name} has the columns {needed}")
    header, rows = sheet.rows[index], rows_below(sheet, index, table.path, report)
    columns = assign_columns(sheet, header, rows, vocabulary, table.path, report)
    rows = without_totals(sheet, rows, columns, table.path, report)
    for path in missing_columns(vocabulary.record, columns):
        if path == (table.owner,):
            raise UnreadableFile(sheet.at(header.number), lacks_column(path, header))
        report.fault(sheet.at(header.number), table.path, lacks_column(path, header))
        for home in table.homes:
            report.explain((*home, table.field, EACH, *path))
    if table.shape.required and table.ownerless is not None:
        homes.find(None, sheet.place)
        if not rows:
            report.warn(sheet.place, f"there are no {table.name} under the header")
    cells = [
        Cells(column, [row.at(column.number) for row in rows], sheet.at(None, column.number, column.header))
        for column in columns
    ]
    builder = _Builder(sheet, table, columns, homes, context)
    for row, values in zip(rows, zip(*read_columns(cells, context), strict=True), strict=True):
        builder.add(row, values)
    builder.finish()


class _Object(NamedTuple):
    path: Path
    data: Json


class _Builder:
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
        self.own_places = {column.path: (column.number, column.header) for column in columns}
        self.step_places = {
            field: {columns[at].path[2:]: self.own_places[columns[at].path] for at in positions}
            for field, positions in self.steps.items()
        }
        self.named: dict[tuple[Any, Any], _Object] = {}
        self.last: _Object | None = None
        self.remarks: dict[tuple[Path, str], tuple[Json, list[Any]]] = {}

    def add(self, row: Row, values: tuple[Any, ...]) -> None:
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
        for (_, key), (data, values) in self.remarks.items():
            if any(value != values[0] for value in values):
                data["meta"][key] = values

    def _object_for(self, row: Row, values: tuple[Any, ...]) -> _Object | None:
        name = None if self.id_at is None else values[self.id_at]
        owner = None if self.owner_at is None else values[self.owner_at]
        if self.steps and name is None and self.last and self.id_at is not None:
            return self.last
        if self.steps and (owner, name) in self.named:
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
        if self.steps and isinstance(name, str):
            self.named[owner, name] = self.last
        return self.last

    def _set(self, target: _Object, path: Path, value: Any, row: Row, column: Column) -> None:
        if isinstance(value, Refused):
            self.report.explain((*target.path, *path))
            if value.detail:
                self.report.fault(self._place(row, column), (*target.path, *path), value.detail)
            if len(path) > 1:
                put(target.data, path, 1)  # Left out of its map, the key would be missed by other rules.
            return
        fits = put(target.data, path, value)
        if self.steps and len(path) == 2 and path[0] == "meta" and isinstance(target.data["meta"], dict):
            self.remarks.setdefault((target.path, str(path[1])), (target.data, []))[1].append(value)
        elif not fits:
            detail = f"{dotted(path)} is {shown(value)}, but an earlier cell gives {path[0]} another value"
            self.report.fault(self._place(row, column), (*target.path, *path), detail)

    def _place(self, row: Row, column: Column) -> Place:
        return self.sheet.at(row.number, column.number, column.header)
