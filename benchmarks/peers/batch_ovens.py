"""Ovens. Each batch is led by its longest order, which removes the symmetry between batches."""

from collections import defaultdict
from typing import Any

from benchmarks.peers.modelling import Data, Model, Peer, Value, has_due_dates, last_closed

MOST_ORDERS_UNAIDED = 120


def build(problem: Data) -> Peer:
    jobs, ovens = problem["orders"], problem["plant"]["machines"]
    ranked = sorted(range(len(jobs)), key=lambda j: -jobs[j]["duration"])
    latest = max(last_closed(ovens), *(job.get("release", 0) for job in jobs))
    model = Model(latest + sum(job["duration"] for job in jobs))
    fits = [(k, i) for k in ranked for i, oven in enumerate(ovens) if jobs[k]["size"] <= oven["capacity"]]
    leads = {key: model.flag() for key in fits}
    pairs = [(j, k) for at, k in enumerate(ranked) for j in ranked[at:]]
    joins = {(j, k): model.flag() for j, k in pairs if jobs[j].get("family") == jobs[k].get("family")}
    for k in ranked:
        homes = [(leads[k, i], oven["capacity"]) for i, oven in enumerate(ovens) if (k, i) in leads]
        model.add(sum(flag for flag, _ in homes) == joins[k, k])
        model.add_exactly_one(joins[k, lead] for lead in ranked if (k, lead) in joins)
        load = sum(jobs[j]["size"] * joins[j, k] for j in ranked if (j, k) in joins)
        model.add(load <= sum(capacity * flag for flag, capacity in homes))
    starts = _clock(model, problem, leads, joins) if latest or has_due_dates(problem) else None
    if not starts:
        loads = [sum(jobs[k]["duration"] * leads[k, i] for k in ranked if (k, i) in leads) for i in range(len(ovens))]
        model.minimize_makespan(loads)

    def read(value: Value) -> Data:
        batches, free = [], defaultdict(int)
        for k, i in (key for key, flag in leads.items() if value(flag)):
            start = value(starts[k]) if starts else free[i]
            free[i] = start + jobs[k]["duration"]
            load = [jobs[j]["id"] for j in ranked if (j, k) in joins and value(joins[j, k])]
            batches.append({"machine": ovens[i]["id"], "start": start, "end": free[i], "orders": load})
        return {"batches": batches}

    def hint(schedule: Data) -> None:
        place, homes, leaders = {jobs[j]["id"]: at for at, j in enumerate(ranked)}, {}, {}
        for batch in schedule["batches"]:
            load = [ranked[at] for at in sorted(place[name] for name in batch["orders"])]
            homes[load[0]] = batch["machine"]
            leaders |= dict.fromkeys(load, load[0])
            if starts:
                model.add_hint(starts[load[0]], round(batch["start"]))
        for (k, i), flag in leads.items():
            model.add_hint(flag, homes.get(k) == ovens[i]["id"])
        for (j, k), flag in joins.items():
            model.add_hint(flag, leaders[j] == k)

    return Peer(model, read, hint, len(jobs) > MOST_ORDERS_UNAIDED)


def _clock(model: Model, problem: Data, leads: dict[Any, Any], joins: dict[Any, Any]) -> list[Any]:
    """Give each batch a start, and set the objective."""
    jobs = problem["orders"]
    starts = [model.time(job.get("release", 0)) for job in jobs]
    ends = [model.time(job.get("release", 0) + job["duration"]) for job in jobs]
    for (j, k), flag in joins.items():
        model.add(starts[k] >= jobs[j].get("release", 0)).only_enforce_if(flag)
        model.add(ends[j] == starts[k] + jobs[k]["duration"]).only_enforce_if(flag)
    for place, oven in enumerate(problem["plant"]["machines"]):
        own = [(k, flag) for (k, i), flag in leads.items() if i == place]
        model.work(oven, [model.block(starts[k], jobs[k]["duration"], flag) for k, flag in own])
    if has_due_dates(problem):
        model.minimize_tardiness(jobs, ends)
    else:
        model.minimize_makespan(ends)
    return starts
