"""Our own search: a dispatching rule, then two annealers in turn, and on tiny plants a proof."""

import numpy as np

from solvers.battery_formation.auto.rounds import Lane
from solvers.battery_formation.dispatch import dispatched
from solvers.battery_formation.plan import ANY_BATH, Plan
from solvers.battery_formation.schedules import Job, plan_of, sample_request
from solvers.battery_formation.schema import FormationRequest, FormationSchedule
from solvers.battery_formation.timing import BY_RANK, FIRST_CHARGED, time_plan
from solvers.core.budget import Budget
from solvers.core.run import Run


def solve(request: FormationRequest, run: Run[FormationSchedule]) -> None:
    job = Job(request, run)
    first = _first_plan(job)
    if not run.budget.exhausted:
        run.in_parallel(lambda lane, budget: Lane(job, budget, lane, first).search(1.0))


def _first_plan(job: Job) -> Plan:
    """The best of the dispatching rules and the caller's start. The start wins a tie."""
    timed = []
    if job.run.start is not None:
        plan = _adopted(job, job.run.start)
        timed.append((time_plan(job.shop, plan, FIRST_CHARGED), plan))
        job.offer(*timed[-1])
    for plan in dispatched(job.shop):
        timed.append((time_plan(job.shop, plan, FIRST_CHARGED), plan))
        job.offer(*timed[-1])
        if job.run.budget.interrupted:
            break
    return min(timed, key=lambda pair: pair[0])[1]


def _adopted(job: Job, schedule: FormationSchedule) -> Plan:
    """The schedule with its unloading order told as the search tells it: by how long a charged batch holds back."""
    plan = plan_of(job.request, job.shop, schedule)
    time_plan(job.shop, plan, BY_RANK)
    batches, by_turn = plan.batches, np.argsort(plan.batches["turn"])
    charged = (batches["charge_start"] + job.shop.families["charge"][batches["family"]])[by_turn]
    held = np.maximum.accumulate(charged) - charged
    batches["rank"][by_turn] = held + (held > 0) * 1e-12 * charged * np.arange(len(batches))
    if job.shop.baths_alike:
        batches["wanted_bath"] = ANY_BATH
    return plan


def warm_up(request: FormationRequest | None) -> None:
    job = Job(sample_request(), Run(Budget(np.inf, iterations=200)))
    lane = Lane(job, job.run.budget, 0, first := _first_plan(job))
    lane.smooth(first, 0.5)
    lane.search(1.0)
