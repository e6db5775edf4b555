"""Simulated annealing on tardiness plus the price of the operations moved. Each candidate is timed in full."""

from typing import NamedTuple

import numpy as np

from solvers.battery_formation.arrays.plan import Plan
from solvers.battery_formation.arrays.shop import Shop
from solvers.battery_formation.auto.repair.draft import Draft, blank_draft, copy_batches, copy_tidily, draft_of
from solvers.battery_formation.auto.repair.moves import RepairMoves, change
from solvers.battery_formation.evaluate.floor import Floor, copy_floor, empty_floor
from solvers.battery_formation.evaluate.moved import OldPlaces, count_moved
from solvers.battery_formation.evaluate.stages import cost_of
from solvers.battery_formation.evaluate.timing import BY_RANK, pass_through
from solvers.core.search.incumbent import precedes
from solvers.core.search.jit import Bools, Floats, hot, inline
from solvers.core.search.records import Records, record
from solvers.core.search.rng import Rng, allowance
from solvers.core.search.score import differ

_LINE_ROOM, _SPARE_LINES = 4, 64
"""A draft has room for so many times the lines that it began with, and so many more."""
_FLOW_PRICE = 0.01
"""In the tie, of the mean completion. Plant time costs 1."""

_STATE = record(cost="f8", tie="f8", best_cost="f8", best_tie="f8", tidy_at="i8")


class Walk(NamedTuple):
    current: Draft
    candidate: Draft
    """It shares the lines of `current`."""
    best: Draft
    spare: Draft
    state: Records
    old: OldPlaces
    is_new: Bools
    move_cost: float
    empty: Floor
    floor: Floor
    completion: Floats


def walk_from(shop: Shop, plan: Plan, old: OldPlaces, move_cost: float) -> Walk:
    """The plan is timed, and has fewer batches than `old` has room for."""
    room, orders = (_LINE_ROOM * len(plan.lines) + _SPARE_LINES, len(old.by_turn)), len(shop.orders)
    current, state = draft_of(plan, *room), np.zeros(1, _STATE)
    current.batches["wanted_bath"], current.batches["rank"] = current.batches["bath"], current.batches["turn"]
    state[0] = np.inf, np.inf, np.inf, np.inf, room[0] // 2
    return Walk(
        current=current,
        candidate=Draft(current.lines, current.batches.copy(), current.size.copy()),
        best=blank_draft(*room),
        spare=blank_draft(*room),
        state=state,
        old=old,
        is_new=np.diff(old.first_part)[:orders] == 0,
        move_cost=float(move_cost),
        empty=empty_floor(shop.baths, 0),
        floor=empty_floor(shop.baths, room[1]),
        completion=np.zeros(orders),
    )


@hot
def anneal_plan(
    shop: Shop, walk: Walk, moves: RepairMoves, steps: int, temperature: float, tie_temperature: float, rng: Rng
) -> None:
    """A walk's first step takes the plan as it is."""
    state, candidate = walk.state[0], walk.candidate
    for _ in range(steps):
        copy_batches(walk.current, candidate)
        if state.cost < np.inf and not change(shop, candidate, walk.is_new, moves, rng):
            continue
        plan, limit = Plan(candidate.lines, candidate.batches[: candidate.size[0].batches]), state.cost
        limit += allowance(rng, temperature)
        cost, tie = _timed(shop, walk, plan)
        if cost > limit:
            continue
        cost += walk.move_cost * count_moved(walk.old, plan)
        if cost <= limit if differ(cost, state.cost) else tie <= state.tie + allowance(rng, tie_temperature):
            _accept(walk, plan, cost, tie)


@inline
def _timed(shop: Shop, walk: Walk, plan: Plan) -> tuple[float, float]:
    """The objective, and the ties in one number."""
    copy_floor(walk.floor, walk.empty, shop.baths)
    pass_through(shop, plan, BY_RANK, walk.floor, walk.completion)
    cost, flow, plant_time = 0.0, 0.0, walk.floor.clock[0].finisher
    for order in range(len(shop.orders)):
        cost += cost_of(shop.orders[order], walk.completion[order])
        flow += walk.completion[order]
    for batch in plan.batches:
        plant_time += shop.families[batch.family].charge
    return cost, plant_time + _FLOW_PRICE * flow / len(shop.orders)


@inline
def _accept(walk: Walk, plan: Plan, cost: float, tie: float) -> None:
    """Each batch now wants the bath that it got. Its rank is a time, so that one `AS_CHARGED` finds its turn."""
    state, rank = walk.state[0], -np.inf
    for position in walk.old.by_turn[: len(plan.batches)]:
        batch = plan.batches[position]
        rank = max(batch.finish_start, np.nextafter(rank, np.inf))
        batch.wanted_bath, batch.rank = batch.bath, rank
    copy_batches(walk.candidate, walk.current)
    state.cost, state.tie = cost, tie
    if precedes(cost, tie, state.best_cost, state.best_tie):
        state.best_cost, state.best_tie = cost, tie
        copy_tidily(walk.current, walk.best)
    if walk.current.size[0].lines > state.tidy_at:
        copy_tidily(walk.current, walk.spare)
        copy_tidily(walk.spare, walk.current)
