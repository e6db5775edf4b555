"""Cheapest insertion with blinks, which puts a partial plan's removed orders back.

Each way returns the step's rise in cost, or infinity as soon as that is sure to pass what is `allowed`.
"""

import math

from solvers.core.objective import TARDINESS, order_cost
from solvers.core.search.jit import hot, inline
from solvers.core.search.rng import uniform
from solvers.core.tolerance import ROUNDING
from solvers.parallel_lines.arrays.plant import Plant, has_pins, is_plain_tardiness, with_weights
from solvers.parallel_lines.auto.neighbours import Neighbours
from solvers.parallel_lines.auto.state import EXCESS_PRICE, Search
from solvers.parallel_lines.auto.three_opt import LONGEST_LINE, ThreeOpt, resequence
from solvers.parallel_lines.evaluate.lines import LineTotals, Prices, charge
from solvers.parallel_lines.evaluate.partial import Partial, cheapest_gap, cost_in_gap, put_in, rank_from, time_line

BLINKS = 0.02
"""How often a place is overlooked, for variety."""
RESEQUENCING_GAIN = 6.0
"""In temperatures: how much too dear a step may be and still be worth resequencing."""
COST_MARGIN = 1e-9
"""So that rounding cannot keep an order from going back to where it was."""


@hot
def recreate_at_prices(
    plant: Plant, partial: Partial, search: Search, removed: int, prices: Prices, allowed: float
) -> float:
    """A plan costs what its lines are charged. Each gap is timed in full."""
    if is_plain_tardiness(plant):
        return _recreate(with_weights(plant, TARDINESS), partial, search, removed, prices, allowed)
    return _recreate(plant, partial, search, removed, prices, allowed)


@inline
def _recreate(plant: Plant, partial: Partial, search: Search, removed: int, prices: Prices, allowed: float) -> float:
    rise = 0.0
    for placed in range(removed + 1):
        rise = clash = 0.0
        for index in range(1, partial.touched[0] + 1):
            time_line(plant, partial, partial.touched[index])
            line = partial.lines[partial.touched[index]]
            now = LineTotals(line.changeover, line.running, line.end * (line.count > 0), line.cost)
            end = line.saved_end * (line.saved_count > 0)
            before = LineTotals(line.saved_changeover, line.saved_running, end, line.saved_cost)
            rise += charge(prices, now, 1.0) - charge(prices, before, 1.0)
            clash += line.clash
        most = allowed - rise + (clash if placed < removed - 1 else 0.0)  # a later order may end the clash
        if placed < removed and not _put_back(plant, partial, search, partial.removed[placed], prices, most):
            return math.inf
    return rise


@inline
def _put_back(plant: Plant, partial: Partial, search: Search, order: int, prices: Prices, most: float) -> bool:
    """Return False if every place costs more than `most`."""
    best_line, best_gap, least = -1, 0, most + COST_MARGIN
    for line in range(len(partial.lines)):
        if plant.duration[line, order] == math.inf:
            continue
        time_line(plant, partial, line)
        rank, stops, running = plant.rank[line, order], partial.sequences, prices.running * plant.duration[line, order]
        clash = partial.lines[line].clash if has_pins(plant) else 0.0
        for gap in range(1, partial.lines[line].count + 2):
            soonest = partial.timings[line, gap - 1].end + plant.duration[line, order]  # a lower bound, on any calendar
            too_late = running + order_cost(plant.weights, plant.orders[order], soonest) - clash > least
            if too_late or plant.rank[line, stops[line, gap - 1].order] > rank:
                break
            if rank_from(plant, partial, line, gap) >= rank:
                search.state[0].moves += 1
                added = running + cost_in_gap(plant, partial, line, gap, order, prices, least - running)
                if added < least and uniform(search.rng) >= BLINKS:
                    best_line, best_gap, least = line, gap, added
    if best_line >= 0:
        put_in(plant, partial, best_line, best_gap, order, 0.0)
    return best_line >= 0


@inline
def recreate_for_makespan(
    plant: Plant,
    partial: Partial,
    three_opt: ThreeOpt,
    near: Neighbours,
    search: Search,
    removed: int,
    target: float,
    allowed: float,
) -> float:
    """A plan costs its lines' ends, each at its price, plus their excess over the target.

    Gaps are priced by their changeovers alone. The changed lines are then resequenced, and only then timed.
    """
    state = search.state[0]
    at_least, price = _rise(partial, search, target), state.least_price
    for index in range(removed):
        at_least += price * plant.duration[near.lines[partial.removed[index], 0], partial.removed[index]]
    for index in range(removed):
        order = partial.removed[index]
        line, gap, added, cost = _cheapest_place(plant, partial, near, search, order, target)
        at_least += cost - price * plant.duration[near.lines[order, 0], order]
        if at_least > allowed + RESEQUENCING_GAIN * state.temperature:
            return math.inf
        put_in(plant, partial, line, gap, order, added)
    return _finish(plant, partial, three_opt, search, target, allowed)


@inline
def _cost(search: Search, line: int, end: float, target: float) -> float:
    return search.line_prices[line] * end + EXCESS_PRICE * max(0.0, end - target)


@inline
def _rise(partial: Partial, search: Search, target: float) -> float:
    rise = 0.0
    for index in range(1, partial.touched[0] + 1):
        line = partial.touched[index]
        totals = partial.lines[line]
        rise += _cost(search, line, totals.end, target) - _cost(search, line, totals.saved_end, target)
    return rise


@inline
def _cheapest_place(
    plant: Plant, partial: Partial, near: Neighbours, search: Search, order: int, target: float
) -> tuple[int, int, float, float]:
    """The line, the gap, the time added and its cost."""
    best = 0, 0, 0.0, math.inf
    for choice in range(near.usable[order]):
        line = near.lines[order, choice]
        duration, end = plant.duration[line, order], partial.lines[line].end
        if search.state[0].least_price * duration >= best[3]:
            break
        present = _cost(search, line, end, target)
        too_dear = _cost(search, line, end + duration, target) - present >= best[3]
        if too_dear or (choice and uniform(search.rng) < BLINKS):
            continue
        gap, changeovers, priced = cheapest_gap(plant, partial, line, order)
        search.state[0].moves += priced
        cost = _cost(search, line, end + duration + changeovers, target) - present
        if cost < best[3]:
            best = line, gap, duration + changeovers, cost
    return best


@inline
def _finish(
    plant: Plant, partial: Partial, three_opt: ThreeOpt, search: Search, target: float, allowed: float
) -> float:
    """Resequence the lines that changed. If the step then looks acceptable, time them and return the true rise."""
    for index in range(1, partial.touched[0] + 1):
        line = partial.touched[index]
        totals = partial.lines[line]
        if 1 < totals.count <= LONGEST_LINE and abs(totals.end - totals.saved_end) > ROUNDING * totals.end:
            saved, priced = resequence(plant, three_opt, partial.sequences, line, totals.count)
            totals.end -= saved
            search.state[0].moves += priced
    if _rise(partial, search, target) > allowed and not plant.clocked:
        return math.inf
    for index in range(1, partial.touched[0] + 1):
        time_line(plant, partial, partial.touched[index])
    return _rise(partial, search, target)
