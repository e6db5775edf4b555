"""Run CP-SAT on a problem, whole or in parts, and have Taktline's checker cost what it finds."""

from collections import defaultdict
from copy import deepcopy
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from ortools.sat.python import cp_model

import solvers
from benchmarks.peers.modelling import Data, Peer

WORKERS = 8
"""Even on fewer cores: CP-SAT needs that many for its full set of strategies."""
PART_WORKERS = 2
"""A part gets a second or so, which more workers than cores would spend on starting."""


class Found(NamedTuple):
    objective: float | None
    bound: float
    optimal: bool
    """For CP-SAT's own model, which for formation and cyclic lots leaves some schedules out."""
    seconds: float
    """In the solver. The time to build its model is not counted."""
    history: list[tuple[float, float]]


class _Watcher(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.seen: list[tuple[float, float]] = []

    def on_solution_callback(self) -> None:
        self.seen.append((self.wall_time, self.objective_value))


def solve(problem: Data, seconds: float) -> Found:
    plant = import_module(f"benchmarks.peers.{problem['model']}")
    parts = plant.parts(problem)
    return _whole(plant.build(problem), problem, seconds) if len(parts) == 1 else _rolling(plant, problem, seconds)


def _whole(peer: Peer, problem: Data, seconds: float) -> Found:
    solver, watcher = _solver(seconds, WORKERS), _Watcher()
    optimal = solver.solve(peer.model, watcher) == cp_model.OPTIMAL
    if not watcher.seen:
        return Found(None, 0.0, False, solver.wall_time, [])
    objective, unit = _cost(problem, peer.read(solver.value)), peer.model.unit
    # Reading each schedule would take CP-SAT's time, so earlier ones are costed by their distance from the last.
    history = [(when, objective + unit * (value - solver.objective_value)) for when, value in watcher.seen]
    bound = unit * solver.best_objective_bound if peer.complete else 0.0
    return Found(objective, bound, optimal, solver.wall_time, history)


def _rolling(plant: ModuleType, problem: Data, seconds: float) -> Found:
    """Plan each part around those before it. A part with no schedule yet overruns its share rather than give up."""
    rest, parts, spent = deepcopy(problem), plant.parts(problem), 0.0
    schedule: dict[str, list[Data]] = defaultdict(list)
    for done, orders in enumerate(parts):
        part, share = rest | {"orders": orders}, max(0.05, (seconds - spent) / (len(parts) - done))
        peer = plant.build(part)
        peer.model.leave_room()
        for allowed in share, max(5 * share, 2), seconds:
            solver = _solver(allowed, PART_WORKERS)
            status = solver.solve(peer.model)
            spent += solver.wall_time
            if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                break
        else:
            return Found(None, 0.0, False, spent, [])
        planned = peer.read(solver.value)
        plant.book(part, planned)
        for name, entries in planned.items():
            schedule[name] += entries
    objective = _cost(problem, dict(schedule))
    return Found(objective, 0.0, False, spent, [(spent, objective)])


def _solver(seconds: float, workers: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    return solver


def _cost(problem: Data, schedule: Data) -> float:
    verdict = solvers.check(problem, schedule)
    if verdict.objective is None or not verdict.valid:
        raise RuntimeError(f"the checker refused CP-SAT's schedule: {verdict.violations[0].detail}")
    return verdict.objective
