"""Make a valid schedule out of one that no longer fits the request."""

import math

from solvers.core.search.budget import Budget
from solvers.parallel_lines.arrays.plant import problem_of
from solvers.parallel_lines.construct import completed, warm_up_first_plans
from solvers.parallel_lines.evaluate.plans import plan_of, schedule_of, scored
from solvers.parallel_lines.schema import LineRequest, LineSchedule


def retime(request: LineRequest, schedule: LineSchedule, budget: Budget) -> LineSchedule | None:
    """Orders keep their line and, as far as ranks allow, their sequence. The others go where they add least.

    There is no answer if that leaves a clash with a pin.
    """
    problem = problem_of(request)
    score, plan = scored(problem.plant, completed(problem.searched, plan_of(problem, schedule)))
    return schedule_of(problem, plan) if score.objective < math.inf else None


def warm_up(request: LineRequest | None) -> None:
    warm_up_first_plans()
