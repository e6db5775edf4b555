"""Why an order is late, on plants built to have one cause."""

import pytest

import solvers
from tests.solvers.battery_formation.plants import batch, family, order, problem


def last_order(posted, *batches):
    verdict = solvers.check(posted, {"batches": list(batches)})
    assert verdict.valid
    return verdict.orders[-1]


def told(outcome):
    return outcome.why.cause, outcome.why.machine, outcome.why.behind


@pytest.mark.parametrize(
    ("due", "release", "closed", "earliest", "blamed"),
    [(12, 0, 0, 13, "own work"), (15, 5, 0, 18, "release"), (15, 0, 6, 18, "downtime")],
)
def test_late_even_alone(due, release, closed, earliest, blamed):
    posted = problem([order("a", due=due, release=release)])
    posted["plant"]["baths"][0]["downtime"] = [{"start": 0, "end": closed}]
    outcome = last_order(posted, batch("B1", 20, 21, 31, ("a", 1)))
    assert (outcome.earliest, outcome.why.cause) == (earliest, "impossible")
    assert blamed in outcome.why.text


def test_a_large_order_goes_alone_in_full_loads():
    loads = batch("B1", 0, 4, 14, ("a", 4)), batch("B1", 4, 14, 50, ("a", 2))
    assert last_order(problem([order("a", quantity=6)]), *loads).earliest == 4 + 10 + 10 + 2 * 2


def test_an_order_that_is_on_time_when_spread_over_the_baths_is_not_impossible():
    outcome = last_order(problem([order("a", quantity=4, due=20)], baths=2), batch("B1", 0, 4, 14, ("a", 4)))
    assert outcome.earliest == 20
    assert outcome.why.cause != "impossible"


def test_waiting_for_the_filler():
    posted = problem([order("a", due=99), order("b", due=35)], [family(fill=20)], baths=2)
    outcome = last_order(posted, batch("B1", 0, 20, 30, ("a", 1)), batch("B2", 20, 40, 50, ("b", 1)))
    assert told(outcome) == ("capacity", "fill", ["a"])


def test_a_queue_at_a_blocked_filler_is_the_baths_doing():
    posted = problem([order(name, due=13) for name in "abcde"])
    outcome = last_order(
        posted, *(batch("B1", max(0, 10 * k - 9), 10 * k + 1, 10 * k + 11, (name, 1)) for k, name in enumerate("abcde"))
    )
    assert told(outcome) == ("capacity", "B1", ["a", "b", "c"])


def test_waiting_for_the_finisher():
    posted = problem([order("a", due=99), order("b", due=45)], [family(finish=30)], baths=2)
    outcome = last_order(posted, batch("B1", 0, 1, 11, ("a", 1)), batch("B2", 1, 2, 41, ("b", 1)))
    assert told(outcome) == ("capacity", "pack", ["a"])


def test_waiting_for_the_release_of_a_batch_mate():
    posted = problem([order("a", due=99, release=30), order("b", due=20)])
    assert told(last_order(posted, batch("B1", 30, 32, 42, ("b", 1), ("a", 1)))) == ("grouped", "fill", ["a"])


def test_being_finished_after_a_batch_mate():
    posted = problem([order("a", quantity=3, due=99), order("b", due=14)])
    assert told(last_order(posted, batch("B1", 0, 4, 14, ("a", 3), ("b", 1)))) == ("grouped", "pack", ["a"])


@pytest.mark.parametrize(("times", "machine"), [((9, 10, 20), "fill"), ((0, 10, 20), "B1"), ((0, 1, 20), "pack")])
def test_held_by_the_plan(times, machine):
    assert told(last_order(problem([order("a", due=14)]), batch("B1", *times, ("a", 1)))) == ("held", machine, [])


def test_waiting_for_its_own_loads_is_not_being_held():
    posted = problem([order("a", due=99), order("b", quantity=16, due=55)])
    own = (batch("B1", 1 + 10 * k, 11 + 10 * k, 21 + 10 * k, ("b", 4)) for k in range(4))
    assert told(last_order(posted, batch("B1", 0, 1, 11, ("a", 1)), *own)) == ("capacity", "B1", ["a"])
