"""The operations that a timed plan moves from `start_from`: three for each part of an order.

Parts count from the last, so every machine's sequence is read backwards, with the old starts negated. The count is
that of `kpis.moved`, except that parts of one order that start a stage together may be told apart differently.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from solvers.battery_formation.arrays.plan import Plan
from solvers.battery_formation.arrays.shop import FILLER, FINISHER, FIRST_BATH
from solvers.battery_formation.schema import FormationRequest, FormationSchedule
from solvers.core.request.schedules import lane_of_step
from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.moves import MoveCounter, kept_with
from solvers.core.search.records import Records, record
from solvers.core.search.run import Run

FILLING, CHARGING, FINISHING = STEPS = 0, 1, 2
_FIXED = record(order="i8", machine="i8", start="f8")
_AT_HOME = record(machine="u4", start="f8", old_start="f8")


class OldPlaces(NamedTuple):
    """From `tails` on it is scratch. Count only with a copy from `with_own_scratch`."""

    homes: Records
    """By step and part."""
    first_part: Ints
    """By order, and one more for the end. The orders that are wholly fixed follow the free ones."""
    fixed: Records
    """By step, the fixed parts, the last first."""
    first_tail: Ints
    """By machine, where its share of `tails` begins."""
    tails: Floats
    kept: Ints
    next_part: Ints
    at_home: Records
    by_turn: Ints


def old_places(request: FormationRequest, run: Run[FormationSchedule]) -> OldPlaces:
    lanes = [lane_of_step(FILLING), lane_of_step(FINISHING), *(bath.id for bath in request.plant.baths)]
    machines = {lane: index for index, lane in enumerate(lanes)}
    names = dict.fromkeys([*(order.id for order in request.orders), *(key[0] for key in run.fixed_places)])
    orders = {name: index for index, name in enumerate(names)}
    parts = Counter(name for name, step, _ in run.start_places if step == FILLING)
    keys = [(name, step, part) for step in STEPS for name in orders for part in range(parts[name])]
    homes = MoveCounter(run, keys, lanes).homes
    fixed = [
        [(orders[key[0]], machines[lane], start) for key, (lane, start) in run.fixed_places.items() if key[1] == step]
        for step in STEPS
    ]
    on_machine = np.bincount(homes["machine"][homes["machine"] >= 0], minlength=len(lanes))
    return OldPlaces(
        homes=homes.reshape(len(STEPS), len(homes) // len(STEPS)),
        first_part=np.cumsum([0, *(parts[name] for name in orders)]),
        fixed=np.array(fixed, _FIXED),
        first_tail=np.cumsum(on_machine) - on_machine,
        tails=np.empty(len(homes)),
        kept=np.zeros(len(lanes), np.int64),
        next_part=np.zeros(len(orders), np.int64),
        at_home=np.zeros(len(homes), _AT_HOME),
        by_turn=np.zeros(0, np.int64),
    )


def with_own_scratch(old: OldPlaces, most_batches: int) -> OldPlaces:
    return old._replace(
        tails=np.empty_like(old.tails),
        kept=np.empty_like(old.kept),
        next_part=np.empty_like(old.next_part),
        at_home=np.empty_like(old.at_home),
        by_turn=np.empty(most_batches, np.int64),
    )


@hot
def count_moved(old: OldPlaces, plan: Plan) -> int:
    moved = 0
    for position in range(len(plan.batches)):
        old.by_turn[plan.batches[position].turn] = position
    for machine in range(len(old.kept)):
        old.kept[machine] = 0
    for step in range(len(STEPS)):
        for visit in old.at_home[: _list_at_home(old, plan, step)]:
            tails = old.tails[old.first_tail[visit.machine] :]
            old.kept[visit.machine] = kept_with(tails, old.kept[visit.machine], -visit.old_start)
        for order in range(len(old.next_part)):
            moved += old.next_part[order] - old.first_part[order]
    for machine in range(len(old.kept)):
        moved -= old.kept[machine]
    return moved


@inline
def _list_at_home(old: OldPlaces, plan: Plan, step: int) -> int:
    """List the parts that do this step on their old machine, the last first. Returns how many they are."""
    count = 0
    for order in range(len(old.next_part)):
        old.next_part[order] = old.first_part[order]
    for place in range(len(plan.batches) - 1, -1, -1):
        batch = plan.batches[old.by_turn[place] if step == FINISHING else place]
        machine = FILLER if step == FILLING else FINISHER if step == FINISHING else FIRST_BATH + batch.bath
        start = batch.fill_start if step == FILLING else batch.finish_start if step == FINISHING else batch.charge_start
        for line in range(batch.first, batch.past):
            count = _list_part(old, count, plan.lines[line].order, step, machine, start)
    for part in old.fixed[step]:
        count = _list_part(old, count, part.order, step, part.machine, part.start)
    return count


@inline
def _list_part(old: OldPlaces, count: int, order: int, step: int, machine: int, start: float) -> int:
    """Parts that start together keep their old order."""
    part = old.next_part[order]
    if part == old.first_part[order + 1]:
        return count
    old.next_part[order] = part + 1
    home, listed, place = old.homes[step, part], old.at_home, count
    if home.machine != machine:
        return count
    while place and listed[place - 1].start == start and listed[place - 1].old_start < home.start:
        listed[place] = listed[place - 1]
        place -= 1
    listed[place].machine, listed[place].start, listed[place].old_start = machine, start, home.start
    return count + 1
