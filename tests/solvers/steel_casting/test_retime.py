import copy
import math

import pytest

import solvers
from benchmarks.generators.steel_casting import melt_shop, with_nightly_downtime
from solvers.core.search.budget import Budget
from solvers.steel_casting.retime import retime
from solvers.steel_casting.schema import CastingRequest, CastingSchedule
from tests.solvers.steel_casting.shops import ENDED, heat, schedule, shop, solved


def retimed(problem, schedule, budget=None):
    request, old = CastingRequest.model_validate(problem), CastingSchedule.model_validate(schedule)
    new = retime(request, old, budget or Budget(math.inf))
    return new and new.model_dump()


def queues(operations, heats):
    found = {}
    for each in sorted(operations, key=lambda each: each["start"]):
        if each["order"] in heats:
            found.setdefault(each["machine"], []).append(each["order"])
    return found


def a_cast_goes(problem):
    del problem["orders"][:3]


def a_cast_comes(problem):
    problem["orders"] += [each | {"id": f"new-{each['id']}", "cast": "new"} for each in problem["orders"][:3]]


def a_heat_comes(problem):
    problem["orders"].insert(1, problem["orders"][0] | {"id": "new", "durations": {"CC": 5}})


def a_heat_changes(problem):
    problem["orders"][0]["release"] = 2000


def the_start_moves(problem):
    for each in problem["orders"]:
        each["due"] -= 700
    for machine in (machine for stage in problem["plant"]["stages"] for machine in stage["machines"]):
        machine["downtime"] = [{key: at - 700 for key, at in window.items()} for window in machine["downtime"]]


def a_heat_slows(problem):
    problem["orders"][4]["durations"]["LF"] = 150


@pytest.mark.parametrize("sequence", ["free", "fixed"])
@pytest.mark.parametrize(
    "change", [a_cast_goes, a_cast_comes, a_heat_comes, a_heat_changes, the_start_moves, a_heat_slows]
)
def test_what_still_fits_keeps_its_machine_and_order(change, sequence):
    yesterday = with_nightly_downtime(melt_shop(2, 5, 3, 2, sequence), days=3)
    old = solved(yesterday, iterations=300).result.schedule
    today = copy.deepcopy(yesterday)
    change(today)
    new = retimed(today, old)
    assert solvers.check(today, new).valid
    both = {each["id"] for each in today["orders"]} & {each["id"] for each in yesterday["orders"]}
    if change in (a_heat_slows, a_heat_comes):
        both -= {f"H{n}" for n in range(1, 7)}  # their own casts may have to be placed afresh
    assert queues(new["operations"], both) == queues(old["operations"], both)


@pytest.mark.parametrize("ended", ENDED)
def test_queues_in_conflict_are_not_mended_once_the_budget_has_ended(ended):
    problem = shop([heat("H1", "A", 0), heat("H2", "B", 0)], max_wait=0)
    overtaken = schedule(("H1", "EAF1", 0, 10), ("H2", "EAF1", 10, 20), ("H2", "CC1", 20, 30), ("H1", "CC1", 30, 40))
    assert solvers.check(problem, retimed(problem, overtaken)).valid
    assert retimed(problem, overtaken, ended()) is None


def test_a_schedule_for_another_shop_is_replaced():
    problem = melt_shop(2, 2, 3, 2)
    stranger = {"operations": [{"order": "H1", "stage": "CC", "machine": "EAF1", "start": -5, "end": -9}]}
    assert solvers.check(problem, retimed(problem, stranger)).valid


def test_with_a_move_cost_a_rush_cast_is_squeezed_into_a_shop_with_no_gap():
    heats = [heat(f"H{n}", f"K{n}", 20 + 10 * n) for n in range(8)]
    rows = [(f"H{n}", name, 10 * n + at, 10 * n + at + 10) for n in range(8) for name, at in (("EAF1", 0), ("CC1", 10))]
    rush = heat("R", "rush", 20, tardiness_cost=100)
    problem = shop([*heats, rush], max_wait=0) | {"options": {"move_cost": "auto"}}
    new = retimed(problem, schedule(*rows))
    assert solvers.check(problem, new).valid
    assert queues(new["operations"], {each["id"] for each in heats}) == {
        name: [f"H{n}" for n in range(8)] for name in ("EAF1", "CC1")
    }
    assert max(each["end"] for each in new["operations"] if each["order"] == "R") <= 30  # the first gap ends at 100
