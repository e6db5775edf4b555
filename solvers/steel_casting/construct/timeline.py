"""What each machine is booked for, while a schedule is being built."""

from typing import NamedTuple

import numpy as np

from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.time.kernels import latest_start, place, place_before
from solvers.steel_casting.arrays import Shop
from solvers.steel_casting.evaluate.graph import PRECISION


class Timeline(NamedTuple):
    """Machine m has `size[m]` bookings, sorted and apart. A cast's booking includes its setup."""

    size: Ints
    begin: Floats
    end: Floats


def empty_timeline(shop: Shop) -> Timeline:
    shape = len(shop.calendars.opens), len(shop.heats)
    return Timeline(np.zeros(shape[0], np.int64), np.empty(shape), np.empty(shape))


@inline
def rounding(instant: float) -> float:
    return 1e-9 + PRECISION * abs(instant)


@inline
def _ended_by(line: Timeline, machine: int, instant: float) -> int:
    low, high = 0, line.size[machine]
    while low < high:
        middle = (low + high) >> 1
        if line.end[machine, middle] <= instant + rounding(instant):
            low = middle + 1
        else:
            high = middle
    return low


@hot
def book(line: Timeline, machine: int, begin: float, end: float) -> None:
    at = line.size[machine]
    while at > 0 and line.begin[machine, at - 1] + line.end[machine, at - 1] > begin + end:
        line.begin[machine, at], line.end[machine, at] = line.begin[machine, at - 1], line.end[machine, at - 1]
        at -= 1
    line.begin[machine, at], line.end[machine, at] = begin, end
    line.size[machine] += 1


@hot
def cancel(line: Timeline, machine: int, begin: float, end: float) -> None:
    at = line.size[machine] - 1
    while line.begin[machine, at] != begin or line.end[machine, at] != end:
        at -= 1
    line.size[machine] -= 1
    for index in range(at, line.size[machine]):
        line.begin[machine, index] = line.begin[machine, index + 1]
        line.end[machine, index] = line.end[machine, index + 1]


@hot
def first_free(shop: Shop, line: Timeline, task: int, machine: int, start: float) -> float:
    """The task's first start from `start` on. In a fixed sequence it follows all that is booked."""
    length, setup = shop.lengths[shop.tasks[task].row + machine], shop.tasks[task].setup
    start = max(start, shop.cleared[machine] + setup)
    if shop.fixed and line.size[machine]:
        start = max(start, line.end[machine, line.size[machine] - 1] + setup)
    start, end = place(shop.calendars, machine, start, length)
    for at in range(_ended_by(line, machine, start - setup), line.size[machine]):
        if end <= line.begin[machine, at] + rounding(start):
            break
        start, end = place(shop.calendars, machine, max(start, line.end[machine, at] + setup), length)
    return start


@hot
def last_free(shop: Shop, line: Timeline, machine: int, start: float, length: float, most_passed: int) -> float:
    """The last start up to `start` that passes at most so many bookings; minus infinity if there is none."""
    start = latest_start(shop.calendars, machine, start, length)
    at = min(_ended_by(line, machine, start + length), line.size[machine] - 1)
    while at >= 0 and line.end[machine, at] > start + rounding(start):
        if line.begin[machine, at] < start + length - rounding(start):
            if most_passed == 0:
                return -np.inf
            start, _ = place_before(shop.calendars, machine, line.begin[machine, at], length)
            most_passed -= 1
        at -= 1
    return start if start >= shop.calendars.opens[machine] else -np.inf
