"""A first plan: casters and starts for the casts, from a search that leaves the upstream work out."""

import numpy as np

from solvers.core.budget import Budget
from solvers.core.rng import Rng
from solvers.steel_casting.arrays import Layout, Shop, casters_only
from solvers.steel_casting.common.building.construct import construct, ideal_starts, on_any_caster
from solvers.steel_casting.common.local.search import Search
from solvers.steel_casting.common.times.timing import Prices

SWEEPS = 300


def planned(shop: Shop, prices: Prices, rng: Rng, budget: Budget, until: float) -> Layout | None:
    """Where a stage upstream is the bottleneck, longer setups stand in for it."""
    paced = casters_only(shop)
    own = paced.tasks
    own["setup"] = np.floor(np.maximum(own["setup"], _paces(shop) - (own["shortest"] + own["longest"]) / 2))
    found: list[Layout] = []
    search = Search(paced, rng, budget, found.append)
    first = construct(
        paced, on_any_caster(ideal_starts(shop, prices.earliness, prices.tardiness)), lambda group: None, budget=budget
    )
    if first and search.start(first, prices, heats_at_once=len(shop.heats) / shop.casts):
        search.anneal(until, SWEEPS, soft=False)
    return found[-1] if found else None


def _paces(shop: Shop) -> np.ndarray:
    """For each cast: how long it would hold a caster, if the casters went no faster than the busiest stage."""
    upstream, casters = shop.tasks[shop.casts :], shop.begins.shape[1] - 2
    if not len(upstream):
        return np.zeros(shop.casts)
    shares = (3 * upstream["shortest"] + upstream["longest"]) / 4
    shares *= casters / (upstream["past_machine"] - upstream["first_machine"])
    busiest = upstream["stage"] == np.bincount(upstream["stage"], shares).argmax()
    return np.bincount(upstream["cast"], shares * busiest, shop.casts)
