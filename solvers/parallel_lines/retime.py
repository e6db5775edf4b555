"""Make a valid schedule out of one that no longer fits the request."""

import math
from itertools import chain

from solvers.core.check.hours import hours_of
from solvers.core.search.budget import Budget
from solvers.parallel_lines.arrays.plant import problem_of
from solvers.parallel_lines.check import blocks_by_line, run_time
from solvers.parallel_lines.construct import mended, warm_up_first_plans
from solvers.parallel_lines.evaluate.plans import schedule_of
from solvers.parallel_lines.schema import LineRequest, LineSchedule


def retime(request: LineRequest, schedule: LineSchedule, budget: Budget) -> LineSchedule | None:
    """Orders keep their line and, as far as ranks allow, their sequence. The others go where they add least.

    An `"auto"` move cost follows from the answer, and work that waits out a breakdown would inflate it. So then the
    runs that downtime hits are placed afresh too, if that is better. There is no answer if a clash with a pin remains.
    """
    problem = problem_of(request)
    best = mended(problem, schedule)
    if request.options.move_cost == "auto" and (hit := _hit_by_downtime(request, schedule)):
        rest = schedule.with_entries(run for run in schedule.runs if run.order not in hit)
        best = min(best, mended(problem, rest), key=lambda each: each.score.objective)
    return schedule_of(problem, best.plan) if best.score.objective < math.inf else None


def _hit_by_downtime(request: LineRequest, schedule: LineSchedule) -> set[str]:
    """A run that was planned with a pause for it is not hit."""
    hit = set()
    for line, order, run, *_ in chain.from_iterable(blocks_by_line(request, schedule)):
        hours = hours_of(request)[line.id]
        if hours.meets_downtime(run.start, run.end):
            work = run_time(order, line.id, max(1, run.batch_size))
            if not (hours.when_closed == "pause" and hours.lasts(run.start, run.end, work)):
                hit.add(order.id)
    return hit


def warm_up(request: LineRequest | None) -> None:
    warm_up_first_plans()
