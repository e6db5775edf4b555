"""Tabu search from one start after another, in the slices of a budget."""

import math

import numpy as np

from solvers.core.objective import Weights
from solvers.core.search.budget import Budget
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.rng import seeded
from solvers.core.time.arrays import any_closes
from solvers.job_shop.arrays.reading import Problem, sample_problem
from solvers.job_shop.arrays.shop import Plan
from solvers.job_shop.auto.tabu.graph import Graph, load, unhindered
from solvers.job_shop.auto.tabu.iterations import Memory, iterate, memory_for
from solvers.job_shop.auto.tabu.network import Network, order_links
from solvers.job_shop.auto.tabu.population import Population, Start, member_of
from solvers.job_shop.auto.tabu.settings import TabuSettings
from solvers.job_shop.evaluate.plans import offer


def suits(problem: Problem, settings: TabuSettings) -> bool:
    """The makespan alone, with no resources, changeovers, closed time, cost of moving or fixed steps still to begin.

    It honours releases, transfer times, `available_from`, `after`, and work that has begun.
    """
    shop = problem.shop
    free = shop.steps[~shop.steps["fixed"]]
    return (
        shop.weights == Weights(makespan=shop.weights.makespan)
        and not (shop.changes_over or any_closes(shop.calendars) or shop.move_cost or len(shop.pins))
        and not (free["past_need"] > free["first_need"]).any()
        and 0 < len(free) + 2 * len(order_links(shop)[0]) <= settings.most_nodes
        and (free["past_option"] - free["first_option"]).sum() <= settings.most_options
    )


def search(problem: Problem, incumbent: Incumbent[Plan], lane: int, budget: Budget, settings: TabuSettings) -> None:
    """Uses the budget up. The first start is the incumbent's plan."""
    network, first, seed = Network(problem), incumbent.plan, incumbent.run.seed
    graph, rng, random = network.graph, seeded(seed, lane), np.random.default_rng([seed, lane])
    memory, population = memory_for(graph), Population(network.routes, settings, random)
    state, offered, offered_at = memory.state[0], math.inf, 0

    def offer_best() -> None:
        nonlocal offered, offered_at
        if state["best"] < offered and state["best"] * problem.shop.weights.makespan <= incumbent.objective:
            offered, offered_at = state["best"], state["iteration"]
            offer(problem, incumbent, network.to_plan(memory.best_order, memory.best_chosen, first))

    _begin(graph, memory, network.from_plan(first), settings, random)
    for each in budget.slices(settings.slice_nodes // len(graph.order)):
        left = each.steps
        while left := iterate(graph, memory, rng, left):
            offer_best()
            _load(graph, (memory.best_order, memory.best_chosen))
            population.add(member_of(graph, (state["best"], state["best_work"])), each.begin)
            _begin(graph, memory, population.next_start(graph), settings, random)
        if state["iteration"] >= offered_at + settings.offer_every:
            offer_best()
    offer_best()
    incumbent.run.count("tabu_iterations", int(state["iteration"]))


def warm_up() -> None:
    problem = sample_problem()
    network = Network(problem)
    graph = network.graph
    _load(graph, network.from_plan(Plan(problem.ranked, problem.shop.steps["first_option"])))
    unhindered(graph, np.zeros(len(graph.nodes)))
    iterate(graph, memory_for(graph), seeded(0), 0)


def _begin(graph: Graph, memory: Memory, start: Start, settings: TabuSettings, random: np.random.Generator) -> None:
    _load(graph, start)
    state = memory.state[0]
    state["work"], state["best"], state["patience"] = graph.nodes["work"].sum(), math.inf, settings.patience
    for name, values in (
        ("arc_tenure", settings.arc_tenures),
        ("machine_tenure", settings.machine_tenures),
        ("step_tenure", settings.step_tenures),
        ("work_price", settings.work_prices),
    ):
        state[name] = values[random.integers(len(values)) if state["iteration"] else 0]


def _load(graph: Graph, start: Start) -> None:
    graph.order[:], graph.chosen[:] = start
    load(graph)
