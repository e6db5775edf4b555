"""Make a valid schedule out of one that no longer fits the request."""

from solvers.core.check.moved import moved, placements
from solvers.core.search.budget import Budget
from solvers.steel_casting.arrays import layout_of, operations_of, shop_of
from solvers.steel_casting.auto import squeezing
from solvers.steel_casting.auto.mending import mended_plans
from solvers.steel_casting.auto.opening import warm_up as warm_up
from solvers.steel_casting.evaluate.costs import Goal, Plan
from solvers.steel_casting.schema import CastingRequest, CastingSchedule

SQUEEZING_SHARE = 0.2
"""The most of the time limit."""


def retime(request: CastingRequest, schedule: CastingSchedule, budget: Budget) -> CastingSchedule | None:
    """The cheapest of the `mended_plans`, its moves included. With a move cost, a squeezed plan competes too."""
    if not request.orders:
        return CastingSchedule(operations=[])
    shop, goal = shop_of(request), Goal(request.weights.earliness, request.weights.tardiness)
    move_cost, before = request.options.move_cost, placements(schedule.operations)

    def price(plan: Plan) -> float:
        return goal.value(plan) / len(request.orders) if isinstance(move_cost, str) else move_cost

    def priced(plan: Plan) -> float:
        moves = moved(before, placements(operations_of(request, shop, plan.layout))) if price(plan) else 0
        return goal.value(plan) + price(plan) * moves

    if not (plans := list(mended_plans(request, shop, schedule, budget))):
        return None
    best = min(plans, key=priced) if len(plans) > 1 else plans[0]
    if price(best) and squeezing.suits(shop):
        old = layout_of(request, shop, schedule.operations)
        own = budget.aside(SQUEEZING_SHARE * request.options.time_limit, squeezing.MOST_STEPS)
        if layout := squeezing.squeezed(shop, old, best.layout, goal, price(best), own):
            best = min(best, Plan(shop, layout), key=priced)
    return CastingSchedule(operations=operations_of(request, shop, best.layout))
