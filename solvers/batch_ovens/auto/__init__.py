"""Our best method: quick rules, a bound from prices, and rounds of annealing, with an exact search on small plants."""

import numpy as np

from solvers.batch_ovens import retime
from solvers.batch_ovens.arrays import grain_of, has_clocks, plant_of
from solvers.batch_ovens.auto import exact
from solvers.batch_ovens.auto.rounds import PackingRounds, Rounds, SequencingRounds
from solvers.batch_ovens.bounds import batches, paths, periods, rounded_up
from solvers.batch_ovens.bounds.ascent import Relaxation, ascend
from solvers.batch_ovens.common.alone import alone
from solvers.batch_ovens.common.bisection import bisect
from solvers.batch_ovens.common.dispatch import completed, dispatch, rule_of, yard_of
from solvers.batch_ovens.common.plan import Desk, empty_plan, in_order_of, timetable_of
from solvers.batch_ovens.common.rehearsal import short_run, small_request
from solvers.batch_ovens.schema import OvenRequest, OvenSchedule
from solvers.core.budget import Budget
from solvers.core.jit import Floats
from solvers.core.run import Run

# The most of the budget that each phase before the main search may take.
RULES, PRICES, FIRST_ROUND, PROOF = 0.2, 0.1, 0.04, 0.5


def solve(request: OvenRequest, run: Run[OvenSchedule]) -> None:
    desk = Desk(request, plant_of(request), run)
    if not request.orders:
        desk.offer(empty_plan(0))
        return
    _reserve_time_to_explain(desk)
    if run.start:
        desk.offer(retime.plan_from(request, desk.plant, run.start))
    _apply_rules(desk)
    if not run.budget.exhausted:
        rents = _raise_bound(desk)
        run.in_parallel(lambda lane, budget: _search(desk, _rounds(desk, rents, lane, budget), lane, budget))


def warm_up(request: OvenRequest | None) -> None:
    """Each phase runs on a small request of the same kind, so that only the kernels it needs are compiled."""
    if request is None:
        kinds, exactly = [small_request(), small_request("weighted_tardiness")], True
    else:
        plant = plant_of(request)
        kinds, exactly = [small_request(request.objective, has_clocks(plant))], exact.is_within_reach(plant)
    for small in kinds:
        desk = Desk(small, plant_of(small), short_run())
        _apply_rules(desk)
        _rounds(desk, _raise_bound(desk), 0, short_run().budget).first(1.0)
        if exactly:
            exact.prove(desk, short_run().budget, 1.0)
    # A retry brings a schedule to start from, even if the request does not.
    retime.warm_up(request)


def _reserve_time_to_explain(desk: Desk) -> None:
    """The core keeps time back for checking. Late orders and long calendars take more."""
    plant, budget = desk.plant, desk.run.budget
    dated = sum(order.due is not None for order in desk.request.orders)
    budget.reserve(min(budget.seconds / 4, 2e-5 * dated + 5e-6 * len(plant.calendars.start)))


def _apply_rules(desk: Desk) -> None:
    plant, run, nothing = desk.plant, desk.run, empty_plan(len(desk.plant.orders))
    budget, clocks = run.budget, has_clocks(plant)
    if clocks:
        desk.offer(completed(plant, nothing))
    if not plant.tardiness and not (run.best and budget.interrupted):
        packed = bisect(desk, RULES)
        desk.offer(in_order_of(plant, packed, plant.orders["release"].copy()))
    for patience in (1.0, 0.3, 4.0) if plant.tardiness else (1.0,) if clocks else ():
        if budget.fraction < RULES and not budget.interrupted:
            rule, yard, done = rule_of(plant, patience, len(plant.orders)), yard_of(plant, nothing), False
            while not done and budget.fraction < RULES and not budget.interrupted:
                done = dispatch(plant, rule, yard, 100)
            if not budget.interrupted:
                desk.offer(yard.plan if done else completed(plant, yard.plan))


def _raise_bound(desk: Desk) -> Floats:
    """Return what the bound found each oven's time to be worth, or else its capacity."""
    plant, until = desk.plant, desk.run.budget.fraction + PRICES
    if plant.tardiness:
        soonest = alone(desk.request.plant.machines, desk.request.orders).start
        horizon = np.quantile(timetable_of(plant, desk.best).end, 0.98, method="higher")
        _ascend(desk, periods.PeriodPrices(plant, soonest, float(horizon)), until)
        if len(plant.orders) <= paths.MOST_ORDERS and not desk.run.budget.interrupted:
            finer = paths.PathPrices(plant, soonest, float(horizon))
            if finer.work <= paths.MOST_WORK:
                _ascend(desk, finer, until)
    elif len(plant.orders) <= batches.MOST_ORDERS:
        prices = batches.BatchPrices(plant)
        _ascend(desk, prices, until)
        return prices.rents * plant.capacity.sum()
    return plant.capacity


def _ascend(desk: Desk, relaxation: Relaxation, until: float) -> None:
    budget, bound = desk.run.budget, 0.0
    for reached in ascend(relaxation, desk.run.best_value):
        bound, budget.spent = reached, budget.spent + 1
        if budget.fraction >= until or budget.interrupted:
            break
    desk.run.raise_bound(rounded_up(bound * (1 - 1e-9), 0.0 if desk.plant.tardiness else grain_of(desk.plant)))


def _rounds(desk: Desk, rents: Floats, lane: int, budget: Budget) -> Rounds:
    return (SequencingRounds if has_clocks(desk.plant) else PackingRounds)(desk, rents, lane, budget)


def _search(desk: Desk, rounds: Rounds, lane: int, budget: Budget) -> None:
    rounds.first(FIRST_ROUND)
    if lane == 0 and not budget.exhausted and exact.is_within_reach(desk.plant):
        exact.prove(desk, budget, min(1.0, budget.fraction + PROOF))
    while not budget.exhausted:
        rounds.next()
