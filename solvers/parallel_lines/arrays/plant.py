"""The plant and its orders, as the kernels read them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solvers.core.objective import MAKESPAN, TARDINESS, Weights, has_order_costs, weights_of
from solvers.core.request.envelope import once_per_request
from solvers.core.search.changeovers import Changeovers, changeover, fill_hash_table, read_changeovers
from solvers.core.search.jit import Floats, Ints, hot, inline, portable
from solvers.core.search.records import Records, record
from solvers.core.time.arrays import Calendars, any_closes, calendar_times, calendars_of, pause_together
from solvers.core.time.calendar import Calendar
from solvers.core.time.horizon import horizon_of, last_horizon, plant_calendars
from solvers.core.time.open_time import OpenTime
from solvers.parallel_lines.arrays.batches import by_line, run_times
from solvers.parallel_lines.schema import LineRequest

ORDER = record(product="i8", release="f8", due="f8", weight="f8")
PIN = record(end="f8", clash_price="f8")
"""The price is what a search pays for each unit of time by which the work before the pin would put off its start."""
NEVER_DUE = 1e300


class Plant(NamedTuple):
    orders: Records
    duration: Floats
    """By line and order, in the best batch size. Infinite where the order may not use the line."""
    rank: Floats
    """By line and order. Two more columns, below and above all ranks, stand for a line's head and tail.
    A pin has none: it is NaN, which is neither below nor above any."""
    pins: Records
    """By order, with an infinite end for a free one. Empty if there are no pins. A pin starts at its release."""
    initial_product: Ints
    changeovers: Changeovers
    calendars: Calendars
    clocked: bool
    """Whether a release, a pin or closed time can make a line wait."""
    horizon: float
    """Shifts count as open from here on. So a changeover and run that together fit no shift end past it."""
    last_horizon: float
    """No valid plan ends later. Both are infinite without shifts."""
    weights: Weights


class Problem(NamedTuple):
    """The plant, with what only Python needs of it."""

    request: LineRequest
    plant: Plant
    searched: Plant
    """The simplest plant that ranks plans by their objective as `plant` does."""
    cheapest_changeover: Floats
    """By line and ordered product, a lower bound on the changeover from another. Infinite if there is no other."""
    whole_objective: bool
    """Whether every plan's objective is a whole number, so that bounds round up."""


@once_per_request
def problem_of(request: LineRequest) -> Problem:
    lines, orders = request.plant.machines, request.orders
    products = {name: index for index, name in enumerate(dict.fromkeys(order.makes for order in orders))}
    ordered = len(products)
    for line in lines:
        if line.initial_product:
            products.setdefault(line.initial_product, len(products))
    changeovers, cheapest = read_changeovers(request.plant, products, ordered)
    rows = [(products[o.makes], max(o.release, 0), NEVER_DUE if o.due is None else o.due, o.weight) for o in orders]
    records, calendars = np.array(rows, ORDER), calendars_of(plant_calendars(request).values())
    rank = np.empty((len(lines), len(orders) + 2))
    rank[:, :-2], rank[:, -2], rank[:, -1] = by_line(request, [order.rank for order in orders], 0.0), -np.inf, np.inf
    ends = {run.order: run.end for run in request.fixed_entries}
    pins = np.array([(ends.get(order.id, np.inf), 1.0) for order in orders] if ends else [], PIN)
    rank[:, np.flatnonzero(pins["end"] < np.inf)] = np.nan
    plant = Plant(
        orders=records,
        duration=np.array(run_times(request).duration, order="C"),
        rank=rank,
        pins=pins,
        initial_product=np.array([products.get(line.initial_product or "", len(products)) for line in lines], np.int64),
        changeovers=changeovers,
        calendars=calendars,
        weights=weights_of(request.minimised()),
        clocked=bool(any_closes(calendars) or records["release"].any() or ends),
        horizon=float(horizon_of(request)),
        last_horizon=float(last_horizon(request)),
    )
    searched = _scaled(plant) if request.options.move_cost else simplified(plant)
    return Problem(request, plant, searched, cheapest, _has_whole_objective(plant))


def _scaled(plant: Plant) -> Plant:
    return plant._replace(weights=Weights(*(weight / max(plant.weights) for weight in plant.weights)))


def simplified(plant: Plant) -> Plant:
    """The largest weight becomes 1. Where the lines pause together, a makespan is counted in working time."""
    plant = _scaled(plant)
    if plant.weights != MAKESPAN or has_pins(plant) or not pause_together(plant.calendars):
        return plant
    opens, orders = plant.calendars.opens, plant.orders.copy()
    worked = OpenTime(plant.calendars, 1.0 * (np.arange(len(opens)) == opens.argmin())).until
    orders["release"] = worked(orders["release"])
    calendars = calendars_of(Calendar(each) for each in worked(opens).tolist())
    return plant._replace(orders=orders, calendars=calendars, clocked=bool(orders["release"].any()))


@portable
def has_pins(plant: Plant) -> bool:
    return len(plant.pins) > 0


@portable
def is_pin(plant: Plant, order: int) -> bool:
    """A line's head and tail are none."""
    return has_pins(plant) and order < len(plant.pins) and plant.pins[order]["end"] < math.inf


def pinned_orders(plant: Plant) -> Ints:
    return np.flatnonzero(plant.pins["end"] < np.inf)


@portable
def has_run_costs(plant: Plant) -> bool:
    """Whether a run can cost something by itself: its order's costs, or a pin's clash."""
    return has_order_costs(plant.weights) or has_pins(plant)


@inline
def is_plain_tardiness(plant: Plant) -> bool:
    """Hot loops have a faster copy for it, from which the compiler leaves out pins and the other terms."""
    return not has_pins(plant) and plant.weights == TARDINESS


@inline
def with_weights(plant: Plant, weights: Weights) -> Plant:
    """`_replace` for kernels. Given a constant, the compiler leaves the other terms out of what it inlines."""
    return Plant(*(plant[:-1] + (weights,)))  # noqa: RUF005 (numba takes no other form)


def mean_run(plant: Plant) -> float:
    """With each order on its fastest line."""
    return float(plant.duration.min(axis=0).mean())


def share_of_like_rank(plant: Plant) -> float:
    """The chance that two orders have one rank on a line. Pins count as one more rank."""
    shares = (np.unique(ranks, return_counts=True)[1] / len(ranks) for ranks in plant.rank[:, :-2])
    return float(np.mean([each @ each for each in shares]))


def longest_run(plant: Plant) -> float:
    return float(plant.duration.max(initial=0.0, where=np.isfinite(plant.duration)))


def open_time_of(plant: Plant) -> OpenTime:
    return OpenTime(plant.calendars, longest_work=longest_run(plant))


def _has_whole_objective(plant: Plant) -> bool:
    table, orders = plant.changeovers, plant.orders
    numbers = [plant.duration, table.times, np.array([table.default, *plant.weights])]
    numbers += [calendar_times(plant.calendars), orders["release"], plant.pins["end"]]
    if has_order_costs(plant.weights):
        numbers += [orders["due"], orders["weight"]]
    return all(np.array_equal(each, np.floor(each)) for each in numbers)


def sample_problem(objective: str | Mapping[str, float] = "makespan") -> Problem:
    """Something to compile kernels on. Their types are the same for every request."""
    fill_hash_table(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64), np.empty(0))
    orders = [{"id": name, "unit_time": 2, "due": 1} for name in "ABC"]
    plant = {"machines": [{"id": "1"}, {"id": "2"}], "default_changeover": 1}
    posted = {"model": "parallel_lines", "objective": objective, "plant": plant, "orders": orders}
    return problem_of(LineRequest.model_validate(posted))


def steps_between(plant: Plant, line: int, orders: Ints) -> Floats:
    """The line's changeovers from order to order. Infinite where one may not follow the other.

    The last row and column are the line's head and tail.
    """
    steps = np.zeros((len(orders) + 1, len(orders) + 1))
    _fill_steps(plant, line, orders, steps)
    return steps


@hot
def _fill_steps(plant: Plant, line: int, orders: Ints, steps: Floats) -> None:
    head = len(orders)
    for row in range(head + 1):
        product = plant.orders[orders[row]].product if row < head else plant.initial_product[line]
        rank = plant.rank[line, orders[row]] if row < head else -math.inf
        for column in range(head):
            order = orders[column]
            allowed = column != row and plant.rank[line, order] >= rank and plant.duration[line, order] < math.inf
            time = changeover(plant.changeovers, line, product, plant.orders[order].product)
            steps[row, column] = time if allowed else math.inf
