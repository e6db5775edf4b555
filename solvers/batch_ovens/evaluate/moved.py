"""The orders that a change to the sequences moves from `start_from`.

Pins are left out, so an order that only passes one is missed. The incumbent's count is exact.
"""

from typing import NamedTuple

import numpy as np

from solvers.batch_ovens.evaluate.drafts import NONE, SLOTS, Batches
from solvers.batch_ovens.evaluate.sequences import Sequences
from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.moves import NEW, kept_with
from solvers.core.search.records import Records


class Moved(NamedTuple):
    homes: Records
    """By order. Empty if moves have no price."""
    counts: Ints
    """By oven."""
    proposed: Ints
    """The same, as the last move that touched the oven would have it."""
    tails: Floats
    old_starts: Floats


def moved_of(homes: Records, batches: Batches, sequences: Sequences) -> Moved:
    counts = np.zeros(len(sequences.counts), np.int64)
    moved = Moved(homes, counts, counts.copy(), np.empty(len(homes)), np.empty(len(homes)))
    _count_all(batches, sequences, moved)
    return moved


@hot
def _count_all(batches: Batches, sequences: Sequences, moved: Moved) -> None:
    for oven in range(len(moved.counts) if len(moved.homes) else 0):
        moved.counts[oven] = _count_on(batches, sequences, moved, oven, 0, 0)


@inline
def more_moved(batches: Batches, sequences: Sequences, moved: Moved, changes: int) -> int:
    rise = index = 0
    while index < changes:
        oven, past = sequences.changes[index].oven, index
        while past < changes and sequences.changes[past].oven == oven:
            past += 1
        moved.proposed[oven] = _count_on(batches, sequences, moved, oven, index, past)
        rise, index = rise + moved.proposed[oven] - moved.counts[oven], past
    return rise


@inline
def note_moved(sequences: Sequences, moved: Moved, changes: int) -> None:
    """Of a move that `more_moved` has counted, and that is accepted."""
    for change in sequences.changes[:changes]:
        moved.counts[change.oven] = moved.proposed[change.oven]


@hot
def _count_on(batches: Batches, sequences: Sequences, moved: Moved, oven: int, index: int, past: int) -> int:
    """With the changes from `index` up to `past`, which are all that the oven has."""
    known = kept = position = 0
    while position < sequences.counts[oven] or index < past:
        if index < past and sequences.changes[index].position == position:
            batch, index = sequences.changes[index].batch, index + 1
            position += batch == NONE
        else:
            batch, position = sequences.batch[oven, position], position + 1
        if batch != NONE:
            old, at_home = _sort_old_starts(batches, moved, batch, oven)
            known += old
            for old_start in moved.old_starts[:at_home]:
                kept = kept_with(moved.tails, kept, old_start)
    return known - kept


@inline
def _sort_old_starts(batches: Batches, moved: Moved, batch: int, oven: int) -> tuple[int, int]:
    """Returns how many of the batch's orders were in `start_from`, and how many on this oven."""
    order, old, at_home = batches.all[batch].head, 0, 0
    for index in range(batches.all[batch].count):
        order = batches.drafted[batch, index] if batch < SLOTS else order
        home = moved.homes[order]
        old += home.machine != NEW
        if home.machine == oven:
            at = at_home
            while at and moved.old_starts[at - 1] > home.start:
                moved.old_starts[at], at = moved.old_starts[at - 1], at - 1
            moved.old_starts[at], at_home = home.start, at_home + 1
        order = batches.following[order]
    return old, at_home
