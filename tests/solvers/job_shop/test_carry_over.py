"""What a replan keeps of a shop's plan."""

import pytest

from solvers.core.faults import InvalidRequest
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
    data, _, warnings, *_ = replan(MODEL, request, schedule(*plan), body, Limits())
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
    assert "planned anew" in warnings and "keep their numbers" in warnings


def test_a_late_order_that_the_plan_had_done_pushes_its_successor():
    fixed, _, _ = carried(now=18.5, fixed=schedule(("A", 1, "M2", 11, 19)))
    assert ("C", 0, "M1", 22, 24) in fixed


def test_an_erp_may_go_on_naming_an_order_that_an_earlier_replan_dropped():
    first = replan(MODEL, SHOP, schedule(*PLAN), {"now": 18}, Limits()).data
    again, new = SHOP["orders"][2], order("D", step("M2", 1), after=["A", "C"])
    _, orders, warnings = carried(first, [C0], now=19, orders=[again, new])
    assert (orders["C"]["after"], orders["D"]["after"]) == ([], ["C"])
    assert warnings.startswith("Order A: named in an after") and "taken as done" in warnings
    assert carried(first, [C0], now=19, add_orders=[again])[0] == {C0}
    with pytest.raises(InvalidRequest, match="after order A, which the request lacks"):
        carried(first, [C0], now=19, add_orders=[new])


def test_a_lot_in_after_is_not_taken_as_done():
    orders = [order("A", step("M1", 1), quantity=2, max_lot=1), order("B", step("M1", 1))]
    plan = ("A/1", 0, "M1", 0, 1), ("A/2", 0, "M1", 1, 2), ("B", 0, "M1", 2, 3)
    with pytest.raises(InvalidRequest, match="after order A/2"):
        carried(problem(orders), plan, now=0, orders=[orders[0], orders[1] | {"after": ["A/2"]}])


def test_finished_steps_that_must_cover_a_larger_quantity_are_named():
    fixed, _, warnings = carried(now=10.5, add_orders=[SHOP["orders"][0] | {"quantity": 16}])
    assert A0 in fixed and "planned for 8 units, but is taken to have made all 16" in warnings


def with_centre(name):
    products = [{"id": "P", "route": [{"work_centre": name, "unit_time": 10}]}]
    return problem([{"id": "A", "product": "P"}], [{"id": "M1", "work_centre": name}], products=products)


def test_a_work_centre_may_be_renamed_while_it_runs():
    before, plant = (with_centre("saw"), [("A", 0, "M1", 0, 10)]), with_centre("cutting")["plant"]
    assert carried(*before, now=5, plant=plant)[0] == {("A", 0, "M1", 0, 10)}
    began = {"operations": [{"order": "A", "step": 0, "machine": "M1", "start": 5}]}
    assert carried(*before, now=11, plant=plant, fixed=began)[0] == {("A", 0, "M1", 5, 15)}
    with pytest.raises(InvalidRequest, match="A cannot have run on M1"):
        carried(*before, now=11, plant=plant, fixed=began, remove_orders=["A"])


def test_a_finished_step_on_a_machine_that_is_gone_is_done_again():
    route = {"unit_time": {"M1": 1, "M2": 1}}, step("M2", 5)
    request, plan = problem([order("A", *route)]), [("A", 0, "M1", 0, 1), ("A", 1, "M2", 1, 6)]
    moved = {"plant": {"machines": [{"id": "M2"}]}, "add_orders": [order("A", step("M2", 1), route[1])]}
    fixed, _, warnings = carried(request, plan, now=2, **moved)
    assert fixed == set() and "planned anew, since the plant no longer has M1" in warnings
    rest = moved | {"add_orders": [order("A", route[1])]}
    assert carried(request, plan, now=2, **rest)[0] == {("A", 0, "M2", 1, 6)}
    retired = [{"machine": "M1", "start": 2, "end": 10_000}]
    assert carried(request, plan, now=2, downtime=retired)[0] == set(plan)


ONE_JIG = problem(
    [order(name, step(f"M{name}", 2, needs=JIG)) for name in "ABC"], ["MA", "MB", "MC"], resources=[{"id": "jig"}]
)
IN_TURN = ("A", 0, "MA", 0, 2), ("B", 0, "MB", 2, 4), ("C", 0, "MC", 4, 6)


@pytest.mark.parametrize("actual", [("C", 0, "MC", 4, 6), ("C", 0, "MC", 4.5, 7), ("C", 0, "MC", 3.5, 5.5)])
def test_an_actual_time_undoes_no_earlier_work_with_the_same_tool(actual):
    fixed, orders, warnings = carried(ONE_JIG, IN_TURN, now=5, fixed=schedule(actual))
    assert (fixed, list(orders), warnings) == ({actual}, ["C"], "")


def test_a_step_that_began_late_keeps_its_turn_with_a_tool():
    fixed, _, _ = carried(ONE_JIG, IN_TURN, now=5, fixed=schedule(("A", 0, "MA", 4, 6)))
    assert fixed == {("A", 0, "MA", 4, 6), ("B", 0, "MB", 6, 8), ("C", 0, "MC", 8, 10)}


def test_a_step_that_waits_for_a_tool_also_waits_for_whoever_took_it_next():
    fixed, _, _ = carried(ONE_JIG, IN_TURN, now=5, fixed=schedule(("A", 0, "MA", 0, 3), ("C", 0, "MC", 4, 6)))
    assert fixed == {("C", 0, "MC", 4, 6), ("B", 0, "MB", 6, 8)}


@pytest.mark.parametrize(("now", "kept"), [(1, set()), (3, {("A", 0, "M1", 2, 5)})])
def test_an_order_may_come_back_without_its_finished_steps(now, kept):
    route = step("M1", 2, name="rough"), step("M1", 3, name="fine"), step("M2", 1)
    plan = schedule(("A", 0, "M1", 0, 2), ("A", 1, "M1", 2, 5), ("A", 2, "M2", 5, 6))
    new = replan(MODEL, problem([order("A", *route)]), plan, {"now": now, "orders": [order("A", *route[1:])]}, Limits())
    assert {tuple(each.values()) for each in new.data["fixed"]["operations"]} == kept
    assert new.data["options"]["start_from"] == schedule(("A", 0, "M1", 2, 5), ("A", 1, "M2", 5, 6))
    assert new.data["plant"]["machines"][0]["initial_product"] == "A"
    assert new.warnings == ["Order A: the steps that its route has lost at the front are taken as finished."]


def test_a_pin_goes_with_a_freed_step_only_if_they_were_fixed_together():
    first, pin = plan = ("A", 0, "M1", 0, 2), ("A", 1, "M2", 6, 7)
    request = problem([order("A", step("M1", 2), step("M2", 1))])
    breakdown = {"now": 1, "downtime": [{"machine": "M1", "start": 1, "end": 2}]}
    assert carried(request | {"fixed": schedule(pin)}, plan, **breakdown)[0] == {pin}
    assert carried(request | {"fixed": schedule(first, pin)}, plan, **breakdown)[0] == set()


def test_a_route_that_loses_its_last_step_keeps_the_one_that_runs():
    route = step("M1", 10), step("M1", 3)
    plan = schedule(("A", 0, "M1", 0, 10), ("A", 1, "M1", 10, 13))
    new = replan(MODEL, problem([order("A", *route)]), plan, {"now": 5, "orders": [order("A", route[0])]}, Limits())
    assert new.data["fixed"] == schedule(("A", 0, "M1", 0, 10))
