"""The cheapest times of a `Network`, kept up to date as its arcs change.

The dual is a circulation with `0 <= flow <= price` that maximises the sum of `flow * length`. `settle` is Fulkerson's
out-of-kilter method with Dijkstra's search. It suits a local search because it starts from the last answer, and
because its value only rises, so a bad move is given up early.
"""

import numpy as np

from solvers.core.jit import hot, inline
from solvers.steel_casting.arrays import Records
from solvers.steel_casting.common.times.graph import NONE, Network, forget_excess, save_arc, slack

SETTLED, TOO_DEAR, IMPOSSIBLE, PAUSED = 0, 1, 2, 3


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
    forget_excess(net)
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
