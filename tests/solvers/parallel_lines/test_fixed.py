"""Facts, pins and a move cost."""

import math
import random
from collections import Counter
from functools import cache
from itertools import permutations, product

import pytest

import solvers
from benchmarks.generators.parallel_lines import factory
from solvers import InvalidRequest
from solvers.core.faults import Infeasible
from solvers.core.request.fields import weights_by_term
from tests.solvers.core.check.test_moved import fewest_moved
from tests.solvers.core.time.machines import MODES, carried_out
from tests.solvers.parallel_lines.plants import (
    NO_PROVERS,
    changeover,
    end_of,
    on,
    plant_on_shifts,
    problem,
    random_objective,
    random_plant,
    runs,
    shortest_run,
)
from tests.solvers.running import compiled_while_solving, finished


def solved(request, settings=None, **options):
    return finished(request, settings, **{"time_limit": 100, "iterations": 4000} | options).result


@cache
def with_fixed(seed, mode):
    """A plan for another objective, cut at some `now`, with some of the later runs pinned."""
    rng = random.Random(seed)
    request = plant_on_shifts(seed, 5, [mode]) if mode else random_plant(seed, 5)
    for order in request["orders"]:
        order["batch_time"] = order.get("batch_time") or 1
        order.setdefault("rank", rng.choice([0, 0, 1]))
    old = solved(request, iterations=50).schedule
    now = rng.choice([0, int(rng.choice(old["runs"])["start"]) + 1])
    fixed = [run for run in old["runs"] if run["start"] < now or rng.random() < 0.4]
    for line in request["plant"]["machines"]:
        if begun := [run["order"] for run in fixed if run["machine"] == line["id"] and run["start"] < now]:
            line["initial_product"] = rng.choice([None, request["orders"][int(begun[-1][1:])]["product"]])
    # What has its changeover behind it is frozen, as the replan route would have it.
    for line in request["plant"]["machines"]:
        later = [run for run in old["runs"] if run["machine"] == line["id"] and run["start"] >= now > 0]
        fixed += [run for run in later[:1] if run not in fixed]
    time = request.get("time", {}) | {"now": now}
    return request | {"objective": random_objective(rng), "time": time, "fixed": {"runs": fixed}}, old


def changeover_begins(line, start, setup):
    """None if the line is closed then."""
    if "meta" in line:
        times = carried_out(line, int(start), 0, setup)
        return times and times[0]
    opens = max(0, line.get("available_from", 0))
    return start - setup if end_of(line, opens, start, setup, 0) <= start + 1e-9 else None


def timed(request, line, sequence):
    """The line's terms and places, by the rules alone; None if it may not run this sequence."""
    fixed, now = {run["order"]: run for run in request["fixed"]["runs"]}, request["time"]["now"]
    ranks = [on(order["rank"], line["id"], 0) for order in sequence if order["id"] not in fixed]
    if ranks != sorted(ranks) or any(on(order["unit_time"], line["id"], None) is None for order in sequence):
        return None
    terms, places, before, free = Counter(), {}, line.get("initial_product"), 0
    for order in sequence:
        setup, work = changeover(request, line, before, order["product"]), shortest_run(order, line["id"])
        before, release, run = order["product"], max(0, order.get("release", 0)), fixed.get(order["id"])
        if run is None:
            ready = max(int(free) if "meta" in line else free, now, line.get("available_from", 0))
            free = end_of(line, ready, release, setup, work if work % 1 else int(work))
        else:
            setup *= run["start"] >= now
            begins = changeover_begins(line, run["start"], setup)
            if run["machine"] != line["id"] or begins is None or begins < free - 1e-9:
                return None
            free = run["end"]
        if free == math.inf:
            return None
        late, weight = max(0, free - order.get("due", math.inf)), order.get("weight", 1)
        terms.update(weighted_tardiness=weight * late, weighted_late_orders=weight * (late > 1e-6))
        terms.update(weighted_flow_time=weight * (free - release), changeover_time=setup, machine_time=work)
        places[order["id"]] = line["id"], free
    return terms, free, places


def every_schedule(request):
    """The objective of each, and where its orders are."""
    lines, orders = request["plant"]["machines"], request["orders"]

    @cache
    def sequences(line, share):
        return [
            each for turn in permutations(share) if (each := timed(request, lines[line], [orders[n] for n in turn]))
        ]

    for homes in product(range(len(lines)), repeat=len(orders)):
        shares = (tuple(n for n, home in enumerate(homes) if home == line) for line in range(len(lines)))
        for choice in product(*(sequences(*each) for each in enumerate(shares))):
            terms = sum((each[0] for each in choice), Counter(makespan=max(each[1] for each in choice)))
            objective = sum(weight * terms[name] for name, weight in weights_by_term(request["objective"]).items())
            yield objective, {name: place for each in choice for name, place in each[2].items()}


@pytest.mark.parametrize("mode", [None, *MODES])
def test_free_work_goes_around_fixed_work_as_well_as_it_can(mode):
    for seed in range(20):
        request, _ = with_fixed(seed, mode)
        best = min(objective for objective, _ in every_schedule(request))
        proved, searched = solved(request), solved(request, NO_PROVERS, iterations=20_000)
        assert (proved.objective, searched.objective) == pytest.approx((best, best)), seed
        assert proved.optimal
        assert all(run in searched.schedule["runs"] for run in request["fixed"]["runs"])


@pytest.mark.parametrize("move_cost", [0.5, 4, 30])
def test_the_objective_and_the_moves_are_least_together(move_cost):
    for seed in range(16):
        request, old = with_fixed(seed, [None, *MODES][seed % 4])
        before = {run["order"]: (run["machine"], run["start"]) for run in old["runs"]}
        least = math.inf
        for objective, places in sorted(every_schedule(request), key=lambda each: each[0]):
            if objective < least:
                least = min(least, objective + move_cost * fewest_moved(before, places))
        result = solved(
            request, NO_PROVERS if seed < 8 else None, iterations=20_000, start_from=old, move_cost=move_cost
        )
        assert result.objective + move_cost * result.kpis["moved"] == pytest.approx(least), seed


def products(names, *fixed, now=0, line=None, **plant):
    """An hour's order of each, named A0, B1 and so on. A fixed run is (order, start) and perhaps its end."""
    orders = [{"id": f"{name}{n}", "product": name, "unit_time": 60} for n, name in enumerate(names)]
    request = problem(orders, [{"id": "L"} | (line or {})], **{"default_changeover": 10} | plant)
    fixed = [{"machine": "L"} | dict(zip(("order", "start", "end"), run, strict=False)) for run in fixed]
    return request | {"time": {"now": now}, "fixed": {"runs": fixed}}


@pytest.mark.parametrize(
    ("end", "initial", "makespan"),
    [(30, None, 100), (30, "B", 100), (20, None, 90), (20, "B", 80), (20, "A", 90)],
)
def test_initial_product_holds_at_now_unless_a_fact_is_running(end, initial, makespan):
    result = solved(products("AB", ("A0", -50, end), now=20, line={"initial_product": initial}))
    assert (result.objective, result.optimal) == (makespan, True)


def test_a_pin_has_changeovers_on_both_sides():
    result = solved(products("BAA", ("B0", 125)))
    assert result.schedule["runs"][1] == runs(("B0", "L", 125, 185))["runs"][0]
    assert (result.objective, result.kpis["changeover_time"]) == (255, 20)


def test_a_fixed_run_takes_the_quickest_batch_size_by_default():
    request = products("A", ("A0", 5))
    request["orders"][0] |= {"quantity": 4, "max_batch": 2, "batch_time": 1}
    assert solved(request).schedule == runs(("A0", "L", 5, 247, 2))


def test_rank_binds_free_work_across_a_pin_but_not_the_pin():
    request = products("AAA", ("A0", 60), objective="weighted_tardiness")
    for order, rank, due in zip(request["orders"], (9, 2, 1), (120, 60, 500), strict=True):
        order |= {"rank": rank, "due": due}
    assert [run["order"] for run in solved(request, NO_PROVERS).schedule["runs"]] == ["A2", "A0", "A1"]
    verdict = solvers.check(request, runs(("A1", "L", 0, 60), ("A0", "L", 60, 120), ("A2", "L", 120, 180)))
    assert [(each.rule, each.orders) for each in verdict.violations] == [("rank", ["A1", "A2"])]


def test_only_a_pin_may_have_its_changeover_before_now():
    request = products("AB", ("A0", 22), now=20, line={"initial_product": "B"})
    assert solved(request).objective == 152
    verdict = solvers.check(request | {"fixed": None}, runs(("A0", "L", 22, 82), ("B1", "L", 92, 152)))
    assert [each.rule for each in verdict.violations] == ["now"]


@pytest.mark.parametrize(("now", "objective"), [(100, 260), (101, 330)])
def test_no_free_run_interrupts_the_changeover_into_a_pin(now, objective):
    request = products("BC", ("B0", 200), now=now, line={"initial_product": "A"}, changeovers={"A": {"B": 100}})
    result, detour = solved(request), solvers.check(request, runs(("C1", "L", 120, 180), ("B0", "L", 200, 260)))
    assert (result.objective, result.optimal) == (objective, True)
    refusals = ["L starts C1 at 120, but has been changing over for B0 since 100"] if now > 100 else []
    assert [each.detail for each in detour.violations] == refusals


@pytest.mark.parametrize("settings", [None, NO_PROVERS])
def test_a_pin_that_fits_only_after_a_certain_free_order_gets_it(settings):
    request = products("ABCD", ("A0", 0), ("B1", 140), changeovers={"A": {"B": 500}, "C": {"B": 30}})
    assert [run["order"] for run in solved(request, settings).schedule["runs"]] == ["A0", "D3", "B1", "C2"]


def test_two_pins_that_need_the_same_free_order_are_infeasible():
    with pytest.raises(Infeasible, match=r"One that lacks it is [AB][12], on L at"):
        solved(products("ABAC", ("A0", 0), ("B1", 140), ("A2", 280), changeovers={"A": {"B": 500}, "B": {"A": 500}}))


@pytest.mark.parametrize("available_from", [0, 900])
def test_a_long_fact_sets_the_makespan(available_from):
    request = products("ABC", ("A0", -5, 700), line={"available_from": available_from})
    request["plant"]["machines"].append({"id": "M"})
    result = solved(request)
    assert (result.objective, result.optimal, len(result.schedule["runs"])) == (700, True, 3)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("available_from", [0, 800, 2000])
def test_a_fact_that_ends_in_closed_time_sets_the_makespan(mode, available_from):
    line = {"downtime": [{"start": 600, "end": 900}], "when_closed": mode, "available_from": available_from}
    request = products("ABC", ("A0", -5, 700), line=line)
    request["plant"]["machines"].append({"id": "M"})
    result, run = finished(request, time_limit=100, iterations=4000)
    assert (result.objective, run.bound, run.best_value) == (700, 700, 700)


def test_why_names_the_fixed_work_in_the_way():
    request = products("AB", ("A0", -5, 100), objective="weighted_tardiness")
    request["orders"][1]["due"] = 90
    late = solved(request).orders[1]
    assert (late.earliest, late.why.behind) == (70, ["A0"])
    assert late.why.text.endswith("Fixed work was in the way: A0.")


@pytest.mark.parametrize(
    ("fixed", "place", "words"),
    [
        ([("A0", 10), ("B1", 40)], 1, "starts B1 at 40, but runs A0 until 70"),
        ([("A0", -10, 50), ("B1", 55)], 1, "has 5 between A0 and B1, but the changeover from A to B takes 10"),
        ([("A0", -9, 5), ("B1", -2, 9)], 1, "starts B1 at -2, but runs A0 until 5"),
        ([("A0", 10, 60)], 0, "runs for 50, but takes 60"),
        ([("A0", 480)], 0, "in downtime"),
        ([("A0", 0), ("B1", 605)], None, ""),
        ([("A0", 0), ("C2", 100), ("B1", 605)], 2, "works on B1 from 595 to 665, in downtime"),
    ],
)
def test_fixed_work_is_refused_if_no_free_work_can_mend_it(fixed, place, words):
    line = {"downtime": [{"start": 500, "end": 600}]}
    request = products("ABC", *fixed, line=line, changeovers={"C": {"B": 5 if place is None else 10}})
    if place is None:
        assert solved(request).objective == 665
        return
    with pytest.raises(InvalidRequest) as refusal:
        solved(request)
    (fault,) = refusal.value.faults
    assert (fault.pointer, words in fault.detail) == (f"/fixed/runs/{place}", True), fault


def test_mending_takes_out_only_the_run_that_a_pin_displaces():
    old = runs(*((f"A{n}", "L", 60 * n, 60 * n + 60) for n in range(20)))
    request = products("A" * 20, *((f"A{n}", 60 * n) for n in (5, 10, 15)), now=1)
    assert solved(request, iterations=1, start_from=old, move_cost=1000).kpis["moved"] == 1


@pytest.mark.parametrize(("move_cost", "used"), [(505, 505), ("auto", 10)])
def test_work_leaves_a_line_that_broke_down_though_no_one_move_pays(move_cost, used):
    lines = [{"id": "A", "downtime": [{"start": 0, "end": 10_000}]}, {"id": "B"}]
    old = runs(*((n, "AB"[n % 2], n // 2 * 10, n // 2 * 10 + 10) for n in range(20)))
    result = solved(
        problem([{"id": n, "unit_time": 10} for n in range(20)], lines), start_from=old, move_cost=move_cost
    )
    assert (result.objective, result.kpis["moved"], result.move_cost) == (200, 10, used)


def test_a_move_that_mending_made_must_pay_too():
    lines = [{"id": "A", "downtime": [{"start": 0, "end": 12}]}, {"id": "B"}]
    orders = [{"id": "hit", "unit_time": 100}, {"id": "other", "unit_time": 1}]
    old = runs(("hit", "A", 0, 100), ("other", "B", 0, 1))
    result = solved(problem(orders, lines), start_from=old, move_cost="auto")
    assert (result.objective, result.kpis["moved"], result.move_cost) == (112, 0, 50.5)


def test_a_larger_replan_repeats_and_compiles_nothing():
    request = factory(1, 60, 12, 4, due_dates=True)
    old = solved(request, iterations=20_000).schedule
    request |= {"fixed": {"runs": old["runs"][3::5]}}
    for options in {}, {"start_from": old, "move_cost": "auto"}:
        posted = request | {"options": options | {"iterations": 30_000, "time_limit": 100}}
        assert compiled_while_solving(posted) == []
        assert solved(posted).schedule == solved(posted).schedule
