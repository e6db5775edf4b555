"""Each rule of the job shop, and fixed steps."""

from itertools import islice

import pytest

import solvers
from tests.solvers.job_shop.brute_force import cost, schedules
from tests.solvers.job_shop.shops import order, problem, random_shop, schedule, step

SHOP = problem(
    [
        order("A", step("M1", 1, setup_time=1, transfer_time=1), step("M2", 1, needs={"jig": 1}), quantity=2, due=6),
        order("B", step("M1", 2, needs={"jig": 1}, transfer_time=2), release=1),
        order("C", step("M3", 1), after=["B"]),
    ],
    ["M1", "M2", {"id": "M3", "initial_product": "X"}],
    resources=[{"id": "jig", "absences": [{"start": 20, "end": 30}]}, {"id": "setter"}],
    changeover_needs={"setter": 1},
    default_changeover=1,
)
A0, A1, B0, C0 = VALID = ("A", 0, "M1", 0, 3), ("A", 1, "M2", 6, 8), ("B", 0, "M1", 4, 6), ("C", 0, "M3", 8, 9)


def rules(request, *operations):
    return sorted(each.rule for each in solvers.check(request, schedule(*operations)).violations)


def test_a_valid_schedule_has_its_kpis():
    verdict = solvers.check(SHOP, schedule(*VALID))
    assert (verdict.valid, verdict.objective, [each.completion for each in verdict.orders]) == (True, 9, [8, 8, 9])
    wanted = {"weighted_tardiness": 2, "weighted_flow_time": 24, "changeover_time": 2, "machine_time": 8}
    assert {name: verdict.kpis[name] for name in wanted} == wanted
    assert verdict.kpis["resource_utilisation"] == pytest.approx({"jig": 5 / 9, "setter": 2 / 9})


BROKEN = {
    "missing_order": (A0, A1, B0),
    "missing_step": (A0, B0, C0),
    "repeated_step": (*VALID, ("C", 0, "M3", 10, 11)),
    "unknown_order": (*VALID, ("Z", 0, "M3", 10, 11)),
    "unknown_step": (*VALID, ("C", 1, "M3", 10, 11)),
    "unknown_machine": (A0, A1, B0, ("C", 0, "M9", 8, 9)),
    "machine_not_allowed": (A0, A1, B0, ("C", 0, "M1", 8, 9)),
    "duration": (A0, A1, B0, ("C", 0, "M3", 8, 10)),
    "release": (("B", 0, "M1", 0, 2), ("A", 0, "M1", 3, 6), ("A", 1, "M2", 7, 9), C0),
    "route": (("B", 0, "M1", 1, 3), ("A", 0, "M1", 4, 7), ("A", 1, "M2", 7, 9), C0),
    "after": (A0, A1, B0, ("C", 0, "M3", 7, 8)),
    "overlap": (A0, A1, ("B", 0, "M1", 2, 4), C0),
    "changeover": (A0, A1, ("B", 0, "M1", 3, 5), C0),
    "resource": (A0, ("A", 1, "M2", 5, 7), B0, C0),
}


@pytest.mark.parametrize("rule", BROKEN)
def test_each_rule_is_named(rule):
    assert rules(SHOP, *BROKEN[rule]) == [rule]


def test_an_overload_names_the_holders_and_what_is_absent():
    (shared,) = solvers.check(SHOP, schedule(*BROKEN["resource"])).violations
    assert (shared.orders, shared.detail) == (["B", "A"], "2 of jig is held at 5, by B and A, but its capacity is 1")
    (absent,) = solvers.check(SHOP, schedule(A0, ("A", 1, "M2", 19, 21), B0, C0)).violations
    assert absent.detail.endswith("its capacity is 1, and 1 is absent")


def test_one_setter_makes_one_changeover_at_a_time():
    both = [{"id": name, "initial_product": "X"} for name in ("M1", "M2")]
    request = problem([order("A", step("M1", 5)), order("B", step("M2", 5))], both, default_changeover=2)
    request["plant"] |= {"resources": [{"id": "setter"}], "changeover_needs": {"setter": 1}}
    assert [rules(request, ("A", 0, "M1", 2, 7), ("B", 0, "M2", at, at + 5)) for at in (3, 4)] == [["resource"], []]


@pytest.mark.parametrize(
    ("when_closed", "start", "end", "broken"),
    [
        ("fit", 5, 9, []),
        ("fit", 4, 8, ["closed"]),  # the setter comes at 3
        ("fit", 6, 10, ["closed"]),  # the operator leaves at 9
        ("pause", 7, 26, []),
        ("pause", 7, 11, ["duration"]),
        ("pause", 24, 28, []),  # changed over the day before
        ("run_on", 8, 12, []),
        ("run_on", 9, 13, ["closed"]),
        ("run_on", 24, 28, ["closed"]),
    ],
)
def test_work_and_changeover_keep_the_calendars_of_their_crews(when_closed, start, end, broken):
    request = problem(
        [order("A", step("M1", 4, needs={"operator": 1}))],
        [{"id": "M1", "initial_product": "X", "when_closed": when_closed}],
        resources=[{"id": "operator", "calendar": "early"}, {"id": "setter", "calendar": "late"}],
        changeover_needs={"setter": 1},
        default_changeover=2,
    )
    assert rules(request, ("A", 0, "M1", start, end)) == broken


@pytest.mark.parametrize("seed", range(40))
def test_it_passes_and_costs_what_brute_force_builds(seed):
    request = random_shop(seed)
    for each in islice(schedules(request), 0, 9, 3):
        verdict = solvers.check(request, each)
        assert (verdict.violations, verdict.objective) == ([], cost(request, each))


def replanned(now, *fixed):
    return SHOP | {"time": {"now": now}, "fixed": schedule(*fixed)}


def test_a_fact_answers_to_no_release_duration_changeover_transfer_or_absence():
    facts = ("B", 0, "M1", -5, 0), ("A", 0, "M1", 0, 1), ("A", 1, "M2", 1, 25)
    verdict = solvers.check(replanned(2, *facts), schedule(*facts, ("C", 0, "M3", 3, 4)))
    assert (verdict.violations, verdict.kpis["changeover_time"]) == ([], 1)
    assert rules(replanned(2, *facts), *facts, ("C", 0, "M3", 2, 3)) == ["now"]


@pytest.mark.parametrize(("now", "changeover"), [(2, 1), (4, 0)])
def test_initial_product_holds_at_now_unless_a_fact_still_runs(now, changeover):
    request = problem([order(name, step("M1", 3)) for name in "AB"], [{"id": "M1", "initial_product": "B"}])
    request["plant"]["default_changeover"] = 1
    request |= {"time": {"now": now}, "fixed": schedule(A0)}
    assert solvers.check(request, schedule(A0, ("B", 0, "M1", 4, 7))).kpis["changeover_time"] == changeover


def test_a_pin_may_leave_out_its_end_and_must_stay():
    request = SHOP | {"fixed": {"operations": [{"order": "A", "step": 1, "machine": "M2", "start": 6}]}}
    assert (rules(request, *VALID), rules(request, A0, ("A", 1, "M2", 7, 9), B0, C0)) == ([], ["fixed"])


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (replanned(7, A1), "step 1 of order A starts at 6, but step 0 of order A is not fixed; fix that too"),
        (replanned(3, A1), "step 0 of order A is not fixed, and cannot be done before 7"),
        (replanned(5, C0), "step 0 of order B is not fixed, and cannot be done before 9"),
        (replanned(0, B0, ("A", 1, "M2", 5, 7)), "2 of jig is held at 5, by B and A"),
        (replanned(0, ("A", 2, "M2", 5, 7)), "order A has no step 2"),
        (SHOP | {"fixed": {"operations": [{"order": "A", "step": 0, "machine": "M2", "start": 6}]}}, "may not use M2"),
    ],
)
def test_fixed_steps_that_cannot_hold_are_refused(request_, words):
    with pytest.raises(solvers.InvalidRequest) as caught:
        solvers.check(request_, schedule())
    (fault,) = caught.value.faults
    assert "/fixed/operations/" in fault.pointer and words in fault.detail


def test_only_machines_with_a_table_warn_of_its_gaps():
    machines = [{"id": "M1", "changeovers": {"A": {"B": 1}}}, "M2"]
    request = problem([order(name, step("M1" if name in "ABC" else "M2", 1)) for name in "ABCDE"], machines)
    plan = [(name, 0, "M1" if name in "ABC" else "M2", 2 * at, 2 * at + 1) for at, name in enumerate("ABCDE")]
    (warning,) = solvers.check(request, schedule(*plan)).warnings
    assert "no time for: B → C. " in warning and "names product C, so" in warning
