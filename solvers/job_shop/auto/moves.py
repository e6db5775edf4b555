"""The moves. Each concerns the step at the sweep's position, and takes a few steps out of the sequence."""

import math
from itertools import product
from typing import Any

import numpy as np

from solvers.core.search.jit import Ints, inline
from solvers.core.search.records import Record, Records
from solvers.core.search.rng import Rng, below, uniform
from solvers.job_shop.arrays.shop import NONE, Shop, option_on
from solvers.job_shop.auto.state import MOVE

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
    """One that is `far` may reach across the window, and takes the rest of an order along."""
    flexible = bool((shop.steps["past_option"] - shop.steps["first_option"] > 1).any())
    kinds = [ADVANCE, POSTPONE, SWAP, *[REASSIGN] * flexible, *[JOIN] * shop.changes_over]
    choosing = (KEPT, MOVED, DELAYED, ALL, ALL) if flexible else (KEPT,)
    return np.array(list(product(kinds, (False, False, True), choosing)), MOVE)


@inline
def propose(
    shop: Shop,
    sweep: Record,
    sequence: Ints,
    marks: Records,
    timings: Records,
    held: Records,
    machines: Records,
    rng: Rng,
    near: float,
    move: Record,
) -> int:
    """Fills `held`, and returns how many steps are in it."""
    steps, options, here, kind = shop.steps, shop.options, sweep.position, move.kind
    own, step = timings[sequence[here]], steps[sequence[here]]
    machine: Any = np.int64(own.machine)
    reach = sweep.past - here if move.far else min(near, sweep.past - here)
    since = here + (1 if kind == JOIN and not move.far else int(math.exp(uniform(rng) * math.log(reach))))
    if kind == REASSIGN:
        if step.past_option - step.first_option == 1 or step.fixed:
            return 0
        option = step.first_option + below(rng, step.past_option - step.first_option - 1)
        machine = options[option + (option >= own.option)].machine
    there, wanted = here, machines[machine].product if kind == JOIN else NONE
    if kind != REASSIGN or move.far:
        last, there = min(since + MOST_SCANNED, sweep.past), since
        while there < last:
            other = steps[sequence[there]]
            if wanted == NONE or other.product == wanted:
                if timings[sequence[there]].machine == machine:
                    break
                if kind != REASSIGN and (option_on(options, other, machine) != NONE or _share(shop.needs, step, other)):
                    break
            there += 1
        if there == last:
            return 0
    count, chooses = 0, move.choosing in (MOVED, ALL) and kind not in (REASSIGN, JOIN)
    most = LONGEST_CAMPAIGN if shop.changes_over and uniform(rng) < CAMPAIGN_SHARE else 1
    for advances in True, False:
        if advances and kind in (ADVANCE, SWAP, JOIN):
            first, after = _first_unplaced(steps, shop.links, sequence, marks, here, there), here - 1
            if first == here or steps[sequence[first]].fixed:
                return 0
            target = machine if first == there and not chooses else NONE
        elif not advances and kind in (POSTPONE, SWAP, REASSIGN):
            first, after = here, there
            target = NONE if chooses else machine if kind == REASSIGN else timings[sequence[there]].machine
        else:
            continue
        past, head = count + most, sequence[first]
        for position in range(first, min(first + MOST_SCANNED, sweep.past)):
            index = sequence[position]
            if timings[index].machine != timings[head].machine:
                continue
            if steps[index].product != steps[head].product or marks[index].move == sweep.move:
                break
            if advances and _first_unplaced(steps, shop.links, sequence, marks, here, position) != position:
                break
            taken, marks[index].move, count = held[count], sweep.move, count + 1
            taken.step, taken.after, taken.at_once = index, after if advances else max(after, position), True
            taken.pulls = advances and (move.far or first != there)
            taken.option = NONE if target == NONE else option_on(options, steps[index], target)
            if count == past:
                break
    return count


@inline
def _share(needs: Records, one: Record, other: Record) -> bool:
    for ours in range(one.first_need, one.past_need):
        for theirs in range(other.first_need, other.past_need):
            if needs[ours].resource == needs[theirs].resource:
                return True
    return False


@inline
def _first_unplaced(steps: Records, links: Ints, sequence: Ints, marks: Records, here: int, position: int) -> int:
    """Go back from step to step before, to one that could be placed next."""
    while True:
        step, latest = steps[sequence[position]], NONE
        for link in range(step.first_before, step.past_before):
            latest = max(latest, marks[links[link]].position)
        if latest < here:
            return position
        position = latest
