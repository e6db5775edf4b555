"""What a replan keeps of a shop's plan."""

import pytest

from solvers.core.replan.replanning import replan
from solvers.core.request.limits import Limits
from solvers.job_shop.model import MODEL
from tests.solvers.job_shop.shops import order, problem, schedule, step

JIG = {"jig": 1}
SHOP = problem(
    [
        order(
            "A", step("M1", 1, setup_time=2, needs=JIG, transfer_time=1), step("M2", 0.5, transfer_time=3), quantity=8
        ),
        order("B", step("M3", 4, needs=JIG)),
        order("C", step("M1", 2), after=["A"]),
    ],
    ["M1", "M2", "M3"],
    resources=[{"id": "jig"}],
)
A0, A1, B0, C0 = PLAN = ("A", 0, "M1", 0, 10), ("A", 1, "M2", 11, 15), ("B", 0, "M3", 10, 14), ("C", 0, "M1", 18, 20)


def carried(request=SHOP, plan=PLAN, **body):
    """The fixed steps, the orders by id, and the warnings."""
    data, _, warnings, _ = replan(MODEL, request, schedule(*plan), body, Limits())
    fixed = {tuple(each.values()) for each in data["fixed"]["operations"]}
    return fixed, {each["id"]: each for each in data["orders"]}, " ".join(warnings)


def test_an_order_stays_until_its_last_step_is_transferred():
    fixed, orders, _ = carried(now=16)
    assert (fixed, list(orders), orders["C"]["after"]) == ({A0, A1}, ["A", "C"], ["A"])
    fixed, orders, warnings = carried(now=18)
    assert (fixed, list(orders), orders["C"]["after"], warnings) == (set(), ["C"], [], "")


def test_late_work_pushes_its_route_its_successors_and_whoever_needs_its_tool():
    fixed, _, warnings = carried(now=9, freeze=10, progress=[{"order": "A", "step": 0, "done": 4}])
    assert fixed == {("A", 0, "M1", 0, 13), ("A", 1, "M2", 14, 18), ("B", 0, "M3", 13, 17), ("C", 0, "M1", 21, 23)}
    assert "waits for jig" in warnings and "waits for step 0 of A" in warnings


def test_a_step_that_is_freed_takes_those_behind_it_along():
    fixed, orders, _ = carried(now=5, freeze=20, downtime=[{"machine": "M1", "start": 5, "end": 6}])
    assert (fixed, orders["A"]["quantity"]) == ({B0}, 8)


def test_what_an_interrupted_last_step_has_made_is_not_made_again():
    down, made = {"machine": "M2", "start": 13, "end": 30}, {"order": "A", "step": 1, "done": 3}
    fixed, orders, _ = carried(now=13, downtime=[down], progress=[made])
    assert (fixed, orders["A"]["quantity"]) == ({A0, B0}, 5)


def test_a_step_that_is_frozen_by_its_changeover_takes_those_before_it_along():
    machines = ["M1", {"id": "M2", "initial_product": "X"}]
    request = problem([order("A", step("M1", 1), step("M2", 1))], machines, default_changeover=5)
    plan = ("A", 0, "M1", 3, 4), ("A", 1, "M2", 5, 6)
    assert carried(request, plan, now=1)[0] == set(plan)


@pytest.mark.parametrize(("now", "done"), [(8, 6), (20, 7)])
def test_running_work_pauses_with_its_crew(now, done):
    crew = [{"id": "crew", "calendar": "early"}]
    request = problem([order("A", step("M1", 1, needs={"crew": 1}), quantity=10)], when_closed="pause", resources=crew)
    fixed, _, _ = carried(request, [("A", 0, "M1", 0, 25)], now=now, progress=[{"order": "A", "done": done}])
    assert fixed == {("A", 0, "M1", 0, 27)}


def test_an_order_with_a_shorter_route_loses_the_steps_beyond_it():
    fixed, _, warnings = carried(now=12, add_orders=[order("A", step("M1", 10))])
    assert fixed == {A0, B0}
    assert "planned anew" in warnings
