"""One thread's rounds of annealing: where each starts, how long it is, and how hot."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np

from solvers.batch_ovens.arrays import grain_of
from solvers.batch_ovens.auto import packing, sequencing
from solvers.batch_ovens.common.plan import Desk, Plan, objective_of, timetable_of
from solvers.core.budget import Budget
from solvers.core.jit import Floats, Ints
from solvers.core.rng import seeded

QUENCH_FROM = 0.75
"""A round cools slowly until here, while the batches settle, and then quickly, for the details."""
LONG_ROUND, REHEAT = 20_000, 600
"""Moves for each order."""
ENOUGH = 3000
"""With fewer moves for each order, a round starts cooler, as it could not rebuild what it melts."""
AS_GOOD = 0.003
"""How far above the best a reheat may end and still be kept, at first."""


class Rounds(ABC):
    def __init__(self, desk: Desk, rents: Floats, lane: int, budget: Budget) -> None:
        self._desk, self._rents, self._budget = desk, rents, budget
        self._orders, self._grain = len(desk.plant.orders), grain_of(desk.plant)
        self._rng, self._dice = seeded(desk.run.seed, lane), np.random.default_rng([desk.run.seed, lane])
        self._number = 0
        self._moves, self._share = 1, 1e-6
        """Of the budget, so far. They tell how many moves the rest will buy."""

    @abstractmethod
    def first(self, share: float) -> None:
        """A cool round for quick gains, of at most this share of the budget."""

    @abstractmethod
    def next(self) -> None: ...

    @property
    def _moves_left(self) -> float:
        return (1 - self._budget.fraction) * self._moves / self._share

    def _share_for(self, moves: float) -> float:
        """All that is left, rather than leave a stub."""
        return 1.0 if 1.3 * moves > self._moves_left else moves * self._share / self._moves

    def _first_share(self, share: float) -> float:
        """However long the budget, a small plant's first round is soon over."""
        moves, budget = 2000 * self._orders, self._budget
        return min(share, moves / (budget.iterations or 1e6 * budget.seconds))

    def _step(self) -> float:
        """How far below the best makespan to aim. A target out of reach only freezes the search, so it is little."""
        run, mean = self._desk.run, float(self._desk.plant.orders["duration"].mean())
        wanted = min(0.05 * mean, (run.best_value - run.bound) / 2) * 0.1 ** self._dice.random()
        return 0.999 * (max(1, wanted // self._grain) * self._grain if self._grain else wanted)

    def _cool(
        self,
        anneal: Callable[[int, float, float], None],
        search: packing.Packing | sequencing.Sequencing,
        share: float,
        temperatures: tuple[float, float, float],
    ) -> None:
        budget, offered = self._budget, search.aim[0]["best"]
        began, curve = budget.fraction, np.log(np.maximum(temperatures, 1e-300))
        for steps, begin, end in budget.slices(500, min(1.0, began + share)):
            anneal(steps, *np.exp(np.interp((begin, end), (0, QUENCH_FROM, 1), curve)))
            self._moves += steps
            if search.aim[0]["best"] < offered:
                offered = search.aim[0]["best"]
                self._desk.offer(search.best)
        self._share += budget.fraction - began


class PackingRounds(Rounds):
    """Ever longer rounds from the best plan. Temperatures count in the waste per order."""

    def first(self, share: float) -> None:
        self._round(self._first_share(share), 0.3)

    def next(self) -> None:
        self._number += 1
        moves = min(self._moves_left, ENOUGH * self._orders * 2 ** min(self._number // 3, 6))
        duration = self._desk.plant.orders["duration"]
        # With equal durations no move saves a little time. Only the small reward for full batches leads the way.
        hottest = 0.3 if duration.min() == duration.max() else 8.0 * 3 ** self._dice.random()
        self._round(self._share_for(moves), hottest * min(1.0, (moves / self._orders / ENOUGH) ** 2))

    def _round(self, share: float, heat: float) -> None:
        plant, plan = self._desk.plant, self._desk.best
        table, area = timetable_of(plant, plan), float(plant.orders["size"] @ plant.orders["duration"])
        waste = max(plant.capacity[table.oven] @ (table.end - table.start) - area, 0.003 * area) / self._orders
        search = packing.packing_of(plant, plan, self._rents, self._step(), self._dice.permutation(self._orders))
        temperatures = heat * waste, heat / 8 * waste, min(heat / 16, 0.1) * waste
        self._cool(partial(packing.anneal, plant, search, self._rng), search, share, temperatures)


class SequencingRounds(Rounds):
    """A long round, then short reheats of all the plan or of a stretch of time, each kept if it is about as good.

    Temperatures count in the mean weight times the mean duration.
    """

    _plan: Plan | None = None

    def first(self, share: float) -> None:
        self._round(self._first_share(share), 0.02, self._dice.permutation(self._orders))

    def next(self) -> None:
        count, dice = self._orders, self._dice
        if self._number % 60 == 0:
            moves = min(0.4 * self._moves_left, LONG_ROUND * count) if count <= 1000 else self._moves_left
            heat, focus = 2.0 * min(1.0, moves / count / ENOUGH), dice.permutation(count)
        else:
            focus = self._stretch() if count > 400 or dice.random() < 0.5 else dice.permutation(count)
            moves, heat = max(REHEAT * len(focus), 30_000), 0.08 * 20 ** dice.random()
        self._number += 1
        self._round(self._share_for(moves), max(heat, 0.02), focus)

    def _stretch(self) -> Ints:
        """Orders that run at about the same time."""
        table = timetable_of(self._desk.plant, self._plan or self._desk.best)
        by_start = table.members[np.argsort(table.start[table.batch_of_member], kind="stable")]
        reach = 1 + int(min(self._orders, 400) * self._dice.uniform(0.1, 0.3))
        middle = int(self._dice.integers(self._orders))
        return by_start[max(0, middle - reach) : middle + reach].copy()

    def _round(self, share: float, heat: float, focus: Ints) -> None:
        desk, plan = self._desk, self._plan
        near = desk.run.best_value * (1 + AS_GOOD * (1 - self._budget.fraction))
        if plan is None or objective_of(desk.plant, plan) > near:
            plan = desk.best
        shuffled = self._dice.permutation(self._orders)
        plant, search = sequencing.sequencing_of(desk.plant, plan, desk.run.best_value, self._step(), shuffled)
        unit = float(plant.orders["weight"].mean() * plant.orders["duration"].mean())
        temperatures = heat * unit, heat / 6 * unit, min(heat / 12, 0.004) * unit
        self._cool(partial(sequencing.anneal, plant, search, focus, self._rng), search, share, temperatures)
        reached = sequencing.plan_of(search)
        self._plan = reached if objective_of(desk.plant, reached) <= near else plan
