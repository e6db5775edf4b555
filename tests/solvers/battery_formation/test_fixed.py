"""Fixed batches and `time.now`."""

import random
from collections import Counter
from copy import deepcopy

import pytest

import solvers
from solvers import InvalidRequest
from tests.solvers.battery_formation.brute_force import best_terms
from tests.solvers.battery_formation.plants import (
    batch,
    machines,
    order,
    problem,
    random_problem,
    shift_problem,
    solved,
    with_fixed,
)


def rest_of(posted):
    """The plain problem that is left, and what the fixed orders cost."""
    rest, fixed = deepcopy(posted), posted["fixed"]["batches"]
    alone = solvers.check(posted | {"orders": in_fixed_batches(posted)}, {"batches": fixed})
    held = {each["bath"]: each["finish_start"] for each in sorted(fixed, key=lambda each: each["finish_start"])}
    held[posted["plant"]["filler"]["id"]] = max(each["charge_start"] for each in fixed)
    held[posted["plant"]["finisher"]["id"]] = alone.kpis["makespan"]
    for machine in machines(rest):
        opens = max(machine.get("available_from", 0), posted["time"]["now"], held.get(machine["id"], 0))
        machine["available_from"] = int(opens) if opens == int(opens) else opens
    units, lateness = units_in(fixed), {each.id: each.lateness for each in alone.orders}
    for each in rest["orders"]:
        each["quantity"] -= units[each["id"]]
    cost = sum(each["weight"] * max(0, lateness[each["id"]]) for each in rest["orders"] if not each["quantity"])
    return rest | {"orders": [each for each in rest["orders"] if each["quantity"]]}, cost


def units_in(batches):
    return Counter(line["order"] for each in batches for line in each["contents"] for _ in range(line["quantity"]))


def in_fixed_batches(posted):
    units = units_in(posted["fixed"]["batches"])
    return [each | {"quantity": units[each["id"]]} for each in posted["orders"] if units[each["id"]]]


@pytest.mark.parametrize("mode", [None, "pause", "mixed"])
def test_free_work_goes_after_fixed_work_as_well_as_it_can(mode):
    tried = 0
    for seed in range(14):
        quantities = random.Random(seed).choice([(3, 2, 2), (5, 1, 1), (2, 2, 2, 1)])
        plain = shift_problem(seed, mode, quantities) if mode else random_problem(seed, quantities)
        posted, _ = with_fixed(plain, seed, most_free=3)
        rest, cost = rest_of(posted)
        best = cost + (best_terms(rest)[0] if rest["orders"] else 0)
        result, run = solved(posted, iterations=5000)
        assert (result.objective, result.optimal) == (pytest.approx(best), True)
        assert run.bound + cost <= best + 1e-6
        assert all(each in result.schedule["batches"] for each in posted["fixed"]["batches"])
        tried += bool(rest["orders"])
    assert tried > 8


def two_orders(*fixed, now=0, baths=1, **first):
    posted = problem([order("a", "A", 4, **first), order("b", "B", 1, due=20)], baths=baths)
    return posted | {"time": {"now": now}, "fixed": {"batches": list(fixed)}}


def completions(posted):
    return [each.completion for each in solved(posted).result.orders]


def test_an_order_completes_with_its_free_rest_which_follows_the_pins():
    result, _ = solved(two_orders(batch("B1", 10, 13, 23, ("a", 3)), weight=9))
    assert result.schedule["batches"][1] == batch("B1", 13, 23, 33, ("a", 1), ("b", 1))
    assert result.orders[0].earliest == 13
    assert result.orders[1].why.text.endswith("Fixed work was in the way: a.")


def test_a_stage_that_has_begun_is_taken_as_given():
    posted = two_orders(batch("B1", -9, -8, 3, ("a", 4)), now=2, release=50)
    posted["plant"]["baths"][0] |= {"available_from": 1, "downtime": [{"start": -5, "end": 1}]}
    result, _ = solved(posted)
    assert [each.completion for each in result.orders] == [11, 15]
    assert result.orders[0].why.cause == "fixed"


def test_finishing_that_was_quick_is_over_when_the_next_began():
    quick = [batch("B1", 0, 4, 14, ("a", 4)), batch("B2", 4, 5, 19, ("b", 1))]
    assert completions(two_orders(*quick, now=20, baths=2)) == [19, 21]


def test_no_free_work_starts_before_now():
    assert solved(two_orders(now=7)).result.schedule["batches"][0]["fill_start"] == 7


@pytest.mark.parametrize(
    ("fixed", "index", "words"),
    [
        ([batch("B1", 5, 9, 19, ("a", 4)), batch("B1", 9, 10, 30, ("b", 1))], 1, "takes b at 10, but holds a until 19"),
        ([batch("B1", 0, 4, 14, ("a", 4)), batch("B2", 4, 5, 19, ("b", 1))], 1, "takes b at 19, but holds a until 22"),
        ([batch("B1", 5, 8, 19, ("a", 4))], 0, "before it is filled, at 9"),
        ([batch("B1", 0, 4, 9, ("a", 4))], 0, "is unloaded at 9, but charges until 14"),
        ([batch("B1", 0, -1, 19, ("a", 4))], 0, "before it is filled, at 0"),
        ([batch("B1", 0, 4, 40, ("a", 4))], 0, "pack works on a from 40 to 48, in downtime"),
        ([batch("B1", 0, 4, 19, ("b", 2))], 0, "order b is for 1 units, but the batches hold 2"),
        ([batch("B1", 0, 4, 19, ("a", 3), ("b", 1))], 0, "half a bath holds 2"),
        ([batch("B9", 0, 4, 19, ("a", 3))], 0, "machine B9, which the plant lacks"),
    ],
)
def test_fixed_work_that_breaks_a_rule_is_refused(fixed, index, words):
    posted = two_orders(*fixed, now=2, baths=2)
    posted["plant"]["finisher"]["downtime"] = [{"start": 45, "end": 50}]
    with pytest.raises(InvalidRequest) as refusal:
        solved(posted)
    (fault,) = refusal.value.faults
    assert fault.pointer == f"/fixed/batches/{index}"
    assert words in fault.detail


def test_the_checker_wants_the_fixed_work_and_free_work_after_it_and_after_now():
    pin = batch("B1", 50, 54, 64, ("a", 4))

    def rules(*batches):
        return {each.rule for each in solvers.check(two_orders(pin, now=5), {"batches": list(batches)}).violations}

    assert rules(pin, batch("B1", 54, 64, 74, ("b", 1))) == set()
    assert rules(pin, batch("B1", 5, 6, 16, ("b", 1))) == {"fixed"}
    assert rules(pin, batch("B1", 4, 6, 16, ("b", 1))) == {"fixed", "now"}
    assert rules(batch("B1", 49, 54, 64, ("a", 4)), batch("B1", 54, 64, 74, ("b", 1))) == {"fixed"}
