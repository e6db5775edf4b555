"""The core holds a method to its word."""

import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

import solvers
from solvers.batch_ovens.schema import OvenSchedule
from solvers.core.faults import SolverError
from solvers.core.request.limits import Limits
from solvers.core.search.score import Score
from solvers.core.solving import Solve, warm_up
from solvers.reading import read_request
from tests.support.problems import tiny


def solved_by(monkeypatch, method):
    stand_in = SimpleNamespace(solve=lambda request, run: method(run))
    monkeypatch.setitem(sys.modules, "solvers.batch_ovens.auto", stand_in)
    return solvers.solve(tiny())


def one_batch(start, end):
    return lambda: OvenSchedule(batches=[{"machine": "OV-1", "start": start, "end": end, "orders": ["A-17", "A-18"]}])


def test_the_objective_is_the_checkers_and_not_the_searchs(monkeypatch):
    result = solved_by(monkeypatch, lambda run: run.offer(Score(1), one_batch(10, 50)))
    assert (result.objective, result.bound, result.gap, result.optimal) == (50, 40, 0.2, False)


def test_an_invalid_schedule_is_never_returned(monkeypatch):
    with pytest.raises(SolverError, match="longest order takes 40"):
        solved_by(monkeypatch, lambda run: run.offer(Score(30), one_batch(0, 30)))


def test_a_false_bound_is_never_returned(monkeypatch):
    with pytest.raises(SolverError, match="bound"):
        solved_by(monkeypatch, lambda run: (run.offer(Score(40), one_batch(0, 40)), run.raise_bound(41)))


def test_no_schedule_and_no_proof_is_unsolved(monkeypatch):
    with pytest.raises(solvers.Unsolved):
        solved_by(monkeypatch, lambda run: None)


def test_work_too_long_for_any_shift_gets_a_warning():
    nights = [{"start": 30 + 50 * day, "end": 50 + 50 * day} for day in range(5)]
    request = tiny(plant={"machines": [{"id": "OV-1", "capacity": 12, "downtime": nights}]})
    batches = [
        {"machine": "OV-1", "start": 0, "end": 30, "orders": ["A-18"]},
        {"machine": "OV-1", "start": 250, "end": 290, "orders": ["A-17"]},
    ]
    (warning,) = solvers.check(request, {"batches": batches}).warnings
    assert "A-17 takes 40 on OV-1, whose longest open stretch is 30" in warning


def test_a_changeover_counts_toward_that_length_but_a_cast_setup_does_not():
    machine = {"id": "M", "downtime": [{"start": 30, "end": 50}]}
    lines = {
        "model": "parallel_lines",
        "plant": {"machines": [machine | {"initial_product": "B"}], "default_changeover": 20},
        "orders": [{"id": "A", "unit_time": 20}],
    }
    runs = [{"order": "A", "machine": "M", "start": 70, "end": 90, "batch_size": 1}]
    assert any("A takes 40 on M" in warning for warning in solvers.check(lines, {"runs": runs}).warnings)
    casting = {
        "model": "steel_casting",
        "plant": {"stages": [{"id": "CC", "machines": [machine]}], "cast_setup": 20},
        "orders": [{"id": name, "cast": name, "due": 90, "durations": {"CC": 20}} for name in "AB"],
    }
    starts = {"A": 0, "B": 70}
    operations = [{"order": o, "stage": "CC", "machine": "M", "start": t, "end": t + 20} for o, t in starts.items()]
    verdict = solvers.check(casting, {"operations": operations})
    assert (verdict.valid, verdict.warnings) == (True, [])


@pytest.mark.parametrize(("finishing", "left"), [(3, 7), (1000, 2.5)])
def test_the_search_leaves_time_to_finish_but_keeps_a_quarter_of_the_limit(finishing, left):
    model, request = read_request(tiny(options={"time_limit": 10}), Limits())
    solve = Solve(replace(model, finishing_seconds=lambda request: finishing), request)
    assert solve.run.budget.seconds == pytest.approx(left, abs=1e-3)


def on_two_ovens(**fields):
    return tiny(plant={"machines": [{"id": name, "capacity": 12} for name in ("OV-1", "OV-2")]}, **fields)


def apart(first, second):
    loads = sorted([(first, 40, "A-17"), (second, 30, "A-18")])
    return {"batches": [{"machine": oven, "start": 0, "end": end, "orders": [order]} for oven, end, order in loads]}


def attempt(problem, earlier=None):
    model, request = read_request(problem, Limits())
    warm_up(model, request)
    solve = Solve(model, request, earlier=earlier)
    return solve.finish(), solve.run


def test_an_order_that_start_from_lacks_is_never_counted_as_moved():
    start = {"batches": apart("OV-1", "OV-2")["batches"][:1]}
    _, run = attempt(on_two_ovens(options={"start_from": start, "iterations": 10}))
    for oven in "OV-1", "OV-2":
        assert run.count_moved(OvenSchedule(**apart("OV-1", oven))) == 0
        assert run.count_moved(OvenSchedule(**apart("OV-2", oven))) == 1


def test_a_retry_counts_the_orders_moved_from_start_from_and_not_from_what_it_had_saved():
    start, saved = apart("OV-1", "OV-2"), apart("OV-2", "OV-1")
    earlier, _ = attempt(on_two_ovens(options={"start_from": saved, "iterations": 10}))
    assert earlier.result.schedule == saved
    retried, _ = attempt(on_two_ovens(options={"start_from": start, "iterations": 10}), earlier)
    assert retried.result.schedule == start


def test_a_retrys_history_does_not_go_back_to_start_from():
    orders = [{"id": name, "size": 13, "duration": 10} for name in "ABC"]
    batches = [{"machine": "K0", "start": 10 * n, "end": 10 * n + 10, "orders": [name]} for n, name in enumerate("ABC")]
    plant = {"machines": [{"id": name, "capacity": 25} for name in ("K0", "K1")]}
    problem = tiny(plant=plant, orders=orders, options={"start_from": {"batches": batches}, "iterations": 1000})
    earlier, _ = attempt(problem)
    objectives = [entry.objective for entry in attempt(problem, earlier)[0].result.history]
    assert objectives == sorted(objectives, reverse=True) and (objectives[0], objectives[-1]) == (30, 20)


def test_a_retry_drops_a_saved_schedule_that_works_through_a_day_of_downtime():
    earlier, _ = attempt(tiny())
    oven = {"id": "OV-1", "capacity": 25, "downtime": [{"start": "2027-01-04", "end": "2027-01-04"}]}
    retried, _ = attempt(tiny(time={"start": "2027-01-04"}, plant={"machines": [oven]}), earlier)
    assert retried.result.objective == 1480
