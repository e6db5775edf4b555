"""The makespan that a machine, a group of machines or a resource forces, by Jackson's preemptive schedule.

A group counts as one machine that has the open time of them all, and a resource as one whose speed is its capacity.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.search.budget import Budget
from solvers.core.search.heap import ENTRY, pop, push
from solvers.core.search.jit import Floats, Ints, hot
from solvers.core.search.records import Records
from solvers.core.time.arrays import always_open, calendar_key, calendars_of
from solvers.core.time.calendar import Calendar
from solvers.core.time.horizon import plant_calendars
from solvers.core.time.open_time import OpenTime
from solvers.core.tolerance import EPS, ROUNDING
from solvers.job_shop.arrays.reading import Problem
from solvers.job_shop.arrays.shop import Shop

MOST_SUBSET_TESTS = 300_000
"""Between the sets of machines that steps may use. Past it, the lightest sets are not tried as groups."""


class Jobs(NamedTuple):
    """Steps, each with the least time before it, of it, and after it."""

    steps: Ints
    heads: Floats
    work: Floats
    tails: Floats

    def among(self, places: Ints) -> "Jobs":
        return Jobs(*(column[places] for column in self))


def least_makespan(problem: Problem, jobs: Jobs, budget: Budget) -> float:
    shop, best = problem.shop, 0.0
    longest = shop.steps["setup"] + shop.steps["scale"] * _by_options(np.maximum, shop, shop.options["unit"])
    for bounds in _of_machines(problem, jobs, longest.max()), _of_resources(problem, jobs, longest.max()):
        for bound in bounds:
            best = max(best, bound)
            if budget.interrupted:
                break
    is_whole = always_open(shop.calendars) and not any((column % 1).any() for column in jobs[1:])
    return math.ceil(best * (1 - ROUNDING) - EPS) if is_whole else best


def _by_options(combine: np.ufunc, shop: Shop, values: Floats) -> Floats:
    """By step, over its options."""
    firsts, kind = np.unique(shop.steps["first_option"], return_inverse=True)
    return combine.reduceat(values, firsts)[kind]


def _places_by_range(steps: Records, name: str) -> Iterator[tuple[slice, Ints]]:
    """The steps that share each range of options or needs."""
    keys = steps[f"first_{name}"].astype(np.int64) << 32 | steps[f"past_{name}"]
    order = np.argsort(keys, kind="stable")
    distinct, firsts = np.unique(keys[order], return_index=True)
    edges = [*firsts.tolist(), len(order)]
    for key, first, past in zip(distinct.tolist(), edges, edges[1:], strict=False):
        yield slice(*divmod(key, 1 << 32)), order[first:past]


def _of_machines(problem: Problem, jobs: Jobs, longest_work: float) -> Iterator[float]:
    """A group's load is the steps that can go nowhere else."""
    shop, machines = problem.shop, problem.request.plant.machines
    usable, calendars = shop.options["machine"].tolist(), plant_calendars(problem.request)
    confined: dict[frozenset[int], list[Ints]] = defaultdict(list)
    for options, places in _places_by_range(shop.steps[jobs.steps], "option"):
        confined[frozenset(usable[options])].append(places)
    centres: dict[str | None, set[int]] = defaultdict(set)
    for index, machine in enumerate(machines):
        centres[machine.work_centre].add(index)
    shared = sorted((each for each in confined if len(each) > 1), key=lambda each: -sum(map(len, confined[each])))
    wide = [frozenset(usable), *map(frozenset, centres.values()), *shared]
    groups = dict.fromkeys(
        [*(each for each in confined if len(each) == 1), *wide[: 1 + MOST_SUBSET_TESTS // len(confined)]]
    )
    for group in groups:
        sets = [group] if len(group) == 1 else filter(group.issuperset, confined)
        if held := [places for each in sets for places in confined.get(each, ())]:
            own = jobs.among(np.concatenate(held))
            theirs = calendars_of(calendars[machines[index].id] for index in group)
            yield _preemptive(own, OpenTime(theirs, longest_work=longest_work))
            if len(own.steps) >= (count := len(group)) > 1:
                # Each machine has a first step and a last (Carlier, 1987).
                ends = sum(np.partition(times, count - 1)[:count].sum() for times in (own.heads, own.tails))
                yield (ends + own.work.sum()) / count


def _of_resources(problem: Problem, jobs: Jobs, longest_work: float) -> Iterator[float]:
    """Closed time counts where all the steps that need a resource have one calendar."""
    shop, resources = problem.shop, problem.request.plant.resources
    holders: dict[int, list[tuple[Ints, float]]] = defaultdict(list)
    for needs, places in _places_by_range(shop.steps[jobs.steps], "need"):
        for need in shop.needs[needs]:
            holders[need["resource"]].append((places, need["amount"] / resources[need["resource"]].capacity))
    if not holders:
        return
    keys = [calendar_key(shop.calendars, index) for index in range(len(shop.calendars.opens))]
    firsts = {key: index for index, key in reversed(list(enumerate(keys)))}
    calendars = np.array([firsts[key] for key in keys])[shop.options["calendar"]]
    least, most = (_by_options(extreme, shop, calendars) for extreme in (np.minimum, np.maximum))
    of_all, always = OpenTime(shop.calendars, longest_work=longest_work), OpenTime(calendars_of([Calendar()]))
    for held in holders.values():
        own = jobs.among(np.concatenate([places for places, _ in held]))
        shares = np.repeat([share for _, share in held], [len(places) for places, _ in held])
        is_one = (calendar := least[own.steps].min()) == most[own.steps].max()
        hours = of_all.at_rates(1.0 * (np.arange(len(keys)) == calendar)) if is_one else always
        yield _preemptive(own._replace(work=own.work * shares), hours)
        if (exclusive := (shares > 0.5 + EPS)).any() and shares.min() < 1:
            yield _preemptive(own.among(exclusive), hours)


def _preemptive(jobs: Jobs, hours: OpenTime) -> float:
    jobs = jobs.among(np.argsort(jobs.heads))
    ends = np.empty(len(jobs.steps))
    _jackson(hours.until(jobs.heads), jobs.work, jobs.tails, np.empty(len(ends) + 1, ENTRY), ends)
    return float((hours.reaches(ends) + jobs.tails).max())


@hot
def _jackson(heads: Floats, left: Floats, tails: Floats, heap: Records, ends: Floats) -> None:
    """Of the jobs that have arrived, the one with the longest tail runs. They are sorted by head."""
    now, size = 0.0, 0
    for job in range(len(heads) + 1):
        arrival = heads[job] if job < len(heads) else np.inf
        while size and now + left[heap[0].item] <= arrival:
            now += left[heap[0].item]
            ends[pop(heap, size)] = now
            size -= 1
        if job < len(heads):
            if size:
                left[heap[0].item] -= arrival - now
            now = arrival
            push(heap, size, -tails[job], job)
            size += 1
