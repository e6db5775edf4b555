"""The Pareto archive: the non-dominated plans that a solve has found, kept on offer to its run."""

import threading
from weakref import WeakKeyDictionary

from solvers.core.search.run import Run
from solvers.core.search.score import Score
from solvers.core.tolerance import SLACK
from solvers.steel_casting.arrays import Layout, Shop, operations_of
from solvers.steel_casting.evaluate.costs import Goal, Plan
from solvers.steel_casting.evaluate.moved import Moves
from solvers.steel_casting.evaluate.timing import Timing
from solvers.steel_casting.front.ranking import (
    FoundSchedule,
    ProvedSchedule,
    non_dominated,
    preference,
    same_costs,
    thinned,
    ties,
)
from solvers.steel_casting.front.size import FEWEST_POINTS, most_points, points_in_memory
from solvers.steel_casting.schema import CastingRequest, CastingSchedule

PLANS_PER_POINT = 4
"""An archive that has grown to twice so many is thinned to so many."""


class Archive:
    """Safe to use from several threads."""

    def __init__(self, request: CastingRequest, shop: Shop, run: Run[CastingSchedule]) -> None:
        self._request, self.run, self.shop = request, run, shop
        self._timing, self._lock = Timing(shop, run.budget), threading.Lock()
        self.moves = Moves(request, shop, run) if run.count_moved else None
        self._schedules = WeakKeyDictionary[Plan, CastingSchedule]()
        self._objective = weights = Goal(request.weights.earliness, request.weights.tardiness)
        self._scale = max(weights.earliness, weights.tardiness)
        self.goal = Goal(weights.earliness / (self._scale or 1), weights.tardiness / (self._scale or 1))
        """The objective, scaled so that its larger weight is 1."""
        self.max_points = most_points(request)
        if (most := points_in_memory(request)) < request.options.max_points:
            run.warn(f"A Pareto set of schedules this large holds at most {most} points.")
        self.plans: list[Plan] = []
        """Sorted by earliness."""
        self._caps: list[Goal] = []
        """Those of `spread`. The best plan for each may be proved, so it outlasts thinning."""
        self.move_cost = run.move_cost / (self._scale or 1)
        """On the scale of `goal`. With one, the run is offered `cheapest` and no front."""
        self._cheapest: Plan | None = None

    def add(self, layout: Layout | None) -> None:
        """Take a layout whose times are valid but for rounding. One that ends past the horizon is only noted."""
        with self._lock:
            valid = layout and self._just_in_time(layout)
            if valid is None:
                return
            plan, weights = Plan(self.shop, valid), self._request.weights
            if self.moves and self.move_cost:
                plan.moved = self.moves.count(plan.layout)
                self._offer_if_cheapest(plan)
            elif self.moves:
                rivals = [each for each in self.plans if same_costs(each, plan)]
                for each in [*rivals, plan] if rivals else ():
                    each.moved = self.moves.count(each.layout)
            plans = non_dominated([*self.plans, plan])
            if plan not in plans:
                return
            if plan.end > self.run.horizon:
                self.run.reach(plan.end)
                return
            if len(plans) > 2 * PLANS_PER_POINT * self.max_points:
                kept = {*thinned(plans, PLANS_PER_POINT * self.max_points, weights)}
                kept.update(filter(None, (_best_among(plans, goal) for goal in self._caps)))
                plans = [each for each in plans if each in kept]
            self.plans = plans
            if not self.move_cost:
                self.run.offer_front(lambda: list(map(self._schedule_of, thinned(plans, self.max_points, weights))))
                self.run.offer(self._score(plan), lambda: self._schedule_of(plan))

    def best_for(self, goal: Goal) -> Plan | None:
        return _best_among(self.plans, goal)

    @property
    def best(self) -> Plan:
        return min(self.plans, key=lambda plan: preference(self.goal.value(plan), plan))

    @property
    def best_value(self) -> float:
        return self.goal.value(self.best)

    @property
    def cheapest(self) -> Plan:
        """The plan of least `priced` value. With no move cost, that is `best`."""
        return self._cheapest or self.best

    @property
    def bound(self) -> float:
        """On the value of `goal`."""
        return self.run.bound / (self._scale or 1)

    def priced(self, plan: Plan) -> float:
        return self.goal.value(plan) + self.move_cost * plan.moved

    def raise_bound(self, value: float) -> None:
        """Report a proved bound on the value of `goal`."""
        self.run.raise_bound(self._scale * value)

    def spread(self) -> list[Goal]:
        """Caps on earliness at even steps between the front's ends, for all points but those and the best."""
        count, widest = self.max_points - FEWEST_POINTS, self.plans[-1].earliness
        steps = range(1, count + 1) if widest else ()
        self._caps = [Goal(0.0, 1.0, float(f"{widest * step / (count + 1):.4g}")) for step in steps]
        return self._caps

    def offer_proved(self, goals: list[Goal]) -> None:
        """The best plan for each of these goals, and the best weighted sum, are proved to be the best there is."""
        if self.run.reached > self.run.horizon:  # Some goal's best may be the plan that was turned away.
            return
        # Only with two positive weights must the best weighted sum be Pareto-optimal.
        goals = [*goals, self.goal] if self.goal.earliness and self.goal.tardiness else goals
        plans = list(dict.fromkeys(filter(None, map(self.best_for, goals))))
        self.run.offer_front(
            lambda: [ProvedSchedule.model_construct(operations=self._schedule_of(plan).operations) for plan in plans],
            proved=True,
        )

    def _just_in_time(self, layout: Layout) -> Layout | None:
        """Fewer moves come before less waiting."""
        valid, moves = self._timing.just_in_time(layout), self.moves
        if valid and moves and len(moves.homes.fixed) and moves.count(valid) > moves.count(layout):
            return self._timing.just_in_time(layout, passes_pins=False)
        return valid

    def _score(self, plan: Plan) -> Score:
        return Score(
            self._objective.value(plan), ties({"tardiness": plan.tardiness, "total_wait": plan.waiting}), plan.end
        )

    def _offer_if_cheapest(self, plan: Plan) -> None:
        def score(each: Plan) -> Score:
            return self._score(each).with_moved(each.moved, self.run.move_cost)

        if self._cheapest is None or score(plan).beats(score(self._cheapest)):
            self.run.offer(self._score(plan), lambda: self._schedule_of(plan), plan.moved)
            self._cheapest = plan if plan.end <= self.run.horizon else self._cheapest

    def _schedule_of(self, plan: Plan) -> CastingSchedule:
        if plan not in self._schedules:
            self._schedules[plan] = FoundSchedule(operations=operations_of(self._request, self.shop, plan.layout))
        return self._schedules[plan]


def _best_among(plans: list[Plan], goal: Goal) -> Plan | None:
    allowed = [plan for plan in plans if plan.earliness <= goal.most_earliness + SLACK]
    return min(allowed, key=lambda plan: preference(goal.value(plan), plan), default=None)
