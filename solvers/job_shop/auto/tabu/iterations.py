"""Tabu search on one critical path, for the makespan.

Besides the moves within its blocks, any critical step may go to its best place on another machine (Mastrolilli and
Gambardella, 2000). It is tabu to turn an arc back (Dell'Amico and Trubian, 1993), and to return to a machine.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.search.incumbent import precedes
from solvers.core.search.jit import Ints, copy_into, hot, inline
from solvers.core.search.records import Record, Records, record
from solvers.core.search.rng import Rng, below
from solvers.job_shop.auto.tabu.blocks import MOVE, MOVES_PER_STEP, list_moves
from solvers.job_shop.auto.tabu.graph import Graph, may_reach, move, ready, rest, signed

STATE = record(
    iteration="i8",
    improved_at="i8",
    work="f8",  # on all machines, which decides between equal makespans
    best="f8",
    best_work="f8",
    patience="i8",  # this and the rest are as in `TabuSettings`
    arc_tenure="i8",
    machine_tenure="i8",
    step_tenure="i8",
    work_price="f8",
)
TABU_BITS = 15
"""The tabu list is a hash table of pairs of nodes. A collision only forbids a move for a few iterations."""


class Memory(NamedTuple):
    state: Records
    tabu_until: Ints
    moves: Records
    """The last is the best so far."""
    path: Ints
    best_order: Ints
    best_chosen: Ints


def memory_for(graph: Graph) -> Memory:
    count = len(graph.order)
    moves, lists = np.zeros(MOVES_PER_STEP * count + 1, MOVE), (np.zeros(count, np.uint32) for _ in range(3))
    return Memory(np.zeros(1, STATE), np.zeros(1 << TABU_BITS, np.int64), moves, *lists)


@hot
def iterate(graph: Graph, memory: Memory, rng: Rng, iterations: int) -> int:
    """Go on from the graph as it stands until patience runs out, and return how many iterations are left over."""
    state, count = memory.state[0], len(graph.order)
    for done in range(iterations):
        makespan, memory.path[0] = _makespan(graph, rng)
        if precedes(makespan, state.work, state.best, state.best_work):
            state.best, state.best_work, state.improved_at = makespan, state.work, state.iteration
            copy_into(memory.best_order, graph.order, count)
            copy_into(memory.best_chosen, graph.chosen, count)
        if state.iteration - state.improved_at >= state.patience:
            return iterations - done
        state.iteration += 1
        length, listed = list_moves(graph, rng, memory.path, memory.moves)
        best = memory.moves[len(memory.moves) - 1]
        _choose(graph, memory, rng, listed, best)
        if len(graph.options) > count:
            _choose_machine(graph, memory, rng, length, best)
        if best.estimate == math.inf:
            if not listed:
                continue
            best = memory.moves[below(rng, listed)]
        _forbid_return(graph, memory, rng, best)
        state.work += graph.options[best.option].work - graph.nodes[best.step].work
        move(graph, best.step, best.option, best.slot)
    return 0


@inline
def _makespan(graph: Graph, rng: Rng) -> tuple[float, int]:
    """With one of the steps that set it, at random."""
    makespan, ties = 0.0, 0
    for step in graph.last_steps:
        makespan = max(makespan, graph.nodes[step].end + graph.nodes[step].transfer)
    for step in graph.last_steps:
        graph.held[ties] = step
        ties += graph.nodes[step].end + graph.nodes[step].transfer == makespan
    return makespan, graph.held[below(rng, ties)]


@inline
def _pair(one: int, other: int) -> np.uint64:
    mixed = np.uint64(one) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(other) * np.uint64(0xC2B2AE3D27D4EB4F)
    return mixed >> np.uint64(64 - TABU_BITS)


@inline
def _choose(graph: Graph, memory: Memory, rng: Rng, listed: int, best: Record) -> None:
    """The best listed move that is not tabu, or that promises a new best."""
    state, ties = memory.state[0], 0
    best.estimate = math.inf
    for index in range(listed):
        entry = memory.moves[index]
        entry.option = graph.chosen[entry.step]
        if entry.estimate > best.estimate or (entry.estimate >= state.best and _is_tabu(graph, memory, entry)):
            continue
        ties = ties + 1 if entry.estimate == best.estimate else 1
        if ties == 1 or not below(rng, ties):
            best.estimate, best.step, best.option, best.slot = entry.estimate, entry.step, entry.option, entry.slot


@inline
def _is_tabu(graph: Graph, memory: Memory, entry: Record) -> bool:
    now, origin = memory.state[0].iteration, signed(graph.nodes[entry.step].slot)
    for slot in range(origin + 1, entry.slot):
        if memory.tabu_until[_pair(graph.sequences[np.uint64(slot)], entry.step)] > now:
            return True
    for slot in range(entry.slot, origin):
        if memory.tabu_until[_pair(entry.step, graph.sequences[np.uint64(slot)])] > now:
            return True
    return False


@inline
def _forbid_return(graph: Graph, memory: Memory, rng: Rng, entry: Record) -> None:
    state, step, origin = memory.state[0], entry.step, signed(graph.nodes[entry.step].slot)
    if entry.option != graph.chosen[step]:
        machine_node = len(graph.order) + 1 + graph.options[graph.chosen[step]].machine
        memory.tabu_until[_pair(step, machine_node)] = _expiry(state, rng, state.machine_tenure)
        memory.tabu_until[_pair(step, step)] = _expiry(state, rng, state.step_tenure)
        return
    until = _expiry(state, rng, state.arc_tenure)
    for slot in range(origin + 1, entry.slot):
        memory.tabu_until[_pair(step, graph.sequences[np.uint64(slot)])] = until
    for slot in range(entry.slot, origin):
        memory.tabu_until[_pair(graph.sequences[np.uint64(slot)], step)] = until


@inline
def _expiry(state: Record, rng: Rng, tenure: int) -> int:
    return int(state.iteration + tenure + below(rng, tenure + 1))


@inline
def _choose_machine(graph: Graph, memory: Memory, rng: Rng, length: int, best: Record) -> None:
    """Replace the best move if a critical step does better on another machine, at a price for the work it adds."""
    nodes, state, count, ties = graph.nodes, memory.state[0], len(graph.order), 1
    for index in range(length):
        step = memory.path[index]
        if memory.tabu_until[_pair(step, step)] > state.iteration:
            continue
        node = nodes[step]
        around, left_behind = ready(nodes, node) + rest(nodes, node), nodes[node.before].end + nodes[node.after].tail
        for number in range(graph.first_option[step], graph.first_option[step + 1]):
            option = graph.options[np.uint64(number)]
            price = state.work_price * (option.work - node.work)
            least = max(left_behind, max(around, graph.lanes[option.machine].load) + option.work)
            if least + price > best.estimate or number == graph.chosen[step]:
                continue
            if memory.tabu_until[_pair(step, count + 1 + option.machine)] > state.iteration:
                continue
            span, slot = _best_place(graph, node, option, best.estimate - price)
            estimate = max(span, left_behind) + price
            if not slot:
                continue
            ties = ties + 1 if estimate == best.estimate else 1
            if ties == 1 or not below(rng, ties):
                best.estimate, best.step, best.option, best.slot = estimate, step, number, slot


@inline
def _best_place(graph: Graph, node: Record, option: Record, longest: float) -> tuple[float, int]:
    """The shortest span through a step on another machine, and its slot there. That is 0 if all exceed `longest`.

    The best place is behind all that ends before the step is ready, and ahead of all whose tail is within its own.
    """
    nodes, sequences, count, lane = graph.nodes, graph.sequences, len(graph.order), graph.lanes[option.machine]
    start, after = ready(nodes, node), rest(nodes, node)
    slot, size = lane.first, lane.last - lane.first
    while size > 1:
        half = size >> 1
        slot += half * (nodes[sequences[np.uint64(slot + half)]].end <= start)
        size -= half
    shortest, place = math.inf, 0
    while True:
        earlier, later = sequences[np.uint64(slot)], sequences[np.uint64(slot + 1)]
        slot += 1
        span = max(start, nodes[earlier].end) + option.work + max(after, nodes[later].tail)
        if (
            span < shortest
            and span <= longest
            and not (
                may_reach(nodes, count, node.route_after, earlier) or may_reach(nodes, count, later, node.route_before)
            )
        ):
            shortest, place = span, slot
        if nodes[later].tail <= after:
            return shortest, place
