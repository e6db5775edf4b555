"""How much of each resource a schedule holds, and when."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from solvers.core.time.windows import Array
from solvers.core.tolerance import EPS
from solvers.job_shop.check.blocks import Block
from solvers.job_shop.schema import ShopPlant, ShopResource

MOST_SCANNED = 1000
"""The holds that one search for holders looks at."""


class Hold(NamedTuple):
    start: float
    end: float
    amount: float
    order: str
    is_fact: bool = False


class Load(NamedTuple):
    """A step function. Stretch n runs from `edges[n]` to `edges[n + 1]`."""

    edges: Array
    held: Array
    absent: Array


def holds_by_resource(plant: ShopPlant, blocks: Iterable[Block]) -> dict[str, list[Hold]]:
    holds: dict[str, list[Hold]] = defaultdict(list)
    for block in blocks if plant.resources else ():
        for name, amount in block.step.needs.items():
            holds[name].append(Hold(block.begins, block.operation.end, amount, block.order.id, block.is_fact))
        for name, amount in plant.changeover_needs.items() if block.changeover > 0 else ():
            holds[name].append(Hold(block.begins, block.operation.start, amount, block.order.id))
    return {each.id: [h for h in holds[each.id] if h.amount and h.end > h.start] for each in plant.resources}


def load_of(resource: ShopResource, holds: Iterable[Hold]) -> Load:
    capacity, held = resource.capacity, [hold[:3] for hold in holds]
    absent = [(each.start, each.end, capacity if each.amount is None else each.amount) for each in resource.absences]
    edges = np.unique(np.array([each[:2] for each in (*held, *absent)], np.float64))
    return Load(edges, level(edges, held), np.minimum(level(edges, absent), capacity))


def level(edges: Array, stretches: Sequence[tuple[float, float, float]]) -> Array:
    """The sum of the amounts between each two edges. Each stretch is a start, an end and an amount."""
    table = np.array(stretches, np.float64).reshape(-1, 3)
    starts, ends = np.searchsorted(edges, table[:, :2].T)

    def running(amounts: Array | None) -> Array:
        return np.cumsum(np.bincount(starts, amounts, len(edges)) - np.bincount(ends, amounts, len(edges)))[:-1]

    return np.where(running(None) > 0, running(table[:, 2]), 0.0)  # the count undoes rounding


def stretches_where(load: Load, holds: Array) -> Iterator[tuple[int, int]]:
    """The first and last edge of each unbroken run of stretches where a condition holds, if it lasts at all."""
    first, last = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2).T
    lasting = load.edges[last] - load.edges[first] > EPS + 1e-15 * np.abs(load.edges[last])
    return zip(first[lasting].tolist(), last[lasting].tolist(), strict=True)


class Holders:
    """Finds who held a resource in a stretch of time."""

    def __init__(self, holds: list[Hold]) -> None:
        self._holds = sorted(holds, key=attrgetter("start"))
        self._starts = [hold.start for hold in self._holds]
        self._reached = list(accumulate((hold.end for hold in self._holds), max))

    def between(self, start: float, end: float, most: int, but: str | None = None) -> list[str]:
        """The last few orders to take it, and the first, as one long hold may lie behind thousands that are over."""
        met = range(bisect_right(self._reached, start), bisect_left(self._starts, end))
        found: dict[str, None] = {}
        for place in chain(met[:0:-1][:MOST_SCANNED], met[:1]):
            hold = self._holds[place]
            if hold.end > start and hold.order != but:
                found[hold.order] = None
                if len(found) == most:
                    break
        return list(found)[::-1]
