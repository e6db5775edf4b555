"""Read a table whose rows are objects: orders, machines, downtime."""

from itertools import compress
from math import isfinite
from typing import Any

from app.files.importing.cells.values import NULL, Cells, Refused, read_columns
from app.files.importing.columns.assignment import Assignment, assign_columns, lacks_column, missing_columns
from app.files.importing.columns.headers import HEADER_WITHIN, Column
from app.files.importing.columns.stated import IGNORE
from app.files.importing.context import Context
from app.files.importing.formats.sheet import Body, Row, Sheet, UnreadableFile, text_of
from app.files.importing.report import ColumnRead
from app.files.importing.schema.homes import Homes
from app.files.importing.schema.layout import EACH, Table
from app.files.importing.tables import oddities, open_orders
from app.files.importing.tables.body import rows_below, with_units
from app.files.importing.tables.builder import Builder
from app.files.importing.tables.kinds import headers_of, refuse_other_kind
from app.files.importing.tables.order_lines import OrderLines
from app.files.importing.tables.totals import without_totals
from solvers.core.request.limits import too_many
from solvers.core.wording import listed

_SAMPLES = 3
_SAMPLED_ROWS = 200
_LONGEST_SAMPLE = 200


def read_records(sheet: Sheet, table: Table, homes: Homes, context: Context) -> None:
    body = _body(sheet, table, context)
    assignment = assign_columns(body, headers_of(table, context), table.path, context)
    records = _Records(body, table, assignment, context)
    try:
        records.leave_out_rows()
        records.refuse_missing_columns()
        records.read_cells()
    finally:
        context.report.add_columns(records.columns_as_read())
    if table.shape.required and table.ownerless is not None:
        homes.find(None, sheet.place)
    if not body.rows and (homes.replaces or (table.shape.required and table.ownerless is not None)):
        context.report.warn(sheet.place, f"there are no rows of {table.name} under the header")
    columns = assignment.columns
    builder = Builder(sheet, table, columns, homes, context)
    for row, *values in zip(records.rows, *(records.values[column.number] for column in columns), strict=True):
        builder.add(row, values)
    builder.finish()


def _body(sheet: Sheet, table: Table, context: Context) -> Body:
    headers = headers_of(table, context)
    index = headers.index(sheet.rows)
    if index is None:
        widest = max(sheet.rows[:HEADER_WITHIN], key=lambda row: len(row.cells) - row.cells.count(None), default=None)
        if widest:
            body = Body(sheet, widest, sheet.rows[sheet.rows.index(widest) + 1 :])
            unknown = Assignment([], [], [], set(body.filled))
            context.report.add_columns(_Records(body, table, unknown, context).columns_as_read())
            refuse_other_kind(sheet, widest, table, context.tables, context)
        needed = listed(name for name, shape in headers.vocabulary.record.fields.items() if shape.required)
        lack = "no row is a header" if sheet.rows else "it is empty"
        remedy = ", which the option columns can name" if sheet.rows else ""
        raise UnreadableFile(sheet.place, f"{lack}; a table of {table.name} has the columns {needed}{remedy}")
    header = sheet.rows[index]
    refuse_other_kind(sheet, header, table, context.tables, context)
    rows = rows_below(sheet, index, table.path, context.report)
    return Body(sheet, *with_units(header, rows, headers.columns(header)))


class _Records:
    """A table's rows on their way to being objects."""

    def __init__(self, body: Body, table: Table, assignment: Assignment, context: Context) -> None:
        self.body, self.table, self.assignment = body, table, assignment
        self.context, self.report = context, context.report
        self.rows, self.finished = body.rows, list[Row]()
        self.values: dict[int, list[Any]] = {}
        self.is_orders = table.name == "orders"
        self.has_steps = any(EACH in column.path for column in assignment.fields)
        self.lines: OrderLines | None = None

    def leave_out_rows(self) -> None:
        body, fields = self.body, self.assignment.fields
        self.rows = without_totals(body.sheet, self.rows, self.assignment.columns, self.table.path, self.report)
        if not self.is_orders:
            return
        # As where an ERP lists an order's components under it.
        if fields and (idle := {row.number for row in self.rows if all(row.at(at.number) is None for at in fields)}):
            numbers = listed(map(str, sorted(idle)))
            self.report.warn(body.sheet.place, f"row {numbers} gives no field of an order, and is left out")
            self.rows = [row for row in self.rows if row.number not in idle]
        if not self.has_steps:
            self.lines = OrderLines(Body(body.sheet, body.header, self.rows), self.assignment)
            self.rows = self.lines.rows
        everything = self.rows
        self.rows = open_orders.unfinished_rows(
            Body(body.sheet, body.header, everything), self.assignment, self.context
        )
        kept = {row.number for row in self.rows}
        self.finished = [row for row in everything if row.number not in kept]
        # Before their cells are read, so that the refusal is quick.
        if len(self.rows) > self.context.max_orders and not self.has_steps and not self._has_progress():
            detail = too_many((), len(self.rows), "orders", self.context.max_orders, "max_orders").detail
            raise UnreadableFile(body.sheet.place, detail)

    def refuse_missing_columns(self) -> None:
        table, header = self.table, self.body.header
        record = headers_of(table, self.context).vocabulary.record
        for path in missing_columns(record, self.assignment.fields, self.context.known):
            if path == (table.owner,):
                raise UnreadableFile(self.body.at(header), lacks_column(path, header))
            self.report.fault(self.body.at(header), table.path, lacks_column(path, header))
            for home in table.homes:
                self.report.explain((*home, table.field, EACH, *path))

    def read_cells(self) -> None:
        body, assignment, columns = self.body, self.assignment, self.assignment.columns
        progress = open_orders.progress_columns(body, assignment, self.report) if self.is_orders else {}
        sources = [column for each in progress.values() for column in each]
        read = read_columns([self._cells(column) for column in [*columns, *sources]], self.context)
        self.values = {column.number: values for column, values in zip(columns, read, strict=False)}
        if self.is_orders:
            self._plan_what_is_open(
                progress, dict(zip((at.number for at in sources), read[len(columns) :], strict=True))
            )
            self._drop_links_to_finished_orders()
            if self.lines:
                self.lines.number(self.rows, self.values, self.report)
            oddities.warn_of_orders(body, self.rows, assignment, self.values, self.context)
        oddities.warn_of_windows(body, self.rows, assignment, self.values, self.context)

    def _has_progress(self) -> bool:
        return any(role.name.endswith("_quantity") for role in self.assignment.roles)

    def _cells(self, column: Column) -> Cells:
        def of(number: int | None) -> list[Any] | None:
            return None if number is None else [row.at(number) for row in self.rows]

        return Cells(
            column,
            of(column.number) or [],
            self.body.at(None, column.number),
            rows=[row.number for row in self.rows] if column.shape.kind == "due" else (),
            left_out=[row.at(column.number) for row in self.finished],
            times=of(column.time_at),
            units=of(column.unit_at),
            may_repeat=self.has_steps,
        )

    def _plan_what_is_open(self, progress: dict[str, list[Column]], read: dict[int, list[Any]]) -> None:
        quantity = self.assignment.field("quantity", "size")
        if quantity is None or (quantity.field == "size" and not progress):
            return
        for number, values in read.items():
            for row, value in zip(self.rows, values, strict=True):
                if isinstance(value, Refused) and value.detail:
                    self.report.fault(self.body.at(row, number), self.table.path, value.detail)
        opens, dones = (
            [read[at.number] for at in progress.get(name, ())] for name in ("open_quantity", "done_quantity")
        )
        ordered = self.values[quantity.number]
        self.values[quantity.number] = left = open_orders.open_quantities(ordered, opens, dones)
        sources = progress.get("open_quantity") or progress.get("done_quantity", [])
        open_orders.warn_of_open_quantities(self.body, self.rows, ordered, left, sources, self.report)
        if 0 in left:
            self._keep(self._with_their_steps([amount != 0 for amount in left]))

    def _drop_links_to_finished_orders(self) -> None:
        key, after = self.assignment.field("id"), self.assignment.field("after")
        if not (key and after):
            return
        finished = self.body.texts(key.number) - {text_of(row.at(key.number)) for row in self.rows}
        dropped: dict[str, None] = {}
        for links in self.values[after.number] if finished else ():
            if isinstance(links, list):
                dropped |= dict.fromkeys(name for name in map(str, links) if name in finished)
                links[:] = [name for name in links if str(name) not in finished]
        if dropped:
            detail = f"no order waits for one that is left out, so the links to {listed(dropped)} are dropped"
            self.report.warn(self.body.at(None, after.number), detail)

    def _with_their_steps(self, kept: list[bool]) -> list[bool]:
        if not self.has_steps or (key := self.assignment.field("id")) is None:
            return kept
        fates: dict[Any, bool] = {}
        name = None
        for index, row in enumerate(self.rows):
            name = name if row.at(key.number) is None else row.at(key.number)
            kept[index] = fates.setdefault(name, kept[index])
        return kept

    def _keep(self, kept: list[bool]) -> None:
        self.rows = list(compress(self.rows, kept))
        self.values = {number: list(compress(values, kept)) for number, values in self.values.items()}

    def columns_as_read(self) -> list[ColumnRead]:
        assignment, body = self.assignment, self.body
        uses = {column.number: ("meta", "") for column in assignment.extras}
        uses |= {role.number: (role.name, role.remark) for role in assignment.roles}
        uses |= {column.number: (column.field, column.remark) for column in assignment.fields}
        return [
            ColumnRead(
                table=self.table.name,
                header=text_of(body.header.at(number))[:_LONGEST_SAMPLE],
                field=use,
                unit=remark or None,
                samples=self._samples(number),
                sure=number not in assignment.unsure,
            )
            for number in body.filled
            for use, remark in [uses.get(number, (IGNORE, ""))]
        ]

    def _samples(self, number: int) -> list[Any]:
        """A cell that was not read stands as it is written."""
        rows, samples = self.rows[:_SAMPLED_ROWS], []
        for row, value in zip(rows, self.values.get(number) or [Refused("")] * len(rows), strict=False):
            sample = (text_of(row.at(number)) or None) if isinstance(value, Refused) or value is NULL else value
            if len(str(sample)) > _LONGEST_SAMPLE or (isinstance(sample, float) and not isfinite(sample)):
                sample = text_of(row.at(number))[:_LONGEST_SAMPLE]
            if sample is not None and sample not in samples:
                samples.append(sample)
            if len(samples) == _SAMPLES:
                break
        return samples
