"""Annealing, and ruin and recreate, each alone."""

import pytest

from benchmarks.generators.parallel_lines import factory
from solvers.core.search.budget import Budget
from solvers.core.search.run import Run
from solvers.parallel_lines.auto.searchers import Annealer, Recreator
from solvers.parallel_lines.auto.settings import SearcherSettings
from solvers.parallel_lines.auto.tour.search import TourSearch, TourSettings
from solvers.parallel_lines.construct import first_incumbent
from solvers.parallel_lines.exact import branch_and_price
from solvers.parallel_lines.schema import LineSchedule
from tests.solvers.parallel_lines.plants import (
    arrays_of,
    begun,
    mixed_plant,
    optimum,
    problem,
    random_plant,
    runs,
)

WEIGHTED_SUM = {"makespan": 2, "weighted_tardiness": 0.5}


def cooled(kind, arrays, incumbent, iterations):
    return kind(arrays, incumbent, 0, SearcherSettings()).cycle(Budget(100, iterations), incumbent.best, 1.0)


def test_ruin_and_recreate_nearly_always_finds_the_optimum():
    """It inserts greedily, so alone it can stay in a local optimum even on a tiny plant."""
    misses = [cooled(Recreator, *begun(random_plant(seed)), 5000) - optimum(seed)[0] for seed in range(40)]
    assert min(misses) > -1e-6
    assert sum(miss > 1e-6 for miss in misses) <= 2


@pytest.mark.parametrize("kind", [Annealer, Recreator])
def test_each_nearly_always_finds_the_optimum_of_any_objective(kind):
    steps = 5000 if kind is Recreator else 40_000
    misses = [cooled(kind, *begun(mixed_plant(seed)), steps) - optimum(seed, mixed_plant)[0] for seed in range(40)]
    assert min(misses) > -1e-6
    assert sum(miss > 1e-6 for miss in misses) <= 2


@pytest.mark.parametrize(
    ("suits", "settings", "machines"),
    [(TourSearch.suits, TourSettings(), 1), (branch_and_price.suits, branch_and_price.BranchAndPriceSettings(), 2)],
)
def test_the_specialists_stand_aside_from_a_weighted_sum(suits, settings, machines):
    plants = (arrays_of(factory(1, 10, 6, machines) | each).plant for each in ({}, {"objective": WEIGHTED_SUM}))
    assert [suits(plant, settings) for plant in plants] == [True, False]


@pytest.mark.parametrize("kind", [Annealer, Recreator])
def test_a_much_slower_line_gets_its_share(kind):
    orders = [{"id": n, "unit_time": {"fast": 1, "slow": 10}} for n in range(110)]
    arrays, run = arrays_of(problem(orders, [{"id": "fast"}, {"id": "slow"}])), Run(Budget(100))
    run.start = LineSchedule.model_validate(runs(*((n, "fast", n, n + 1) for n in range(110))))
    assert cooled(kind, arrays, first_incumbent(arrays, run), 100_000) == 100


def test_a_thread_that_is_behind_late_in_a_long_cycle_follows_the_leader():
    arrays, incumbent = begun(factory(1, 100, 12, 4, due_dates=True))
    start, follower = incumbent.best, Annealer(arrays, incumbent, 1, SearcherSettings())
    lead = cooled(Annealer, arrays, incumbent, 500_000)
    assert follower.cycle(Budget(100, iterations=100_000), start, 0.1) > 1.05 * lead
    assert follower.cycle(Budget(100, iterations=10_000), start, 1.0) <= lead


def test_ranks_let_ruin_and_recreate_take_longer_lines():
    books = ([{"id": n, "unit_time": 1, "rank": n % ranks} for n in range(48)] for ranks in (1, 3, 4))
    plants = (arrays_of(problem(book, objective="weighted_tardiness")).searched for book in books)
    assert [Recreator.suits(plant, SearcherSettings()) for plant in plants] == [False, False, True]
