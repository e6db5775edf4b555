"""Simulated annealing that sweeps through the sequence, so that no move builds the steps before its own.

The sequence is kept in the order of time. After a few moves at one position, its step is placed for the rest of the
sweep. If it then starts elsewhere than was thought, the window is `stale`, and is built again.
"""

import numpy as np

from solvers.core.objective import Weights, cost_slope
from solvers.core.search.cooling import cooling_factor
from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.records import Record, Records
from solvers.core.search.rng import allowance, below
from solvers.job_shop.arrays.shop import Floor, Shop
from solvers.job_shop.auto.moves import propose
from solvers.job_shop.auto.state import State, Tuning
from solvers.job_shop.auto.trial import attempt
from solvers.job_shop.evaluate.builder import PLACE, build, set_keys
from solvers.job_shop.evaluate.profiles import copy_changes


@hot
def anneal(shop: Shop, state: State, tuning: Tuning, moves: int, temperature: float, last_temperature: float) -> None:
    """Each large step is called from one place, as every further one would compile it again."""
    sweep, sequence, timings, marks, done = state.sweep[0], state.sequence, state.timings, state.marks, state.done
    floor, placed, cooling = state.floor, state.placed, cooling_factor(temperature, last_temperature, moves)
    while moves:
        if sweep.position == len(sequence):
            if tuning.mirrors:
                _mirror(shop.steps, sweep, sequence, marks, timings)
            _rewind(shop.steps, sweep, sequence, timings, state.first, placed, floor)
        here, changed, is_new_sweep = sweep.position, sweep.position, sweep.tries < 0
        if sweep.past < len(sequence) and sweep.past - here < tuning.window // 2:
            sweep.past, sweep.stale = min(len(sequence), here + tuning.window), True
        if sweep.stale or sweep.tries == tuning.tries:
            past, start = sweep.past if sweep.stale else here + 1, timings[sequence[here]].start
            build(shop, floor, sequence[here:past], timings, done, 0.0, PLACE)
            if not sweep.stale:
                copy_changes(placed, floor, floor)
                sweep.position, sweep.tries, sweep.stale = here + 1, 0, timings[sequence[here]].start != start
                sweep.reached = max(sweep.reached, timings[sequence[here]].done)
                continue
            changed, sweep.stale = past, False
            if past == len(sequence):
                _count_cost(shop.weights, sweep, sequence, timings)
        else:
            moves, sweep.tries, sweep.move = moves - 1, sweep.tries + 1, sweep.move + 1
            move, temperature = state.moves[below(state.rng, len(state.moves))], temperature * cooling
            holding = propose(
                shop, sweep, sequence, marks, timings, state.held, placed.machines, state.rng, tuning.near, move
            )
            if holding == 0:
                continue
            allowed = allowance(state.rng, temperature)
            guided, rise, makespan, past = attempt(shop, state, tuning, move, holding, allowed)
            if guided <= allowed:
                changed, sweep.cost, sweep.makespan = past, sweep.cost + rise, makespan
            for position in range(here, past):
                step = state.trial[position]
                if changed > here:
                    sequence[position], timings[step] = step, state.drafts[step]
                done[step] = timings[step].done
        copy_changes(floor, placed, floor)
        if changed > here:
            set_keys(shop.steps, shop.links, sequence[here:changed], timings)
            _sort_by_key(sequence, marks, timings, here, changed, sweep.past)
            if sweep.cost < sweep.best and (is_new_sweep or len(sequence) <= tuning.window):
                _keep(sweep, sequence, timings, state.best)
        if is_new_sweep:
            _price_delays(shop.weights, shop.steps, shop.orders, sequence, timings, state.prices)
            sweep.past, sweep.tries, sweep.stale = min(len(sequence), tuning.window), 0, True


@inline
def _rewind(
    steps: Records, sweep: Record, sequence: Ints, timings: Records, first: Floor, placed: Floor, floor: Floor
) -> None:
    """A sweep begins by building and sorting the whole sequence. Until then, `tries` is negative."""
    for target in placed, floor:
        for index in range(len(first.profiles)):
            target.profiles[index].changed = first.profiles[index].first
        copy_changes(target, first, target)
    sweep.position, sweep.past, sweep.tries, sweep.reached, sweep.stale = 0, len(sequence), -1, 0.0, True
    for index in range(len(timings)):
        if steps[index].fixed:
            sweep.reached = max(sweep.reached, timings[index].done)


@inline
def _count_cost(weights: Weights, sweep: Record, sequence: Ints, timings: Records) -> None:
    cost, makespan = 0.0, sweep.reached
    for position in range(len(sequence)):
        cost, makespan = cost + timings[sequence[position]].cost, max(makespan, timings[sequence[position]].done)
    sweep.cost, sweep.makespan = cost + weights.makespan * makespan, makespan


@inline
def _price_delays(
    weights: Weights, steps: Records, orders: Records, sequence: Ints, timings: Records, prices: Floats
) -> None:
    price = weights.makespan
    for position in range(len(sequence) - 1, -1, -1):
        step = steps[sequence[position]]
        if step.last and not step.fixed:
            price += cost_slope(weights, orders[step.order], timings[sequence[position]].done)
        prices[position] = price


@inline
def _sort_by_key(sequence: Ints, marks: Records, timings: Records, first: int, changed: int, past: int) -> None:
    """By insertion, as the sequence is nearly in order. From `changed` on, it is in order already."""
    for position in range(first, past):
        step, place = sequence[position], position
        while place > first and timings[sequence[place - 1]].key > timings[step].key:
            sequence[place], marks[sequence[place - 1]].position = sequence[place - 1], place
            place -= 1
        sequence[place], marks[step].position = step, place
        if place == position >= changed:
            break


@inline
def _mirror(steps: Records, sweep: Record, sequence: Ints, marks: Records, timings: Records) -> None:
    """Let time run the other way. Building the plan then justifies it (Valls, Ballestín and Quintanilla, 2005)."""
    count, sweep.mirrored = len(sequence), not sweep.mirrored
    for index in range(count):
        step, timings[index].key = steps[index], -timings[index].end
        step.first_before, step.first_after = step.first_after, step.first_before
        step.past_before, step.past_after = step.past_after, step.past_before
    for position in range(count // 2):
        sequence[position], sequence[-1 - position] = sequence[-1 - position], sequence[position]
    _sort_by_key(sequence, marks, timings, np.int64(0), count, count)  # type: ignore[arg-type]


@inline
def _keep(sweep: Record, sequence: Ints, timings: Records, best: Records) -> None:
    sweep.best, sweep.best_mirrored = sweep.cost, sweep.mirrored
    for position in range(len(sequence)):
        kept, step = best[position], sequence[position]
        kept.step, kept.option, kept.end = step, timings[step].option, timings[step].end
