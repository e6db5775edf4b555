"""Tabu search alone, from a poor plan, so that neither the priority rules nor annealing can cover for it."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

import solvers
from benchmarks.generators.job_shop import machine_shop
from solvers.core.request.limits import Limits
from solvers.core.search.budget import Budget
from solvers.core.search.rng import seeded
from solvers.core.search.run import Run
from solvers.job_shop.arrays.reading import problem_of
from solvers.job_shop.arrays.shop import Plan
from solvers.job_shop.auto.tabu.graph import load
from solvers.job_shop.auto.tabu.iterations import iterate, memory_for
from solvers.job_shop.auto.tabu.network import Network
from solvers.job_shop.auto.tabu.search import search, suits
from solvers.job_shop.auto.tabu.settings import TabuSettings
from solvers.job_shop.evaluate.plans import new_incumbent, offer, schedule_of, timed
from solvers.reading import read_request
from tests.solvers.job_shop import shops
from tests.solvers.job_shop.brute_force import optimum
from tests.solvers.running import compiled_while_solving, finished

QUICK = TabuSettings(patience=20, population=4)


def arrays_of(posted):
    return problem_of(read_request(posted, Limits())[1])


def poor_plan(problem):
    return Plan(problem.ranked, problem.shop.steps["first_option"].astype(np.int64))


def searched(posted, iterations, settings=QUICK, seed=0):
    """The schedule, as the checker has passed it, and its makespan."""
    problem, run = arrays_of(posted), Run(Budget(math.inf, iterations), seed)
    incumbent = new_incumbent(problem, run)
    offer(problem, incumbent, poor_plan(problem))
    assert suits(problem, settings)
    search(problem, incumbent, 0, run.budget, settings)
    schedule = schedule_of(problem, incumbent.plan).model_dump(mode="json")
    verdict = solvers.check(posted, schedule)
    assert verdict.valid, verdict.violations
    return schedule, verdict.objective


def plain_shop(seed, steps):
    posted = shops.random_shop(seed, steps, changeovers=False, resources=False, shifts=False, objective="makespan")
    posted["plant"]["machines"][0]["available_from"] = seed % 4
    return posted


def awkward_shop(seed):
    """Steps of no length, times that round, routes that come back to a machine, and many links."""
    rng, machines, orders = random.Random(seed), ["M1", "M2", "M3"], []
    times = rng.choice([[0, 0, 0, 1], [0, 0.1, 0.2, 0.3, 0.7], [1e-9, 1, 1e6]])
    for number in range(8):
        route = [
            {
                "unit_time": {name: rng.choice(times) for name in rng.sample(machines, rng.choice([1, 1, 3]))},
                "transfer_time": rng.choice([0, rng.choice(times)]),
            }
            for _ in range(rng.randint(1, 5))
        ]
        after = [each["id"] for each in orders if rng.random() < 0.2]
        orders.append(shops.order(f"O{number}", *route, after=after, release=rng.choice(times)))
    rng.shuffle(orders)
    return shops.problem(orders, [{"id": name, "available_from": rng.choice(times)} for name in machines])


@pytest.mark.parametrize("seed", range(40))
def test_tiny_shops_match_brute_force(seed):
    posted = plain_shop(seed, 6)
    assert searched(posted, 600)[1] == optimum(posted)[0]


@pytest.mark.parametrize("seed", range(20))
def test_every_move_leaves_the_graph_without_a_cycle_and_timed_as_its_plan_is(seed):
    problem = arrays_of(awkward_shop(seed))
    network, first, rng = Network(problem), poor_plan(problem), seeded(seed)
    graph, memory, seen = network.graph, memory_for(network.graph), set()
    graph.order[:], graph.chosen[:] = network.from_plan(first)
    load(graph)
    memory.state[["best", "patience", "arc_tenure", "machine_tenure"]] = (math.inf, 1000, 3, 3)
    count = len(graph.order)
    for _ in range(100):
        iterate(graph, memory, rng, 1)
        steps = graph.nodes[:count].copy()
        for arc in "before", "route_before":
            has = steps[arc] < count
            assert (steps["rank"][steps[arc][has]] < steps["rank"][has]).all()
        load(graph)
        assert (graph.nodes[:count] == steps).all()
        done = timed(problem, network.to_plan(graph.order, graph.chosen, first))["done"]
        assert (steps["end"] + steps["transfer"]).max() == pytest.approx(done.max(), abs=1e-6)
        seen.add(steps["after"].tobytes())
    assert len(seen) > 1


@pytest.mark.parametrize("seed", range(20))
def test_fresh_plans_and_children_keep_the_routes_and_links(seed):
    posted = awkward_shop(seed)
    assert searched(posted, 300, replace(QUICK, patience=2))[1] <= searched(posted, 1)[1]


def test_work_that_has_begun_stays_and_holds_its_machine_and_its_order():
    orders = [
        shops.order("A", shops.step("M1", 5, transfer_time=2), shops.step("M2", 1)),
        shops.order("B", shops.step("M2", 4), shops.step("M1", 3)),
        shops.order("C", shops.step("M2", 1), after=["A"]),
    ]
    posted = shops.problem(orders) | {"time": {"now": 2}, "fixed": shops.schedule(("A", 0, "M1", 0, 5))}
    assert searched(posted, 200)[1] == 9


def test_a_seed_repeats_its_search_and_another_does_not():
    posted = machine_shop(1, 15, 4) | {"objective": "makespan"}
    first, again, other = (searched(posted, 2000, seed=seed)[0] for seed in (1, 1, 2))
    assert first == again != other


def _two_orders(machines=("M1", "M2"), needs=None, **more):
    route = shops.step("M1", 2, needs=needs or {}), shops.step("M2", 3)
    return shops.problem([shops.order("A", *route, due=1), shops.order("B", *route)], machines, **more)


@pytest.mark.parametrize(
    "posted",
    [
        _two_orders(objective="weighted_tardiness"),
        _two_orders(objective={"makespan": 1, "machine_time": 1}),
        _two_orders(default_changeover=1),
        _two_orders(needs={"tool": 1}, resources=[{"id": "tool"}]),
        _two_orders(calendar="early"),
        _two_orders(["M1", {"id": "M2", "downtime": [{"start": 3, "end": 4}]}]),
        _two_orders() | {"fixed": shops.schedule(("A", 0, "M1", 5, 7))},
    ],
)
def test_it_stands_aside_for_what_it_cannot_honour(posted):
    assert suits(arrays_of(_two_orders()), QUICK)
    assert not suits(arrays_of(posted), QUICK)


@pytest.mark.parametrize("limit", ["most_nodes", "most_options"])
def test_it_stands_aside_for_too_large_a_graph(limit):
    assert [suits(arrays_of(_two_orders()), replace(QUICK, **{limit: most})) for most in (3, 4)] == [False, True]


def test_auto_uses_it_without_compiling_but_not_with_a_move_cost():
    posted = plain_shop(3, 80) | {"options": {"iterations": 60_000}}
    assert compiled_while_solving(posted) == []
    first = finished(posted).result
    assert first.statistics["tabu_iterations"] > 0
    assert "tabu_iterations" not in finished(posted, start_from=first.schedule, move_cost=1).result.statistics
