"""`auto` on whole shops. Every result has passed the checker."""

import random

import pytest

from benchmarks.generators.job_shop import machine_shop, moulding
from solvers.job_shop.auto.annealing import AnnealingSettings
from solvers.job_shop.auto.solve import AutoSettings
from tests.solvers.job_shop.brute_force import optimum
from tests.solvers.job_shop.shops import order, problem, random_shop, step
from tests.solvers.running import finished

ONE_RULE = AutoSettings(most_rules=1)


@pytest.mark.parametrize("seed", range(40))
def test_a_tiny_shop_gets_the_optimum(seed):
    shop = random_shop(seed)
    assert finished(shop, iterations=3000).result.objective == pytest.approx(optimum(shop)[0])


@pytest.mark.parametrize("seed", range(30))
def test_the_search_costs_a_plan_as_the_checker_does(seed):
    shop, rng = random_shop(seed, 30), random.Random(seed)
    for each in shop["orders"]:
        each["quantity"] = rng.choice([1, 0.3, 1.1])
        if rng.random() < 0.3:
            rng.choice(each["route"]).update(work_centre="pair", unit_time=0, setup_time=0)
    settings = AutoSettings(annealing=AnnealingSettings(longest_whole=rng.choice([0, 100]), window=8))
    result, run = finished(shop, settings, iterations=1500)
    assert run.best_value == pytest.approx(result.objective)


@pytest.mark.parametrize(
    "shop",
    [
        machine_shop(7, 30, 4),
        machine_shop(7, 30, 4, changeovers=True, resources=True, shifts=True),
        moulding(7, 30, 4, 1),
    ],
    ids=["plain", "tools and shifts", "moulding"],
)
def test_annealing_improves_on_the_rules_and_repeats(shop):
    first = finished(shop, ONE_RULE, iterations=1).result
    one, other = (finished(shop, ONE_RULE, iterations=10_000).result for _ in range(2))
    assert one.objective < 0.97 * min(first.objective, finished(shop, method="dispatch").result.objective)
    assert one.schedule == other.schedule


def test_a_long_sequence_improves_within_windows():
    shop = machine_shop(7, 150, 4, changeovers=True)
    settings = AutoSettings(annealing=AnnealingSettings(longest_whole=0, window=150), most_rules=1)
    first, last = (finished(shop, settings, iterations=count).result.objective for count in (1, 20_000))
    assert last < 0.97 * first


def test_the_first_plan_gives_up_an_order_that_is_late_anyway():
    orders = [order("first", step("M1", 2), due=2, weight=9), order("lost", step("M1", 3), due=3, weight=5)]
    shop = problem([*orders, order("saved", step("M1", 3), due=5)], ["M1"], "weighted_late_orders")
    assert finished(shop, ONE_RULE, iterations=1).result.objective == 5


def test_a_project_is_packed_without_a_gap():
    """Its activities are cut from a rectangle of 6 people by 30 hours."""
    rng, pieces = random.Random(1), [(6, 30)]
    while len(pieces) < 14:
        people, hours = pieces.pop(max(range(len(pieces)), key=lambda each: pieces[each][0] * pieces[each][1]))
        if people > 1 and rng.random() < 0.5:
            pieces += [(cut := rng.randint(1, people - 1), hours), (people - cut, hours)]
        else:
            pieces += [(people, cut := rng.randint(1, hours - 1)), (people, hours - cut)]
    orders = [order(f"A{n}", step(f"M{n}", hours, needs={"crew": people})) for n, (people, hours) in enumerate(pieces)]
    shop = problem(orders, [f"M{n}" for n in range(len(orders))], resources=[{"id": "crew", "capacity": 6}])
    assert finished(shop, ONE_RULE, iterations=50_000).result.objective == 30


def test_decimal_amounts_fill_a_resource():
    orders = [order(name, step(name, 5, needs={"power": 0.1})) for name in "ABCD"]
    shop = problem(orders, "ABCD", "weighted_flow_time", resources=[{"id": "power", "capacity": 0.3}])
    assert finished(shop, iterations=100).result.objective == 25


def test_one_crew_does_the_changeover_and_the_work():
    machines = [{"id": name, "initial_product": "old"} for name in ("M1", "M2")]
    orders = [order(name, step(machine, 10, needs={"crew": 1})) for name, machine in (("A", "M1"), ("B", "M2"))]
    plant = {"resources": [{"id": "crew", "capacity": 3}], "default_changeover": 4, "changeover_needs": {"crew": 1}}
    assert finished(problem(orders, machines, **plant), iterations=100).result.objective == 18


def test_a_shop_that_is_on_time_saves_changeovers():
    orders = [order(f"O{n}", step("M1", 5), product="XYZ"[n % 3], due=400 + n) for n in range(12)]
    result = finished(problem(orders, ["M1"], "weighted_tardiness", default_changeover=1), iterations=20_000).result
    assert (result.objective, result.kpis["changeovers"]) == (0, 2)


def test_of_equal_makespans_the_punctual_one_wins():
    orders = [order(f"O{n}", step("M1", 1 + n), due=(n + 1) * (n + 2) // 2) for n in range(8)]
    result = finished(problem(orders[::-1], ["M1"]), iterations=20_000).result
    assert (result.objective, result.kpis["weighted_tardiness"]) == (36, 0)


def test_a_long_chain_of_orders_runs_in_turn():
    orders = [order(f"O{n}", step("M1" if n % 2 else "M2", 1), after=[f"O{n + 1}"] * (n < 2999)) for n in range(3000)]
    assert finished(problem(orders, objective="weighted_flow_time"), iterations=100).result.kpis["makespan"] == 3000
