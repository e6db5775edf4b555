"""Every method and the bound, against brute force and the checker."""

import random

import pytest

import solvers
from benchmarks.generators.battery_formation import generate
from solvers.battery_formation.bounds import lower_bound
from tests.solvers.battery_formation.brute_force import optimum_of
from tests.solvers.battery_formation.plants import family, order, problem, random_problem, read

SEEDS = range(30)
SEARCHES = ["auto", "hjabss", "vns", "memetic"]


def solved(posted, method="auto", iterations=2000, **options):
    """A solve raises if the checker refuses its schedule."""
    return solvers.solve(
        posted | {"options": {"method": method, "iterations": iterations, "time_limit": 300, **options}}
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_auto_proves_the_optimum(seed):
    result = solved(random_problem(seed), iterations=50_000)
    assert result.optimal
    assert result.objective == pytest.approx(optimum_of(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_proof_finds_the_optimum_unaided(seed, monkeypatch):
    monkeypatch.setattr("solvers.battery_formation.auto.Lane.search", lambda self, until: None)
    assert solved(random_problem(seed), iterations=50_000).objective == pytest.approx(optimum_of(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_annealer_finds_the_optimum_unaided(seed, monkeypatch):
    monkeypatch.setattr("solvers.battery_formation.auto.is_tiny", lambda shop: False)
    assert solved(random_problem(seed), iterations=40_000).objective == pytest.approx(optimum_of(seed))


@pytest.mark.parametrize("seed", range(12))
def test_milp_proves_the_optimum(seed):
    result = solved(random_problem(seed, downtime=False), "milp", iterations=100_000)
    assert result.optimal
    assert result.objective == pytest.approx(optimum_of(seed, downtime=False))


@pytest.mark.parametrize("method", ["vns", "memetic"])
@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_papers_searches_find_the_optimum(method, seed):
    assert solved(random_problem(seed), method, iterations=6000).objective == pytest.approx(optimum_of(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_lies_between_the_bound_and_hjabss(seed):
    posted = random_problem(seed)
    assert lower_bound(read(posted)) - 1e-9 <= optimum_of(seed) <= solved(posted, "hjabss").objective + 1e-9


def test_the_bound_counts_the_queue_of_overdue_orders():
    line = family(capacity=1, fill=0, charge=0, finish=2)
    posted = problem([order("a", weight=3), order("b", weight=2), order("c")], [line])
    assert 0.6 * 20 < lower_bound(read(posted)) <= 3 * 2 + 2 * 4 + 1 * 6 == solved(posted).objective


def test_milp_claims_nothing_when_its_batches_could_cut_off_the_optimum():
    posted = problem([order("a", quantity=4), order("b", "B", quantity=4)], baths=3)
    capped = solved(posted, "milp", parameters={"batches": 2})
    assert not capped.optimal
    assert capped.bound <= solved(posted, iterations=100_000).objective < capped.objective


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("seed", range(6))
def test_the_search_and_the_checker_agree_on_untidy_plants(method, seed):
    rng = random.Random(seed)
    posted = random_problem(seed, [rng.choice([1, 2, 3, 9]) for _ in range(25 * (1 + seed))])
    result = solved(posted, method, iterations=60_000 if method == "auto" else 300)
    assert result.history[-2].objective == pytest.approx(result.objective)
    assert result.bound <= result.objective


def test_each_method_improves_on_the_one_before():
    posted = generate(seed=3, orders=120, baths=4, families=4, types=2, tightness=0.25)
    hjabss, vns, memetic = (solved(posted, method).objective for method in SEARCHES[1:])
    auto = solved(posted, iterations=200_000)
    assert 0 < auto.bound < auto.objective < min(vns, memetic) <= max(vns, memetic) < hjabss


@pytest.mark.parametrize("method", SEARCHES[1:])
def test_iterations_make_the_papers_methods_repeatable(method):
    posted = generate(seed=4, orders=30, baths=3, families=3, types=2, tightness=0.1)
    assert solved(posted, method, 400).schedule == solved(posted, method, 400).schedule


@pytest.mark.parametrize("method", SEARCHES)
def test_a_million_units_are_held_as_counts(method):
    posted = problem([order("a", quantity=1_000_000)], [family(capacity=10_000, charge=50_000)], baths=3)
    assert 100 <= solved(posted, method, 200).kpis["batches"] < 400


@pytest.mark.parametrize("method", [*SEARCHES, "milp"])
def test_capacity_one_never_shares_a_bath(method):
    posted = problem([order("a", quantity=2), order("b", "B")], [family(capacity=1)], baths=2)
    assert solved(posted, method).kpis["batches"] == 3


@pytest.mark.parametrize("method", [*SEARCHES, "milp"])
def test_a_spent_budget_still_gives_a_schedule(method):
    posted = random_problem(2) | {"options": {"method": method, "time_limit": 1e-6}}
    assert solvers.check(posted, solvers.solve(posted).schedule).valid
