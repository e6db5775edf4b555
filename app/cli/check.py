"""`taktline check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from app.cli import inputs
from app.cli.terminal import print_json
from app.files.importing import read_import_settings
from app.settings import load_settings
from solvers.core.check.judging import judge
from solvers.core.faults import InvalidRequest
from solvers.core.request.parsing import parse_schedule


def check(
    problem: Annotated[Path, Argument(help="A JSON request or an XLSX workbook.")],
    schedule: Annotated[Path, Argument(help="A schedule, or a result that holds one.")],
    orders: inputs.Orders = None,
    machines: inputs.Machines = None,
    changeovers: inputs.Changeovers = None,
    products: inputs.Products = None,
    downtime: inputs.Downtime = None,
    calendars: inputs.Calendars = None,
    resources: inputs.Resources = None,
    absences: inputs.Absences = None,
    start: inputs.Start = None,
    columns: inputs.Columns = None,
    skip: inputs.Skip = None,
    day_first: inputs.DayFirst = None,
    decimal: inputs.Decimal = None,
    encoding: inputs.Encoding = None,
) -> None:
    """Judge a schedule by the model's rules and print the verdict. Exits with 1 if it is invalid."""
    tables = {"orders": orders, "machines": machines, "changeovers": changeovers}
    tables |= {"products": products, "downtime": downtime, "calendars": calendars}
    tables |= {"resources": resources, "absences": absences}
    how = read_import_settings(columns=columns, skip=skip, day_first=day_first, decimal=decimal, encoding=encoding)
    try:
        model, request = inputs.read_problem(problem, tables, how, load_settings(), start)
    except InvalidRequest as error:
        raise error.under("problem") from None
    try:
        plan = inputs.read_data(schedule)
        plan = parse_schedule(model, request, plan.get("schedule", plan) if isinstance(plan, dict) else plan)
    except InvalidRequest as error:
        raise error.under("schedule") from None
    verdict = judge(model, request, plan)
    print_json(verdict.model_dump_json(indent=2))
    raise Exit(0 if verdict.valid else 1)
