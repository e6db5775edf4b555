"""Branch and price, against brute force and the exact method."""

import pytest

import solvers
from benchmarks.generators.parallel_lines import factory, paper, with_nights
from solvers.parallel_lines.auto.proof import memory, routes
from solvers.parallel_lines.auto.proof.tree import Tree
from solvers.parallel_lines.example import example
from tests.solvers.parallel_lines.plants import brute_force, incumbent_of, problem, random_plant


def grown(request):
    """From a poor plan, so that a bound above the optimum cannot hide behind the best plan."""
    incumbent = incumbent_of(request)
    list(Tree(incumbent).grow())
    return incumbent.run.bound, incumbent.best.objective


@pytest.mark.parametrize("seed", range(100))
def test_it_proves_the_optimum_of_brute_force(seed):
    best, _ = brute_force(random_plant(seed))
    assert grown(random_plant(seed)) == pytest.approx((best, best), abs=1e-6)


@pytest.mark.parametrize("seed", range(400, 430))
def test_routes_that_forget_still_prove_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(memory, "AT_FIRST", 0)
    monkeypatch.setattr(memory, "AT_MOST", 2)
    request = random_plant(seed, orders=9)
    best = solvers.solve(request).objective
    assert grown(request) == pytest.approx((best, best), abs=1e-6)


@pytest.mark.parametrize("request_", [with_nights(factory(1, 12, 4, 2, due_dates=True)), paper(1, 12, 3)])
def test_it_agrees_with_the_exact_method(request_):
    best = solvers.solve(request_).objective
    assert grown(request_) == (best, best)


def test_orders_past_the_64th_are_remembered():
    lines = [{"id": n} for n in range(35)]
    orders = [{"id": n, "unit_time": {str(n // 2): 1 + n % 2}, "due": 0, "weight": 1 + 4 * (n % 2)} for n in range(70)]
    assert grown(problem(orders, lines, "weighted_tardiness")) == (35 * 13, 35 * 13)


def test_running_out_of_room_claims_nothing(monkeypatch):
    monkeypatch.setattr(routes, "MAX_LABELS", 20)
    assert grown(paper(1, 12, 3))[0] == 0


def test_auto_proves_the_example_and_stops():
    result = solvers.solve(example() | {"options": {"iterations": 20_000_000, "time_limit": 300}})
    assert result.optimal
    assert result.statistics["iterations"] < 10_000_000
