"""The tables of what a job costs besides its search: reading, checking, storing, and memory."""

import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

from app.settings import Settings
from app.store.database import connect
from app.store.documents import Documents, Saved
from app.store.jobs import Jobs, Submission
from app.store.leases import Leases
from app.store.schema import migrate
from benchmarks.compare.bench import Bench
from benchmarks.compare.cases import Scale
from benchmarks.compare.figures import Table, seconds
from benchmarks.measure import in_own_process, peak_mb
from solvers.core.request.limits import Limits
from solvers.core.solving import Solution, Solve, warm_up
from solvers.reading import read_accepted, read_request

BUSY_PLANT = 5000
"""Orders at which the time outside the search is measured, unless the model takes fewer."""


class Costs(NamedTuple):
    """In seconds, but for the memory."""

    parse: float
    """Twice: the API validates the request, and the worker reads it back."""
    first_schedule: float
    solve: float
    check: float
    """Building the last schedule, checking it, explaining it, and ranking its Pareto set."""
    store: float
    peak_mb: float


class _TimedSolve(Solve):
    checking = 0.0

    def best_so_far(self) -> Solution | None:
        began = time.perf_counter()
        solution = super().best_so_far()
        self.checking = time.perf_counter() - began
        return solution


def job_costs(text: str) -> Costs:
    """Take a request through a job's steps, on SQLite."""
    spent = {"parse": 0.0, "solve": 0.0, "store": 0.0}

    @contextmanager
    def timed(step: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        spent[step] += time.perf_counter() - began

    with tempfile.TemporaryDirectory() as folder:
        engine = connect(Settings(database_url=None, broker_url=None, data_dir=Path(folder)))
        migrate(engine)
        with timed("parse"):
            name = read_request(text, Limits())[0].name
        with timed("store"):
            Jobs(engine).add("", Submission(name, None, text, None), None, max_queued=1)
            leases = Leases(engine, seconds=3600)
            claim = leases.claim_next()
            assert claim
            stored = Documents(engine).problem(claim.job_id)
        with timed("parse"):
            model, request = read_accepted(stored or "")
        warm_up(model, request)
        with timed("solve"):
            solve = _TimedSolve(model, request)
            solution = solve.finish()
        with timed("store"):
            leases.succeed(claim, Saved.of(solution))
        engine.dispose()
    first = solution.result.history[0].elapsed
    return Costs(spent["parse"], first, spent["solve"], solve.checking, spent["store"], peak_mb())


def scale(bench: Bench) -> Table:
    yield ["Plant", "Orders", "First schedule, s", "Times", "Peak memory, MB", "Times", "Target holds"]
    for plant in bench.scales:
        most = plant.most_orders // bench.plan.orders_divisor
        few, many = (_median_costs(bench, plant, orders, 2 * bench.plan.short) for orders in (most // 10, most))
        slower, larger = many.first_schedule / few.first_schedule, many.peak_mb / few.peak_mb
        yield [
            plant.title,
            f"{most // 10:,} → {most:,}",
            f"{seconds(few.first_schedule)} → {seconds(many.first_schedule)}",
            f"{slower:.1f}",
            f"{few.peak_mb:.0f} → {many.peak_mb:.0f}",
            f"{larger:.1f}",
            "yes" if slower <= 15 and larger <= 12 else "**no**",
        ]


def outside_the_search(bench: Bench) -> Table:
    limit = bench.plan.middle
    yield ["Plant", "Orders", "Parse, s", "Check, s", "Store, s", f"Share of {limit} s", "The solve ended after, s"]
    for plant in bench.scales:
        orders = min(BUSY_PLANT, plant.most_orders) // bench.plan.orders_divisor
        costs = _median_costs(bench, plant, orders, limit)
        steps = costs.parse, costs.check, costs.store
        share = sum(steps) / limit
        shown = f"{share:.1%}" if share < 0.1 else f"**{share:.1%}**"
        yield [plant.title, f"{orders:,}", *map(seconds, steps), shown, seconds(costs.solve)]


def _median_costs(bench: Bench, plant: Scale, orders: int, limit: float) -> Costs:
    seeds = []
    for seed in bench.plan.seeds:
        problem = plant.make(seed, orders) | {"options": {"time_limit": limit}}
        seeds.append(bench.journal.recall("costs", problem, lambda p=problem: in_own_process(job_costs, json.dumps(p))))
    return Costs(*map(median, zip(*seeds, strict=True)))
