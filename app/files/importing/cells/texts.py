"""Ids, words and lists, from a cell to what a request holds."""

import re
from datetime import date, time, timedelta
from typing import Any

from app.files.importing.cells.dates import iso
from app.files.importing.cells.numbers import whole_if_possible
from app.files.importing.context import Unreadable
from app.files.importing.formats.sheet import Cell, Exact, Padded, text_of, tidy
from app.files.importing.languages import fold, phrases
from solvers.core.faults import InvalidRequest
from solvers.core.request.json_text import read_json

_ERRORS = re.compile(r"#(N/A|NV|DIV/0!|REF!|BEZUG!|VALUE!|WERT!|NAME\?|NUM!|ZAHL!|NULL!|SPILL!|CALC!|##+)")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")
_CONTROLS = re.compile(r"[\x00-\x1f\ufffd]")
_SEPARATORS = re.compile(r"[,;|\n、，；،]")
_WITH_AMOUNT = re.compile(r"(.*\S)\s?[:=]\s?(\d{1,9}(?:\.\d{1,9})?)")
_DECIMAL_COMMA = re.compile(r"([:=]\s?\d{1,9}),(?=\d{1,2}(?:$|[,;|]))")
_FLAGS = dict.fromkeys(phrases("words", "yes"), True) | dict.fromkeys(phrases("words", "no"), False)


def read_id(cell: Cell) -> str:
    if isinstance(cell, Exact):
        return str(cell)
    if isinstance(cell, date | time | timedelta):
        raise Unreadable("is a date or time, where an id belongs; format the column as text and enter it again")
    text = text_of(cell)
    if _ROUNDED.fullmatch(text) or (isinstance(cell, float) and abs(cell) >= 1e15):
        raise Unreadable("is an id that a spreadsheet has rounded; format the column as text and enter it again")
    if _ERRORS.fullmatch(text):
        raise Unreadable("is a spreadsheet error")
    if _CONTROLS.search(text):
        raise Unreadable("holds a line break, a control character or a lost letter")
    return text.upper() if isinstance(cell, bool) else text


def split_list(cell: Cell) -> list[Cell]:
    if type(cell) is not str:
        return [cell]
    return [entry for part in _SEPARATORS.split(cell) if (entry := tidy(part)) is not None]


def split_amounts(cell: Cell) -> list[tuple[Cell, str | None]]:
    """Each entry of `Jig; Crew: 2` with its amount, if it has one. Between digits after a colon, a comma is decimal."""
    if type(cell) is not str:
        return [(cell, None)]
    entries = split_list(_DECIMAL_COMMA.sub(r"\1.", cell))
    matches = (_WITH_AMOUNT.fullmatch(text_of(entry)) for entry in entries)
    return [(match[1], match[2]) if match else (entry, None) for entry, match in zip(entries, matches, strict=True)]


def read_choice(cell: Cell, choices: tuple[Any, ...]) -> Any:
    """An unknown word is passed on, for validation to list the choices."""
    word = fold(text_of(cell))
    return next((choice for choice in choices if word in (fold(str(choice)), fold(f"{choice}s"))), text_of(cell))


def read_flag(cell: Cell) -> bool:
    if (flag := _FLAGS.get(text_of(cell).casefold())) is None:
        raise Unreadable("is neither true nor false")
    return flag


def read_free(cell: Cell) -> Any:
    """A cell of `meta`. Text stays text, whatever it looks like."""
    if isinstance(cell, bool):
        return cell
    if isinstance(cell, float) and not isinstance(cell, Padded):
        return whole_if_possible(cell)
    return iso(cell) if isinstance(cell, date) else str(text_of(cell))


def is_json(cell: Cell) -> bool:
    return type(cell) is str and cell[0] + cell[-1] in ("[]", "{}")


def read_json_cell(text: str) -> Any:
    try:
        document = read_json(text)
    except InvalidRequest as error:
        raise Unreadable(f"cannot be read: {error}") from None
    if document.faults:
        raise Unreadable(f"cannot be read: {document.faults[0].detail}")
    return document.data
