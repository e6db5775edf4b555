"""Read whole columns, since one row may settle how another is meant."""

from collections.abc import Sequence
from datetime import date
from itertools import repeat
from typing import Any, NamedTuple, TypeVar

from app.files.importing.cells import dates, numbers, shifts, texts, times
from app.files.importing.cells.conversions import Conversion, conversion
from app.files.importing.cells.instants import Instants, at_midnight
from app.files.importing.columns.headers import Column
from app.files.importing.columns.units import rounded, split_count
from app.files.importing.context import Context, Unreadable, Unsettled
from app.files.importing.formats.sheet import Broken, Cell, Exact, Place, text_of
from app.files.importing.languages import fold, words
from app.files.importing.schema.shapes import INSTANTS, TIMES, Shape
from app.files.importing.schema.spelling import Spelling
from solvers.core.wording import listed, shown

T = TypeVar("T")

NULL: Any = object()
"""Stands for a JSON null, as None stands for an empty cell."""

_PRODUCT_FIELDS = ("product", "type", "initial_product")
_AS_WRITTEN = Spelling()


class Cells(NamedTuple):
    column: Column
    cells: Sequence[Cell]
    place: Place
    rows: Sequence[int] = ()
    """The number of each cell's row, where they stand one under another."""
    left_out: Sequence[Cell] = ()
    """Those of rows that are not read. They too show how the column is written."""
    times: Sequence[Cell] | None = None
    units: Sequence[Cell] | None = None
    may_repeat: bool = False
    """Whether one object may take several rows."""


class Refused(NamedTuple):
    """Stands for a value that could not be read. The detail is empty if an earlier row has said it."""

    detail: str


def read_columns(columns: Sequence[Cells], context: Context) -> list[list[Any]]:
    """The values of one sheet's columns: None for an empty cell, `Refused` for a bad one."""
    readers = [_Reader(column, context) for column in columns]
    marks = {mark for reader in readers for mark in reader.marks}
    orders = {order for reader in readers for order in reader.orders}
    return [reader.read_all(_only(marks), _only(orders)) for reader in readers]


def _only(found: set[T]) -> T | None:
    return next(iter(found)) if len(found) == 1 else None


def _counts(cells: Sequence[Cell]) -> Sequence[Cell]:
    """Without the unit after each number, if that is always the same: `500 g` is not more than `2 kg`."""
    parts = [split_count(cell) if type(cell) is str else (cell, "") for cell in cells]
    return [count for count, _ in parts] if len({unit for _, unit in parts} - {""}) == 1 else cells


class _Reader:
    def __init__(self, source: Cells, context: Context) -> None:
        if source.column.field == "quantity" and not source.column.remark and source.units is None:
            source = source._replace(cells=_counts(source.cells), left_out=_counts(source.left_out))
        self.source, self.column, self.context, self.clock = source, source.column, context, context.clock
        self.shape = self.column.shape.single
        kind = self.shape.kind
        evidence = [*source.cells, *source.left_out] if kind in ("number", "dates", *TIMES) else []
        written = {cell for cell in evidence if isinstance(cell, str)}
        if kind == "dates":
            written = {end for text in written for ends in shifts.date_texts(text) for end in ends}
        self.numerals = {text for text in written if ":" not in text}
        self.numerals |= {digits for text in written if text[-1:].isalpha() for digits, _ in times.amounts(text)}
        self.written = dates.written_dates(written) if kind in ("dates", *INSTANTS) else []
        self.instants = Instants(self.column, source.cells, self.clock) if kind in ("instant", "due") else None
        self.marks = numbers.decimal_marks(self.numerals)
        self.orders = {date.day_first for date in self.written if date.day_first is not None}
        self.decimal: str | None = context.settings.decimal
        self.day_first = context.settings.day_first
        self.conversion = Conversion()
        self.respelled: dict[str, list[str]] = {}

    def read_all(self, sheet_decimal: str | None, sheet_day_first: bool | None) -> list[Any]:
        if self.shape.kind == "free":
            return [None if cell is None else texts.read_free(cell) for cell in self.source.cells]
        self._settle(sheet_decimal, sheet_day_first)
        objection = self._objection()
        source, values = self.source, list[Any]()
        said: set[str] = set()
        known: dict[tuple[Cell, ...], Any] = {}
        is_shared = self.shape.kind in ("number", "id", *TIMES)
        for key in zip(source.cells, source.times or repeat(None), source.units or repeat(None), strict=False):
            cell = key[0]
            try:
                if cell is None:
                    values.append(None)
                elif objection:
                    raise Unsettled(objection)
                elif is_shared and type(cell) is str and not texts.is_json(cell):
                    if key not in known:
                        known[key] = self._read(*key)
                    values.append(known[key])
                else:
                    values.append(self._read(*key))
            except Unreadable as error:
                reason = str(error).rpartition(";")[2]
                is_repeat = isinstance(error, Unsettled) and reason in said
                values.append(Refused("" if is_repeat else f"{shown(text_of(cell))} {error}"))
                said.add(reason)
        self._warn_of_dates(values)
        self._warn_of_names(values)
        return values

    def _settle(self, sheet_decimal: str | None, sheet_day_first: bool | None) -> None:
        """An option goes before the column's own rows, and those before the sheet's other columns."""
        if self.decimal is None and any(map(numbers.is_ambiguous, self.numerals)):
            self.decimal = _only(self.marks) if self.marks else sheet_decimal
            if self.decimal and not self.marks:
                self._warn(f'"{self.decimal}" is taken as the decimal mark, as in other columns (option decimal)')
        if self.day_first is None:
            self.day_first = _only(self.orders)
            if not self.orders and sheet_day_first is not None and any(date.is_ambiguous for date in self.written):
                self.day_first = sheet_day_first
                first = "day" if sheet_day_first else "month"
                self._warn(f"the {first} is taken to come first, as in other columns (option day_first)")
        elif not self.day_first and any(date.mark == "." and date.first != date.next for date in self.written):
            self._warn("dates with points are read with the month first, as the option day_first says")

    def _objection(self) -> str | None:
        """Why no cell of the column can be trusted."""
        try:
            self.conversion = conversion(self.column.remark, self.column, self.clock)
            if self.day_first is None and len(self.orders) > 1:
                return (
                    "is among dates with the day first and the month first; set the option day_first to true or false"
                )
            return self.instants.objection() if self.instants else None
        except Unreadable as error:
            return str(error)

    def _read(self, cell: Cell, time: Cell, unit: Cell) -> Any:
        shape = self.shape
        if isinstance(cell, Broken):
            raise Unreadable("has no value; mend the formula, or open the workbook in a spreadsheet and save it")
        if self.column.shape.kind in ("list", "map", "record", "days", "dates") and texts.is_json(cell):
            return texts.read_json_cell(text_of(cell))
        match shape.kind:
            case "id" if shape.takes_null and type(cell) is str and fold(cell) in words("words", "none"):
                return NULL
            case "id":
                return self._name(cell)
            case "text":
                return str(text_of(cell))
            case "choice":
                return texts.read_choice(cell, shape.choices)
            case "flag":
                return texts.read_flag(cell)
            case "days":
                return shifts.read_days(cell, shape.item.choices)
            case "time_of_day":
                return shifts.read_time_of_day(cell)
            case "dates":
                return shifts.read_dates(cell, self.day_first, self.clock)
            case "origin":
                return times.read_moment(cell, self.day_first, self.clock) or text_of(cell)
            case "list" if shape.item.kind == "id":
                return [self._name(entry) for entry in texts.split_list(cell)]
            case "list" if shape.is_rows and "id" in shape.item.fields:
                return [{"id": texts.read_id(entry)} for entry in texts.split_list(cell)]
            case "list" | "record":
                raise Unsettled("stands for several values; give each a column or row of its own, or write JSON")
            case "map" if self.column.lists_needs:
                return self._needs(cell)
            case "map":
                raise Unsettled(f'does not say what it is for; head the column "{self.column.path[-1]}.<id>"')
        value = self._read_measured(cell, shape, time, self._in_row(unit))
        return numbers.whole_if_possible(value) if isinstance(value, float | int) else value

    def _needs(self, cell: Cell) -> dict[str, float]:
        """A name with no amount is one of it."""
        needs: dict[str, float] = {}
        for entry, amount in [(cell, None)] if cell in self._spelling().known else texts.split_amounts(cell):
            name = self._name(entry)
            needs[name] = numbers.whole_if_possible(needs.get(name, 0) + float(amount or 1))
        return needs

    def _in_row(self, unit: Cell) -> Conversion:
        if unit is None:
            return self.conversion
        own = conversion(text_of(unit), self.column, self.clock, place="has the unit")
        if Conversion() not in (own, self.conversion) and own != self.conversion:
            raise Unsettled(f"has the unit {shown(text_of(unit))}, but is headed {shown(self.column.remark)}; drop one")
        return self.conversion if own == Conversion() else own

    def _read_measured(self, cell: Cell, shape: Shape, time: Cell, how: Conversion) -> float | str | None:
        unit = how.unit or self.clock.unit
        if self.instants:
            value = self.instants.read(cell, unit, self.decimal, self.day_first)
            return value if value is None or time is None else self.instants.at_time(value, time)
        if shape.kind == "duration":
            if how.unit in ("minute", "second") and times.has_two_fields(cell):
                raise Unsettled("is in a column where 1:30 could be hours or minutes; write 1:30:00 or 0:01:30")
            value = times.read_duration(cell, unit, self.decimal, self.clock)
        elif isinstance(cell, float | str):
            value = cell if isinstance(cell, float) else numbers.read_number(cell, self.decimal)
        else:
            raise Unreadable("is not a number; see to the cell's format")
        if how.scale == 1:
            return value
        if isinstance(value, str):
            raise Unreadable("cannot be scaled; write a number")
        return rounded(value * how.scale)

    def _name(self, cell: Cell) -> str:
        name = texts.read_id(cell)
        matches = [name] if isinstance(cell, Exact) else self._spelling().matches(name)
        if matches and matches != [name]:
            self.respelled[name] = matches
        return matches[0] if len(matches) == 1 else name

    def _spelling(self) -> Spelling:
        known, name = self.context.known, self.column.name
        if name in ("from", "to"):
            return known.listed_products
        if name in _PRODUCT_FIELDS:
            return known.products
        is_of_plant = name in ("machines", "needs") or self.column.field == "route.work_centre"
        return known.machines if is_of_plant else _AS_WRITTEN

    def _warn_of_dates(self, values: list[Any]) -> None:
        source = self.source
        if self.instants and (caution := self.instants.caution()):
            self._warn(caution)
        if self.shape.kind == "due" and (
            found := list(at_midnight(values, source.cells, source.times or source.cells))
        ):
            rows = f" in row {listed(str(source.rows[index]) for index in found)}" if source.rows else ""
            self._warn(f"the time is 00:00{rows}, the start of its day; a date with no time means the day's end")
        days = [cell.day for cell in source.cells if isinstance(cell, date)] if self.orders else []
        if days and max(days) <= 12 and all(date.day_first is not None for date in self.written):
            self._warn("only dates up to the 12th are date cells; check that day and month were not swapped in them")

    def _warn_of_names(self, values: list[Any]) -> None:
        for name, matches in [pair for pair in self.respelled.items() if len(pair[1]) > 1][:1]:
            self._warn(f"{shown(name)} could be {listed(map(shown, matches))}, and is kept as it is written")
        if self.shape.kind == "id" and (self.column.path != ("id",) or self.source.may_repeat):
            spellings: dict[str, str] = {}
            for name in dict.fromkeys(value for value in values if isinstance(value, str)):
                other = spellings.setdefault(fold(name), name)
                if other != name and not {name, other} <= self.context.known.listed_products.known:
                    self._warn(f"{shown(other)} and {shown(name)} look alike, but count as different")
                    break

    def _warn(self, text: str) -> None:
        self.context.report.warn(self.source.place, text)
