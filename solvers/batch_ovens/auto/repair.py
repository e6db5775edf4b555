"""The general search where each order moved from `start_from` has a price: short, cool rounds from the incumbent."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from solvers.batch_ovens.arrays import Plant
from solvers.batch_ovens.auto.rounds import SequencingRounds, SequencingSettings, unit_of
from solvers.batch_ovens.construct.dispatch import completed
from solvers.batch_ovens.evaluate.plan import UNPLACED, Plan, offer, schedule_of, timetable_of
from solvers.batch_ovens.schema import OvenRequest, OvenSchedule
from solvers.core.search.budget import Budget
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.jit import Ints
from solvers.core.search.moves import NEW, MoveCounter
from solvers.core.search.records import Records
from solvers.core.search.run import Run


@dataclass(frozen=True)
class RepairSettings(SequencingSettings):
    reheat_length: int = 200
    least_reheat_moves: int = 10_000
    hottest: tuple[float, float] = (0.3, 8)
    """In move costs. In a hotter round so many orders leave their places that few find them again."""
    delayed_share: float = 0.5
    """Of the longest delay. Orders that mending has put off by so much are also tried afresh."""


def priced_incumbent(request: OvenRequest, plant: Plant, run: Run[OvenSchedule]) -> tuple[Incumbent[Plan], Records]:
    """With each order's place in `start_from`."""
    counter = MoveCounter(run, [(order.id, 0, 0) for order in request.orders], [o.id for o in request.plant.machines])

    def moved(plan: Plan) -> int:
        table = timetable_of(plant, plan)
        return counter.count(plan.oven, table.by_order(table.start))

    return Incumbent(run, partial(schedule_of, request, plant), Plan.copy, moved), counter.homes


def repair(plant: Plant, incumbent: Incumbent[Plan], homes: Records, mended: Plan, settings: RepairSettings) -> None:
    def search(lane: int, budget: Budget) -> None:
        rounds = RepairRounds(plant, incumbent, lane, budget, settings, homes=homes)
        rounds.first(1.0)
        while not budget.exhausted:
            rounds.next()

    offer(plant, incumbent, _with_delayed_orders_afresh(plant, homes, mended, settings.delayed_share))
    if not incumbent.run.budget.exhausted:
        incumbent.run.in_parallel(search)


def _with_delayed_orders_afresh(plant: Plant, homes: Records, plan: Plan, share: float) -> Plan:
    """A makespan gains nothing until the last order has left an oven that broke down, so all leave at once."""
    table = timetable_of(plant, plan)
    delay = np.where(homes["machine"] == NEW, 0.0, table.by_order(table.start) - homes["start"])
    return completed(
        plant, Plan(np.where(delay > share * max(0.0, delay.max()), UNPLACED, plan.oven), plan.turn.copy())
    )


@dataclass
class RepairRounds(SequencingRounds):
    settings: RepairSettings

    def _round(self, share: float, temperature: float, focus: Ints | None = None) -> None:
        """Orders that are new have no place to lose, so the more there are, the hotter a round may be."""
        cap = self._draw(*self.settings.hottest) * self.incumbent.run.move_cost / (unit_of(self.plant) or 1.0)
        new = float((self.homes["machine"] == NEW).mean())
        super()._round(share, min(temperature, cap + new * temperature), focus)

    def _long_round(self, factor: float) -> None:
        """Only where moves cost little, since a plan made afresh moves most orders."""
        cheap = self.incumbent.run.move_cost * np.count_nonzero(self.homes["machine"] != NEW)
        if cheap < self.incumbent.objective / 2:
            super()._long_round(factor)
        else:
            self._left_at, self._idle = 0.0, 0
