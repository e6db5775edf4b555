"""The local optima that tabu search has found, and the plans from which it sets out to find more.

A child lies on a path between two members, as in path relinking (Peng, Lü and Cheng, 2015). Members are kept apart by
a distance that falls to nothing as the budget is used (Constantino and Segura, 2022).
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.jit import Floats, Ints
from solvers.job_shop.auto.tabu.graph import Graph, unhindered
from solvers.job_shop.auto.tabu.settings import TabuSettings

Start = tuple[Ints, Ints]
"""An `order` and a `chosen` for the graph."""


class Member(NamedTuple):
    cost: tuple[float, float]
    """The makespan, and then the work."""
    order: Ints
    chosen: Ints
    times: Floats
    """By step, its head less its tail. No arc leads to an earlier time, even in rounding."""
    successors: Ints
    """On the machines."""


def member_of(graph: Graph, cost: tuple[float, float]) -> Member:
    steps = graph.nodes[: len(graph.order)]
    return Member(cost, graph.order.copy(), graph.chosen.copy(), steps["end"] - steps["tail"], steps["after"].copy())


class Population:
    def __init__(self, routes: Ints, settings: TabuSettings, random: np.random.Generator) -> None:
        self._routes, self._settings, self._random = routes, settings, random
        self._members: list[Member] = []
        self._lone: Member | None = None
        self._distances = np.full((settings.population + 1,) * 2, np.inf)
        """Between members: how many steps differ in their successor."""
        self._first_spread: float | None = None
        """The mean distance once the population was complete."""

    def add(self, member: Member, progress: float) -> None:
        """`progress` is the share of the budget that is used."""
        members, distances, settings, size = self._members, self._distances, self._settings, len(self._members)
        if not size and progress > settings.filling_share:
            self._lone = member
            return
        apart = [np.count_nonzero(member.successors != other.successors) for other in members]
        distances[size, :size] = distances[:size, size] = apart
        members.append(member)
        among = distances[: size + 1, : size + 1]
        if self._first_spread is None:
            if size and (size + 1 >= settings.population or progress > settings.filling_share):
                self._first_spread = float(among[np.isfinite(among)].mean())
            return
        closest = divmod(int(among.argmin()), size + 1)
        crowded = among[closest] < max(1.0, settings.least_distance * self._first_spread * (1 - progress))
        worst = max(closest if crowded else range(size + 1), key=lambda index: members[index].cost)
        members[worst] = member
        members.pop()
        distances[worst, :size] = distances[:size, worst] = apart
        distances[worst, worst] = np.inf

    def next_start(self, graph: Graph) -> Start:
        """The graph may hold any plan."""
        if self._lone:
            return self._lone.order, self._lone.chosen
        return self._fresh(graph) if self._first_spread is None else self._child()

    def _child(self) -> Start:
        """A blend of two members' times, which keeps every arc they share, or one's start and the other's end."""
        random = self._random
        one, other = (self._members[index] for index in random.choice(len(self._members), 2, replace=False))
        share = random.uniform(*self._settings.parent_share)
        if random.random() < self._settings.blends:
            times, inherited = share * one.times + (1 - share) * other.times, random.random(len(one.order)) < share
        else:
            inherited = one.times < (2 * share - 1) * one.cost[0]
            times = np.where(inherited, one.times, other.times + 2 * (one.cost[0] + other.cost[0]))
        return _sorted(one.order, times), np.where(inherited, one.chosen, other.chosen)

    def _fresh(self, graph: Graph) -> Start:
        """Each step takes a fast machine. Routes start one after another, roughly by Palmer's slope index (1965).

        So those that have most work on the machines where routes end go first.
        """
        random, routes, firsts = self._random, self._routes, graph.first_option[:-1]
        lengths = graph.options["work"] * random.uniform(1, 1 + self._settings.machine_noise, len(graph.options))
        chosen = np.lexsort((lengths, np.repeat(np.arange(len(routes)), np.diff(graph.first_option))))[firsts]
        work, machines = graph.options["work"][chosen], graph.options["machine"][chosen]
        totals, loads = np.bincount(routes, work), np.bincount(machines, work)
        along = _share(np.cumsum(work) - work / 2 - (np.cumsum(totals) - totals)[routes], totals[routes])
        stages = _share(np.bincount(machines, work * along), loads)
        slopes = _share(np.bincount(routes, work * (stages[machines] - 0.5)), totals)
        keys = random.normal(-slopes, self._settings.slope_noise * slopes.std())
        turns = np.argsort(np.lexsort((random.random(len(keys)), keys))) / len(keys)
        ends = np.zeros(len(graph.nodes))
        ends[: len(routes)] = turns[routes] * max(
            loads.max() - totals.mean(), self._settings.least_stagger * loads.max()
        )
        unhindered(graph, ends)
        return _sorted(graph.order, ends), chosen


def _sorted(order: Ints, times: Floats) -> Ints:
    """Steps of equal time keep their order, so it stays topological where steps have no length."""
    return order[np.argsort(times[order], kind="stable")]


def _share(parts: Floats, wholes: Floats) -> Floats:
    return np.asarray(parts / np.where(wholes > 0, wholes, 1.0))
