from benchmarks.replanning import Job, silently_moved
from tests.solvers.core.replan.test_compare import ovens


def test_begun_or_frozen_work_that_moves_is_counted_unless_a_warning_names_it():
    old = Job({}, ovens({"A": ("K1", 0), "B": ("K1", 60), "C": ("K1", 120)}))
    new = ovens({"A": ("K2", 0), "B": ("K1", 70), "C": ("K1", 130)})
    body = {"now": 30, "freeze": 60}
    assert silently_moved(old, old, body) == 0
    assert silently_moved(old, Job({}, new), body) == 2
    assert silently_moved(old, Job({}, new, ["Order B: fixed work starts later."]), body) == 1
