"""A solve from end to end: request, free part, method, schedule, checker, result.

The `Run` knows only the free part. Its objectives and bounds lack the cost of the fixed work that was taken out.
"""

import math
import threading
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from solvers.core.check.judging import judge, result_of
from solvers.core.check.moved import moved, placements
from solvers.core.check.verdict import Verdict
from solvers.core.collector import collector_paused
from solvers.core.faults import SolverError, Unsolved
from solvers.core.front import Front
from solvers.core.model import AnyModel
from solvers.core.processes import usable_cpus
from solvers.core.request.envelope import Request
from solvers.core.request.parsing import parse_schedule
from solvers.core.request.schedules import Schedule
from solvers.core.result import Improvement, Result
from solvers.core.search.budget import Budget
from solvers.core.search.run import Run
from solvers.core.search.score import Score
from solvers.core.starting import NOT_MENDED, Start, fitted, what_mending_changed
from solvers.core.time.horizon import extend_horizon, horizon_of, last_horizon

CHECK_SECONDS_PER_ORDER = 3e-5
"""Kept back from the search, for the last schedule to be checked, explained and stored."""
MOST_RESERVED = 0.75
"""Of the time limit."""


class Solution(NamedTuple):
    result: Result
    front: Front | None = None


def warm_up(model: AnyModel, request: Request | None = None) -> None:
    """Compile, or load from the cache, what the request needs; with none, all of the model."""
    request = None if request is None else model.free_part(request).request
    methods = list(model.methods) if request is None else [request.options.method]
    modules = [_module(model, "bounds", "lower_bound"), *(_method(model, name) for name in methods)]
    if request is None or request.options.start_from:
        modules.append(_module(model, "retime", "retime"))
    for module in modules:
        if compile_kernels := getattr(module, "warm_up", None):
            compile_kernels(request)


def _method(model: AnyModel, name: str) -> ModuleType:
    return _module(model, name if name == "auto" else f"papers.{name}", "solve")


def _module(model: AnyModel, name: str, function: str) -> ModuleType:
    """The file that holds one of the functions that `Model` lists."""
    module = import_module(f"solvers.{model.name}.{name}")
    return import_module(f"{module.__name__}.{function}") if hasattr(module, "__path__") else module


class Solve:
    """One attempt at a request. Its clock starts when it is made, so call `warm_up` first.

    While `finish` runs, other threads may read `run` and call `best_so_far`.
    """

    def __init__(
        self,
        model: AnyModel,
        request: Request,
        *,
        threads: int = 1,
        stop: threading.Event | None = None,
        earlier: Solution | None = None,
        seconds_used: float = 0.0,
    ) -> None:
        options = request.options
        seconds_used = max(seconds_used, earlier.result.elapsed if earlier else 0.0)
        budget = Budget(max(0.0, options.time_limit - seconds_used), options.iterations, stop)
        finishing = CHECK_SECONDS_PER_ORDER * len(request.orders) + model.finishing_seconds(request)
        budget.reserve(min(MOST_RESERVED * budget.seconds, finishing))
        # Threads that share their best race each other, which a repeatable run cannot have.
        threads = 1 if options.iterations else min(options.threads or threads, usable_cpus())
        self.run: Run[Any] = Run(budget, options.seed, threads, ends_at_proof=model.front is None)
        self.run.earlier = seconds_used
        self._model, self._request, self._earlier = model, request, earlier
        self._free = model.free_part(request)
        self._held: list[Any] = []
        self._lock = threading.Lock()
        self._checked: tuple[int, Any, Verdict, Front | None] | None = None

    @property
    def fraction(self) -> float:
        """How far the job has come, earlier attempts included."""
        budget, iterations = self.run.budget, self._request.options.iterations
        by_clock = (self.run.earlier + budget.elapsed) / self._request.options.time_limit
        return min(1.0, max(by_clock, budget.spent / iterations if iterations else 0.0))

    @property
    def standing(self) -> tuple[float | None, float]:
        """The best objective so far, and the bound."""
        best, cost = self.run.best, self._free.cost
        return best.value + cost if best else None, self.run.bound + cost

    def finish(self, settings: Any = None) -> Solution:
        """Search until the budget ends. Raises `Infeasible` or `Unsolved` when there is no schedule.

        `settings` replace those of the method's engines, for tests and benchmarks.
        """
        model, request, run = self._model, self._free.request, self.run
        if horizon_of(request) < math.inf:
            extend_horizon(request, max(request.time.now, model.rough_end(request)))
        if request.options.start_from is not None:  # before the bound, so that there is a schedule at once
            self._start_from(self._request.options.start_from)
        self._bound()
        if self._earlier:
            self._resume(self._earlier)
        while not (run.best and self._nothing_left()):
            run.horizon = horizon_of(request)
            run.horizon_grows = run.horizon < last_horizon(request)
            _method(model, request.options.method).solve(request, run, *([] if settings is None else [settings]))
            if not run.outgrown:
                break
            run.start = run.best.build() if run.best else None
            if not run.proved or model.front:
                run.budget.resume()
            extend_horizon(request, run.reached)
            self._bound()
        if solution := self.best_so_far():
            return solution
        if run.reached > run.horizon:
            raise Unsolved(
                "No schedule was found that ends within the ten years that shifts are planned for. There is too much "
                "work, or some of it fits no open stretch together with its changeover; see when_closed."
            )
        raise Unsolved(f"No schedule was found in {run.earlier + run.budget.elapsed:.1f} s, nor a proof of none.")

    @collector_paused()
    def best_so_far(self) -> Solution | None:
        """The best schedule offered, once the checker has passed it."""
        run = self.run
        with self._lock:
            if run.best is None:
                return None
            if self._checked is None or self._checked[0] != run.revision:
                self._checked = (run.revision, *self._check_best())
            _, schedule, verdict, front = self._checked
        history, bound = _raised(run.history, self._free.cost), run.bound + self._free.cost
        objective, elapsed = verdict.objective or 0.0, run.earlier + run.budget.elapsed
        if bound > objective * (1 + 1e-4) + 1e-3 and not self._held:
            raise SolverError(f"the bound {bound} is above the checked objective {objective}")
        result = result_of(self._request, schedule, verdict, bound, elapsed)
        result.move_cost = run.move_cost if self._request.options.move_cost and run.count_moved else None
        result.point = front.chosen if front else None
        result.history = [*history, Improvement(elapsed=elapsed, objective=objective, bound=result.bound)]
        result.warnings = [*run.warnings, *result.warnings]
        result.statistics = {"iterations": run.budget.spent, **run.statistics}
        return Solution(result, front)

    def _nothing_left(self) -> bool:
        """After a proof, `auto` still has the ties to improve."""
        budget = self.run.budget
        if self._request.options.method == "auto" and self.run.best and self.run.best.score.ties:
            return budget.stop.is_set() or not budget.remaining
        return budget.exhausted

    def _bound(self) -> None:
        lower_bound = _module(self._model, "bounds", "lower_bound").lower_bound
        self.run.raise_bound(lower_bound(self._free.request, self.run.budget))

    def _check_best(self) -> tuple[Any, Verdict, Front | None]:
        model, request, best, offered = self._model, self._request, self.run.best, self.run.front
        assert best is not None
        schedule, front = self._free.put_back(best.build()), None
        if model.front:
            # With a price on moves, a schedule that is better in both objectives may well be the worse.
            offered, held = (None, []) if self.run.move_cost else (offered, self._held)
            others = list(map(self._free.put_back, offered.build() if offered else []))
            candidates = [*others, schedule, *map(self._free.put_back, held)]
            front = model.front(request, candidates, bool(offered and offered.proved))
            schedule = front.points[front.chosen].schedule
        verdict = judge(model, request, schedule)
        if not verdict.valid:
            raise SolverError(f"the checker refused a schedule: {verdict.violations[0].detail}")
        verdict.warnings += front.warnings if front else []
        return schedule, verdict, front

    def _start_from(self, posted: Schedule) -> None:
        request, run, free = self._request, self.run, self._free
        run.start_places, run.fixed_places = placements(posted.entries), placements(free.taken_out)
        run.count_moved = lambda other: moved(run.start_places, placements(free.put_back(other).entries))
        start = self._fitted(free.request.options.start_from)
        if not isinstance(request.options.move_cost, str):
            run.move_cost = request.options.move_cost
        elif start:
            run.move_cost = ((start.verdict.objective or 0.0) + free.cost) / max(1, len(request.orders))
        if start is None:
            run.warn(NOT_MENDED)
            return
        is_as_posted = start.schedule is posted or (free.taken_out and self._model.check(request, posted).valid)
        if not is_as_posted:
            run.warn(what_mending_changed(request, posted))
        self._hold(start)

    def _fitted(self, schedule: Schedule) -> Start | None:
        model, request = self._model, self._free.request
        retime = _module(model, "retime", "retime").retime
        return fitted(model, request, schedule, partial(retime, request, schedule, self.run.budget))

    def _resume(self, earlier: Solution) -> None:
        """An older release may have saved fewer KPIs, or a schedule that is no longer valid, so each is checked."""
        model, request, run, free = self._model, self._request, self.run, self._free
        result, points = earlier.result, earlier.front.points if earlier.front else []
        posted = [point.schedule for point in points] or [result.schedule]
        saved = [parse_schedule(model, request, schedule) for schedule in posted]
        valid = [Start(each, verdict) for each in saved if (verdict := model.check(request, each)).valid]
        if free.taken_out:
            valid = [start for each in valid if (start := self._fitted(free.take_out(each.schedule)))]
        if not valid:
            return
        for start in sorted(valid, key=lambda each: -(each.verdict.objective or 0.0)):
            self._hold(start)
        run.history = _raised(result.history, -free.cost)
        run.raise_bound(result.bound - free.cost)

    def _hold(self, start: Start) -> None:
        schedule, verdict = start
        self._held.append(schedule)
        self.run.start = schedule
        self.run.offer(Score(verdict.objective or 0.0, self._model.ties(verdict.kpis)), lambda: schedule)


def _raised(history: list[Improvement], cost: float) -> list[Improvement]:
    return [
        Improvement(elapsed=each.elapsed, objective=each.objective + cost, bound=each.bound + cost)
        for each in list(history)
    ]
