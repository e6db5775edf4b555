"""`taktline check`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

from app.cli.inputs import read_document
from app.cli.terminal import print_json
from app.settings import load_settings
from solvers.core.faults import InvalidRequest
from solvers.core.judging import judge
from solvers.reading import read_check


def check(
    problem: Annotated[Path, Argument(help="A request.")],
    schedule: Annotated[Path, Argument(help="A schedule, or a result that holds one.")],
) -> None:
    """Judge a schedule by the model's rules and print the verdict. Exits with 1 if it is invalid."""
    request, plan = _data(problem, "problem"), _data(schedule, "schedule")
    if isinstance(plan, dict) and "schedule" in plan:
        plan = plan["schedule"]
    verdict = judge(*read_check(request, plan, load_settings()))
    print_json(verdict.model_dump_json(indent=2))
    raise Exit(0 if verdict.valid else 1)


def _data(file: Path, place: str) -> Any:
    try:
        _, data, faults = read_document(file)
        if faults:
            raise InvalidRequest(faults)
    except InvalidRequest as error:
        raise error.under(place) from None
    return data
