"""One thread's annealing: its temperatures, its choice of moves, and its offers."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.core.objective import MAKESPAN, Weights, has_order_costs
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
    hottest: float = 0.5
    coldest: float = 0.03
    window: int = 2000
    near: float = 2.0
    tries: int = 2
    busy: float = 0.5
    delay: float = 0.3
    mirrors: bool = True
    grace: float = 1.0
    margin: float = 2.0
    gain_share: float = 1.0
    loss_share: float = 0.3
    drift_share: float = 0.0
    span_share: float = 0.5
    patience: float = 1.0
    thrift: float = 1.0
    memory: float = 0.9
    even_share: float = 0.15
    power: float = 1.0
    wheel: int = 1024
    first_slice: int = 200


class Annealer:
    def __init__(
        self, problem: Problem, shop: Shop, incumbent: Incumbent[Plan], lane: int, settings: AnnealingSettings
    ) -> None:
        """It follows the weights of `shop`, and offers by those of the problem."""
        self._problem, self._incumbent, self._settings = problem, incumbent, settings
        self._forward, self._shop = shop, shop._replace(steps=shop.steps.copy())
        rng = seeded(incumbent.run.seed, lane)
        self._state = new_state(
            problem.floor, problem.timings, len(problem.ranked), moves_for(shop), settings.wheel, rng
        )
        self._offered = math.inf

    def cycle(self, plan: Plan, budget: Budget, until: float, hottest: float, coldest: float) -> Plan:
        """Cool from this plan, with temperatures in the shop's own unit. Returns the best plan met."""
        state, tuning, unit = self._state, *self._load(plan)
        for piece in budget.slices(self._settings.first_slice, until):
            first, last = (unit * geometric(hottest, coldest, each) for each in (piece.begin, piece.end))
            anneal(self._shop, state, tuning, piece.steps, first, last)
            self._incumbent.run.count("moves", piece.steps)
            self._offer_best()
            self._reweigh_moves()
        state.sweep["position"] = len(state.sequence)
        anneal(self._shop, state, tuning, 1, unit * coldest, unit * coldest)
        self._offer_best()
        return self._best()

    def _load(self, plan: Plan) -> tuple[Tuning, float]:
        problem, state, settings, shop = self._problem, self._state, self._settings, self._forward
        plan = in_time_order(problem, plan)
        state.sequence[:], state.timings[:], self._shop.steps[:] = plan.sequence, timed(problem, plan), shop.steps
        state.sweep[["position", "best", "mirrored"]] = len(plan.sequence), math.inf, False
        self._offered = math.inf
        timings, weights = state.timings[plan.sequence], shop.weights
        busy = float((timings["work"] + timings["changeover"]).sum())
        lasting = float((timings["end"] - timings["begins"]).sum())
        at_once = min(max(1.0, lasting / (timings["end"].max() - timings["begins"].min() or 1.0)), len(timings))
        near = settings.near * max(at_once, min(len(problem.floor.machines), 2 * at_once)) + 1
        step = busy / len(timings) or shop.mean_work
        orders = float(delay_prices(shop).mean()) if has_order_costs(weights) else 0.0
        unit = step * (orders + weights.makespan / at_once + weights.changeover_time + weights.machine_time)
        plateau = weights.makespan + weights.weighted_late_orders * shop.orders["weight"].mean() / step
        tuning = Tuning(
            window=settings.window,
            near=float(near),
            tries=settings.tries,
            busy_price=float(settings.busy * weights.makespan / at_once),
            delay_price=float(settings.delay * plateau / len(timings)),
            mirrors=settings.mirrors and _is_reversible(problem, shop.weights),
            grace=int(settings.grace * near),
            margin=float(settings.margin),
            gain_share=float(settings.gain_share),
            loss_share=float(settings.loss_share),
            drift_share=float(settings.drift_share),
            span_share=float(settings.span_share),
            patience=float(settings.patience),
            thrift=float(settings.thrift),
        )
        return tuning, unit or 1.0

    def _best(self) -> Plan:
        state = self._state
        sequence = state.best_sequence.copy()
        if state.sweep[0]["best_mirrored"]:
            sequence = sequence[::-1][np.argsort(-state.best_ends[sequence[::-1]], kind="stable")]
        return Plan(sequence, state.best_options.copy())

    def _offer_best(self) -> None:
        if (best := self._state.sweep[0]["best"]) < self._offered:
            self._offered = best
            offer(self._problem, self._incumbent, self._best())

    def _reweigh_moves(self) -> None:
        """Each kind of move gets time by what it has lately gained for its work."""
        moves, wheel, settings = self._state.moves, self._state.wheel, self._settings
        if moves["tries"].sum() < 100 * len(moves) or not moves["gain"].any():
            return
        rate = (moves["gain"] / (moves["work"] + 1)) ** settings.power
        share = (1 - settings.even_share) * rate / rate.sum() + settings.even_share / len(moves)
        draws = np.cumsum(share * (moves["tries"] + 1) / (moves["work"] + 8))
        wheel[:] = np.searchsorted(draws, (np.arange(len(wheel)) + 0.5) * draws[-1] / len(wheel))
        for name in "tries", "work", "gain":
            moves[name] *= settings.memory


def _is_reversible(problem: Problem, weights: Weights) -> bool:
    """Whether a plan, read backwards, is one for the shop with its precedence reversed, and costs the same."""
    shop, steps = problem.shop, problem.shop.steps
    timeless = always_open(shop.calendars) and not any(each.absences for each in problem.request.plant.resources)
    plain = not (
        shop.changes_over or problem.moves or any(steps[name].any() for name in ("release", "transfer", "fixed"))
    )
    return timeless and plain and Weights(*map(bool, weights)) == MAKESPAN
