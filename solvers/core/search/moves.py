"""The operations that a plan moves from `start_from`, as the compiled searches count them.

An operation has moved if it has left its machine, or is not in the longest subsequence there that keeps its old
order. That is found by patience sorting, in linear time while few have moved.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solvers.core.check.moved import OperationKey
from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.records import Records, record
from solvers.core.search.run import Run

HOME = record(machine="i8", start="f8")
"""Where an operation was in `start_from`."""
NEW, GONE = -1, -2
"""In place of a machine: the operation was not in `start_from`, or the plant has lost its machine."""


class MoveCounter:
    """For a model's operations and machines, in the order of its arrays."""

    def __init__(self, run: Run[Any], operations: Sequence[OperationKey], machines: Sequence[str]) -> None:
        index, fixed = {name: place for place, name in enumerate(machines)}, run.fixed_places
        found = (run.start_places.get(key) for key in (*operations, *fixed))
        self._homes = np.array([(index.get(at[0], GONE), at[1]) if at else (NEW, 0.0) for at in found], HOME)
        self._fixed = np.array([(index.get(machine, GONE), start) for machine, start in fixed.values()], HOME)
        self.homes: Records = self._homes[: len(operations)].copy()

    def count(self, machine: Ints, start: Floats) -> int:
        """Exactly as `kpis.moved`, fixed work included, given each operation's machine and start."""
        machine, start = np.append(machine, self._fixed["machine"]), np.append(start, self._fixed["start"])
        in_turn = np.lexsort((self._homes["start"], start, machine))
        return _moved_in_turn(self._homes[in_turn], machine[in_turn].astype(np.int64), np.empty(len(in_turn)))


def warm_up_moves() -> None:
    _moved_in_turn(np.zeros(0, HOME), np.zeros(0, np.int64), np.empty(0))


@inline
def kept_with(tails: Floats, kept: int, old_start: float) -> int:
    """How many keep their order on a machine, after one more operation that is at home there.

    Go down the machine's sequence from `kept` 0. `tails` is scratch, with room for them all.
    """
    if kept == 0 or tails[kept - 1] <= old_start:
        tails[kept] = old_start
        return kept + 1
    low, high = 0, kept - 1
    while low < high:
        middle = (low + high) >> 1
        if tails[middle] <= old_start:
            low = middle + 1
        else:
            high = middle
    tails[low] = old_start
    return kept


@hot
def _moved_in_turn(homes: Records, machine: Ints, tails: Floats) -> int:
    moved = kept = 0
    for index in range(len(homes)):
        if index and machine[index] != machine[index - 1]:
            moved, kept = moved - kept, 0
        moved += homes[index].machine != NEW
        if homes[index].machine == machine[index]:
            kept = kept_with(tails, kept, homes[index].start)
    return moved - kept
