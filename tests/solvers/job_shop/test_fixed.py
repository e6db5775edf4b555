"""Fixed steps, `time.now`, `start_from` and the cost of a move."""

import random
from contextlib import suppress

import pytest

from benchmarks.generators.job_shop import machine_shop
from solvers.core.faults import InvalidRequest, Unsolved
from solvers.core.replan.replanning import replan
from solvers.core.request.limits import Limits
from solvers.job_shop.model import MODEL
from solvers.job_shop.retime import retime
from solvers.reading import read_request
from tests.solvers.job_shop.brute_force import cost, schedules
from tests.solvers.job_shop.shops import order, problem, random_shop, schedule, step
from tests.solvers.running import finished


def fixing(shop, operations, now=0):
    return shop | {"time": shop.get("time", {}) | {"now": now}, "fixed": {"operations": operations}}


def operations_of(result):
    return result.model_dump(mode="json")["schedule"]["operations"]


def starts(result):
    return {(each["order"], each["step"]): each["start"] for each in operations_of(result)}


@pytest.mark.parametrize("first", range(0, 40, 10))
def test_a_tiny_shop_with_pins_is_no_worse_than_brute_force(first):
    """Pins that clash without the steps between them are refused."""
    solved = 0
    for seed in range(first, first + 10):
        shop, rng = random_shop(seed), random.Random(seed)
        every = list(schedules(shop))
        pins = rng.sample(rng.choice(every)["operations"], 2)
        least = min(cost(shop, each) for each in every if all(pin in each["operations"] for pin in pins))
        with suppress(InvalidRequest):
            assert finished(fixing(shop, pins), iterations=3000).result.objective <= least, seed
            solved += 1
    assert solved >= 7


@pytest.mark.parametrize("seed", range(20))
def test_facts_and_moves_are_costed_as_the_checker_does(seed):
    shop, rng = random_shop(seed, 25), random.Random(seed)
    shop["plant"]["machines"][0].pop("initial_product", None)  # it would hold at `now`, and not at the start
    old = operations_of(finished(shop, iterations=300).result)
    now = rng.choice(old)["start"]
    again = fixing(shop, [each for each in old if each["start"] < now + 2], now)
    result, run = finished(again, iterations=1500, start_from={"operations": old}, move_cost=0.5)
    assert (run.best_value, run.best.moved) == (pytest.approx(result.objective), result.kpis["moved"])


@pytest.mark.parametrize("seed", range(20))
def test_a_plan_is_timed_anew_as_it_was(seed):
    shop = random_shop(seed, 30, changeovers=True, resources=True)
    old = finished(shop, iterations=500).result.model_dump(mode="json")["schedule"]
    _, request = read_request(shop | {"options": {"start_from": old}}, Limits())
    assert retime(request, request.options.start_from, None) == request.options.start_from


def test_a_step_before_a_pin_leaves_it_its_changeover():
    orders = [order("pinned", step("M1", 5), product="X"), order("free", step("M1", 8), product="Y")]
    shop = problem(orders, ["M1"], "weighted_flow_time", default_changeover=3)
    for pin, start in (11, 0), (10, 18):
        result = finished(fixing(shop, [{"order": "pinned", "step": 0, "machine": "M1", "start": pin}]), iterations=50)
        assert starts(result.result)["free", 0] == start


def test_a_release_does_not_hold_an_order_that_has_begun():
    shop = problem([order("A", step("M1", 5), step("M2", 2), release=100)])
    result = finished(fixing(shop, schedule(("A", 0, "M1", 0, 5))["operations"], 6), iterations=50).result
    assert (result.objective, result.bound) == (8, 8)


@pytest.mark.parametrize("facts", [1, 2])
def test_an_order_that_ends_before_its_release_gains_no_flow_time(facts):
    orders = [order("A", step("M1", 3), step("M2", 2), release=100, weight=9), order("B", step("M2", 3))]
    begun = schedule(("A", 0, "M1", 0, 3), ("A", 1, "M2", 3, 5))["operations"][:facts]
    result, run = finished(fixing(problem(orders, objective="weighted_flow_time"), begun, 6), iterations=500)
    assert (result.objective, run.best_value, run.bound) == (9, 9, 9)


def test_a_step_with_no_end_in_a_work_centre_that_is_gone_is_refused():
    shop = problem([order("A", {"work_centre": "saw", "unit_time": 4})], [{"id": "M1", "work_centre": "saw"}])
    body = {"now": 2, "plant": {"machines": [{"id": "M1"}]}, "orders": [order("B", step("M1", 1))]}
    body["fixed"] = {"operations": [{"order": "A", "step": 0, "machine": "M1", "start": 1}]}
    with pytest.raises(InvalidRequest, match="A cannot have run on M1"):
        replan(MODEL, shop, schedule(("A", 0, "M1", 0, 4)), body, Limits())


def test_a_machine_waits_for_the_step_that_a_pin_needs():
    orders = [order("A", step("M1", 2), step("M2", 1), release=1), order("B", step("M1", 9), weight=50)]
    shop = fixing(problem(orders, objective="weighted_flow_time"), schedule(("A", 1, "M2", 3, 4))["operations"])
    assert starts(finished(shop, iterations=500).result) == {("A", 0): 1, ("A", 1): 3, ("B", 0): 3}


def test_pins_that_no_plan_can_reach_give_no_schedule():
    orders = [order(name, step("M1", 2), step(machine, 1)) for name, machine in (("A", "M2"), ("B", "M3"))]
    pins = schedule(("A", 1, "M2", 3, 4), ("B", 1, "M3", 3, 4))["operations"]
    with pytest.raises(Unsolved, match=r"order [AB] is too late for a fixed step"):
        finished(fixing(problem(orders, ["M1", "M2", "M3"]), pins), iterations=500)


def test_a_rush_order_moves_little_and_is_not_left_to_the_end():
    shop = machine_shop(3, 40, 5, changeovers=True, resources=True, shifts=True)
    before = finished(shop, iterations=30_000).result
    old = operations_of(before)
    rush = shop["orders"][0] | {"id": "rush", "release": 0, "due": 900, "weight": 20}
    again = fixing(shop | {"orders": [*shop["orders"], rush]}, [each for each in old if each["start"] < 270], 240)
    after = finished(again, iterations=10_000, start_from={"operations": old}, move_cost="auto").result
    assert after.kpis["moved"] <= 0.05 * len(old)
    assert starts(after)["rush", 0] < 900
