"""Try a move: build the plan from the sweep's position until it is as it was, or looks hopeless, or the window ends.

A held step goes back into the sequence when the move says, and the steps that wait for it when time has caught up with
them. So a whole order moves with one of its steps.
"""

import math

from solvers.core.objective import Weights, order_cost
from solvers.core.search.jit import Floats, Ints, inline
from solvers.core.search.records import Record, Records
from solvers.core.search.rng import uniform
from solvers.job_shop.arrays.shop import NONE, Shop
from solvers.job_shop.auto.moves import ALL, DELAYED, KEPT
from solvers.job_shop.auto.state import MOST_HELD, State, Tuning
from solvers.job_shop.evaluate.builder import commit, probe, ready_time

REFUSED = math.inf
LEAST_LAG, MOST_LAG = -0.5, 1.5
"""In mean steps, how long after it is ready a held step goes back."""


@inline
def attempt(
    shop: Shop, state: State, tuning: Tuning, move: Record, holding: int, allowed: float
) -> tuple[float, float, float, int]:
    """Returns the rise in what guides the search, that in the cost, the makespan, and the position that was reached.

    No step that begins after `disturbed` feels the move, and none after `hindered` is the worse for it. `drift` is how
    much later the last steps were. The held steps are looked at again after `slot` has named one.
    """
    sweep, sequence, marks, held, done = state.sweep[0], state.sequence, state.marks, state.held, state.done
    steps, links, weights, timings, machines = shop.steps, shop.links, shop.weights, state.timings, state.floor.machines
    source = out = calm_from = reach = sweep.position
    past, number, thrift = sweep.past, sweep.move, tuning.thrift * uniform(state.rng)
    lag = shop.mean_work * (LEAST_LAG + (MOST_LAG - LEAST_LAG) * uniform(state.rng))
    rise = guide = hope = drift = span = 0.0
    latest, set_ups, slot = sweep.reached, 0, holding
    disturbed = hindered = -math.inf
    for each in range(holding):
        done[held[each].step], reach = math.inf, max(reach, marks[held[each].step].position)
    while source < past or holding:
        if holding:
            for each in range(holding if slot != NONE else 0):
                held[each].ready = ready_time(links, steps[held[each].step], done)
            slot = _due(
                held, holding, source, timings[sequence[source]].key + drift - lag if source < past else math.inf
            )
        else:
            slot = NONE
        if slot != NONE:
            index, option, pulls = held[slot].step, held[slot].option, held[slot].pulls
            holding, calm_from = holding - 1, out
            for each in range(slot, holding):
                held[each] = held[each + 1]
            if option == NONE and move.choosing == KEPT:
                option = timings[index].option
        else:
            index, option, pulls, source = sequence[source], timings[sequence[source]].option, False, source + 1
            if marks[index].move == number:
                continue
            if move.choosing == ALL or (
                move.choosing == DELAYED and machines[timings[index].machine].free > timings[index].begins
            ):
                option = NONE
        step, old, new = steps[index], timings[index], state.drafts[index]
        ready = ready_time(links, step, done)
        if ready == math.inf:
            if holding == MOST_HELD:
                break
            holding, slot = _hold(held, marks, done, holding, number, index, pulls), holding
            continue
        probe(shop, state.floor, step, option, ready, thrift, new)
        commit(shop, state.floor, step, new)
        state.trial[out], done[index], out = index, new.done, out + 1
        shift, latest, rise = new.end - old.end, max(latest, new.done), rise + (new.cost - old.cost)
        span, set_ups = span + (new.span - old.span), set_ups + (new.set_ups - old.set_ups)
        if new.start != old.start or new.option != old.option or new.changeover != old.changeover:
            disturbed = max(disturbed, new.done, old.done)
            if shift > 0 or new.option != old.option:
                hindered = max(hindered, new.done, old.done)
            guide += tuning.busy_price * (new.changeover + new.work - old.changeover - old.work)
            guide += tuning.delay_price * shift
        hope += _more_hope(
            weights, shop.orders[step.order], marks[step.order], timings, step, shift, number, tuning.loss_share
        )
        if slot == NONE:
            drift += (shift - drift) / tuning.near
        elif pulls and holding < MOST_HELD:
            follower = _follower(steps, links, step)
            if follower != NONE and marks[follower].move != number and marks[follower].position < past:
                holding = _hold(held, marks, done, holding, number, follower, pulls)
                reach = max(reach, marks[follower].position)
        if holding:
            continue
        if disturbed == -math.inf and rise == 0:
            return REFUSED, 0.0, 0.0, out
        if source == past:
            break
        if source > reach and set_ups == 0 and timings[sequence[source]].key > disturbed:
            latest = max(latest, sweep.makespan)
            rise += weights.makespan * (latest - sweep.makespan) if past == len(sequence) else 0.0
            return rise + guide, rise, latest, out
        if out > calm_from + tuning.grace:
            ahead = hope + tuning.span_share * state.prices[source] * span / len(machines)
            if rise + guide + ahead + weights.makespan * max(0.0, latest - sweep.makespan) > allowed + tuning.margin:
                return REFUSED, 0.0, 0.0, out
    for each in range(holding):
        done[held[each].step] = timings[held[each].step].done
    if holding or (past < len(sequence) and (set_ups != 0 or hindered >= timings[sequence[past - 1]].key)):
        return REFUSED, 0.0, 0.0, out
    if past < len(sequence):
        ahead = tuning.span_share * state.prices[past] * min(0.0, span) / len(machines)
        return rise + guide + ahead, rise, sweep.makespan, out
    rise += weights.makespan * (latest - sweep.makespan)
    return rise + guide, rise, latest, out


@inline
def _hold(held: Records, marks: Records, done: Floats, holding: int, move: int, step: int, pulls: bool) -> int:
    taken, marks[step].move, done[step] = held[holding], move, math.inf
    taken.step, taken.after, taken.option, taken.at_once, taken.pulls = step, NONE, NONE, False, pulls
    return holding + 1


@inline
def _due(held: Records, holding: int, source: int, clock: float) -> int:
    """The held step that goes back now, if any."""
    found, soonest = NONE, clock
    for each in range(holding):
        if held[each].after < source and held[each].ready < math.inf:
            if held[each].at_once:
                return each
            if held[each].ready <= soonest:
                found, soonest = each, held[each].ready
    return int(found)


@inline
def _follower(steps: Records, links: Ints, step: Record) -> int:
    """A step that waits for this one alone, if its first successor does."""
    if step.first_after == step.past_after:
        return int(NONE)
    follower = links[step.first_after]
    return int(follower if steps[follower].past_before - steps[follower].first_before == 1 else NONE)


@inline
def _more_hope(
    weights: Weights, order: Record, mark: Record, timings: Records, step: Record, shift: float, move: int, share: float
) -> float:
    """An order under way is expected to shift as its latest step has, but for only a share of a delay."""
    before, expected = mark.expected if mark.expected_in == move else 0.0, 0.0
    if shift != 0 and not step.last:
        ends = timings[order.last_step].done
        expected = order_cost(weights, order, ends + shift) - order_cost(weights, order, ends)
    mark.expected, mark.expected_in = expected * share if shift > 0 else expected, move
    return float(mark.expected - before)
