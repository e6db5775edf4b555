"""List scheduling with a knapsack: whenever an oven is free, it takes the batch that saves most per minute.

To run an order now saves what it would cost later, by the objective and by the oven space that it would then take.
With the multipliers of `bounds/periods.py` for that space this is a Lagrangian heuristic. The plain rule values all
space alike, and serves any plant. No batch waits for an order that has yet to arrive.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from solvers.batch_ovens.arrays import TINY, Plant, delay_cost, may_use, usable
from solvers.batch_ovens.bounds.periods import SpaceMultipliers, multiplier_at
from solvers.batch_ovens.construct.knapsack import (
    Knapsack,
    add_item,
    best_profit,
    knapsack_of,
    last_taken,
    shortest_first,
    size_step,
)
from solvers.batch_ovens.evaluate.plan import UNPLACED, Plan, empty_plan, timetable_of
from solvers.core.objective import cost_slope, free_until, has_order_costs, order_cost
from solvers.core.search.budget import Budget
from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.records import Records
from solvers.core.time.arrays import pauses
from solvers.core.time.kernels import closing_time, no_stretches, open_time_until, place, place_near

MOST_STEPS = 160
"""Into which an oven is divided. Sizes are rounded up, and what room that leaves is filled afterwards."""
DECISIONS_PER_CALL = 200
FAR_OFF = 1e30
"""Stands for the target of an order that can wait for ever."""
ROUNDING = 1e-9


class Rule(NamedTuple):
    """How orders are valued."""

    queue: Ints
    """The orders, as an oven looks through them."""
    candidates: int
    """How many it considers, of those that it could take now."""
    target: Floats
    """By order, when it should start."""
    area: Floats
    """By order, the space that it is charged for."""
    multipliers: SpaceMultipliers
    wait: float
    """How long an order that is passed over expects to wait."""
    urgency: float
    """The share of that wait that an order without slack counts as lateness besides. It fades with slack."""


class PlainRuleSettings(NamedTuple):
    candidates: int = 100
    """So few that the rule is quick at any size."""
    space_cost: float = 0.05
    """Of a minute of the mean order's space, in `delay_cost`."""
    urgency: float = 0.5
    size_exponent: float = 0.1
    """See `charged_area`."""
    scarcity_exponent: float = 0.5
    """An order's area also counts by the plant's capacity over what it may use, to this power."""
    duration_exponent: float = 0.0
    """And by its relative duration to this power. If long orders go first, short ones are left to fill the batches."""


PLAIN, WIDE = PlainRuleSettings(), PlainRuleSettings(candidates=800)


class Dispatch(NamedTuple):
    """A dispatch under way."""

    plan: Plan
    clock: Floats
    """By oven; infinite once no order is left for it."""
    turns: Ints
    smallest_first: Ints
    shortest: float
    """Of the durations above 0."""
    step: Floats
    """By oven, of its knapsack."""
    behind: Ints
    """Chains the queue. The last entry is the chain's head and its end."""
    first_release: Floats
    """By order, among it and those behind it."""
    ranking: Ints
    """The orders, shortest first by family."""
    rank: Ints
    marks: Ints
    """A bit for each rank, with which the candidates are sorted."""
    candidates: Ints
    knapsack: Knapsack
    stretches: Records


def plain_rule(plant: Plant, settings: PlainRuleSettings) -> Rule:
    orders = plant.orders
    target = orders["release"].copy()
    if has_order_costs(plant.weights):
        target = np.maximum(target, last_free_start(plant))
    scarcity = plant.capacity.sum() / np.where(usable(plant), plant.capacity, 0).sum(axis=1)
    area = charged_area(plant, settings.size_exponent) * scarcity**settings.scarcity_exponent
    duration = orders["duration"].mean() or 1.0
    area *= (orders["duration"] / duration) ** settings.duration_exponent
    cost = settings.space_cost * (delay_cost(plant) or 1.0) / (orders["size"].mean() or 1.0)
    flat = SpaceMultipliers(np.inf, np.full((1, 2), cost), np.zeros(len(orders), np.int64))
    # By release, so that an oven never looks through orders that have yet to arrive.
    queue = np.lexsort((-orders["duration"], target, orders["release"]))
    return Rule(queue, settings.candidates, target, area, flat, duration, settings.urgency)


def last_free_start(plant: Plant) -> Floats:
    """By order, about the last start at which it costs nothing."""
    return np.minimum(free_until(plant.weights, plant.orders) - plant.orders["duration"], FAR_OFF)


def charged_area(plant: Plant, size_exponent: float) -> Floats:
    """Each order's area times its relative size to this power, as large orders are harder to fit."""
    size = plant.orders["size"]
    return size * plant.orders["duration"] * (size / (size.mean() or 1.0)) ** size_exponent


def completed(plant: Plant, plan: Plan) -> Plan:
    """The orders that the plan leaves out follow those that it has, by the plain rule."""
    if (plan.oven != UNPLACED).all():
        return plan
    rule = plain_rule(plant, PLAIN)
    state = _dispatch_of(plant, rule, plan)
    _advance(plant, rule, state, np.iinfo(np.int64).max)
    return state.plan


def dispatched(plant: Plant, rule: Rule, budget: Budget, until: float) -> Plan | None:
    """From this share of the budget on, the plain rule takes over. None if the solve ends first."""
    state, done = _dispatch_of(plant, rule, empty_plan(len(plant.orders))), False
    while not done and budget.lasts(until):
        done = _advance(plant, rule, state, DECISIONS_PER_CALL)
    return completed(plant, state.plan) if done or not budget.interrupted else None


def _dispatch_of(plant: Plant, rule: Rule, plan: Plan) -> Dispatch:
    count, table = len(plant.orders), timetable_of(plant, plan)
    clock, turns = plant.calendars.opens.copy(), np.full(len(plant.capacity), plan.turn.max() + 1)
    np.maximum.at(clock, table.oven, table.end)
    exact_step, ranking = size_step(plant.orders), shortest_first(plant.orders)
    step = np.where(plant.capacity < exact_step * (MOST_STEPS + 1), exact_step, plant.capacity / MOST_STEPS)
    queue = rule.queue[plan.oven[rule.queue] == UNPLACED]
    behind, first_release = np.empty(count + 1, np.int64), np.full(count + 1, np.inf)
    behind[np.append(count, queue)] = np.append(queue, count)
    first_release[queue[::-1]] = np.minimum.accumulate(plant.orders["release"][queue[::-1]])
    most = min(rule.candidates, count)
    knapsack = knapsack_of(most, int((plant.capacity / step).max()))
    scratch = np.zeros(count // 64 + 1, np.int64), np.empty(most, np.int64), knapsack, no_stretches(len(clock))
    duration = plant.orders["duration"]
    shortest = float(duration.min(where=duration > 0, initial=duration.max())) if count else 0.0
    ovens = clock, turns, np.argsort(plant.capacity, kind="stable"), shortest
    return Dispatch(plan.copy(), *ovens, step, behind, first_release, ranking, np.argsort(ranking), *scratch)


@hot
def _advance(plant: Plant, rule: Rule, state: Dispatch, decisions: int) -> bool:
    """Make about this many decisions, and return whether every order is placed.

    The ovens that are free when the next order can start decide in turn, for as long as one is waiting.
    """
    while decisions > 0:
        now = np.inf
        for oven in range(len(state.clock)):
            now = min(now, state.clock[oven])
        now = max(now, _first_release(state))
        if now == np.inf:
            return True
        for oven in state.smallest_first:
            if state.clock[oven] <= now and _first_release(state) <= now:
                state.clock[oven], decisions = now, decisions - 1
                _decide(plant, rule, state, oven)
    return False


@inline
def _first_release(state: Dispatch) -> float:
    """No order that is left is released sooner."""
    head = len(state.rank)
    while state.behind[head] != head and state.plan.oven[state.behind[head]] != UNPLACED:
        state.behind[head] = state.behind[state.behind[head]]
    return state.first_release[state.behind[head]]


@inline
def _decide(plant: Plant, rule: Rule, state: Dispatch, oven: int) -> None:
    """Load the oven, or put its clock on."""
    start, _ = place_near(plant.calendars, state.stretches, oven, state.clock[oven], state.shortest)
    if start > state.clock[oven]:
        state.clock[oven] = start
    elif _mark_candidates(plant, rule, state, oven):
        first, leader = _best_leader(plant, rule, state, oven, _list_marked(state))
        _fill(plant, rule, state, oven, first, leader)
    else:
        state.clock[oven] = _next_chance(plant, state, oven)


@inline
def _mark_candidates(plant: Plant, rule: Rule, state: Dispatch, oven: int) -> int:
    """Mark the orders that the calendar lets begin now, and return their number."""
    before, clock, marked = len(plant.orders), state.clock[oven], 0
    closes, order = closing_time(plant.calendars, oven, clock), state.behind[before]
    while marked < rule.candidates and state.first_release[order] <= clock:
        wanted = plant.orders[order]
        if state.plan.oven[order] != UNPLACED:
            state.behind[before] = state.behind[order]
        else:
            # Without branches, as which orders pass is as good as random. The sum is what `closing_time` asks for.
            ready = (wanted.release <= clock) & ((clock + wanted.duration <= closes) | (wanted.duration == 0))
            passes = ready & (wanted.size <= plant.capacity[oven]) & plant.allowed[wanted.choice, oven]
            rank = state.rank[order]
            state.marks[rank >> 6] |= np.int64(passes) << (rank & 63)
            before, marked = order, marked + passes
        order = state.behind[order]
    return marked


@inline
def _list_marked(state: Dispatch) -> int:
    count = 0
    for word in range(len(state.marks)):
        bits, state.marks[word] = state.marks[word], 0
        while bits:
            state.candidates[count] = state.ranking[64 * word + trailing_zeros(bits)]  # type: ignore[call-arg]
            bits, count = bits & (bits - 1), count + 1
    return count


@inline
def _next_chance(plant: Plant, state: Dispatch, oven: int) -> float:
    """An order that is no shorter than the last one tried, and ready no sooner, cannot start sooner either."""
    order, soonest, too_long, tried_from = state.behind[len(plant.orders)], np.inf, np.inf, np.inf
    while state.first_release[order] < soonest:
        wanted = plant.orders[order]
        if wanted.release < soonest and state.plan.oven[order] == UNPLACED and may_use(plant, order, oven):
            ready = max(state.clock[oven], wanted.release)
            if wanted.duration < too_long or ready < tried_from:
                start, _ = place(plant.calendars, oven, ready, wanted.duration)
                soonest, too_long, tried_from = min(soonest, start), wanted.duration, ready
        order = state.behind[order]
    return soonest


@inline
def _saving(plant: Plant, rule: Rule, order: int, oven: int, clock: float, end: float) -> float:
    """An order that has missed its target expects to wait as long again, so that none is passed over for ever."""
    wanted, target = plant.orders[order], rule.target[order]
    later = max(target, clock + rule.wait + max(0.0, clock - target))
    # Which oven would take it later is not known, so that guess goes by no calendar, unless `end` includes pauses.
    later_end = later + wanted.duration
    if pauses(plant.calendars, oven) and later_end < FAR_OFF and has_order_costs(plant.weights):
        _, later_end = place(plant.calendars, oven, later, wanted.duration)
    delay = order_cost(plant.weights, wanted, later_end) - order_cost(plant.weights, wanted, end)
    risk = rule.urgency * rule.wait * rule.wait / (rule.wait + max(0.0, target - clock))
    middle = later + wanted.duration / 2 - rule.multipliers.origin
    space = rule.area[order] * multiplier_at(rule.multipliers, order, middle)
    return delay + cost_slope(plant.weights, wanted, np.inf) * risk + space


@inline
def _steps(plant: Plant, state: Dispatch, oven: int, order: int) -> int:
    step = state.step[oven]
    return min(int(plant.orders[order].size / step + (1 - ROUNDING)), int(plant.capacity[oven] / step))


@inline
def _best_leader(plant: Plant, rule: Rule, state: Dispatch, oven: int, count: int) -> tuple[int, int]:
    """Among the candidates, the positions of the best batch's leader and, before it, of its family's first."""
    clock, room = state.clock[oven], int(plant.capacity[oven] / state.step[oven])
    best, chosen, first, rows = -np.inf, (0, 0), 0, 0
    for position in range(count):
        order = state.candidates[position]
        wanted, size = plant.orders[order], _steps(plant, state, oven, order)
        if wanted.family != plant.orders[state.candidates[first]].family:
            first, rows = position, 0
        _, end = place_near(plant.calendars, state.stretches, oven, clock, wanted.duration)
        saving, taken = _saving(plant, rule, order, oven, clock, end), wanted.duration
        if end > state.stretches[oven].until:
            # A batch that runs on takes only the open time that it covers.
            taken = open_time_until(plant.calendars, oven, end) - open_time_until(plant.calendars, oven, clock)
        rate = (saving + best_profit(state.knapsack, rows, room - size)) / (taken + TINY)
        if rate > best:
            best, chosen = rate, (first, position)
        rows = add_item(state.knapsack, rows, order, size, saving, room)
    return chosen


@inline
def _fill(plant: Plant, rule: Rule, state: Dispatch, oven: int, first: int, position: int) -> None:
    """Solve the knapsack of the leader at this position again, as the batch's end is known, and load the oven."""
    knapsack, leader = state.knapsack, state.candidates[position]
    clock, rows = state.clock[oven], 0
    _, end = place(plant.calendars, oven, clock, plant.orders[leader].duration)
    steps = int(plant.capacity[oven] / state.step[oven]) - _steps(plant, state, oven, leader)
    for order in state.candidates[first:position]:
        saving = _saving(plant, rule, order, oven, clock, end)
        rows = add_item(knapsack, rows, order, _steps(plant, state, oven, order), saving, steps)
    room, row = _load(plant, state, oven, leader, plant.capacity[oven]), last_taken(knapsack, rows, steps)
    while row:
        room, steps = _load(plant, state, oven, knapsack.order[row], room), steps - knapsack.size[row]
        row = last_taken(knapsack, row - 1, steps)
    for other in range(position - 1, first - 1, -1):
        room = _load(plant, state, oven, state.candidates[other], room)
    state.clock[oven] = end
    state.turns[oven] += 1


@inline
def _load(plant: Plant, state: Dispatch, oven: int, order: int, room: float) -> float:
    """If the order is waiting and fits. Returns the room that is left."""
    if plant.orders[order].size > room or state.plan.oven[order] != UNPLACED:
        return room
    state.plan.oven[order], state.plan.turn[order] = oven, state.turns[oven]
    return room - plant.orders[order].size
