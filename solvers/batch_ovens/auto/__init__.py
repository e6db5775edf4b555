"""Our best method: quick rules, then rounds of annealing, with a bound or an exact search in between."""

from collections.abc import Iterator

from solvers.batch_ovens import multifit, retime
from solvers.batch_ovens.arrays import has_clocks, plant_of
from solvers.batch_ovens.auto import exact
from solvers.batch_ovens.auto.annealer import Annealer
from solvers.batch_ovens.dispatch import completed, dispatch, rule_of, yard_of
from solvers.batch_ovens.plan import Desk, Plan, empty_plan, in_order_of
from solvers.batch_ovens.rehearsal import short_run, small_request
from solvers.batch_ovens.schema import OvenRequest, OvenSchedule
from solvers.core.budget import Budget
from solvers.core.run import Run

# Each phase is over when this share of the budget is used, or sooner.
RULES, FIRST_ROUND, BOUND, PROOF = 0.2, 0.06, 0.4, 0.6


def solve(request: OvenRequest, run: Run[OvenSchedule]) -> None:
    desk = Desk(request, plant_of(request), run)
    if not request.orders:
        desk.offer(empty_plan(0))
        return
    if run.start:
        desk.offer(retime.plan_from(request, desk.plant, run.start))
    for plan in _by_the_rules(desk):
        desk.offer(plan)
    run.in_parallel(lambda lane, budget: _search(desk, lane, budget))


def warm_up(request: OvenRequest | None) -> None:
    if request is None:
        objectives = ["makespan", "weighted_tardiness"]
    else:
        objectives = ["weighted_tardiness" if has_clocks(plant_of(request)) else "makespan"]
    multifit.warm_up(request)
    for objective in objectives:
        small = small_request(objective)
        desk = Desk(small, plant_of(small), short_run())
        for plan in _by_the_rules(desk):
            desk.offer(plan)
        Annealer(desk, 0, short_run().budget).first_round(1.0)
        if request is None or exact.is_within_reach(plant_of(request)):
            exact.prove(desk, short_run().budget, 1.0)
    if request is None or request.options.start_from:
        retime.warm_up(request)


def _by_the_rules(desk: Desk) -> Iterator[Plan]:
    plant, budget, nothing = desk.plant, desk.run.budget, empty_plan(len(desk.plant.orders))
    if has_clocks(plant):
        yield completed(plant, nothing)
    if not plant.tardiness and not (desk.run.best and budget.interrupted):
        yield in_order_of(plant, multifit.bisect(desk, RULES), plant.orders["release"].copy())
    for patience in (2.0, 16.0, 0.5)[: 3 if plant.tardiness else has_clocks(plant)]:
        rule, yard = rule_of(plant, patience, len(plant.orders)), yard_of(plant, nothing)
        while budget.fraction < RULES and not budget.interrupted:
            if dispatch(plant, rule, yard, 100):
                yield yard.plan
                break


def _search(desk: Desk, lane: int, budget: Budget) -> None:
    annealer = Annealer(desk, lane, budget)
    annealer.first_round(budget.fraction + FIRST_ROUND)
    if lane == 0 and not budget.exhausted and exact.is_within_reach(desk.plant):
        exact.prove(desk, budget, PROOF)
    annealer.go_on()
