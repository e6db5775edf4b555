"""The plant models. A new one is a folder and a line here."""

from importlib import import_module

from solvers.core.model import AnyModel

_FOLDERS = [
    "batch_ovens",
    "battery_formation",
    "cyclic_lots",
    "job_shop",
    "parallel_lines",
    "steel_casting",
]

MODELS: dict[str, AnyModel] = {name: import_module(f"solvers.{name}.model").MODEL for name in _FOLDERS}
