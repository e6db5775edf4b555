"""Find a table's header row, and the field that each header means."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from app.files.importing.columns.names import (
    FIRST,
    LAST,
    LOOSE,
    OWN,
    USUAL,
    is_guess,
    is_of_part,
    names_of,
    speaks_of,
    without_section,
)
from app.files.importing.columns.units import measure, split_unit, splits, time_unit
from app.files.importing.formats.sheet import Row, text_of
from app.files.importing.languages import fold, words
from app.files.importing.schema.known import Known
from app.files.importing.schema.layout import EACH, singular
from app.files.importing.schema.shapes import INSTANTS, Shape
from solvers.core.faults import Path

HEADER_WITHIN = 30
"""The header is among this many first rows that are not empty."""

KEY_FIELDS = {
    "quantity": "quantity",
    "size": "quantity",
    "due": "due",
    "product": "product",
    "type": "product",
    "machines": "machines",
}
"""The fields that a plan goes wrong without, though they may be optional, each with its kind of header."""

_STAND_INS = {"size": "quantity", "type": "product", "id": "work_centre"}
"""An oven's load may be counted in pieces, a battery's type be called its product, and a machine a work centre."""

_GUESSED = ("product", "machines", "due")
"""Optional fields for which a loose name counts, as it does for a required one."""

_LONGEST = 500
_GAPS = re.compile(r"[. _:/(\[-]")
_NUMBERED = re.compile(r"(.*?\D)[ _.#-]*\d\d?|(.+?)(?:[ _.-]+|(?<=[^\0-\u024f]))[A-Za-z]|\d\d?(?:st|nd|rd|th|\.)? (.+)")


class Column(NamedTuple):
    path: Path
    """Within a row's object. With `EACH`, it leads into a list that takes one entry a row."""
    shape: Shape
    rank: int = OWN
    remark: str = ""
    """What follows the name, such as a unit."""
    number: int = 0
    header: str = ""
    is_numbered: bool = False
    """Whether the header is a field's name only without a number or letter, as `Due date B` is."""
    time_at: int | None = None
    """The column with the time of day that belongs to this one's date."""
    unit_at: int | None = None
    """The column with each row's unit."""

    @property
    def field(self) -> str:
        return ".".join(step for step in self.path if isinstance(step, str))

    @property
    def name(self) -> str:
        """That of the field itself, without the list that it stands in or the key of its entry."""
        steps = self.path[self.path.index(EACH) + 1 :] if EACH in self.path else self.path
        return str(steps[0]) if steps else ""

    @property
    def lists_needs(self) -> bool:
        """Whether a cell names resources, as `Jig, Crew: 2` does."""
        return self.shape.kind == "map" and str(self.path[-1]).endswith("needs")

    @property
    def is_rate(self) -> bool:
        return self.name in ("rate", "demand_rate")


class Vocabulary:
    """Every header that means a field of one kind of object."""

    def __init__(self, record: Shape, nouns: Sequence[str], known: Known, *, steps: bool = True) -> None:
        self.record, self.known, self._ids, self._nouns = record, known, known.ids, nouns
        best: dict[str, tuple[tuple[int, int], Column | None]] = {}
        for name, column in _spellings(record, (), nouns, steps):
            standing = (column.rank, len(column.path))
            rival_standing, rival = best.get(name, (standing, column))
            if name not in best or standing < rival_standing:
                best[name] = standing, column
            elif standing == rival_standing and rival and rival.path != column.path:
                best[name] = standing, None
        self._columns = {name: column for name, (_, column) in best.items() if column}

    def meaning(self, header: str) -> Column | None:
        if len(header) > _LONGEST or is_of_part(split_unit(header)[1]):
            return None
        header = without_section(header)
        column = self._map_entry(header) or self._field(header) or self._bare_key(header)
        return column or self._with_bare_unit(header) or self._numbered(header) or self._qualified_due(header)

    def columns(self, row: Row) -> list[Column]:
        headers = ((number, text_of(cell)) for number, cell in enumerate(row.cells) if cell is not None)
        found = [
            column._replace(number=number, header=header)
            for number, header in headers
            if (column := self.meaning(header))
        ]
        if self._takes_steps_from_products(found):
            return self._without_steps.columns(row)
        for field, stand_in in _STAND_INS.items():
            given = {column.path[0] for column in found if not is_guess(column.rank)} - {stand_in}
            if field in self.record.fields and not self.record.is_given(field, given | self.known.supplied):
                shape = self.record.fields[field]
                found = [
                    each._replace(path=(field,), shape=shape) if each.field == stand_in else each for each in found
                ]
        return found

    def _takes_steps_from_products(self, found: list[Column]) -> bool:
        """Such a list of orders may well have a `Work center` or a `Name`, which then makes no step of a route."""
        steps = self.record.main_steps
        if steps not in self.known.supplied or not self.record.fields[steps].required:
            return False
        fields = self.record.fields[steps].item.fields
        inner = [column.name for column in found if EACH in column.path]
        return bool(inner) and not any(fields[name].required for name in inner)

    @cached_property
    def _without_steps(self) -> "Vocabulary":
        return Vocabulary(self.record, self._nouns, self.known, steps=False)

    def _field(self, header: str) -> Column | None:
        name, remark = split_unit(header)
        whole, column = self._columns.get(fold(header)), self._columns.get(fold(name))
        if column is None and fold(name) in names_of("duration") and (unit := measure(remark)) and unit.is_pace:
            column = self._columns.get("unittime")  # A step has no duration of its own.
        # "Duration (s)" is in seconds, though it folds to the plural.
        if column is None or (whole and not time_unit(remark)):
            return whole
        # An ERP's "Weight (kg)" is a mass, and says nothing of how much lateness matters.
        if column.path == ("weight",) and fold(remark) in words("units", "mass"):
            return None
        # SAP's "Release date (actual)" says what happened.
        if column.shape.kind in INSTANTS and fold(remark) in words("names", "due", "never") and not time_unit(remark):
            return None
        return self._in_unit(column, f"/{remark}" if header.endswith(f"/{remark}") else remark)

    def _in_unit(self, column: Column, remark: str) -> Column:
        """A quantity for each hour is a rate, and a duration for each piece is a unit time."""
        unit = measure(remark)
        if unit and unit.is_rate and column.path == ("quantity",):
            column = self._columns.get("rate", column)
        elif unit and unit.is_pace and column.path == ("duration",):
            column = self._columns.get("unittime", column)
        is_time = column.shape.single.kind != "number"
        return column._replace(remark=remark.removeprefix("/") if is_time else remark)

    def _with_bare_unit(self, header: str) -> Column | None:
        """`Qty in 1000`, `Rate pcs/h`, or nothing but `min/pc`."""
        for name, remark in splits(header):
            column = self._columns.get(fold(name))
            if column and column.shape.single.kind in ("number", "duration") and column.path != ("weight",):
                return self._in_unit(column, remark)
        unit = measure(header)
        if unit and unit.is_known and (unit.is_rate or unit.is_pace):
            column = self._columns.get("rate" if unit.is_rate else "unittime")
            return column and column._replace(rank=USUAL, remark=header)
        return None

    def _numbered(self, header: str) -> Column | None:
        name, remark = split_unit(header)
        match = _NUMBERED.fullmatch(name)
        column = match and self._columns.get(fold(match[1] or match[2] or match[3]))
        if not column or column.field not in KEY_FIELDS or is_guess(column.rank):
            return None
        return column._replace(rank=max(column.rank, USUAL) + 1, remark=remark, is_numbered=True)

    def _qualified_due(self, header: str) -> Column | None:
        column = self._columns.get("due")
        return (
            column._replace(rank=LOOSE, remark=split_unit(header)[1]) if column and speaks_of(header, "due") else None
        )

    def _map_entry(self, header: str) -> Column | None:
        """`durations.EAF`; with a key that the plant knows, also `Duration EAF`."""
        for gap in _GAPS.finditer(header[:60]):
            column, rest = self._field(header[: gap.start()]), header[gap.end() :].strip()
            if column and column.shape.kind == "map" and rest:
                entry = self._keyed(column, rest)
                if gap[0] == "." or entry.path[len(column.path)] in self._ids.exact:
                    return entry._replace(rank=OWN)
        return None

    def _bare_key(self, header: str) -> Column | None:
        """A stage or machine as a header, where only one map can be meant."""
        maps = [(name, shape) for name, shape in self.record.fields.items() if shape.kind == "map" and shape.is_needed]
        if len(maps) != 1:
            return None
        entry = self._keyed(Column((maps[0][0],), maps[0][1], LOOSE), header)
        return entry if entry.path[1] in self._ids.exact else None

    def _keyed(self, column: Column, text: str) -> Column:
        item, find = column.shape.item, self._ids.find
        if item.kind == "free":
            return column._replace(path=(*column.path, text), shape=item)
        if column.shape.choices:
            key = next((choice for choice in column.shape.choices if fold(choice) == fold(text)), text)
            return column._replace(path=(*column.path, key), shape=item)
        if item.kind == "map" and text not in self._ids.exact and "." in text:
            halves = [(text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign == "."]
            key, rest = next((split for split in halves[::-1] if split[0] in self._ids.exact), halves[0])
            return self._keyed(column._replace(path=(*column.path, find(key) or key), shape=item), rest.strip())
        key, remark = (text, "") if find(text) else split_unit(text)
        return column._replace(path=(*column.path, find(key) or key), shape=item, remark=remark or column.remark)


def _spellings(
    record: Shape, path: Path, nouns: Sequence[str], steps: bool, *, bare: bool = True
) -> Iterator[tuple[str, Column]]:
    """With `bare`, a field's name counts without the names of what it stands in."""
    outer = [step for step in path if isinstance(step, str)]
    prefixes = [fold("".join(outer[start:])) for start in range(len(outer))] + [""] * bare
    if EACH in path:
        prefixes += [name for name, rank in names_of(outer[0]).items() if rank == USUAL and name not in prefixes]
    for field, shape in record.fields.items():
        for name, rank in _names(field, record, nouns):
            for prefix in prefixes if rank <= LAST or shape.required or shape.is_needed or field in _GUESSED else ():
                yield prefix + name, Column((*path, field), shape, max(rank, USUAL if path and not prefix else OWN))
        if shape.kind == "record":
            yield from _spellings(shape, (*path, field), (), steps=False)
        elif shape.is_rows and steps:
            # "Start" beside a machine need not mean its downtime, but "Stage" beside a product does mean its route.
            yield from _spellings(shape.item, (*path, field, EACH), (), steps=False, bare=field == record.main_steps)


def _names(field: str, record: Shape, nouns: Sequence[str]) -> Iterator[tuple[str, int]]:
    """`nouns` say what an `id` is the id of."""
    shape = record.fields[field]
    yield fold(field), OWN
    if field == "id":
        for noun in (*nouns, "id"):
            yield from names_of(noun, is_id=True).items()
        if "product" not in record.fields:
            yield from ((name, LOOSE + is_guess(rank)) for name, rank in names_of("product", is_id=True).items())
        return
    is_id = shape.kind == "id" or (shape.kind == "list" and shape.item.kind == "id")
    also = [singular(field)] * (shape.kind == "list" and (is_id or field == "machines"))
    also += [name for name in [_STAND_INS.get(field)] if name and name not in record.fields]
    also += ["machine"] * (field == "work_centre" and "id" not in record.fields)
    for word in (field, *also):
        yield from ((name, max(rank, FIRST)) for name, rank in names_of(word, is_id=is_id).items())
