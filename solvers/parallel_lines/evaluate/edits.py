"""An edit gives a line a new sequence, made of segments of the present ones. Every move is one or two edits.

An edit is a row of whole numbers: the line, the first slot that changes, and four segments of slots as
(first, past). The first and third segments move, perhaps from another line. The second and fourth keep their
place among the line's work, and the fourth ends the line. Any may be empty.
"""

import math

import numpy as np

from solvers.core.objective import has_order_costs, is_convex, order_cost
from solvers.core.search.changeovers import changeover
from solvers.core.search.jit import Ints, hot, inline
from solvers.parallel_lines.arrays.plant import Plant, has_run_costs, is_pin
from solvers.parallel_lines.evaluate.lines import Lines, LineTotals, rewrite
from solvers.parallel_lines.evaluate.timing import Timing, time_run_with

LINE, FIRST_CHANGED, SEGMENTS, LAST_SEGMENT, EDIT_SIZE = 0, 1, 2, 8, 10

Segment = tuple[int, int]


def no_edits() -> Ints:
    return np.zeros((2, EDIT_SIZE), np.int64)


@inline
def write_edit(
    lines: Lines, edits: Ints, side: int, line: int, first: int, a: Segment, kept: Segment, b: Segment, resume: int
) -> None:
    edits[side, LINE], edits[side, FIRST_CHANGED] = line, first
    edits[side, 2], edits[side, 3] = a
    edits[side, 4], edits[side, 5] = kept
    edits[side, 6], edits[side, 7] = b
    edits[side, 8], edits[side, 9] = resume, lines.tail[line]


@inline
def write_replacement(lines: Lines, edits: Ints, side: int, line: int, cut: Segment, new: Segment, gap: int) -> None:
    """Take `cut` out of a line and put `new` before slot `gap`."""
    if gap <= cut[1]:
        first = min(gap, cut[0])
        write_edit(lines, edits, side, line, first, new, (first, cut[0]), (0, 0), cut[1])
    else:
        write_edit(lines, edits, side, line, cut[0], (0, 0), (cut[1], gap), new, gap)


@inline
def estimate(plant: Plant, lines: Lines, edits: Ints, side: int) -> LineTotals:
    """The line's totals after the edit, in time that does not grow with the line. `running` is infinite if the
    edit breaks a rank or uses a line that it may not.

    Changeover and running time are exact. So is the end, unless the plant is clocked. Otherwise the end and the
    cost are lower bounds, since the cost is convex in a shift and only a wait can absorb one. A cost that is not
    convex may vanish on any shift forward. With closed time both are guesses: no calendar is read, and each stop or
    pause is taken to cost what it does at present. `walk` has the last word.
    """
    slots, line, kept = lines.slots, edits[side, LINE], edits[side, FIRST_CHANGED] - 1
    head, timed, last = line * lines.stride, needs_timing(plant), slots[kept]
    changeovers, running, clock, cost = last.changeover, last.running, last.end, last.cost
    used = kept > head
    for column in range(SEGMENTS, EDIT_SIZE, 2):
        at, past = edits[side, column], edits[side, column + 1]
        while at < past:
            slot, own, used = slots[at], head < at < head + lines.stride, True
            if plant.rank[line, slot.order] < plant.rank[line, last.order]:
                return LineTotals(0.0, math.inf, 0.0, 0.0)
            setup = changeover(plant.changeovers, line, last.product, slot.product)
            duration = plant.duration[line, slot.order]
            at = past if own else at + 1
            last = slots[at - 1]
            changeovers += setup + (last.changeover - slot.changeover)
            running += duration + (last.running - slot.running)
            if timed:
                stays = column & 2 == 0
                if stays:
                    clock += slot.skipped - slots[kept].skipped
                    kept = past - 1
                clock = max(clock + setup, plant.orders[slot.order].release) + duration
                shift = clock - slot.end
                shift = min(shift, max(0.0, shift - (last.waited - slot.waited)))
                if has_order_costs(plant.weights):
                    cost += order_cost(plant.weights, plant.orders[slot.order], clock)
                    shifted = max(0.0, last.cost - slot.cost + shift * (last.slope - slot.slope))
                    cost += shifted if is_convex(plant.weights) else shifted * (shift >= 0)
                clock = last.end + shift - (0.0 if stays else last.skipped - slot.skipped)
    end = clock if timed else slots[head].end + changeovers + running
    return LineTotals(changeovers, running, end if used else 0.0, cost)


@inline
def meets_pin(lines: Lines, edits: Ints, side: int) -> bool:
    """Whether `estimate` needs `among_pins`."""
    return lines.last_pin[edits[side, LINE]] >= edits[side, FIRST_CHANGED] - 1


@hot
def among_pins(plant: Plant, lines: Lines, edits: Ints, side: int, totals: LineTotals) -> LineTotals:
    """The estimate, with the end and costs of only what the edit cannot change: all before it, and after the next pin.

    `running` is infinite if the edit moves a pin, or breaks a rank across one.
    """
    slots, line, kept = lines.slots, edits[side, LINE], edits[side, FIRST_CHANGED] - 1
    end, cost = slots[lines.last_pin[line]].end, slots[kept].cost
    rank = _rank_up_to(plant, lines, line, kept)
    for column in range(SEGMENTS, EDIT_SIZE, 2):
        first, past = edits[side, column], edits[side, column + 1]
        if column & 2:
            for at in range(first, past):
                if is_pin(plant, slots[at].order):
                    return LineTotals(0.0, math.inf, 0.0, 0.0)
        for at in range(first, past):
            if not is_pin(plant, slots[at].order):
                if plant.rank[line, slots[at].order] < rank:
                    return LineTotals(0.0, math.inf, 0.0, 0.0)
                rank = _rank_up_to(plant, lines, line, past - 1)
                break
    for later in range(edits[side, LAST_SEGMENT], lines.last_pin[line] + 1):
        if is_pin(plant, slots[later].order):
            final = slots[lines.tail[line] - 1]
            return LineTotals(totals.changeover, totals.running, final.end, cost + (final.cost - slots[later].cost))
    return LineTotals(totals.changeover, totals.running, end, cost)


@inline
def _rank_up_to(plant: Plant, lines: Lines, line: int, slot: int) -> float:
    while is_pin(plant, lines.slots[slot].order):
        slot -= 1
    return plant.rank[line, lines.slots[slot].order]


@inline
def walk(plant: Plant, lines: Lines, edits: Ints, side: int, most_cost: float) -> tuple[float, float]:
    """The line's exact end and order costs after the edit. It gives up once the costs pass `most_cost`."""
    slots, line, kept = lines.slots, edits[side, LINE], edits[side, FIRST_CHANGED] - 1
    before, final = slots[kept], slots[lines.tail[line] - 1]
    run, product = Timing(0, before.cursor, before.end, 0.0, 0.0, 0.0), before.product
    end, cost = before.end if kept > line * lines.stride else 0.0, before.cost
    for column in range(SEGMENTS, EDIT_SIZE, 2):
        for at in range(edits[side, column], edits[side, column + 1]):
            slot = slots[at]
            setup = changeover(plant.changeovers, line, product, slot.product)
            run = time_run_with(plant, line, run, slot.order, setup)
            product, end = slot.product, run.end
            if not has_run_costs(plant):
                if column == LAST_SEGMENT and end == slot.end:
                    return final.end, 0.0
                continue
            cost += run.cost
            if column == LAST_SEGMENT and end >= slot.end:
                # No later run can end sooner than it does at present.
                at_least = cost + (final.cost - slot.cost)
                if end == slot.end or at_least > most_cost:
                    return final.end, at_least
            if cost > most_cost:
                return end, cost
    return end, cost


@inline
def needs_timing(plant: Plant) -> bool:
    """Whether it matters when each order runs. If not, a line's end is the sum of its changeovers and runs."""
    return plant.clocked or has_order_costs(plant.weights)


@hot
def apply(plant: Plant, lines: Lines, edits: Ints, sides: int) -> None:
    # Both sequences are read out before either is written, as each may take from the other.
    for side in range(sides):
        count = 0
        for column in range(SEGMENTS, EDIT_SIZE, 2):
            for at in range(edits[side, column], edits[side, column + 1]):
                lines.spare[side, count] = lines.slots[at].order
                count += 1
        lines.spare[side, -1] = count
    for side in range(sides):
        rewrite(plant, lines, edits[side, LINE], edits[side, FIRST_CHANGED], side, lines.spare[side, -1])
