"""The cheapest times under difference constraints, kept up to date as the constraints change.

An arc asks that `time[head] >= time[tail] + length`, and charges `price` for each unit of time that it falls
short; an infinite price makes it a rule. The dual is a circulation with `0 <= flow <= price` that maximises the
sum of `flow * length`. `settle` is Fulkerson's out-of-kilter method with Dijkstra's search. It suits a local search
because it starts from the last answer, and because its value only rises, so a bad move is given up early.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.jit import Floats, Ints, copy_into, hot, inline
from solvers.steel_casting.arrays import Records, record

ARC = record("tail head trial", "length flow price")
NODE = record("machine before after first_window last_window trial", "shortest longest")
"""A task's place in its machine's queue, the downtime windows that it lies between, and its length."""
MARK = record("seen done via uneven", "distance excess")
ENTRY = record("node", "distance")
STATE = record(
    "origin trial search pending uneven saved_arcs saved_nodes work cycle",
    "value saved_value tolerance dust earliness tardiness waiting breach",
)
"""`value` is the dual's, and so a lower bound on the cost. The last four fields are prices: see `network.py`."""

SETTLED, TOO_DEAR, IMPOSSIBLE, PAUSED = 0, 1, 2, 3
NONE: Any = np.int64(-1)
"""No task or node. A plain -1 would make numba compile the callee again, for that literal."""


class Network(NamedTuple):
    """Nodes are the tasks, then the origin of time, then the head of each machine's queue.

    Arc t leads from task t to the next on its machine. Node v's other arcs are `links[reach[2v]:reach[2v + 1]]`
    outward and `links[reach[2v + 1]:reach[2v + 2]]` inward.
    """

    state: Records
    arcs: Records
    nodes: Records
    time: Floats
    reach: Ints
    links: Ints
    marks: Records
    heap: Records
    visited: Ints
    uneven: Ints
    pending: Ints
    """A stack of arcs that may be out of kilter; its second half flags the arcs that are on it."""
    saved_arcs: Records
    saved_nodes: Records
    saved_time: Floats


@inline
def slack(net: Network, arc: int) -> float:
    each = net.arcs[arc]
    return net.time[each.head] - net.time[each.tail] - each.length


@inline
def review(net: Network, arc: int) -> None:
    """Have the next `settle` look at this arc."""
    flag = len(net.arcs) + arc
    if not net.pending[flag]:
        net.pending[flag] = 1
        net.pending[net.state[0].pending] = arc
        net.state[0].pending += 1


@inline
def save_arc(net: Network, arc: int) -> None:
    state = net.state[0]
    if net.arcs[arc].trial != state.trial:
        net.arcs[arc].trial = state.trial
        net.saved_arcs[state.saved_arcs] = net.arcs[arc]
        net.saved_arcs[state.saved_arcs].trial = arc
        state.saved_arcs += 1


@inline
def save_node(net: Network, node: int) -> None:
    state = net.state[0]
    if net.nodes[node].trial != state.trial:
        net.nodes[node].trial = state.trial
        net.saved_nodes[state.saved_nodes] = net.nodes[node]
        net.saved_nodes[state.saved_nodes].trial = node
        state.saved_nodes += 1


@inline
def begin_trial(net: Network) -> None:
    """Remember a settled network, for `undo_trial`."""
    state = net.state[0]
    state.trial += 1
    state.saved_arcs = state.saved_nodes = 0
    state.saved_value = state.value
    copy_into(net.saved_time, net.time, len(net.time))


@hot
def undo_trial(net: Network) -> None:
    state = net.state[0]
    for index in range(state.saved_arcs):
        arc = net.saved_arcs[index].trial
        net.arcs[arc] = net.saved_arcs[index]
        net.arcs[arc].trial = state.trial
    for index in range(state.saved_nodes):
        node = net.saved_nodes[index].trial
        net.nodes[node] = net.saved_nodes[index]
        net.nodes[node].trial = state.trial
    for index in range(state.pending):
        net.pending[len(net.arcs) + net.pending[index]] = 0
    _forget_excess(net)
    state.pending = 0
    state.value = state.saved_value
    copy_into(net.time, net.saved_time, len(net.time))


@inline
def _add_excess(net: Network, node: int, amount: float) -> None:
    mark = net.marks[node]
    mark.excess += amount
    if not mark.uneven:
        mark.uneven = 1
        net.uneven[net.state[0].uneven] = node
        net.state[0].uneven += 1


@inline
def set_arc(net: Network, arc: int, length: float, price: float) -> None:
    each = net.arcs[arc]
    if each.length != length or each.price != price:
        save_arc(net, arc)
        flow = min(each.flow, price)
        if flow < each.flow:
            _add_excess(net, each.tail, each.flow - flow)
            _add_excess(net, each.head, flow - each.flow)
        net.state[0].value += flow * length - each.flow * each.length
        each.length, each.price, each.flow = length, price, flow
        review(net, arc)


@inline
def _add_flow(net: Network, arc: int, amount: float) -> None:
    save_arc(net, arc)
    each = net.arcs[arc]
    each.flow = min(max(each.flow + amount, 0.0), each.price)
    net.state[0].value += amount * each.length


@inline
def _push_heap(heap: Records, size: int, node: int, distance: float) -> None:
    while size > 0 and heap[(size - 1) >> 1].distance > distance:
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size].node, heap[size].distance = node, distance


@inline
def _pop_heap(heap: Records, size: int) -> int:
    """`size` is the size afterwards."""
    top, hole = heap[0].node, 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and heap[child + 1].distance < heap[child].distance:
            child += 1
        if heap[child].distance >= heap[size].distance:
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = heap[size]
    return top


@hot
def _search(net: Network, source: int, target: int, limit: float) -> int:
    """Delay `source`, and all that it pushes, by up to `limit`, or until a tight path leads to `target`.

    A target of -1 is any node short of flow. Returns the node that was reached, or -1.
    """
    state, marks, arcs, time = net.state[0], net.marks, net.arcs, net.time
    state.search += 1
    search, origin, dust, tolerance = state.search, state.origin, state.dust, state.tolerance
    marks[source].done, marks[source].distance = search, 0.0
    net.visited[0], count, scanned, queued, found, here = source, 1, 0, 0, -1, 0.0
    while found < 0:
        if scanned == count:
            if queued == 0:
                here = limit
                break
            queued -= 1
            node = _pop_heap(net.heap, queued)
            if marks[node].done == search:
                continue
            marks[node].done, here, net.visited[count] = search, marks[node].distance, node
            count += 1
            if node == target or (target < 0 and marks[node].excess < -dust):
                found = node
                break
        node = net.visited[scanned]
        scanned += 1
        first, middle, past = net.reach[2 * node], net.reach[2 * node + 1], net.reach[2 * node + 2]
        state.work += past - first + 2
        for index in range(first - 1, past + 1):
            arc = node if index < first else net.links[index] if index < past else net.nodes[node].before
            if (index < first or index == past) and arc >= origin:
                continue
            each = arcs[arc]
            if index < middle:
                if each.price - each.flow <= dust:
                    continue
                other = each.head
                gap = time[other] - time[node] - each.length
            else:
                if each.flow <= dust:
                    continue
                other = each.tail
                gap = time[other] - time[node] + each.length
            mark = marks[other]
            if mark.done == search:
                continue
            if gap <= tolerance:
                mark.done, mark.distance, mark.via, net.visited[count] = search, here, arc, other
                count += 1
                if other == target or (target < 0 and mark.excess < -dust):
                    found = other
                    break
            elif here + gap < limit and (mark.seen != search or here + gap < mark.distance):
                mark.seen, mark.distance, mark.via = search, here + gap, arc
                _push_heap(net.heap, queued, other, here + gap)
                queued += 1
    if 0 < here < np.inf:
        for index in range(count):
            time[net.visited[index]] += here - marks[net.visited[index]].distance
        drift = time[origin]
        if drift != 0:
            for node in range(origin + 1):
                time[node] -= drift
    return found


@inline
def _augment(net: Network, source: int, target: int, most: float) -> float:
    """Send what the path just found can carry, up to `most`, and return the amount."""
    node = target
    while node != source:
        each = net.arcs[net.marks[node].via]
        most = min(most, each.price - each.flow if each.head == node else each.flow)
        node = each.tail + each.head - node
    node = target
    while node != source and most < np.inf:
        arc = net.marks[node].via
        _add_flow(net, arc, most if net.arcs[arc].head == node else -most)
        node = net.arcs[arc].tail + net.arcs[arc].head - node
    return most


@inline
def _forget_excess(net: Network) -> None:
    for node in net.uneven[: net.state[0].uneven]:
        net.marks[node].uneven, net.marks[node].excess = 0, 0.0
    net.state[0].uneven = 0


@inline
def _balance(net: Network, stop: int) -> bool:
    """Find other ways for the flow that changed arcs have dropped. False if the work count passes `stop` first."""
    state = net.state[0]
    for node in net.uneven[: state.uneven]:
        mark = net.marks[node]
        while mark.excess > state.dust:
            if state.work > stop:
                return False
            short = _search(net, node, NONE, np.inf)
            if short < 0:
                break
            amount = _augment(net, node, short, min(mark.excess, -net.marks[short].excess))
            mark.excess -= amount
            net.marks[short].excess += amount
    _forget_excess(net)
    return True


@hot
def settle(net: Network, cutoff: float, effort: int) -> int:
    """Find the cheapest times. It gives up once they must cost more than `cutoff`, and pauses after `effort` arcs.

    After IMPOSSIBLE, `state.cycle` and the `via` marks from its tail back to its head are rules in conflict.
    """
    state = net.state[0]
    stop = state.work + effort
    if state.uneven and not _balance(net, stop):
        return PAUSED
    while state.value <= cutoff:
        if state.pending == 0:
            return SETTLED
        if state.work > stop:
            return PAUSED
        arc = net.pending[state.pending - 1]
        each, gap = net.arcs[arc], slack(net, arc)
        if gap < -2 * state.tolerance and each.price - each.flow > state.dust:
            source, target, room, sign = each.head, each.tail, each.price - each.flow, 1.0
        elif gap > 2 * state.tolerance and each.flow > state.dust:
            source, target, room, sign = each.tail, each.head, each.flow, -1.0
        else:
            net.pending[len(net.arcs) + arc] = 0
            state.pending -= 1
            continue
        if _search(net, source, target, abs(gap)) >= 0:
            amount = _augment(net, source, target, room)
            if amount == np.inf:
                state.cycle = arc
                return IMPOSSIBLE
            _add_flow(net, arc, sign * amount)
    return TOO_DEAR
