"""Changeover tables for compiled code, in memory that grows with the entries given."""

from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from solvers.core.request.changeovers import ChangeoverPlant, ChangeoverTable
from solvers.core.search.jit import Floats, Ints, hot, inline

ALWAYS_DENSE_CELLS = 2**20
CELLS_PER_ENTRY = 8
"""Tables are hashed where they have more cells than both of these allow."""
_EMPTY = -1


class Changeovers(NamedTuple):
    """A machine's changeover from product a to b is cell `offset[machine] + a * width + b`.

    Where the entries given fill enough of the cells, `times` holds every cell and `keys` is empty. Otherwise the
    two are a hash table of the entries, in which the plant's table has offset 0.
    """

    times: Floats
    keys: Ints
    offset: Ints
    width: int
    """The number of products. The last is "no product", which needs no changeover to or from it."""
    default: float


class Entries(NamedTuple):
    """One posted table, without the products that today's plan cannot meet."""

    before: Ints
    after: Ints
    time: Floats


@inline
def changeover(table: Changeovers, machine: int, before: int, after: int) -> float:
    cell = before * table.width + after
    if len(table.keys) == 0:
        return table.times[np.uint64(table.offset[machine] + cell)]
    if before == after or max(before, after) == table.width - 1:
        return 0.0
    return _look_up(table.keys, table.times, table.offset[machine], cell, table.default)


@inline
def _probe(keys: Ints, key: int) -> int:
    """Where the key is, or would go. The table's size is a power of two, and it is never full."""
    mask = len(keys) - 1
    place = ((key * 0x2545F4914F6CDD1D) >> 32) & mask
    while keys[place] != key and keys[place] != _EMPTY:
        place = (place + 1) & mask
    return place


@hot
def _look_up(keys: Ints, times: Floats, offset: int, cell: int, default: float) -> float:
    place = _probe(keys, offset + cell)
    if keys[place] == _EMPTY and offset:
        place = _probe(keys, cell)
    return default if keys[place] == _EMPTY else times[place]


@hot
def fill_hash_table(keys: Ints, times: Floats, cells: Ints, values: Floats) -> None:
    for index in range(len(cells)):
        place = _probe(keys, cells[index])
        keys[place], times[place] = cells[index], values[index]


def read_changeovers(plant: ChangeoverPlant, products: dict[str, int], ordered: int) -> tuple[Changeovers, Floats]:
    """The tables, and by machine and product a lower bound on the changeover from any other ordered product.

    The first `ordered` of the products have orders, and the rest are only initial products.
    """
    width, default = len(products) + 1, float(plant.default_changeover)
    posted = [plant.changeovers, *(machine.changeovers for machine in plant.machines if machine.changeovers)]
    tables = [_entries(table, products, ordered) for table in posted]
    has_own = np.array([bool(machine.changeovers) for machine in plant.machines])
    table_of = np.cumsum(has_own, dtype=np.int64) * has_own
    given = sum(len(table.time) for table in tables)
    dense = len(tables) * width**2 <= max(ALWAYS_DENSE_CELLS, CELLS_PER_ENTRY * given)
    times, keys = _dense(tables, width, default) if dense else _hashed(tables, width, given)
    shared = _cheapest_into(tables[0], ordered, np.full(ordered, default))
    cheapest = np.array([shared, *(_cheapest_into(table, ordered, shared) for table in tables[1:])])
    return Changeovers(times, keys, table_of * width**2, width, default), cheapest[table_of]


def _entries(table: ChangeoverTable, products: dict[str, int], ordered: int) -> Entries:
    rows = {products[before]: row for before, row in table.items() if before in products}
    before = np.repeat(np.array(list(rows), np.int32), [len(row) for row in rows.values()])
    after = np.fromiter(map(products.get, chain.from_iterable(rows.values()), repeat(ordered)), np.int32, len(before))
    time = np.fromiter(chain.from_iterable(row.values() for row in rows.values()), np.float64, len(before))
    used = (after < ordered) & (after != before)
    return Entries(before[used], after[used], time[used])


def _dense(tables: list[Entries], width: int, default: float) -> tuple[Floats, Ints]:
    times = np.full((len(tables), width, width), default)
    np.fill_diagonal(times[0], 0.0)
    times[0, -1, :] = times[0, :, -1] = 0.0
    for index, table in enumerate(tables):
        times[index] = times[0]
        times[index, table.before, table.after] = table.time
    return times.ravel(), np.empty(0, np.int64)


def _hashed(tables: list[Entries], width: int, given: int) -> tuple[Floats, Ints]:
    size = 2 ** (2 * given + 1).bit_length()
    times, keys = np.zeros(size), np.full(size, _EMPTY, np.int64)
    for index, table in enumerate(tables):
        fill_hash_table(keys, times, (index * width + table.before.astype(np.int64)) * width + table.after, table.time)
    return times, keys


def _cheapest_into(table: Entries, ordered: int, otherwise: Floats) -> Floats:
    """`otherwise` is the bound for the pairs that this table leaves out."""
    among = table.before < ordered
    complete = np.bincount(table.after[among], minlength=ordered) == ordered - 1
    cheapest = np.where(complete, np.inf, otherwise)
    np.minimum.at(cheapest, table.after[among], table.time[among])
    return cheapest
