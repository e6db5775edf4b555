import pytest

import solvers
from solvers import InvalidRequest
from solvers.catalogue import MODELS
from solvers.core.request.limits import Limits
from solvers.core.solving import Solve, warm_up
from solvers.reading import read_request
from tests.solvers.batch_ovens.plants import on_shifts, order, request, schedule, solved

MONDAY = {"start": "2027-01-04T06:00", "zone": "Europe/Berlin"}
PIN = {"batches": [{"machine": "A", "start": 0, "orders": ["0"]}]}


def plant(orders=2, **fields):
    return request([10], [order(6, 10, due=0)] * orders, "weighted_tardiness") | fields


def refusals(problem, **limits):
    with pytest.raises(InvalidRequest) as refusal:
        read_request(problem, Limits(**limits))
    return [str(fault) for fault in refusal.value.faults]


def test_now_and_fixed_work_may_be_date_times():
    fact = {"machine": "A", "start": "2027-01-04T05:55", "end": "2027-01-04T07:05", "orders": ["0"]}
    result = solved(plant(time=MONDAY | {"now": "2027-01-04T07:00"}, fixed={"batches": [fact]}))
    assert (result.time.now, result.schedule) == (60, schedule(("A", -5, 65, 0), ("A", 65, 75, 1)))


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"time": {"now": -1}}, "/time/now: now is -1, but must be at least 0"),
        ({"time": MONDAY | {"now": "2027-01-03"}}, '/time/now: now is "2027-01-03", which is before time.start'),
        ({"time": {"now": "2027-01-04"}}, "must be a number, or a date-time with time.start set"),
        ({"time": {"start": "soon", "now": "2027-01-04"}}, '/time/start: start is "soon"'),
        ({"options": {"move_cost": -1}}, "/options/move_cost: move_cost is -1, but must be at least 0"),
        ({"options": {"move_cost": "much"}}, '/options/move_cost: move_cost is "much", but must be a number'),
        ({"options": {"method": "milp"}, "time": {"now": 5}}, "/time/now: milp cannot honour time.now 5; use auto"),
        ({"options": {"method": "milp"}, "fixed": PIN}, "/fixed: milp cannot honour fixed work; use auto"),
        ({"options": {"method": "milp", "move_cost": "auto"}}, "milp cannot honour move_cost auto; use auto"),
    ],
)
def test_one_fault_names_the_field_and_its_value(fields, fault):
    (found,) = refusals(plant(**fields))
    assert fault in found


def test_cyclic_lots_refuse_to_replan():
    example = MODELS["cyclic_lots"].example()
    problem = example | {"time": example["time"] | {"now": 1}, "options": {"move_cost": 2}}
    assert [fault.split(": ")[1] for fault in refusals(problem)] == [
        "cyclic_lots cannot honour time.now 1",
        "cyclic_lots cannot honour move_cost 2",
    ]


def test_fixed_work_has_a_limit():
    (found,) = refusals(plant(fixed=schedule(("A", 0, 10, 0), ("A", 10, 20, 1))), max_fixed=1)
    assert found == "/fixed/batches: there are 2 batches, but the limit is 1 (TAKTLINE_MAX_FIXED)"


def test_fixed_work_must_name_a_lot_of_an_order_that_is_cut():
    problem = request([10], [order(12, 10, quantity=2, max_lot=1)]) | {"fixed": PIN}
    assert "cut into lots; name a lot, such as 0/1" in refusals(problem)[0]


def test_only_free_work_must_fit_a_shift():
    problem = on_shifts(request([10], [order(6, 20), order(6, 1), order(6, 20)]), "06:00", "14:00", "fit")
    (found,) = refusals(problem | {"fixed": schedule(("A", -1, 19, 0))})
    assert found.startswith("/orders/2: order 2 takes 20 hours")


def test_a_now_past_the_ten_years_of_shifts_is_named():
    problem = on_shifts(plant(1), "06:00", "18:00", "fit")
    (found,) = refusals(problem | {"time": problem["time"] | {"now": 90_000}})
    assert "must wait until time.now 90000, but shifts are planned for at most ten years" in found


def test_a_move_cost_with_nothing_to_move_from_is_pointed_out():
    assert solved(plant(), move_cost=5).warnings == ["move_cost has no effect, as there is no start_from to move from."]


@pytest.mark.parametrize(
    ("names", "told"),
    [("0", ": 1 order added."), ("0178", ": 2 orders removed."), ("078", ": 1 order added, 2 removed."), ("011", ".")],
)
def test_a_mended_start_says_what_changed(names, told):
    old = schedule(*(("A", 10 * place, 10 * place + 10, name) for place, name in enumerate(names)))
    (warning,) = solved(plant(), start_from=old).warnings
    assert warning.startswith(f"start_from was mended{told} ")


def test_a_checked_schedule_counts_what_it_moves():
    old, new = schedule(("A", 0, 10, 0), ("A", 10, 20, 1)), schedule(("A", 0, 10, 1), ("A", 10, 20, 0))
    assert solvers.check(plant(options={"start_from": old}), new).kpis["moved"] == 1
    assert "moved" not in solvers.check(plant(), new).kpis


def test_a_second_attempt_goes_on_with_the_fixed_work_counted_once():
    model, problem = read_request(plant(3, fixed=PIN, options={"iterations": 200}), Limits())
    warm_up(model, problem)
    first = Solve(model, problem).finish()
    again = Solve(model, problem, earlier=first)
    result = again.finish().result
    assert {each.objective for each in result.history} == {60}
    assert again.standing == (60, result.bound)
