"""The search where moves from `start_from` have a price."""

import math
import random

import pytest

import solvers
from solvers.battery_formation.auto.settings import AutoSettings, RepairSettings
from solvers.battery_formation.model import MODEL
from solvers.core.check.moved import moved, placements
from tests.solvers.battery_formation.brute_force import every_schedule
from tests.solvers.battery_formation.plants import batch, family, order, problem, random_problem, solved, with_fixed
from tests.solvers.battery_formation.test_fixed import rest_of
from tests.solvers.running import compiled_while_solving


def of_some_length(seed, quantities):
    posted = random_problem(seed, quantities)
    for each in posted["plant"]["families"]:
        each |= {name: max(0.5, each[name]) for name in ("fill_time", "charge_time", "finish_time")}
    return posted


def places(batches):
    return placements(MODEL.schedule.model_validate({"batches": batches}).entries)


@pytest.mark.parametrize("move_cost", [0.05, 1, 8])
def test_the_objective_and_the_moves_are_least_together(move_cost):
    tried = 0
    for seed in range(12):
        posted, old = with_fixed(of_some_length(seed, [(3, 1, 1), (2, 1, 1, 1)][seed % 3 % 2]), seed, most_free=3)
        (rest, cost), before = rest_of(posted), places(old["batches"])
        if rest["orders"]:
            costs = [
                (cost + terms[0], moved(before, places(posted["fixed"]["batches"] + batches)))
                for terms, batches in every_schedule(rest)
            ]
            result, _ = solved(posted, iterations=6000, start_from=old, move_cost=move_cost)
            least = min(objective + move_cost * count for objective, count in costs)
            assert result.objective + move_cost * result.kpis["moved"] == pytest.approx(least)
            assert result.bound <= min(costs)[0] + 1e-6
            tried += 1
    assert tried > 7


@pytest.mark.parametrize("seed", range(8))
def test_the_search_counts_the_moves_as_the_result_does(seed):
    rng = random.Random(seed)
    posted, old = with_fixed(of_some_length(seed, [rng.choice([1, 2, 3, 9]) for _ in range(20)]), seed, most_free=40)
    posted["orders"].append(order("rush", quantity=5, weight=9))
    settings = AutoSettings(repair=RepairSettings(afresh_gain=-math.inf))
    result, run = solved(posted, settings=settings, start_from=old, move_cost=0.1)
    assert run.best.moved == result.kpis["moved"] > 0


def in_turns(count, baths):
    """Alike orders of a bath each, which take the baths from the last to the first."""
    posted = problem([order(f"o{n}") for n in range(count)], [family(capacity=1, finish=1)], baths)
    starts = ((n, n // baths * 10 + n % baths + 1) for n in range(count))
    batches = [batch(f"B{baths - n % baths}", at - 1, at, at + 10, (f"o{n}", 1)) for n, at in starts]
    return posted, {"batches": batches}


def test_with_nothing_changed_alike_baths_keep_their_work():
    posted, old = in_turns(30, 3)
    result, _ = solved(posted, start_from=old, move_cost=0.001)
    assert (result.objective, result.kpis["moved"]) == (solvers.check(posted, old).objective, 0)


def test_work_leaves_a_bath_that_broke_down():
    posted, old = in_turns(30, 3)
    posted["plant"]["baths"][1]["downtime"] = [{"start": 0, "end": 10_000}]
    result, _ = solved(posted, iterations=20_000, start_from=old, move_cost="auto")
    assert result.kpis["moved"] == 10
    assert result.kpis["makespan"] < 250


def test_a_repair_repeats_and_compiles_nothing():
    posted, old = in_turns(30, 3)
    posted["orders"].append(order("rush", weight=50))
    posted["options"] = {"start_from": old, "move_cost": 5, "iterations": 2000}
    assert compiled_while_solving(posted) == []
    assert solvers.solve(posted).schedule == solvers.solve(posted).schedule
