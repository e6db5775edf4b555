import numpy as np
import pytest
from scipy.optimize import linprog

import solvers
from benchmarks.generators.cyclic_lots import job_shop
from solvers.cyclic_lots.arrays import lags, lengths
from solvers.cyclic_lots.common.problem import Problem
from solvers.cyclic_lots.common.timing import timed
from solvers.cyclic_lots.common.wheel import lay_out, schedule_of, waits
from tests.solvers.cyclic_lots.shops import parsed


def linear_programme(problem, wheel, cycle):
    """The least cost at a cycle time, with the wheel's cyclic orders and wrap counts."""
    shop, phase, unit = problem.shop, wheel.phase, np.eye(len(wheel.phase))
    links = np.flatnonzero(shop.goes_on)
    route, machine = unit[links + 1] - unit[links], unit[wheel.after] - unit
    crossed = np.rint((waits(shop, wheel) + lags(shop, wheel.cycle))[links] - route @ phase)
    wrapped = np.rint(wheel.idle + lengths(shop, wheel.cycle) - machine @ phase)
    spare = crossed - lags(shop, cycle)[links]
    limits = np.concatenate([spare, wrapped - lengths(shop, cycle)])
    found = linprog(shop.weight[links] @ route, -np.vstack([route, machine]), limits, bounds=(None, None))
    return problem.no_wait.at(cycle) + cycle * (found.fun + shop.weight[links] @ spare) if found.success else np.inf


@pytest.mark.parametrize("seed", range(12))
def test_timing_is_as_good_as_a_linear_programme_at_any_nearby_cycle(seed):
    data = job_shop(seed, 10, 4, 0.8, streaming=seed % 2)
    problem = Problem(parsed(data))
    phases = np.random.default_rng(seed).random(len(problem.machine))
    wheel = timed(problem.shop, lay_out(problem.shop, problem.likely_cycle, problem.machine, phases), lambda: False)
    cost = problem.cost(wheel)
    verdict = solvers.check(data, schedule_of(problem.request, problem.shop, wheel).model_dump())
    assert verdict.valid
    assert verdict.objective == pytest.approx(cost)
    assert linear_programme(problem, wheel, wheel.cycle * (1 + 1e-9)) == pytest.approx(cost)
    for factor in (0.9, 0.999, 1.001, 1.1):
        assert linear_programme(problem, wheel, wheel.cycle * factor) >= cost * (1 - 1e-8)
