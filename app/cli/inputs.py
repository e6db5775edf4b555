"""Read the files that the commands are given."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from app.cli.terminal import console
from app.files.importing import Imported, ImportSettings, TooLarge, Upload, import_request, is_workbook, with_options
from app.settings import Settings
from solvers.core.faults import Fault, InvalidRequest
from solvers.core.model import AnyModel
from solvers.core.request.envelope import Request
from solvers.core.request.json_text import json_data, read_json
from solvers.core.wording import printable
from solvers.reading import read_request_data

Orders = Annotated[Path | None, Option(help="A CSV or XLSX file that replaces the request's orders.")]
Machines = Annotated[Path | None, Option(help="Likewise for its machines.")]
Changeovers = Annotated[Path | None, Option(help="Likewise for its changeovers.")]
Products = Annotated[Path | None, Option(help="Likewise for its products.")]
Downtime = Annotated[Path | None, Option(help="Likewise for its machines' downtime.")]
Calendars = Annotated[Path | None, Option(help="Likewise for its calendars.")]
Resources = Annotated[Path | None, Option(help="Likewise for a job shop's resources.")]
Absences = Annotated[Path | None, Option(help="Likewise for the absences of all its resources.")]
Start = Annotated[str | None, Option(help="In place of time.start, such as 2027-01-04T06:00.")]
Columns = Annotated[str | None, Option(help="JSON from a header to a field, or to meta or ignore.")]
Skip = Annotated[str | None, Option(help="JSON from a header of the orders to the values whose rows are left out.")]
DayFirst = Annotated[
    bool | None, Option("--day-first/--month-first", help="How to read 03/04/2027.", show_default=False)
]
Decimal = Annotated[Literal[".", ","] | None, Option(help="The decimal mark, which settles 1.250.")]
Encoding = Annotated[str | None, Option(help="That of CSV files with no byte-order mark, such as cp1250.")]

_FLAGS = {
    "day_first to true or false": "day_first with --day-first or --month-first",
    "option decimal to": "option --decimal to",
    "option encoding": "option --encoding",
    "option columns": "option --columns",
    "option skip": "option --skip",
}


def read_data(file: Path) -> Any:
    """A JSON file, or standard input for `-`."""
    return json_data(_upload(file).content)


def read_problem(
    file: Path,
    tables: Mapping[str, Path | None],
    how: ImportSettings,
    settings: Settings,
    start: str | None = None,
    **options: Any,
) -> tuple[AnyModel, Request]:
    """A request, with the tables of other files and the options that are not None in place of its own."""
    main, uploads = _upload(file), {name: _upload(path) for name, path in tables.items() if path}
    options = {name: value for name, value in options.items() if value is not None}
    if uploads or start or is_workbook(main.content) or file.suffix.lower() in (".csv", ".tsv"):
        imported = _import(main, uploads, how, settings, options, start)
        return imported.model, imported.request
    _, data, faults = read_json(main.content)
    return read_request_data(with_options(data, options), settings, faults)


def _upload(file: Path) -> Upload:
    if str(file) == "-":
        return Upload("standard input", sys.stdin.buffer.read())
    return Upload(file.name, file.read_bytes())


def _import(
    main: Upload,
    tables: dict[str, Upload],
    how: ImportSettings,
    settings: Settings,
    options: dict[str, Any],
    start: str | None,
) -> Imported:
    try:
        imported = import_request(main, tables, how, settings, settings.max_body_bytes, options, start)
    except TooLarge as error:
        raise InvalidRequest([Fault((), str(error))]) from None
    except InvalidRequest as error:
        # A cell's address says more here than a pointer into JSON that nobody sees.
        faults = (Fault(() if ", row " in detail else path, _with_flags(detail)) for path, detail in error.faults)
        raise InvalidRequest(faults, truncated=error.truncated) from None
    for warning in imported.warnings:
        console.print(f"Warning: {printable(_with_flags(warning))}", style="yellow")
    return imported


def _with_flags(message: str) -> str:
    for option, flag in _FLAGS.items():
        message = message.replace(option, flag)
    return message
