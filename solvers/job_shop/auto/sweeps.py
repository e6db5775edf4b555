"""Simulated annealing that sweeps through the sequence, so that no move builds the steps before its own."""

from solvers.core.objective import cost_slope
from solvers.core.search.cooling import cooling_factor
from solvers.core.search.jit import copy_into, hot, inline
from solvers.core.search.rng import allowance, below
from solvers.job_shop.arrays.shop import Floor, Shop
from solvers.job_shop.auto.moves import propose
from solvers.job_shop.auto.state import State, Tuning
from solvers.job_shop.auto.trial import attempt
from solvers.job_shop.evaluate.builder import PLACE, build, set_keys
from solvers.job_shop.evaluate.profiles import copy_changes

MOVE_WORK = 8
"""What a move costs besides the steps that it builds, in such steps."""


@hot
def anneal(shop: Shop, state: State, tuning: Tuning, moves: int, temperature: float, last_temperature: float) -> None:
    sweep, sequence, timings = state.sweep[0], state.sequence, state.timings
    cooling, count = cooling_factor(temperature, last_temperature, moves), len(sequence)
    for _ in range(moves):
        if sweep.position == count:
            _begin_sweep(shop, state, tuning)
        if sweep.stale or (sweep.past < count and sweep.past - sweep.position < tuning.window // 2):
            sweep.past, sweep.stale = min(count, sweep.position + tuning.window), False
            _build_window(shop, state)
        move, here = state.moves[state.wheel[below(state.rng, len(state.wheel))]], sweep.position
        sweep.move, move.tries, move.work = sweep.move + 1, move.tries + 1, move.work + MOVE_WORK
        holding = propose(shop, state, tuning, move)
        if holding:
            allowed = allowance(state.rng, temperature)
            guided, rise, makespan, out = attempt(shop, state, tuning, move, holding, allowed, temperature)
            move.work += out - here
            if guided <= allowed:
                move.gain += max(0.0, -guided)
                sweep.cost, sweep.makespan = sweep.cost + rise, makespan
                for position in range(here, out):
                    sequence[position] = step = state.trial[position]
                    timings[step] = state.drafts[step]
                _sort(shop, state, here, out, sweep.past)
                if sweep.cost < sweep.best and count <= tuning.window:
                    _keep(state)
            else:
                for step in state.trial[here:out]:
                    state.done[step] = timings[step].done
            copy_changes(state.floor, state.placed, state.floor)
        sweep.tries, temperature = sweep.tries + 1, temperature * cooling
        if sweep.tries >= tuning.tries:
            timing, start = timings[sequence[here]], timings[sequence[here]].start
            build(shop, state.floor, sequence[here : here + 1], timings, state.done, 0.0, PLACE)
            copy_changes(state.placed, state.floor, state.floor)
            sweep.position, sweep.tries, sweep.stale = here + 1, 0, timing.start != start
            sweep.reached = max(sweep.reached, timing.done)


@inline
def _begin_sweep(shop: Shop, state: State, tuning: Tuning) -> None:
    sweep, sequence, timings = state.sweep[0], state.sequence, state.timings
    if tuning.mirrors:
        _mirror(shop, state)
    _copy_floor(state.placed, state.first)
    _copy_floor(state.floor, state.first)
    sweep.position, sweep.past, sweep.reached, sweep.stale = 0, len(sequence), 0.0, True
    for index in range(len(timings)):
        if shop.steps[index].fixed:
            sweep.reached = max(sweep.reached, timings[index].done)
    _build_window(shop, state)
    if sweep.cost < sweep.best:
        _keep(state)
    price = shop.weights.makespan
    for position in range(len(sequence) - 1, -1, -1):
        step = shop.steps[sequence[position]]
        if step.last and not step.fixed:
            price += cost_slope(shop.weights, shop.orders[step.order], timings[sequence[position]].done)
        state.prices[position] = price


@hot
def _build_window(shop: Shop, state: State) -> None:
    """Time its steps afresh. If it reaches the end, cost the whole plan."""
    sweep, sequence = state.sweep[0], state.sequence
    build(shop, state.floor, sequence[sweep.position : sweep.past], state.timings, state.done, 0.0, PLACE)
    copy_changes(state.floor, state.placed, state.floor)
    _sort(shop, state, sweep.position, sweep.past, sweep.past)
    if sweep.past == len(sequence):
        cost, sweep.makespan = 0.0, sweep.reached
        for step in sequence:
            cost, sweep.makespan = cost + state.timings[step].cost, max(sweep.makespan, state.timings[step].done)
        sweep.cost = cost + shop.weights.makespan * sweep.makespan


@inline
def _sort(shop: Shop, state: State, first: int, changed: int, past: int) -> None:
    set_keys(shop, state.sequence[first:changed], state.timings)
    _sort_by_key(state, first, changed, past)


@inline
def _sort_by_key(state: State, first: int, changed: int, past: int) -> None:
    """By insertion, as the sequence is nearly in order. From `changed` on, it is in order already."""
    sequence, timings = state.sequence, state.timings
    for position in range(first, past):
        step, place = sequence[position], position
        while place > first and timings[sequence[place - 1]].key > timings[step].key:
            sequence[place], state.marks[sequence[place - 1]].position = sequence[place - 1], place
            place -= 1
        sequence[place], state.marks[step].position = step, place
        if place == position >= changed:
            break


@inline
def _mirror(shop: Shop, state: State) -> None:
    """Let time run the other way. Building the plan then justifies it (Valls, Ballestín and Quintanilla, 2005)."""
    sequence, state.sweep[0].mirrored = state.sequence, not state.sweep[0].mirrored
    for step in shop.steps:
        step.first_before, step.first_after = step.first_after, step.first_before
        step.past_before, step.past_after = step.past_after, step.past_before
    for position in range(len(sequence) // 2):
        sequence[position], sequence[-1 - position] = sequence[-1 - position], sequence[position]
    for timing in state.timings:
        timing.key = -timing.end
    _sort_by_key(state, 0, len(sequence), len(sequence))


@inline
def _keep(state: State) -> None:
    sweep = state.sweep[0]
    sweep.best, sweep.best_mirrored = sweep.cost, sweep.mirrored
    copy_into(state.best_sequence, state.sequence, len(state.sequence))
    for step in range(len(state.timings)):
        state.best_options[step], state.best_ends[step] = state.timings[step].option, state.timings[step].end


@inline
def _copy_floor(target: Floor, source: Floor) -> None:
    for index in range(len(source.profiles)):
        target.profiles[index].changed = source.profiles[index].first
    copy_changes(target, source, target)
