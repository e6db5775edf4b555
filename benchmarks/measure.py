"""Time a solve in a process of its own, so that its peak memory is its own too."""

import multiprocessing
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from solvers.core.limits import Limits
from solvers.core.solving import Solve, warm_up
from solvers.reading import read_request


class Measurement(NamedTuple):
    objective: float
    bound: float
    optimal: bool
    seconds: float
    """From the solve's start to its checked result, compilation aside."""
    first_schedule: float
    """Seconds until the first schedule was offered."""
    peak_mb: float
    statistics: dict[str, float]


def measure(problem: dict[str, Any], **options: Any) -> Measurement:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure_here, problem, **options).result()


def measure_here(problem: dict[str, Any], **options: Any) -> Measurement:
    """Quicker than `measure`, but `peak_mb` covers all that this process has done."""
    model, request = read_request(problem | {"options": options}, Limits())
    warm_up(model, request)
    began = time.perf_counter()
    result = Solve(model, request).finish().result
    seconds, first = time.perf_counter() - began, result.history[0].elapsed
    return Measurement(result.objective, result.bound, result.optimal, seconds, first, peak_mb(), result.statistics)


def peak_mb(process: int | str = "self") -> float:
    """A process's peak resident memory, from Linux's own count."""
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1024


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, row by row as each is measured."""
    print("|", " | ".join(header), "|\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
