"""How replans keep to the plan before, and what that costs: python -m benchmarks.replanning [TABLE ...].

`week` gives each day a rush order, a cancellation and a breakdown. A plant's first plan holds two weeks of work,
which sets the length of its day. `chain` replans 100 times while orders come and go. `service` goes over HTTP.
"""

import argparse
import json
import random
import re
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from statistics import mean, median
from typing import Any, NamedTuple

from benchmarks.generators import batch_ovens, battery_formation, job_shop, parallel_lines, steel_casting
from benchmarks.measure import print_table
from solvers.core.faults import Infeasible, Unsolved
from solvers.core.output.plan import Plan
from solvers.core.replan.compare import compare
from solvers.core.replan.replanning import replan
from solvers.core.request.limits import Limits
from solvers.core.result import Result
from solvers.core.solving import Solve, warm_up
from solvers.core.tolerance import EPS, differs, exceeds
from solvers.reading import read_request
from tests.support.service import Client, Embedded

Json = dict[str, Any]
Table = Iterator[Sequence[object]]


class Plant(NamedTuple):
    generate: Callable[[int, int], Json]
    """From a seed and a number of orders."""
    orders: int
    """In the week."""


PLANTS = {
    "batch_ovens": Plant(lambda seed, orders: batch_ovens.with_due_dates(batch_ovens.ovens(seed, orders), seed), 300),
    "parallel_lines": Plant(lambda seed, orders: parallel_lines.factory(seed, orders, 30, 8, due_dates=True), 300),
    "job_shop": Plant(lambda seed, orders: job_shop.machine_shop(seed, orders, 8, changeovers=True), 150),
    "battery_formation": Plant(lambda seed, orders: battery_formation.generate(seed, orders, 6, 3, 3, 0.25), 200),
    "steel_casting": Plant(lambda seed, orders: steel_casting.melt_shop(seed, orders // 4, 4, 2), 120),
}

DAYS_OF_WORK = 14
FREEZE_DAYS, BREAKDOWN_DAYS = 1 / 8, 1 / 4
FIRST_PLAN_FACTOR = 3
"""The first plan gets so many times a replan's seconds."""
CHAIN_ORDERS, CHAIN_SECONDS, CHAIN_STEP_DAYS = 80, 0.02, 1 / 3
CHAIN_BREAKDOWN_EVERY = 6
"""Replans. With one in each, long work starts again and again, and hardly an order ends."""
SERVICE_ORDERS, SERVICE_REPLANS = 300, 5


class Job(NamedTuple):
    posted: Json
    plan: Plan
    warnings: Sequence[str] = ()
    """Those of working out its request."""


class Outcome(NamedTuple):
    """Of one replan."""

    silently_moved: int
    moved: float
    """As a share of the new plan's orders."""
    excess: float | None


def solved(posted: Json, warnings: Sequence[str] = ()) -> Job:
    model, request = read_request(posted, Limits())
    warm_up(model, request)
    return Job(posted, Plan(model, request, Solve(model, request).finish().result), warnings)


def replanned(job: Job, body: Json) -> Job:
    new = replan(job.plan.model, job.posted, job.plan.result.schedule, body, Limits())
    return solved(new.data, new.warnings)


class Events:
    """Seeded bodies for the replans of one plant."""

    def __init__(self, first: Job, seed: int) -> None:
        self.day = first.plan.end / DAYS_OF_WORK
        self._first, self._rng = first, random.Random(seed)

    def nothing(self, job: Job, now: float) -> Json:
        return {"now": now, "freeze": round(FREEZE_DAYS * self.day)}

    def rush(self, job: Job, now: float) -> Json:
        """A copy of some order, due after twice its own work."""
        body, like = self.nothing(job, now), self._rng.choice(self._first.posted["orders"])
        spans = (span for span in self._first.plan.spans if span.kind == "work" and like["id"] in span.orders)
        due = now + body["freeze"] + 2 * sum(span.end - span.start for span in spans)
        order = copy_of(like, f"rush-{now}", 0) | {"due": due}
        order.pop("release", None)
        return body | {"add_orders": [order]}

    def cancellation(self, job: Job, now: float) -> Json:
        """Of an order that has not begun."""
        begun = {name for span in job.plan.spans if span.start < now for name in span.orders}
        waiting = [order["id"] for order in job.posted["orders"] if order["id"] not in begun]
        return self.nothing(job, now) | {"remove_orders": self._rng.sample(waiting, min(1, len(waiting)))}

    def breakdown(self, job: Job, now: float) -> Json:
        """Of a machine that is at work, if any is."""
        machines = [machine.id for _, machine in job.plan.request.machines()]
        busy = {span.row for span in job.plan.spans if span.start <= now < span.end}
        machine = self._rng.choice([name for name in machines if name in busy] or machines)
        window = {"machine": machine, "start": now, "end": now + round(BREAKDOWN_DAYS * self.day)}
        return self.nothing(job, now) | {"downtime": [window]}


def copy_of(order: Json, mark: str, later: float) -> Json:
    """A new order like this one, which waits for no other."""
    renamed = {field: f"{order[field]}~{mark}" for field in ("id", "cast") if field in order}
    shifted = {field: order[field] + later for field in ("release", "due") if field in order}
    return {field: value for field, value in order.items() if field != "after"} | renamed | shifted


def silently_moved(old: Job, new: Job, body: Json) -> int:
    """Begun or frozen work that has another machine or start, though no warning names its order."""
    named = {word for warning in new.warnings for word in re.findall(r"[\w~/-]+", warning)}
    starts: dict[str, dict[str, list[float]]] = {}
    for span in (span for span in new.plan.spans if span.kind == "work"):
        for name in span.orders:
            starts.setdefault(name, {}).setdefault(span.row, []).append(span.start)
    now, edge = body["now"], body["now"] + body["freeze"]
    unfinished = (span for span in old.plan.spans if span.kind == "work" and exceeds(span.end, now))
    held = (span for span in unfinished if exceeds(edge, span.start - span.changeover))
    return sum(
        all(differs(span.start, start) for start in starts.get(name, {}).get(span.row, ()))
        for span in held
        for name in span.orders
        if name not in named
    )


def excess_over_fresh(job: Job) -> float | None:
    """Of its objective, over that of a solve with the same fixed work and seconds, but no old plan.

    None if that finds no schedule.
    """
    options = {name: value for name, value in job.posted["options"].items() if name not in ("start_from", "move_cost")}
    try:
        fresh = solved(job.posted | {"options": options}).plan.result.objective
    except Unsolved:
        return None
    return (job.plan.result.objective - fresh) / max(fresh, EPS)


def with_nothing_changed(job: Job, body: Json) -> str:
    model, request, result = (plan := replanned(job, body).plan).model, plan.request, plan.result
    kept, moved = model.check(request, request.options.start_from), result.kpis["moved"]
    if not kept.valid:
        return f"{moved:g} moved; THE OLD PLAN IS INVALID: {kept.violations[0].detail}"
    pays = kept.objective - result.objective >= moved * result.move_cost - EPS * max(1, kept.objective)
    return f"{moved:g} moved" + ((", and paid" if pays else ", NOT PAID") if moved or not pays else "")


def first_job(name: str, orders: int, seed: int, seconds: float) -> Job:
    return solved(PLANTS[name].generate(seed, orders) | {"options": {"time_limit": seconds, "seed": seed}})


def mean_and_worst(shares: Sequence[float], spec: str) -> list[str]:
    return [format(figure(shares), spec) if shares else "" for figure in (mean, max)]


def week(flags: argparse.Namespace) -> Table:
    yield [
        "Model",
        "Event",
        "Fixed work moved with no warning",
        "Orders moved, mean",
        "Worst",
        "Objective against a fresh solve, mean",
        "Worst",
        "Replans with no plan",
        "Fresh solves with none",
    ]
    for name in flags.models:
        job = first_job(name, PLANTS[name].orders, flags.seed, FIRST_PLAN_FACTOR * flags.seconds)
        events, options = Events(job, flags.seed), {"options": {"time_limit": flags.seconds}}
        kinds = events.rush, events.cancellation, events.breakdown
        figures: dict[str, list[Outcome]] = {kind.__name__: [] for kind in kinds}
        unchanged = [with_nothing_changed(job, events.nothing(job, round(events.day / 4)) | options)]
        for step in range(len(kinds) * flags.days):
            kind, now = kinds[step % len(kinds)], round((step + 1) * events.day / len(kinds))
            try:
                new = replanned(job, body := kind(job, now) | options)
            except (Infeasible, Unsolved):
                continue
            share = len(compare(job.plan, new.plan).moved) / max(1, len(new.plan.result.orders))
            figures[kind.__name__].append(Outcome(silently_moved(job, new, body), share, excess_over_fresh(new)))
            job = new
        unchanged.append(with_nothing_changed(job, events.nothing(job, now + round(events.day / 4)) | options))
        for event, rows in figures.items():
            excess = [row.excess for row in rows if row.excess is not None]
            spreads = *mean_and_worst([row.moved for row in rows], ".1%"), *mean_and_worst(excess, "+.1%")
            silent = sum(row.silently_moved for row in rows)
            yield [name, event, silent, *spreads, flags.days - len(rows), len(rows) - len(excess)]
        yield [name, "nothing, before and after the week", "", "; ".join(unchanged), *[""] * 5]


def chain(flags: argparse.Namespace) -> Table:
    """Each replan has a new order for each that has left, and some have a breakdown."""
    counts = "Replan", "Orders added on the way", "Orders", "Of them open", "Windows that are over"
    yield ["Model", *counts, "Request, kB", "Open work alone, kB"]
    for name in flags.models:
        first = job = first_job(name, CHAIN_ORDERS, flags.seed, flags.seconds)
        events, added = Events(first, flags.seed), 0
        for count in range(1, flags.replans + 1):
            now = round(count * CHAIN_STEP_DAYS * events.day)
            present = {order["id"].partition("~")[0] for order in job.posted["orders"]}
            later = now + DAYS_OF_WORK / 2 * events.day
            new = [copy_of(each, str(count), later) for each in first.posted["orders"] if each["id"] not in present]
            event = events.nothing if count % CHAIN_BREAKDOWN_EVERY else events.breakdown
            body = event(job, now) | {"add_orders": new, "options": {"time_limit": CHAIN_SECONDS}}
            job, added = replanned(job, body), added + len(new)
        request, result = job.plan.request, job.plan.result
        open_ids = {order.id for order in result.orders if exceeds(order.completion or 0, request.time.now)}
        over = sum(window.end <= request.time.now for _, machine in request.machines() for window in machine.downtime)
        needed = [
            first.posted["plant"],
            [order for order in job.posted["orders"] if order["id"] in open_ids],
            [entry.model_dump() for entry in job.plan.schedule.entries if open_ids.intersection(entry.order_ids)],
        ]
        sizes = (f"{len(json.dumps(each, separators=(',', ':'))) / 1000:.1f}" for each in (job.posted, needed))
        yield [name, flags.replans, added, len(request.orders), len(open_ids), over, *sizes]


def seconds_to_first_schedule(client: Client, parent: Json, body: Json) -> tuple[float, float]:
    """Until the 202, and until there is a result."""
    began = time.perf_counter()
    job = client.post(parent["links"]["replan"], json=body).raise_for_status().json()
    accepted = time.perf_counter() - began
    while (reply := client.get(job["links"]["result"])).status_code == 409 and "yet" in reply.text:
        time.sleep(0.01)
    seconds = time.perf_counter() - began
    reply.raise_for_status()
    client.post(job["links"]["stop"])
    return accepted, seconds


def service(flags: argparse.Namespace) -> Table:
    times = "POST to 202, s", "To a first schedule, s", "Worst", "The first replan, left out of those"
    yield [f"Model, {SERVICE_ORDERS} orders and a rush order", *times]
    with tempfile.TemporaryDirectory() as folder, Embedded(folder) as running:
        client = running.client
        for name in flags.models:
            problem = PLANTS[name].generate(flags.seed, SERVICE_ORDERS)
            parent = client.solved(problem, time_limit=flags.seconds)
            model, request = read_request(problem, Limits())
            result = Result.model_validate(client.fetch(parent["links"]["result"]))
            events = Events(job := Job(problem, Plan(model, request, result)), flags.seed)
            bodies = (events.rush(job, round(events.day * (1 + step) / 4)) for step in range(SERVICE_REPLANS + 1))
            (_, cold), *later = (
                seconds_to_first_schedule(client, parent, each | {"options": {"time_limit": 10}}) for each in bodies
            )
            accepted, first = zip(*later, strict=True)
            yield [name, *(f"{each:.2f}" for each in (median(accepted), median(first), max(first), cold))]


def main() -> None:
    tables = {table.__name__: table for table in (week, chain, service)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(tables)}; by default all")
    parser.add_argument("--models", nargs="+", choices=list(PLANTS), default=list(PLANTS))
    parser.add_argument("--seconds", type=float, default=1, help="for each replan, and each fresh solve")
    parser.add_argument("--days", type=int, choices=range(1, DAYS_OF_WORK), default=7)
    parser.add_argument("--replans", type=int, default=100, help="in the chain")
    parser.add_argument("--seed", type=int, default=1)
    flags = parser.parse_args()
    if unknown := set(flags.tables) - tables.keys():
        parser.error(f"there is no table {min(unknown)}")
    for name in flags.tables or tables:
        rows = tables[name](flags)
        print_table(next(rows), rows)
        print()


if __name__ == "__main__":
    main()
