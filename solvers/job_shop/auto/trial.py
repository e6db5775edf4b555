"""Try a move: build the plan from the sweep's position until it is as it was, or looks hopeless, or the window ends.

A held step goes back into the sequence when the move says, and the steps that wait for it when time has caught up with
them. So a whole order moves with one of its steps.
"""

import math

from solvers.core.objective import order_cost
from solvers.core.search.jit import hot, inline
from solvers.core.search.records import Record
from solvers.core.search.rng import uniform
from solvers.job_shop.arrays.shop import NONE, Shop
from solvers.job_shop.auto.moves import ALL, DELAYED, KEPT
from solvers.job_shop.auto.state import MOST_HELD, State, Tuning
from solvers.job_shop.evaluate.builder import commit, probe, ready_time

REFUSED = math.inf
LEAST_LAG, MOST_LAG = -0.5, 1.5
"""In mean steps, how long after it is ready a held step goes back."""


@hot
def attempt(
    shop: Shop, state: State, tuning: Tuning, move: Record, holding: int, allowed: float, temperature: float
) -> tuple[float, float, float, int]:
    """Returns the rise in what guides the search, that in the cost, the makespan, and the position that was reached."""
    sweep, sequence, marks, held, done = state.sweep[0], state.sequence, state.marks, state.held, state.done
    source = out = calm_from = reach = sweep.position
    past, number, weights = sweep.past, sweep.move, shop.weights
    lag = shop.mean_work * (LEAST_LAG + (MOST_LAG - LEAST_LAG) * uniform(state.rng))
    patience = shop.mean_work * tuning.patience * (0.2 + uniform(state.rng)) if move.waits else math.inf
    thrift, rate = tuning.thrift * uniform(state.rng), 1 / tuning.near
    rise = guide = hope = drift = span = 0.0
    latest, disturbed, set_ups, gives_up = sweep.reached, -math.inf, 0, allowed + tuning.margin * temperature
    for each in range(holding):
        done[held[each].step], reach = math.inf, max(reach, marks[held[each].step].position)
    _look_at_held(shop, state, holding)
    while source < past or holding:
        clock = state.timings[sequence[source]].key + drift if source < past else math.inf
        slot = _due(state, holding, source, clock - lag)
        pulls = False
        if slot != NONE:
            index, option, pulls = held[slot].step, held[slot].option, held[slot].pulls
            ready = ready_time(shop, shop.steps[index], done)
            holding, calm_from = holding - 1, out
            for each in range(slot, holding):
                held[each] = held[each + 1]
            if option == NONE and move.choosing == KEPT:
                option = state.timings[index].option
        else:
            index, source = sequence[source], source + 1
            if marks[index].move == number:
                continue
            ready, option = ready_time(shop, shop.steps[index], done), state.timings[index].option
            if ready == math.inf or ready > state.timings[index].start + max(0.0, drift) + patience:
                if holding == MOST_HELD:
                    return _undone(state, holding, out)
                holding = _hold(shop, state, holding, index, False)
                continue
            if move.choosing == ALL or (
                move.choosing == DELAYED
                and state.floor.machines[state.timings[index].machine].free > state.timings[index].begins
            ):
                option = NONE
        step, old, new = shop.steps[index], state.timings[index], state.drafts[index]
        probe(shop, state.floor, step, option, ready, thrift, new)
        commit(shop, state.floor, step, new)
        state.trial[out], done[index], out = index, new.done, out + 1
        shift, latest = new.end - old.end, max(latest, new.done)
        rise += new.cost - old.cost
        span, set_ups = span + (new.span - old.span), set_ups + (new.set_ups - old.set_ups)
        if slot == NONE:
            drift += rate * (shift - drift)
        marks[index].hope = 0.0
        if new.start != old.start or new.option != old.option or new.changeover != old.changeover:
            disturbed = max(disturbed, new.done, old.done)
            guide += tuning.busy_price * (new.changeover + new.work - old.changeover - old.work)
            guide += tuning.delay_price * shift
            if not step.last:
                order = shop.orders[step.order]
                ends = state.timings[order.last_step].done
                change = order_cost(weights, order, ends + shift) - order_cost(weights, order, ends)
                marks[index].hope = change * (tuning.gain_share if shift < 0 else tuning.loss_share)
                hope += marks[index].hope
        if (
            index
            and not shop.steps[index - 1].last
            and marks[index - 1].position >= sweep.position
            and not step.fixed
            and not shop.steps[index - 1].fixed
        ):
            hope -= marks[index - 1].hope
        if slot != NONE:
            if pulls and step.first_after < step.past_after and holding < MOST_HELD:
                follower = shop.links[step.first_after]
                alone = shop.steps[follower].past_before - shop.steps[follower].first_before == 1
                if alone and marks[follower].move != number and marks[follower].position < past:
                    holding, reach = _hold(shop, state, holding, follower, True), max(reach, marks[follower].position)
            _look_at_held(shop, state, holding)
        if holding or source == past:
            continue
        if disturbed == -math.inf and rise == 0:
            return _undone(state, holding, out)
        if source > reach and set_ups == 0 and state.timings[sequence[source]].key > disturbed:
            makespan = max(latest, sweep.makespan)
            rise += weights.makespan * (makespan - sweep.makespan) if past == len(sequence) else 0.0
            return rise + guide, rise, makespan, out
        if out > calm_from + tuning.grace:
            delay = tuning.drift_share * drift + tuning.span_share * span / len(state.floor.machines)
            ahead = state.prices[source] * delay + weights.makespan * max(0.0, latest - sweep.makespan)
            if rise + guide + hope + ahead > gives_up:
                return _undone(state, holding, out)
    if disturbed == -math.inf and rise == 0:
        return _undone(state, holding, out)
    if past < len(sequence):
        return rise + guide + hope + state.prices[past] * span / len(state.floor.machines), rise, sweep.makespan, out
    rise += weights.makespan * (latest - sweep.makespan)
    return rise + guide, rise, latest, out


@inline
def _hold(shop: Shop, state: State, holding: int, index: int, pulls: bool) -> int:
    held, state.marks[index].move, state.done[index] = state.held[holding], state.sweep[0].move, math.inf
    held.step, held.after, held.option, held.at_once, held.pulls = index, NONE, NONE, False, pulls
    _look_at_held(shop, state, holding + 1)
    return holding + 1


@inline
def _look_at_held(shop: Shop, state: State, holding: int) -> None:
    for each in range(holding):
        state.held[each].ready = ready_time(shop, shop.steps[state.held[each].step], state.done)


@inline
def _due(state: State, holding: int, source: int, clock: float) -> int:
    """The held step that goes back now, if any."""
    found, soonest = NONE, clock
    for each in range(holding):
        held = state.held[each]
        if held.after < source and held.ready < math.inf:
            if held.at_once:
                return each
            if held.ready <= soonest:
                found, soonest = each, held.ready
    return found


@inline
def _undone(state: State, holding: int, out: int) -> tuple[float, float, float, int]:
    for each in range(holding):
        state.done[state.held[each].step] = state.timings[state.held[each].step].done
    return REFUSED, 0.0, 0.0, out
