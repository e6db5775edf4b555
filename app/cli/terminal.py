"""What the commands show a person. It goes to standard error, which leaves standard output for JSON."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from solvers.catalogue import MODELS
from solvers.core.result import Result
from solvers.core.wording import printable

console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)

COMPILING = "Compiling kernels (first run only)"


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None]]:
    """Yields a function that takes a caption and the fraction done."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("", total=None)

        def show(caption: str, fraction: float | None) -> None:
            progress.update(task, description=caption, total=None if fraction is None else 1, completed=fraction or 0)

        yield show


def solving_caption(objective: float | None, bound: float | None) -> str:
    return "Solving" if objective is None else f"Solving: best {objective:,.6g}, bound {bound or 0:,.6g}"


def print_summary(result: Result) -> None:
    quality = "proved optimal" if result.optimal else f"bound {result.bound:,.8g}, gap {result.gap:.1%}"
    console.print(f"{result.model} by {result.method}: {len(result.orders):,} orders in {result.elapsed:.1f} s")
    console.print(f"Objective {result.objective:,.8g} ({quality})", style="bold")
    for name, value in result.kpis.items():
        if not isinstance(value, dict):
            label, unit = MODELS[result.model].kpis[name]
            console.print(f"  {label}: {value:.1%}" if unit == "ratio" else f"  {label}: {value:,.8g}")
    if result.move_cost is not None:
        console.print(f"  Cost of a move, which the objective leaves out: {result.move_cost:,.8g}")
    for warning in result.warnings:
        console.print(f"Warning: {printable(warning)}", style="yellow")


def print_json(text: str) -> None:
    """JSON is UTF-8, whatever the terminal's code page."""
    sys.stdout.buffer.write(text.encode() + b"\n")
    sys.stdout.buffer.flush()
