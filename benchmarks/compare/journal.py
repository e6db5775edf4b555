"""Measurements, each kept under the problem, settings and code that it was made with.

A whole comparison takes over an hour. With the journal it can be interrupted and go on, and a change to one model
measures only that model again.
"""

import hashlib
import json
import math
import sys
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.compare.cases import Problem
from benchmarks.measure import measure_here
from solvers import Unsolved

ROOT = Path(__file__).resolve().parents[2]
PEER = "CP-SAT"


class Outcome(NamedTuple):
    objective: float | None
    """From the checker. None if no schedule was found."""
    bound: float
    optimal: bool
    seconds: float
    history: list[tuple[float, float]]
    """Each better schedule: when it was found, and its objective."""
    cores: float = 0.0
    iterations: float = 0.0

    def reaches(self, value: float) -> float:
        """When it first had a schedule as good as this; infinity if it never did."""
        return next((when for when, held in self.history if no_worse(held, value)), math.inf)


NOTHING = Outcome(None, 0.0, False, 0.0, [])


def no_worse(value: float | None, other: float | None) -> bool:
    """Having no schedule is worse than having any."""
    return other is None or (value is not None and value <= other + 1e-6 * max(1.0, abs(other)))


class Journal:
    def __init__(self, file: Path) -> None:
        self._file = file
        lines = file.read_text().splitlines() if file.exists() else []
        self._entries = {entry["key"]: entry["found"] for entry in map(json.loads, lines)}

    def solve(self, problem: Problem, solver: str, seconds: float, threads: int = 1) -> Outcome:
        """`solver` is a method's name, or `PEER`."""
        if solver == PEER:
            code = [version("ortools"), _peer_code(problem["model"])]
            return Outcome(*self.recall(f"{PEER}, {seconds} s", problem, lambda: _by_peer(problem, seconds), code))
        what = f"{solver}, {seconds} s, threads {threads}"
        return Outcome(*self.recall(what, problem, lambda: _by_us(problem, solver, seconds, threads)))

    def recall(self, what: str, problem: Problem, measure: Callable[[], Any], code: list[str] | None = None) -> Any:
        """What `measure` gave for this problem and code, or gives now. The code is by default the model's."""
        code = code or [_folder_code("solvers/core"), _folder_code(f"solvers/{problem['model']}")]
        key = hashlib.sha256(json.dumps([what, problem, code]).encode()).hexdigest()
        if key not in self._entries:
            label = f"{problem['model']}, {len(problem['orders'])} orders: {what}"
            print(label, file=sys.stderr, flush=True)
            self._entries[key] = measure()
            with self._file.open("a") as file:
                print(json.dumps({"key": key, "what": label, "found": self._entries[key]}), file=file)
        return self._entries[key]


def _by_us(problem: Problem, method: str, seconds: float, threads: int) -> Outcome:
    try:
        found = measure_here(problem, method=method, time_limit=seconds, threads=threads)
    except Unsolved:
        return NOTHING
    work = found.cores, found.statistics["iterations"]
    return Outcome(found.objective, found.bound, found.optimal, found.seconds, found.history, *work)


def _by_peer(problem: Problem, seconds: float) -> Outcome:
    from benchmarks.peers.solving import solve  # only this needs OR-Tools

    return Outcome(*solve(problem, seconds))


def _peer_code(model: str) -> str:
    return _digest([ROOT / "benchmarks" / "peers" / f"{name}.py" for name in ("modelling", "solving", model)])


@cache
def _folder_code(folder: str) -> str:
    return _digest(sorted((ROOT / folder).rglob("*.py")))


def _digest(files: list[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
