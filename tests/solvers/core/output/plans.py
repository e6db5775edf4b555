"""Problems with known schedules, made without a search."""

import json

from solvers.core.check.judging import judge, result_of
from solvers.core.output.chart import Gantt, gantt_json
from solvers.core.output.operations import OperationRow, rows
from solvers.core.output.plan import Plan
from solvers.core.output.selection import Selection
from solvers.core.request.limits import Limits
from solvers.reading import read_check

MONDAY = {"start": "2027-01-04T06:00", "zone": "Europe/Berlin"}
MORNINGS = {
    "id": "mornings",
    "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "14:00"}],
}


def plan_of(problem, schedule):
    model, request, schedule = read_check(problem, schedule, Limits())
    verdict = judge(model, request, schedule)
    assert verdict.valid, verdict.violations
    return Plan(model, request, result_of(request, schedule, verdict, bound=0, elapsed=0))


def full_gantt(plan):
    """The text is not written by its Pydantic class, so it is held to that here."""
    gantt = json.loads(b"".join(gantt_json(plan)))
    assert Gantt.model_validate(gantt).model_dump() == gantt
    return gantt


def operation_rows(plan, **filters):
    listed = list(rows(plan, Selection(**filters).of(plan)))
    assert [OperationRow.model_validate(row).model_dump() for row in listed] == listed
    return listed


def bottling():
    """The changeover pauses over Monday night, and B over Wednesday, which is Epiphany."""
    problem = {
        "model": "parallel_lines",
        "time": MONDAY,
        "objective": "weighted_late_orders",
        "plant": {
            "machines": [{"id": "L1"}, {"id": "L2"}],
            "calendars": [MORNINGS | {"holidays": "DE-BY"}],
            "calendar": "mornings",
            "when_closed": "pause",
            "default_changeover": 60,
        },
        "orders": [
            {"id": "A", "product": "cola", "quantity": 450, "unit_time": 1, "meta": {"customer": "Acme"}},
            {"id": "B", "product": "water", "quantity": 1200, "unit_time": 0.5, "due": "2027-01-05", "weight": 2},
        ],
    }
    runs = [
        {"order": "B", "machine": "L1", "start": 1470, "end": 4470, "batch_size": 1200},
        {"order": "A", "machine": "L1", "start": 0, "end": 450, "batch_size": 450},
    ]
    return problem, {"runs": runs}


def wheel():
    """A cycle of ten days. The lot's second step starts in its second cycle, and runs into the third."""
    route = [{"stage": "cut", "rate": 2, "holding_cost": 1}, {"stage": "weld", "rate": 2, "holding_cost": 1}]
    problem = {
        "model": "cyclic_lots",
        "time": MONDAY | {"unit": "day"},
        "plant": {"stages": [{"id": stage, "machines": [{"id": f"{stage}-1"}]} for stage in ("cut", "weld")]},
        "orders": [{"id": "P", "demand_rate": 1, "route": [step | {"setup_time": 1} for step in route]}],
    }
    operations = [
        {"order": "P", "stage": "cut", "machine": "cut-1", "start": 0, "end": 5},
        {"order": "P", "stage": "weld", "machine": "weld-1", "start": 17, "end": 22},
    ]
    return problem, {"cycle_time": 10, "operations": operations}


def after_years(machines):
    """One order, two years on."""
    start = 104 * 7 * 1440
    ovens = [{"id": f"OV-{number}", "capacity": 1} for number in range(machines)]
    problem = {
        "model": "batch_ovens",
        "time": MONDAY,
        "plant": {"machines": ovens, "calendars": [MORNINGS], "calendar": "mornings"},
        "orders": [{"id": "A", "size": 1, "duration": 60, "release": start}],
    }
    return problem, {"batches": [{"machine": "OV-0", "start": start, "end": start + 60, "orders": ["A"]}]}


def mid_morning():
    """A runs since before the start, C is pinned, and B has changed ovens."""
    a, b, c = (
        {"machine": "OV-1", "start": start, "end": end, "orders": [name]}
        for name, start, end in (("A", -60, 120), ("B", 120, 180), ("C", 240, 300))
    )
    problem = {
        "model": "batch_ovens",
        "time": MONDAY | {"now": "2027-01-04T07:00"},
        "plant": {"machines": [{"id": "OV-1", "capacity": 1}, {"id": "OV-2", "capacity": 1}]},
        "orders": [{"id": name, "size": 1, "duration": 60} for name in "ABC"],
        "fixed": {"batches": [a, {"machine": "OV-1", "start": "2027-01-04T10:00", "orders": ["C"]}]},
        "options": {"start_from": {"batches": [a, b | {"machine": "OV-2"}, c]}, "move_cost": 7},
    }
    return problem, {"batches": [a, b, c]}
