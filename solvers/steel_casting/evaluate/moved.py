"""The operations that a layout or a network's queues move from `start_from`. A cast has one for each heat."""

from typing import NamedTuple

import numpy as np

from solvers.core.search.jit import Floats, Ints, hot
from solvers.core.search.moves import HOME, NEW, MoveCounter, kept_with
from solvers.core.search.records import Records, record
from solvers.core.search.run import Run
from solvers.steel_casting.arrays import Layout, Shop, heats_in_order, placed_steps, steps_of
from solvers.steel_casting.evaluate.graph import Network
from solvers.steel_casting.evaluate.network import queue_head
from solvers.steel_casting.schema import CastingRequest, CastingSchedule

FIXED = record(machine="i8", start="f8", old_start="f8")
"""A fixed operation that is on the machine that it had in `start_from`. Free work may pass it."""


class Homes(NamedTuple):
    steps: Records
    """Each operation's `HOME`, in the order of `steps_of`."""
    fixed: Records
    """By machine and start. Those of machine m begin at `first_fixed[m]`."""
    first_fixed: Ints
    tails: Floats
    """Scratch, for one thread."""


def no_homes(shop: Shop) -> Homes:
    return _homes(shop, np.full(len(steps_of(shop)[0]), np.array((NEW, 0.0), HOME)), [])


def _homes(shop: Shop, steps: Records, fixed: list[tuple[int, float, float]]) -> Homes:
    rows = np.array(sorted(fixed), FIXED)
    first_fixed = np.searchsorted(rows["machine"], np.arange(len(shop.calendars.opens) + 1))
    return Homes(steps, rows, first_fixed, np.empty(len(shop.heats) + len(rows)))


class Moves:
    """For a run with a `start_from`."""

    def __init__(self, request: CastingRequest, shop: Shop, run: Run[CastingSchedule]) -> None:
        heats, stages = heats_in_order(request), request.plant.stages
        keys = [(heats[heat].id, stages[stage].id, 0) for heat, stage in np.transpose(steps_of(shop)).tolist()]
        index = {machine.id: at for at, (_, machine) in enumerate(request.machines())}
        self._shop, self._counter = shop, MoveCounter(run, keys, list(index))
        fixed = [
            (index[machine], start, old[1])
            for key, (machine, start) in run.fixed_places.items()
            if (old := run.start_places.get(key)) and old[0] == machine
        ]
        self.homes = _homes(shop, self._counter.homes, fixed)

    def count(self, layout: Layout) -> int:
        """As `kpis.moved`."""
        return self._counter.count(*placed_steps(self._shop, layout))


@hot
def moved_on(shop: Shop, net: Network, homes: Homes, machine: int) -> int:
    """For a network loaded in stretches, which tell what fixed work each task follows."""
    fixed, past_fixed = homes.first_fixed[machine], homes.first_fixed[machine + 1]
    known, kept, task = past_fixed - fixed, 0, net.nodes[queue_head(shop, machine)].after
    while True:
        closing = shop.calendars.windows[net.nodes[task].first_window].start if task >= 0 else np.inf
        while fixed < past_fixed and homes.fixed[fixed].start < closing:
            kept = kept_with(homes.tails, kept, homes.fixed[fixed].old_start)
            fixed += 1
        if task < 0:
            return known - kept
        each = shop.tasks[task]
        first = (len(shop.tasks) + each.heat if task < shop.casts else task) - shop.casts
        for step in range(first, first + each.past_heat - each.heat):
            known += homes.steps[step].machine != NEW
            if homes.steps[step].machine == machine:
                kept = kept_with(homes.tails, kept, homes.steps[step].start)
        task = net.nodes[task].after
