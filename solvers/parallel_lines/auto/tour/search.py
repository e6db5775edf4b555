"""The Python side of the genetic algorithm: a lone line's orders as stops, and restarts with growing populations."""

from dataclasses import dataclass

import numpy as np

from solvers.core.objective import MAKESPAN
from solvers.core.search.budget import Budget
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.jit import Ints
from solvers.core.search.rng import seeded
from solvers.parallel_lines.arrays.plant import Plant, Problem, has_pins
from solvers.parallel_lines.arrays.tsp import tsp_of
from solvers.parallel_lines.auto.tour.construction import Graph, Tour, patch_subtours
from solvers.parallel_lines.auto.tour.crossover import PROGRESS, Population, breed, set_member
from solvers.parallel_lines.evaluate.plans import Plan, scored


@dataclass(frozen=True)
class TourSettings:
    most_stops: int = 1000
    nearest: int = 8
    """The length of each stop's neighbour list."""
    first_population: int = 16
    largest_population: int = 512
    """The size doubles at each restart."""
    idle_generations: int = 3
    """A population has converged after so many with no better child."""
    moves_per_slice: int = 100_000


def _campaigns(plant: Plant) -> tuple[Ints, Ints]:
    """Orders of one product and rank are one stop. Return an order of each stop, and each order's stop."""
    kinds = np.column_stack([plant.orders["product"], plant.rank[0, :-2]])
    _, firsts, stop_of = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
    return firsts, stop_of.ravel()


class TourSearch:
    """One search on one thread."""

    @staticmethod
    def suits(plant: Plant, settings: TourSettings) -> bool:
        lone_makespan = len(plant.duration) == 1 and plant.weights == MAKESPAN and not has_pins(plant)
        return lone_makespan and 2 < len(_campaigns(plant)[0]) <= settings.most_stops

    def __init__(self, problem: Problem, incumbent: Incumbent[Plan], lane: int, settings: TourSettings) -> None:
        plant, self._plant, self._incumbent, self._settings = problem.searched, problem.plant, incumbent, settings
        firsts, self._stop_of = _campaigns(plant)
        self.is_whole_problem = len(firsts) == len(plant.orders) and not plant.clocked
        """Otherwise waits count too, or a product may be worth visiting twice as a short cut between others."""
        costs, _, assigned, level = tsp_of(plant, firsts)
        stops, dearest = len(costs), float(costs[np.isfinite(costs)].max())
        jitter = 1e-12 * dearest * np.random.default_rng([incumbent.run.seed, lane]).random(costs.shape)
        nearest = np.ascontiguousarray(np.argsort(costs + jitter, axis=1)[:, : settings.nearest])
        self._graph = Graph(costs, level, nearest, 1e-14 * dearest + 1e-100)
        before, mark, subtour_size, subtour_start, best_child, onward, cycles = np.zeros((7, stops), np.int64)
        self._tour = Tour(assigned, before, mark, subtour_size, subtour_start, np.zeros(1, np.int64))
        size, rng = settings.largest_population, seeded(incumbent.run.seed, lane)
        members, uses = np.zeros((size, stops), np.int64), np.zeros((stops, stops), np.int16)
        self._population = Population(
            members, np.zeros(size), uses, np.arange(size), np.zeros(1, PROGRESS), rng, best_child, onward, cycles
        )
        self._progress, self._shortest = self._population.progress[0], np.inf
        if patch_subtours(self._graph, self._tour):
            self._offer(self._tour.after)
        self._restart(settings.first_population)

    @property
    def moves(self) -> int:
        return int(self._tour.moves[0])

    def search(self, budget: Budget, until: float) -> None:
        """A population that has converged is joined by the incumbent. When it converges again, a larger one starts."""
        population, progress, allowed = self._population, self._progress, self.moves
        for piece in budget.slices(self._settings.moves_per_slice, until):
            allowed += piece.steps
            while self.moves < allowed:
                patience = self._settings.idle_generations * int(progress["size"])
                breed(self._graph, self._tour, population, allowed, patience)
                best = population.lengths[: progress["born"]].argmin()
                if population.lengths[best] < self._shortest:
                    self._shortest = population.lengths[best]
                    self._offer(population.members[best])
                if progress["stale"] >= patience and not self._take_in_best():
                    self._restart(min(self._settings.largest_population, 2 * int(progress["size"])))

    def _restart(self, size: int) -> None:
        self._population.progress[0], self._has_best = (size, 0, 0, 0), False
        self._population.uses[:], self._population.mating_order[:] = 0, np.arange(len(self._population.members))

    def _take_in_best(self) -> bool:
        """Once for each population. Sooner, that plan would crowd out all diversity."""
        if self._has_best:
            return False
        stops = self._stop_of[self._incumbent.plan.orders]
        sequence = np.append(stops[np.sort(np.unique(stops, return_index=True)[1])], len(self._graph.costs) - 1)
        set_member(self._graph, self._population, 0, np.roll(sequence, -1)[np.argsort(sequence)])
        self._progress["stale"], self._has_best = 0, True
        return True

    def _offer(self, successors: Ints) -> None:
        after, place, stop = successors.tolist(), np.zeros(len(successors), np.int64), len(successors) - 1
        for count in range(len(after)):
            stop = after[stop]
            place[stop] = count
        orders = np.lexsort((self._plant.orders["release"], place[self._stop_of]))
        self._incumbent.offer(*scored(self._plant, Plan(orders, np.zeros_like(orders))))
