"""The orders that a plan and an edit move from `start_from`.

The fixed runs at the head of a line are left out. The incumbent's count is exact.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.moves import NEW, kept_with
from solvers.core.search.records import Records
from solvers.parallel_lines.evaluate.edits import EDIT_SIZE, FIRST_CHANGED, LINE, SEGMENTS
from solvers.parallel_lines.evaluate.lines import Lines


class Moved(NamedTuple):
    homes: Records
    """By order. Empty if moves have no price, and then so is `counts`."""
    counts: Ints
    """By line."""
    proposed: Ints
    """By side, the counts after the last edits that were counted."""
    tails: Floats


def no_moves(homes: Records, lines: int) -> Moved:
    return Moved(homes, np.zeros(lines if len(homes) else 0, np.int64), np.zeros(2, np.int64), np.empty(len(homes)))


@hot
def count_moved(moved: Moved, lines: Lines) -> None:
    for line in range(len(moved.counts)):
        known, kept = _count(moved, lines, line, line * lines.stride + 1, lines.tail[line], 0)
        moved.counts[line] = known - kept


@inline
def all_moved(moved: Moved) -> int:
    count = 0
    for on_line in moved.counts:
        count += on_line
    return count


@inline
def most_regained(moved: Moved, edits: Ints, sides: int) -> int:
    """The count falls by no more than the orders that the edits move."""
    count = moving = 0
    for side in range(sides):
        count += moved.counts[edits[side, LINE]]
        for column in SEGMENTS, SEGMENTS + 4:
            moving += edits[side, column + 1] - edits[side, column]
    return min(count, moving)


@hot
def more_moved(moved: Moved, lines: Lines, edits: Ints, sides: int) -> int:
    rise = 0
    for side in range(sides):
        line = edits[side, LINE]
        known, kept = _count(moved, lines, line, line * lines.stride + 1, edits[side, FIRST_CHANGED], 0)
        for column in range(SEGMENTS, EDIT_SIZE, 2):
            more, kept = _count(moved, lines, line, edits[side, column], edits[side, column + 1], kept)
            known += more
        moved.proposed[side] = known - kept
        rise += known - kept - moved.counts[line]
    return rise


@inline
def note_moved(moved: Moved, edits: Ints, sides: int) -> None:
    """Of edits that `more_moved` has counted, and that are accepted."""
    for side in range(sides):
        moved.counts[edits[side, LINE]] = moved.proposed[side]


@inline
def _count(moved: Moved, lines: Lines, line: int, first: int, past: int, kept: int) -> tuple[int, int]:
    """How many orders of these slots were in `start_from`, and how many keep their order on the line by then."""
    known = 0
    for slot in range(first, past):
        home = moved.homes[lines.slots[slot].order]
        known += home.machine != NEW
        if home.machine == line:
            kept = kept_with(moved.tails, kept, home.start)
    return known, kept
