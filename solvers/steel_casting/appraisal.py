"""Bound one node of the search tree, and record the schedules that a leaf gives."""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.calendar_kernels import next_window
from solvers.core.jit import Bools, Floats, Ints, copy_into, hot, inline
from solvers.steel_casting.arrays import Records, Shop
from solvers.steel_casting.blame import blame_cycle, blame_flow
from solvers.steel_casting.curve import UNLIMITED, Curve, beats, find_corner, margin, point_on_edge
from solvers.steel_casting.flow import IMPOSSIBLE, SETTLED, Network, settle
from solvers.steel_casting.network import costs_now

CUT, OPEN, TOO_MANY_CORNERS = -1, -2, -3
"""What `appraise` finds. A number from 0 up is a task whose promising start meets downtime."""

FIRST: Any = np.int64(0)


class Goals(NamedTuple):
    """What is sought, with the layout found for each goal. `start` has a spare last row for trial times."""

    each: Records
    machine: Ints
    start: Floats


@inline
def window_met(shop: Shop, net: Network, task: int, start: float) -> int:
    """The downtime window that a task would run into, if it has not been given a side of it; else -1."""
    node, tolerance = net.nodes[task], 4 * net.state[0].tolerance
    if node.machine < 0 or node.shortest <= 0 or node.first_window == node.last_window:
        return -1
    window = max(next_window(shop.calendars, node.machine, start + tolerance), node.first_window)
    met = window < node.last_window and shop.calendars.start[window] < start + node.shortest - tolerance
    return window if met else -1


@hot
def _pursue(shop: Shop, net: Network, goals: Goals, index: int, earliness: float, tardiness: float) -> int:
    """The trial times beat a goal. Record them if they are a schedule, else say what is left to decide."""
    goal, times, whole = goals.each[index], goals.start[-1], True
    for task in range(len(shop.tasks)):
        if window_met(shop, net, task, times[task]) >= 0:
            return task
        whole &= net.nodes[task].machine >= 0
    if not whole:
        return OPEN
    goal.value = goal.earliness_weight * earliness + goal.tardiness_weight * tardiness
    goal.tie, goal.found = earliness + tardiness, 1
    for task in range(len(shop.tasks)):
        goals.machine[index, task], goals.start[index, task] = net.nodes[task].machine, times[task]
    return CUT


@hot
def _hold_to_goals(shop: Shop, net: Network, curve: Curve, goals: Goals, corner: int) -> int:
    """Try a corner, and the edge that follows it, on every goal."""
    for index in range(len(goals.each)):
        cap = goals.each[index].most_earliness
        earliness, tardiness = point_on_edge(curve, corner, cap, goals.start[-1, :0])
        if beats(goals.each[index], earliness, tardiness):
            point_on_edge(curve, corner, cap, goals.start[-1, :])
            verdict = _pursue(shop, net, goals, index, earliness, tardiness)
            if verdict != CUT:
                return verdict
    return CUT


@inline
def _appraise_curve(shop: Shop, net: Network, curve: Curve, goals: Goals, blamed: Bools) -> int:
    """The two bounds of section 4.1 are the curve's ends. All between is tried too, so no front point is lost."""
    corners, count = curve.corners, 2
    for end in range(2):
        if find_corner(shop, net, curve, end, 1.0 - end, 1.0 * end) == IMPOSSIBLE:
            blame_cycle(shop, net, blamed)
            return CUT
        blame_flow(shop, net, blamed)
    corners[0].next, corners[1].next, at = 1, -1, FIRST
    while at >= 0:
        # A chord is no better than the curve, so it can open a node before the curve is known.
        verdict = _hold_to_goals(shop, net, curve, goals, at)
        if verdict != CUT:
            return verdict
        left, right = corners[at], corners[max(corners[at].next, 0)]
        drop, width = left.tardiness - right.tardiness, right.earliness - left.earliness
        if left.next >= 0 and drop > margin(left.tardiness) and width > margin(right.earliness):
            if count == len(corners):
                return TOO_MANY_CORNERS
            find_corner(shop, net, curve, count, drop, width)
            blame_flow(shop, net, blamed)
            new, chord = corners[count], drop * left.earliness + width * left.tardiness
            if drop * new.earliness + width * new.tardiness < chord - 1e-11 * chord - 1e-10 * (drop + width):
                new.next, left.next = left.next, count
                count += 1
                continue
        at = left.next
    return CUT


@hot
def appraise(shop: Shop, net: Network, curve: Curve, goals: Goals, blamed: Bools) -> int:
    """With no room for a curve, there is one goal, whose weights are the network's prices, and ties are ignored."""
    if len(curve.corners):
        return _appraise_curve(shop, net, curve, goals, blamed)
    best, verdict = goals.each[0].value, CUT
    outcome = settle(net, best - margin(best) if best < np.inf else best, UNLIMITED)
    if outcome == IMPOSSIBLE:
        blame_cycle(shop, net, blamed)
        return CUT
    if outcome == SETTLED:
        copy_into(goals.start[-1], net.time, len(shop.tasks))
        earliness, tardiness = costs_now(shop, net)
        verdict = _pursue(shop, net, goals, FIRST, earliness, tardiness)
    if verdict == CUT:
        blame_flow(shop, net, blamed)
    return verdict
