"""The moves. Each concerns the step at the sweep's position, and takes a few steps out of the sequence."""

import math
from itertools import product

import numpy as np

from solvers.core.search.jit import inline
from solvers.core.search.records import Record, Records
from solvers.core.search.rng import below, uniform
from solvers.job_shop.arrays.shop import NONE, Shop, option_on
from solvers.job_shop.auto.state import MOVE, State, Tuning

ADVANCE, POSTPONE, SWAP, REASSIGN, JOIN = range(5)
"""A rival goes before the step; the step goes behind a rival; both; the step goes to another machine; or a step of the
product that the machine is set up for goes first."""
KEPT, MOVED, DELAYED, ALL = range(4)
"""Which steps choose their machine afresh."""
MOST_SCANNED = 200
LONGEST_CAMPAIGN = 8
CAMPAIGN_SHARE = 0.4
"""Of the moves, where changeovers take time: a step brings along those of its product that follow on its machine."""


def moves_for(shop: Shop) -> Records:
    flexible = bool((shop.steps["past_option"] - shop.steps["first_option"] > 1).any())
    kinds = [ADVANCE, POSTPONE, SWAP, *[REASSIGN] * flexible, *[JOIN] * shop.changes_over]
    choosing = (KEPT, MOVED, DELAYED, ALL) if flexible else (KEPT,)
    return np.array([(*each, 0, 0, 0) for each in product(kinds, (False, True), (False, True), choosing)], MOVE)


@inline
def propose(shop: Shop, state: State, tuning: Tuning, move: Record) -> int:
    """Fills `held`, and returns how many steps are in it."""
    sweep, rng, sequence = state.sweep[0], state.rng, state.sequence
    here, kind = sweep.position, move.kind
    own, step = state.timings[sequence[here]], shop.steps[sequence[here]]
    most = LONGEST_CAMPAIGN if shop.changes_over and uniform(rng) < CAMPAIGN_SHARE else 1
    if kind == REASSIGN:
        others = step.past_option - step.first_option - 1
        if others == 0 or step.fixed:
            return 0
        option = step.first_option + below(rng, others)
        machine = shop.options[option + (option >= own.option)].machine
        there, count = here, 0
        if move.far:
            there = _rival(shop, state, here + int(uniform(rng) * 2 * tuning.near), machine, NONE, True)
        return _take(shop, state, count, here, max(here, there), machine, most, False)
    reach = (sweep.past - here) if move.far else min(tuning.near, sweep.past - here)
    since = here + (1 if kind == JOIN and not move.far else int(math.exp(uniform(rng) * math.log(reach))))
    wanted = state.placed.machines[own.machine].product if kind == JOIN else NONE
    there = _rival(shop, state, since, own.machine, wanted, False)
    if there == NONE:
        return 0
    count, chooses, machine = 0, move.choosing in (MOVED, ALL), state.timings[sequence[there]].machine
    if kind != POSTPONE:
        first = _first_unplaced(shop, state, there)
        if first == here or shop.steps[sequence[first]].fixed:
            return 0
        goes_to = own.machine if first == there and (kind == JOIN or not chooses) else NONE
        count = _take(shop, state, count, first, here - 1, goes_to, most, move.far or first != there)
    if kind in (POSTPONE, SWAP):
        count = _take(shop, state, count, here, there, NONE if chooses else machine, most, False)
    return count


@inline
def _rival(shop: Shop, state: State, since: int, machine: int, product: int, is_on_it: bool) -> int:
    """The next position nearby whose step may use the machine, or needs what the sweep's step needs; or `NONE`."""
    step = shop.steps[state.sequence[state.sweep[0].position]]
    for position in range(since, min(since + MOST_SCANNED, state.sweep[0].past)):
        other = shop.steps[state.sequence[position]]
        if product != NONE and other.product != product:
            continue
        if state.timings[state.sequence[position]].machine == machine:
            return position
        if is_on_it:
            continue
        if option_on(shop.options, other, machine) != NONE:
            return position
        for need in range(step.first_need, step.past_need if product == NONE else step.first_need):
            for theirs in range(other.first_need, other.past_need):
                if shop.needs[need].resource == shop.needs[theirs].resource:
                    return position
    return NONE


@inline
def _first_unplaced(shop: Shop, state: State, position: int) -> int:
    """Go back from step to step before, to one that could be placed next."""
    while True:
        step, latest = shop.steps[state.sequence[position]], NONE
        for link in range(step.first_before, step.past_before):
            latest = max(latest, state.marks[shop.links[link]].position)
        if latest < state.sweep[0].position:
            return position
        position = latest


@inline
def _take(shop: Shop, state: State, count: int, first: int, after: int, machine: int, most: int, pulls: bool) -> int:
    """Hold a step, or up to `most` of a campaign, for this machine if they may use it."""
    sweep, sequence, past = state.sweep[0], state.sequence, count + most
    product, old_machine = shop.steps[sequence[first]].product, state.timings[sequence[first]].machine
    for position in range(first, min(first + MOST_SCANNED, sweep.past)):
        index, step = sequence[position], shop.steps[sequence[position]]
        if state.timings[index].machine != old_machine:
            continue
        if step.product != product or state.marks[index].move == sweep.move:
            break
        if after < first and _first_unplaced(shop, state, position) != position:
            break
        held, state.marks[index].move, count = state.held[count], sweep.move, count + 1
        held.step, held.after, held.at_once, held.pulls = (
            index,
            after if after < first else max(after, position),
            True,
            pulls,
        )
        held.option = NONE if machine == NONE else option_on(shop.options, step, machine)
        if count == past:
            break
    return count
