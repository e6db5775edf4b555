"""The Python side of annealing and of ruin and recreate: their arrays, and one cycle of geometric cooling."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.core.objective import total
from solvers.core.search.budget import Budget, Slice
from solvers.core.search.cooling import geometric
from solvers.core.search.incumbent import Scored
from solvers.core.search.rng import seeded
from solvers.parallel_lines.arrays.plant import (
    Plant,
    Problem,
    has_pins,
    has_run_costs,
    pinned_orders,
    share_of_like_rank,
)
from solvers.parallel_lines.auto.annealing import anneal
from solvers.parallel_lines.auto.neighbours import neighbours_of
from solvers.parallel_lines.auto.ruin_and_recreate import is_untimed, ruin_and_recreate
from solvers.parallel_lines.auto.settings import Cooling, SearcherSettings
from solvers.parallel_lines.auto.state import ROUND, STATE, Fall, Search, has_target, note_best
from solvers.parallel_lines.auto.three_opt import empty_three_opt
from solvers.parallel_lines.construct import delay_price, pins_alone
from solvers.parallel_lines.evaluate.edits import no_edits
from solvers.parallel_lines.evaluate.incumbent import LineIncumbent
from solvers.parallel_lines.evaluate.lines import empty_lines, load_plan, save_plan
from solvers.parallel_lines.evaluate.moved import count_moved, no_moves
from solvers.parallel_lines.evaluate.partial import empty_partial, load_partial, save_partial
from solvers.parallel_lines.evaluate.plans import NO_SPANS, Plan, clashing, scored, time_plan

ANNEALING_SLICE = 2048
"""Steps."""
RECREATING_SLICE = 50_000
"""Steps times orders, where each step times the whole plan."""


class Aim(NamedTuple):
    """What a searcher minimises. Its best plan is the best by the plant's weights, whatever prices it moves by."""

    plant: Plant
    plant_time: float = 0.0
    """How much of the weights of makespan, changeovers and runs is there for that tie."""
    strictness: tuple[float, float] = (1.0, 1.0)
    """The share of all else that is charged as a cycle begins, and as it ends."""
    hottest: float = 0.0
    """The temperature to begin at, and never to pass."""
    move_price: float = 0.0


class Searcher(ABC):
    """One search on one thread."""

    def __init__(self, problem: Problem, incumbent: LineIncumbent, lane: int, settings: SearcherSettings) -> None:
        self._problem, self._incumbent, self._settings = problem, incumbent, settings
        self._aim, self._steps_per_budget, self._budget_size = Aim(problem.searched), 1.0, 0.0
        lines, self._orders = self._plant.duration.shape
        self._near, self._best = neighbours_of(problem.request), Plan(*np.zeros((2, self._orders), np.int64))
        rng, self._reached = seeded(incumbent.run.seed, lane), math.inf
        moved = no_moves(incumbent.homes, lines)
        self._delay_cost, self._clash_factor = _delay_cost(self._plant), 1.0
        self._bridged = clashing(self._plant, pins_alone(self._plant))
        self._search = Search(np.zeros(1, STATE), rng, *self._best, np.ones(lines), np.zeros(lines), moved)
        self._state, totals = self._search.state[0], time_plan(self._plant, *incumbent.plan, NO_SPANS)
        scale = total(self._plant.weights, totals) + totals.changeover_time
        self._state["temperature"] = settings.first_temperature * scale / self._orders + 1e-100
        self._state["time_price"] = settings.time_price * delay_price(self._plant)
        self._state["move_price"] = incumbent.move_cost / max(problem.plant.weights)

    @property
    def _plant(self) -> Plant:
        return self._aim.plant

    @property
    @abstractmethod
    def _cooling(self) -> Cooling: ...

    @property
    @abstractmethod
    def _steps_per_slice(self) -> int: ...

    @abstractmethod
    def _load(self, plan: Plan) -> None: ...

    @abstractmethod
    def _save(self, plan: Plan) -> None: ...

    @abstractmethod
    def _take_steps(self, steps: int, uphill: Fall) -> bool:
        """Return whether the cycle's best plan improved."""

    @property
    def moves(self) -> int:
        return int(self._state["moves"])

    @property
    def full_cycle(self) -> float:
        """As a share of the budget."""
        is_short = has_pins(self._plant) and not self._state["move_price"]
        steps = self._cooling.steps_per_pair * self._orders**2 * (self._settings.cycle_among_pins if is_short else 1)
        return steps / self._steps_per_budget

    def descend(self, budget: Budget, share: float, steps: int) -> None:
        """A short, cold run from the incumbent, which takes the easy gains and measures the pace."""
        self._go_to(self._incumbent.best)
        rate, last = self._cooling.uphill(0)[0], budget.spent + steps
        for piece in self._paced(budget, budget.fraction + share, last):
            self._advance(piece, (rate, rate))

    def cycle(self, budget: Budget, start: Scored[Plan], share: float, boost: float = 1.0) -> float:
        """Cool for this share of the budget, and return the cycle's best objective.

        With a `boost` it starts hotter, to leave a local optimum that the other cycles keep falling back into.
        """
        self._go_to(start)
        resized = _size(budget) / self._budget_size if self._budget_size else 1.0
        settings, steps_per_order = self._settings, share * resized * self._steps_per_budget / self._orders
        first, last = self._cooling.uphill(steps_per_order)
        hurry = min(1.0, settings.hurried_steps_per_order / max(steps_per_order, 1.0))
        is_cool = self._aim.plant_time or self._state["move_price"]
        self._state["surcharge"] = 0.0 if is_cool else settings.surcharge * hurry
        clashes = (
            0.0 if is_cool else settings.clashing_share * max(0, len(pinned_orders(self._plant)) - settings.few_pins)
        )
        for piece in self._paced(budget, budget.fraction + share):
            uphill = geometric(boost * first, last, piece.begin), geometric(boost * first, last, piece.end)
            self._advance(piece, uphill, clashes * max(0.0, 1 - piece.begin / settings.clashes_until))
            best = self._incumbent.best
            behind = best is not start and best.score.objective < (1 - settings.lead) * self._reached
            if behind and share > settings.long_cycle and piece.begin > settings.settled:
                self._go_to(best)
        return self._reached

    def offer_present_plan(self) -> None:
        """Beside a steep objective, the last tie can be too small a part of the blend to make a plan the best."""
        self._incumbent.offer(*scored(self._problem.plant, self._present_plan()))

    def _go_to(self, start: Scored[Plan]) -> None:
        state, (score, plan) = self._state, start
        self._load_at_clash_price(plan)
        self._set_prices(0.0)
        self._best.orders[:], self._best.lines[:] = plan
        self._reached, totals = score.objective, time_plan(self._plant, *plan, NO_SPANS)
        note_best(self._plant, self._search, totals)
        state["target"], state["best_clashes"] = totals.makespan, score.objective == math.inf
        state["least_gain"] = 1.0 if self._problem.whole_objective else self._settings.least_gain * totals.makespan

    def _paced(self, budget: Budget, until: float, last_step: float = math.inf) -> Iterator[Slice]:
        spent, began = budget.spent, budget.fraction
        for piece in budget.slices(self._steps_per_slice, min(1.0, until)):
            yield piece
            self._steps_per_budget = (budget.spent - spent) / max(budget.fraction - began, 1e-12)
            self._budget_size = _size(budget)
            if budget.spent >= last_step:
                break

    def _advance(self, piece: Slice, uphill: Fall, clashes: float = 0.0) -> None:
        if self._plant.weights.makespan and not has_target(self._plant, self._state["move_price"]):
            self._set_prices(piece.begin)  # no other prices move within a cycle
        if has_pins(self._plant):
            improved = self._take_steps_among_pins(piece.steps, uphill, clashes)
        else:
            improved = self._take_steps(piece.steps, uphill)
        if improved:
            score, plan = scored(self._problem.plant, self._best)
            self._incumbent.offer(score, plan)
            self._reached = score.objective + self._incumbent.move_cost * int(self._state["best_moved"])

    def _take_steps_among_pins(self, steps: int, uphill: Fall, clashes: float) -> bool:
        """The price of a clash is steered so that about so many pins have one."""
        improved, (fall, rise) = False, self._settings.clash_price_factors
        least, most = self._settings.clash_price_range
        for done in range(0, steps, size := max(1, self._steps_per_slice)):
            rate = geometric(*uphill, done / steps)
            improved |= self._take_steps(min(size, steps - done), (rate, rate))
            plan = self._present_plan()
            factor = rise if len(clashing(self._plant, plan)) > clashes else fall
            self._clash_factor = min(most, max(least, factor * self._clash_factor))
            self._load_at_clash_price(plan)
        return improved

    def _load_at_clash_price(self, plan: Plan) -> None:
        if has_pins(plant := self._plant):
            pins = plant.pins.copy()
            pins["clash_price"] = self._settings.first_clash_price * self._clash_factor * self._delay_cost
            pins["clash_price"][self._bridged] *= self._settings.bridge_price
            self._aim = self._aim._replace(plant=plant._replace(pins=pins))
        self._load(plan)

    def _present_plan(self) -> Plan:
        self._save(plan := Plan(*np.zeros((2, self._orders), np.int64)))
        return plan

    def _set_prices(self, progress: float) -> None:
        state, settings, lines = self._state, self._settings, len(self._search.ends)
        weights, tie, strictness = self._plant.weights, self._aim.plant_time, geometric(*self._aim.strictness, progress)
        makespan, changeover, running = (
            tie + strictness * (weight - tie)
            for weight in (weights.makespan, weights.changeover_time, weights.machine_time)
        )
        held = weights.makespan > tie > 0
        on_load = 0.0 if held or lines == 1 else makespan * geometric(*settings.load_share, progress)
        state["crowd"] = 0 if held else max(1, round(lines * geometric(*settings.crowd, progress)))
        state["makespan_price"], state["cost_price"] = makespan - on_load, strictness * has_run_costs(self._plant)
        state["changeover_price"], state["running_price"] = changeover + on_load / lines, running + on_load / lines


def _delay_cost(plant: Plant) -> float:
    weights = plant.weights
    return delay_price(plant) + weights.makespan + weights.changeover_time + weights.machine_time or 1.0


def _size(budget: Budget) -> float:
    return budget.iterations or budget.seconds


class Annealer(Searcher):
    def __init__(self, problem: Problem, incumbent: LineIncumbent, lane: int, settings: SearcherSettings) -> None:
        super().__init__(problem, incumbent, lane, settings)
        self._lines, self._edits = empty_lines(self._plant), no_edits()

    def turn_to_ties(self, aim: Aim) -> None:
        """Only the weights may differ from its own plant's. They price plant time, which makes plateaus slope."""
        self._aim, self._state["time_price"], self._state["move_price"] = aim, 0.0, aim.move_price
        self._delay_cost = _delay_cost(aim.plant)
        self._state["temperature"] = self._state["hottest"] = aim.hottest

    @property
    def _steps_per_slice(self) -> int:
        return ANNEALING_SLICE

    @property
    def _cooling(self) -> Cooling:
        settings = self._settings
        if self._state["move_price"]:
            return settings.annealing_with_move_cost
        if not has_run_costs(self._plant):
            return settings.annealing_for_makespan
        if len(self._plant.duration) == 1:
            return replace(settings.annealing_for_order_costs, steps_per_pair=settings.lone_line_steps_per_pair)
        return settings.annealing_for_order_costs

    def _load(self, plan: Plan) -> None:
        load_plan(self._plant, self._lines, *plan)
        count_moved(self._search.moved, self._lines)

    def _save(self, plan: Plan) -> None:
        save_plan(self._lines, *plan)

    def _take_steps(self, steps: int, uphill: Fall) -> bool:
        return anneal(self._plant, self._lines, self._edits, self._near, self._search, steps, uphill)


class Recreator(Searcher):
    """Ruin and recreate. It does not count the orders moved."""

    @staticmethod
    def suits(plant: Plant, settings: SearcherSettings) -> bool:
        """A lone line's makespan is a tour, which the annealer does better."""
        lines, orders = plant.duration.shape
        if is_untimed(plant):
            return lines > 1 and orders <= settings.longest_line_for_makespan * lines
        return orders * math.sqrt(share_of_like_rank(plant)) <= settings.longest_line_for_order_costs * lines

    def __init__(self, problem: Problem, incumbent: LineIncumbent, lane: int, settings: SearcherSettings) -> None:
        super().__init__(problem, incumbent, lane, settings)
        self._partial, self._three_opt = empty_partial(self._plant), empty_three_opt()

    @property
    def _steps_per_slice(self) -> int:
        return ROUND if is_untimed(self._plant) else min(ROUND, RECREATING_SLICE // self._orders)

    @property
    def _cooling(self) -> Cooling:
        for_makespan = is_untimed(self._plant)
        return self._settings.recreating_for_makespan if for_makespan else self._settings.recreating_for_order_costs

    def _load(self, plan: Plan) -> None:
        load_partial(self._plant, self._partial, *plan)

    def _save(self, plan: Plan) -> None:
        save_partial(self._partial, *plan)

    def _take_steps(self, steps: int, uphill: Fall) -> bool:
        return ruin_and_recreate(self._plant, self._partial, self._three_opt, self._near, self._search, steps, uphill)
