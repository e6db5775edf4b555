"""A mended plan in which new and displaced casts are squeezed into the old queues.

In a full shop the first gap for a cast may be at the end of the plan, and work that is pushed past one pin may hold up
all the rest. A few moves often spare that, so the old queues are loaded with their overlaps and briefly annealed.
"""

import numpy as np

from solvers.core.search.budget import Budget
from solvers.core.search.rng import seeded
from solvers.steel_casting.arrays import Layout, Shop
from solvers.steel_casting.auto.replanning import ReplanningSettings
from solvers.steel_casting.auto.shop.search import ShopSearch
from solvers.steel_casting.construct.dispatch import dispatch
from solvers.steel_casting.evaluate.casts import ideal_starts
from solvers.steel_casting.evaluate.costs import Goal
from solvers.steel_casting.evaluate.moved import Homes, no_homes
from solvers.steel_casting.evaluate.timing import FEASIBILITY, Timing

SWEEPS, MOST_STEPS = 15, 4000
"""Of the annealing; some hundredths of a second."""
MOST_TASKS = 600
"""With more, it would hold up the first schedule by a tenth of a second or longer."""


def suits(shop: Shop) -> bool:
    """A fixed sequence leaves a cast no choice of place."""
    return not shop.fixed and len(shop.tasks) <= MOST_TASKS


def squeezed(shop: Shop, old: Layout, valid: Layout, goal: Goal, move_cost: float, budget: Budget) -> Layout | None:
    """The best layout that is met on the way from `old`, moves included, which may be `valid` itself."""
    timing, found = Timing(shop, budget), list[Layout]()
    search = ShopSearch(shop, seeded(0), budget, found.append, ReplanningSettings().shop, _homes_in(shop, old))
    if search.start(valid, goal.penalties, move_cost=move_cost):
        search.jump(_overlapping(timing, old, valid, goal), SWEEPS, 1.0)
    return timing.just_in_time(found[-1], passes_pins=False) if found else None


def _homes_in(shop: Shop, old: Layout) -> Homes:
    """Those of the free work alone."""
    homes, tasks = no_homes(shop), np.r_[np.arange(shop.casts, len(shop.tasks)), shop.heats["cast"]]
    homes.steps["machine"], homes.steps["start"] = old.machine[tasks], old.start[tasks]
    return homes


def _overlapping(timing: Timing, old: Layout, valid: Layout, goal: Goal) -> Layout:
    """The old queues, with each new cast at its ideal start on the caster that `valid` gives it."""
    shop, layout = timing.shop, Layout(*map(np.copy, old))
    new = np.flatnonzero(old.machine[: shop.casts] < 0)
    layout.machine[new] = valid.machine[new]
    layout.start[new] = np.maximum(ideal_starts(shop, goal.penalties)[new], shop.calendars.opens[valid.machine[new]])
    timing.load(layout, FEASIBILITY, in_stretches=False)
    for cast in np.unique(shop.tasks["cast"][layout.machine < 0]).tolist():
        dispatch(shop, timing.net, cast)
    return timing.layout()
