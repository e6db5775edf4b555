"""Why an order is late in a job shop."""

from itertools import islice

import pytest

import solvers
from tests.solvers.job_shop.brute_force import schedules
from tests.solvers.job_shop.shops import order, problem, random_shop, schedule, step

JIG = {"jig": 1}
SET_UP = [{"id": name, "initial_product": "X"} for name in ("M1", "M2")]
CASES = {
    "its machine is busy": (
        problem([order("A", step("M1", 5)), order("B", step("M2", 1), step("M1", 2), due=4)]),
        [("A", 0, "M1", 0, 5), ("B", 0, "M2", 0, 1), ("B", 1, "M1", 5, 7)],
        (3, "capacity", None, ["A"], "it waited 4 minutes for M1, behind A"),
    ),
    "its faster machine is busy": (
        problem([order("A", step("M1", 5)), order("B", {"unit_time": {"M1": 1, "M2": 4}}, due=2)]),
        [("A", 0, "M1", 0, 5), ("B", 0, "M2", 0, 4)],
        (1, "capacity", None, ["A"], "for M1, behind A"),
    ),
    "its tool is in use": (
        problem(
            [order("A", step("M1", 5, needs=JIG)), order("B", step("M2", 2, needs=JIG), due=4)],
            resources=[{"id": "jig"}],
        ),
        [("A", 0, "M1", 0, 5), ("B", 0, "M2", 5, 7)],
        (2, "resource", "jig", ["A"], "it waited 5 minutes for jig, which was held by A"),
    ),
    "its tool is away": (
        problem(
            [order("B", step("M2", 2, needs=JIG), due=4)],
            resources=[{"id": "jig", "absences": [{"start": 1, "end": 5}]}],
        ),
        [("B", 0, "M2", 5, 7)],
        (2, "resource", "jig", [], "it waited 5 minutes for jig, which was absent"),
    ),
    "the setter is elsewhere": (
        problem(
            [order("A", step("M1", 5)), order("B", step("M2", 2), due=5)],
            SET_UP,
            resources=[{"id": "setter"}],
            changeover_needs={"setter": 1},
            default_changeover=3,
        ),
        [("A", 0, "M1", 3, 8), ("B", 0, "M2", 6, 8)],
        (5, "resource", "setter", ["A"], "it waited 3 minutes for setter"),
    ),
    "its parts are not done": (
        problem([order("A", step("M1", 5, transfer_time=1)), order("B", step("M2", 2), due=4, after=["A"])]),
        [("A", 0, "M1", 0, 5), ("B", 0, "M2", 6, 8)],
        (2, "predecessor", None, ["A"], "it waited 6 minutes for A to be complete"),
    ),
    "nothing is in its way": (
        problem([order("B", step("M2", 2), due=4)]),
        [("B", 0, "M2", 6, 8)],
        (2, "held", None, [], "the plan holds it for 6 minutes"),
    ),
    "its route is too long": (
        problem([order("B", step("M1", 2, transfer_time=3), step("M2", 2), due=4)]),
        [("B", 0, "M1", 0, 2), ("B", 1, "M2", 5, 7)],
        (7, "impossible", None, [], "its own work takes 7 minutes"),
    ),
    "its first changeover must wait for the shift": (
        problem([order("B", step("M1", 2), release=24, due=26)], SET_UP, calendar="early", default_changeover=2),
        [("B", 0, "M1", 26, 28)],
        (28, "impossible", None, [], "because of closing time"),
    ),
    "the changeover from another order must": (
        problem(
            [order("A", step("M1", 2)), order("B", step("M1", 2), release=24, due=26)],
            calendar="early",
            default_changeover=2,
        ),
        [("A", 0, "M1", 0, 2), ("B", 0, "M1", 26, 28)],
        (26, "capacity", None, ["A"], "it waited 2 hours for M1, behind A"),
    ),
    "its operator comes too late": (
        problem([order("B", step("M2", 2, needs=JIG), due=4)], resources=[{"id": "jig", "calendar": "late"}]),
        [("B", 0, "M2", 3, 5)],
        (5, "impossible", None, [], "closing time: a machine or resource that it needs"),
    ),
}


@pytest.mark.parametrize(("request_", "operations", "wanted"), CASES.values(), ids=CASES)
def test_the_cause_is_found(request_, operations, wanted):
    late = solvers.check(request_, schedule(*operations)).orders[-1]
    assert (late.earliest, late.why.cause, late.why.resource, late.why.behind) == wanted[:4]
    assert wanted[4] in late.why.text


@pytest.mark.parametrize("seed", range(40))
def test_whoever_is_blamed_is_named(seed):
    request = random_shop(seed, 6)
    for each in islice(schedules(request), 0, 9, 3):
        for late in (late for late in solvers.check(request, each).orders if late.lateness > 0):
            assert late.earliest <= late.completion
            assert late.id not in late.why.behind
            assert late.why.behind or late.why.cause not in ("capacity", "predecessor")
            assert (late.why.cause == "resource") == (late.why.resource is not None)
