"""Read a from-to table, such as changeovers: a matrix, or one row for each pair."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from app.files.importing.body import is_total_label, rows_below
from app.files.importing.columns import assign_columns, lacks_column, missing_columns
from app.files.importing.context import Context
from app.files.importing.headers import HEADER_WITHIN, Column, Vocabulary
from app.files.importing.homes import Homes, put
from app.files.importing.layout import Table
from app.files.importing.names import KnownIds, fold, usual_names
from app.files.importing.shapes import ID, Shape
from app.files.importing.sheet import Cell, Place, Row, Sheet, UnreadableFile, text_of
from app.files.importing.units import split_unit, time_unit
from app.files.importing.values import Cells, Refused, read_columns
from solvers.core.wording import shown

_NO_CHANGE = ("-", "–", "—", "x", "X")
_TO_BEFORE_FROM = re.compile(r"(to|nach)\b(\W*(from|von)\b.*|$)", re.IGNORECASE)


class _Entry(NamedTuple):
    """One value of the table, and its keys, each with the place that it stands in."""

    owner: tuple[Cell, Place]
    source: tuple[Cell, Place]
    target: tuple[Cell, Place]
    value: tuple[Cell, Place]


def pair_vocabulary(table: Table) -> Vocabulary:
    key = replace(ID, required=True)
    fields = {"from": key, "to": key, "time": replace(table.shape.item.item, required=True)}
    return Vocabulary(Shape("record", fields=({table.owner: ID} if table.owner else {}) | fields), (), KnownIds())


def read_matrix(sheet: Sheet, table: Table, homes: Homes, context: Context) -> None:
    vocabulary = pair_vocabulary(table)
    index = vocabulary.header_index(sheet.rows)
    named = set() if index is None else {column.path for column in vocabulary.columns(sheet.rows[index])}
    if index is not None and {("from",), ("to",)} <= named:
        entries, remark = _pairs(sheet, index, vocabulary, table, context)
    else:
        entries, remark = _grid(sheet, table, context)
    shapes = [Column((), ID)] * 3 + [Column((), table.shape.item.item, remark=remark)]
    cells = [Cells(column, [entry[at][0] for entry in entries], sheet.place) for at, column in enumerate(shapes)]
    said: set[Place] = set()
    for entry, values in zip(entries, zip(*read_columns(cells, context), strict=True), strict=True):
        complaints = [(place, found) for (_, place), found in zip(entry, values, strict=True) if type(found) is Refused]
        complaints += [
            (entry[at][1], Refused(f"{name} is missing"))
            for at, name in enumerate(("from", "to", "time"), 1)
            if values[at] is None
        ]
        for place, refused in complaints:
            if refused.detail and place not in said:
                said.add(place)
                context.report.fault(place, table.path, refused.detail)
        if not complaints and entry.owner[1] not in said and not _store(entry, values, homes, context):
            said.add(entry.owner[1])


def _store(entry: _Entry, values: tuple[Any, ...], homes: Homes, context: Context) -> bool:
    owner, source, target, value = values
    if not (home := homes.find(owner, entry.owner[1])):
        return False
    path, place = (*home[0], source, target), entry.value[1]
    if put(home[1], (source, target), value):
        context.report.trace(path, place)
    else:
        first = context.report.place_of(path)
        context.report.fault(place, path, f"{shown(source)} to {shown(target)} has another value at {first}")
    return True


def _pairs(
    sheet: Sheet, index: int, vocabulary: Vocabulary, table: Table, context: Context
) -> tuple[list[_Entry], str]:
    header, rows = sheet.rows[index], rows_below(sheet, index, table.path, context.report)
    header = Row(header.number, [f"time ({cell})" if time_unit(text_of(cell)) else cell for cell in header.cells])
    found = assign_columns(sheet, header, rows, vocabulary, table.path, context.report)
    for path in missing_columns(vocabulary.record, found):
        raise UnreadableFile(sheet.at(header.number), lacks_column(path, header))
    columns = {column.path[0]: column for column in found}

    def cell(row: Row, name: str | None) -> tuple[Cell, Place]:
        if column := columns.get(name or ""):
            return row.at(column.number), sheet.at(row.number, column.number, column.header)
        return None, sheet.at(row.number)

    entries = [_Entry(*(cell(row, name) for name in (table.owner, "from", "to", "time"))) for row in rows]
    if entries and entries[-1].target[0] is None and any(map(is_total_label, rows[-1].cells)):
        context.report.warn(sheet.at(rows[-1].number), "this is a totals row, and is left out")
        entries.pop()
    return entries, columns["time"].remark


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell is not None]


def _grid(sheet: Sheet, table: Table, context: Context) -> tuple[list[_Entry], str]:
    index = next((index for index in range(len(sheet.rows[:HEADER_WITHIN])) if _heads(sheet.rows, index)), None)
    if index is None:
        raise UnreadableFile(sheet.place, "this is neither a from-to matrix nor the columns from, to and time")
    header, rows = sheet.rows[index], rows_below(sheet, index, table.path, context.report)
    left = min(next(at for at, cell in enumerate(row.cells) if cell is not None) for row in [header, *rows])
    has_owner = bool(table.owner) and fold(text_of(header.at(left))) in usual_names(table.owner or "")
    corner, remark = split_unit(text_of(header.at(left + has_owner)))
    entries = list(_grid_entries(sheet, header, rows, left if has_owner else None, left + has_owner))
    sources, targets = ({text_of(entry[at][0]) for entry in entries} for at in (1, 2))
    if not sources & targets and (len(sources) > 1 or len(targets) > 1):
        detail = (
            "no name in this row is also in the first column, as in a matrix; or head the columns from, to and time"
        )
        raise UnreadableFile(sheet.at(header.number), detail)
    if _TO_BEFORE_FROM.fullmatch(corner):
        context.report.warn(sheet.at(header.number, left + has_owner), 'rows are read as "to" and columns as "from"')
        entries = [entry._replace(source=entry.target, target=entry.source) for entry in entries]
    return entries, corner if time_unit(corner) else remark


def _heads(rows: list[Row], index: int) -> bool:
    """Whether a row is as wide as the matrix, whose corner may be empty."""
    widest = max(len(_filled(row)) for row in rows[index : index + HEADER_WITHIN])
    return (
        index + 1 < len(rows) and widest > 1 and len(_filled(rows[index])) >= widest - 1 and any(rows[index].cells[1:])
    )


def _grid_entries(sheet: Sheet, header: Row, rows: list[Row], owner_at: int | None, names_at: int) -> Iterator[_Entry]:
    targets = [
        (header.at(at), sheet.at(header.number, at)) for at in range(max(len(row.cells) for row in rows or [header]))
    ]
    for row in rows:
        owner = None if owner_at is None else row.at(owner_at), sheet.at(row.number, owner_at)
        source = row.at(names_at), sheet.at(row.number, names_at)
        for at in range(names_at + 1, len(row.cells)):
            cell, title = row.cells[at], text_of(targets[at][0])
            if cell is not None and not (cell in _NO_CHANGE and title == text_of(source[0])):
                yield _Entry(owner, source, targets[at], (cell, sheet.at(row.number, at, title)))
