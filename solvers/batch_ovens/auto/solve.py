"""The phases of `auto`: constructed plans, a Lagrangian bound, and rounds of annealing, with a proof if it is small.

The ties come last. Where moves from `start_from` have a price, the annealing repairs that plan instead.
"""

from typing import NamedTuple

import numpy as np

from solvers.batch_ovens import retime
from solvers.batch_ovens.arrays import Plant, any_pauses, origin_of, plant_of, timing_matters
from solvers.batch_ovens.auto import packing
from solvers.batch_ovens.auto.dispatch_trials import TrialSettings, try_dispatches
from solvers.batch_ovens.auto.leading_term import Lead, incumbent_for, lead_of
from solvers.batch_ovens.auto.repair import RepairSettings, priced_incumbent, repair
from solvers.batch_ovens.auto.rounds import PackingRounds, PackingSettings, SequencingRounds, SequencingSettings
from solvers.batch_ovens.auto.ties import TieSettings, break_ties, share_for_ties
from solvers.batch_ovens.bounds import batches, paths, periods
from solvers.batch_ovens.construct.dispatch import WIDE, PlainRuleSettings, completed, dispatched, plain_rule
from solvers.batch_ovens.evaluate.alone import soonest_ends
from solvers.batch_ovens.evaluate.plan import Plan, empty_plan, incumbent_of, offer, timetable_of
from solvers.batch_ovens.exact import subsets
from solvers.batch_ovens.example import small_request
from solvers.batch_ovens.schema import OvenRequest, OvenSchedule
from solvers.core.objective import MAKESPAN, TARDINESS
from solvers.core.search.budget import Budget
from solvers.core.search.incumbent import Incumbent
from solvers.core.search.jit import Floats
from solvers.core.search.moves import warm_up_moves
from solvers.core.search.run import Run
from solvers.core.search.subgradient import warm_up_volume
from solvers.core.search.ties import kept_for_ties


class AutoSettings(NamedTuple):
    """A share is the most of the budget that a phase may take."""

    construction_share: float = 0.2
    """For the wide rules."""
    wide_rules: tuple[PlainRuleSettings, ...] = (WIDE._replace(duration_exponent=3.0), WIDE)
    """The first is the better where families are small, and the second where they are large."""
    bound_share: float = 0.1
    """For each relaxation."""
    horizon: tuple[float, float] = (1.15, 0.98)
    """A relaxation ends with the best plan, or so many times as far off as this quantile of its ends if sooner."""
    lead_share: float = 0.5
    """For the makespan alone, where it leads a weighted sum."""
    first_round_share: float = 0.04
    proof_share: float = 0.5
    period_bound: periods.PeriodSettings = periods.PeriodSettings()
    path_bound: paths.PathSettings = paths.PathSettings()
    trials: TrialSettings = TrialSettings()
    proof: subsets.SubsetSettings = subsets.SubsetSettings()
    packing: PackingSettings = PackingSettings()
    sequencing: SequencingSettings = SequencingSettings()
    ties: TieSettings = TieSettings()
    repair: RepairSettings = RepairSettings()


DEFAULTS = AutoSettings()
WARM_UP_ITERATIONS = 10_000
"""Enough for every phase to be reached."""


def solve(request: OvenRequest, run: Run[OvenSchedule], settings: AutoSettings = DEFAULTS) -> None:
    plant = plant_of(request)
    incumbent = incumbent_of(request, plant, run)
    if not request.orders:
        offer(plant, incumbent, empty_plan(0))
        return
    if run.move_cost and run.start:
        _repair(request, plant, incumbent, run.start, settings)
        return
    if run.start:
        offer(plant, incumbent, retime.plan_from(request, plant, run.start))
    offer(plant, incumbent, completed(plant, empty_plan(len(plant.orders))))
    with kept_for_ties(run, share_for_ties(plant, settings.ties)):
        ends = soonest_ends(request)
        if not run.budget.exhausted and (lead := lead_of(plant, ends, incumbent.plan)):
            _follow(lead, plant, incumbent, settings)
        _Phases(plant, ends, incumbent, settings).go_through()
    break_ties(plant, incumbent, settings.ties)


def _repair(
    request: OvenRequest, plant: Plant, unpriced: Incumbent[Plan], start: OvenSchedule, settings: AutoSettings
) -> None:
    run, mended = unpriced.run, retime.plan_from(request, plant, start)
    priced, homes = priced_incumbent(request, plant, run)
    for plan in mended, completed(plant, empty_plan(len(plant.orders))):
        offer(plant, unpriced, plan)
        offer(plant, priced, plan)
    with kept_for_ties(run, share_for_ties(plant, settings.ties)):
        _Phases(plant, soonest_ends(request), unpriced, settings).go_through(searches=False)
        offer(plant, priced, unpriced.plan)
        repair(plant, priced, homes, mended, settings.repair)
    break_ties(plant, priced, settings.ties, homes)


def _follow(lead: Lead, plant: Plant, incumbent: Incumbent[Plan], settings: AutoSettings) -> None:
    """Within a sum, the general search does as well on tardiness as it would alone, but not on the makespan."""
    whole, searches = incumbent.run.budget, lead.is_whole or lead.plant.weights == MAKESPAN
    share = settings.lead_share if searches and not lead.is_whole else 1.0
    iterations = whole.iterations and max(1, int(share * (whole.iterations - whole.spent)))
    budget = whole.aside(share * whole.remaining, iterations)
    with incumbent.run.ending_early(budget):
        phases = _Phases(lead.plant, lead.soonest_ends, incumbent_for(lead, plant, incumbent, budget), settings)
        phases.go_through(searches=searches)
    whole.spent += budget.spent


def warm_up(request: OvenRequest | None) -> None:
    """Solve a small request of the same kind, so that only the kernels that it needs are compiled."""
    kinds, settings = [small_request(), small_request("weighted_tardiness")], DEFAULTS
    if request is not None:
        plant = plant_of(request)
        if plant.weights == TARDINESS or (plant.weights == MAKESPAN and not any_pauses(plant)):
            kinds = [small_request(request.minimised(), timing_matters(plant))]
        if not subsets.suits(plant._replace(weights=MAKESPAN), settings.proof):
            settings = settings._replace(proof=subsets.SubsetSettings(most_orders=0))
    for small in kinds:
        solve(small, Run.for_warm_up(WARM_UP_ITERATIONS), settings)
    warm_up_volume()
    warm_up_moves()
    # A retry brings a schedule to start from, even if the request does not.
    retime.warm_up(request)


class _Phases:
    def __init__(self, plant: Plant, soonest_ends: Floats, incumbent: Incumbent[Plan], settings: AutoSettings) -> None:
        self._plant, self._soonest_ends, self._incumbent, self._settings = plant, soonest_ends, incumbent, settings
        self._run = incumbent.run
        self._oven_values, self._order_values = plant.capacity, np.zeros(len(plant.orders))
        """What a unit of each oven's time is worth, and what each order costs, as far as `_relax` finds out."""

    def go_through(self, *, searches: bool = True) -> None:
        run = self._run
        if not periods.suits(self._plant):
            self._construct()
        if run.best and not run.budget.exhausted:
            self._relax()
        if searches and not run.budget.exhausted:
            run.in_parallel(self._search)
        else:
            self._relax_to_paths()

    def _construct(self) -> None:
        plant, budget = self._plant, self._run.budget
        until = budget.fraction + self._settings.construction_share
        for rule in self._settings.wide_rules:
            if budget.lasts(until) and (wide := dispatched(plant, plain_rule(plant, rule), budget, until)):
                offer(plant, self._incumbent, wide)

    def _relax(self) -> None:
        plant, run, settings = self._plant, self._run, self._settings
        if batches.suits(plant):
            until = run.budget.fraction + settings.bound_share
            self._oven_values = batches.BatchRelaxation(plant).raise_bound(run, until)
        if periods.suits(plant):
            relaxation = periods.PeriodRelaxation(plant, self._soonest_ends, self._horizon(), settings.period_bound)
            self._order_values = relaxation.raise_bound(run, run.budget.fraction + settings.bound_share)
            if not run.budget.exhausted:
                try_dispatches(plant, self._incumbent, relaxation, settings.trials)

    def _search(self, lane: int, budget: Budget) -> None:
        """The first thread also sees to the proof and the slower bound, while the others search on."""
        plant, incumbent, settings = self._plant, self._incumbent, self._settings
        rounds: PackingRounds | SequencingRounds
        if packing.suits(plant):
            rounds = PackingRounds(plant, incumbent, lane, budget, settings.packing, self._oven_values)
        else:
            rounds = SequencingRounds(plant, incumbent, lane, budget, settings.sequencing)
        rounds.first(settings.first_round_share)
        if lane == 0 and not budget.exhausted and subsets.suits(plant, settings.proof):
            subsets.prove(plant, incumbent, min(1.0, budget.fraction + settings.proof_share), settings.proof)
        if lane == 0:
            self._relax_to_paths()
        while not budget.exhausted:
            rounds.next()

    def _relax_to_paths(self) -> None:
        if not self._run.best or self._run.budget.exhausted or not paths.suits(self._plant, self._settings.path_bound):
            return
        plant, share, horizon = self._plant, self._settings.bound_share, self._horizon()
        if tick := paths.tick_for(plant, horizon, self._run.budget, share, self._settings.path_bound):
            relaxation = paths.PathRelaxation(plant, self._soonest_ends, horizon, tick, self._order_values)
            relaxation.raise_bound(self._run, self._run.budget.fraction + share)

    def _horizon(self) -> float:
        ends, (factor, quantile) = timetable_of(self._plant, self._incumbent.plan).end, self._settings.horizon
        origin = origin_of(self._plant)
        return float(min(ends.max(), origin + factor * (np.quantile(ends, quantile, method="higher") - origin)))
