"""The shape of `solvers/` that docs/architecture.md describes."""

import ast
import re
from pathlib import Path

import pytest

import solvers
from solvers.catalogue import MODELS

ROOT = Path(solvers.__file__).parent
every_model = pytest.mark.parametrize("name", MODELS)


def modules(folder):
    held = {path.stem for path in folder.iterdir() if path.suffix == ".py" or (path / "__init__.py").exists()}
    return held - {"__init__"}


def files_that_match(pattern, name):
    files = (ROOT / name).rglob("*.py")
    return sorted(file.relative_to(ROOT).as_posix() for file in files if re.search(pattern, file.read_text()))


@every_model
def test_the_folder_has_the_shape_of_every_model(name):
    model = MODELS[name]
    shape = {"model", "methods", "schema", "check", "gantt", "example", "arrays", "evaluate", "construct", "retime"}
    shape |= {"auto", "bounds", "papers"}
    optional = {"delays": model.traces, "front": model.front, "fixed": model.replanning}
    shape |= {part for part, wanted in optional.items() if wanted}
    assert modules(ROOT / name) - {"carry_over", "exact"} == shape
    assert modules(ROOT / name / "papers") >= model.methods.keys() - {"auto"}


def test_an_init_file_holds_only_a_docstring():
    """The kernel cache does not follow an import through one."""
    inits = {file: ast.parse(file.read_text()) for file in ROOT.glob("*/**/__init__.py")}
    assert [file for file, tree in inits.items() if len(tree.body) > 1 or not ast.get_docstring(tree)] == []


@every_model
def test_only_the_listed_specialists_read_windows(name):
    windows = r"calendars\.(machines|windows|gaps)\b|\.closed\b|next_window|open_stretches|(closed|idle)_windows"
    listed = (
        r"/milp/|batch_ovens/bounds/paths|steel_casting/(evaluate/(network|timing)|bounds/(time_indexed|shifts))"
        r"|steel_casting/(arrays|auto/surrogate|carry_over/routing|evaluate/moved)"
    )
    assert [file for file in files_that_match(windows, name) if not re.search(listed, file)] == []


@every_model
def test_no_search_tests_the_objectives_name(name):
    testing = files_that_match(r'objective (==|!=|in) [("]', name)
    assert set(testing) <= {f"{name}/methods.py"}
