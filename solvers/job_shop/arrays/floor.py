"""The machines and resources before any free step: what absences and fixed work leave of them."""

import math
from collections import defaultdict

import numpy as np

from solvers.core.search.jit import Floats, Ints
from solvers.core.search.records import Records
from solvers.core.time.kernels import first_cursor
from solvers.core.tolerance import EPS, exceeds
from solvers.job_shop.arrays.shop import MACHINE, NONE, POINT, PROFILE, Floor, Shop, spread
from solvers.job_shop.evaluate.timing import hold_for_pin
from solvers.job_shop.schema import ShopRequest, ShopResource

EXACT_BITS = 50
"""Amounts are multiples of so small a part of the capacity, and so add up without rounding."""
POINTS_PER_HOLD = 2

Hold = tuple[float, float, float]
"""A start, an end and an amount."""


def rounded_need(amount: float, capacity: float) -> float:
    return float(_rounded(np.minimum(amount, capacity), capacity))


def first_floor(request: ShopRequest, shop: Shop, timings: Records, products: dict[str, int]) -> Floor:
    machines, steps = _machines(request, shop, timings, products), shop.steps
    holds: dict[int, list[Hold]] = defaultdict(list)
    for step in np.flatnonzero(steps["fixed"] & (timings["end"] > request.time.now)):
        for amount, resource in shop.needs[steps["first_need"][step] : steps["past_need"][step]].tolist():
            holds[resource].append((timings["start"][step], timings["end"][step], amount))
    resources = request.plant.resources
    uses = spread(steps["first_need"], steps["past_need"], np.ones(len(steps)), len(shop.needs))
    uses[: shop.changeover_needs] += len(steps)
    room = POINTS_PER_HOLD * (1 + np.bincount(shop.needs["resource"], uses, len(resources)).astype(np.int64))
    spare = [_spare(each, holds[index]) for index, each in enumerate(resources)]
    floor = _with_profiles(Floor(machines, np.empty(0, PROFILE), np.empty(0, POINT)), spare, room)
    for _, product, _, first, past in machines.tolist():
        for pin in range(first, past):
            hold_for_pin(shop, floor, pin, product, 1.0)
            product = int(steps["product"][shop.pins["step"][pin]])
    return floor


def with_move_counts(floor: Floor, steps: Records) -> Floor:
    """With a profile for each machine, to hold the old starts of the steps that keep their order."""
    room = np.bincount(steps["old_machine"][steps["old_machine"] >= 0], minlength=len(floor.machines))
    return _with_profiles(floor, [np.array([(-np.inf, 0.0)], POINT)] * len(room), room)


def _with_profiles(floor: Floor, profiles: list[Records], room: Ints) -> Floor:
    ranges, points, first = floor.profiles.tolist(), [floor.points], len(floor.points)
    for profile, more in zip(profiles, room.tolist(), strict=True):
        ranges.append((first, first + len(profile), first + len(profile)))
        points += [profile, np.zeros(more, POINT)]
        first += len(profile) + more
    return Floor(floor.machines, np.array(ranges, PROFILE), np.concatenate(points).astype(POINT))


def _machines(request: ShopRequest, shop: Shop, timings: Records, products: dict[str, int]) -> Records:
    posted, now, steps = request.plant.machines, request.time.now, shop.steps
    machines, numbers = np.zeros(len(posted), MACHINE), np.arange(len(posted))
    machines["free"] = np.maximum(shop.calendars.opens[numbers], now)
    machines["product"] = [products.get(machine.initial_product or "", len(products)) for machine in posted]
    machines["cursor"] = [first_cursor(shop.calendars, machine) for machine in range(len(posted))]
    pinned = timings["machine"][shop.pins["step"]]
    machines["pin"], machines["past_pin"] = np.searchsorted(pinned, numbers), np.searchsorted(pinned, numbers, "right")
    facts = np.flatnonzero(steps["fixed"] & (steps["pin"] == NONE))
    for step in facts[np.argsort((timings["start"] + timings["end"])[facts], kind="stable")]:
        index, end = timings["machine"][step], timings["end"][step]
        machines["free"][index] = max(machines["free"][index], end)
        if exceeds(end, now) or not posted[index].initial_product:
            machines["product"][index] = steps["product"][step]
    return machines


def _spare(resource: ShopResource, holds: list[Hold]) -> Records:
    capacity = resource.capacity
    absences = [
        (each.start, each.end, capacity if each.amount is None else rounded_need(each.amount, capacity))
        for each in resource.absences
    ]
    times = np.unique([-np.inf, *(time for each in (*absences, *holds) for time in each[:2])])
    taken = _rounded(_load(times, absences) + _load(times, holds), capacity)
    spare = _rounded(np.maximum(0.0, capacity - taken) + EPS / 2, capacity)
    spare[-1] = spare[0]
    differs = np.append(True, spare[1:] != spare[:-1])
    points = np.empty(differs.sum(), POINT)
    points["time"], points["spare"] = times[differs], spare[differs]
    return points


def _load(times: Floats, holds: list[Hold]) -> Floats:
    start, end, amount = np.array(holds, float).reshape(-1, 3).T
    rises, falls = (np.bincount(np.searchsorted(times, each), amount, len(times)) for each in (start, end))
    return np.cumsum(rises - falls)


def _rounded(amounts: Floats, capacity: float) -> Floats:
    grain = 2.0 ** (math.frexp(capacity + EPS)[1] - EXACT_BITS)
    return np.floor(amounts / grain) * grain
