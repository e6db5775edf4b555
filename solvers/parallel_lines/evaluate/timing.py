"""Time and cost one run after another. Every plan, move and proof is built from this step.

A pin has a place in its line's sequence, like any order, but keeps its times whatever comes before it. By however
much that work and its changeover would put it off, the two clash. This is the time warp of Nagata, Bräysy and
Dullaert (2010). A plan with a clash is no schedule, but a search may pass through one, at a price.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.objective import order_cost
from solvers.core.search.changeovers import changeover
from solvers.core.search.jit import Floats, inline
from solvers.core.search.records import Record
from solvers.core.time.horizon import plant_calendars
from solvers.core.time.kernels import first_cursor, place_next
from solvers.core.tolerance import EPS
from solvers.parallel_lines.arrays.plant import Plant, Problem, is_pin


class Timing(NamedTuple):
    """Of one run. The next needs only the first three fields, so any record that has them may stand in."""

    product: int
    cursor: int
    """The line's place in its calendar."""
    end: float
    start: float
    changeover: float
    cost: float
    """What the order adds to the objective by itself. For a pin, the price of its clash."""


@inline
def head_of(plant: Plant, line: int) -> Timing:
    """What a line's first run follows."""
    cursor, opens = first_cursor(plant.calendars, line), plant.calendars.opens[line]
    return Timing(plant.initial_product[line], cursor, opens, 0.0, 0.0, 0.0)


@inline
def time_run(plant: Plant, line: int, before: Timing | Record, order: int) -> Timing:
    """The order as early as it can run next on the line."""
    setup = changeover(plant.changeovers, line, before.product, plant.orders[order].product)
    return time_run_with(plant, line, before, order, setup)


@inline
def time_run_with(plant: Plant, line: int, before: Timing | Record, order: int, setup: float) -> Timing:
    """The same for a caller that knows the changeover."""
    facts, pinned = plant.orders[order], is_pin(plant, order)
    work = 0.0 if pinned else plant.duration[line, order]  # a pin's own run is known to fit
    start, end, cursor = place_next(plant.calendars, line, before.cursor, before.end, facts.release, setup, work)
    if pinned:
        clash = start - facts.release if start - facts.release > EPS else 0.0
        cursor = first_cursor(plant.calendars, line) if clash else cursor
        pin = plant.pins[order]
        return Timing(facts.product, cursor, pin.end, facts.release, setup, pin.clash_price * clash)
    return Timing(facts.product, cursor, end, start, setup, order_cost(plant.weights, facts, end))


def latest_end(problem: Problem, line: int, steps: Floats) -> float:
    """No sequence of the line ends later than one in which every order has the longest changeover and run.

    `steps` is the line's `steps_between` all orders.
    """
    plant, calendar = problem.plant, plant_calendars(problem.request)[problem.request.plant.machines[line].id]
    usable = np.isfinite(plant.duration[line])
    setups = steps[np.append(usable, True)]
    setup, run = float(setups[np.isfinite(setups)].max()), float(plant.duration[line, usable].max(initial=0))
    end = float(plant.orders["release"].max())
    for _ in range(usable.sum()):
        _, end = calendar.place(end, run, setup, free=end)
    return end
