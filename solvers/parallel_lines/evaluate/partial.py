"""A partial plan: line sequences from which orders are removed and put back, and which can then be restored."""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.objective import MAKESPAN
from solvers.core.search.changeovers import changeover
from solvers.core.search.jit import Ints, hot, inline
from solvers.core.search.records import Records, record
from solvers.parallel_lines.arrays.plant import Plant, has_pins, is_pin
from solvers.parallel_lines.evaluate.lines import Prices
from solvers.parallel_lines.evaluate.timing import head_of, time_run

STOP = record(order="u4", product="u4")
LINE = record(
    count="i8",
    end="f8",  # until the line is timed again, as if each wait stayed as long as it was
    changeover="f8",
    running="f8",
    cost="f8",
    clash="f8",  # the part of the cost that is for clashes with pins
    timed="?",  # whether its `timings` are up to date
    saved_count="i4",  # -1 unless this step has touched the line
    saved_end="f8",
    saved_changeover="f8",
    saved_running="f8",
    saved_cost="f8",
    saved_clash="f8",
)
TIMING = record(product="i8", cursor="i8", end="f8", cost="f8")


class Partial(NamedTuple):
    sequences: Records
    """By line: its head, its orders and its tail."""
    saved: Records
    lines: Records
    line_of: Ints
    """By order, as of the last step that was kept."""
    touched: Ints
    """How many lines this step has touched, and then which."""
    removed: Ints
    timings: Records
    """By line and stop. The cost is summed from the line's head."""


def empty_partial(plant: Plant) -> Partial:
    lines, orders = plant.duration.shape
    sequences, saved = np.zeros((lines, orders + 2), STOP), np.zeros((lines, orders + 2), STOP)
    sequences["order"][:, 0], sequences["product"][:, 0] = orders, plant.initial_product
    line_of, removed = np.zeros((2, orders), np.int64)
    touched, timings = np.zeros(lines + 1, np.int64), np.zeros((lines, orders + 1), TIMING)
    return Partial(sequences, saved, np.zeros(lines, LINE), line_of, touched, removed, timings)


@hot
def load_partial(plant: Plant, partial: Partial, orders: Ints, line_of: Ints) -> None:
    place = 0
    for line in range(len(partial.lines)):
        count = 0
        while place < len(orders) and line_of[place] == line:
            order, stop = orders[place], partial.sequences[line, count + 1]
            stop.order, stop.product, partial.line_of[order] = order, plant.orders[order].product, line
            count, place = count + 1, place + 1
        tail = partial.sequences[line, count + 1]
        tail.order, tail.product = len(orders) + 1, plant.changeovers.width - 1
        totals = partial.lines[line]
        totals.count, totals.saved_count, totals.timed = count, -1, False
        time_line(plant, partial, line)


@hot
def save_partial(partial: Partial, orders: Ints, line_of: Ints) -> None:
    place = 0
    for line in range(len(partial.lines)):
        for stop in range(1, partial.lines[line].count + 1):
            orders[place], line_of[place] = partial.sequences[line, stop].order, line
            place += 1


@inline
def time_line(plant: Plant, partial: Partial, line: int) -> None:
    """Make the line's totals exact, and its `timings` unless only the makespan counts and nothing is pinned.

    An empty line ends when it opens.
    """
    if partial.lines[line].timed:
        return
    totals, run = partial.lines[line], head_of(plant, line)
    changeovers = running = cost = clash = 0.0
    noted = plant.weights != MAKESPAN or has_pins(plant)
    for place in range(totals.count + 1):
        if place:
            order = partial.sequences[line, place].order
            run, running = time_run(plant, line, run, order), running + plant.duration[line, order]
            if is_pin(plant, order):
                clash += run.cost
        changeovers += run.changeover
        if noted:
            cost, timing = cost + run.cost, partial.timings[line, place]
            timing.product, timing.cursor, timing.end, timing.cost = run.product, run.cursor, run.end, cost
    totals.end, totals.changeover, totals.running = run.end, changeovers, running
    totals.cost, totals.clash, totals.timed = cost, clash, True


@inline
def _touch(partial: Partial, line: int) -> None:
    totals = partial.lines[line]
    totals.timed = False
    if totals.saved_count < 0:
        totals.saved_count, totals.saved_end, totals.saved_changeover = totals.count, totals.end, totals.changeover
        totals.saved_running, totals.saved_cost, totals.saved_clash = totals.running, totals.cost, totals.clash
        partial.touched[0] += 1
        partial.touched[partial.touched[0]] = line
        for place in range(totals.count + 2):
            partial.saved[line, place] = partial.sequences[line, place]


@inline
def cut_out(plant: Plant, partial: Partial, line: int, first: int, length: int, removed: int) -> None:
    """Move a segment of the line to `partial.removed`, which holds `removed` orders so far."""
    _touch(partial, line)
    table, stops, totals = plant.changeovers, partial.sequences, partial.lines[line]
    for place in range(first, first + length + 1):
        totals.end -= changeover(table, line, stops[line, place - 1].product, stops[line, place].product)
    for index in range(length):
        partial.removed[removed + index] = stops[line, first + index].order
        totals.end -= plant.duration[line, stops[line, first + index].order]
    totals.count -= length
    for place in range(first, totals.count + 2):
        stops[line, place] = stops[line, place + length]
    totals.end += changeover(table, line, stops[line, first - 1].product, stops[line, first].product)


@hot
def cut_out_free(plant: Plant, partial: Partial, line: int, first: int, length: int, removed: int) -> int:
    """`cut_out`, but pins stay. Return how many orders are removed by then."""
    for place in range(first + length - 1, first - 1, -1):
        if not is_pin(plant, partial.sequences[line, place].order):
            cut_out(plant, partial, line, place, 1, removed)
            removed += 1
    return removed


@inline
def rank_from(plant: Plant, partial: Partial, line: int, place: int) -> float:
    """That of the first stop from here on that is no pin."""
    while is_pin(plant, partial.sequences[line, place].order):
        place += 1
    return plant.rank[line, partial.sequences[line, place].order]


@inline
def cheapest_gap(plant: Plant, partial: Partial, line: int, order: int) -> tuple[int, float, int]:
    """The place at which the order adds least changeover, how much it adds, and how many places its rank allows."""
    table, stops, product = plant.changeovers, partial.sequences, plant.orders[order].product
    rank, first, last = plant.rank[line, order], 1, partial.lines[line].count + 1
    while plant.rank[line, stops[line, first].order] < rank:
        first += 1
    while plant.rank[line, stops[line, last - 1].order] > rank:
        last -= 1
    best, least, before = first, math.inf, stops[line, first - 1].product
    for gap in range(first, last + 1):
        after = stops[np.uint64(line), np.uint64(gap)].product
        added = changeover(table, line, before, product) + changeover(table, line, product, after)
        added -= changeover(table, line, before, after)
        best, least, before = gap if added < least else best, added if added < least else least, after
    return best, least, last - first + 1


@inline
def cost_in_gap(plant: Plant, partial: Partial, line: int, gap: int, order: int, prices: Prices, most: float) -> float:
    """What the order adds there to the line's `charge`, its own run time aside.

    It stops counting once sure to pass `most`. The line must be `timed`, and order costs charged in full.
    """
    table, timings, totals = plant.changeovers, partial.timings[line], partial.lines[line]
    before, after = timings[gap - 1].product, partial.sequences[line, gap].product
    run = time_run(plant, line, timings[gap - 1], order)
    detour = run.changeover + changeover(table, line, run.product, after) - changeover(table, line, before, after)
    added = prices.changeover * detour + run.cost
    for place in range(gap, totals.count + 1):
        run = time_run(plant, line, run, partial.sequences[line, place].order)
        added += run.cost - (timings[place].cost - timings[place - 1].cost)
        if run.end == timings[place].end or (run.end > timings[place].end and added >= most):
            return added
    if prices.target == math.inf:
        return added
    ended = totals.end if totals.count else 0.0
    return added + prices.excess * (max(0.0, run.end - prices.target) - max(0.0, ended - prices.target))


@inline
def put_in(plant: Plant, partial: Partial, line: int, gap: int, order: int, added: float) -> None:
    _touch(partial, line)
    stops, totals = partial.sequences, partial.lines[line]
    for place in range(totals.count + 1, gap - 1, -1):
        stops[line, place + 1] = stops[line, place]
    stops[line, gap].order, stops[line, gap].product = order, plant.orders[order].product
    totals.count += 1
    totals.end += added


@inline
def end_step(partial: Partial, keep: bool) -> None:
    """Keep the touched lines as they are, or restore them."""
    for index in range(1, partial.touched[0] + 1):
        line = partial.touched[index]
        totals = partial.lines[line]
        if keep:
            for place in range(1, totals.count + 1):
                partial.line_of[partial.sequences[line, place].order] = line
        else:
            totals.count, totals.end, totals.changeover = totals.saved_count, totals.saved_end, totals.saved_changeover
            totals.running, totals.cost, totals.timed = totals.saved_running, totals.saved_cost, False
            totals.clash = totals.saved_clash
            for place in range(totals.count + 2):
                partial.sequences[line, place] = partial.saved[line, place]
        totals.saved_count = -1
    partial.touched[0] = 0
