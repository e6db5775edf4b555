"""The disjunctive graph of a plan, with its heads, tails and a topological order kept up to date move by move.

A node has at most two predecessors, one on its route and one on its machine. After the steps come a node that
stands before and after every route, and one for each machine that stands at both ends of its sequence.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.records import Record, Records, record

signed = cast(Callable[[Any], int], np.int64)
"""Indexes are stored and used unsigned, which spares numba a test for a negative one. Sums of them need this."""

NODE = record(
    end="f8",  # the head plus the work
    tail="f8",  # the longest path from the start of the work
    work="f8",
    wait="f8",  # after the end of `route_before`: its transfer time, or the release
    transfer="f8",
    route_before="u4",
    route_after="u4",
    before="u4",  # on the machine
    after="u4",
    rank="u4",  # in the topological order
    slot="u4",  # in `sequences`
)
OPTION = record(work="f8", machine="i8")
LANE = record(first="i8", last="i8", load="f8")
"""A machine's part of `sequences`: the two slots of its own node, with its steps between them."""


class Graph(NamedTuple):
    nodes: Records
    order: Ints
    """The steps in a topological order."""
    chosen: Ints
    """Each step's option."""
    options: Records
    first_option: Ints
    """By step, and then the count of options."""
    sequences: Ints
    lanes: Records
    first_link_slot: int
    """From this slot on, each lane ties an order to one that comes `after` it, and never changes."""
    last_steps: Ints
    """Of each route."""
    marks: Ints
    held: Ints
    """This and `marks` are scratch space."""


@inline
def ready(nodes: Records, node: Record) -> float:
    """When its route lets a step start."""
    return float(nodes[node.route_before].end + node.wait)


@inline
def rest(nodes: Records, node: Record) -> float:
    """The longest path from a step's end that goes on along its route."""
    return float(nodes[node.route_after].tail + node.transfer)


@inline
def may_reach(nodes: Records, count: int, source: int, target: int) -> bool:
    """False only if no path leads from one node to the other. It holds with steps of no length, and in rounding."""
    one, other = nodes[source], nodes[target]
    timed = (one.rank < other.rank) & (one.end + other.work <= other.end) & (other.tail + one.work <= one.tail)
    return bool((source < count) & (target < count) & (timed | (source == target)))


@hot
def load(graph: Graph) -> None:
    """Sequence the machines by `order` and `chosen`, and time the graph."""
    nodes, sequences, lanes, count = graph.nodes, graph.sequences, graph.lanes, len(graph.order)
    for machine in range(len(lanes)):
        lanes[machine].last, lanes[machine].load = lanes[machine].first + 1, 0.0
        sequences[lanes[machine].first] = sequences[lanes[machine].last] = count + 1 + machine
    for rank in range(count):
        step = graph.order[rank]
        nodes[step].rank = rank
        _insert(graph, step, graph.chosen[step], lanes[graph.options[graph.chosen[step]].machine].last)
    _retime(nodes, graph.order, 0, count - 1)


@hot
def unhindered(graph: Graph, ends: Floats) -> None:
    """Turn each step's earliest start into its end, were no machine ever busy. `ends` has a place for every node."""
    for step in graph.order:
        node = graph.nodes[step]
        linked = ends[node.before] if node.slot >= graph.first_link_slot else 0.0
        ends[step] = max(max(ends[step], linked), ends[node.route_before] + node.wait) + node.work


@inline
def move(graph: Graph, step: int, option: int, slot: int) -> None:
    """Put a step before the node that is now in that slot. The caller sees to it that no cycle comes of this."""
    nodes, sequences, node = graph.nodes, graph.sequences, graph.nodes[step]
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    if option == graph.chosen[step]:
        way = 1 if slot > node.slot else -1
        slot -= way > 0
        _shift(nodes, sequences, signed(node.slot), slot, way)
        _seat(nodes, sequences, step, slot)
    else:
        lane = graph.lanes[graph.options[graph.chosen[step]].machine]
        _shift(nodes, sequences, signed(node.slot), lane.last, 1)
        lane.last -= 1
        lane.load -= node.work
        _insert(graph, step, option, slot)
    low = high = signed(node.rank)
    count = len(graph.order)
    if node.before < count and nodes[node.before].rank > high:
        high = signed(nodes[node.before].rank)
        _reorder(graph, low, high, 1)
    elif node.after < count and nodes[node.after].rank < low:
        low = signed(nodes[node.after].rank)
        _reorder(graph, high, low, -1)
    _retime(nodes, graph.order, low, high)


@inline
def _insert(graph: Graph, step: int, option: int, slot: int) -> None:
    lane = graph.lanes[graph.options[option].machine]
    lane.last += 1
    lane.load += graph.options[option].work
    _shift(graph.nodes, graph.sequences, lane.last, slot, -1)
    _seat(graph.nodes, graph.sequences, step, slot)
    graph.chosen[step], graph.nodes[step].work = option, graph.options[option].work


@inline
def _shift(nodes: Records, sequences: Ints, hole: int, target: int, way: int) -> None:
    while hole != target:
        other = sequences[np.uint64(hole + way)]
        sequences[np.uint64(hole)], nodes[other].slot = other, hole
        hole += way


@inline
def _seat(nodes: Records, sequences: Ints, step: int, slot: int) -> None:
    node = nodes[step]
    sequences[slot], node.slot, node.before, node.after = step, slot, sequences[slot - 1], sequences[slot + 1]
    nodes[node.before].after = nodes[node.after].before = step


@inline
def _reorder(graph: Graph, origin: int, target: int, way: int) -> None:
    """Carry the step of one rank past another, with all between them that must stay on its far side."""
    nodes, order, marks, held = graph.nodes, graph.order, graph.marks, graph.held
    held[0], marks[order[origin]] = order[origin], 1
    carried, free, rank = 1, origin, origin
    while rank != target:
        rank += way
        step = order[np.uint64(rank)]
        node = nodes[step]
        mark = marks[node.route_before] | marks[node.before] if way > 0 else marks[node.route_after] | marks[node.after]
        # Written to both places, and kept in one: a branch here is mispredicted too often.
        marks[step], held[np.uint64(carried)], order[np.uint64(free)], node.rank = mark, step, step, free
        carried += signed(mark)
        free += way * (1 - signed(mark))
    for index in range(carried):
        step = held[index]
        marks[step], order[np.uint64(free)], nodes[step].rank = 0, step, free
        free += way


@inline
def _retime(nodes: Records, order: Ints, low: int, high: int) -> None:
    """Heads from one rank up, and tails from the other down."""
    for rank in range(low, len(order)):
        node = nodes[order[np.uint64(rank)]]
        node.end = max(ready(nodes, node), nodes[node.before].end) + node.work
    for rank in range(high + 1):
        node = nodes[order[np.uint64(high - rank)]]
        node.tail = max(rest(nodes, node), nodes[node.after].tail) + node.work
