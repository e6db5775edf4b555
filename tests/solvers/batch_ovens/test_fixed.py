import random
from collections import Counter
from functools import cache
from itertools import combinations, count

import pytest

import solvers
from benchmarks.generators.batch_ovens import ovens as generated
from benchmarks.generators.batch_ovens import with_due_dates
from solvers import InvalidRequest
from tests.solvers.batch_ovens.plants import OBJECTIVES, order, request, schedule, shift_request, solved
from tests.solvers.core.check.test_moved import fewest_moved
from tests.solvers.core.time.machines import carried_out, is_open
from tests.solvers.running import finished


def with_fixed(seed, mode, *, pins=True):
    """A plan for another objective, cut at some `now`, with some of the later batches pinned."""
    rng = random.Random(seed)
    problem = shift_request(seed, 6, mode, OBJECTIVES[seed % len(OBJECTIVES)])
    for each in problem["orders"]:
        each["duration"] = max(1, each["duration"])
    old = solved(problem | {"objective": OBJECTIVES[(seed + 3) % len(OBJECTIVES)]}, iterations=50).schedule
    now = rng.choice([0, rng.choice(old["batches"])["start"] + 1])
    fixed = [batch for batch in old["batches"] if batch["start"] < now or (pins and rng.random() < 0.4)]
    return problem | {"time": problem["time"] | {"now": now}, "fixed": {"batches": fixed}}, old


def every_schedule(problem):
    """Each free batch as early as it can be, by trying hour after hour."""
    ovens, fixed, now = problem["plant"]["machines"], problem["fixed"]["batches"], int(problem["time"]["now"])
    orders = {each["id"]: each for each in problem["orders"]}

    @cache
    def timed(place, ready, length):
        others = [batch for batch in fixed if batch["machine"] == ovens[place]["id"]]
        for start in count(ready):
            times = is_open(ovens[place], start) and carried_out(ovens[place], start, length)
            if times and all(times[1] <= other["start"] or other["end"] <= start for other in others):
                return start, times[1]

    def rest(place, clock, left):
        if not left:
            yield []
            return
        if place + 1 < len(ovens):
            yield from rest(place + 1, now, left)
        for names in (each for size in range(len(left)) for each in combinations(sorted(left), size + 1)):
            load = [orders[name] for name in names]
            if sum(o["size"] for o in load) <= ovens[place]["capacity"] and len({o["family"] for o in load}) == 1:
                start, end = timed(place, max(clock, *(o["release"] for o in load)), max(o["duration"] for o in load))
                batch = {"machine": ovens[place]["id"], "start": start, "end": end, "orders": names}
                yield from ([batch, *others] for others in rest(place, end, left - set(names)))

    return (fixed + free for free in rest(0, now, orders.keys() - {name for b in fixed for name in b["orders"]}))


def objective_of(problem, batches):
    price = Counter({problem["objective"]: 1} if isinstance(problem["objective"], str) else problem["objective"])
    orders = {each["id"]: each for each in problem["orders"]}
    cost = price["makespan"] * max(batch["end"] for batch in batches)
    for batch in batches:
        load = [orders[name] for name in batch["orders"]]
        cost += price["machine_time"] * max(each["duration"] for each in load)
        for each in load:
            late = 0 if each["due"] is None else max(0, batch["end"] - each["due"])
            flow = price["weighted_flow_time"] * (batch["end"] - each["release"])
            cost += each["weight"] * (price["weighted_tardiness"] * late + price["weighted_late_orders"] * (late > 0))
            cost += each["weight"] * flow
    return cost


def few_free(problem, most):
    return len(problem["orders"]) - sum(len(batch["orders"]) for batch in problem["fixed"]["batches"]) <= most


@pytest.mark.parametrize("mode", ["fit", "pause", "run_on", "together"])
def test_free_work_goes_around_fixed_work_as_well_as_it_can(mode):
    problems = [problem for seed in range(24) if few_free(problem := with_fixed(seed, mode)[0], 4)]
    assert len(problems) > 10
    for problem in problems:
        best = min(objective_of(problem, batches) for batches in every_schedule(problem))
        result = solved(problem, iterations=5000)
        assert result.objective == pytest.approx(best)
        assert result.history[-1].bound <= best + 1e-6
        assert all(batch in result.schedule["batches"] for batch in problem["fixed"]["batches"])


@pytest.mark.parametrize("move_cost", [0.5, 4, 30])
def test_the_objective_and_the_moves_are_least_together(move_cost):
    def places(batches):
        return {name: (batch["machine"], batch["start"]) for batch in batches for name in batch["orders"]}

    cases = [case for seed in range(30) if few_free((case := with_fixed(seed, "mixed", pins=False))[0], 4)]
    assert len(cases) > 5
    for problem, old in cases:
        before = places(old["batches"])
        costs = [(objective_of(problem, b), fewest_moved(before, places(b))) for b in every_schedule(problem)]
        result = solved(problem, iterations=20_000, start_from=old, move_cost=move_cost)
        least = min(objective + move_cost * moved for objective, moved in costs)
        assert result.objective + move_cost * result.kpis["moved"] == pytest.approx(least)
        assert result.bound <= min(costs)[0] + 1e-6
        assert result.move_cost == move_cost


def two_orders(*fixed, now=0, **first):
    problem = request([10], [order(6, 10, **first), order(6, 10, due=15)], "weighted_tardiness")
    return problem | {"time": {"now": now}, "fixed": {"batches": list(fixed)}}


def test_a_fact_is_taken_as_given_and_is_named_in_why():
    result = solved(two_orders({"machine": "A", "start": -4, "end": 30, "orders": ["0"]}, release=5, due=20))
    assert [each.completion for each in result.orders] == [30, 40]
    assert (result.objective, result.optimal, result.kpis["utilisation"]) == (35, True, {"A": 1})
    assert result.orders[0].why.text == "Order 0 is 10 minutes late: its work on A began at minute -4."
    assert result.orders[1].why.text.endswith("behind 0. Fixed work was in the way: 0.")


@pytest.mark.parametrize(
    ("ovens", "free", "now"),
    [([10], [], 100), ([{"capacity": 10, "available_from": 1000}, 10], [order(6, 5)], 10)],
    ids=["all is done", "its oven is not available after it"],
)
def test_a_fact_that_ends_last_is_the_makespan(ovens, free, now):
    problem = request(ovens, [order(6, 50), *free]) | {"time": {"now": now}, "fixed": schedule(("A", 0, 50, 0))}
    result = solved(problem, iterations=200)
    assert (result.objective, result.optimal) == (50, True)


def test_a_pin_may_leave_out_its_end_and_no_free_work_starts_before_now():
    result = solved(two_orders({"machine": "A", "start": 12, "orders": ["0"]}, now=3))
    assert result.schedule == schedule(("A", 12, 22, 0), ("A", 22, 32, 1))


def test_a_now_months_from_the_start_does_not_weaken_the_bound():
    problem = with_due_dates(generated(3, 300), 3)
    problem["plant"] = generated(3, 300)["plant"]

    def at(now):
        orders = [each | {"release": now + each["release"], "due": now + each["due"]} for each in problem["orders"]]
        return solved(problem | {"time": {"now": now}, "orders": orders}, iterations=1_000_000)

    first, later = at(0), at(200_000)
    assert first.bound > 0
    assert later.bound == pytest.approx(first.bound, rel=0.03)


def test_an_order_that_now_makes_late_says_so():
    assert "the plan was made at minute 8" in solved(two_orders(now=8)).orders[1].why.text


def test_a_pin_of_no_length_splits_the_time_and_work_of_no_length_stays_out_of_a_pin():
    problem = request([10], [order(6, 0), order(6, 10), order(6, 0, release=25), order(6, 10)], "weighted_flow_time")
    pins = [{"machine": "A", "start": 5, "orders": ["0"]}, {"machine": "A", "start": 20, "orders": ["3"]}]
    result = solved(problem | {"fixed": {"batches": pins}}, iterations=2000)
    assert [each.completion for each in result.orders] == pytest.approx([5, 15, 30, 30])


def test_work_of_no_length_may_come_between_pins_that_touch():
    problem = request([10], [order(6, 3), order(6, 3), order(6, 0, release=2)], "weighted_flow_time")
    result = solved(problem | {"fixed": schedule(("A", 0, 3, 0), ("A", 3, 6, 1))}, iterations=2000)
    assert [each.completion for each in result.orders] == [3, 6, 3]


@pytest.mark.parametrize(
    ("fixed", "pointer", "words"),
    [
        (schedule(("A", 0, 10, 0), ("A", 5, 15, 1)), "/fixed/batches/1", "takes 1 at 5, but holds 0 until 10"),
        (schedule(("A", 0, 10, 0, 1)), "/fixed/batches/0", "has size 12, but the oven holds 10"),
        (schedule(("A", 0, 9, 0)), "/fixed/batches/0", "lasts 9, but its longest order takes 10"),
        (schedule(("A", -3, -5, 0)), "/fixed/batches/0", "ends at -5, before its start at -3"),
        (schedule(("A", 0, 10, 0), ("A", 20, 30, 0)), "/fixed/batches/1", "scheduled 2 times"),
        (schedule(("B", 0, 10, 0)), "/fixed/batches/0", "machine B, which the plant lacks"),
        (schedule(("A", 0, 10, 7)), "/fixed/batches/0", "order 7, which the request lacks"),
        (schedule(("A", 0, 10)), "/fixed/batches/0/orders", "needs at least 1"),
    ],
)
def test_fixed_work_that_breaks_a_rule_is_refused(fixed, pointer, words):
    with pytest.raises(InvalidRequest) as refusal:
        solved(two_orders(*fixed["batches"]))
    (fault,) = refusal.value.faults
    assert fault.pointer == pointer
    assert words in fault.detail


def test_the_checker_wants_the_fixed_work_and_nothing_else_in_the_past():
    problem = two_orders({"machine": "A", "start": 20, "orders": ["0"]}, now=5)
    verdict = solvers.check(problem, schedule(("A", 21, 31, 0), ("A", 0, 10, 1)))
    assert [violation.rule for violation in verdict.violations] == ["fixed", "now"]


def test_work_leaves_an_oven_that_broke_down_though_no_one_move_pays():
    ovens = [{"capacity": 1, "downtime": [{"start": 0, "end": 10_000}]}, 1]
    old = schedule(*(("AB"[n % 2], n // 2 * 10, n // 2 * 10 + 10, n) for n in range(12)))
    result, _ = finished(request(ovens, [order(1, 10)] * 12), iterations=2000, start_from=old, move_cost="auto")
    assert (result.objective, result.kpis["moved"], result.move_cost) == (120, 6, pytest.approx(10_060 / 12))


@pytest.mark.parametrize(
    ("batches", "valid"), [([(1e-7, 1, 0)], True), ([(1e-5, 0, 1)], False), ([(0, 0), (10, 1)], False)]
)
def test_a_fixed_batch_is_known_by_its_orders_in_any_order_and_its_start(batches, valid):
    problem = request([10], [order(5, 10)] * 2) | {"fixed": schedule(("A", 0, 10, 0, 1))}
    posted = schedule(*(("A", start, start + 10, *orders) for start, *orders in batches))
    assert [each.rule for each in solvers.check(problem, posted).violations] == ([] if valid else ["fixed"])
