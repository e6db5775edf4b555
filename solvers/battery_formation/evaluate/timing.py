"""Time and cost a whole plan, under one of three rules for the unloading order."""

import numpy as np

from solvers.battery_formation.arrays.plan import Plan
from solvers.battery_formation.arrays.shop import Shop
from solvers.battery_formation.evaluate.floor import (
    AS_CHARGED,
    UNLOAD_FIRST,
    Floor,
    empty_floor,
    fill,
    load,
    take_turn,
    unload,
    vacant_slot,
)
from solvers.battery_formation.evaluate.stages import WEIGHTS, cost_of, finished_at
from solvers.core import objective
from solvers.core.search.jit import Floats, hot, inline, kernel
from solvers.core.search.score import Score

# Typed, so that numba compiles `time_plan` once and not for each literal.
BY_RANK = np.int64(0)
"""Of the batches in the baths, the one with the lowest rank leaves first."""
FIRST_CHARGED = np.int64(1)
"""The first to be charged leaves first, unless `take_turn` says otherwise."""
U_BSC = np.int64(2)
"""The paper's greedy rule (section 5.3)."""


def score_of(shop: Shop, plan: Plan, rule: np.int64) -> Score:
    """Time the plan, and say how it ranks among others."""
    completion = np.zeros(len(shop.orders))
    _time(shop, plan, rule, empty_floor(shop.baths, len(plan.batches)), completion)
    charging = shop.families["charge"][plan.batches["family"]].sum()
    return objective.score_of(WEIGHTS, shop.orders, completion, machine_time=charging)


@kernel
def time_plan(shop: Shop, plan: Plan, rule: np.int64) -> float:
    """Write each batch's bath, times and turn. Returns the objective."""
    return _time(shop, plan, rule, empty_floor(shop.baths, len(plan.batches)), np.zeros(len(shop.orders)))


@hot
def _time(shop: Shop, plan: Plan, rule: np.int64, floor: Floor, completion: Floats) -> float:
    pass_through(shop, plan, rule, floor, completion)
    return _total_cost(shop, plan, completion)


@inline
def pass_through(shop: Shop, plan: Plan, rule: np.int64, floor: Floor, completion: Floats) -> None:
    """Send the batches over an empty floor, and write their times and the orders' completions."""
    count = len(plan.batches)
    clock, position, turn, previous = floor.clock[0], 0, 0, 0
    while turn < count:
        if position < count and _enter(shop, plan, floor, position, rule):
            position += 1
            continue
        if rule == U_BSC:
            _bring_forward(floor, _least_tardy(shop, plan, floor))
        leaving, free = floor.slots[clock.head].batch, clock.finisher
        _leave(shop, plan, floor, leaving, completion)
        batch = plan.batches[leaving]
        plan.batches[previous].idle_after = batch.finish_start - free
        batch.turn, batch.idle_after, previous = turn, np.inf, leaving
        turn += 1


@inline
def _enter(shop: Shop, plan: Plan, floor: Floor, position: int, rule: np.int64) -> bool:
    batch = plan.batches[position]
    family = shop.families[batch.family]
    batch.fill_start, filled = fill(shop, floor, family, batch.units, batch.release)
    slot = vacant_slot(shop, floor, family, filled, batch.wanted_bath)
    if slot == UNLOAD_FIRST:
        return False
    batch.bath = floor.slots[slot].bath
    load(shop, floor, slot, position, family, filled, batch.rank if rule == BY_RANK else AS_CHARGED)
    if rule == FIRST_CHARGED:
        take_turn(shop, floor, plan.batches, position)
    batch.charge_start, batch.blocked = floor.clock[0].filler, floor.clock[0].filler > filled
    return True


@inline
def _leave(shop: Shop, plan: Plan, floor: Floor, position: int, completion: Floats) -> None:
    batch = plan.batches[position]
    family, through = shop.families[batch.family], 0
    batch.finish_start, paused = unload(shop, floor, family, batch.units)
    for line in range(batch.first, batch.past):
        through += plan.lines[line].units
        completion[plan.lines[line].order] = finished_at(shop, family, batch.finish_start, through, paused)


@inline
def cost_from(shop: Shop, plan: Plan, position: int, start: float) -> float:
    """What a batch's orders would cost if they completed in it, and it enters the finisher at `start`."""
    batch = plan.batches[position]
    family, through, cost = shop.families[batch.family], 0, 0.0
    for line in range(batch.first, batch.past):
        through += plan.lines[line].units
        cost += cost_of(shop.orders[plan.lines[line].order], finished_at(shop, family, start, through))
    return cost


@inline
def _least_tardy(shop: Shop, plan: Plan, floor: Floor) -> int:
    """Of the baths that are ready, the one with the least positive tardiness; else the first to be charged."""
    clock = floor.clock[0]
    best, least = clock.head, np.inf
    for slot in range(clock.head, clock.front + shop.baths):
        if floor.slots[slot].time > clock.finisher:
            break
        cost = cost_from(shop, plan, floor.slots[slot].batch, clock.finisher)
        if 0 < cost < least:
            best, least = slot, cost
    return best


@inline
def _bring_forward(floor: Floor, slot: int) -> None:
    slots, head = floor.slots, floor.clock[0].head
    bath, batch, time = slots[slot].bath, slots[slot].batch, slots[slot].time
    for place in range(slot, head, -1):
        slots[place] = slots[place - 1]
    slots[head].bath, slots[head].batch, slots[head].time = bath, batch, time


@inline
def _total_cost(shop: Shop, plan: Plan, completion: Floats) -> float:
    total = 0.0
    for index in range(len(completion)):
        total += cost_of(shop.orders[index], completion[index])
    for position in range(len(plan.batches)):
        plan.batches[position].cost = 0.0
    for line in range(len(plan.lines)):
        order = plan.lines[line].order
        plan.batches[plan.lines[line].batch].cost += cost_of(shop.orders[order], completion[order])
    return total


@hot
def keep_turns(plan: Plan) -> None:
    """Make the last timing's unloading order the plan's own, so that `BY_RANK` repeats it."""
    for position in range(len(plan.batches)):
        plan.batches[position].rank = plan.batches[position].turn
