"""Run CP-SAT on a problem, and have Taktline's checker cost what it finds."""

from importlib import import_module
from typing import NamedTuple

from ortools.sat.python import cp_model

import solvers
from benchmarks.peers.modelling import Data, Peer

WORKERS = 8
"""Even on fewer cores: CP-SAT needs that many for its full set of strategies."""


class Found(NamedTuple):
    objective: float | None
    bound: float
    optimal: bool
    """For CP-SAT's own model, which for formation and cyclic lots leaves some schedules out."""
    seconds: float
    """In the solver. The time to build its model, and any schedule that it starts from, is not counted."""
    history: list[tuple[float, float]]


class _Watcher(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.seen: list[tuple[float, float]] = []

    def on_solution_callback(self) -> None:
        self.seen.append((self.wall_time, self.objective_value))


def solve(problem: Data, seconds: float) -> Found:
    peer: Peer = import_module(f"benchmarks.peers.{problem['model']}").build(problem)
    if not peer.needs_start:
        found = _search(peer, problem, seconds, aided=False)
        if found.history or not peer.hint:
            return found
    return _search(peer, problem, seconds, aided=True)


def _search(peer: Peer, problem: Data, seconds: float, *, aided: bool) -> Found:
    """When aided, CP-SAT is handed the schedule that `auto` begins with, and is credited with it."""
    history = []
    if aided and peer.hint:
        first = solvers.solve(problem | {"options": {"iterations": 1}})
        peer.hint(first.schedule)
        _complete_the_hint(peer.model)
        history.append((0.0, first.objective))
    solver, watcher = cp_model.CpSolver(), _Watcher()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, WORKERS
    optimal = solver.solve(peer.model, watcher) == cp_model.OPTIMAL
    if watcher.seen:
        objective, unit = _cost(problem, peer.read(solver.value)), peer.model.unit
        # Reading each schedule would take CP-SAT's time, so earlier ones are costed by their distance from the last.
        history += [(when, objective + unit * (value - solver.objective_value)) for when, value in watcher.seen]
    bound = peer.model.unit * solver.best_objective_bound if peer.complete else 0.0
    return Found(history[-1][1] if history else None, bound, optimal, solver.wall_time, history)


def _complete_the_hint(model: cp_model.CpModel) -> None:
    """Give every variable a value, so that the hint is CP-SAT's first solution and its searches start there."""
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.max_time_in_seconds = True, 30
    if (status := solver.solve(model)) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise RuntimeError(f"CP-SAT's model does not take the first schedule: {solver.status_name(status)}")
    model.clear_hints()
    for index, value in enumerate(solver.response_proto.solution):
        model.add_hint(model.get_int_var_from_proto_index(index), value)


def _cost(problem: Data, schedule: Data) -> float:
    verdict = solvers.check(problem, schedule)
    if verdict.objective is None or not verdict.valid:
        raise RuntimeError(f"the checker refused CP-SAT's schedule: {verdict.violations[0].detail}")
    return verdict.objective
