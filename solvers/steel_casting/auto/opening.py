"""How every method begins: with its kernels compiled, and a first schedule by greedy insertion."""

from functools import cache

import numpy as np

from solvers.core.faults import Unsolved
from solvers.core.search.jit import Ints
from solvers.core.search.moves import warm_up_moves
from solvers.core.search.rng import seeded
from solvers.core.search.run import Run
from solvers.core.search.score import Score
from solvers.steel_casting.arrays import Layout, Shop, layout_of, lengths_in, shop_of
from solvers.steel_casting.auto.feeding import Feeder
from solvers.steel_casting.auto.shop.search import ShopSearch
from solvers.steel_casting.bounds.shifts import CAST_REMEDY
from solvers.steel_casting.construct.dispatch import dispatch
from solvers.steel_casting.construct.insertion import Group, construct, groups_of, no_patterns, on_any_caster
from solvers.steel_casting.construct.placing import place_rigid
from solvers.steel_casting.construct.timeline import empty_timeline
from solvers.steel_casting.evaluate.casts import ideal_starts
from solvers.steel_casting.evaluate.network import costs_now, lift
from solvers.steel_casting.evaluate.timing import Timing
from solvers.steel_casting.exact.search import TreeSearch
from solvers.steel_casting.example import example
from solvers.steel_casting.front.archive import Archive
from solvers.steel_casting.front.ranking import ProvedSchedule
from solvers.steel_casting.front.tracing import never_early
from solvers.steel_casting.schema import CastingRequest, CastingSchedule


def first_schedules(request: CastingRequest, run: Run[CastingSchedule]) -> tuple[Archive, Feeder] | None:
    """Offer a schedule and a front at once. None if there are no heats, or no schedule could be found."""
    if not request.orders:
        run.offer(Score(0.0), lambda: CastingSchedule(operations=[]))
        run.offer_front(lambda: [ProvedSchedule(operations=[])], proved=True)
        return None
    shop = shop_of(request)
    archive, feeder = Archive(request, shop, run), Feeder(request, shop, run.budget, run.seed)
    # A solve that has outgrown its horizon begins again, and must not lose the front that it had.
    for schedule in filter(None, [run.start, *(run.front.build() if run.front else [])]):
        archive.add(layout_of(request, shop, schedule.operations))
    ideal = on_any_caster(ideal_starts(shop, archive.goal.penalties))
    timing, layout = Timing(shop, run.budget), construct(shop, ideal, no_patterns if archive.plans else feeder)
    if layout and len(_past_horizon(shop, layout, run)):
        # Casts that were placed as one rigid block may yet fit the shifts, each task in a stretch of its own.
        layout = timing.pushed(layout, np.r_[ideal.start, np.zeros(len(shop.tasks) - shop.casts)]) or layout
    archive.add(layout)
    if layout and not (archive.plans or run.horizon_grows):
        archive.add(_fitted_to_shifts(request, archive, feeder, ideal, layout))
    if not archive.plans:
        return None
    if not run.move_cost:
        archive.add(never_early(timing, archive.best.layout))
    return archive, feeder


def _fitted_to_shifts(
    request: CastingRequest, archive: Archive, feeder: Feeder, ideal: Layout, layout: Layout
) -> Layout | None:
    """The greedy rule can miss the few ways to feed a cast within its shifts, so the tree seeks one for each."""
    shop, run = archive.shop, archive.run
    group_of, rigid = {cast: group for group in groups_of(shop) for cast in group}, set[Group]()
    while len(casts := _past_horizon(shop, layout, run)):
        # In a fixed sequence the others may only be held up by the first.
        for cast in [casts.min()] if shop.fixed else casts:
            if (group := group_of[cast]) in rigid or not feeder.fit_to_shifts(group, run.horizon):
                if run.best or run.budget.interrupted:
                    return None
                raise _no_room(request, cast)
            rigid.add(group)
        if not (built := construct(shop, ideal, feeder, rigid=rigid)):
            return None
        layout = built
    return layout


def _past_horizon(shop: Shop, layout: Layout, run: Run[CastingSchedule]) -> Ints:
    """The casts that end there, from first to last."""
    ends = (layout.start + lengths_in(shop, layout))[: shop.casts]
    order = np.argsort(ends)
    return order[ends[order] > run.horizon]


def _no_room(request: CastingRequest, cast: int) -> Unsolved:
    return Unsolved(
        f"No room was found for cast {list(request.casts())[cast]} in the ten years that shifts are planned for. "
        f"There is too much work, or no open stretch is long enough to feed it within the wait limits; {CAST_REMEDY}."
    )


def warm_up(request: CastingRequest | None) -> None:
    """Any method may need the annealer and the tree, to feed a tight cast."""
    _call_each_kernel()


def example_request() -> CastingRequest:
    return CastingRequest.model_validate(example() | {"time": {}})


@cache
def _call_each_kernel() -> None:
    opening = first_schedules(example_request(), Run.for_warm_up(1000))
    assert opening is not None
    archive, _ = opening
    shop, budget, layout = archive.shop, archive.run.budget, archive.best.layout
    timing, search = Timing(shop, budget), ShopSearch(shop, seeded(0), budget, archive.add)
    timing.time(layout, archive.goal.penalties)
    costs_now(shop, timing.net)
    lift(shop, timing.net, shop.casts)
    dispatch(shop, timing.net, 0)
    timing.restore(timing.snapshot())
    search.start(layout, archive.goal.penalties)
    search.anneal(1.0, 1)
    search.kick(0.0)
    warm_up_moves()
    TreeSearch(shop, archive.goal, budget).explore(1)
    place_rigid(shop, empty_timeline(shop), layout, np.arange(1))
