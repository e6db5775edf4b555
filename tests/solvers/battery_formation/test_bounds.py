"""The priced bound. `test_methods` holds the whole bound against brute force."""

import random

import numpy as np
import pytest

import solvers
from benchmarks.generators.battery_formation import generate
from solvers.battery_formation.bounds import lower_bound
from tests.solvers.battery_formation.brute_force import optimum_of
from tests.solvers.battery_formation.plants import family, order, problem, random_problem, read


@pytest.mark.parametrize("seed", range(30))
def test_any_prices_give_a_bound(seed, monkeypatch):
    chance = np.random.default_rng(seed)

    def spiky(grid, supply, visits):
        return chance.exponential(0.3, len(supply)) * (chance.random(len(supply)) < 0.5) * (grid[1:] < grid.mean())

    monkeypatch.setattr("solvers.battery_formation.bounds.prices._balanced", spiky)
    assert lower_bound(read(random_problem(seed))) <= optimum_of(seed) + 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_holds_on_crowded_untidy_plants(seed):
    rng = random.Random(seed)
    posted = random_problem(seed, [rng.choice([1, 1, 2]) for _ in range(7)])
    result = solvers.solve(posted | {"options": {"iterations": 20_000, "time_limit": 300}})
    assert lower_bound(read(posted)) <= result.objective + 1e-9


@pytest.mark.parametrize("stage", ["fill", "charge", "finish"])
def test_the_bound_nearly_meets_the_optimum_of_one_busy_stage(stage):
    line = family(capacity=1, **{"fill": 0, "charge": 0, "finish": 0, stage: 2})
    posted = problem([order(str(weight), weight=weight) for weight in range(1, 11)], [line])
    optimum = sum(weight * 2 * (11 - weight) for weight in range(1, 11))
    assert 0.95 * optimum < lower_bound(read(posted)) <= optimum


def test_the_bound_sees_that_baths_charge_in_waves():
    # By 15 two baths have had time for three loads, but only two can be complete. The third is 5 late.
    posted = problem([order(name, due=15) for name in "abc"], [family(capacity=1, fill=0, finish=0)], baths=2)
    assert 2.5 < lower_bound(read(posted)) <= 5


def test_a_sample_of_the_orders_finds_nearly_as_good_prices(monkeypatch):
    request = read(generate(seed=1, orders=600, baths=4, families=6, types=2, tightness=0.2))
    with_all = lower_bound(request)
    monkeypatch.setattr("solvers.battery_formation.bounds.prices._SAMPLE", 300)
    assert lower_bound(request) == pytest.approx(with_all, rel=0.05)


def test_a_short_limit_is_not_spent_on_prices():
    posted = generate(seed=1, orders=100, baths=4, families=6, types=2, tightness=0.25)
    hurried, patient = (lower_bound(read(posted | {"options": {"time_limit": limit}})) for limit in (0.2, 10))
    assert 0 < hurried < patient
