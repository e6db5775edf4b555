"""`taktline solve`."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from app.cli import inputs
from app.cli.terminal import console, print_json, print_summary, progress_bar, solving_caption
from app.files.exporting import FORMATS, export
from app.files.importing import read_import_settings
from app.settings import load_settings
from solvers.core.model import AnyModel
from solvers.core.request.envelope import Request
from solvers.core.result import Result
from solvers.core.solving import Solve, warm_up
from solvers.core.wording import listed
from solvers.reading import refuse_unsolvable

EXTENSIONS = ["json", *FORMATS]


def solve(
    file: Annotated[Path, Argument(help="A JSON request or an XLSX workbook, or - for standard input.")],
    orders: inputs.Orders = None,
    machines: inputs.Machines = None,
    changeovers: inputs.Changeovers = None,
    products: inputs.Products = None,
    downtime: inputs.Downtime = None,
    calendars: inputs.Calendars = None,
    resources: inputs.Resources = None,
    absences: inputs.Absences = None,
    start: inputs.Start = None,
    out: Annotated[
        list[Path] | None,
        Option(help=f"A file to write, as its extension says: {', '.join(EXTENSIONS)}. May be repeated."),
    ] = None,
    method: Annotated[str | None, Option(help="In place of the request's options.method.")] = None,
    time_limit: Annotated[float | None, Option(help="In place of options.time_limit, in seconds.")] = None,
    seed: Annotated[int | None, Option(help="In place of options.seed.")] = None,
    columns: inputs.Columns = None,
    skip: inputs.Skip = None,
    day_first: inputs.DayFirst = None,
    decimal: inputs.Decimal = None,
    encoding: inputs.Encoding = None,
) -> None:
    """Solve a request here, with no server. Without --out, print the result. Ctrl-C keeps the best so far."""
    tables = {"orders": orders, "machines": machines, "changeovers": changeovers}
    tables |= {"products": products, "downtime": downtime, "calendars": calendars}
    tables |= {"resources": resources, "absences": absences}
    for path in out or ():
        _require_writable(path, [file, *filter(None, tables.values())])
    settings = load_settings()
    how = read_import_settings(columns=columns, skip=skip, day_first=day_first, decimal=decimal, encoding=encoding)
    model, request = inputs.read_problem(
        file, tables, how, settings, start, method=method, time_limit=time_limit, seed=seed
    )
    refuse_unsolvable(model, request)
    result = _solve_with_progress(model, request, settings.threads)
    print_summary(result)
    for path in out or ():
        kind = path.suffix[1:].lower()
        path.write_bytes(result.model_dump_json().encode() if kind == "json" else export(kind, model, request, result))
        console.print(f"Wrote {path}")
    if not out:
        print_json(result.model_dump_json())


def _require_writable(path: Path, sources: list[Path]) -> None:
    """Before the solve, so that a slip of the finger does not cost its result."""
    if path.suffix[1:].lower() not in EXTENSIONS:
        raise BadParameter(f"{path} has none of the extensions {listed(EXTENSIONS)}", param_hint="--out")
    existed = path.exists()
    if existed and any(source.exists() and path.samefile(source) for source in sources):
        raise BadParameter(f"{path} is also read, and would be lost", param_hint="--out")
    path.open("ab").close()
    if not existed:
        path.unlink()


def _solve_with_progress(model: AnyModel, request: Request, threads: int) -> Result:
    stop = threading.Event()
    with progress_bar() as show, ThreadPoolExecutor(1) as pool:
        show("Loading kernels (the first run compiles them)", None)
        warm_up(model, request)
        previous = signal.signal(signal.SIGINT, lambda *_: stop.set())
        try:
            attempt = Solve(model, request, threads=threads, stop=stop)
            solving = pool.submit(attempt.finish)
            while not wait([solving], 0.1).done:
                show(solving_caption(*attempt.standing), attempt.fraction)
        finally:
            signal.signal(signal.SIGINT, previous)
    return solving.result().result
