"""What a replan fixes, and how many units it leaves each order."""

import random

import pytest

import solvers
from tests.solvers.battery_formation.plants import batch, family, machines, order, problem, untidy
from tests.solvers.battery_formation.test_fixed import units_in
from tests.solvers.core.replan.mornings import down, replanned, told

ORDERS = [order("a", "A", 12), order("b", "B", 2), order("c", "A", 2), order("d", "A", 4)]
PLAN = [
    batch("B1", 0, 4, 14, ("a", 4)),
    batch("B2", 4, 8, 22, ("a", 4)),
    batch("B1", 8, 14, 30, ("a", 4)),
    batch("B2", 14, 22, 38, ("b", 2), ("c", 2)),
    batch("B1", 22, 30, 46, ("d", 4)),
]


def carried(when_closed="fit", **body):
    """The fixed batches, the orders' quantities, and all of the replan."""
    posted = problem(ORDERS, baths=2)
    posted["plant"]["when_closed"] = when_closed
    new = replanned(posted, {"batches": PLAN}, **body)
    return new.data["fixed"]["batches"], {each["id"]: each["quantity"] for each in new.data["orders"]}, new


def test_what_has_begun_or_is_frozen_is_fixed():
    assert carried(now=5)[0] == PLAN[:2]
    assert carried(now=5, freeze=4)[0] == PLAN[:3]


OVERTAKING = [
    batch("B1", 0, 1, 51, ("slow", 1)),
    batch("B2", 1, 2, 12, ("q1", 1)),
    batch("B2", 2, 12, 22, ("q2", 1)),
    batch("B2", 12, 22, 32, ("q3", 1)),
    batch("B2", 43, 44, 54, ("last", 1)),
]


def overtaken(**body):
    orders = [order("slow"), *(order(name, "D") for name in ("q1", "q2", "q3", "last"))]
    posted = problem(orders, [family(charge=50), family("G", types="D")], baths=2)
    new = replanned(posted, {"batches": OVERTAKING}, now=1, **body)
    return new.data["fixed"]["batches"], new


def test_batches_that_overtake_fixed_work_are_fixed_with_it():
    fixed, new = overtaken()
    assert fixed == OVERTAKING[:4]
    assert told(new, "Orders q1, q2 and q3", "beyond the freeze")
    assert solvers.check(new.data, {"batches": OVERTAKING}).valid
    assert overtaken(unpin=["q1"])[0] == OVERTAKING[:1]


def test_one_of_those_that_a_breakdown_hits_stays_free():
    fixed, new = overtaken(downtime=down(25, 30, "B2"))
    assert fixed == OVERTAKING[:3]
    assert not told(new, "q3")
    assert overtaken(downtime=down(2, 3, "fill"))[0] == OVERTAKING[:1]


def test_an_order_stays_whole_until_its_last_batch_ends():
    fixed, quantities, new = carried(now=31)
    assert (fixed, quantities, new.warnings) == (PLAN, {"a": 12, "b": 2, "c": 2, "d": 4}, [])
    fixed, quantities, new = carried(now=39)
    assert (fixed, quantities) == (PLAN[3:], {"b": 2, "c": 2, "d": 4})
    assert new.data["options"]["start_from"]["batches"] == PLAN[3:]


def test_an_order_that_is_listed_again_and_again_is_made_once():
    posted = problem(ORDERS, baths=2)
    for now in 23, 31, 32:
        new = replanned(posted, {"batches": PLAN}, now=now, orders=ORDERS)
        posted = new.data
        assert new.warnings == []
    assert solvers.solve(posted).schedule["batches"] == PLAN


def test_a_done_batch_of_a_bath_that_went_leaves_its_order():
    plant = problem(ORDERS, baths=2)["plant"]
    fixed, quantities, new = carried(now=23, plant=plant | {"baths": plant["baths"][1:]})
    assert (fixed, quantities["a"]) == ([PLAN[1], PLAN[3]], 8)
    assert told(new, "Order a", "taken off the quantity")


def test_an_order_that_is_done_or_removed_stays_while_it_shares_a_batch():
    assert carried(now=43)[1] == carried(now=40, remove_orders=["b"])[1] == {"b": 2, "c": 2, "d": 4}


def test_a_removed_order_leaves_its_own_batches():
    assert carried(now=5, freeze=10, remove_orders=["a", "b"])[0] == [batch("B2", 14, 22, 38, ("c", 2))]


@pytest.mark.parametrize(("posted", "whole", "words"), [(15, 15, "include the batches"), (5, 13, "left to make")])
def test_a_new_quantity_counts_what_is_done(posted, whole, words):
    _, quantities, new = carried(now=31, add_orders=[order("a", "A", posted)])
    assert quantities["a"] == whole
    assert told(new, "Order a", words)


def test_slow_progress_pushes_the_batches_behind():
    fixed, quantities, _ = carried(now=21, progress=[{"order": "a", "done": 1}])
    assert [(each["charge_start"], each["finish_start"]) for each in fixed] == [(4, 19), (8, 27), (19, 35), (27, 43)]
    assert quantities["a"] == 12


def test_quick_progress_ends_a_batch_no_sooner_than_the_plan_allows():
    assert told(carried(now=16, progress=[{"order": "a", "done": 3}])[2], "Order a", "actual times")


def test_actual_times_replace_the_nearest_like_batch_and_push_the_others():
    late = batch("B2", 4, 8, 25, ("a", 4))
    fixed, _, _ = carried(now=15, fixed={"batches": [late]})
    assert fixed == [PLAN[0], late, batch("B1", 8, 14, 33, ("a", 4)), batch("B2", 14, 25, 41, ("b", 2), ("c", 2))]


def test_a_given_turn_at_the_finisher_goes_before_a_planned_one():
    late = batch("B2", 4, 8, 33, ("a", 4))
    assert carried(now=9, fixed={"batches": [late]})[0] == [PLAN[0], late, batch("B1", 8, 14, 41, ("a", 4))]


def test_a_pin_takes_its_units_from_the_plan():
    pin = batch("B1", 50, 60, 70, ("b", 1))
    fixed, _, _ = carried(now=9, freeze=6, fixed={"batches": [pin]})
    assert fixed == [*PLAN[:3], batch("B2", 14, 22, 38, ("b", 1), ("c", 2)), pin]


@pytest.mark.parametrize(("machine", "kept"), [("fill", [0, 1]), ("B1", [1, 3]), ("B2", [0, 2])])
def test_a_breakdown_frees_the_batches_that_it_hits(machine, kept):
    fixed, quantities, new = carried(now=9, freeze=6, downtime=down(9, 25, machine))
    assert (fixed, quantities["a"]) == ([PLAN[each] for each in kept], 12)
    assert told(new, "planned anew", f"{machine} is down")


def test_a_bath_that_pauses_resumes_and_pushes_the_rest():
    fixed, _, new = carried("pause", now=9, downtime=down(9, 19, "B1"))
    assert [(each["charge_start"], each["finish_start"]) for each in fixed] == [(4, 24), (8, 32), (24, 40)]
    assert told(new, "pauses while B1 is down")


def test_what_left_the_finisher_before_it_broke_is_made_and_charged_batches_wait():
    fixed, quantities, new = carried(now=19, downtime=down(19, 60, "pack"))
    assert told(new, "Order a", "finished before that are made")
    assert (quantities["a"], fixed[0]) == (12, batch("B1", 0, 4, 14, ("a", 2)))
    assert [(each["charge_start"], each["finish_start"]) for each in fixed[1:]] == [(8, 60), (14, 68), (60, 76)]


@pytest.mark.parametrize("seed", range(6))
def test_along_a_chain_no_unit_is_lost_or_made_twice(seed):
    rng, posted = random.Random(seed), untidy(seed, 12) | {"options": {"iterations": 50}}
    plan = solvers.solve(posted).schedule
    times = {name: each["finish_time"] for each in posted["plant"]["families"] for name in each["types"]}
    for now in range(5, 60, 9):
        finished = [
            each
            for each in plan["batches"]
            for battery in {o["type"] for o in posted["orders"] if o["id"] == each["contents"][0]["order"]}
            if each["finish_start"] + times[battery] * units_in([each]).total() <= now + 1e-9
        ]
        left, before = units_in(plan["batches"]) - units_in(finished), units_in(plan["batches"])
        downtime = down(now, now + 4, rng.choice(machines(posted)[:-1])["id"])
        posted = replanned(posted, plan, now=now, freeze=rng.choice([0, 6]), downtime=downtime).data
        plan = solvers.solve(posted).schedule
        after = units_in(plan["batches"])
        assert after.keys() >= left.keys()
        assert after == {name: before[name] for name in after}
        assert after - units_in(posted["fixed"]["batches"]) <= left


@pytest.mark.parametrize("quantity", [12, 20])
@pytest.mark.parametrize("change", ["capacity", "bath", None])
def test_of_an_order_reported_as_made_only_the_rest_is_planned_in_a_changed_plant(change, quantity):
    plant = problem(ORDERS, baths=2)["plant"]
    if change == "bath":
        plant["baths"] = plant["baths"][:1]
    elif change:
        plant["families"] = [each | {"capacity": 6} for each in plant["families"]]
    orders = [order("a", "A", quantity), *ORDERS[1:]]
    fixed, quantities, _ = carried(now=38, orders=orders, progress=[{"order": "a", "done": 12}], plant=plant)
    held = sum(line["quantity"] for each in fixed for line in each["contents"] if line["order"] == "a")
    assert quantities.get("a", 0) - held == quantity - 12
