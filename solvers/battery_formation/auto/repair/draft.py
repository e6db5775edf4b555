"""A plan that is changed in place. A batch whose contents change gets new lines at the end, so the old ones stay."""

from typing import NamedTuple

import numpy as np

from solvers.battery_formation.arrays.plan import BATCH, LINE, Plan, measure, type_of
from solvers.battery_formation.arrays.shop import Shop
from solvers.core.search.jit import hot, inline
from solvers.core.search.records import Record, Records, record

NO_ORDER = -1
_SIZE = record(batches="i8", lines="i8")


class Draft(NamedTuple):
    lines: Records
    batches: Records
    size: Records
    """How much of each is in use."""


def blank_draft(lines: int, batches: int) -> Draft:
    return Draft(np.zeros(lines, LINE), np.zeros(batches, BATCH), np.zeros(1, _SIZE))


def draft_of(plan: Plan, lines: int, batches: int) -> Draft:
    """With room for so many."""
    draft = blank_draft(lines, batches)
    draft.lines[: len(plan.lines)], draft.batches[: len(plan.batches)] = plan
    draft.size[0] = len(plan.batches), len(plan.lines)
    return draft


def plan_in(draft: Draft) -> Plan:
    """A copy, of a draft that `copy_tidily` has written."""
    batches, lines = draft.size[0].tolist()
    return Plan(draft.lines[:lines].copy(), draft.batches[:batches].copy())


@inline
def copy_batches(source: Draft, target: Draft) -> None:
    """Between two drafts that share their lines."""
    target.size[0] = source.size[0]
    for position in range(source.size[0].batches):
        target.batches[position] = source.batches[position]


@hot
def copy_tidily(source: Draft, target: Draft) -> None:
    """Leave out the lines that no batch has any more."""
    copy_batches(source, target)
    used = 0
    for position in range(source.size[0].batches):
        batch, first = target.batches[position], used
        for line in range(batch.first, batch.past):
            target.lines[used] = source.lines[line]
            target.lines[used].batch = position
            used += 1
        batch.first, batch.past = first, used
    target.size[0].lines = used


@hot
def shift(draft: Draft, source: int, target: int) -> None:
    """Move a batch to another position."""
    batches, step = draft.batches, 1 if target > source else -1
    batches[-1] = batches[source]
    for position in range(source, target, step):
        batches[position] = batches[position + step]
    batches[target] = batches[-1]


@inline
def swap(draft: Draft, one: int, other: int) -> None:
    batches = draft.batches
    batches[-1] = batches[one]
    batches[one] = batches[other]
    batches[other] = batches[-1]


@inline
def drop_if_empty(draft: Draft, position: int) -> None:
    if draft.batches[position].first == draft.batches[position].past:
        draft.size[0].batches -= 1
        shift(draft, position, draft.size[0].batches)


@hot
def refill(shop: Shop, draft: Draft, batch: Record, gone: int, less: int, come: int, more: int, leads: bool) -> bool:
    """The order `gone` has `less` units in the batch, and `come` has `more`. Returns whether a bath holds that.

    The latter is finished first if it `leads`, and otherwise as the last of its type.
    """
    lines, first = draft.lines, draft.size[0].lines
    if first + batch.past - batch.first >= len(lines):
        return False
    past = first + leads
    for line in range(batch.first, batch.past):
        order = np.int64(lines[line].order)
        units = lines[line].units - less * (order == gone)
        if order == come:
            more += units
        elif units:
            lines[past].order, lines[past].units = order, units
            past += 1
    if come != NO_ORDER:
        place = first if leads else past
        lines[place].order, lines[place].units = come, more
        past += not leads
    batch.first, batch.past, draft.size[0].lines = first, past, past
    if first == past:
        return True
    _group_types(shop, lines, first, past)
    measure(shop, lines, batch)
    return batch.fits


@inline
def _group_types(shop: Shop, lines: Records, first: int, past: int) -> None:
    lead, grouped = type_of(shop, lines, first), first
    for line in range(first, past):
        if type_of(shop, lines, line) == lead:
            order, units = lines[line].order, lines[line].units
            for place in range(line, grouped, -1):
                lines[place] = lines[place - 1]
            lines[grouped].order, lines[grouped].units = order, units
            grouped += 1
