"""The optimum of a small plant, ties and all, by dynamic programming over subsets of orders (Held and Karp, 1962).

All of a plan's score but its makespan is a sum over the lines. So for each line and set of orders, labels keep the
sequences that no other beats on both its end and those sums. The orders are then shared among the lines for the best
sums within a cap on the makespan, and the cap falls for as long as a shorter plan could win.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.core.objective import TARDINESS, Totals, Weights, is_additive, order_cost, total
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.jit import Ints, hot, inline
from solvers.core.search.records import Record, Records, record
from solvers.core.search.score import Score, differ
from solvers.core.time.kernels import first_cursor
from solvers.parallel_lines.arrays.plant import Plant, is_pin
from solvers.parallel_lines.evaluate.plans import FLOW_TIME, Plan, completion, scored
from solvers.parallel_lines.evaluate.timing import time_run

# The sums, in the order in which they count. `cost` is the objective without its makespan.
_SUMS = {"cost": "f8", "tardiness": "f8", "work": "f8", "flow": "f8"}
# A sequence is packed four bits to an order, counted from 1, with the last order lowest.
LABEL = record(**_SUMS, end="f8", sequence="i8", product="i4", cursor="i4", next="i8")
BEST = record(**_SUMS, end="f8", choice="i8")
MARGIN = 1e-9
"""The relative error of a sum that was added up in another order."""


@dataclass(frozen=True)
class SubsetSettings:
    most_orders: int = 14
    """A packed sequence holds up to 15."""
    most_sharing_steps: int = 10**8
    """Lines times 3 to the power of the orders."""
    most_labels: int = 1_500_000
    sets_per_call: int = 128
    """Between two chances to give up."""


class Labels(NamedTuple):
    """Linked lists of the sequences that no other dominates."""

    pool: Records
    """Entry 0 is the empty sequence. As a link, 0 ends a list."""
    first: Ints
    """By set, and then by last order or by line."""
    used: Ints


class _GaveUp(Exception):
    """Time or room ran out."""


def suits(plant: Plant, settings: SubsetSettings) -> bool:
    lines, orders = plant.duration.shape
    return orders <= settings.most_orders and lines * 3**orders <= settings.most_sharing_steps


def solve(plant: Plant, incumbent: Incumbent[Plan], give_up: Callable[[], bool], settings: SubsetSettings) -> bool:
    """Prove the optimum, and offer the best of its ties. Return False if that leaves something to search for."""
    run, additive = incumbent.run, is_additive(plant.weights)

    def known() -> float:
        return incumbent.objective if incumbent.best.score.end <= plant.last_horizon else math.inf

    try:
        # Ties multiply the labels that the makespan needs, so it is proved without them first.
        for ties in [True] if additive or run.proved else [False, True]:
            cap, fronts = plant.last_horizon, _fronts(plant, known() * (1 + MARGIN), ties, give_up, settings)
            while not run.outgrown and (found := _best_within(fronts, cap, give_up)):
                sums, (score, plan) = found[0], scored(plant, found[1])
                incumbent.offer(score, plan)
                if additive:
                    run.raise_bound(min(score.objective, known()))
                shorter = math.nextafter(score.end * (1 - MARGIN), -math.inf)
                cap = min(shorter, _longest_to_win(plant.weights, sums, score, incumbent.best.score))
            if run.outgrown or known() == math.inf:
                break
            run.raise_bound(known())
    except _GaveUp:
        return False
    return True


def _longest_to_win(weights: Weights, sums: Record, score: Score, best: Score) -> float:
    """The makespan past which a plan cannot beat the best, if its sums are no better than those of this score."""
    if weights.makespan:
        return (best.objective * (1 + MARGIN) - float(sums["cost"])) / weights.makespan
    if best.beats(score._replace(ties=score.ties[:1])):
        return -math.inf
    return best.ties[1] * (1 + MARGIN) - float(sums["work"])


def _fronts(plant: Plant, limit: float, ties: bool, give_up: Callable[[], bool], settings: SubsetSettings) -> Labels:
    """By set and line, leaving out the sequences that alone cost more than `limit`."""
    lines, orders = plant.duration.shape
    labels, fronts = (
        Labels(np.empty(settings.most_labels, LABEL), np.zeros((1 << orders, width), np.int64), np.ones(1, np.int64))
        for width in (orders, lines)
    )
    for line in range(lines):
        labels.first[:], labels.used[0] = 0, 1
        opens, cursor = plant.calendars.opens[line], first_cursor(plant.calendars, line)
        labels.pool[0] = 0, 0, 0, 0, opens, 0, plant.initial_product[line], cursor, 0
        for first in range(0, 1 << orders, settings.sets_per_call):
            past = min(1 << orders, first + settings.sets_per_call)
            if give_up() or not _extend(plant, labels, fronts, line, first, past, limit, ties):
                raise _GaveUp
    return fronts


def _best_within(fronts: Labels, cap: float, give_up: Callable[[], bool]) -> tuple[Record, Plan] | None:
    """The plan with the best sums of those that end by the cap, and of these the shortest."""
    sets, lines = fronts.first.shape
    alone, shared = np.zeros((lines, sets), BEST), np.zeros((lines + 1, sets), BEST)
    alone["cost"][:, 1:] = shared["cost"][:, 1:] = math.inf
    for line in range(lines):
        if give_up():
            raise _GaveUp
        _choose(fronts, line, cap, alone[line])
        _share(shared[line], alone[line], shared[line + 1], line == 0, line == lines - 1)
    return (shared[-1, -1], _unpack(alone, shared["choice"])) if shared["cost"][-1, -1] < math.inf else None


def _unpack(alone: Records, own_sets: Ints) -> Plan:
    left, placed = alone.shape[1] - 1, []
    for line in reversed(range(len(alone))):
        own = own_sets[line + 1, left]
        sequence, left = alone["choice"][line, own], left ^ own
        while sequence:
            placed.append(((sequence & 15) - 1, line))
            sequence >>= 4
    orders, lines = np.array(placed[::-1], np.int64).reshape(-1, 2).T
    return Plan(orders.copy(), lines.copy())


@hot
def _extend(
    plant: Plant, labels: Labels, fronts: Labels, line: int, first: int, past: int, limit: float, ties: bool
) -> bool:
    """Note every sequence of these sets in `fronts`, and add one more order to it. Return False if room runs out."""
    orders = len(plant.orders)
    for done in range(first, past):
        for last in range(orders if done else 1):
            index = labels.first[done, last]
            while index or not done:
                if max(labels.used[0], fronts.used[0]) + orders > len(labels.pool):
                    return False
                _branch(plant, labels, line, done, index, limit, ties)
                if not done:
                    break
                fronts.pool[fronts.used[0]] = labels.pool[index]
                _keep_unless_dominated(fronts, done, line)
                index = labels.pool[index].next
    return True


@inline
def _branch(plant: Plant, labels: Labels, line: int, done: int, index: int, limit: float, ties: bool) -> None:
    label = labels.pool[index]
    sequence = label.sequence
    while sequence and is_pin(plant, (sequence & 15) - 1):
        sequence >>= 4
    rank = plant.rank[line, (sequence & 15) - 1] if sequence else -math.inf
    for order in range(len(plant.orders)):
        facts, duration = plant.orders[order], plant.duration[line, order]
        if done >> order & 1 or duration == math.inf or plant.rank[line, order] < rank:
            continue
        run, new = time_run(plant, line, label, order), labels.pool[labels.used[0]]
        if is_pin(plant, order) and run.cost > 0:
            continue
        done_at = completion(facts, run.end)
        own = Totals(0.0, order_cost(plant.weights, facts, done_at), run.changeover, duration)
        new.cost = label.cost + total(plant.weights, own)
        if new.cost + plant.weights.makespan * run.end <= limit:
            new.tardiness = label.tardiness + ties * order_cost(TARDINESS, facts, done_at)
            new.work = label.work + ties * (run.changeover + duration)
            new.flow = label.flow + ties * order_cost(FLOW_TIME, facts, run.end)
            new.product, new.cursor, new.end = run.product, run.cursor, run.end
            new.sequence = label.sequence << 4 | order + 1
            _keep_unless_dominated(labels, done | 1 << order, order)


@inline
def _lead(cost: float, tardiness: float, work: float, flow: float, other: Record) -> float:
    """Negative if these sums are better than the other's, and 0 if they are equal."""
    if differ(cost, other.cost):
        return cost - other.cost
    if differ(tardiness, other.tardiness):
        return tardiness - other.tardiness
    if differ(work, other.work):
        return work - other.work
    return flow - other.flow if differ(flow, other.flow) else 0.0


@inline
def _keep_unless_dominated(labels: Labels, done: int, column: int) -> None:
    """Link in the first unused label, and unlink those that it dominates."""
    new, previous, index = labels.pool[labels.used[0]], 0, labels.first[done, column]
    while index:
        old = labels.pool[index]
        lead = _lead(new.cost, new.tardiness, new.work, new.flow, old)
        if old.end <= new.end and lead >= 0:
            return
        if new.end > old.end or lead > 0:
            previous = index
        elif previous:
            labels.pool[previous].next = old.next
        else:
            labels.first[done, column] = old.next
        index = old.next
    new.next, labels.first[done, column] = labels.first[done, column], labels.used[0]
    labels.used[0] += 1


@inline
def _improve(best: Record, cost: float, tardiness: float, work: float, flow: float, end: float, choice: int) -> None:
    lead = _lead(cost, tardiness, work, flow, best)
    if lead < 0 or (lead == 0 and end < best.end):
        best.cost, best.tardiness, best.work, best.flow = cost, tardiness, work, flow
        best.end, best.choice = end, choice


@hot
def _choose(fronts: Labels, line: int, cap: float, alone: Records) -> None:
    """For each set, the line's best sequence that ends by the cap."""
    for own in range(1, len(alone)):
        index = fronts.first[own, line]
        while index:
            label = fronts.pool[index]
            if label.end <= cap:
                _improve(alone[own], label.cost, label.tardiness, label.work, label.flow, label.end, label.sequence)
            index = label.next


@hot
def _share(before: Records, alone: Records, after: Records, is_first: bool, is_last: bool) -> None:
    """From the best of every set on the lines before, and on this line alone, to the best on them all."""
    for own in range(len(alone)):
        others = 0 if is_first else (len(alone) - 1) ^ own
        ours, rest = alone[own], others
        while ours.cost < math.inf:
            theirs = before[rest]
            if theirs.cost < math.inf:
                cost, tardiness = ours.cost + theirs.cost, ours.tardiness + theirs.tardiness
                work, flow = ours.work + theirs.work, ours.flow + theirs.flow
                _improve(after[own | rest], cost, tardiness, work, flow, max(ours.end, theirs.end), own)
            if not rest or is_last:
                break
            rest = (rest - 1) & others
