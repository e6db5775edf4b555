"""Branch and bound toward one goal, in slices. It honours every field, so it needs no `suits`."""

import math

import numpy as np

from solvers.core.search.budget import Budget
from solvers.core.search.jit import Floats, Ints
from solvers.core.time.arrays import calendar_key, window_count
from solvers.steel_casting.arrays import Layout, Shop, empty_layout, instant_work_meets_pins
from solvers.steel_casting.evaluate.costs import Goal, within_precision
from solvers.steel_casting.evaluate.timing import EFFORT, Penalties, Timing
from solvers.steel_casting.exact import tree
from solvers.steel_casting.exact.bounding import Target
from solvers.steel_casting.exact.curve import CORNER, GOAL, UNLIMITED, Curve
from solvers.steel_casting.front.archive import Archive

CORNERS_PER_HEAT, SPARE_CORNERS = 8, 16
SIDES_PER_TASK, SPARE_SIDES = 8, 32
"""The room for a node's trade-off, and for choices of a side of downtime. A tree that outgrows it proves nothing."""
CASTS_FIRST = 1e15
"""A priority that no count of failures reaches."""


class TreeSearch:
    """A search that can be paused, and told of better schedules meanwhile."""

    def __init__(
        self, shop: Shop, goal: Goal, budget: Budget, branching: str = "most_failures", *, curves: bool = False
    ) -> None:
        """Without `curves` the goal has no cap, and any schedule that meets it will do. With them it has no waiting."""
        tasks, corners = len(shop.tasks), (CORNERS_PER_HEAT * len(shop.heats) + SPARE_CORNERS) * curves
        windows = window_count(shop.calendars)
        depth = tasks + min(SIDES_PER_TASK * tasks + SPARE_SIDES, tasks * windows)
        self._goal, self._timing = goal, Timing(shop, budget)
        self.latest: Layout | None = None
        """The last layout that `improve` found."""
        penalties = Penalties(1.0, 1.0) if curves else goal.penalties
        self._timing.load(empty_layout(shop), penalties)
        self._resolves = within_precision(shop, penalties) and not instant_work_meets_pins(shop)
        rule, priority = _branching_order(shop, branching)
        weights = goal.earliness, goal.tardiness
        sought = np.array([(0, *weights, goal.most_earliness, math.inf, math.inf, *weights)], GOAL)
        self._tree = tree.Tree(
            progress=np.array([(0, 0, 0, 0, rule)], tree.PROGRESS),
            choices=np.zeros(depth, tree.CHOICE),
            conflicts=np.zeros((depth + 1, 2 * tasks), np.bool_),
            priority=priority,
            twin=_twins(shop),
            curve=Curve(np.zeros(corners, CORNER), np.zeros((corners, tasks))),
            target=Target(sought, np.zeros(tasks, np.int64), np.zeros(tasks), np.zeros(tasks)),
        )

    @property
    def nodes(self) -> int:
        return int(self._tree.progress["nodes"][0])

    @property
    def finished(self) -> bool:
        return bool(self._tree.progress["finished"][0])

    @property
    def proved(self) -> bool:
        """Whether nothing better exists."""
        return self._resolves and self.finished and not self._tree.progress["gaps"][0]

    @property
    def value(self) -> float:
        return float(self._tree.target.goal["value"][0])

    def explore(self, nodes: int = int(UNLIMITED), effort: int = EFFORT) -> Layout | None:
        """One slice of work. Returns the best layout, if it found a better one."""
        timing, target = self._timing, self._tree.target
        if not len(self._tree.curve.corners):
            timing.set_penalties(timing.penalties)  # sums the bound afresh, free of the rounding that it has gathered
        target.goal["found"] = 0
        tree.explore(timing.shop, timing.net, self._tree, nodes, effort)
        return Layout(target.machine.copy(), target.start.copy()) if target.goal["found"][0] else None

    def improve(self, archive: Archive, effort: float = math.inf, until: float = 1.0) -> None:
        """Search on from the archive's best, and add to it. A node is an iteration."""
        goal, budget, held = self._goal, self._timing.budget, self._tree.target.goal[0]
        while effort > 0 and not self.finished and budget.lasts(until):
            if (plan := archive.best_for(goal)) and goal.value(plan) < held["value"]:
                held["value"], held["tie"] = goal.value(plan), plan.earliness + plan.tardiness
            before = self.nodes
            nodes = math.ceil(until * budget.iterations) - budget.spent if budget.iterations else int(UNLIMITED)
            if layout := self.explore(max(1, nodes), int(min(effort, EFFORT))):
                archive.add(layout)
                self.latest = layout
            budget.spent += self.nodes - before
            effort -= EFFORT


def _branching_order(shop: Shop, branching: str) -> tuple[int, Floats]:
    """The rule for machines, and each task's priority. The first five are those of section 4.1.3."""
    stage, listed, longest = shop.tasks["stage"], shop.tasks["listed"], shop.tasks["longest"]
    is_cast = np.arange(len(stage)) < shop.casts
    place_in_cast = shop.tasks["heat"] - shop.tasks["heat"][shop.tasks["cast"]]
    rule, keys = {
        "stage_forward": (tree.IN_ORDER, (listed, stage)),
        "stage_backward": (tree.IN_REVERSE, (-listed, -stage)),
        "heat": (tree.IN_ORDER, (stage, listed)),
        "longest_first": (tree.LONGEST, (listed, -longest, ~is_cast)),
        "least_loaded": (tree.LEAST_LOADED, (stage, listed)),
        "most_failures": (tree.MOST_FAILURES, (stage, listed, place_in_cast, ~is_cast)),
    }[branching]
    priority = -np.argsort(np.lexsort(keys)) / len(stage)
    return rule, priority + (CASTS_FIRST * is_cast if rule == tree.MOST_FAILURES else 0)


def _twins(shop: Shop) -> Ints:
    tasks, calendars = shop.tasks, shop.calendars
    twin = np.full(len(calendars.opens), -1)
    last: dict[tuple[object, ...], int] = {}
    for machine in range(len(twin)):
        own = np.flatnonzero((tasks["first_machine"] <= machine) & (machine < tasks["past_machine"]))
        traits = [own, shop.lengths[tasks["row"][own] + machine]]
        if machine >= tasks["first_machine"][0]:
            traits.append(shop.ends[:, machine - tasks["first_machine"][0]])
        key = (calendar_key(calendars, machine), shop.cleared[machine], *(each.tobytes() for each in traits))
        twin[machine], last[key] = last.get(key, -1), machine
    return twin
