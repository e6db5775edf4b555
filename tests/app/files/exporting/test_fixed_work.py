"""Fixed work, `time.now` and what has moved show in every output."""

import json
import re
from datetime import datetime
from xml.etree import ElementTree

import pytest

from app.cli.terminal import console, print_summary
from app.files.exporting import export
from app.files.exporting.ticks import ticks
from solvers.core.output.plan import Plan
from solvers.core.request.envelope import Time
from tests.app.files.exporting.plans import checked, csv_rows, sheets
from tests.solvers.core.output.plans import full_gantt, mid_morning, operation_rows

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def plan():
    model, request, result = checked(*mid_morning())
    return model, request, result.model_copy(update={"move_cost": 7})


def test_gantt_json_and_operations(plan):
    gantt = full_gantt(Plan(*plan))
    assert gantt["time"]["now"] == 60
    assert [(bar["label"], bar["fixed"]) for bar in gantt["bars"]] == [("A", True), ("B", False), ("C", True)]
    assert gantt["bars"][0]["start_at"] == "2027-01-04T05:00:00+01:00"
    assert [row["fixed"] for row in operation_rows(Plan(*plan))] == [True, False, True]


def test_csv_and_xlsx(plan):
    assert [row["fixed"] for row in csv_rows(plan)] == ["true", "false", "true"]
    book = sheets(plan)
    for name in ("Operations", "OV-1"):
        assert [row["fixed"].value for row in book[name]] == [True, False, True]
    figures = {row["kpi"].value: row["value"].value for row in book["KPIs"]}
    assert figures["Now"] == datetime(2027, 1, 4, 7)
    assert (figures["Moved from the plan before"], figures["Cost of a move"]) == (1, 7)


def test_svg_begins_with_the_first_fact_and_marks_now(plan):
    picture = ElementTree.fromstring(export("svg", *plan))
    bars = [rect for rect in picture.iter(f"{SVG}rect") if len(rect)]
    assert [(bar[0].text.endswith("fixed"), "stroke" in bar.attrib) for bar in bars] == [(x, x) for x in (1, 0, 1)]
    assert [float(bar.get("x")) for bar in bars[:2]] == [170, 760]
    (now,) = (group for group in picture.iter(f"{SVG}g") if group[0].text == "Now: 2027-01-04T07:00:00+01:00")
    assert now[1].get("d").startswith("M563.33 ")
    texts = [text.text for text in picture.iter(f"{SVG}text")]
    assert {"Fixed", "05:00"} <= set(texts)
    assert any("1 moved from the plan before, at a cost of 7 each" in text for text in texts)


def test_an_axis_of_numbers_may_begin_anywhere():
    assert [tick.label for tick in ticks(Time().clock, 1090, most=4, since=1010)] == ["1020", "1040", "1060", "1080"]
    assert [tick.instant for tick in ticks(Time().clock, 15, most=4, since=-15)] == [-10, 0, 10]


def test_html_has_the_data(plan):
    data = json.loads(re.search(r'id="plan">(.*?)</script>', export("html", *plan).decode())[1])
    assert [bar["fixed"] for bar in data["gantt"]["bars"]] == [True, False, True]
    assert (data["gantt"]["time"]["now"], data["result"]["kpis"]["moved"], data["result"]["move_cost"]) == (60, 1, 7)


def test_the_command_lines_summary(plan):
    with console.capture() as printed:
        print_summary(plan[2])
    assert "Moved from the plan before: 1\n  Cost of a move, which the objective leaves out: 7" in printed.get()
