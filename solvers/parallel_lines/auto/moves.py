"""The annealer's moves: shifts, swaps and cross-exchanges of segments, and the 3-opt move that reverses nothing.

Each function writes its edits and returns how many lines they change, or 0 for no move.
"""

import math

from solvers.core.objective import has_order_costs
from solvers.core.search.changeovers import changeover
from solvers.core.search.jit import Ints, hot, inline
from solvers.core.search.rng import Rng, below, uniform
from solvers.parallel_lines.arrays.plant import Plant, is_pin
from solvers.parallel_lines.auto.neighbours import Neighbours, likely_line, likely_predecessor, likely_sibling
from solvers.parallel_lines.evaluate.edits import Segment, needs_timing, write_edit, write_replacement
from solvers.parallel_lines.evaluate.lines import Lines
from solvers.parallel_lines.evaluate.moved import Moved

# Shares of the moves.
JOINS = 0.4  # put an order beside one of its product that is about as urgent, if there is one
GUIDED = 0.25  # else put it behind one that needs little changeover
GUIDED_IF_DUE = 0.05  # the same for a product of several orders under due dates, where that is seldom the right time
SWAPS = 0.45  # within a line: swap two segments, rather than shift one
EXCHANGES = 0.35  # between lines: take a segment in return
EXCHANGES_IN_JOINS = 0.08
SCANS = 0.7  # between lines: use the gap within `REACH` that adds least changeover
SINGLE_ORDERS = 0.35
FEW_ORDERS = 0.15  # the other segments are campaigns
PART_CAMPAIGNS = 0.4
ALIKE = 0.7  # two segments that change places are drawn in the same way

# One time in so many.
SPLIT_ODDS = 10  # a move may split another product's campaign
NEXT_CAMPAIGN_ODDS = 4  # a segment takes in the next campaign too
ANYWHERE_ODDS = 4  # an order goes far from its present time, where that matters
BLIND_CUT_ODDS = 8  # the third cut of a 3-opt move is drawn at random

# In slots.
REACH = 9
SPREAD_ON_LINE, SPREAD_ACROSS = 24, 3  # how far from its present time an order goes, on its own line and on another
LONGEST_FEW = 7
LONGEST_CAMPAIGN = 32
"""The most orders of one product that move together, on each side of the one that was drawn."""


@inline
def propose(plant: Plant, lines: Lines, near: Neighbours, rng: Rng, edits: Ints) -> int:
    order = below(rng, len(plant.orders))
    line, slot = lines.places[order].line, lines.places[order].slot
    product, shape, kind = lines.slots[slot].product, uniform(rng), uniform(rng)
    repeated = near.first_of_product[product + 1] - near.first_of_product[product] > 1
    guided = GUIDED_IF_DUE if repeated and has_order_costs(plant.weights) else GUIDED
    exchanges, scans = EXCHANGES, SCANS
    sibling = likely_sibling(near, rng, order, product) if repeated and uniform(rng) < JOINS else order
    if sibling != order:
        other, exchanges, scans = lines.places[sibling].line, EXCHANGES_IN_JOINS, 0.0
        anchor = lines.places[sibling].slot + (near.place[sibling] < near.place[order])
    elif kind < guided:
        follows = lines.places[likely_predecessor(near, rng, line, product)]
        other, anchor = follows.line, follows.slot + 1
        if other == line and kind < guided / 2:
            return _reconnect(lines, near, rng, edits, line, slot, anchor)
    else:
        other = likely_line(near, rng, order)
        anchor = _anchor(plant, lines, rng, other, slot, other == line)
        if anchor < lines.tail[other] and lines.slots[anchor].product != product and below(rng, SPLIT_ODDS):
            # Splitting another product's campaign costs one more changeover.
            anchor = _campaign_at(lines, other, anchor)[0]
    cut, taken = _segment_at(lines, rng, line, slot, shape), (anchor, anchor)
    if anchor < lines.tail[other] and uniform(rng) < (SWAPS if other == line else exchanges):
        taken = _segment_at(lines, rng, other, anchor, shape if uniform(rng) < ALIKE else uniform(rng))
    if other == line:
        return _within_line(lines, edits, line, cut, taken)
    reach = REACH if uniform(rng) < scans else 0
    for side in range(2):
        host, out, new = (line, cut, taken) if side else (other, taken, cut)
        write_replacement(lines, edits, side, host, out, new, _best_gap(plant, lines, host, out, new, reach))
    return 2


@hot
def propose_return(plant: Plant, lines: Lines, moved: Moved, rng: Rng, edits: Ints) -> int:
    """Put an order back on its line in `start_from`, just after the order that it followed or before the next."""
    order = below(rng, len(plant.orders))
    line, slot, home = lines.places[order].line, lines.places[order].slot, moved.homes[order]
    if home.machine < 0 or moved.counts[line] == 0 or is_pin(plant, order):
        return 0
    first, past, forward = home.machine * lines.stride + 1, lines.tail[home.machine], below(rng, 2) == 0
    gap, nearest = past if forward else first, math.inf
    for at in range(first, past):
        other = moved.homes[lines.slots[at].order]
        distance = other.start - home.start if forward else home.start - other.start
        if at != slot and other.machine == home.machine and 0 <= distance < nearest:
            gap, nearest = at if forward else at + 1, distance
    cut, nothing = (slot, slot + 1), (gap, gap)
    if home.machine == line:
        return _within_line(lines, edits, line, cut, nothing)
    write_replacement(lines, edits, 0, home.machine, nothing, cut, gap)
    write_replacement(lines, edits, 1, line, cut, nothing, slot)
    return 2


@inline
def _segment_at(lines: Lines, rng: Rng, line: int, slot: int, shape: float) -> Segment:
    """By `shape`, from 0 to 1: one order, a few, its campaign up to it or from it on, or a few whole campaigns."""
    if shape < SINGLE_ORDERS:
        return slot, slot + 1
    share = uniform(rng)
    if shape < SINGLE_ORDERS + FEW_ORDERS:
        return slot, min(slot + 2 + int(share * share * share * (LONGEST_FEW - 1)), lines.tail[line])
    first, past = _campaign_at(lines, line, slot)
    if share < PART_CAMPAIGNS:
        return (first, slot + 1) if share < PART_CAMPAIGNS / 2 else (slot, past)
    while past < lines.tail[line] and below(rng, NEXT_CAMPAIGN_ODDS) == 0:
        past = _campaign_at(lines, line, past)[1]
    return first, past


@inline
def _campaign_at(lines: Lines, line: int, slot: int) -> Segment:
    first, past = slot, slot + 1
    product, lowest = lines.slots[slot].product, max(line * lines.stride + 1, slot - LONGEST_CAMPAIGN)
    while first > lowest and lines.slots[first - 1].product == product:
        first -= 1
    while past <= slot + LONGEST_CAMPAIGN and lines.slots[past].product == product:
        past += 1
    return first, past


@inline
def _anchor(plant: Plant, lines: Lines, rng: Rng, line: int, slot: int, same_line: bool) -> int:
    """A slot of the line, perhaps its tail: anywhere, or where clocks matter mostly near the order's present time."""
    low, high = line * lines.stride + 1, lines.tail[line]
    if not needs_timing(plant) or below(rng, ANYWHERE_ODDS) == 0:
        return low + below(rng, high - low + 1)
    spread = 2 * uniform(rng) - 1
    if same_line:
        shift = int(spread * abs(spread) * min(high - low, SPREAD_ON_LINE)) + (2 if spread > 0 else -1)
        return min(high, max(low, slot + shift))
    first, past, free = low, high, lines.slots[slot - 1].end
    while first < past:
        middle = (first + past) >> 1
        first, past = (middle + 1, past) if lines.slots[middle].end <= free else (first, middle)
    return min(high, max(low, first + math.floor(spread * abs(spread) * SPREAD_ACROSS + 0.5)))


@inline
def _within_line(lines: Lines, edits: Ints, line: int, cut: Segment, other: Segment) -> int:
    """Swap two segments. If the other is empty, that shifts the first."""
    early, late = (cut, other) if cut[0] < other[0] else (other, cut)
    if early[1] > late[0] or (other[0] == other[1] and early[1] == late[0]):
        return 0
    write_edit(lines, edits, 0, line, early[0], late, (early[1], late[0]), early, late[1])
    return 1


@inline
def _reconnect(lines: Lines, near: Neighbours, rng: Rng, edits: Ints, line: int, slot: int, anchor: int) -> int:
    """Let the order in `slot` follow the one before `anchor`, by swapping two neighbouring segments of any length.

    This is the one 3-opt move that reverses nothing. The third cut gives the anchor a likely predecessor too.
    """
    third = line * lines.stride + 1 + below(rng, lines.tail[line] - line * lines.stride)
    if anchor < lines.tail[line] and below(rng, BLIND_CUT_ODDS):
        follows = lines.places[likely_predecessor(near, rng, line, lines.slots[anchor].product)]
        third = follows.slot + 1 if follows.line == line else third
    if not (anchor < slot < third or slot < third < anchor or third < anchor < slot):
        return 0
    first, past = min(slot, anchor, third), max(slot, anchor, third)
    middle = slot + anchor + third - first - past
    write_edit(lines, edits, 0, line, first, (middle, past), (middle, middle), (first, middle), past)
    return 1


@inline
def _best_gap(plant: Plant, lines: Lines, line: int, cut: Segment, new: Segment, reach: int) -> int:
    """Where `new` adds least changeover: within `reach` of the cut, or else of the nearest gap that ranks allow."""
    if new[0] == new[1]:
        return cut[0]
    slots, first, last = lines.slots, lines.slots[new[0]], lines.slots[new[1] - 1]
    low, high, rank = line * lines.stride + 1, lines.tail[line], plant.rank[line, first.order]
    centre = cut[0]
    while plant.rank[line, slots[centre - 1].order] > rank:
        centre -= 1
    if plant.rank[line, slots[cut[1]].order] < rank:
        centre = cut[1]
        while plant.rank[line, slots[centre].order] < rank:
            centre += 1
    best, least = centre, math.inf
    gap, past = max(low, centre - reach), min(high, centre + reach + cut[1] - cut[0]) + 1
    gap = cut[0] if cut[0] < gap <= cut[1] else gap
    while reach and gap < past:
        following = cut[1] if gap == cut[0] else gap
        before, after = slots[gap - 1], slots[following]
        if before.product != after.product or before.product == first.product:
            added = changeover(plant.changeovers, line, before.product, first.product)
            added += changeover(plant.changeovers, line, last.product, after.product)
            if following != gap:
                added -= changeover(plant.changeovers, line, before.product, after.product)
            elif following < high:
                added -= after.changeover - before.changeover
            if added < least and not (plant.rank[line, before.order] > rank or rank > plant.rank[line, after.order]):
                best, least = gap, added
        gap = following + 1
    return best
