"""One machine's calendar, and where work goes on it, for code that must not load numba."""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from solvers.core.request.envelope import WhenClosed
from solvers.core.time.shifts import NO_SHIFTS, Closures
from solvers.core.time.windows import NO_WINDOWS, Array, WindowSet, each_first_at_least, first_at_least, merged
from solvers.core.tolerance import EPS, SLACK, exceeds

START_MARGIN = 20 * EPS
"""Work that runs on must start at least this long before closing time, which is to say not at it."""


class Calendar:
    """When one machine can work: from `opens` on, outside `closed`.

    That is its downtime, its shifts' closures and the windows `taken` by pins. Whatever `when_closed` says, no work
    spans one of the last, or lies in it.
    """

    def __init__(
        self,
        opens: float = 0.0,
        down: WindowSet = NO_WINDOWS,
        shifts: Closures = NO_SHIFTS,
        when_closed: WhenClosed = "fit",
        taken: WindowSet = NO_WINDOWS,
    ) -> None:
        self.opens, self.down, self.shifts, self.taken = max(0.0, opens), down, shifts, taken
        self.closed = down | shifts.shut | (taken and merged(taken.start, taken.end))
        matters = shifts.shut if when_closed == "run_on" else down or shifts.shut
        self.when_closed: WhenClosed = when_closed if matters else "fit"
        """`fit` wherever the posted mode would make no difference."""

    @property
    def always_open(self) -> bool:
        return not (self.opens or self.closed)

    @cached_property
    def rule(self) -> Hashable:
        """Machines with one rule place all work alike, once both are available."""
        return self.when_closed, self.closed.key, self.taken.key, self.down.key if self.when_closed == "run_on" else b""

    @property
    def key(self) -> Hashable:
        """Machines with one key place all work alike."""
        return self.opens, self.rule

    def place(self, ready: float, work: float, changeover: float = 0.0, free: float = 0.0) -> tuple[float, float]:
        """The earliest start and end of work. Its changeover may come before `ready`, but not before `free`."""
        free = max(free, self.opens)
        while self.taken:
            start, end = self._place(ready, work, changeover, free)
            pin = bisect_right(self.taken.end, free)
            if pin == len(self.taken) or end <= self.taken.start[pin] + SLACK:
                return start, end
            pin = max(pin, bisect_left(self.taken.start, ready - SLACK) - 1)
            free = float(self.taken.end[first_at_least(self.taken.gap_tree, pin, changeover + work - SLACK)])
        return self._place(ready, work, changeover, free)

    def _place(self, ready: float, work: float, changeover: float, free: float) -> tuple[float, float]:
        start = max(free + changeover, ready)
        if not self.closed or changeover + work <= 0:
            return start, start + work
        closed = self._lookup
        if self.when_closed == "pause":
            return closed.paused(max(closed.paused(free, changeover)[1], ready), work)
        if self.when_closed == "fit":
            start = closed.fitted(start, changeover, work)
            return start, start + work
        while True:
            start = closed.fitted(start, changeover, min(work, START_MARGIN))
            later = self._down_lookup.fitted(start, changeover, work)
            if later == start:
                return start, start + work
            start = later

    def place_each(self, ready: Array, work: Array, changeover: Array | float = 0.0) -> tuple[Array, Array]:
        """`place` for many pieces, each alone on the machine. Infinite work ends at infinity."""
        changeover = np.broadcast_to(changeover, work.shape)
        start = np.maximum(self.opens + changeover, ready)
        end = start + work
        if self.closed:
            real = np.flatnonzero((changeover + work > 0) & np.isfinite(end))
            start[real], end[real] = self._place_each(start[real], ready[real], work[real], changeover[real])
        if self.taken:
            pin = np.searchsorted(self.taken.end, np.where(changeover > 0, self.opens, start), side="right")
            for met in np.flatnonzero(np.isfinite(end) & (end > np.append(self.taken.start, np.inf)[pin] + SLACK)):
                start[met], end[met] = self.place(ready[met], work[met], changeover[met])
        return start, end

    @cached_property
    def longest_stretch(self) -> float:
        """The longest open stretch before the last window."""
        return self.closed.longest_gap(self.opens, self.closed.end[-1]) if self.closed else 0.0

    def was_too_long(self, start: float, end: float) -> bool:
        """Whether this work runs after the last downtime, and would have fitted no open stretch before."""
        if self.when_closed != "fit" or self.shifts.shut or self.longest_stretch <= 0:
            return False
        return exceeds(end - start, self.longest_stretch) and not exceeds(self.closed.end[-1], start)

    def _place_each(self, start: Array, ready: Array, work: Array, changeover: Array) -> tuple[Array, Array]:
        if self.when_closed == "pause":
            _, changed = _each_paused(self.closed, np.full(len(work), self.opens), changeover)
            return _each_paused(self.closed, np.maximum(changed, ready), work)
        if self.when_closed == "fit":
            start = _each_fitted(self.closed, start, changeover, work)
            return start, start + work
        left = np.arange(len(work))
        while len(left):
            opened = _each_fitted(self.closed, start[left], changeover[left], np.minimum(work[left], START_MARGIN))
            start[left] = _each_fitted(self.down, opened, changeover[left], work[left])
            left = left[start[left] > opened]
        return start, start + work

    @cached_property
    def _lookup(self) -> "_Lookup":
        return _Lookup(self.closed)

    @cached_property
    def _down_lookup(self) -> "_Lookup":
        return _Lookup(self.down)


class _Lookup:
    """Windows for one piece of work at a time. Python indexes a memoryview much faster than an array."""

    def __init__(self, windows: WindowSet) -> None:
        self._start: Any = np.append(windows.start, np.inf).data
        self._end: Any = windows.end.data
        self._lost: Any = windows.lost.data
        self._worked: Any = (windows.start - windows.lost[:-1]).data
        self._tree = windows.gap_tree.data

    def fitted(self, start: float, changeover: float, work: float) -> float:
        window = bisect_right(self._end, start - changeover)
        if start + work <= self._start[window] + SLACK:
            return start
        return max(start, self._end[first_at_least(self._tree, window, changeover + work - SLACK)] + changeover)

    def paused(self, start: float, work: float) -> tuple[float, float]:
        window = bisect_right(self._end, start)
        if work <= 0 or start + work <= self._start[window] + SLACK:
            return start, start + work
        if start > self._start[window] - SLACK:
            start, window = self._end[window], window + 1
        last = bisect_left(self._worked, start + work - self._lost[window] - SLACK, window)
        return start, start + work + (self._lost[last] - self._lost[window])


def _each_fitted(windows: WindowSet, start: Array, changeover: Array, work: Array) -> Array:
    window = np.searchsorted(windows.end, start - changeover, side="right")
    met = np.flatnonzero(start + work > np.append(windows.start, np.inf)[window] + SLACK)
    passed = each_first_at_least(windows.gap_tree, window[met], changeover[met] + work[met] - SLACK)
    start = start.copy()
    start[met] = np.maximum(start[met], windows.end[passed] + changeover[met])
    return start


def _each_paused(windows: WindowSet, start: Array, work: Array) -> tuple[Array, Array]:
    window = np.searchsorted(windows.end, start, side="right")
    closes = np.append(windows.start, np.inf)[window]
    met = (work > 0) & (start + work > closes + SLACK)
    waits = met & (start > closes - SLACK)
    start, window = np.where(waits, np.append(windows.end, np.inf)[window], start), window + waits
    last = np.searchsorted(windows.start - windows.lost[:-1], start + work - windows.lost[window] - SLACK)
    return start, start + work + met * (windows.lost[np.maximum(last, window)] - windows.lost[window])
