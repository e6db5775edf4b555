"""Branch and price (Barnhart et al., 1998): column generation over the lines' routes, branching on an order's line.

Whatever the orders' duals, their sum plus each line's least reduced cost is a Lagrangian bound on the order costs.
For the makespan, routes cost nothing but must end by a trial value, which a bound above zero refutes.
"""

import heapq
import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from solvers.core.objective import MAKESPAN, TARDINESS, is_additive
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.jit import Bools, Floats
from solvers.core.tolerance import OPTIMALITY_GAP, meets
from solvers.parallel_lines.arrays.plant import Plant, Problem, has_pins, steps_between
from solvers.parallel_lines.evaluate.plans import Plan, scored, spans_of
from solvers.parallel_lines.evaluate.timing import latest_end
from solvers.parallel_lines.exact.master import NEGLIGIBLE, Master, Routes
from solvers.parallel_lines.exact.memory import Memory, repeats
from solvers.parallel_lines.exact.pricing import MAX_ORDERS, PERIODS, Pricing, cheapest_route, empty_labels, price_line

CALL_WORK = 2000
"""What a call from Python costs. The unit of work is one order tried at the end of one route."""


@dataclass(frozen=True)
class BranchAndPriceSettings:
    most_orders: int = MAX_ORDERS
    most_lines: int = 60
    most_orders_per_line: int = 25
    """With longer routes the duals take too many rounds to settle."""
    most_steps: int = 500_000
    """Lines times orders squared."""
    most_labels: int = 400_000
    most_open_route_cells: int = 50_000_000
    """Of the routes that waiting nodes keep, which is 100 MB."""
    first_memory: int = 4
    most_memory: int = 10
    """Orders remembered after each, unless only a repeat keeps the master's solution from being a plan."""
    span: float = 1.1
    """The periods of pricing cover this multiple of the incumbent's makespan."""
    periods_per_run: int = 6
    fewest_periods: int = 16
    """Both are for heuristic pricing."""
    most_stalls: int = 2
    """Heuristic rounds that may find no route, while the box binds, before an exact one."""
    secure_after: int = 10
    secure_gain: float = 0.1
    """The budget may end long before the duals settle. So after this many heuristic rounds, an exact one secures a
    bound that closes this share of the gap."""
    close_enough: float = 0.1
    """A node is split once its bound can rise by no more than this share of what would still be missing."""
    first_radius: float = 0.25
    least_radius: float = 1e-4
    """Of the box round the duals, as a share of their mean."""
    radius_factors: tuple[float, float, float] = (1.2, 2, 0.9)
    """After a round with a better bound, one with no new route, and any other."""
    trial_step: float = 1 / 8
    least_trial_step: float = 5e-4
    """A trial makespan lies above the bound by the first share of the gap, or the second of the makespan."""


def suits(plant: Plant, settings: BranchAndPriceSettings) -> bool:
    lines, orders = plant.duration.shape
    return (
        plant.weights in (MAKESPAN, TARDINESS)
        and not has_pins(plant)
        and orders <= min(settings.most_orders, settings.most_orders_per_line * lines)
        and lines <= settings.most_lines
        and lines * orders**2 <= settings.most_steps
    )


def prove(problem: Problem, incumbent: Incumbent[Plan], settings: BranchAndPriceSettings) -> Iterator[int]:
    """Raise the solve's bound until it meets the incumbent or can go no further. Yield the work as it is done."""
    with suppress(_Stuck):
        yield from _Tree(problem, incumbent, settings).grow()


class _Stuck(Exception):
    """The routes are too many to search, or rounding keeps a node from closing."""


@dataclass(order=True)
class _Node:
    """The plans that keep some orders off some lines."""

    bound: float
    """Under those of them that beat the incumbent."""
    height: int
    """Falls with depth, so that of equal nodes the deepest is next."""
    barred: Bools = field(compare=False)
    duals: Floats = field(compare=False)
    routes: Routes = field(compare=False)


class _Tree:
    def __init__(self, problem: Problem, incumbent: Incumbent[Plan], settings: BranchAndPriceSettings) -> None:
        plant, (score, plan) = problem.plant, incumbent.best
        self._plant, self._incumbent, self._settings = plant, incumbent, settings
        self._whole, self._additive = problem.whole_objective, is_additive(plant.weights)
        lines, orders = plant.duration.shape
        self._steps = np.array([steps_between(plant, line, np.arange(orders)) for line in range(lines)])
        self._labels, self._master = empty_labels(orders, settings.most_labels), Master(lines, orders)
        self._memory = Memory(plant, self._steps, settings.first_memory, settings.most_memory)
        self._horizons = np.array([latest_end(problem, *each) for each in enumerate(self._steps)]) * (1 + 1e-9)
        self._span = settings.span * float(spans_of(plant, plan)["end"].max()) + 1e-100
        setups = np.where(np.isfinite(self._steps), self._steps, self._span)[:, :, :orders].min(axis=1)
        length = (plant.duration + setups).min(axis=0) + 1e-100
        duals = 2 * score.objective * length / length.sum()
        self._open = [_Node(incumbent.run.bound, 0, np.isinf(plant.duration), duals, self._master.promising())]

    def grow(self) -> Iterator[int]:
        """The node of least bound goes first."""
        room = self._settings.most_open_route_cells
        while self._open and len(self._open) * self._open[0].routes.stops.size < room:
            node = heapq.heappop(self._open)
            if not meets(self._incumbent.objective, node.bound):
                for child in (yield from self._settle(node)):
                    heapq.heappush(self._open, child)
            self._publish(math.inf)

    def _publish(self, in_hand: float) -> None:
        waiting = self._open[0].bound if self._open else math.inf
        self._incumbent.run.raise_bound(min(in_hand, waiting, self._incumbent.objective))

    def _settle(self, node: _Node) -> Generator[int, None, list[_Node]]:
        """Return the nodes that take this one's place."""
        to_beat = self._incumbent.objective
        trial = self._trial(node, to_beat)
        deadlines = np.where(node.barred, -1.0, self._deadlines(trial))
        while True:
            self._load(node, trial)
            refuted = yield from self._generate_columns(node, deadlines, trial)
            node.routes = self._master.promising()
            if refuted:
                return [node]
            routes, shares = self._master.chosen()
            on_line = np.zeros((len(node.barred), node.barred.shape[1] + 1))
            np.add.at(on_line, (routes.columns["line"][:, None], routes.stops), shares[:, None])
            fractional = np.minimum(on_line, 1 - on_line)[:, :-1]
            decided = bool(fractional.max() < 10 * NEGLIGIBLE)
            if not self._memory.forbid_repeats(routes, at_any_price=decided):
                break
        if not decided:
            return self._split(node, fractional)
        self._offer(routes)
        if self._incumbent.objective >= to_beat:
            raise _Stuck
        return [node]

    def _load(self, node: _Node, trial: float) -> None:
        columns, stops = node.routes
        fits = ~np.pad(node.barred, ((0, 0), (0, 1)))[columns["line"][:, None], stops].any(axis=1)
        fits &= ~repeats(node.routes) & (self._additive | (columns["end"] <= trial))
        self._master.restart(node.routes.where(fits))

    def _trial(self, node: _Node, best: float) -> float:
        """The objective to refute: just under the incumbent's, or for the makespan a step above the bound."""
        just_under = best - 1 if self._whole else best * (1 - OPTIMALITY_GAP / 2)
        if self._additive:
            return just_under
        step = max(self._settings.trial_step * (best - node.bound), self._settings.least_trial_step * best)
        return min(just_under, math.floor(node.bound + step) if self._whole else node.bound + step)

    def _deadlines(self, trial: float) -> Floats:
        """By line and order, the latest end in any plan that reaches the trial."""
        orders, trial = self._plant.orders, trial * (1 + 1e-12)
        if not self._additive:
            return np.full(self._plant.duration.shape, trial)
        with np.errstate(over="ignore"):
            latest = orders["due"] + (trial + 1e-100) / np.maximum(orders["weight"], 1e-300)
        return np.minimum(latest + 1e-12 * np.abs(orders["due"]), self._horizons[:, None])

    def _generate_columns(self, node: _Node, deadlines: Floats, trial: float) -> Generator[int, None, bool]:
        """Go on until the duals refute the trial (True), or until the master's solution shows that none could."""
        master, settings, (lines, orders) = self._master, self._settings, deadlines.shape
        goal, tolerance = trial if self._additive else 0.0, 1e-9 * self._incumbent.objective
        scale = max(float(np.abs(node.duals).mean()), 1e3 * tolerance)
        periods = min(PERIODS, max(settings.fewest_periods, settings.periods_per_run * orders // lines))
        radius, best, stalls, unsecured = settings.first_radius * scale, -math.inf, 0, 0
        if_better, if_stalled, otherwise = settings.radius_factors
        while radius < 1e9 * scale:
            yield master.solve(node.duals, radius, tolerance)
            boxed_in, duals = master.is_boxed_in, master.order_duals
            fits = not boxed_in and master.cost <= goal + tolerance
            if fits and not self._additive:
                return False
            enough = master.cost - settings.close_enough * (goal - master.cost) if fits else goal
            bound, found = yield from self._price(deadlines, periods, tolerance)
            stalls, unsecured = 0 if found else stalls + 1, unsecured + 1
            worth_securing = max(best, node.bound + settings.secure_gain * (goal - node.bound))
            secure = self._additive and unsecured > settings.secure_after and bound > worth_securing
            if bound > enough or stalls > settings.most_stalls * boxed_in or secure:
                proved, more = yield from self._price(deadlines, None, tolerance)
                self._raise(node, proved, trial)
                bound, found, unsecured = bound if secure else proved, found + more, 0
                if proved > enough or not (found or boxed_in):
                    node.duals = duals
                    return proved > goal
            if bound > best or not found:
                best, node.duals, radius = bound, duals, radius * (if_better if found else if_stalled)
            else:
                radius = max(otherwise * radius, settings.least_radius * scale)
        raise _Stuck

    def _price(
        self, deadlines: Floats, heuristic_periods: int | None, tolerance: float
    ) -> Generator[int, None, tuple[float, int]]:
        """The bound at the master's duals, only a guess if the pricing is heuristic, and how many routes it added."""
        duals, periods = self._master.order_duals, heuristic_periods or PERIODS
        pricing = Pricing(duals, deadlines, self._memory.words, periods, periods / self._span, bool(heuristic_periods))
        bound, found = float(duals.sum() - 1e-11 * np.abs(duals).sum()), 0
        for line, steps in enumerate(self._steps):
            least, work = price_line(self._plant, self._labels, pricing, line, steps)
            if not pricing.heuristic and len(route := cheapest_route(self._labels)) > len(duals):
                # It goes round in circles, and may be too long for the master to hold.
                found += self._memory.forbid(route, at_any_price=True)
            elif least == -math.inf:
                raise _Stuck
            bound += min(least, self._master.line_dual(line)) if pricing.heuristic else least
            found += self._master.take(self._labels, line, 2 * tolerance)
            yield work + CALL_WORK
        return bound, found

    def _raise(self, node: _Node, bound: float, trial: float) -> None:
        beyond = trial + 1 if self._whole else trial
        if self._additive:
            node.bound = max(node.bound, min(beyond, float(np.ceil(bound)) if self._whole else bound))
        elif bound > 0:
            node.bound = beyond
        self._publish(node.bound)

    def _split(self, node: _Node, fractional: Floats) -> list[_Node]:
        """The order runs on the line, or it does not. A long order with a fractional share changes most."""
        length = self._plant.duration.min(axis=0)
        line, order = np.unravel_index((fractional * (length + length.mean() + 1e-100)).argmax(), fractional.shape)
        on, off = node.barred.copy(), node.barred.copy()
        on[:, order], on[line, order], off[line, order] = True, False, True
        return [replace(node, height=node.height - 1, barred=barred) for barred in (on, off)]

    def _offer(self, routes: Routes) -> None:
        """Every route of a line runs the same orders, so the cheapest of each make a plan."""
        by_cost = routes.where(np.argsort(routes.columns["cost"]))
        columns, stops = by_cost.where(np.unique(by_cost.columns["line"], return_index=True)[1])
        orders = stops[:, ::-1][stops[:, ::-1] < len(self._plant.orders)].astype(np.int64)
        if np.array_equal(np.sort(orders), np.arange(len(self._plant.orders))):
            self._incumbent.offer(*scored(self._plant, Plan(orders, np.repeat(columns["line"], columns["count"]))))
