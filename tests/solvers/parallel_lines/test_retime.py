"""`start_from` with yesterday's schedule."""

import pytest

import solvers
from solvers.core.request.limits import Limits
from solvers.core.request.parsing import parse_schedule
from solvers.core.search.budget import Budget
from solvers.parallel_lines.retime import retime
from solvers.reading import read_request
from tests.solvers.parallel_lines.plants import problem, random_plant, runs

A, B, C = ({"id": name, "product": name, "unit_time": 4} for name in "abc")
YESTERDAY = runs(("b", "A", 0, 4), ("a", "A", 6, 10), ("c", "B", 0, 4))


def mended(request, schedule):
    model, parsed = read_request(request, Limits())
    new = retime(parsed, parse_schedule(model, parsed, schedule), Budget(100)).model_dump()
    assert solvers.check(request, new).valid
    return [(run["order"], run["machine"], run["start"]) for run in new["runs"]]


def today(*orders, machines=({"id": "A"}, {"id": "B"})):
    return problem(orders, machines, default_changeover=2)


@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        pytest.param(today(A, C), [("a", "A", 0), ("c", "B", 0)], id="went"),
        pytest.param(today(A, B | {"quantity": 2}, C), [("b", "A", 0), ("a", "A", 10), ("c", "B", 0)], id="grew"),
        pytest.param(today(A, B | {"rank": 1}, C), [("a", "A", 0), ("b", "A", 6), ("c", "B", 0)], id="ranked"),
        pytest.param(
            today(A, B, C, C | {"id": "d"}), [("b", "A", 0), ("a", "A", 6), ("c", "B", 0), ("d", "B", 4)], id="came"
        ),
        pytest.param(
            today(A, B, C, machines=[{"id": "A"}]), [("b", "A", 0), ("a", "A", 6), ("c", "A", 12)], id="line went"
        ),
        pytest.param(
            today(A | {"unit_time": {"B": 4}}, B, C), [("b", "A", 0), ("c", "B", 0), ("a", "B", 6)], id="barred"
        ),
    ],
)
def test_what_fits_is_kept(request_, expected):
    assert mended(request_, YESTERDAY) == expected


def test_a_moved_start_with_work_still_running():
    lines = [{"id": "A", "available_from": "2027-01-05T06:03", "initial_product": "b"}, {"id": "B"}]
    request = today(A, C | {"release": "2027-01-05T06:01"}, machines=lines) | {"time": {"start": "2027-01-05T06:00"}}
    assert mended(request, YESTERDAY) == [("a", "A", 5), ("c", "B", 1)]
    result = solvers.solve(request | {"options": {"start_from": YESTERDAY}})
    assert "timed anew" in result.warnings[0]


@pytest.mark.parametrize("seed", range(20))
def test_the_schedule_of_another_plant_is_mended(seed):
    schedule = solvers.solve(random_plant(seed + 100, orders=7)).schedule
    schedule["runs"] += schedule["runs"][:2]
    assert len(mended(random_plant(seed, orders=9), schedule)) == 9


@pytest.mark.parametrize("method", ["auto", "genetic", "annealing", "milp"])
def test_a_valid_start_never_gets_worse(method):
    request = random_plant(7, orders=9, machines=3)
    best = solvers.solve(request)
    again = solvers.solve(
        request | {"options": {"method": method, "start_from": best.schedule, "iterations": 1, "time_limit": 100}}
    )
    assert again.objective == pytest.approx(best.objective)


def test_a_new_order_does_not_push_a_run_over_closed_time():
    line = {"id": "A", "downtime": [{"start": 20, "end": 1000}]}
    orders = [{"id": "old", "unit_time": 20, "due": 100}, {"id": "rush", "unit_time": 5, "due": 5, "weight": 0.1}]
    model, request = read_request(problem(orders, [line], "weighted_tardiness"), Limits())
    mended = retime(request, model.schedule.model_validate(runs(("old", "A", 0, 20))), Budget(1))
    assert mended.model_dump() == runs(("old", "A", 0, 20), ("rush", "A", 1000, 1005))
