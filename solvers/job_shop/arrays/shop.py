"""The shop and its orders, as the kernels read them. A record's `first_x` and `past_x` are a range in another array."""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.objective import Weights, cost_slope
from solvers.core.search.changeovers import Changeovers
from solvers.core.search.jit import Floats, Ints, hot, inline, portable
from solvers.core.search.records import Record, Records, record
from solvers.core.time.arrays import Calendars

NONE: Any = np.int64(-1)
NEVER = 1e300
OVERRUN_FACTOR = 100
"""An overrun costs so many times what a delay of every order would."""

ORDER = record(release="f8", due="f8", weight="f8", last_step="i8")
STEP = record(
    setup="f8",
    scale="f8",
    transfer="f8",
    release="f8",
    deadline="f8",
    old_start="f8",
    product="i8",
    order="i4",
    first_option="i4",
    past_option="i4",
    first_need="i4",
    past_need="i4",
    first_before="i4",
    past_before="i4",
    first_after="i4",
    past_after="i4",
    old_machine="i4",
    pin="i4",
    last="?",
    fixed="?",
)
"""Steps stand order by order, each route in its sequence.

`before` and `after` are the free steps that directly precede and follow, in `links`. Fixed steps act through `release`
and through `deadline`, by which a step must have been transferred. `pin` is an index into `pins`, or `NONE`. The two
`old` fields are the step's place in `start_from`, where a move has a cost.
"""
OPTION = record(unit="f8", machine="i4", calendar="i4", changeover_calendar="i4")
"""A machine that a step may use; like steps share their options. The calendars include those of what is needed."""
NEED = record(amount="f8", resource="i8")
PIN = record(start="f8", end="f8", step="i8", option="i8")
"""A fixed step that has not begun. They stand machine by machine, in the order of time."""
MACHINE = record(free="f8", product="i8", cursor="i8", pin="i8", past_pin="i8")
"""When it is free, what it is set up for, its place in its calendar, and the pins that are still ahead."""
PROFILE = record(first="i8", past="i8", changed="i8")
POINT = record(time="f8", spare="f8")
"""So much of a resource is spare from this time to the next point's."""
TIMING = record(
    begins="f8",
    start="f8",
    end="f8",
    done="f8",
    work="f8",
    changeover="f8",
    span="f8",
    cost="f8",
    key="f8",
    set_ups="i8",
    option="i4",
    machine="i4",
    cursor="i4",
    pin="i4",
)
"""Where a step is. Its changeover `begins` first, and it is `done` once transferred. `pin` is the next on its machine.

The step adds `changeover`, that of the next pin included, and `cost`, which is all but the makespan. It also adds
`span` to its machine's time, and `set_ups` to a checksum of the machines' products. `key` sorts the steps by time.
"""


class Floor(NamedTuple):
    """The machines and resources, part of the way through a plan."""

    machines: Records
    profiles: Records
    """One for each resource, and then one for each machine, which counts the steps that are moved."""
    points: Records

    def copy(self) -> "Floor":
        return Floor(*(each.copy() for each in self))


class Shop(NamedTuple):
    steps: Records
    orders: Records
    options: Records
    needs: Records
    """The first `changeover_needs` of them are those of any changeover."""
    links: Ints
    pins: Records
    changeovers: Changeovers
    calendars: Calendars
    """Those of the machines, and then those that they have jointly with resources."""
    changeover_needs: int
    changes_over: bool
    """Whether any changeover takes time."""
    mean_work: float
    overrun_price: float
    """Of a unit of time past a step's deadline. It outweighs all else."""
    move_cost: float
    weights: Weights


class Plan(NamedTuple):
    sequence: Ints
    """The free steps, each behind those before it. A machine takes its steps in this order."""
    options: Ints
    """By step, an index into `Shop.options`. With `NONE`, it goes to the machine that ends it first."""


@portable
def work_of(step: Record, option: Record) -> float:
    return step["setup"] + step["scale"] * option["unit"]


@inline
def option_on(options: Records, step: Record, machine: int) -> int:
    """`NONE` if the step may not use the machine."""
    for option in range(step.first_option, step.past_option):
        if options[option].machine == machine:
            return option
    return NONE


@hot
def find_options(steps: Records, options: Records, timings: Records) -> None:
    """Give each timing the option for its machine."""
    for step in range(len(steps)):
        timings[step].option = option_on(options, steps[step], timings[step].machine)


def least_work(steps: Records, options: Records) -> Floats:
    """By step, on its fastest machine."""
    firsts, kind = np.unique(steps["first_option"], return_inverse=True)
    return steps["setup"] + steps["scale"] * np.minimum.reduceat(options["unit"], firsts)[kind]


def spread(first: Ints, past: Ints, amounts: Floats, size: int) -> Floats:
    """By option or need, the sum over the steps whose range holds it."""
    return np.cumsum(np.bincount(first, amounts, size + 1) - np.bincount(past, amounts, size + 1))[:-1]


def delay_prices(shop: Shop) -> Floats:
    """By order, what a unit of delay costs once it is late. The price of being late at all is spread over a step."""
    weights, orders = shop.weights, shop.orders
    return cost_slope(weights, orders, np.inf) + weights.weighted_late_orders * orders["weight"] / shop.mean_work


def with_weights(shop: Shop, weights: Weights, move_cost: float = 0.0) -> Shop:
    shop = shop._replace(weights=weights, move_cost=float(move_cost))
    price = delay_prices(shop).sum() + len(shop.steps) * (sum(weights) + move_cost / shop.mean_work)
    return shop._replace(overrun_price=float(OVERRUN_FACTOR * price))
