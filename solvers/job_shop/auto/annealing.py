"""One thread's annealing: its temperatures and its offers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.core.objective import MAKESPAN, Weights, cost_slope
from solvers.core.search.budget import Budget
from solvers.core.search.cooling import geometric
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.rng import seeded
from solvers.core.time.arrays import always_open
from solvers.job_shop.arrays.reading import Problem
from solvers.job_shop.arrays.shop import Plan, Shop, delay_prices
from solvers.job_shop.auto.moves import moves_for
from solvers.job_shop.auto.state import Tuning, new_state
from solvers.job_shop.auto.sweeps import anneal
from solvers.job_shop.evaluate.plans import in_time_order, offer, timed


@dataclass(frozen=True)
class AnnealingSettings:
    longest_whole: int = 2500
    window: int = 800
    """In a longer sequence, the most steps that a move builds. It must not delay or displace later ones."""
    near: float = 4.0
    """How far most moves reach, in steps for each that the shop works on at once."""
    tries: int = 2
    """Moves at each position of a sweep."""
    busy: float = 0.5
    delay: float = 0.5
    """The makespan and a late order's cost are plateaus. Such shares of the time that machines are busy, and of the
    steps' mean delay, guide the search across them."""
    grace: float = 0.5
    """For so many times `near` after its last change, a move is never given up."""
    margin: float = 0.1
    """It then is, if it looks worse than is allowed by what this temperature stands for."""
    loss_share: float = 0.3
    """Of what its delays would cost if they lasted, this much is expected. Its gains count in full."""
    span_share: float = 0.5
    """The same, of what it would cost if all later steps were as much later as the machines are free."""
    thrift: float = 1.0
    """The most that a move gives to `probe`."""
    crowd: float = 3.0
    most_crowding: float = 3.0
    """With more late orders than `crowd` for each step in work, a delay hits more, and the search is hotter."""
    least_changeover: float = 0.05
    """As a share of a step, for the temperatures."""
    first_slice: int = 200

    def window_for(self, steps: int) -> int:
        return steps if steps <= self.longest_whole else self.window


class Aim(NamedTuple):
    """What a cycle minimises, and how hot it is."""

    shop: Shop
    scale: Weights
    """The terms that the temperatures are made for. A temperature of 1 is about what they ask for a step's time."""
    hottest: float
    coldest: float
    most_heat: float = math.inf
    """A ceiling on the temperatures, as a cost."""
    gives_up: bool = True
    """Whether a move is dropped once it looks hopeless."""


class Annealer:
    def __init__(self, problem: Problem, incumbent: Incumbent[Plan], lane: int, settings: AnnealingSettings) -> None:
        self._problem, self._incumbent, self._settings = problem, incumbent, settings
        moves, rng = moves_for(problem.shop), seeded(incumbent.run.seed, lane)
        self._state = new_state(problem.floor, problem.timings, len(problem.ranked), moves, rng)
        self._offered = math.inf

    def cycle(
        self, plan: Plan, aim: Aim, budget: Budget, until: float, is_done: Callable[[], bool] = lambda: False
    ) -> Plan:
        """Cool from this plan until so much of the budget is used. Returns the best plan met, by the aim."""
        if not budget.lasts(until):
            return plan
        state, shop = self._state, aim.shop._replace(steps=aim.shop.steps.copy())
        self._load(plan)
        tuning, unit = self._tuned(aim)
        hottest = min(unit * aim.hottest, aim.most_heat)
        coldest = min(unit * aim.coldest, hottest)
        for piece in budget.slices(self._settings.first_slice, until):
            anneal(
                shop, state, tuning, piece.steps, *(geometric(hottest, coldest, at) for at in (piece.begin, piece.end))
            )
            self._incumbent.run.count("moves", piece.steps)
            self._offer_best()
            if is_done():
                break
        state.sweep["position"] = len(state.sequence)  # a long plan is costed only as a sweep begins
        anneal(shop, state, tuning, 1, coldest, coldest)
        self._offer_best()
        return self._best()

    def _load(self, plan: Plan) -> None:
        state, plan = self._state, in_time_order(self._problem, plan)
        state.sequence[:], state.timings[:] = plan.sequence, timed(self._problem, plan)
        state.sweep[["position", "best", "mirrored"]] = len(plan.sequence), math.inf, False
        self._offered = math.inf

    def _tuned(self, aim: Aim) -> tuple[Tuning, float]:
        """For the plan that is loaded. Also returns the cost that a temperature of 1 stands for."""
        settings, shop, scale, timings = self._settings, aim.shop, aim.scale, self._state.timings[self._state.sequence]
        step = float((timings["work"] + timings["changeover"]).mean()) or shop.mean_work
        lasting, length = (timings["end"] - timings["begins"]).sum(), timings["end"].max() - timings["begins"].min()
        at_once = float(max(1.0, lasting / (length or 1.0)))
        late = np.count_nonzero(cost_slope(scale, shop.orders, self._state.timings["done"][shop.orders["last_step"]]))
        crowding = float(np.clip(late / at_once / settings.crowd, 1.0, settings.most_crowding))
        orders = crowding * float(delay_prices(shop._replace(weights=scale)).mean())
        change = max(float(timings["changeover"].mean()), settings.least_changeover * step)
        unit = step * (orders + scale.makespan / at_once + scale.machine_time) + change * scale.changeover_time or 1.0
        plateau = scale.makespan + scale.weighted_late_orders * shop.orders["weight"].mean() / step
        near = settings.near * at_once + 1
        tuning = Tuning(
            window=settings.window_for(len(timings)),
            near=near,
            tries=settings.tries,
            busy_price=float(settings.busy * scale.makespan / at_once),
            delay_price=float(settings.delay * plateau / len(timings)),
            mirrors=_is_reversible(self._problem, shop.weights),
            grace=int(settings.grace * near),
            margin=float(settings.margin * unit if aim.gives_up else math.inf),
            loss_share=float(settings.loss_share),
            span_share=float(settings.span_share),
            thrift=float(settings.thrift),
        )
        return tuning, unit

    def _best(self) -> Plan:
        best, options = self._state.best, np.zeros(len(self._state.timings), np.int64)
        if self._state.sweep[0]["best_mirrored"]:
            best = best[::-1][np.argsort(-best["end"][::-1], kind="stable")]
        options[best["step"]] = best["option"]
        return Plan(best["step"].copy(), options)

    def _offer_best(self) -> None:
        if (best := self._state.sweep[0]["best"]) < self._offered:
            self._offered = best
            offer(self._problem, self._incumbent, self._best())


def _is_reversible(problem: Problem, weights: Weights) -> bool:
    """Whether a plan, read backwards, is one for the shop with its precedence reversed, and costs the same."""
    shop, resources = problem.shop, problem.request.plant.resources
    timeless = always_open(shop.calendars) and not any(each.absences for each in resources)
    plain = not any(shop.steps[name].any() for name in ("release", "transfer", "fixed"))
    return timeless and plain and not (shop.changes_over or shop.move_cost) and Weights(*map(bool, weights)) == MAKESPAN
