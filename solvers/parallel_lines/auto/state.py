"""What a search carries from one slice to the next: its best plan, its prices, and a temperature that is steered.

Plants differ too much for any fixed temperature. So what cools is the `uphill` rate, the rise that a search should
accept per step, in temperatures, and the temperature is steered to match it.
"""

import math
from typing import NamedTuple

from solvers.core.objective import MAKESPAN, Totals, total
from solvers.core.search.incumbent import precedes
from solvers.core.search.jit import Floats, Ints, hot, inline, portable
from solvers.core.search.records import Records, record
from solvers.core.search.rng import Rng, uniform
from solvers.parallel_lines.arrays.plant import Plant, has_pins
from solvers.parallel_lines.evaluate.lines import Prices
from solvers.parallel_lines.evaluate.moved import Moved, all_moved
from solvers.parallel_lines.evaluate.plans import plant_time

ROUND = 256
"""Steps between two adjustments of the temperature."""
GAIN, LARGEST_ADJUSTMENT = 0.01, 0.1
"""The temperature's logarithm moves by the first times the round's error, and by no more than the second."""
LARGEST_RISE = 2.0
"""In temperatures, the most that one move counts toward the uphill rate."""
EXCESS_PRICE = 2.0
"""The makespan alone is a plateau, so every line is charged this for each unit of time past a target."""
TARGET_MARGIN = 0.7
"""In temperatures, how far the target lies below the makespan that would be a new best."""
UNDERUSED, PRICE_FALL, PRICE_RISE = 0.85, 0.97, 1.01
"""The price of a line's time falls in each round that it ends before this share of the target, and otherwise rises."""
LOWEST_PRICE = 1e-6
COLDEST = 1e-9
"""As a share of the hottest temperature."""
PROHIBITIVE = 1e3
"""What a unit of time past the last horizon costs, as a multiple of the hottest temperature."""

STATE = record(
    temperature="f8",
    hottest="f8",  # or 0, for about the best objective
    best_objective="f8",  # with the price of the orders moved
    best_moved="i8",
    best_clashes="?",  # as only the plan that a cycle began with can
    best_makespan="f8",
    best_changeover="f8",
    best_plant_time="f8",
    # The prices of the four `Totals`, unless only the makespan counts.
    makespan_price="f8",
    cost_price="f8",
    changeover_price="f8",
    running_price="f8",
    move_price="f8",  # of each order moved from `start_from`
    crowd="i8",  # the lines that should end past `target` and share the makespan's price; 0 holds the best makespan
    target="f8",
    least_gain="f8",  # the least improvement in makespan that is worth aiming for
    time_price="f8",  # the order costs that a unit of line time is taken to cause, so that plateaus slope
    surcharge="f8",  # how much dearer the annealer makes line time while it is hot
    least_price="f8",  # of `line_prices`
    moves="i8",  # priced so far
    climbed="f8",  # in this round, in temperatures
    refusals="i8",  # rises refused in this round, less those accepted
)

Fall = tuple[float, float]
"""The uphill rate at the first step and at the last."""


class Search(NamedTuple):
    state: Records
    """One record."""
    rng: Rng
    best_orders: Ints
    best_lines: Ints
    line_prices: Floats
    """What a unit of each line's time costs, up to the target makespan."""
    ends: Floats
    """By line, as a round begins."""
    moved: Moved


@inline
def passes(search: Search, rise: float, allowed: float) -> bool:
    """Whether a move is accepted. Either way, it is noted for `steer`."""
    state = search.state[0]
    if rise > allowed:
        state.refusals += 1
    elif rise > 0:
        # Tiny rises count little, or they alone would satisfy the uphill rate.
        state.climbed += min(rise / state.temperature, LARGEST_RISE)
        state.refusals -= 1
    return rise <= allowed


@inline
def steer(search: Search, wanted: float) -> None:
    """End a round that should have climbed `wanted`. Where most rises pass already, it is hot enough."""
    state, change = search.state[0], -LARGEST_ADJUSTMENT
    if state.refusals > 0:
        change = min(LARGEST_ADJUSTMENT, max(change, GAIN * (wanted - state.climbed)))
    hottest = _hottest(search)
    state.temperature = min(hottest, max(COLDEST * hottest, state.temperature * math.exp(change)))
    state.climbed, state.refusals = 0.0, 0


@inline
def _hottest(search: Search) -> float:
    state = search.state[0]
    return state.hottest or state.best_objective + state.best_changeover * max(1.0, state.time_price) + 1e-100


@portable
def has_target(plant: Plant, move_price: float) -> bool:
    """Whether lines are charged for their time and their excess over a target, and not in the objective's units."""
    return plant.weights == MAKESPAN and move_price == 0


@inline
def prices_of(plant: Plant, search: Search, on_changeovers: float, on_runs: float) -> Prices:
    """For a round that begins with `search.ends`. The last two are added to the prices of line time."""
    state = search.state[0]
    if has_target(plant, state.move_price):
        target = state.best_makespan - state.least_gain - TARGET_MARGIN * state.temperature
        _reprice(search, target)
        return Prices(1.0, 1.0, 1.0 * has_pins(plant), EXCESS_PRICE, target)
    if state.makespan_price == 0:
        excess, target = PROHIBITIVE * _hottest(search), plant.last_horizon
    elif state.crowd == 0:
        excess, target = state.makespan_price, state.best_makespan
    else:
        excess, target = state.makespan_price / state.crowd, _move_target(search)
    return Prices(
        state.changeover_price + on_changeovers, state.running_price + on_runs, state.cost_price, excess, target
    )


@inline
def _reprice(search: Search, target: float) -> None:
    """Time gets cheaper on a line that stays well short of the target, or a slow line would never get its share."""
    least = 1.0
    for line in range(len(search.ends)):
        factor = PRICE_FALL if search.ends[line] < UNDERUSED * target else PRICE_RISE
        search.line_prices[line] = price = min(1.0, max(LOWEST_PRICE, factor * search.line_prices[line]))
        least = min(least, price)
    search.state[0].least_price = least


@inline
def _move_target(search: Search) -> float:
    """One line nearer to having `crowd` lines end past it.

    Their shares of the price then add up to the price of their mean end. For a crowd of one, that is the makespan.
    """
    state, past, lower, higher = search.state[0], 0, 0.0, math.inf
    for end in search.ends:
        if end > state.target:
            past, higher = past + 1, min(higher, end)
        else:
            lower = max(lower, end)
    if past > state.crowd:
        state.target = higher
    elif past < state.crowd:
        state.target = max(0.0, lower - TARGET_MARGIN * state.temperature * state.crowd / state.makespan_price)
    else:
        state.target = lower + uniform(search.rng) * (higher - lower)
    return state.target


@inline
def beats_best(plant: Plant, search: Search, totals: Totals) -> bool:
    """Unless the plan has a clash. One within the last horizon beats any that is not."""
    state, better = search.state[0], totals.makespan <= plant.last_horizon
    if better == (state.best_makespan <= plant.last_horizon):
        objective = total(plant.weights, totals) + state.move_price * all_moved(search.moved)
        better = precedes(objective, plant_time(totals), state.best_objective, state.best_plant_time)
    return better or state.best_clashes


@hot
def note_best(plant: Plant, search: Search, totals: Totals) -> None:
    """The caller saves the plan."""
    state = search.state[0]
    state.best_moved, state.best_clashes = all_moved(search.moved), False
    state.best_objective = total(plant.weights, totals) + state.move_price * state.best_moved
    state.best_makespan, state.best_changeover = totals.makespan, totals.changeover_time
    state.best_plant_time = plant_time(totals)
