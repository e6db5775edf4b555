"""Simulated annealing over machines and queues, in which every move is costed at its best times."""

from typing import NamedTuple

import numpy as np

from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.records import Records, record
from solvers.core.search.rng import Rng, allowance, below, uniform
from solvers.steel_casting.arrays import Shop
from solvers.steel_casting.auto.shop.moves import any_machine, exchange, put_near, relocate
from solvers.steel_casting.construct.dispatch import dispatch
from solvers.steel_casting.evaluate.flow import OPTIMAL, optimise
from solvers.steel_casting.evaluate.graph import Network, begin_trial, undo_trial
from solvers.steel_casting.evaluate.moved import Homes, moved_on
from solvers.steel_casting.evaluate.network import (
    ROUTE,
    TOTAL_WAIT,
    heat_arc,
    length_on,
    lift,
    set_time,
    task_arc,
    unlink,
    violated,
)

ANNEALING_STATE = record(focus="i8", draws="i8", best="f8", work_penalty="f8", move_penalty="f8", moved="i8")
"""`best` is the cost of the best valid layout. `work_penalty` and `draws` are as in `ShopSettings`. `moved` counts the
operations moved from `start_from`, while each costs a `move_penalty`."""

RELOCATE_SHARE = 0.5
"""Of the moves of tasks. The rest are exchanges."""
TASKS_PER_ARC = 8
"""Saving so many tasks' times for a trial counts as one arc scanned."""
SWAP_SHARE, NEW_CASTERS_SHARE = 0.6, 0.3
"""The share of casts' moves that swap two, and the share of those swaps that also draw new casters."""
CASTS_PER_DRAW = 8
"""A cast is swapped with the nearest of one in so many, so that a long plan is not shuffled end to end."""
SHIFT, FAR = 1.5, 4
"""A cast that moves alone goes up to so many times its span. One in `FAR` goes that many times as far."""


class Annealing(NamedTuple):
    state: Records
    rng: Rng
    focus: Ints
    """The tasks to move: the first `state.focus` of these."""
    runs: Ints
    homes: Homes
    moved: Ints
    """By machine, its part of `state.moved`."""
    best_machine: Ints
    best_start: Floats


@hot
def note_if_best(shop: Shop, net: Network, annealing: Annealing) -> None:
    state = annealing.state[0]
    value = net.state[0].value + state.move_penalty * state.moved
    if value + 1e-11 * abs(value) + 1e-12 < state.best and not violated(shop, net):
        state.best = value
        for task in range(len(shop.tasks)):
            annealing.best_machine[task], annealing.best_start[task] = net.nodes[task].machine, net.time[task]


@inline
def _critical(shop: Shop, net: Network, task: int) -> bool:
    """Whether the task holds up another, or is held up by one, at a cost."""
    before = net.nodes[task].before
    if net.arcs[task].flow > 0 or (before < net.state[0].origin and net.arcs[before].flow > 0):
        return True
    if task < shop.casts:
        return False
    total_wait = heat_arc(shop, TOTAL_WAIT, shop.tasks[task].heat)
    return net.arcs[task_arc(shop, ROUTE, task)].flow > 0 or net.arcs[total_wait].flow > 0


@inline
def _pick(shop: Shop, net: Network, annealing: Annealing) -> int:
    task = annealing.focus[0]
    for _ in range(annealing.state[0].draws):
        task = annealing.focus[below(annealing.rng, annealing.state[0].focus)]
        if _critical(shop, net, task):
            break
    return task


@hot
def recount(shop: Shop, net: Network, annealing: Annealing) -> None:
    """Count the moved operations afresh, after any change but a move of `anneal`."""
    state = annealing.state[0]
    state.moved = 0
    for machine in range(len(annealing.moved) if state.move_penalty else 0):
        annealing.moved[machine] = moved_on(shop, net, annealing.homes, machine)
        state.moved += annealing.moved[machine]


@hot
def anneal(shop: Shop, net: Network, annealing: Annealing, steps: int, temperature: float, effort: int) -> int:
    """Try `steps` moves on an optimised network, or fewer if they take more than `effort`. Returns how many."""
    state, own, rng = net.state[0], annealing.state[0], annealing.rng
    stop = state.work + effort
    for step in range(steps):
        if state.work > stop:
            return step
        state.work += len(shop.tasks) // TASKS_PER_ARC
        task, ceiling = _pick(shop, net, annealing), state.value + allowance(rng, temperature)
        here = net.nodes[task].machine
        begin_trial(net)
        if uniform(rng) < RELOCATE_SHARE:
            added = relocate(shop, net, rng, task)
        else:
            added = exchange(shop, net, rng, task, annealing.runs)
        ceiling += 1e-12 * abs(ceiling) - (own.work_penalty * added if task >= shop.casts else 0.0)
        there, moved, moved_here, moved_there = net.nodes[task].machine, 0, 0, 0
        if own.move_penalty and added == added:
            moved_here = moved_there = moved_on(shop, net, annealing.homes, here)
            moved = moved_here - annealing.moved[here]
            if there != here:
                moved_there = moved_on(shop, net, annealing.homes, there)
                moved += moved_there - annealing.moved[there]
        if added == added and optimise(net, ceiling - own.move_penalty * moved, effort) == OPTIMAL:
            own.moved += moved
            annealing.moved[here], annealing.moved[there] = moved_here, moved_there
            if state.value != state.saved_value or moved:
                note_if_best(shop, net, annealing)
        else:
            undo_trial(net)
    return steps


@inline
def _lift_upstream(shop: Shop, net: Network, cast: int) -> None:
    own = shop.tasks[cast]
    for task in range(shop.heats[own.heat].first_task, shop.heats[own.past_heat - 1].past_task):
        lift(shop, net, task)


@inline
def _cast_nearby(shop: Shop, net: Network, rng: Rng, cast: int) -> int:
    nearest = below(rng, shop.casts)
    for _ in range(shop.casts // CASTS_PER_DRAW):
        other = below(rng, shop.casts)
        nearer = abs(net.time[other] - net.time[cast]) < abs(net.time[nearest] - net.time[cast])
        nearest = other if other != cast and (nearer or nearest == cast) else nearest
    return nearest


@hot
def move_cast(
    shop: Shop, net: Network, annealing: Annealing, cast: int, near: float, temperature: float, effort: int
) -> bool:
    """Move a cast or swap two, and queue their upstream work anew. The network is left optimised either way.

    A `cast` of -1 is any. Unless `near` is NaN, it goes alone to about that start.
    The move is judged while the upstream work is off the machines, which spares a search for most bad ones.
    """
    rng, state = annealing.rng, net.state[0]
    cast = below(rng, shop.casts) if cast < 0 else cast
    other = _cast_nearby(shop, net, rng, cast) if near != near and uniform(rng) < SWAP_SHARE else cast
    old_caster, old_start = net.nodes[cast].machine, net.time[cast]
    caster, start = net.nodes[other].machine, near if near == near else net.time[other]
    if other == cast:
        caster = any_machine(shop, rng, cast)
        span = net.nodes[cast].shortest + shop.tasks[cast].setup + shop.heats[shop.tasks[cast].heat].lead / 2
        start += np.floor(span * SHIFT * (uniform(rng) - uniform(rng)) * (FAR if below(rng, FAR) == 0 else 1))
    elif uniform(rng) < NEW_CASTERS_SHARE:
        caster, old_caster = any_machine(shop, rng, cast), any_machine(shop, rng, other)
    if length_on(shop, cast, caster) == np.inf or length_on(shop, other, old_caster) == np.inf:
        return False
    begin_trial(net)
    _lift_upstream(shop, net, cast)
    _lift_upstream(shop, net, other)
    fine = optimise(net, np.inf, effort) == OPTIMAL
    ceiling = state.value + allowance(rng, temperature)
    unlink(shop, net, cast)
    if other != cast:
        unlink(shop, net, other)
        fine = fine and put_near(shop, net, other, old_caster, old_start)
        set_time(net, other, old_start)
    fine = fine and put_near(shop, net, cast, caster, start)
    set_time(net, cast, start)
    if fine and optimise(net, ceiling, effort) == OPTIMAL:
        dispatch(shop, net, cast)
        dispatch(shop, net, other)
        if optimise(net, np.inf, effort) == OPTIMAL:
            recount(shop, net, annealing)
            note_if_best(shop, net, annealing)
            return True
    undo_trial(net)
    return False
