"""Simulated annealing with reheats and restarts: where each of a thread's rounds starts, how long it is, and how hot.

The length of a round counts in moves for each order.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from solvers.batch_ovens.arrays import Plant, delay_cost, grain_of
from solvers.batch_ovens.auto import packing, sequencing
from solvers.batch_ovens.evaluate.plan import IMPROVED, Plan, offer, score_of, timetable_of
from solvers.core.search.budget import Budget
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.jit import Floats, Ints
from solvers.core.search.records import Records
from solvers.core.search.rng import seeded

MOVES_PER_SLICE = 500
MOVES_PER_SECOND = 1e6
"""A guess, until the first round has been timed."""
JUST_SHORT = 0.999
LEAST_TEMPERATURE = 1e-300


@dataclass(frozen=True)
class RoundSettings:
    """A temperature that is a pair is drawn from the first up to the second times that, evenly in its logarithm."""

    first_temperature: float
    quench: tuple[float, float, float]
    """The temperature falls by the first factor until `quench_from`, and the second in all, to at most the third."""
    quench_from: float = 0.75
    """A round cools slowly until here, while the batches settle, and then quickly, for the details."""
    first_length: int = 2000
    """However long the budget, a small plant's first round is soon over."""
    full_length: int = 3000
    """A shorter round starts cooler, as it could not rebuild what it breaks up."""
    least_rest: float = 0.3
    """A round takes all that is left, rather than leave less than this share of its own length."""
    target_step: tuple[float, float] = (0.05, 0.1)
    """How far below the best makespan to aim, in mean durations. A target out of reach only freezes the search."""


@dataclass(frozen=True)
class PackingSettings(RoundSettings):
    """Temperatures count in the waste per order."""

    first_temperature: float = 0.3
    """Also of every round if all durations are equal: only the small reward for full batches then leads the way."""
    quench: tuple[float, float, float] = (8, 16, 0.1)
    temperature: tuple[float, float] = (8.0, 3)
    least_waste: float = 0.003
    """As a share of the orders' area."""
    rounds_per_doubling: int = 3
    most_doublings: int = 6


@dataclass(frozen=True)
class SequencingSettings(RoundSettings):
    """Temperatures count in what the objective asks for a mean duration."""

    first_temperature: float = 0.02
    quench: tuple[float, float, float] = (6, 12, 0.004)
    long_temperature: float = 0.22
    """At `full_length`. It rises with the root of the length."""
    long_length: int = 100_000
    long_shares: tuple[float, float] = (0.3, 0.85)
    """Of the moves that are left, up to `many_orders` and above. Such a plant has few to spare for reheats."""
    many_orders: int = 1000
    few_orders: int = 60
    """Fewer than this soon find their places again, so their long rounds are hotter."""
    reheat_temperature: tuple[float, float] = (0.08, 20)
    reheat_length: int = 600
    least_reheat_moves: int = 30_000
    whole_reheat_orders: int = 400
    """Up to so many, `whole_reheats` of the reheats take all the plan. The others take a stretch of time."""
    whole_reheats: float = 0.5
    stretch: tuple[float, float] = (0.1, 0.3)
    """The least and most that a stretch reaches each way, as a share of the orders or `whole_reheat_orders`."""
    tolerance: float = 0.003
    """How far above the best a reheat may end and still be kept, at first."""
    patience: int = 50
    """Reheats in a row without a gain, after which the search restarts."""
    restart_temperature: tuple[float, float] = (1.5, 3)
    """In those of the first long round."""
    last_restart: float = 0.7
    """A share of the budget."""
    best_only_from: float = 0.85
    """From this share of the budget on, only the incumbent is worked on."""


@dataclass
class Rounds:
    plant: Plant
    incumbent: Incumbent[Plan]
    lane: int
    budget: Budget
    settings: RoundSettings
    homes: Records = field(default_factory=sequencing.NO_HOMES.copy, kw_only=True)
    """Where moves have a price: each order's place in `start_from`."""

    def __post_init__(self) -> None:
        self._orders, seed = len(self.plant.orders), self.incumbent.run.seed
        self._rng, self._random = seeded(seed, self.lane), np.random.default_rng([seed, self.lane])
        self._number = 0
        self._moves, self._share = 1, 1e-6
        """Of the budget, so far. They tell how many moves the rest will buy."""

    def _first_share(self, share: float) -> float:
        """For a cool round that makes quick gains, and tells how fast the moves are."""
        moves = self.budget.iterations or MOVES_PER_SECOND * self.budget.seconds
        return min(share, self.settings.first_length * self._orders / moves)

    @cached_property
    def _grain(self) -> float:
        return grain_of(self.plant)

    @property
    def _moves_left(self) -> float:
        return (1 - self.budget.fraction) * self._moves / self._share

    def _share_for(self, moves: float) -> float:
        return 1.0 if (1 + self.settings.least_rest) * moves > self._moves_left else moves * self._share / self._moves

    def _draw(self, first: float, factor: float) -> float:
        return first * factor ** self._random.random()

    def _target_step(self) -> float:
        """At most half the gap, and just short of a multiple of the grain."""
        gap, (share, factor) = self.incumbent.objective - self.incumbent.run.bound, self.settings.target_step
        most = min(share * float(self.plant.orders["duration"].mean()), gap / 2)
        step = self._draw(most, factor)
        return JUST_SHORT * (max(1, step // self._grain) * self._grain if self._grain else step)

    def _cool(
        self,
        anneal: Callable[[int, float, float], None],
        search: packing.Packing | sequencing.Sequencing,
        share: float,
        temperature: float,
        unit: float,
    ) -> None:
        budget, offered, (slow, quick, coldest) = self.budget, 0, self.settings.quench
        temperatures = np.array([temperature, temperature / slow, min(temperature / quick, coldest)]) * unit
        began, curve = budget.fraction, np.log(np.maximum(temperatures, LEAST_TEMPERATURE))
        for steps, begin, end in budget.slices(MOVES_PER_SLICE, min(1.0, began + share)):
            anneal(steps, *np.exp(np.interp((begin, end), (0, self.settings.quench_from, 1), curve)))
            self._moves += steps
            if search.progress[0]["gains"] > offered:
                offered = search.progress[0]["gains"]
                offer(self.plant, self.incumbent, search.best)
        self._share += budget.fraction - began


@dataclass
class PackingRounds(Rounds):
    """Ever longer rounds from the incumbent."""

    settings: PackingSettings
    oven_values: Floats

    def first(self, share: float) -> None:
        self._round(self._first_share(share), self.settings.first_temperature)

    def next(self) -> None:
        self._number += 1
        settings, duration = self.settings, self.plant.orders["duration"]
        doublings = min(self._number // settings.rounds_per_doubling, settings.most_doublings)
        moves = min(self._moves_left, settings.full_length * self._orders * 2**doublings)
        hottest = settings.first_temperature if duration.min() == duration.max() else self._draw(*settings.temperature)
        self._round(self._share_for(moves), hottest * min(1.0, (moves / self._orders / settings.full_length) ** 2))

    def _round(self, share: float, temperature: float) -> None:
        plant, plan = self.plant, self.incumbent.plan
        table, area = timetable_of(plant, plan), float(plant.orders["size"] @ plant.orders["duration"])
        waste = max(plant.capacity[table.oven] @ table.length - area, self.settings.least_waste * area)
        step, shuffled = self._target_step(), self._random.permutation(self._orders)
        search = packing.packing_of(plant, plan, self.oven_values, step, shuffled)
        self._cool(partial(packing.anneal, plant, search, self._rng), search, share, temperature, waste / self._orders)


@dataclass
class SequencingRounds(Rounds):
    """A long round, then short reheats of all the plan or of a stretch of time, each kept if it is about as good.

    When they stall, a hotter long round restarts the search. Its plan is not judged against the incumbent until
    reheats have had their turn at it too.
    """

    settings: SequencingSettings

    def __post_init__(self) -> None:
        super().__post_init__()
        self.plan = self.incumbent.plan
        """Where the next round starts, unless the incumbent is clearly better."""
        self._value = self._record = self.incumbent.objective
        """The plan's objective, and the least since the last restart."""
        self._left_at = 0.0
        """The best objective at the last restart."""
        self._idle = 0

    def first(self, share: float) -> None:
        self._round(self._first_share(share), self.settings.first_temperature)

    def next(self) -> None:
        settings = self.settings
        if self._number == 0:
            self._long_round(1.0)
        elif self._idle >= settings.patience and self.budget.fraction < settings.last_restart:
            self._left_at, self._record = self.incumbent.objective, np.inf
            self._long_round(self._draw(*settings.restart_temperature))
        else:
            in_part = self._orders > settings.whole_reheat_orders or self._random.random() < 1 - settings.whole_reheats
            focus = self._stretch() if in_part else self._random.permutation(self._orders)
            moves = max(settings.reheat_length * len(focus), settings.least_reheat_moves)
            self._round(self._share_for(moves), self._draw(*settings.reheat_temperature), focus)
        self._number += 1

    def _long_round(self, factor: float) -> None:
        count, settings = self._orders, self.settings
        moves = min(settings.long_shares[count > settings.many_orders] * self._moves_left, settings.long_length * count)
        temperature = settings.long_temperature * factor * max(1.0, settings.few_orders / count)
        temperature *= (moves / count / settings.full_length) ** 0.5
        self._round(self._share_for(moves), max(temperature, settings.first_temperature))

    def _stretch(self) -> Ints:
        """Orders that run at about the same time."""
        table, settings = timetable_of(self.plant, self.plan), self.settings
        by_start = table.members[np.argsort(table.start[table.batch_of_member], kind="stable")]
        reach = 1 + int(min(self._orders, settings.whole_reheat_orders) * self._random.uniform(*settings.stretch))
        middle = int(self._random.integers(self._orders))
        return by_start[max(0, middle - reach) : middle + reach].copy()

    def _round(self, share: float, temperature: float, focus: Ints | None = None) -> None:
        """Moves are drawn for the orders in `focus`; by default all."""
        margin = 1 + self.settings.tolerance * (1 - self.budget.fraction)
        self._catch_up(margin)
        focus = self._random.permutation(self._orders) if focus is None else focus
        shuffled, horizon = self._random.permutation(self._orders), self.incumbent.run.horizon
        by_length, move_cost = _running_cost(self.plant) > delay_cost(self.plant), self.incumbent.run.move_cost
        aim = sequencing.Aim(horizon, self._target_step(), by_length=by_length, homes=self.homes, move_cost=move_cost)
        plant, search = sequencing.sequencing_of(self.plant, self.plan, self.incumbent.objective, aim, shuffled)
        anneal = partial(sequencing.anneal, plant, search, focus, self._rng)
        self._cool(anneal, search, share, temperature, unit_of(plant))
        reached = sequencing.plan_of(search)
        score = score_of(self.plant, reached)
        value = score.objective + move_cost * search.moved.counts.sum()
        value = value if score.end <= max(horizon, self.incumbent.best.score.end) else np.inf
        self._idle = 0 if value < self._record * IMPROVED else self._idle + 1
        if value <= self._record * margin:
            self.plan, self._value, self._record = reached, value, min(value, self._record)

    def _catch_up(self, margin: float) -> None:
        """Go on from the incumbent, unless this thread's plan is about as good, or comes from a restart."""
        best = self.incumbent.objective
        if best < self._left_at or not self._left_at or self.budget.fraction >= self.settings.best_only_from:
            self._record = best
            if self._value > best * margin:
                self.plan, self._value, self._idle = self.incumbent.plan, best, 0


def unit_of(plant: Plant) -> float:
    """Of temperature: what the objective asks for a mean duration."""
    return (delay_cost(plant) + _running_cost(plant)) * float(plant.orders["duration"].mean())


def _running_cost(plant: Plant) -> float:
    """What the objective asks for a unit of an oven's time, if all ovens share the makespan."""
    return plant.weights.machine_time + plant.weights.makespan / len(plant.capacity)
