"""A dispatching rule, then simulated annealing, which on a tiny plant takes turns with branch and bound.

Both then go on to the ties. Where moves from `start_from` have a price, the annealing is that of `repair`.
"""

from itertools import count

from solvers.battery_formation.arrays.plan import Plan
from solvers.battery_formation.arrays.schedules import incumbent_of, plan_of, sample_request
from solvers.battery_formation.arrays.shop import Shop, shop_of
from solvers.battery_formation.auto.phases import Phases
from solvers.battery_formation.auto.repair.rounds import Repair
from solvers.battery_formation.auto.settings import AutoSettings, TieSettings
from solvers.battery_formation.construct.dispatch import dispatched, in_full_baths
from solvers.battery_formation.evaluate.timing import BY_RANK, FIRST_CHARGED, score_of, time_plan
from solvers.battery_formation.exact import branch_and_bound
from solvers.battery_formation.schema import FormationRequest, FormationSchedule
from solvers.core.search.budget import Budget
from solvers.core.search.incumbent import Incumbent, Scored
from solvers.core.search.rng import seeded
from solvers.core.search.run import Run
from solvers.core.search.ties import kept_for_ties, tie_rounds

_DEFAULTS = AutoSettings()


def solve(request: FormationRequest, run: Run[FormationSchedule], settings: AutoSettings = _DEFAULTS) -> None:
    if run.move_cost and run.best and not run.budget.remaining:
        return
    shop, incumbent = shop_of(request), incumbent_of(request, run)
    if run.start is not None:
        plan = plan_of(request, shop, run.start)
        if run.move_cost and request.orders:
            _repair(shop, Repair(request, shop, run, settings.repair), plan, incumbent, settings)
            return
        incumbent.offer(score_of(shop, plan, BY_RANK), plan)
    _dispatch(shop, incumbent)
    if not request.orders:
        return
    with kept_for_ties(run, _share_for_ties(incumbent.best, settings.ties)):
        _search(shop, incumbent, settings, 1.0)
    if run.budget.remaining and not run.budget.stop.is_set():
        _search_ties(shop, incumbent, settings)


def _dispatch(shop: Shop, incumbent: Incumbent[Plan]) -> None:
    budget = incumbent.run.budget
    for plan in dispatched(shop):
        incumbent.offer(score_of(shop, plan, FIRST_CHARGED), plan)
        if budget.stop.is_set() or not budget.remaining:
            break


def _search(shop: Shop, incumbent: Incumbent[Plan], settings: AutoSettings, share: float) -> None:
    """On the objective alone, until this share of the budget is used."""
    first = incumbent.plan

    def search(lane: int, budget: Budget) -> None:
        phases = Phases(shop, incumbent, first, settings, lane, budget)
        if lane == 0 and branch_and_bound.suits(shop, settings.branch_and_bound):
            tree = branch_and_bound.BranchAndBound(shop, incumbent, settings.branch_and_bound)
            for until in (share * turn for turn in settings.turns):
                phases.search(budget.fraction + settings.annealing_share * (until - budget.fraction))
                tree.search(budget, until)
        phases.search(share)

    if not incumbent.run.budget.interrupted:
        incumbent.run.in_parallel(search)


def _repair(shop: Shop, repair: Repair, mended: Plan, unpriced: Incumbent[Plan], settings: AutoSettings) -> None:
    """The search on the objective alone goes first where its plan could pay, or it could prove the bound."""
    run, streams, fresh = unpriced.run, count(unpriced.run.threads), None
    repair.offer(mended)
    first = next(dispatched(shop))
    least = min(time_plan(shop, first, FIRST_CHARGED), time_plan(shop, mended, BY_RANK))
    if not run.proved and (repair.may_pay_afresh(least) or branch_and_bound.suits(shop, settings.branch_and_bound)):
        unpriced.offer(score_of(shop, mended, BY_RANK), mended)
        _dispatch(shop, unpriced)
        _search(shop, unpriced, settings, settings.repair.afresh_share)
        fresh = unpriced.plan

    def search(lane: int, budget: Budget) -> None:
        repair.search(budget, seeded(run.seed, next(streams)), fresh)

    if not run.budget.exhausted:
        run.in_parallel(search)
    for budget in tie_rounds(run, settings.ties.first_steps) if run.proved else ():
        run.in_parallel(search, budget)


def _share_for_ties(first: Scored[Plan], settings: TieSettings) -> float:
    """Without a proof, what ties can still win is mostly the charges of batches that are on time."""
    plant_time = first.score.ties[1]
    charging = 1 - first.score.end / plant_time if plant_time else 0.0
    on_time = float((first.plan.batches["cost"] == 0).mean())
    return max(settings.least_share, settings.most_share * charging * on_time**2)


def _search_ties(shop: Shop, incumbent: Incumbent[Plan], settings: AutoSettings) -> None:
    """Once the objective of a tiny plant is proved, a second tree proves its ties, and that ends the solve."""
    run, tree, streams = incumbent.run, None, count(incumbent.run.threads)
    plan = in_full_baths(shop)
    incumbent.offer(score_of(shop, plan, FIRST_CHARGED), plan)
    if run.proved and branch_and_bound.suits(shop, settings.branch_and_bound):
        tree = branch_and_bound.BranchAndBound(shop, incumbent, settings.branch_and_bound, ties=True)

    def search(lane: int, budget: Budget) -> None:
        phases = Phases(shop, incumbent, incumbent.plan, settings, next(streams), budget)
        if lane or tree is None:
            phases.search_ties(1.0)
            return
        phases.search_ties(1 - settings.ties.tree_share)
        tree.search(budget, 1.0)
        if tree.done:
            budget.finish()

    for budget in tie_rounds(run, settings.ties.first_steps):
        if tree and tree.done:
            break
        run.in_parallel(search, budget)


def warm_up(request: FormationRequest | None) -> None:
    """The tree runs once more alone, since it builds a plan only when it beats the incumbent."""
    sample = sample_request()
    solve(sample, Run.for_warm_up(400), AutoSettings(turns=(1.0,)))
    shop, incumbent = shop_of(sample), incumbent_of(sample, Run.for_warm_up(400))
    branch_and_bound.BranchAndBound(shop, incumbent, _DEFAULTS.branch_and_bound).search(incumbent.run.budget, 1.0)
    if request is None or request.options.move_cost:
        time_plan(shop, next(dispatched(shop)), FIRST_CHARGED)
        repair = Repair(sample, shop, Run.for_warm_up(400), _DEFAULTS.repair)
        repair.offer(next(dispatched(shop)))
        repair.search(repair.incumbent.run.budget, seeded(0))
