"""The valid plans that can be made of a schedule that no longer fits the request."""

import math
from collections.abc import Iterator

import numpy as np

from solvers.core.search.budget import Budget
from solvers.core.search.jit import Bools, Floats
from solvers.core.time.arrays import any_closes
from solvers.core.time.horizon import plant_calendars
from solvers.core.tolerance import EPS, differs
from solvers.steel_casting.arrays import Layout, Shop, layout_of, lengths_in
from solvers.steel_casting.auto.feeding import Feeder
from solvers.steel_casting.construct.dispatch import dispatch
from solvers.steel_casting.construct.insertion import Group, construct, groups_of, tasks_of
from solvers.steel_casting.evaluate import flow
from solvers.steel_casting.evaluate.casts import ideal_starts
from solvers.steel_casting.evaluate.costs import Goal, Plan
from solvers.steel_casting.evaluate.network import lift
from solvers.steel_casting.evaluate.timing import FEASIBILITY, Timing, queue_order
from solvers.steel_casting.schema import CastingRequest, CastingSchedule

EFFORT = 20_000_000
"""For the best times; some tenths of a second. A larger shop keeps its first valid times, for the search to better."""
FEEDING_SHARE, FEEDING_STEPS = 0.25, 20_000
"""Of the time limit, and the most iterations, for casts that are hard to feed."""


def mended_plans(request: CastingRequest, shop: Shop, schedule: CastingSchedule, budget: Budget) -> Iterator[Plan]:
    """Tasks keep their machines and their order. A new heat joins its cast's queues where it overlaps least.

    A new cast, or one whose queues no longer allow its wait limits, is placed afresh in the gaps. With a move cost
    there are also plans in which work does not wait for a machine that has closed.
    """
    goal = Goal(request.weights.earliness, request.weights.tardiness)
    timing, old = Timing(shop, budget), layout_of(request, shop, schedule.operations)
    ideal, retimed = ideal_starts(shop, goal.penalties), _retimed_casts(request, schedule)
    feeder = Feeder(request, shop, budget.aside(FEEDING_SHARE * request.options.time_limit, FEEDING_STEPS))
    for staying in [old, *(_off_closed_machines(request, shop, old) if request.options.move_cost else ())]:
        if (kept := _what_fits(timing, staying, retimed)) is None:
            return
        wanted = Layout(staying.machine[: shop.casts], ideal)
        for starts in _likely_times(shop, kept, ideal) if staying is old else [kept.start]:
            whole = _completed(timing, timing.pushed(kept, starts), wanted, feeder)
            if whole and (valid := timing.just_in_time(_cheapest(timing, whole, goal), passes_pins=False)):
                yield Plan(shop, valid)
        if budget.interrupted:
            return


def _off_closed_machines(request: CastingRequest, shop: Shop, old: Layout) -> Iterator[Layout]:
    """The old layout without the tasks whose machines are now closed at their times, and then without their casts."""
    hit: Bools = np.zeros(len(shop.tasks), np.bool_)
    lengths = lengths_in(shop, old)
    for machine, calendar in enumerate(plant_calendars(request).values()):
        own = np.flatnonzero(old.machine == machine)
        hit[own] = calendar.place_each(old.start[own], lengths[own])[0] > old.start[own] + EPS
    if hit[shop.casts :].any():
        yield Layout(np.where(hit, -1, old.machine), old.start)
    if hit.any():
        yield Layout(np.where(np.isin(shop.tasks["cast"], shop.tasks["cast"][hit]), -1, old.machine), old.start)


def _retimed_casts(request: CastingRequest, schedule: CastingSchedule) -> set[int]:
    """Those with a heat whose time on its machine has changed. In a conflict they give way before the others."""
    stages = {stage.id: stage for stage in request.plant.stages}
    heats = {heat.id: (cast, heat) for cast, own in enumerate(request.casts().values()) for heat in own}
    casts = set()
    for each in schedule.operations:
        if each.order in heats and each.stage in stages:
            cast, heat = heats[each.order]
            if differs(each.end, each.start + heat.times_at(stages[each.stage]).get(each.machine, -1.0)):
                casts.add(cast)
    return casts


def _what_fits(timing: Timing, old: Layout, retimed: set[int]) -> Layout | None:
    """The old queues with new heats worked in, less the casts that are new or that these queues cannot feed.

    None if the budget ends first.
    """
    shop, net = timing.shop, timing.net
    group_of = {cast: group for group in groups_of(shop) for cast in group}
    changed = retimed | set(shop.tasks["cast"][old.machine < 0].tolist())
    machine = old.machine.copy()
    for group in {group_of[cast] for cast in [*np.flatnonzero(old.machine[: shop.casts] < 0), *_misqueued(shop, old)]}:
        machine[tasks_of(shop, group)] = -1
    timing.load(Layout(machine, old.start), FEASIBILITY, in_stretches=False)
    for cast in sorted(changed):
        if machine[cast] >= 0:
            dispatch(shop, net, cast)
    timing.load(timing.layout(), FEASIBILITY, in_stretches=False)
    while not timing.optimise():
        if timing.budget.interrupted:
            return None
        casts = _casts_in_conflict(timing)
        _evict(timing, group_of[next((cast for cast in casts if cast in changed), casts[0])])
    return timing.layout()


def _misqueued(shop: Shop, old: Layout) -> list[int]:
    """Casts that share a caster with one whose heats are listed among theirs, which a fixed sequence forbids."""
    order = queue_order(shop, old)
    before, after = order[:-1], order[1:]
    same = (old.machine[before] == old.machine[after]) & (old.machine[after] >= 0) & shop.fixed
    return after[same & (shop.tasks["last_listed"][before] > shop.tasks["listed"][after])].tolist()


def _casts_in_conflict(timing: Timing) -> list[int]:
    net = timing.net
    arc = net.arcs[net.state["cycle"][0]]
    tasks = [arc["tail"]]
    while tasks[-1] != arc["head"]:
        tasks.append(net.arcs["tail"][net.marks["via"][tasks[-1]]])
    return timing.shop.tasks["cast"][[task for task in tasks if timing.net.nodes["machine"][task] >= 0]].tolist()


def _evict(timing: Timing, group: Group) -> None:
    for task in tasks_of(timing.shop, group).tolist():
        lift(timing.shop, timing.net, task)


def _likely_times(shop: Shop, kept: Layout, ideal: Floats) -> list[Floats]:
    """Times decide between which downtime windows a task stays, and `time.start` may have moved under them."""
    placed = kept.machine[: shop.casts] >= 0
    if not (any_closes(shop.calendars) and placed.any()):
        return [kept.start]
    return [kept.start, kept.start + np.floor(np.median((ideal - kept.start[: shop.casts])[placed]))]


def _completed(timing: Timing, kept: Layout | None, wanted: Layout, feeder: Feeder) -> Layout | None:
    shop = timing.shop
    if kept is None or (kept.machine >= 0).all():
        return kept
    if not shop.fixed:
        return construct(shop, wanted, feeder, kept)
    # The listing gives the order, so a fresh schedule need only say which machines the new casts take.
    fresh, placed = construct(shop, wanted, feeder), kept.machine >= 0
    return fresh and timing.pushed(Layout(*(np.where(placed, *pair) for pair in zip(kept, fresh, strict=True))))


def _cheapest(timing: Timing, layout: Layout, goal: Goal) -> Layout:
    timing.load(layout, goal.penalties)
    return timing.layout() if flow.optimise(timing.net, math.inf, EFFORT) == flow.OPTIMAL else layout
