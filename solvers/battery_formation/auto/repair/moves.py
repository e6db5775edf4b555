"""Random changes to a draft. Each leaves every other batch its contents, its bath and its turn at the finisher."""

from typing import NamedTuple

import numpy as np

from solvers.battery_formation.arrays.plan import ANY_BATH, Plan, room_for
from solvers.battery_formation.arrays.shop import Shop
from solvers.battery_formation.auto.repair.draft import NO_ORDER, Draft, drop_if_empty, refill, shift, swap
from solvers.battery_formation.evaluate.floor import AS_CHARGED
from solvers.core.search.jit import Bools, hot, inline
from solvers.core.search.records import Record
from solvers.core.search.rng import Rng, below, uniform

_SHIFT, _SWAP, _BATH, _CROSS, _FREE, _TURN, _TRANSFER, _TRADE, _SPLIT, _LEAD = range(10)
_KINDS = (_SHIFT,) * 3 + (_SWAP,) * 2 + (_TRANSFER,) * 3 + (_TRADE,) * 2 + (_BATH, _CROSS, _FREE, _TURN, _SPLIT, _LEAD)
"""Each entry is equally likely."""


class RepairMoves(NamedTuple):
    focus: float = 0.2
    """The share of moves that begin at a batch with a new order, if there is one."""
    near: float = 0.4
    """The share that reach no further than there are baths, and two more."""
    to_the_end: float = 0.1
    further: float = 0.6
    """The chance that units pass over a batch of their family for the next one."""
    in_part: float = 0.3
    """The chance that only some of the units that could move do."""


@hot
def change(shop: Shop, draft: Draft, is_new: Bools, settings: RepairMoves, rng: Rng) -> bool:
    """Returns whether there is a candidate. If not, the draft's batches are spoilt."""
    one = _any_batch(draft, is_new, settings, rng)
    other, kind = _any_other(shop, draft, one, settings, rng), _KINDS[below(rng, len(_KINDS))]
    batch, partner = draft.batches[one], draft.batches[other]
    if kind in (_TRANSFER, _TRADE):
        return _exchange(shop, draft, one, kind == _TRADE, settings, rng)
    if kind == _SPLIT:
        return _split(shop, draft, one, other, settings, rng)
    if kind == _LEAD:
        order = _order_of(_any_line(draft, batch, rng))
        return batch.past - batch.first > 1 and refill(shop, draft, batch, NO_ORDER, 0, order, 0, _toss(rng))
    if kind == _BATH:
        batch.wanted_bath, batch.rank = below(rng, shop.baths), AS_CHARGED if _toss(rng) else batch.rank
        return batch.wanted_bath != batch.bath
    if kind == _TURN:
        batch.rank = AS_CHARGED if one == other else np.nextafter(partner.rank, np.inf if _toss(rng) else -np.inf)
    elif kind == _CROSS:
        _cross_baths(draft, min(one, other), batch.bath, below(rng, shop.baths))
    elif kind == _FREE:
        _free_baths(draft, min(one, other), max(one, other), batch.bath if _toss(rng) else ANY_BATH, _toss(rng))
    elif one == other:
        return False
    elif kind == _SHIFT:
        _shift_batch(draft, one, other, rng)
    else:
        _swap_batches(draft, one, other, rng)
    return True


@inline
def _toss(rng: Rng) -> bool:
    return below(rng, 2) == 0


@inline
def _any_batch(draft: Draft, is_new: Bools, settings: RepairMoves, rng: Rng) -> int:
    """Early ones are likelier, since a lost minute costs most there."""
    count = draft.size[0].batches
    drawn = min(below(rng, count), below(rng, count)) if _toss(rng) else below(rng, count)
    for step in range(count if uniform(rng) < settings.focus else 0):
        position = (drawn + step) % count
        for line in range(draft.batches[position].first, draft.batches[position].past):
            if is_new[draft.lines[line].order]:
                return position
    return drawn


@inline
def _any_other(shop: Shop, draft: Draft, one: int, settings: RepairMoves, rng: Rng) -> int:
    count, draw = draft.size[0].batches, uniform(rng)
    if draw < settings.near:
        step = 1 + min(below(rng, shop.baths + 2), below(rng, shop.baths + 2))
        return max(0, min(count - 1, one + (step if _toss(rng) else -step)))
    return count - 1 if draw < settings.near + settings.to_the_end else below(rng, count)


@inline
def _any_line(draft: Draft, batch: Record, rng: Rng) -> Record:
    return draft.lines[batch.first + below(rng, batch.past - batch.first)]


@inline
def _order_of(line: Record) -> int:
    """Signed, as `NO_ORDER` is."""
    return np.int64(line.order)  # type: ignore[return-value]


@inline
def _some_of(units: int, settings: RepairMoves, rng: Rng) -> int:
    return 1 + below(rng, units) if units and uniform(rng) < settings.in_part else units


@inline
def _shift_batch(draft: Draft, source: int, target: int, rng: Rng) -> None:
    """It keeps its bath, takes the best one, or that of the batch whose position it takes."""
    batch, there, choice = draft.batches[source], draft.batches[target], below(rng, 4)
    batch.wanted_bath = ANY_BATH if choice == 0 else there.bath if choice == 1 else batch.wanted_bath
    batch.rank = AS_CHARGED if below(rng, 3) else batch.rank if _toss(rng) else there.rank
    shift(draft, source, target)


@inline
def _swap_batches(draft: Draft, one: int, other: int, rng: Rng) -> None:
    """They take each other's bath or keep their own, and mostly take each other's turn."""
    first, second = draft.batches[one], draft.batches[other]
    if _toss(rng):
        first.wanted_bath, second.wanted_bath = second.wanted_bath, first.wanted_bath
    first.rank, second.rank = (second.rank, first.rank) if below(rng, 3) else (AS_CHARGED, AS_CHARGED)
    swap(draft, one, other)


@inline
def _cross_baths(draft: Draft, first: int, one: int, other: int) -> None:
    """From this position on, two baths do each other's work."""
    for batch in draft.batches[first : draft.size[0].batches]:
        batch.wanted_bath = other if batch.bath == one else one if batch.bath == other else batch.bath


@inline
def _free_baths(draft: Draft, first: int, last: int, bath: int, with_turns: bool) -> None:
    """The batches of one bath, or of any, take the best. A bath that is down holds up the line until all have left."""
    for batch in draft.batches[first : last + 1]:
        if bath in (ANY_BATH, np.int64(batch.bath)):
            batch.wanted_bath, batch.rank = ANY_BATH, AS_CHARGED if with_turns else batch.rank


@inline
def _split(shop: Shop, draft: Draft, one: int, other: int, settings: RepairMoves, rng: Rng) -> bool:
    """Units get a batch of their own."""
    count, line = draft.size[0].batches, _any_line(draft, draft.batches[one], rng)
    order, units = _order_of(line), _some_of(line.units, settings, rng)
    if count + 1 >= len(draft.batches) or units == draft.batches[one].units:
        return False
    new = draft.batches[count]
    new.first, new.past, new.wanted_bath, new.rank = 0, 0, ANY_BATH, AS_CHARGED
    fits = refill(shop, draft, draft.batches[one], order, units, NO_ORDER, 0, False)
    fits &= refill(shop, draft, new, NO_ORDER, 0, order, units, False)
    draft.size[0].batches += 1
    shift(draft, count, other + below(rng, 2))
    return fits


@inline
def _exchange(shop: Shop, draft: Draft, one: int, trades: bool, settings: RepairMoves, rng: Rng) -> bool:
    """Units go to another batch of their family, which may send some back."""
    giver, step = draft.batches[one], 1 if _toss(rng) else -1
    line, other = _any_line(draft, giver, rng), one + step
    order, plan = _order_of(line), Plan(draft.lines, draft.batches)
    while 0 <= other < draft.size[0].batches:
        suits = draft.batches[other].family == giver.family and (trades or room_for(shop, plan, other, order) > 0)
        if suits and uniform(rng) >= settings.further:
            break
        other += step
    if not 0 <= other < draft.size[0].batches:
        return False
    taker, returned, back = draft.batches[other], NO_ORDER, 0
    if trades:
        traded = _any_line(draft, taker, rng)
        units, returned, back = line.units, _order_of(traded), traded.units
        if _toss(rng):
            units = back = min(units, back)
    else:
        units = _some_of(min(line.units, room_for(shop, plan, other, order)), settings, rng)
    if returned == order or not refill(shop, draft, taker, returned, back, order, units, _toss(rng)):
        return False
    fits = refill(shop, draft, giver, order, units, returned, back, trades and _toss(rng))
    drop_if_empty(draft, one)
    return fits
