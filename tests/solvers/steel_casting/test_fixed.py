import itertools
import random

import numpy as np
import pytest

import solvers
from solvers import InvalidRequest
from tests.solvers.core.check.test_moved import fewest_moved
from tests.solvers.steel_casting.shops import Enumeration, heat, schedule, seeds, shop, solved, tiny


class FixedEnumeration(Enumeration):
    """The same, with each fixed operation held where it is. `moves` has each program's machines and places."""

    def __init__(self, problem):
        self.now, self.moves = problem["time"]["now"], {}
        self.fixed = {(each["order"], each["stage"]): each for each in problem["fixed"]["operations"]}
        self.listed = problem["plant"]["sequence"] == "fixed"
        super().__init__(problem | {"plant": problem["plant"] | {"sequence": "free"}})

    def _key(self, visit):
        return self.heats[self.visits[visit][0]]["id"], self.visits[visit][1]["id"]

    def _casts_whole(self, order):
        for name, queue in zip(self.machines, order, strict=True):
            fixed = [self.fixed.get(self._key(v)) for v in queue]
            free = [v for v, each in zip(queue, fixed, strict=True) if not each]
            if any(each["machine"] != name for each in fixed if each) or (self.listed and free != sorted(free)):
                return False
            if name.startswith("CC") and any(after and not before for before, after in itertools.pairwise(fixed)):
                return False
        return super()._casts_whole(order)

    def _rows(self, chosen, lengths, order, sides):
        rows, x = list(super()._rows(chosen, lengths, order, sides)), np.eye(self.size)
        for v in range(len(self.visits)):
            each = self.fixed.get(self._key(v))
            rows += [(x[v], each["start"]), (-x[v], -each["start"])] if each else [(-x[v], -self.now)]
        places = {self._key(v): (chosen[v], at) for queue in order for at, v in enumerate(queue)}
        self.moves[id(rows[-1])] = rows[-1], places
        return rows

    def least_with_moves(self, earliness, old, move_cost):
        before = {(each["order"], each["stage"]): (each["machine"], each["start"]) for each in old["operations"]}
        cost = earliness * self.early + self.late
        return min(
            self._least(rows, cost) + move_cost * fewest_moved(before, self.moves[id(rows[-1])][1])
            for rows in self.programs
        )


def with_fixed(seed, *, instant_work=True):
    """A plan for other due dates, of which one cast is fixed. Some of its steps may have begun."""
    rng = random.Random(seed)
    for problem in map(tiny, itertools.count(1000 * seed + seed % 2, 2)):
        times = [own for each in problem["orders"] for own in each["durations"].values()]
        for own in () if instant_work else times:
            own.update({machine: time or 1 for machine, time in own.items()})
        problem["orders"][-1]["setup"] = rng.choice([0, 2, 9])
        other = [each | {"due": each["due"] + rng.randint(-20, 20)} for each in problem["orders"]]
        casts = {each["id"]: each["cast"] for each in other}
        if len(set(casts.values())) > 1:
            try:
                old = solved(problem | {"orders": other}, iterations=50).result.schedule
            except solvers.Infeasible:
                continue
            fixed = [each for each in old["operations"] if casts[each["order"]] == "A"]
            now = rng.choice([0, rng.choice(fixed)["start"] + 1])
            return problem | {"time": {"now": now}, "fixed": {"operations": fixed}}, old


@pytest.mark.parametrize("seed", seeds(range(8), range(60)))
def test_free_casts_go_around_a_fixed_one_as_well_as_they_can(seed):
    problem, _ = with_fixed(seed, instant_work=False)
    every, (result, front) = FixedEnumeration(problem), solved(problem)
    assert result.objective == pytest.approx(every.least(problem["weights"]["earliness"], 1), abs=1e-5)
    assert (result.optimal, front.proved) == (True, True)
    assert front.points[0].earliness == pytest.approx(every.least(1, 0), abs=1e-5)
    assert front.points[-1].tardiness == pytest.approx(every.least(0, 1), abs=1e-5)
    point = front.points[len(front.points) // 2]
    assert point.tardiness == pytest.approx(every.least(0, 1, most_earliness=point.earliness + 1e-7), abs=1e-4)
    assert all(solvers.check(problem, each.schedule.model_dump()).valid for each in front.points)


@pytest.mark.parametrize("seed", seeds(range(10), range(60)))
def test_the_objective_and_the_moves_are_least_together(seed):
    (problem, old), move_cost = with_fixed(seed, instant_work=False), [0.5, 4, 30][seed % 3]
    if seed % 4 == 0:
        problem |= {"time": {"now": 0}, "fixed": {"operations": []}}
    every, earliness = FixedEnumeration(problem), problem["weights"]["earliness"]
    result, front = solved(problem, iterations=20_000, start_from=old, move_cost=move_cost)
    least = every.least_with_moves(earliness, old, move_cost)
    assert result.objective + move_cost * result.kpis["moved"] == pytest.approx(least, abs=1e-5)
    assert result.bound <= every.least(earliness, 1) + 1e-5
    assert len(front.points) == 1


@pytest.mark.parametrize("seed", seeds(range(4), range(60)))
def test_the_bound_holds_with_work_of_no_length(seed):
    problem, _ = with_fixed(seed)
    result = solved(problem, iterations=3000).result
    assert result.bound - 1e-5 <= FixedEnumeration(problem).least(problem["weights"]["earliness"], 1)


def test_work_of_no_length_stays_out_of_a_pin():
    problem = shop([heat("P", "A", 40), heat("Z", "B", 25, melting=0)], casters=2)
    problem["fixed"] = schedule(("P", "EAF1", 10, 20), ("P", "CC1", 30, 40))
    found = solved(problem, iterations=500).result.schedule["operations"]
    melted, poured = (each["start"] for each in found if each["order"] == "Z")
    assert (melted <= 10, poured) == (True, 15)


def two_casts(*fixed, now=0, **plant):
    heats = [heat("H1", "A", 20), heat("H2", "A", 30), heat("H3", "B", 25, setup=7), heat("H4", "C", 500, setup=2)]
    return shop(heats, **plant) | {"time": {"now": now}, "fixed": schedule(*fixed)}


CAST_A = ("H1", "EAF1", 0, 10), ("H1", "CC1", 10, 20), ("H2", "EAF1", 10, 20), ("H2", "CC1", 20, 30)


def test_facts_are_taken_as_given_and_each_free_cast_has_its_own_setup_after_them():
    facts = ("H1", "EAF1", -30, -12), ("H1", "CC1", 3, 25), ("H2", "EAF1", 4, 25), ("H2", "CC1", 25, 35)
    result = solved(two_casts(*facts, now=5, max_wait=5)).result
    assert [each.completion for each in result.orders] == [25, 35, 52, 500]
    assert (result.objective, result.optimal) == (5 + 5 + 27, True)
    assert result.orders[0].why.cause == "fixed"


def test_a_free_cast_waits_for_a_pinned_one_on_its_caster_and_says_so():
    problem = two_casts(*((name, machine, start + 100, end + 100) for name, machine, start, end in CAST_A))
    for each in problem["fixed"]["operations"]:
        del each["end"]
    late = solved(problem).result.orders[2]
    assert (late.completion, late.why.cause) == (147, "capacity")
    assert late.why.text.endswith("Fixed work was in the way: H1 and H2.")


def test_the_checker_wants_free_casts_after_fixed_ones_and_none_in_the_past():
    pinned = [(name, machine, start + 100, end + 100) for name, machine, start, end in CAST_A]
    free = ("H3", "EAF1", 0, 10), ("H3", "CC1", 10, 20), ("H4", "EAF1", 200, 210), ("H4", "CC1", 210, 220)
    verdict = solvers.check(two_casts(*pinned, now=5), schedule(*pinned, *free))
    assert [violation.rule for violation in verdict.violations] == ["now", "fixed"]


def test_a_fixed_sequence_binds_only_free_work():
    problem = two_casts(("H3", "EAF1", 0, 10), ("H3", "CC1", 10, 20), sequence="fixed")
    assert [each.completion for each in solved(problem).result.orders] == [30, 40, 20, 500]


@pytest.mark.parametrize(
    ("fixed", "place", "words"),
    [
        (CAST_A[:3], 1, "cast A is fixed only in part; it lacks heat H2 at CC"),
        (CAST_A[:2], 1, "it lacks heat H2 at EAF and heat H2 at CC"),
        ((*CAST_A[:3], ("H2", "CC1", 21, 31)), 3, "heat H1 ends at 20, but heat H2 starts at 21"),
        ((*CAST_A, ("H3", "EAF1", 20, 30), ("H3", "CC1", 33, 43)), 5, "cast A ends at 30 and the setup takes 7"),
        ((*CAST_A, ("H3", "EAF1", 15, 25), ("H3", "CC1", 40, 50)), 4, "takes H3 at 15, but holds H2 until 20"),
        ((("H3", "EAF1", 0, 9), ("H3", "CC1", 10, 20)), 0, "spends 9 on EAF1, but takes 10"),
        ((("H3", "EAF1", 0, 10), ("H3", "CC1", 99, 109)), 1, "waits 89 before CC, but max_wait is 20"),
        ((("H3", "EAF7", 0, 10),), 0, "machine EAF7, which the plant lacks"),
    ],
)
def test_fixed_work_that_breaks_a_rule_is_refused(fixed, place, words):
    with pytest.raises(InvalidRequest) as refusal:
        solved(two_casts(*fixed, max_wait=20))
    (fault,) = refusal.value.faults
    assert fault.pointer == f"/fixed/operations/{place}"
    assert words in fault.detail


@pytest.mark.parametrize("move_cost", [0, "auto"])
def test_cancelling_the_last_heat_sends_no_cast_to_the_other_caster(move_cost):
    heats = [heat(f"H{n}", f"K{n // 3}", 200 + 130 * (n // 3) + 50 * (n % 3), 40, 50) for n in range(45)]
    problem = shop(heats, 2, 2, cast_setup=30, max_wait=25)
    old = solved(problem, iterations=3000).result.schedule
    result = solved(
        problem | {"orders": heats[:-1]}, iterations=3000, seed=1, start_from=old, move_cost=move_cost
    ).result
    assert result.kpis["moved"] == 0


def test_casts_leave_a_caster_that_is_down_for_long():
    problem = shop([heat(f"H{n}", f"K{n // 2}", 20 + 10 * n) for n in range(12)], 2, 2, max_wait=0)
    rows = [
        (f"H{n}", name, 10 * n + at, 10 * n + at + 10) for n in range(12) for name, at in (("EAF1", 0), ("CC1", 10))
    ]
    problem["plant"]["stages"][1]["machines"][0]["downtime"] = [{"start": 0, "end": 10_000}]
    result = solved(problem, iterations=500, start_from=schedule(*rows), move_cost="auto").result
    assert result.objective == 0
