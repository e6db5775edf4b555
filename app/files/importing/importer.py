"""Spreadsheets in, a checked request out."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from app.files.importing.columns.stated import IGNORE, META
from app.files.importing.columns.units import split_unit
from app.files.importing.context import Context
from app.files.importing.formats.sheet import Place, Sheet, UnreadableFile, Upload, text_of
from app.files.importing.formats.xlsx_file import Workbook, is_workbook
from app.files.importing.languages import fold
from app.files.importing.options import ImportSettings
from app.files.importing.report import ColumnRead, Report
from app.files.importing.schema.homes import Homes
from app.files.importing.schema.known import Known
from app.files.importing.schema.layout import EACH, Json, Table, objects_at, tables_of
from app.files.importing.schema.shapes import record_shape
from app.files.importing.tables import settings_sheet
from app.files.importing.tables.kinds import has_columns_of, has_usual_columns_of
from app.files.importing.tables.matrix import read_matrix
from app.files.importing.tables.records import read_records
from app.files.importing.tables.sources import only_table, sheet_for, sheet_named, table_named
from solvers.catalogue import MODELS
from solvers.core.collector import collector_paused
from solvers.core.faults import InvalidRequest, Path
from solvers.core.model import AnyModel
from solvers.core.request.envelope import Request
from solvers.core.request.json_text import read_json
from solvers.core.request.limits import Limits
from solvers.core.request.parsing import clock_of
from solvers.core.wording import listed, shown, suggestion
from solvers.reading import read_request_data

T = TypeVar("T")


class Imported(NamedTuple):
    problem: Json
    """The request as JSON data, ready to post."""
    warnings: list[str]
    columns: list[ColumnRead]
    model: AnyModel
    request: Request


@dataclass(frozen=True)
class ImportedOrders(Generic[T]):
    orders: list[Json]
    warnings: list[str]
    columns: list[ColumnRead]
    checked: T
    """What the caller's check returned."""


@collector_paused()
def import_request(
    main: Upload | Json,
    tables: Mapping[str, Upload],
    settings: ImportSettings,
    limits: Limits,
    max_bytes: int,
    options: Json | None = None,
    start: str | None = None,
) -> Imported:
    """Read a workbook or a request, as JSON text or data, and replace the named tables by those of other files.

    `options` and `start` go before the request's own options and `time.start`.

    Raises `RefusedImport` with every fault and its place, or `TooLarge` if a workbook unpacks past `max_bytes`.
    """
    report = Report(main.name if isinstance(main, Upload) else "")
    work = _Import(Context(settings, report), limits, max_bytes, start)
    with _refusing(report):
        model = work.open(main)
        work.read_tables(model, tables)
        problem = with_options(work.problem, options or {})
        _, request = read_request_data(problem, limits)
    return Imported(problem, report.warnings, report.columns, model, request)


def import_orders(
    orders: Upload,
    plant: Json,
    settings: ImportSettings,
    limits: Limits,
    max_bytes: int,
    check: Callable[[list[Json]], T],
) -> ImportedOrders[T]:
    """Read a file of orders for `plant`, a valid request that lacks them, which is neither changed nor checked again.

    `check` validates the orders. The faults that it raises, with paths such as `("orders", 3, "due")`, get their row
    and column, and are listed with those of the cells. Raises as `import_request` does.
    """
    report = Report(orders.name, ("orders",))
    work = _Import(Context(settings, report), limits, max_bytes)
    with _refusing(report):
        work.read_tables(work.open(plant | {"orders": []}), {"orders": orders})
        read = work.problem.get("orders", [])
        checked = check(read)
    return ImportedOrders(read, report.warnings, report.columns, checked)


@contextmanager
def _refusing(report: Report) -> Iterator[None]:
    """Raise all faults together: those reported so far, and those that end the block."""
    try:
        yield
    except UnreadableFile as error:
        report.fault(error.place, (), error.detail)
    except InvalidRequest as error:
        report.add_validation(error)
    else:
        if not report.has_faults:
            return
    raise report.refusal()


def with_options(data: Any, given: Json) -> Any:
    """A request with these in place of its own options of the same names."""
    if given and isinstance(data, dict) and isinstance(options := data.get("options", {}), dict):
        return data | {"options": options | given}
    return data


class _Import:
    def __init__(self, context: Context, limits: Limits, max_bytes: int, start: str | None = None) -> None:
        self.context, self.report, self.limits, self.max_bytes = context, context.report, limits, max_bytes
        self.start = start
        self.problem: Json = {}
        self.book: Workbook | None = None
        self.used: set[str | None] = set()

    def open(self, main: Upload | Json) -> AnyModel:
        if not isinstance(main, Upload):
            return self._open_data(main)
        return self._open_workbook(main) if is_workbook(main.content) else self._open_json(main)

    def _open_json(self, upload: Upload) -> AnyModel:
        if upload.name.lower().endswith((".csv", ".tsv")):
            raise UnreadableFile(Place(upload.name), "a CSV file holds no plant; give it as the orders of a request")
        if upload.name.lower().endswith(".xlsx"):
            raise UnreadableFile(Place(upload.name), f"it is {'not an XLSX workbook' if upload.content else 'empty'}")
        _, data, repeats = read_json(upload.content)
        self.report.add_validation(InvalidRequest(repeats))
        if not (isinstance(data, dict) and str(data.get("model")).lower() in MODELS):
            read_request_data(data, Limits())  # It words the refusal.
        return self._open_data(data)

    def _open_data(self, data: Json) -> AnyModel:
        self.problem = data
        self._set_clock()
        return MODELS[data["model"].lower()]

    def _set_clock(self) -> None:
        if self.start is not None and isinstance(time := self.problem.get("time") or {}, dict):
            self.problem["time"] = time | {"start": self.start}
            self.report.trace(("time", "start"), Place(""))
        self.context.clock = clock_of(self.problem)

    def _open_workbook(self, upload: Upload) -> AnyModel:
        self.book = book = Workbook(upload, self.max_bytes, self.report)
        name = sheet_named(book, settings_sheet.SHEET)
        self.used.add(name)
        rows = [] if name is None else settings_sheet.listed_settings(book.sheet(name))
        stated = next((row for row in rows if fold(row.name) == "model"), None)
        model = _stated_model(stated) if stated else self._evident_model(book)
        self.problem["model"] = model.name
        self.report.trace((), book.place._replace(sheet=name))
        known = settings_sheet.understood(rows, record_shape(model.request), self.context)
        # Durations and instants among the settings are read by the clock that other settings make.
        settings_sheet.read_settings([row for row in known if _sets_clock(row.column.path)], self.problem, self.context)
        self._set_clock()
        others = [row for row in known if not _sets_clock(row.column.path)]
        settings_sheet.read_settings(others, self.problem, self.context)
        return model

    def read_tables(self, model: AnyModel, uploads: Mapping[str, Upload]) -> None:
        self.context.max_orders = self.limits.max_orders.get(model.name, model.max_orders)
        given: dict[str, Upload] = {}
        for name, upload in uploads.items():
            if table := table_named(model, name):
                given[table.name] = upload
            else:
                self.report.fault(Place(upload.name), (name,), f"{model.name} has no table of {name}")
        self.context.tables = tables_of(model.request)
        for table in self.context.tables:
            if not (self.book or table.name in given):
                continue
            self.context.known = Known(self.problem)
            with self._reporting(table):
                if self.book:
                    self._read_own_sheet(self.book, table, is_replaced=table.name in given)
                if table.name in given:
                    self._replace(table, only_table(given[table.name], table, self.max_bytes, self.context))
        if "calendars" in given:
            self._keep_only_calendar(given["calendars"])
        self._report_unmet_keys()
        if self.book and (unused := [shown(name) for name in self.book.names if name not in self.used]):
            known = listed([settings_sheet.SHEET, *(table.name for table in self.context.tables if not table.is_steps)])
            self.report.warn(self.book.place, f"sheet {listed(unused)} is left out; those of {model.name} are {known}")

    def _keep_only_calendar(self, upload: Upload) -> None:
        """A file of calendars that nothing names would have no effect."""
        plant = self.problem.get("plant")
        names = [calendar.get("id") for _, calendar in objects_at(plant, ("calendars", EACH))]
        machines = (table for table in self.context.tables if table.name == "downtime")
        holders = [holder for table in machines for _, holder in table.holders(self.problem)]
        if not isinstance(plant, dict) or not names or any(each.get("calendar") for each in [plant, *holders]):
            return
        if len(names) == 1 and names[0] is not None:
            plant["calendar"] = names[0]
            self.report.warn(Place(upload.name), f"the plant names no calendar, and now keeps {shown(names[0])}")
        else:
            self.report.warn(Place(upload.name), "no machine keeps these calendars; set calendar on them or the plant")

    def _report_unmet_keys(self) -> None:
        """A stored plant's `columns` may serve several layouts, so a key is missed only if its field has no column."""
        columns = [column for column in self.report.columns if column.table == "orders"]
        place, given = self.report.place_of(("orders",)), {column.field for column in columns}
        for key, use in (self.context.settings.columns or {}).items() if columns else ():
            if key not in self.context.stated_keys:
                detail = f"columns names {shown(key)}, which is no header here"
                detail += suggestion(key, [column.header for column in columns if column.header])
                is_for_orders = key.partition(".")[0] not in (table.name for table in self.context.tables)
                if is_for_orders and split_unit(use)[0] not in (*given, META, IGNORE):
                    self.report.fault(place, ("orders",), detail)
                elif is_for_orders:
                    self.report.warn(place, detail)

    def _read_own_sheet(self, book: Workbook, table: Table, *, is_replaced: bool) -> None:
        name = sheet_for(book, table, self.context)
        self.used.add(name)
        if name is not None and not (is_replaced and (table.shape.is_rows or not table.owner)):
            sheet = book.sheet(name)
            if sheet.rows or table.shape.required:
                self._read(sheet, table, Homes(table, self.problem, self.report))
        elif table.shape.required and not (is_replaced or table.is_steps):
            holders = [holder for _, holder in table.holders(self.problem)]
            if not any(table.field in holder for holder in holders) and (holders or table.ownerless is not None):
                sheets = listed(map(shown, book.names))
                raise UnreadableFile(book.place, f'there is no sheet "{table.name}", only {sheets}')

    def _replace(self, table: Table, sheet: Sheet) -> None:
        homes = Homes(table, self.problem, self.report, replaces=True)
        before = _nested_tables(self.problem, table)
        owners = homes.owners_with_entries()
        if table.shape.is_rows:
            homes.clear()
        self._read(sheet, table, homes)
        if kept := [name or "the plant" for name in owners if name not in homes.named and table.shape.is_matrix]:
            self.report.warn(sheet.place, f"it has no rows for {listed(kept)}, whose {table.name} stay as they were")
        after = _nested_tables(self.problem, table)
        for field, names in before.items():
            if lost := [name for name in names if name not in after.get(field, ())]:
                self.report.warn(
                    sheet.place, f"the request's {field} of {listed(lost)} went with the {table.name} replaced"
                )

    def _read(self, sheet: Sheet, table: Table, homes: Homes) -> None:
        (read_records if table.shape.is_rows else read_matrix)(sheet, table, homes, self.context)

    @contextmanager
    def _reporting(self, table: Table) -> Iterator[None]:
        """One table that cannot be read does not hide the faults of the others."""
        try:
            yield
        except UnreadableFile as error:
            self.report.fault(error.place, table.path, error.detail)
            Homes(table, self.problem, self.report)
            for home in table.homes:
                self.report.explain((*home, table.field))

    def _evident_model(self, book: Workbook) -> AnyModel:
        name = sheet_named(book, "orders")
        sheet = book.peek(name) if name else Sheet(book.place, [])
        tables = {model.name: table for model in MODELS.values() if (table := table_named(model, "orders"))}
        fitting = [model for model, table in tables.items() if has_columns_of(sheet, table, self.context)]
        fitting = [model for model in fitting if has_usual_columns_of(sheet, tables[model], self.context)] or fitting
        if len(fitting) != 1:
            detail = f'no sheet "{settings_sheet.SHEET}" has a row "model", with one of {listed(MODELS)}'
            raise UnreadableFile(book.place, f"{detail}; start from a template, or give this as a request's orders")
        self.report.warn(book.place, f"no setting names the model; the orders' columns are those of {fitting[0]}")
        return MODELS[fitting[0]]


def _sets_clock(path: Path) -> bool:
    return path[0] == "time" and path[1:] != ("now",)


def _stated_model(setting: settings_sheet.Setting) -> AnyModel:
    name = text_of(setting.cell)
    for model in MODELS.values():
        if fold(name) == fold(model.name):
            return model
    raise UnreadableFile(setting.place, f"there is no model {shown(name)}{suggestion(name, MODELS)}")


def _nested_tables(problem: Json, table: Table) -> dict[str, list[str]]:
    """The ids of the table's objects that have downtime, or another optional table of their own, by its name."""
    found: dict[str, list[str]] = {}
    for field, shape in table.shape.item.fields.items():
        if (shape.is_rows or shape.is_matrix) and not shape.required:
            entries = (entry for home in table.homes for _, entry in objects_at(problem, (*home, table.field, EACH)))
            found[field] = [str(entry.get("id")) for entry in entries if entry.get(field)]
    return found
