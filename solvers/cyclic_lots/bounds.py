"""The lower bound: the cost if no lot waits, at the cheapest cycle time that the loads allow."""

from solvers.cyclic_lots.arrays import shop_of
from solvers.cyclic_lots.common.capacity import load_stages, warm_up_packing
from solvers.cyclic_lots.common.no_wait import NoWaitCost
from solvers.cyclic_lots.schema import CyclicRequest


def lower_bound(request: CyclicRequest) -> float:
    if not request.orders:
        return 0.0
    shop = shop_of(request)
    costs = NoWaitCost(shop)
    return costs.at(costs.cheapest(load_stages(request, shop).least_cycle, shop.max_cycle))


def warm_up(request: CyclicRequest | None) -> None:
    warm_up_packing()
