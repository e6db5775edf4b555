"""Simulated annealing over batches and their sequences: the general search, which honours every field.

A batch starts as soon as its oven and its last order allow, so to put an order that has yet to arrive into a
batch is to hold the batch back for it. A makespan is sought as tardiness against one due date below the best.
Weighted sums, and the blend of the objective with its ties, are followed at their prices.
"""

from typing import NamedTuple

import numpy as np

from solvers.batch_ovens.arrays import Plant, delay_cost
from solvers.batch_ovens.auto import moves
from solvers.batch_ovens.auto.reassign import reassign
from solvers.batch_ovens.evaluate.drafts import Batches, batches_of, changes_anything
from solvers.batch_ovens.evaluate.moved import Moved, more_moved, moved_of, note_moved
from solvers.batch_ovens.evaluate.plan import IMPROVED, Plan, score_of, timetable_of
from solvers.batch_ovens.evaluate.sequences import (
    Sequences,
    apply_changes,
    finish_of,
    is_affordable,
    note_makespan,
    sequences_of,
    time_all,
)
from solvers.core.objective import MAKESPAN, TARDINESS, Totals, Weights, free_until, is_additive, order_cost, total
from solvers.core.search.cooling import cooling_factor
from solvers.core.search.incumbent import precedes
from solvers.core.search.jit import Ints, hot, inline
from solvers.core.search.moves import HOME
from solvers.core.search.records import Records, record
from solvers.core.search.rng import Rng, allowance, below, uniform
from solvers.core.search.score import Score

BY_COSTS, BY_TARGET, BY_SCORE = range(3)
"""A new best is told by the sum of the orders' costs; by a makespan, with all orders due at a target below the
best; or by the whole score, ties included."""
PROGRESS = record(best="f8", tardiness="f8", plant_time="f8", flow_time="f8", gains="i8")
RULES = record(step="f8", judged="i8", by_length="?", move_cost="f8", move_price="f8")
"""`move_cost` is in the score, and `move_price` is the same in the units of the weights that the moves see."""
NO_HOMES = np.zeros(0, HOME)

# A move is of the first kind whose number is above a uniform draw, and otherwise an exchange.
REASSIGN, TRADE_RUNS, SPLIT_OFF, REGROUP = 0.12, 0.53, 0.68, 0.78
TIME_COST, TARGET_TIME_COST = 0.05, 0.5
"""Of a unit of an oven's time: in `delay_cost` for the mean oven, and under a target in its capacity."""
FILL_REWARD = 0.3
"""Of the price of machine time. It leads the search, and is no part of the score."""
TARGET_WEIGHT = 0.2
"""Under a target, an order weighs its size plus this share of the mean capacity."""
ORDERS_PER_MOVE = 8
"""To copy or score a plan takes a move's time for so many orders, so the next look for a best one waits that long."""


class Sequencing(NamedTuple):
    batches: Batches
    sequences: Sequences
    weights: Weights
    """The request's own. The plant that the moves see may have others."""
    progress: Records
    rules: Records
    """One record each."""
    moved: Moved
    best: Plan


class Aim(NamedTuple):
    """What a round asks of the search."""

    horizon: float = np.inf
    step: float = 0.0
    """How far below the best makespan the target lies."""
    blend: Weights | None = None
    """The prices to follow, in a search on ties."""
    by_length: bool = False
    """Whether the moves bring orders of like duration together, and not those that are needed at the same time."""
    packs: bool = True
    """Whether full batches earn `FILL_REWARD`. It would drown a tie that counts for less than machine time."""
    homes: Records = NO_HOMES
    move_cost: float = 0.0
    """With that, `homes` gives each order's place in `start_from`."""


def sequencing_of(plant: Plant, plan: Plan, best: float, aim: Aim, shuffled: Ints) -> tuple[Plant, Sequencing]:
    """A search from `plan` for an objective below `best`, and the plant as that search sees it."""
    table, weights, score = timetable_of(plant, plan), plant.weights, Score(best, (np.inf,) * 3)
    if aim.blend:
        judged, score, plant = BY_SCORE, score_of(plant, plan), plant._replace(weights=aim.blend)
        time_cost = np.full(len(plant.capacity), aim.blend.machine_time)
    elif weights == MAKESPAN and not aim.move_cost:
        orders = plant.orders.copy()
        orders["due"], orders["weight"] = best - aim.step, orders["size"] + TARGET_WEIGHT * plant.capacity.mean()
        judged, plant = BY_TARGET, plant._replace(orders=orders, weights=TARDINESS)
        time_cost = TARGET_TIME_COST * plant.capacity
    else:
        judged = BY_COSTS if is_additive(weights) and not (weights.machine_time or aim.move_cost) else BY_SCORE
        time_cost = weights.machine_time + TIME_COST * delay_cost(plant) * plant.capacity / plant.capacity.mean()
    orders, by_length = plant.orders, aim.by_length or judged == BY_TARGET
    needed = np.maximum(free_until(plant.weights, orders), table.by_order(table.end))
    neighbours = np.lexsort((shuffled, orders["duration"] if by_length else needed, orders["family"]))
    batches = batches_of(plant, table, neighbours)
    sequences = sequences_of(
        plant, table, batches, time_cost, aim.horizon, aim.packs * FILL_REWARD * plant.weights.machine_time
    )
    moved = moved_of(aim.homes, batches, sequences)
    if aim.move_cost:
        score = score_of(plant._replace(weights=weights), plan)
    progress = np.array([(score.objective + aim.move_cost * moved.counts.sum(), *score.ties, 0)], PROGRESS)
    move_price = aim.move_cost * max(plant.weights) / max(weights)
    rules = np.array([(aim.step, judged, by_length, aim.move_cost, move_price)], RULES)
    return plant, Sequencing(batches, sequences, weights, progress, rules, moved, plan.copy())


def plan_of(search: Sequencing) -> Plan:
    """Where the search stands now."""
    return Plan(*(search.batches.all[field][search.batches.batch_of] for field in ("oven", "position")))


@hot
def anneal(plant: Plant, search: Sequencing, focus: Ints, rng: Rng, steps: int, hottest: float, coldest: float) -> None:
    """Each step tries a move for one of the orders in `focus`."""
    batches, sequences, move_price = search.batches, search.sequences, search.rules[0].move_price
    temperature, cooling = hottest, cooling_factor(hottest, coldest, steps)
    costs, next_look = time_all(plant, batches, sequences), 0
    for step in range(steps):
        temperature *= cooling
        changes, slots = _propose(plant, search, rng, focus[below(rng, len(focus))])
        allowed_rise = allowance(rng, temperature) if changes else 0.0
        if move_price:
            allowed_rise -= move_price * more_moved(batches, sequences, search.moved, changes)
        accepted = changes > 0 and is_affordable(plant, batches, sequences, changes, allowed_rise)
        if accepted:
            note_moved(sequences, search.moved, changes if move_price else 0)
            costs += apply_changes(plant, batches, sequences, changes, slots)
        if (accepted and step >= next_look) or step == steps - 1:
            judged, best = search.rules[0].judged, search.progress[0].best * IMPROVED
            if judged == BY_SCORE or (costs < best if judged == BY_COSTS else _ends_before(search, best)):
                costs, next_look = _look(plant, search, costs), step + len(plant.orders) // ORDERS_PER_MOVE


@inline
def _propose(plant: Plant, search: Sequencing, rng: Rng, order: int) -> tuple[int, int]:
    """Draw a move for an order, and return its numbers of changes and of slots."""
    batches, sequences, kind = search.batches, search.sequences, uniform(rng)
    if kind < REASSIGN:
        slots = reassign(plant, batches, sequences, rng, order, search.rules[0].by_length)
    elif kind < SPLIT_OFF:
        instant = moves.any_instant(plant, batches, rng, order)
        if kind < TRADE_RUNS:
            return moves.trade_runs(plant, batches, sequences, rng, batches.batch_of[order], instant), 0
        slots = moves.split_off(plant, batches, sequences, rng, order, instant)
    else:
        other = moves.any_neighbour(plant, batches, sequences, rng, order)
        if kind < REGROUP:
            slots = moves.regroup(plant, batches, rng, order, other)
        else:
            slots = moves.exchange(plant, batches, rng, order, other)
    return moves.list_drafts(batches, sequences, slots) if changes_anything(batches, slots) else 0, slots


@inline
def _ends_before(search: Sequencing, instant: float) -> bool:
    """The oven that was last usually still is, which spares a look at the others."""
    if finish_of(search.batches, search.sequences, search.sequences.whole[0].last_oven) >= instant:
        return False
    note_makespan(search.batches, search.sequences)
    return search.sequences.whole[0].makespan < instant


@hot
def _look(plant: Plant, search: Sequencing, costs: float) -> float:
    """Keep a new best, set the target below it if there is one, and return the orders' costs as they then stand."""
    progress, rules, batches = search.progress[0], search.rules[0], search.batches
    if rules.judged != BY_SCORE:
        progress.best = costs if rules.judged == BY_COSTS else search.sequences.whole[0].makespan
    elif not _note_score_if_best(plant, search):
        return costs
    progress.gains += 1
    for order in range(len(plant.orders)):
        held = batches.all[batches.batch_of[order]]
        search.best.oven[order], search.best.turn[order] = held.oven, held.position
        if rules.judged == BY_TARGET:
            held.free_until = plant.orders[order].due = progress.best - rules.step
    return time_all(plant, batches, search.sequences) if rules.judged == BY_TARGET else costs


@inline
def _note_score_if_best(plant: Plant, search: Sequencing) -> bool:
    makespan = costs = machine_time = tardiness = flow_time = 0.0
    for order in range(len(plant.orders)):
        wanted, held = plant.orders[order], search.batches.all[search.batches.batch_of[order]]
        makespan, costs = max(makespan, held.end), costs + order_cost(search.weights, wanted, held.end)
        machine_time += held.length * (held.head == order)
        tardiness += wanted.weight * max(0.0, held.end - wanted.due)
        flow_time += wanted.weight * (held.end - wanted.release)
    value, best = total(search.weights, Totals(makespan, costs, 0.0, machine_time)), search.progress[0]
    for count in search.moved.counts:
        value += search.rules[0].move_cost * count
    plant_time = makespan + machine_time
    if precedes(best.best, best.tardiness, value, tardiness):
        return False
    ahead = precedes(value, tardiness, best.best, best.tardiness)
    if not (ahead or precedes(plant_time, flow_time, best.plant_time, best.flow_time)):
        return False
    best.best, best.tardiness, best.plant_time, best.flow_time = value, tardiness, plant_time, flow_time
    return True
