"""The lower bound: the cost if no lot waits, at the cheapest cycle time that the loads allow."""

import numpy as np

from solvers.core.rng import seeded
from solvers.cyclic_lots.arrays import shop_of
from solvers.cyclic_lots.capacity import load_stages
from solvers.cyclic_lots.no_wait import NoWaitCost
from solvers.cyclic_lots.packing import deal, exhaust, level
from solvers.cyclic_lots.schema import CyclicRequest


def lower_bound(request: CyclicRequest) -> float:
    if not request.orders:
        return 0.0
    shop = shop_of(request)
    costs = NoWaitCost(shop)
    return costs.at(costs.cheapest(load_stages(request, shop).least_cycle, shop.max_cycle))


def warm_up(request: CyclicRequest | None) -> None:
    length = np.ones(1)
    level(length, 1, deal(length, 1), seeded(0), 1)
    exhaust(length, 1, np.full(1, -1), 1)
