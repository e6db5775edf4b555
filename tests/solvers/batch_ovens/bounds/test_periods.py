import numpy as np
import pytest

from benchmarks.generators.batch_ovens import ovens, with_due_dates
from solvers.batch_ovens.bounds.periods import PERIODS, PeriodRelaxation, PeriodSettings
from solvers.core.search.budget import Budget
from tests.solvers.batch_ovens.plants import (
    every_mode,
    optimum,
    order,
    plant_and_soonest,
    random_request,
    request,
    shift_request,
)


def bound_after(steps, problem, horizon, target, sample):
    relaxation = PeriodRelaxation(*plant_and_soonest(problem), horizon, PeriodSettings(sample=sample))
    relaxation.seek(target, steps, Budget(np.inf, steps), 1.0)
    return relaxation.solution()[0]


@pytest.mark.parametrize("sample", [2, 700])
def test_the_bound_stays_below_the_optimum(sample):
    for seed in range(60):
        problem = random_request(seed, 5, objective="weighted_tardiness")
        best = optimum(problem)
        assert bound_after(80, problem, 10.0 + seed, best + 1, sample) <= best + 1e-7, seed


def test_vast_multipliers_while_the_ovens_are_closed_do_not_turn_rounding_into_a_bound():
    for seed in range(1, 30):
        oven = {"capacity": np.pi, "downtime": [{"start": seed / 7, "end": 40}]}
        problem = request([oven], [order(1, 0.1, due=50)], "weighted_tardiness")
        relaxation = PeriodRelaxation(*plant_and_soonest(problem), 60.0 + seed / 3, PeriodSettings())
        for period in range(5, 15):
            relaxation.multipliers = 1e18 * np.eye(PERIODS)[period]
            assert relaxation.solution()[0] <= 0, seed


def test_each_order_takes_its_cheapest_start_at_any_multipliers():
    for seed in range(20):
        plant, soonest = plant_and_soonest(random_request(seed, 8, objective="weighted_tardiness"))
        relaxation = PeriodRelaxation(plant, soonest, 20.0 + 10 * seed, PeriodSettings())
        relaxation.multipliers = np.random.default_rng(seed).random(len(relaxation.multipliers))
        _, table, choices = relaxation.solution()
        edges, instants = table.origin + np.arange(table.value.shape[1]) * table.period, np.arange(0, 300, 0.002)
        for index in np.flatnonzero(np.isfinite(plant.orders["due"])):
            wanted, starts = plant.orders[index], soonest[index] - plant.orders["duration"][index] + instants
            accrued = np.cumsum(np.interp(instants - 0.001, edges, table.value[table.kind[index]])) * 0.002
            space = np.interp(starts + wanted["duration"], instants, accrued) - np.interp(starts, instants, accrued)
            costs = wanted["size"] * space + wanted["weight"] * (starts + wanted["duration"] - wanted["due"]).clip(0)
            assert costs.min() - 0.1 <= choices.cost[index] <= costs.min() + 1e-3, seed


def test_a_hundred_steps_on_a_sample_come_near_many_on_every_order():
    problem = with_due_dates(ovens(21, 2000), 21)
    assert bound_after(100, problem, 2400.0, 5e5, 700) > 0.95 * bound_after(300, problem, 2400.0, 5e5, 2000) > 0


@every_mode
def test_on_shifts_it_stays_below_the_optimum(mode):
    for seed in range(20):
        problem = shift_request(seed, 4, mode, "weighted_tardiness")
        best = optimum(problem)
        assert bound_after(60, problem, 40.0 + 3 * seed, best + 1, 700) <= best + 1e-7, seed
