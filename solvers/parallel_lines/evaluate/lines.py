"""The plan that a search is working on, with running totals that price an edit without walking the line."""

from typing import NamedTuple

import numpy as np

from solvers.core.objective import TARDINESS, cost_slope
from solvers.core.search.jit import Ints, hot, inline
from solvers.core.search.records import Records, record
from solvers.core.time.kernels import first_cursor
from solvers.parallel_lines.arrays.plant import Plant, has_pins, has_run_costs, is_pin, is_plain_tardiness, with_weights
from solvers.parallel_lines.evaluate.timing import time_run

SLOT = record(
    order="i4",
    product="i4",
    cursor="i8",
    end="f8",
    # The rest are sums over the line up to and including this slot.
    changeover="f8",
    running="f8",
    cost="f8",
    slope="f8",  # of the cost, as runs shift
    waited="f8",  # for releases
    skipped="f8",  # in and before closed time
)
PLACE = record(line="i8", slot="i8")


class Lines(NamedTuple):
    """Each line has `stride` slots: its head, its orders, its tail, and room for all other orders."""

    slots: Records
    stride: int
    tail: Ints
    """The slot after each line's last order."""
    places: Records
    """Where each order is."""
    spare: Ints
    """Two rows, in which an edit's new sequences are written before they replace the old."""
    last_pin: Ints
    """The slot of each line's last pin, or -1."""


class LineTotals(NamedTuple):
    changeover: float
    running: float
    end: float
    cost: float
    """Of its orders."""


class Prices(NamedTuple):
    """What a search charges a line for a unit of each."""

    changeover: float
    running: float
    order_costs: float
    excess: float
    target: float
    """The end past which `excess` is charged."""


@inline
def charge(prices: Prices, totals: LineTotals, line_price: float) -> float:
    """`line_price` multiplies the prices of the line's time."""
    work = line_price * (prices.changeover * totals.changeover + prices.running * totals.running)
    return work + prices.order_costs * totals.cost + prices.excess * max(0.0, totals.end - prices.target)


def empty_lines(plant: Plant) -> Lines:
    lines, orders = plant.duration.shape
    stride = orders + 2
    slots, heads = np.zeros(lines * stride, SLOT), np.arange(lines, dtype=np.int64) * stride
    slots["order"][heads], slots["product"][heads] = orders, plant.initial_product
    slots["end"][heads] = plant.calendars.opens
    slots["cursor"][heads] = [first_cursor(plant.calendars, line) for line in range(lines)]
    spare, last_pin = np.zeros((2, stride), np.int64), np.full(lines, -1, np.int64)
    return Lines(slots, stride, heads + 1, np.zeros(orders, PLACE), spare, last_pin)


@inline
def totals_of(lines: Lines, line: int) -> LineTotals:
    last = lines.slots[lines.tail[line] - 1]
    used = lines.tail[line] > line * lines.stride + 1
    return LineTotals(last.changeover, last.running, last.end if used else 0.0, last.cost)


@hot
def rewrite(plant: Plant, lines: Lines, line: int, first: int, row: int, count: int) -> None:
    """From slot `first` on, the line runs the first `count` orders of a spare row."""
    if is_plain_tardiness(plant):
        _rewrite(with_weights(plant, TARDINESS), lines, line, first, row, count)
    else:
        _rewrite(plant, lines, line, first, row, count)


@inline
def _rewrite(plant: Plant, lines: Lines, line: int, first: int, row: int, count: int) -> None:
    for index in range(count):
        order, before, slot = lines.spare[row, index], lines.slots[first + index - 1], lines.slots[first + index]
        facts, run = plant.orders[order], time_run(plant, line, before, order)
        ready = max(before.end + run.changeover, facts.release)
        slot.order, slot.product, slot.cursor, slot.end = order, run.product, run.cursor, run.end
        slot.changeover = before.changeover + run.changeover
        slot.running = before.running + plant.duration[line, order]
        if has_run_costs(plant):
            slot.cost = before.cost + run.cost
            slot.slope = before.slope + cost_slope(plant.weights, facts, run.end)
        slot.waited = before.waited + (ready - (before.end + run.changeover))
        slot.skipped = before.skipped + (run.end - (ready + plant.duration[line, order]))
        lines.places[order].line, lines.places[order].slot = line, first + index
        if is_pin(plant, order):
            lines.last_pin[line] = first + index
    lines.tail[line] = first + count
    tail = lines.slots[first + count]
    tail.order, tail.product = len(plant.orders) + 1, plant.changeovers.width - 1


@inline
def has_clash(plant: Plant, lines: Lines) -> bool:
    for line in range(len(lines.tail) if has_pins(plant) else 0):
        for slot in range(line * lines.stride + 1, lines.last_pin[line] + 1):
            order = lines.slots[slot].order
            if is_pin(plant, order) and time_run(plant, line, lines.slots[slot - 1], order).cost > 0:
                return True
    return False


@hot
def load_plan(plant: Plant, lines: Lines, orders: Ints, line_of: Ints) -> None:
    """The plan may leave free orders out."""
    place = 0
    for line in range(len(lines.tail)):
        count = 0
        while place < len(orders) and line_of[place] == line:
            lines.spare[0, count] = orders[place]
            count, place = count + 1, place + 1
        rewrite(plant, lines, line, line * lines.stride + 1, np.int64(0), np.int64(count))  # type: ignore[arg-type]


@hot
def save_plan(lines: Lines, orders: Ints, line_of: Ints) -> None:
    place = 0
    for line in range(len(lines.tail)):
        for slot in range(line * lines.stride + 1, lines.tail[line]):
            orders[place], line_of[place] = lines.slots[slot].order, line
            place += 1
