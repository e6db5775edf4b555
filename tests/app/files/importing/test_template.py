"""A request's workbook imports back to that request."""

import io

import openpyxl
import pytest

from app.files.importing import write_workbook
from app.files.importing.schema.layout import tables_of
from solvers.catalogue import MODELS
from tests.app.files.importing.uploads import LINES, OVENS, TIME, imported

AWKWARD = [
    "00123",
    " padded ",
    "Total",
    "=1+1",
    '="x"',
    "a, b",
    "a.b",
    "[1]",
    "#N/A",
    "1.250",
    "e\u0301",
    "炉\n1",
    "_x0041_",
]


def assert_comes_back(problem):
    result = imported(write_workbook(problem))
    assert result.problem == problem
    return result


@pytest.mark.parametrize("name", MODELS)
def test_each_example_comes_back_without_a_warning(name):
    assert assert_comes_back(MODELS[name].example()).warnings == []


@pytest.mark.parametrize("name", MODELS)
def test_each_example_comes_back_after_another_program_saved_it(name):
    problem, saved = MODELS[name].example(), io.BytesIO()
    openpyxl.load_workbook(io.BytesIO(write_workbook(problem))).save(saved)
    assert imported(saved.getvalue()).problem == problem


@pytest.mark.parametrize("name", MODELS)
def test_meta_and_downtime_come_back_wherever_they_may_stand(name):
    problem = MODELS[name].example() | {"meta": {"erp": {"run": [1, None]}}}
    metas = [{"Customer": "007", "n": 2.5, "rush": True, "none": ""}, {"a.b": [1], "c": None}, {}]
    for order, meta in zip(problem["orders"], metas, strict=False):
        order["meta"] = meta
    for table in tables_of(MODELS[name].request):
        for number, (_, machine) in enumerate(table.holders(problem) if table.name == "downtime" else ()):
            machine["meta"] = metas[number % 3]
            machine["downtime"] = [{"start": 9000 + number, "end": 9100.5}, {"start": -5, "end": 0}][: 2 - number % 3]
    assert_comes_back(problem)


def test_awkward_text_comes_back_everywhere():
    table = {source: dict.fromkeys(AWKWARD, 1.25) for source in AWKWARD}
    machines = [{"id": name, "changeovers": table, "downtime": [{"start": 0, "end": 1}]} for name in AWKWARD]
    orders = [{"id": name, "product": name, "unit_time": {name: 2}, "meta": {"note": name}} for name in AWKWARD]
    assert_comes_back(LINES | {"name": " =x ", "plant": {"machines": machines, "changeovers": table}, "orders": orders})
    ovens = [{"id": name, "capacity": 1} for name in AWKWARD]
    orders = [
        {"id": name, "size": 1, "duration": 1, "machines": [name, "00123"][: 2 - (name == "00123")]} for name in AWKWARD
    ]
    assert_comes_back(OVENS | {"plant": {"machines": ovens}, "orders": orders})


def test_every_form_of_time_comes_back():
    dues = ["2027-01-05", "2027-01-05T00:00", "2027-03-28T03:00", "2027-10-31T02:30+01:00", "2027-01-05T06:00:30", 0]
    orders = [
        {"id": str(number), "size": 0.1 + 0.2, "duration": "PT1H30M", "due": due, "release": 46392}
        for number, due in enumerate(dues)
    ]
    schedule = {"batches": [{"machine": "OV-1", "start": 0, "end": 90, "orders": ["0"]}]}
    assert_comes_back(OVENS | {"time": TIME, "orders": orders, "options": {"seed": 3, "start_from": schedule}})


def test_no_orders_and_empty_tables_come_back():
    plant = {"machines": [{"id": "L1", "changeovers": {"A": {}}}], "changeovers": {}}
    assert_comes_back(LINES | {"plant": plant, "orders": [], "options": {}})


@pytest.mark.parametrize(("now", "move_cost"), [("2027-01-04T07:30", "auto"), (90, 2.5)])
def test_now_fixed_work_and_a_move_cost_come_back(now, move_cost):
    fixed = {"batches": [{"machine": "OV-1", "start": "2027-01-04T07:00", "orders": ["A"]}]}
    orders = [{"id": "A", "size": 1, "duration": 60}]
    problem = OVENS | {"time": TIME | {"now": now}, "orders": orders, "fixed": fixed}
    assert assert_comes_back(problem | {"options": {"move_cost": move_cost}}).request.time.now == 90
