"""A job shop's rows, bars, operations and resource loads."""

import json

import solvers
from solvers.core.check.judging import result_of
from solvers.core.output.chart import Gantt, compact_gantt, gantt_json
from solvers.core.output.operations import activities, operations, rows
from solvers.core.output.plan import Plan
from solvers.core.request.limits import Limits
from solvers.reading import read_check
from tests.solvers.job_shop.shops import order, problem, schedule, step

CREW = {"crew": 1}
SHOP = problem(
    [
        order("A", step("M1", 4, needs=CREW), step("M1", 1, needs=CREW, name="Deburr")),
        order("B", step("M3", 2, needs=CREW)),
    ],
    [{"id": "M1", "work_centre": "Mills"}, "M2", {"id": "M3", "work_centre": "Mills"}],
    when_closed="pause",
    resources=[
        {"id": "crew", "capacity": 2, "calendar": "early", "absences": [{"start": 25, "end": 30, "amount": 1}]},
        {"id": "spare", "meta": {"shelf": 4}},
    ],
)


def plan():
    posted = schedule(("A", 0, "M1", 6, 25), ("A", 1, "M1", 25, 26), ("B", 0, "M3", 5, 7))
    model, request, read = read_check(SHOP, posted, Limits())
    return Plan(model, request, result_of(request, read, solvers.check(SHOP, posted), 0, 0))


def test_rows_stand_by_work_centre_and_a_bar_pauses_with_its_crew():
    gantt = Gantt.model_validate_json(b"".join(gantt_json(plan())))
    assert [(row.id, row.group) for row in gantt.rows] == [("M1", "Mills"), ("M3", "Mills"), ("M2", "Machines")]
    assert [(bar.id, bar.paused) for bar in gantt.bars] == [("A#0", 15), ("A#1", None), ("B#0", None)]
    assert [(pause.start, pause.end) for pause in gantt.bars[0].pauses] == [(9, 24)]
    assert compact_gantt(plan())["bars"][0]["pauses"] == [{"start": 9, "end": 24}]


def test_each_resource_has_its_load():
    crew, spare = compact_gantt(plan())["resources"]
    assert [tuple(each.values()) for each in crew["load"]] == [
        (5, 6, 1, 0),
        (6, 7, 2, 0),
        (7, 25, 1, 0),
        (25, 26, 1, 1),
        (26, 30, 0, 1),
    ]
    assert spare == {"id": "spare", "capacity": 1, "load": [], "meta": {"shelf": 4}}
    assert (
        json.loads(b"".join(gantt_json(plan())))["resources"][0]["load"][0]["start_at"] == "2027-01-04T05:00:00+00:00"
    )


def test_an_operation_has_its_step_and_no_pauses():
    listed = rows(made := plan(), operations(activities(made)))
    found = [(row["step"], row["step_name"], row["stage"], row["duration"]) for row in listed]
    assert found == [(0, None, "Mills", 4), (1, "Deburr", "Mills", 1), (0, None, "Mills", 2)]
