"""The moves within the blocks of a critical path: the neighbourhood N7 (Zhang, Li, Guan and Rao, 2007).

A step goes to the front or the back of its block, or the step at either end goes inside. A move's estimate is the
longest path through the steps that it shifts, from the heads and tails as they stand (Balas and Vazacopoulos, 1998).
Those steps are summed up as a `Segment` that grows by one from move to move, so an estimate takes constant time.
"""

import math

import numpy as np

from solvers.core.search.jit import Ints, inline
from solvers.core.search.records import Records, record
from solvers.core.search.rng import Rng, below
from solvers.job_shop.auto.tabu.graph import Graph, may_reach, ready, rest, signed

MOVE = record(estimate="f8", step="u4", option="u4", slot="i8")
"""The step goes before the node that is now in that slot."""
MOVES_PER_STEP = 4

Segment = tuple[float, float, float, float]
"""The longest paths in a run of steps on a machine: right through it; in by a route and out at its end; in at its
start and out by a route; and both in and out by a route."""
EMPTY = (0.0, -math.inf, -math.inf, -math.inf)


@inline
def list_moves(graph: Graph, rng: Rng, path: Ints, moves: Records) -> tuple[int, int]:
    """Follow a critical path back from `path[0]`, at random where it forks. Returns its length and its moves' count."""
    nodes, count, step = graph.nodes, len(graph.order), path[0]
    length, listed, last = 0, 0, signed(nodes[step].slot)
    while step < count:
        node = nodes[step]
        path[length] = step
        length += 1
        by_route, by_machine = ready(nodes, node), nodes[node.before].end
        if node.before < count and (by_machine > by_route or (by_machine == by_route and below(rng, 2))):
            step = node.before
            continue
        if node.slot < last < graph.first_link_slot:
            listed = _list_block(graph, moves, listed, signed(node.slot), last)
        step = node.before if by_machine > by_route else node.route_before
        last = signed(nodes[step].slot)
    return length, listed


@inline
def _list_block(graph: Graph, moves: Records, listed: int, first: int, last: int) -> int:
    """Nothing is gained at the front of a block that opens its machine, nor at the back of one that closes the plan."""
    nodes, sequences, count = graph.nodes, graph.sequences, len(graph.order)
    front, back = sequences[first], sequences[last]
    entry, leave = nodes[nodes[front].before].end, nodes[nodes[back].after].tail
    front_alone, back_alone = _alone(nodes, front), _alone(nodes, back)
    opens, closes = entry >= ready(nodes, nodes[front]), rest(nodes, nodes[back]) == 0
    if not closes:
        passed, inner, free = back_alone, EMPTY, True
        for slot in range(last - 1, first - 1, -1):
            step = sequences[np.uint64(slot)]
            alone, before = _alone(nodes, step), nodes[nodes[step].before].end
            if not may_reach(nodes, count, nodes[step].route_after, back):
                listed = _list(moves, listed, _span(before, _join(passed, alone), leave), step, last + 1)
            passed, inner = _join(alone, passed), _join(alone, inner)
            free = free and not may_reach(nodes, count, step, nodes[back].route_before)
            if free and slot < last - 1 and (slot > first or opens):
                listed = _list(moves, listed, _span(before, _join(back_alone, inner), leave), back, slot)
    if not opens and (closes or last > first + 1):
        passed, inner, free = front_alone, EMPTY, True
        for slot in range(first + 1, last + 1):
            step = sequences[np.uint64(slot)]
            alone, after = _alone(nodes, step), nodes[nodes[step].after].tail
            if not may_reach(nodes, count, front, nodes[step].route_before):
                listed = _list(moves, listed, _span(entry, _join(alone, passed), after), step, first)
            passed, inner = _join(passed, alone), _join(inner, alone)
            free = free and not may_reach(nodes, count, nodes[front].route_after, step)
            if free and slot > first + 1 and (slot < last or closes):
                listed = _list(moves, listed, _span(entry, _join(inner, front_alone), after), front, slot + 1)
    return listed


@inline
def _alone(nodes: Records, step: int) -> Segment:
    node = nodes[step]
    end, after = ready(nodes, node) + node.work, rest(nodes, node)
    return node.work, end, node.work + after, end + after


@inline
def _join(one: Segment, other: Segment) -> Segment:
    inward, outward = max(one[1] + other[0], other[1]), max(one[2], one[0] + other[2])
    return one[0] + other[0], inward, outward, max(max(one[3], other[3]), one[1] + other[2])


@inline
def _span(entry: float, segment: Segment, leave: float) -> float:
    """The longest path through a segment, between an end and a tail on its machine."""
    return max(max(entry + segment[0], segment[1]) + leave, max(entry + segment[2], segment[3]))


@inline
def _list(moves: Records, listed: int, estimate: float, step: int, slot: int) -> int:
    entry = moves[np.uint64(listed)]
    entry.estimate, entry.step, entry.slot = estimate, step, slot
    return listed + 1
