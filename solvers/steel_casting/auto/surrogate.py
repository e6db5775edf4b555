"""A surrogate for the shop: its casters alone, held to the pace at which the busiest stage can feed them."""

import math

import numpy as np

from solvers.core.search.jit import Floats, Ints
from solvers.core.time.arrays import any_closes, calendars_of, open_stretches
from solvers.core.time.calendar import Calendar
from solvers.core.time.windows import merged
from solvers.steel_casting.arrays import LEAST, MOST, Shop, casters_only, machine_counts

CHOICE = 0.08
"""A busy stage's tasks take about this share of the way from their shortest times to their longest."""
CAUTIOUS_CHOICE = 0.2
"""And so much more, by a cautious estimate of the time after a stop."""
KEEPS_UP = 1.03
"""Up to this multiple of the casters' load, waiting heats and idle spells make up for a slower stage."""
SPARE_CASTER = 0.1
"""A stage that can feed no more than this share of another caster is given none."""


def busiest_stage(shop: Shop) -> Ints:
    """The tasks of the upstream stage with most work for each machine."""
    upstream = shop.tasks[shop.casts :]
    loads = np.bincount(upstream["stage"], upstream["shortest"] / machine_counts(upstream), minlength=1)
    return shop.casts + np.flatnonzero(upstream["stage"] == loads.argmax())


def with_restart_delays(shop: Shop, caution: float) -> Shop | None:
    """The casters alone. After a stop that they share with a whole stage, a cast waits until that can feed it.

    The casters' calendars take the least of the casts' delays, and each cast's `restart` the rest of its own.
    None if no stop delays any cast.
    """
    bare, upstream, calendars = casters_only(shop), shop.tasks[shop.casts :], shop.calendars
    if not any_closes(calendars):
        return None
    stretches = [open_stretches(calendars, machine) for machine in range(len(calendars.opens))]
    casters = range(shop.tasks["first_machine"][0], len(stretches))
    reopens = np.concatenate([stretches[caster][0] for caster in casters])
    closed = np.concatenate([np.append(-np.inf, stretches[caster][1][:-1]) for caster in casters])
    caster_of, fed = np.repeat(casters, [len(stretches[caster][0]) for caster in casters]), reopens
    stopped, own_delays = reopens > calendars.opens[caster_of], np.zeros(shop.casts)
    pour = shop.tasks["shortest"][: shop.casts].sum() / len(shop.heats)
    for stage in np.unique(upstream["stage"])[::-1]:
        own, later = upstream[upstream["stage"] == stage][0], upstream[upstream["stage"] >= stage]
        machines = stretches[own["first_machine"] : own["past_machine"]]
        restarts = np.min([since[np.searchsorted(until, reopens)] for since, until in machines], axis=0)
        delays, shared = _head_starts(shop, stage, caution), restarts >= reopens
        waits_out = later["max_wait"].max() >= reopens - closed
        fed = np.where(shared, np.maximum(fed, restarts + delays.min() - pour * waits_out), fed)
        if 2 * shared[stopped].sum() > stopped.sum():
            own_delays = delays - delays.min()
    if (fed == reopens)[stopped].all() and not own_delays.any():
        return None
    for caster in casters:
        stretches[caster] = fed[caster_of == caster], stretches[caster][1]
    bare.tasks["restart"] = own_delays
    return bare._replace(calendars=calendars_of(_open_in(*each) for each in stretches))


def _head_starts(shop: Shop, stage: int, caution: float) -> Floats:
    """By cast: how long before it an idle stage must begin.

    With a `caution` of 0, its heats find quick machines free. With 1, all casters begin at once and share them.
    """
    later = shop.tasks[shop.casts :][shop.tasks["stage"][shop.casts :] >= stage]
    heats, firsts = len(shop.heats), shop.tasks["heat"][: shop.casts]
    times = later["shortest"] + (CHOICE + caution * CAUTIOUS_CHOICE) * (later["longest"] - later["shortest"])
    share = machine_counts(shop.tasks)[0] / machine_counts(later) * max(caution, 0)
    work = np.bincount(later["heat"], times * share * (later["stage"] == stage), heats)
    ahead = np.cumsum(work) - work
    lead = np.bincount(later["heat"], times + later["transfer"], heats)
    needed = lead + ahead - ahead[firsts][shop.heats["cast"]] - shop.begins[:, [LEAST, MOST]].mean(axis=1)
    return np.ceil(np.maximum.reduceat(needed, firsts))


def _open_in(since: Floats, until: Floats) -> Calendar:
    return Calendar(since[0], merged(until[:-1], since[1:]))


def surrogate_of(shop: Shop, bare: Shop) -> Shop:
    """`bare` itself if the busiest stage can keep up with it.

    Otherwise longer setups stand in for that stage. If it cannot feed all casters at once, they give way to as many
    like casters as it can.
    """
    busiest, own = shop.tasks[busiest_stage(shop)], bare.tasks
    times = busiest["shortest"] + CHOICE * (busiest["longest"] - busiest["shortest"])
    work = np.bincount(busiest["cast"], times / machine_counts(busiest), shop.casts)
    casters, held = int(machine_counts(own)[0]), own["shortest"] + own["setup"]
    if casters * work.sum() <= KEEPS_UP * held.sum():
        return bare
    fed = max(1, math.ceil(own["shortest"].sum() / work.sum() - SPARE_CASTER))
    surrogate = _like_casters(bare, fed) if fed < casters else bare
    tasks = surrogate.tasks.copy()
    tasks["setup"] = np.maximum(own["setup"] * (fed >= casters), min(fed, casters) * work - tasks["shortest"])
    return surrogate._replace(tasks=tasks)


def _like_casters(bare: Shop, count: int) -> Shop:
    """Each takes the mean of a cast's least and most times, and has the calendar of one of the first casters."""
    tasks, old = bare.tasks.copy(), bare.calendars
    begins, ends = (
        np.tile(each[:, [LEAST, MOST]].mean(axis=1)[:, None], count + 2) for each in (bare.begins, bare.ends)
    )
    past = tasks["first_machine"][0] + count
    tasks["past_machine"], tasks["row"] = past, count * np.arange(bare.casts) - tasks["first_machine"]
    tasks["shortest"] = tasks["longest"] = ends[tasks["past_heat"] - 1, 0]
    calendars = old._replace(opens=np.r_[old.opens[: past - count], np.sort(old.opens[past - count :])[:count]])
    lengths, cleared = np.repeat(tasks["shortest"], count), np.full(past, -np.inf)
    return bare._replace(tasks=tasks, lengths=lengths, begins=begins, ends=ends, calendars=calendars, cleared=cleared)
