"""A long plan, built a few casts at a time. A move costs time in proportion to the plan, so parts anneal faster."""

import numpy as np

from solvers.core.budget import Budget
from solvers.core.calendar_kernels import Calendars
from solvers.core.jit import Floats, Ints
from solvers.core.rng import Rng
from solvers.steel_casting.arrays import Layout, Shop, lengths_in, shop_of
from solvers.steel_casting.common.building.construct import construct
from solvers.steel_casting.common.local.search import Search
from solvers.steel_casting.common.times.timing import Prices
from solvers.steel_casting.schema import CastingRequest

HEATS_PER_STEP = 32


def rolled(
    request: CastingRequest, shop: Shop, plan: Layout, prices: Prices, rng: Rng, budget: Budget, until: float
) -> Layout | None:
    """For a free sequence. Each step anneals the next casts, and keeps the earlier half as downtime for the rest.

    The caller must time the whole, which may fail: work of no length is not kept apart by downtime.
    """
    casts, bare = list(request.casts().values()), _without_downtime(request)
    layout, done = Layout(np.full(len(shop.tasks), -1), np.zeros(len(shop.tasks))), np.zeros(shop.casts, np.bool_)
    step = max(shop.begins.shape[1] - 2, HEATS_PER_STEP * shop.casts // len(shop.heats))
    waiting, floor = np.argsort(plan.start, kind="stable"), 0.0
    while len(waiting):
        chosen = np.sort(waiting[: 2 * step])
        own = np.flatnonzero(np.isin(shop.tasks["cast"], chosen))
        part = shop_of(bare.model_copy(update={"orders": [heat for cast in chosen for heat in casts[cast]]}))
        part = part._replace(calendars=_booked(shop, layout, done, floor, part.tasks["setup"].max()))
        wishes, carried = Layout(plan.machine[chosen], plan.start[chosen]), Layout(*(each[own] for each in layout))
        first = construct(part, wishes, lambda group: None, carried, budget)
        if first is None:
            return None
        found = [first]
        search = Search(part, rng, budget, found.append)
        if budget.fraction < until and search.start(first, prices):
            search.anneal(budget.fraction + (until - budget.fraction) * min(1, step / max(1, len(waiting) - step)))
        layout.machine[own], layout.start[own] = found[-1]
        done[chosen[np.argsort(layout.start[chosen])[: step if len(chosen) < len(waiting) else None]]] = True
        waiting, floor = waiting[~done[waiting]], max(floor, layout.start[own].min())
    return layout


def _without_downtime(request: CastingRequest) -> CastingRequest:
    """Reading a long calendar again for every step would cost more than the step."""
    stages = [
        stage.model_copy(update={"machines": [each.model_copy(update={"downtime": []}) for each in stage.machines]})
        for stage in request.plant.stages
    ]
    return request.model_copy(update={"plant": request.plant.model_copy(update={"stages": stages})})


def _booked(shop: Shop, layout: Layout, done: Ints, floor: float, setup: float) -> Calendars:
    """The calendars from `floor` on, with the work that is `done` as downtime."""
    old, tasks = shop.calendars, np.flatnonzero(done[shop.tasks["cast"]])
    machine = np.r_[np.repeat(np.arange(len(old.opens)), np.diff(old.first)), layout.machine[tasks]]
    start = np.r_[old.start, layout.start[tasks] - shop.tasks["setup"][tasks]]
    end = np.r_[old.end, (layout.start + lengths_in(shop, layout))[tasks] + setup * (tasks < shop.casts)]
    relevant = (end > floor) & (end > start)
    each = [_merged(start[own], end[own]) for at in range(len(old.opens)) for own in [relevant & (machine == at)]]
    return Calendars(
        opens=np.maximum(old.opens, floor),
        longest_stretch=np.full(len(each), np.inf),
        first=np.cumsum([0, *(len(starts) for starts, _ in each)]),
        start=np.concatenate([starts for starts, _ in each]),
        end=np.concatenate([ends for _, ends in each]),
    )


def _merged(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(start)
    start, end = start[order], np.maximum.accumulate(end[order])
    apart = start > np.r_[-np.inf, end[:-1]][: len(start)]
    return start[apart], end[np.roll(apart, -1)]
