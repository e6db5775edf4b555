"""A request as arrays."""

from typing import NamedTuple

import numpy as np

from solvers.batch_ovens.schema import OvenRequest
from solvers.core.objective import MAKESPAN, Weights, weights_of
from solvers.core.search.jit import Bools, Floats, Ints, inline
from solvers.core.search.records import Records, record
from solvers.core.time.arrays import Calendars, always_open, calendar_times, calendars_of, pauses
from solvers.core.time.horizon import plant_calendars
from solvers.core.time.open_time import OpenTime
from solvers.core.tolerance import SLACK

TINY = 1e-12
"""Keeps a divisor above 0."""
ORDER = record(size="f8", duration="f8", release="f8", due="f8", weight="f8", family="i8", choice="i8")


class Plant(NamedTuple):
    orders: Records
    """Of `ORDER`. No release is negative, and an order that cannot cost anything is due at infinity."""
    capacity: Floats
    """With the slack that rounding needs."""
    allowed: Bools
    """By an order's `choice` and oven. Choice 0 allows every oven."""
    calendars: Calendars
    weights: Weights


def plant_of(request: OvenRequest) -> Plant:
    ovens = request.plant.machines
    families: dict[str | None, int] = {}
    choices: dict[tuple[str, ...], int] = {(): 0}
    # Row by row, since a list of them all would set off a full run of the cycle collector.
    rows = (
        (
            order.size,
            order.duration,
            max(0.0, order.release),
            np.inf if order.due is None or not order.weight else order.due,
            order.weight,
            families.setdefault(order.family, len(families)),
            choices.setdefault(tuple(order.machines or ()), len(choices)),
        )
        for order in request.orders
    )
    orders = np.fromiter(rows, ORDER, len(request.orders))
    place = {oven.id: index for index, oven in enumerate(ovens)}
    allowed = np.zeros((len(choices), len(ovens)), np.bool_)
    for names, choice in choices.items():
        allowed[choice, [place[name] for name in names] or slice(None)] = True
    capacity = np.array([oven.capacity for oven in ovens], np.float64) + SLACK
    plant = Plant(
        orders, capacity, allowed, calendars_of(plant_calendars(request).values()), weights_of(request.minimised())
    )
    # Validation forgives an order slightly more than the searches do. Such an order fills its largest oven.
    largest = np.where(allowed, capacity, 0).max(axis=1)[plant.orders["choice"]]
    plant.orders["size"] = np.minimum(plant.orders["size"], largest)
    return plant


def timing_matters(plant: Plant) -> bool:
    """Whether it matters when a batch runs. If not, an oven's finish is the plain sum of its batches."""
    return plant.weights != MAKESPAN or bool(plant.orders["release"].any()) or not always_open(plant.calendars)


def any_pauses(plant: Plant) -> bool:
    return any(pauses(plant.calendars, oven) for oven in range(len(plant.capacity)))


def origin_of(plant: Plant) -> float:
    """When the first oven is available. A grid of time begins there, since `time.now` may be months from instant 0."""
    return float(plant.calendars.opens.min())


def open_time_of(plant: Plant) -> OpenTime:
    """When the ovens can be at work, which one that runs on can for a batch's length past closing time."""
    return OpenTime(plant.calendars, longest_work=plant.orders["duration"].max())


def delay_cost(plant: Plant) -> float:
    """What a unit of delay costs an order of mean weight, once it costs anything. A late order's step is spread out."""
    weights, duration = plant.weights, float(plant.orders["duration"].mean()) or 1.0
    price = weights.weighted_tardiness + weights.weighted_flow_time + weights.weighted_late_orders / duration
    return price * float(plant.orders["weight"].mean())


def usable(plant: Plant) -> Bools:
    """By order and oven, whether the one may go into the other."""
    return plant.allowed[plant.orders["choice"]] & (plant.orders["size"][:, None] <= plant.capacity)


def capacity_levels(plant: Plant, most: int) -> tuple[Floats, Ints]:
    """At most this many capacities, rising, and for each oven the first of them that is no smaller than its own."""
    levels = np.unique(plant.capacity)
    levels = levels[::-1][:: -(-len(levels) // most)][::-1].copy()
    return levels, np.searchsorted(levels, plant.capacity)


def grain_of(plant: Plant) -> float:
    """A step of which every start and end is a multiple when no batch waits needlessly; 0 if there is none."""
    times = np.concatenate([plant.orders["duration"], plant.orders["release"], calendar_times(plant.calendars)])
    for scale in (1, 10, 100, 1000):
        whole = np.rint(times * scale)
        if (np.abs(times * scale - whole) <= 1e-15 * whole).all():
            return float(np.gcd.reduce(whole.astype(np.int64))) / scale
    return 0.0


@inline
def may_use(plant: Plant, order: int, oven: int) -> bool:
    wanted = plant.orders[order]
    return wanted.size <= plant.capacity[oven] and plant.allowed[wanted.choice, oven]
