"""Sorted windows of time, and a tournament tree that finds the next long enough gap between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from solvers.core.request.envelope import KeptWindow
from solvers.core.tolerance import SLACK

Array = np.ndarray[Any, np.dtype[Any]]


@dataclass(frozen=True, eq=False)
class WindowSet:
    """Windows that are sorted and apart, with none before instant 0. Only those `held_by_pins` may touch."""

    start: Array
    end: Array

    def __len__(self) -> int:
        return len(self.start)

    def __or__(self, other: "WindowSet") -> "WindowSet":
        if not (self and other):
            return self or other
        return merged(np.append(self.start, other.start), np.append(self.end, other.end))

    def pairs(self) -> list[tuple[float, float]]:
        return list(zip(self.start.tolist(), self.end.tolist(), strict=True))

    @cached_property
    def key(self) -> bytes:
        return self.start.tobytes() + self.end.tobytes()

    @cached_property
    def lost(self) -> Array:
        """The length of all windows before each one, and last of them all."""
        return np.append(0.0, np.cumsum(self.end - self.start))

    @cached_property
    def gaps(self) -> Array:
        """From each window to the next. The last gap has no end."""
        return np.append(self.start[1:], np.inf) - self.end if self else np.empty(0)

    @cached_property
    def gap_tree(self) -> Array:
        return tournament(self.gaps)

    def longest_gap(self, since: float, until: float) -> float:
        """Of the time between two instants that no window covers."""
        lengths = np.minimum(np.append(self.start, until), until) - np.maximum(np.append(since, self.end), since)
        return float(lengths.max(initial=0.0))

    def length_between(self, since: float, until: float) -> float:
        return float(np.maximum(np.minimum(self.end, until) - np.maximum(self.start, since), 0).sum())


NO_WINDOWS = WindowSet(np.empty(0), np.empty(0))


def merged(start: Array, end: Array) -> WindowSet:
    """The union of any windows. Those that touch become one."""
    start = np.maximum(start, 0.0)
    real = np.flatnonzero(end > start)
    if not len(real):
        return NO_WINDOWS
    real = real[np.argsort(start[real], kind="stable")]
    start, end = start[real], np.maximum.accumulate(end[real])
    apart = start[1:] > end[:-1]
    return WindowSet(start[np.append(True, apart)], end[np.append(apart, True)])


def posted(windows: Sequence[KeptWindow]) -> WindowSet:
    if not windows:
        return NO_WINDOWS
    return merged(np.array([each.start for each in windows], float), np.array([each.end for each in windows], float))


def held_by_pins(windows: Sequence[KeptWindow]) -> WindowSet:
    """Pins that touch stay two, as work of no length may come between them.

    A pin of no length gets one that the searches can see, and that the rules forgive.
    """
    if not windows:
        return NO_WINDOWS
    start, end = np.array(sorted(windows), float).T
    end = np.maximum.accumulate(np.maximum(end, start + 3 * SLACK))
    start = np.maximum(start, np.append(0.0, end[:-1]).clip(0.0))
    return WindowSet(start[start < end], end[start < end])


def tournament(values: Array) -> Array:
    """A binary tree in one array. Its second half is the values, and node n is the larger of 2n and 2n + 1."""
    leaves = 1 << max(len(values) - 1, 0).bit_length()
    tree = np.full(2 * leaves, np.inf)
    tree[leaves : leaves + len(values)] = values
    while leaves := leaves >> 1:
        tree[leaves : 2 * leaves] = np.maximum(tree[2 * leaves : 4 * leaves : 2], tree[2 * leaves + 1 : 4 * leaves : 2])
    return tree


def first_at_least(tree: Any, index: int, least: float) -> int:
    """The first of a tournament's values, from this index on, that is large enough. There must be one."""
    leaves = len(tree) >> 1
    node = leaves + index
    while tree[node] < least:
        node += 1
        while node & 1 == 0:
            node >>= 1
    while node < leaves:
        node = 2 * node + (1 if tree[2 * node] < least else 0)
    return node - leaves


def last_at_least(tree: Any, index: int, least: float) -> int:
    """The same, from this index back."""
    leaves = len(tree) >> 1
    node = leaves + index
    while tree[node] < least:
        node -= 1
        while node & 1 and node > 1:
            node >>= 1
    while node < leaves:
        node = 2 * node + (0 if tree[2 * node + 1] < least else 1)
    return node - leaves


def each_first_at_least(tree: Array, index: Array, least: Array) -> Array:
    """`first_at_least` for many at once."""
    leaves = len(tree) >> 1
    node = leaves + index
    while len(short := np.flatnonzero(tree[node] < least)):
        after = node[short] + 1
        node[short] = after // (after & -after)
    while len(inner := np.flatnonzero(node < leaves)):
        left = 2 * node[inner]
        node[inner] = left + (tree[left] < least[inner])
    return node - leaves
