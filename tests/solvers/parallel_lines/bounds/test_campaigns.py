"""The tardiness bound that counts a product's changeovers."""

import random

import pytest

import solvers
from solvers.parallel_lines.bounds import campaigns
from solvers.parallel_lines.bounds.alone import alone
from tests.solvers.parallel_lines.plants import incumbent_of, problem, random_plant


def bound(request):
    arrays = incumbent_of(request).problem
    return campaigns.campaign_bound(arrays, *alone(arrays), 1e6)


def crowded(seed):
    """Few products, early due dates and no short changeovers, where the bound comes close to the optimum."""
    rng, request = random.Random(seed), random_plant(seed, orders=8)
    for order in request["orders"]:
        order |= {"product": f"P{rng.randrange(3)}", "due": rng.randint(-2, 20)}
    if seed % 2:
        for holder in request["plant"], *request["plant"]["machines"]:
            holder.pop("changeovers", None)
    request["plant"]["default_changeover"] = rng.choice([1, 4.5, 20])
    return request | {"objective": "weighted_tardiness"}


@pytest.mark.parametrize("seed", range(60))
def test_it_is_never_above_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(campaigns, "MOST_ROUNDS", 30)
    best = solvers.solve(crowded(seed)).objective
    assert bound(crowded(seed)) <= best + 1e-6
    monkeypatch.setattr(campaigns, "ROUNDS_FOR_LINES", 10**9)
    assert bound(crowded(seed)) <= best + 1e-6


def test_it_sees_lateness_that_only_changeovers_cause():
    orders = [{"id": n, "product": n % 10, "unit_time": 10, "due": 10 * n + 10} for n in range(100)]
    request = problem(orders, objective="weighted_tardiness", default_changeover=30)
    found = solvers.solve(request | {"options": {"iterations": 300_000, "time_limit": 100}})
    assert 0.6 * found.objective < found.bound < found.objective
