"""The objective's leading term, restated as a plain makespan or weighted tardiness, which have specialists.

Flow time is tardiness with every order due at its release. Where all ovens pause together, the makespan is least
where it is least in working time, in which they never close.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from solvers.batch_ovens.arrays import Plant
from solvers.batch_ovens.bounds.lower_bound import simple_bound
from solvers.batch_ovens.evaluate.plan import Plan, offer, score_of
from solvers.core.objective import MAKESPAN, TARDINESS, Weights
from solvers.core.search.budget import Budget
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.jit import Floats
from solvers.core.search.run import Run
from solvers.core.search.score import Score
from solvers.core.time.arrays import calendars_of, pause_together
from solvers.core.time.calendar import Calendar
from solvers.core.time.open_time import OpenTime

RESTATED = ("makespan", "weighted_tardiness", "weighted_flow_time")
LEAST_PART = 0.2
"""Of the first plan's objective, for a term to lead."""


class Lead(NamedTuple):
    plant: Plant
    soonest_ends: Floats
    is_whole: bool
    """Whether its optimum is that of the request."""
    true_bound: Callable[[float], float]
    """A bound on the request's objective, from one on this plant's."""


def lead_of(plant: Plant, soonest_ends: Floats, plan: Plan) -> Lead | None:
    """None if no term leads, or if the plant needs no restating."""
    in_working_time = pause_together(plant.calendars) and plant.orders["duration"].all()
    if plant.weights == TARDINESS or (plant.weights == MAKESPAN and not in_working_time):
        return None
    prices = plant.weights._asdict()
    parts = {name: score_of(plant._replace(weights=Weights(**{name: prices[name]})), plan)[0] for name in RESTATED}
    name = max(parts, key=parts.__getitem__)
    if parts[name] <= LEAST_PART * score_of(plant, plan).objective:
        return None
    price, others = prices[name], plant.weights._replace(**{name: 0.0})
    rest = simple_bound(plant._replace(weights=others), soonest_ends)
    plain = plant._replace(orders=plant.orders.copy(), weights=MAKESPAN if name == "makespan" else TARDINESS)
    if name == "weighted_flow_time":
        plain.orders["due"] = np.where(plain.orders["weight"] > 0, plain.orders["release"], np.inf)
    if name != "makespan" or not in_working_time:
        return Lead(plain, soonest_ends, not any(others), lambda bound: price * bound + rest)
    opens = plant.calendars.opens
    clock = OpenTime(plant.calendars._replace(opens=np.zeros_like(opens)), 1.0 * (np.arange(len(opens)) == 0))
    for field in ("release", "due"):
        plain.orders[field] = clock.until(plain.orders[field])
    plain = plain._replace(calendars=calendars_of(map(Calendar, clock.until(opens))))
    return Lead(
        plain,
        clock.until(soonest_ends),
        not any(others),
        lambda bound: price * float(clock.reaches(np.array(bound))) + rest,
    )


def incumbent_for(lead: Lead, plant: Plant, incumbent: Incumbent[Plan], budget: Budget) -> Incumbent[Plan]:
    """For a search of the lead's plant. It starts from the true incumbent, to which its plans and bounds pass."""
    own: Incumbent[Plan] = Incumbent(_Relay(lead, plant, incumbent, budget), lambda plan: plan, Plan.copy)
    offer(lead.plant, own, incumbent.plan)
    own.run.raise_bound(simple_bound(lead.plant, lead.soonest_ends))
    return own


class _Relay(Run[Any]):
    """A run whose schedules are plans."""

    def __init__(self, lead: Lead, plant: Plant, incumbent: Incumbent[Plan], budget: Budget) -> None:
        run = incumbent.run
        super().__init__(budget, run.seed, run.threads)
        self._lead, self._plant, self._incumbent = lead, plant, incumbent
        if lead.plant.calendars is plant.calendars:
            self.horizon, self.horizon_grows = run.horizon, run.horizon_grows

    def offer(self, score: Score, build: Callable[[], Any], moved: int | None = None) -> None:
        offer(self._plant, self._incumbent, build())
        super().offer(score, build, moved)

    def reach(self, end: float) -> None:
        self._incumbent.run.reach(end)

    def raise_bound(self, bound: float) -> None:
        self._incumbent.run.raise_bound(self._lead.true_bound(bound))
        super().raise_bound(bound)
