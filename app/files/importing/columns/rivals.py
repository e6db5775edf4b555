"""Choose among the columns that could give one field, by their cells as well as their headers."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from app.files.importing.cells.texts import split_amounts
from app.files.importing.columns.headers import Column
from app.files.importing.columns.names import FIRST, LOOSE, OWN, SPARE, STATED, USUAL, is_guess
from app.files.importing.formats.sheet import Body, Cell, is_time_of_day, text_of
from app.files.importing.languages import fold, words
from app.files.importing.schema.known import Known
from app.files.importing.schema.shapes import INSTANTS, Shape

_PRODUCTION_ORDER = re.compile(r"\bMO\b")


class Choice(NamedTuple):
    column: Column
    equals: list[Column]
    """Those with as good a claim, and other cells."""


def is_plausible(column: Column, body: Body, known: Known) -> bool:
    """A `Line` may count an order's lines, a `Finish` be matt, and `Units` be kilograms."""
    if column.rank == STATED or not (texts := body.texts(column.number)):
        return True
    if column.field == "calendar" and not known.has_calendars:
        return all(fold(text) in words("words", "none") for text in texts)
    if column.rank == OWN:
        return True
    if column.lists_needs:
        return any(known.machines.matches(text_of(name)) for text in texts for name, _ in split_amounts(text))
    if column.field == "machines" and (is_guess(column.rank) or all(text.isdecimal() for text in texts)):
        return any(map(known.machines.matches, texts))
    if column.rank > USUAL and column.field == "product" and known.products.known > known.listed_products.known:
        return any(map(known.products.matches, texts))
    if is_guess(column.rank) and column.field == "due" and all(len(text) < len("4.1.27") for text in texts):
        return False
    if column.rank > USUAL and column.shape.single.kind in ("number", "due"):
        return any(sign.isdecimal() for text in texts for sign in text)
    return True


def choose(rivals: list[Column], body: Body, known: Known) -> Choice:
    rivals = sorted(rivals, key=lambda column: column.rank)
    if rivals[0].rank == STATED:
        rivals = [column for column in rivals if column.rank == STATED]
    if len(rivals) == 1:
        return Choice(rivals[0], [])
    if rivals[0].shape.kind in INSTANTS:
        rivals = _dates_with_times(rivals, body)
    if rivals[0].rank > OWN:
        rivals = [column for column in rivals if body.texts(column.number)] or rivals[:1]
    if rivals[0].field in ("product", "type") and rivals[0].rank != STATED:
        rivals = _best_known(rivals, body, known)
    if rivals[0].path == ("id",) and rivals[0].rank == OWN:
        rivals = _production_order(rivals, body) or rivals
    best, *others = rivals
    cells = body.cells(best.number)
    return Choice(best, [other for other in others if other.rank == best.rank and body.cells(other.number) != cells])


def holds_times(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell is not None]
    return bool(filled) and all(map(is_time_of_day, filled))


def _dates_with_times(rivals: list[Column], body: Body) -> list[Column]:
    """`Basic finish date` and `Basic finish time` are one instant."""
    times = [column for column in rivals if holds_times(body.cells(column.number))]
    paired = []
    for date in (column for column in rivals if column not in times):
        kin = [time for time in times if max(time.rank, USUAL) == max(date.rank, USUAL)]
        nearest = min(kin, key=lambda time: abs(time.number - date.number - 0.5), default=None)
        paired.append(date._replace(time_at=nearest.number) if nearest else date)
    return paired or rivals


def _best_known(rivals: list[Column], body: Body, known: Known) -> list[Column]:
    counts = [sum(bool(known.products.matches(text)) for text in body.texts(column.number)) for column in rivals]
    # One chance match, as of an item numbered 10, does not outweigh a header.
    if 2 * counts[0] > max(counts):
        return [column for column, count in zip(rivals, counts, strict=True) if 2 * count > max(counts)]
    return [column for column, count in zip(rivals, counts, strict=True) if count == max(counts)]


def _production_order(rivals: list[Column], body: Body) -> list[Column]:
    """Those that go before a column `ID` of row numbers or of a database's keys."""
    keys = body.texts(rivals[0].number)
    is_key = all(key.startswith("__export__.") or (key.isdecimal() and rivals[0].header != "id") for key in keys)
    return [
        column
        for column in rivals[1:]
        if is_key and body.is_unique(column.number)
        if column.rank <= FIRST or all(map(_PRODUCTION_ORDER.search, body.texts(column.number)))
    ]


def found_by_cells(record: Shape, chosen: list[Column], spare: list[int], body: Body, known: Known) -> Iterator[Column]:
    """A product under an unknown header, and the product as the id of orders that have no other."""
    by_field = {column.field: column for column in chosen}
    product, key = by_field.get("product"), by_field.get("id")
    if not known.listed_products.known:
        if product and (key is None or (key.rank >= SPARE and body.is_unique(product.number))):
            yield product._replace(path=("id",), shape=record.fields["id"], rank=LOOSE)
    elif "product" in record.fields and not (product or "type" in by_field):
        found = [at for at in spare if body.texts(at) and all(map(known.listed_products.matches, body.texts(at)))]
        if len(found) == 1:
            header = text_of(body.header.at(found[0]))
            yield Column(("product",), record.fields["product"], LOOSE, number=found[0], header=header)
