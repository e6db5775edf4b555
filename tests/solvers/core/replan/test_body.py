"""The body's other fields, and its faults."""

import pytest

import solvers
from solvers.catalogue import MODELS
from solvers.core.replan.replanning import replan
from solvers.core.request.limits import Limits
from tests.solvers.core.replan.mornings import (
    MONDAY,
    both_models,
    down,
    entries,
    in_a_row,
    order,
    refusals,
    replanned,
    told,
)

OVENS = "batch_ovens"


@both_models
def test_dates_become_plain_numbers(model):
    problem, schedule = in_a_row(model)
    new = replanned(
        problem | {"time": MONDAY},
        schedule,
        now="2027-01-04T07:10",
        downtime=down("2027-01-05", "2027-01-05"),
        fixed=entries(model, ("D", "M2", "2027-01-04T12:00")),
    )
    assert new.data["time"] == MONDAY | {"now": 70}
    assert new.data["fixed"] == entries(model, ("B", "M1", 60, 120), ("D", "M2", 360, 420))
    assert new.data["plant"]["machines"][0]["downtime"] == [{"start": 1080, "end": 2520}]


def settings(new):
    return {name: value for name, value in new.data["options"].items() if name != "start_from"}


def test_fields_are_the_old_jobs_unless_the_body_gives_them():
    problem, schedule = in_a_row(OVENS)
    problem |= {"name": "Monday", "objective": "machine_time", "meta": {"by": "Ana"}, "options": {"seed": 3}}
    same = replanned(problem, schedule, now=0, name=None, options={"seed": None})
    assert [same.data[name] for name in ("name", "objective", "meta")] == ["Monday", "machine_time", {"by": "Ana"}]
    assert settings(same) == {"seed": 3, "move_cost": "auto"}
    other = replanned(problem, schedule, now=0, name="Noon", objective={"makespan": 2}, options={"move_cost": 0})
    assert (other.data["name"], other.data["objective"]) == ("Noon", {"makespan": 2})
    assert settings(replanned(other.data, schedule, now=0)) == {"seed": 3, "move_cost": 0}


def test_a_job_of_another_method_is_replanned_with_auto():
    problem, schedule = in_a_row(OVENS)
    method = next(name for name in MODELS[OVENS].methods if name != "auto")
    new = replanned(problem | {"options": {"method": method, "parameters": {}}}, schedule, now=10)
    assert settings(new) == {"method": "auto", "move_cost": "auto"} and told(new, method, "auto")
    assert method in refusals(problem, schedule, now=10, options={"method": method})["/now"]


def test_cyclic_lots_is_refused_by_name():
    model = MODELS["cyclic_lots"]
    with pytest.raises(solvers.InvalidRequest, match="cyclic_lots cannot be replanned"):
        replan(model, model.example(), {}, {"now": 0}, Limits())


def faulty(model):
    """Bodies at minute 70, each with where it is refused and the words that must be there."""
    entry = f"/fixed/{next(iter(entries(model)))}"
    yield {"now": None}, "/now", ["number"]
    yield {"now": 5}, "/now", ["5", "10"]
    yield {"frieze": 5}, "/frieze", ["freeze"]
    yield {"downtime": down(80, 90, "M9")}, "/downtime/0/machine", ["M9"]
    yield {"downtime": down(90, 80)}, "/downtime/0", ["80", "90"]
    yield {"remove_orders": ["X"]}, "/remove_orders/0", ["X"]
    yield {"remove_orders": ["C"], "add_orders": [order(model, "C")]}, "/remove_orders/0", ["/add_orders/0"]
    yield {"add_orders": [order(model, "E"), order(model, "E")]}, "/add_orders/1/id", ["/add_orders/0"]
    yield {"add_orders": [order(model, "E"), order(model, "F", due="soon")]}, "/add_orders/1/due", ["F", "soon"]
    yield {"orders": [order(model, "D"), order(model, None)]}, "/orders/1/id", ["null"]
    yield {"plant": {"machines": []}}, "/plant/machines", ["at least 1"]
    yield {"options": {"time_limit": -1}}, "/options/time_limit", ["-1"]
    yield {"options": {"start_from": entries(model)}}, "/options/start_from", ["leave"]
    yield {"objective": "speed"}, "/objective", ["speed"]
    yield {"unpin": ["X"]}, "/unpin/0", ["X"]
    yield {"progress": [{"order": "X", "done": 1}]}, "/progress/0/order", ["X"]
    yield {"progress": [{"order": "B", "done": 11}]}, "/progress/0/done", ["11", "10"]
    yield {"progress": [{"order": "C", "done": 1}]}, "/progress/0", ["not begun", "120", "70"]
    yield {"progress": [{"order": "B", "step": 0, "done": 1}]}, "/progress/0/step", [model]
    yield {"progress": 2 * [{"order": "B", "done": 1}]}, "/progress/1", ["/progress/0"]
    yield {"progress": [{"order": name, "done": 1} for name in "AB"]}, "/progress/1", ["order B", "behind A"]
    ended = entries(model, ("B", "M1", 60, 65))
    yield {"progress": [{"order": "B", "done": 1}], "fixed": ended}, "/progress/0", ["only one"]
    yield {"fixed": entries(model, ("X", "M1", 500))}, f"{entry}/0", ["X"]
    yield {"fixed": entries(model, ("C", "M9", 500))}, f"{entry}/0", ["M9"]
    yield {"fixed": entries(model, ("C", "M1", "noon"))}, f"{entry}/0/start", ["noon"]
    yield {"fixed": entries(model, ("C", "M1", 500)), "remove_orders": ["C"]}, f"{entry}/0", ["no longer"]
    yield {"fixed": entries(model, ("C", "M2", 100), ("D", "M2", 130))}, f"{entry}/1", ["C", "D"]
    yield {"fixed": entries(model, ("C", "M2", 100), ("C", "M2", 200))}, f"{entry}/1", ["C", "2 times"]
    yield {"fixed": entries(model, ("C", "M2", 0, 40), ("D", "M2", 30, 60))}, f"{entry}/1", ["C", "D"]
    yield {"fixed": entries(model, ("C", "M2", 40, 30))}, f"{entry}/0", ["C", "before its start"]
    yield {"fixed": entries(model, ("C", "M1", 100))}, f"{entry}/0", ["C", "B has begun"]
    yield {"fixed": entries(model, ("C", "M1", 200))}, f"{entry}/0", ["C", "D was pinned"]
    yield {"fixed": entries(model, ("C", "M2", 100)), "downtime": down(110, 120, "M2")}, f"{entry}/0", ["C", "downtime"]


@pytest.mark.parametrize(
    ("model", "body", "pointer", "words"), [(m, *each) for m in (OVENS, "parallel_lines") for each in faulty(m)]
)
def test_a_fault_points_into_the_body(model, body, pointer, words):
    problem, schedule = in_a_row(model)
    problem |= {"time": {"now": 10}, "fixed": entries(model, ("A", "M1", 0), ("D", "M1", 180))}
    found = refusals(problem, schedule, **{"now": 70} | body)
    assert list(found) == [pointer]
    assert [word for word in words if word not in found[pointer]] == []


def test_a_plant_that_does_not_suit_an_open_order_is_refused():
    found = refusals(*in_a_row(OVENS), now=180, plant={"machines": [{"id": "M1", "capacity": 5}]})
    assert list(found) == ["/plant"] and "order D has size 10" in found["/plant"]


def test_an_order_that_fits_no_shift_is_refused_where_it_was_added():
    shifts = {"calendars": [{"id": "day", "shifts": [{"start": "06:00", "end": "14:00"}]}], "calendar": "day"}
    problem, schedule = in_a_row(OVENS, **shifts)
    found = refusals(problem | {"time": MONDAY}, schedule, now=70, add_orders=[order(OVENS, "long", 600)])
    assert list(found) == ["/add_orders/0"]


def test_lists_have_a_limit():
    found = refusals(*in_a_row(OVENS), now=0, unpin=["A", "B"], limits=Limits(max_fixed=1))
    assert "TAKTLINE_MAX_FIXED" in found["/unpin"]
