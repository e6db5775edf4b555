"""How the search of the whole shop is steered when each operation moved from `start_from` has a cost.

Most casts are then best left in their queues. So the kicks go to those that have little to lose by a move: the new
ones, those that have moved already, and those that cost far more than they would alone.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.core.search.budget import Budget
from solvers.core.search.jit import Bools, Floats, Ints
from solvers.core.search.rng import Rng
from solvers.steel_casting.arrays import Layout, casting_times, placed_steps, steps_of
from solvers.steel_casting.auto.mending import mended_plans
from solvers.steel_casting.auto.shop.search import ShopSearch, ShopSettings
from solvers.steel_casting.evaluate.casts import ideal_starts
from solvers.steel_casting.evaluate.costs import slopes
from solvers.steel_casting.front.archive import Archive
from solvers.steel_casting.schema import CastingRequest

FRESH_PLAN_MOVES = 0.5
"""The share of the operations that a plan made with no regard to `start_from` is expected to move."""


@dataclass(frozen=True)
class ReplanningSettings:
    shop: ShopSettings = ShopSettings(  # noqa: RUF009 (it is frozen)
        work_penalty=0.0,
        large_work_penalty=0.0,
        first_violation=0.2,
        violation_growth=16.0,
        kick_sweeps=25,
        kick_temperature=10.0,
        keep_temperature=1.5,
    )
    """Queues are overlapped cheaply at first, since it takes several moves to open a gap in them."""
    starts_share: float = 0.4
    """The most of the time, for an annealing from each start."""
    aimed_share: float = 0.7
    """Of kicks, those that send a loose cast toward its ideal start. The others move any cast."""
    kicks_per_polish: int = 20
    focus_tasks: int = 120
    """So many are polished at a time, around one instant."""
    first_work_share: float = 0.5
    """Of those instants, the start of the free work, where most events fall. The others are where a task has moved."""


def starts(request: CastingRequest, archive: Archive) -> list[Layout]:
    """Each way to mend `start_from`. No small step leads from one to another."""
    posted, run = request.options.start_from, archive.run
    is_mended = posted is not None and run.start is not posted
    plans = list(mended_plans(request, archive.shop, posted, run.budget)) if posted and is_mended else []
    for plan in plans:
        archive.add(plan.layout)
    return [plan.layout for plan in plans]


def fresh_plan_may_pay(archive: Archive) -> bool:
    moves = FRESH_PLAN_MOVES * len(steps_of(archive.shop)[0])
    return archive.bound + archive.move_cost * moves < archive.priced(archive.cheapest)


class Replanning:
    """For one thread. It adds its schedules to the archive."""

    def __init__(
        self,
        archive: Archive,
        rng: Rng,
        budget: Budget,
        settings: ReplanningSettings = ReplanningSettings(),
    ) -> None:
        assert archive.moves is not None
        self._archive, self._budget, self._settings, self._homes = archive, budget, settings, archive.moves.homes
        self._search = ShopSearch(archive.shop, rng, budget, archive.add, settings.shop, self._homes)
        self._random = np.random.default_rng(rng[0])
        self._ideal = ideal_starts(archive.shop, archive.goal.penalties)

    def search(self, starts: list[Layout], until: float) -> None:
        archive, budget, settings = self._archive, self._budget, self._settings
        distinct = list({each.start.tobytes(): each for each in [archive.cheapest.layout, *starts]}.values())
        share = settings.starts_share * (until - budget.fraction) / len(distinct)
        for layout in distinct:
            if self._goes_on(until) and self._start(layout):
                self._search.polish(budget.fraction + share, self._focus(layout))
        while self._goes_on(until) and self._start(archive.cheapest.layout):
            for _ in range(settings.kicks_per_polish):
                if self._goes_on(until):
                    self._kick(until)
            self._search.polish(until, self._focus(self._search.best_layout))

    def _goes_on(self, until: float) -> bool:
        return self._budget.lasts(until) and not self._archive.run.proved

    def _start(self, layout: Layout) -> bool:
        return self._search.start(layout, self._archive.goal.penalties, move_cost=self._archive.move_cost)

    def _kick(self, until: float) -> None:
        layout, random = self._archive.cheapest.layout, self._random
        looseness = self._looseness(layout)
        if random.random() >= self._settings.aimed_share or not 0 < looseness.sum() < math.inf:
            self._search.kick(until)
            return
        cast = int(random.choice(len(looseness), p=looseness / looseness.sum()))
        way = layout.start[cast] - self._ideal[cast]
        self._search.kick(until, cast, float(self._ideal[cast] + np.floor(way * random.random() ** 2)))

    def _focus(self, layout: Layout) -> Ints:
        away = placed_steps(self._archive.shop, layout)[1][~self._at_home(layout)]
        is_first = not len(away) or self._random.random() < self._settings.first_work_share
        instant = layout.start.min() if is_first else self._random.choice(away)
        return np.argsort(np.abs(layout.start - instant), kind="stable")[: self._settings.focus_tasks]

    def _at_home(self, layout: Layout) -> Bools:
        """By operation: whether it is on the machine that it had."""
        return self._homes.steps["machine"] == placed_steps(self._archive.shop, layout)[0]

    def _looseness(self, layout: Layout) -> Floats:
        """By cast: its cost, over what a move to another place in every queue would add."""
        archive, shop = self._archive, self._archive.shop
        casts = shop.heats["cast"]
        moves = 1 + np.bincount(casts[steps_of(shop)[0]], self._at_home(layout))
        lateness, (early, late) = (
            casting_times(shop, layout)[1] - shop.heats["due"],
            slopes(shop, archive.goal.penalties),
        )
        return np.bincount(casts, np.maximum(late * lateness, -early * lateness)) / moves
