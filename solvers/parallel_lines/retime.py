"""Make a valid schedule out of one that no longer fits the request."""

import numpy as np

from solvers.parallel_lines.arrays import problem_of
from solvers.parallel_lines.plans import dealt, in_rank_order, plan_of, schedule_of
from solvers.parallel_lines.schema import LineRequest, LineSchedule


def retime(request: LineRequest, schedule: LineSchedule) -> LineSchedule:
    problem = problem_of(request)
    kept, fresh = plan_of(problem, schedule), dealt(problem.plant)
    new = ~np.isin(fresh.orders, kept.orders)
    orders, lines = np.append(kept.orders, fresh.orders[new]), np.append(kept.lines, fresh.lines[new])
    return schedule_of(problem, in_rank_order(problem.plant, orders, lines))
