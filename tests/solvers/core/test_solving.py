"""The core holds a method to its word."""

import pytest

import solvers
from solvers.batch_ovens import auto
from solvers.batch_ovens.schema import OvenSchedule
from solvers.core.solving import SolverError
from tests.support.problems import tiny


def solved_by(monkeypatch, method):
    monkeypatch.setattr(auto, "warm_up", lambda request: None, raising=False)
    monkeypatch.setattr(auto, "solve", lambda request, run: method(run))
    return solvers.solve(tiny())


def one_batch(start, end):
    return lambda: OvenSchedule(batches=[{"machine": "OV-1", "start": start, "end": end, "orders": ["A-17", "A-18"]}])


def test_the_objective_is_the_checkers_and_not_the_searchs(monkeypatch):
    result = solved_by(monkeypatch, lambda run: run.offer(1, one_batch(10, 50)))
    assert (result.objective, result.bound, result.gap, result.optimal) == (50, 40, 0.2, False)


def test_an_invalid_schedule_is_never_returned(monkeypatch):
    with pytest.raises(SolverError, match="longest order takes 40"):
        solved_by(monkeypatch, lambda run: run.offer(30, one_batch(0, 30)))


def test_a_false_bound_is_never_returned(monkeypatch):
    with pytest.raises(SolverError, match="bound"):
        solved_by(monkeypatch, lambda run: (run.offer(40, one_batch(0, 40)), run.raise_bound(41)))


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
