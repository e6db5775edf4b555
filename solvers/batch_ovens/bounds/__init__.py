"""Lower bounds that cost next to nothing. `auto` tightens them with prices."""

import math

import numpy as np

from solvers.batch_ovens.arrays import grain_of, plant_of
from solvers.batch_ovens.bounds.pools import pool_bound
from solvers.batch_ovens.common.alone import alone
from solvers.batch_ovens.schema import OvenRequest


def lower_bound(request: OvenRequest) -> float:
    if not request.orders:
        return 0.0
    plant = plant_of(request)
    ends = alone(request.plant.machines, request.orders).start + plant.orders["duration"]
    if plant.tardiness:
        return float((plant.orders["weight"] * np.maximum(ends - plant.orders["due"], 0.0)).sum())
    return rounded_up(max(float(ends.max()), pool_bound(plant)), grain_of(plant))


def rounded_up(bound: float, grain: float) -> float:
    """To the next multiple of the grain, but not for the sake of a rounding error."""
    return math.ceil(bound / grain * (1 - 1e-9) - 1e-9) * grain if grain else bound
