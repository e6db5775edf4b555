"""`taktline example`."""

import json
from typing import Annotated

from typer import Argument, BadParameter

from app.cli.terminal import print_json
from solvers.catalogue import MODELS
from solvers.core.wording import shown, suggestion


def example(model: Annotated[str, Argument(help=f"One of {', '.join(MODELS)}.")]) -> None:
    """Print a request that runs as it is."""
    if model not in MODELS:
        raise BadParameter(f"there is no model {shown(model)}{suggestion(model, MODELS)}", param_hint="MODEL")
    print_json(json.dumps(MODELS[model].example(), indent=2, ensure_ascii=False))
