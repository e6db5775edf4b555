"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) over shifts, swaps and exchanges of segments.

It is the general search, which serves every objective and calendar.
"""

import math

from solvers.core.objective import TARDINESS, Totals
from solvers.core.search.cooling import geometric
from solvers.core.search.jit import Ints, hot, inline
from solvers.core.search.rng import allowance, uniform
from solvers.core.time.arrays import any_closes
from solvers.parallel_lines.arrays.plant import Plant, has_pins, is_plain_tardiness, with_weights
from solvers.parallel_lines.auto.moves import propose, propose_return
from solvers.parallel_lines.auto.neighbours import Neighbours
from solvers.parallel_lines.auto.state import ROUND, Fall, Search, beats_best, note_best, passes, prices_of, steer
from solvers.parallel_lines.evaluate.edits import LINE, among_pins, apply, estimate, meets_pin, needs_timing, walk
from solvers.parallel_lines.evaluate.lines import Lines, LineTotals, Prices, charge, has_clash, save_plan, totals_of
from solvers.parallel_lines.evaluate.moved import more_moved, most_regained, note_moved

WATCHED_ORDERS = 400
"""With more, saving every new best plan would take longer than finding it, so it is looked for once a round."""
DOUBTS_PER_LINE = 0.5
"""With closed time an estimate can be too high. This, over a line's orders, is the share of moves walked anyway."""
HOPELESS = 14.0
"""A rise of this many temperatures passes once in a million, which is not worth a logarithm."""
RETURNS = 0.2
"""Where moves have a price, the share of proposals that take an order back to its place in `start_from`."""
MOST_SURCHARGED_UPHILL = 0.05
"""The surcharge on line time grows with the root of the uphill rate, up to this rate."""


@hot
def anneal(plant: Plant, lines: Lines, edits: Ints, near: Neighbours, search: Search, steps: int, uphill: Fall) -> bool:
    """Propose `steps` moves while the uphill rate falls between two values. Return whether the best plan improved."""
    state, improved, watchful = search.state[0], False, len(plant.orders) <= WATCHED_ORDERS
    move_price = state.move_price
    for done in range(0, steps, ROUND):
        count, rate = min(ROUND, steps - done), geometric(uphill[0], uphill[1], done / steps)
        prices = _prices(plant, lines, search, rate)
        for _ in range(count):
            if move_price and uniform(search.rng) < RETURNS:
                sides = propose_return(plant, lines, search.moved, search.rng, edits)
            else:
                sides = propose(plant, lines, near, search.rng, edits)
            if sides:
                state.moves += 1
                if is_plain_tardiness(plant):
                    accepted = _accepts(with_weights(plant, TARDINESS), lines, search, edits, prices, move_price, sides)
                else:
                    accepted = _accepts(plant, lines, search, edits, prices, move_price, sides)
                if accepted:
                    apply(plant, lines, edits, sides)
                    if move_price:
                        note_moved(search.moved, edits, sides)
                    improved |= watchful and _keep_if_best(plant, lines, search)
        improved |= _keep_if_best(plant, lines, search)
        steer(search, count * rate)
    return improved


@inline
def _prices(plant: Plant, lines: Lines, search: Search, uphill: float) -> Prices:
    state, slope = search.state[0], 0.0
    for line in range(len(lines.tail)):
        slope += lines.slots[lines.tail[line] - 1].slope / len(lines.tail)
        search.ends[line] = totals_of(lines, line).end
    time_price = state.time_price + state.surcharge * math.sqrt(min(uphill, MOST_SURCHARGED_UPHILL)) * slope
    return prices_of(plant, search, time_price, time_price)


@inline
def _accepts(
    plant: Plant, lines: Lines, search: Search, edits: Ints, prices: Prices, move_price: float, sides: int
) -> bool:
    """Boltzmann's test. Most moves fail it on their estimate, and only the rest are walked."""
    rise, temperature = 0.0, search.state[0].temperature
    first = second = LineTotals(0.0, 0.0, 0.0, 0.0)
    for side in range(sides):
        totals = estimate(plant, lines, edits, side)
        if has_pins(plant) and totals.running < math.inf and meets_pin(lines, edits, side):
            totals = among_pins(plant, lines, edits, side, totals)
        if totals.running == math.inf:
            return False
        line = edits[side, LINE]
        price = search.line_prices[line]
        rise += charge(prices, totals, price) - charge(prices, totals_of(lines, line), price)
        first, second = (first, totals) if side else (totals, second)
    hoped = most_regained(search.moved, edits, sides) if move_price else 0
    rise -= move_price * hoped
    doubted = any_closes(plant.calendars)
    doubted = doubted and uniform(search.rng) * len(plant.orders) < DOUBTS_PER_LINE * len(lines.tail)
    allowed = allowance(search.rng, temperature) if doubted or rise < HOPELESS * temperature else 0.0
    if move_price and (doubted or rise <= allowed):
        rise += move_price * (hoped + more_moved(search.moved, lines, edits, sides))
    if needs_timing(plant) and (doubted or rise <= allowed):
        for side in range(sides):
            totals, most = second if side else first, math.inf
            if prices.order_costs > 0 and (side == sides - 1 or not doubted):
                most = totals.cost + (allowed - rise) / prices.order_costs
            end, cost = walk(plant, lines, edits, side, most)
            if cost > most:
                rise = math.inf
                break
            # Line time was exact already, so it is left out of this correction.
            rise += charge(prices, LineTotals(0.0, 0.0, end, cost), 0.0) - charge(prices, totals, 0.0)
    return passes(search, rise, allowed)


@inline
def _keep_if_best(plant: Plant, lines: Lines, search: Search) -> bool:
    makespan = order_costs = changeovers = running = 0.0
    for line in range(len(lines.tail)):
        totals = totals_of(lines, line)
        makespan, order_costs = max(makespan, totals.end), order_costs + totals.cost
        changeovers, running = changeovers + totals.changeover, running + totals.running
    plan = Totals(makespan, order_costs, changeovers, running)
    if not beats_best(plant, search, plan) or has_clash(plant, lines):
        return False
    note_best(plant, search, plan)
    save_plan(lines, search.best_orders, search.best_lines)
    return True
