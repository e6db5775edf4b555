"""Plan only what is open: leave out finished orders, and take what was made off the quantity."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from app.files.importing.cells.values import Refused
from app.files.importing.columns.assignment import Assignment
from app.files.importing.columns.headers import Column
from app.files.importing.columns.names import is_of_kind
from app.files.importing.columns.roles import Role
from app.files.importing.columns.units import measure, rounded
from app.files.importing.context import Context
from app.files.importing.formats.sheet import Body, Row, text_of
from app.files.importing.languages import fold, words
from app.files.importing.report import Report
from app.files.importing.schema.layout import EACH
from solvers.core.wording import listed, shown, suggestion

_WORD = re.compile(r"[^\W_]+")
_CODES = re.compile(r"[A-ZÄÖÜ0-9]{2,4}(?: +[A-ZÄÖÜ0-9]{2,4})+")
_LONGEST_PHRASE = 3
_PATH = ("orders",)

Test = Callable[[str], bool]


def unfinished_rows(body: Body, assignment: Assignment, context: Context) -> list[Row]:
    """By the setting `skip`, or else by the columns of status."""
    skip, report = context.settings.skip, context.report
    tests = _by_status(assignment.roles) if skip is None else _by_setting(skip, body, report)
    key, rows = assignment.field("id"), body.rows
    has_steps = key is not None and any(EACH in column.path for column in assignment.fields)
    for number, test in tests.items():
        values = {text for text in body.texts(number) | {""} if test(text)}
        out, is_out = set(), False
        for row in rows:
            if not (has_steps and key and row.at(key.number) is None):  # A step shares its order's fate.
                is_out = text_of(row.at(number)) in values
            if is_out:
                out.add(row.number)
        if out:
            said = listed(shown(text) for text in sorted(values & {text_of(row.at(number)) for row in rows}))
            reason = f"as it says {said}" + (" (the option skip replaces this rule)" if skip is None else "")
            report.warn(body.at(None, number), f"{_counted(sorted(out), has_steps=has_steps)} left out, {reason}")
            rows = [row for row in rows if row.number not in out]
    if skip is None:
        _warn_of_doubtful_status(body, rows, assignment, report)
    return rows


def _warn_of_doubtful_status(body: Body, rows: list[Row], assignment: Assignment, report: Report) -> None:
    others = [column for column in assignment.extras if is_of_kind(column.header, "status")]
    for column in () if any(role.name == "status" for role in assignment.roles) else others:
        if finished := sorted(shown(text) for text in body.texts(column.number) if _says(text, "finished")):
            assignment.unsure.add(column.number)
            detail = f"this is not read as the orders' status, so those that say {listed(finished)} are planned too"
            report.warn(body.at(None, column.number), f"{detail}; the option skip can leave them out")
    for role in assignment.roles:
        texts = {text_of(row.at(role.number)) for row in rows} if role.name == "status" else ()
        if held := sorted(shown(text) for text in texts if _says(text, "held")):
            detail = f"orders that say {listed(held)} are planned too; the option skip can leave them out"
            report.warn(body.at(None, role.number), detail)


def _counted(rows: Sequence[int], *, has_steps: bool = False) -> str:
    numbers = listed(map(str, rows))
    if has_steps:
        return f"the step in row {numbers} is" if len(rows) == 1 else f"the steps in rows {numbers} are"
    return f"1 order (row {numbers}) is" if len(rows) == 1 else f"{len(rows)} orders (rows {numbers}) are"


def _by_status(roles: list[Role]) -> dict[int, Test]:
    tests: dict[str, Test] = {
        "status": lambda text: _says(text, "finished"),
        "closed_flag": lambda text: fold(text) in words("words", "yes"),
    }
    return {role.number: tests[role.name] for role in roles if role.name in tests}


def _says(text: str, state: str) -> bool:
    """In whole words, and not as in `Not yet completed`."""
    tokens = ["", *(word for word in map(fold, _WORD.findall(text[:200])) if word not in words("status", "filler")), ""]
    return any(
        "".join(tokens[first:after]) in words("status", state)
        and tokens[first - 1] not in words("status", "unless")
        and words("status", "unless_after").isdisjoint(tokens[after:])
        for first in range(1, len(tokens) - 1)
        for after in range(first + 1, min(first + _LONGEST_PHRASE, len(tokens) - 1) + 1)
    )


def _by_setting(skip: Mapping[str, list[str]], body: Body, report: Report) -> dict[int, Test]:
    titles = [text_of(cell) for cell in body.header.cells]
    wanted: dict[int, set[str]] = {}
    for header, values in skip.items():
        numbers = [at for at, title in enumerate(titles) if title == header or fold(title) == fold(header) != ""]
        if not numbers:
            hint = suggestion(header, filter(None, titles))
            report.fault(body.at(body.header), _PATH, f"skip names {shown(header)}, which is no header here{hint}")
        for number in numbers:
            wanted.setdefault(number, set()).update(" ".join(value.casefold().split()) for value in values)
    return {number: _is_among(values) for number, values in wanted.items()}


def _is_among(values: set[str]) -> Test:
    """The whole cell, or one of SAP's codes in it."""

    def test(text: str) -> bool:
        parts = text.casefold().split()
        return " ".join(parts) in values or (bool(_CODES.fullmatch(text)) and not values.isdisjoint(parts))

    return test


def progress_columns(body: Body, assignment: Assignment, report: Report) -> dict[str, list[Column]]:
    """The columns of what is open and of what is done, each to be read as the quantity is."""
    quantity = assignment.field("quantity", "size")
    found: dict[str, list[Column]] = {}
    for name in ("open_quantity", "done_quantity") if quantity else ():
        roles = [role for role in assignment.roles if role.name == name and body.texts(role.number)]
        roles = [role for role in roles if role.rank == min(role.rank for role in roles)]
        assert quantity is not None
        for role in roles:
            place = body.at(body.header, role.number)
            if name == "open_quantity" and body.cells(role.number) != body.cells(roles[0].number):
                detail = f"this and {shown(roles[0].header)} both mean the open quantity"
                report.fault(place, _PATH, f"{detail}; say which with the option columns")
            if (unit := measure(quantity.remark)) and unit.scale != 1 and not role.remark:
                detail = f"the quantity is headed {shown(quantity.remark)}, but this column has no unit"
                report.fault(place, _PATH, f"{detail}; add one to its header, or with the option columns")
            column = quantity._replace(number=role.number, header=role.header, remark=role.remark)
            found.setdefault(name, []).append(column)
    return found


def open_quantities(ordered: list[Any], opens: list[list[Any]], dones: list[list[Any]]) -> list[Any]:
    """A column of the open quantity, else the quantity less the most that a column says is done."""
    quantities = []
    for index, quantity in enumerate(ordered):
        stated = _numbers(column[index] for column in opens)
        done = max(_numbers(column[index] for column in dones), default=0)
        if isinstance(quantity, Refused) or not (stated or (done > 0 and quantity is not None)):
            quantities.append(quantity)
        else:
            left = max(0, stated[0] if stated else rounded(round(quantity - done, 9)))
            quantities.append(int(left) if left == int(left) else left)
    return quantities


def _numbers(values: Iterable[Any]) -> list[float]:
    return [value for value in values if isinstance(value, int | float)]


def warn_of_open_quantities(
    body: Body, rows: list[Row], ordered: list[Any], left: list[Any], sources: list[Column], report: Report
) -> None:
    titles = listed(shown(column.header) for column in sources)
    reason = f", going by {titles}" if sources else ""
    if empty := [row.number for row, quantity in zip(rows, left, strict=True) if quantity == 0]:
        report.warn(body.sheet.place, f"{_counted(empty)} left out with nothing open{reason}")
    if reduced := [row.number for row, whole, rest in zip(rows, ordered, left, strict=True) if 0 != rest != whole]:
        report.warn(body.sheet.place, f"{_counted(reduced)} planned with only the open quantity{reason}")
