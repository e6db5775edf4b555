import math
import random

import pytest

import solvers
from solvers.core.request.limits import Limits
from solvers.core.search.budget import Budget
from solvers.job_shop.bounds.lower_bound import lower_bound
from solvers.reading import read_request
from tests.solvers.job_shop.brute_force import optimum
from tests.solvers.job_shop.shops import order, problem, random_shop, step

PAIR = [{"id": name, "work_centre": "pair"} for name in ("M1", "M2")]
EITHER = {"work_centre": "pair", "unit_time": 3}


def bound(request):
    return lower_bound(read_request(request, Limits())[1], Budget(math.inf))


def needing(amount, times, **resource):
    orders = [order(f"O{n}", step(f"M{n}", time, needs={"crew": amount})) for n, time in enumerate(times)]
    return problem(orders, [f"M{n}" for n in range(len(times))], resources=[{"id": "crew", **resource}])


FORCED = {
    "a chain of orders": (
        problem([order("A", step("M1", 2, transfer_time=3)), order("B", step("M2", 4), after=["A"])]),
        9,
    ),
    "one machine between heads and tails": (
        problem([order("A", step("M1", 1)), *(order(n, step("M1", 4, transfer_time=5), release=3) for n in "BC")]),
        16,
    ),
    "a work centre, rounded up": (problem([order(name, EITHER) for name in "ABC"], PAIR), 5),
    "each machine has a first step": (
        problem([order("A", EITHER | {"unit_time": 1}), *(order(n, EITHER, release=1) for n in "BCDE")], PAIR),
        7,
    ),
    "a machine's shifts": (problem([order(name, step("M1", 5)) for name in "AB"], calendar="early"), 25),
    "a crew": (needing(1, [4, 4, 4], capacity=2), 6),
    "needs that exclude each other": (needing(2, [4, 4, 4], capacity=3), 12),
    "a crew's shifts": (needing(1, [5, 5], calendar="early"), 25),
    "now": (problem([order(name, step("M1", 5)) for name in "AB"]) | {"time": {"now": 7}}, 17),
}


@pytest.mark.parametrize(("request_", "least"), FORCED.values(), ids=FORCED)
def test_it_sees_what_forces_the_makespan(request_, least):
    assert bound(request_) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(40))
def test_it_never_passes_the_optimum(seed):
    """Nor with some of that schedule fixed, which leaves the optimum as it is."""
    request = random_shop(seed, 4, objective="makespan" if seed % 2 else None)
    least, best = optimum(request)
    assert bound(request) <= least + 1e-6
    now = random.Random(seed).randint(1, 8)
    request |= {"time": request.get("time", {}) | {"now": now}}
    request["fixed"] = {"operations": [each for each in best["operations"] if each["start"] < now + 2]}
    verdict = solvers.check(request, best)
    assert not verdict.valid or bound(request) <= verdict.objective + 1e-6
