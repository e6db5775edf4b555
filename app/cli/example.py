"""`taktline example`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from app.cli.terminal import console, print_json
from app.files.importing import write_workbook
from solvers.catalogue import MODELS
from solvers.core.wording import shown, suggestion


def example(
    model: Annotated[str, Argument(help=f"One of {', '.join(MODELS)}.")],
    out: Annotated[Path | None, Option(help="A file to write: json, or xlsx for a workbook to fill in.")] = None,
) -> None:
    """Print a request that runs as it is."""
    if model not in MODELS:
        raise BadParameter(f"there is no model {shown(model)}{suggestion(model, MODELS)}", param_hint="MODEL")
    problem = MODELS[model].example()
    text = json.dumps(problem, indent=2, ensure_ascii=False)
    if out is None:
        print_json(text)
        return
    if out.suffix.lower() not in (".json", ".xlsx"):
        raise BadParameter(f"{out} has neither of the extensions json and xlsx", param_hint="--out")
    out.write_bytes(write_workbook(problem) if out.suffix.lower() == ".xlsx" else f"{text}\n".encode())
    console.print(f"Wrote {out}")
