"""Batches just beyond the freeze that the plan finishes before fixed ones.

Free work goes after the fixed work on the finisher too. So if they were free, they would block their baths until then.
"""

import math
from itertools import accumulate, takewhile

from solvers.battery_formation.schema import FormationBatch
from solvers.core.replan.carry_over import CarryOver
from solvers.core.replan.work import Work
from solvers.core.tolerance import EPS

_MOST_PER_BATH = 2
"""Each one that is fixed keeps a rush order waiting, so a long run of overtaking is cut where that delays least."""


def overtakers(carry: CarryOver) -> list[Work]:
    """The next few to be filled, after which free work waits least for the finisher."""
    situation = carry.situation
    works = sorted((work for work in situation.works if not work.is_gone), key=lambda work: _planned(work).fill_start)
    fixed = list(takewhile(lambda work: work.is_fixed, works))
    free = works[len(fixed) :]
    has_new_pin = any(work.given is not None and not situation.has_begun(work) for work in fixed)
    if not fixed or has_new_pin or any(work.is_fixed for work in free):
        return []
    old, unpinned = {order.id: order for order in situation.old.orders}, set(situation.body.unpin)

    def is_as_planned(order: str) -> bool:
        return order not in unpinned and situation.book.lots[order].model_dump() == old[order].model_dump()

    most = _MOST_PER_BATH * len(situation.new.plant.baths)
    near = list(takewhile(lambda work: all(map(is_as_planned, work.orders)), free[:most]))
    held = accumulate((carry.end(work.entry) for work in near), max, initial=max(carry.end(_planned(w)) for w in fixed))
    wanted = list(accumulate((work.entry.finish_start for work in reversed(free)), min, initial=math.inf))
    waits = [max(0.0, until - start) for until, start in zip(held, reversed(wanted), strict=False)]
    return near[: next(count for count, wait in enumerate(waits) if wait <= min(waits) + EPS)]


def _planned(work: Work) -> FormationBatch:
    """Late work pushes the rest along in the same order, so the plan's own times tell that order best."""
    return work.planned or work.entry
