"""A lower bound: each order's tardiness alone, plus the queue at the most loaded stage.

docs/models/battery_formation.md gives the argument.
"""

import numpy as np

from solvers.battery_formation.arrays import order_families, shop_of
from solvers.battery_formation.bounds.busy_times import queueing
from solvers.battery_formation.bounds.prices import Visits, priced_delay
from solvers.battery_formation.bounds.stage import Stage
from solvers.battery_formation.schema import FormationRequest

_LIMIT_PER_PRICING, _LIMIT_PER_ORDER = 1.0, 4e-4
"""Seconds of time limit for each stage that is priced, the likeliest first. It takes a few percent of them."""


def lower_bound(request: FormationRequest) -> float:
    if not request.orders:
        return 0.0
    shop, plant = shop_of(request), request.plant
    orders, family = shop.orders, order_families(shop)
    filler, baths, finisher = Stage([plant.filler]), Stage(plant.baths), Stage([plant.finisher])
    filling, finishing = orders["quantity"] * family["fill"], orders["quantity"] * family["finish"]
    charging = orders["quantity"] / family["capacity"] * family["charge"]

    first_filled = np.maximum(filler.done(orders["release"], family["fill"]), baths.opens)
    rounds = np.ceil(np.ceil(orders["quantity"] / family["capacity"]) / shop.baths)
    last_charged = np.maximum(
        filler.done(orders["release"], filling) + family["charge"], first_filled + rounds * family["charge"]
    )
    first_charged = first_filled + family["charge"]
    alone = np.maximum(finisher.done(first_charged, finishing), finisher.done(last_charged, family["finish"]))

    due = np.maximum(orders["due"], alone)
    queues = [
        queueing(shop, filler, orders["release"], filling, due - filling / 2 - family["charge"] - family["finish"]),
        queueing(shop, baths, first_filled, charging, due - family["charge"] / 2 - family["finish"]),
        queueing(shop, finisher, first_charged, finishing, due - finishing / 2),
    ]
    stages, weight = (filler, baths, finisher), orders["weight"]
    visits = [
        Visits(orders["release"], family["fill"], filling, due - family["charge"] - family["finish"], weight),
        Visits(first_filled, family["charge"], charging, due - family["finish"], weight),
        Visits(first_charged, family["finish"], finishing, due, weight),
    ]
    ends = [stage.worked_off(each.ready.min(), each.work.sum()) for stage, each in zip(stages, visits, strict=True)]
    by_promise = sorted(range(3), key=lambda stage: (-queues[stage], -ends[stage]))
    affordable = int(request.options.time_limit / (_LIMIT_PER_PRICING + _LIMIT_PER_ORDER * len(orders)))
    queues += [priced_delay(stages[stage], visits[stage]) for stage in by_promise[:affordable]]
    return float(weight @ (due - orders["due"]) + max(queues))
