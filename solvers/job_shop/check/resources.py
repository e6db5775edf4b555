"""How much of a resource a schedule holds, when, and for whom."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import chain

import numpy as np

from solvers.core.time.windows import Array
from solvers.core.tolerance import EPS
from solvers.job_shop.schema import ShopResource

MOST_SCANNED = 1000
"""The holds that one search for holders looks at."""

Hold = tuple[float, float, float, bool, str]
"""A start, an end, the amount, whether it is a fact's, and the order."""


class Load:
    """Step functions. Stretch n runs from `edges[n]` to `edges[n + 1]`."""

    def __init__(self, resource: ShopResource, holds: list[Hold]) -> None:
        self.resource, self._holds, capacity = resource, holds, resource.capacity
        self._table = held = np.array([hold[:4] for hold in holds], np.float64).reshape(-1, 4)
        away = [(each.start, each.end, capacity if each.amount is None else each.amount) for each in resource.absences]
        absent = np.array(away, np.float64).reshape(-1, 3)
        self.edges = np.union1d(held[:, :2], absent[:, :2])
        self.held, self.absent = self._level(held), np.minimum(self._level(absent), capacity)

    def overloads(self) -> Iterator[tuple[int, int]]:
        """No absence is held against facts alone."""
        planned = self.held - self._level(self._table[self._table[:, 3] > 0])
        return self.over_capacity(self.absent * (planned > EPS))

    def over_capacity(self, more: Array) -> Iterator[tuple[int, int]]:
        """The first and last edge of each unbroken time in which there is no room for so much besides what is held."""
        is_over = self.held + more > self.resource.capacity + EPS
        first, last = np.flatnonzero(np.diff(is_over, prepend=False, append=False)).reshape(-1, 2).T
        lasting = self.edges[last] - self.edges[first] > EPS + 1e-15 * np.abs(self.edges[last])
        return zip(first[lasting].tolist(), last[lasting].tolist(), strict=True)

    def holders(self, start: float, end: float, most: int, but: str | None = None) -> list[str]:
        """The last few orders to take it, and the first, as one long hold may lie behind thousands that are over."""
        starts, ends, reached, orders = self._by_start
        met = range(bisect_right(reached, start), bisect_left(starts, end))
        found: dict[str, None] = {}
        for place in chain(met[:0:-1][:MOST_SCANNED], met[:1]):
            if ends[place] > start and orders[place] != but:
                found[orders[place]] = None
                if len(found) == most:
                    break
        return list(found)[::-1]

    @cached_property
    def _by_start(self) -> tuple[list[float], list[float], list[float], list[str]]:
        """The holds' starts and ends, the latest end so far, and their orders."""
        places, orders = np.argsort(self._table[:, 0], kind="stable"), [hold[4] for hold in self._holds]
        starts, ends = self._table[places, :2].T
        return (
            starts.tolist(),
            ends.tolist(),
            np.maximum.accumulate(ends).tolist(),
            [orders[n] for n in places.tolist()],
        )

    def _level(self, table: Array) -> Array:
        """The sum of the amounts in each stretch. A row begins with a start, an end and an amount."""
        starts, ends = np.searchsorted(self.edges, table[:, :2].T)

        def running(amounts: Array | None) -> Array:
            size = len(self.edges)
            return np.cumsum(np.bincount(starts, amounts, size) - np.bincount(ends, amounts, size))[:-1]

        return np.where(running(None) > 0, running(table[:, 2]), 0.0)  # the count undoes rounding
