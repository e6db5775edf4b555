"""Ruin and recreate (Schrimpf et al., 2000), with annealing's acceptance test.

A step removes segments from a few related lines and puts each order back where it adds least. The string removals
and blinks follow Christiaens and Vanden Berghe (2020).
"""

from solvers.core.objective import MAKESPAN, Totals
from solvers.core.search.cooling import geometric
from solvers.core.search.jit import hot, inline, portable
from solvers.core.search.rng import allowance, below, shuffle
from solvers.parallel_lines.arrays.plant import Plant, has_pins
from solvers.parallel_lines.auto.neighbours import Neighbours, likely_line
from solvers.parallel_lines.auto.recreate import recreate_at_prices, recreate_for_makespan
from solvers.parallel_lines.auto.state import ROUND, Fall, Search, beats_best, note_best, passes, prices_of, steer
from solvers.parallel_lines.auto.three_opt import ThreeOpt
from solvers.parallel_lines.evaluate.partial import Partial, cut_out, cut_out_free, end_step, save_partial

MOST_CUTS = 4
LONGEST_CUT = 5


@portable
def is_untimed(plant: Plant) -> bool:
    """Whether a gap can be priced by its changeovers alone."""
    return plant.weights == MAKESPAN and not has_pins(plant)


@hot
def ruin_and_recreate(
    plant: Plant, partial: Partial, three_opt: ThreeOpt, near: Neighbours, search: Search, steps: int, uphill: Fall
) -> bool:
    """Take `steps` steps while the uphill rate falls between two values. Return whether the best plan improved."""
    state, improved, for_makespan = search.state[0], False, is_untimed(plant)
    for done in range(0, steps, ROUND):
        for line in range(len(partial.lines)):
            search.ends[line] = partial.lines[line].end if for_makespan or partial.lines[line].count else 0.0
        count, prices = min(ROUND, steps - done), prices_of(plant, search, state.time_price, 0.0)
        for _ in range(count):
            allowed = allowance(search.rng, state.temperature)
            removed = _ruin(plant, partial, near, search)
            if for_makespan:
                rise = recreate_for_makespan(plant, partial, three_opt, near, search, removed, prices.target, allowed)
            else:
                rise = recreate_at_prices(plant, partial, search, removed, prices, allowed)
            accepted = passes(search, rise, allowed)
            end_step(partial, accepted)
            if accepted:
                improved |= _keep_if_best(plant, partial, search)
        steer(search, count * geometric(uphill[0], uphill[1], done / steps))
    return improved


@inline
def _ruin(plant: Plant, partial: Partial, near: Neighbours, search: Search) -> int:
    """Each cut after the first makes room on a line that suits an order already cut. Return how many are removed."""
    rng, removed = search.rng, 0
    line = partial.line_of[below(rng, len(plant.orders))]
    for _ in range(1 + below(rng, MOST_CUTS)):
        count = partial.lines[line].count
        if count:
            length = 1 + below(rng, min(LONGEST_CUT, count))
            first = 1 + below(rng, count - length + 1)
            if has_pins(plant):
                removed = cut_out_free(plant, partial, line, first, length, removed)
            else:
                cut_out(plant, partial, line, first, length, removed)
                removed += length
        if removed:
            line = likely_line(near, rng, partial.removed[below(rng, removed)])
    shuffle(rng, partial.removed, removed)
    return removed


@inline
def _keep_if_best(plant: Plant, partial: Partial, search: Search) -> bool:
    makespan = order_costs = changeovers = running = 0.0
    for totals in partial.lines:
        if totals.clash > 0:
            return False
        if totals.count:
            makespan, order_costs = max(makespan, totals.end), order_costs + totals.cost
            changeovers, running = changeovers + totals.changeover, running + totals.running
    plan = Totals(makespan, order_costs, changeovers, running)
    if not beats_best(plant, search, plan):
        return False
    note_best(plant, search, plan)
    save_partial(partial, search.best_orders, search.best_lines)
    return True
