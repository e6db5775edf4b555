"""Make a valid schedule out of one that no longer fits the request."""

from itertools import count

from solvers.cyclic_lots.common.mending import wheel_of
from solvers.cyclic_lots.common.problem import Problem, Unloadable, warmed_up
from solvers.cyclic_lots.common.wheel import empty_schedule, schedule_of
from solvers.cyclic_lots.schema import CyclicRequest, CyclicSchedule

TIMING_SLICES = 30


def retime(request: CyclicRequest, schedule: CyclicSchedule) -> CyclicSchedule | None:
    """Steps keep their machines and their cyclic order. New ones go to the machine with least work."""
    if not request.orders:
        return empty_schedule(request)
    try:
        problem = Problem(request)
    except Unloadable:
        return None
    slices = count()
    return schedule_of(request, problem.shop, wheel_of(problem, schedule, lambda: next(slices) >= TIMING_SLICES))


def warm_up(request: CyclicRequest | None) -> None:
    warmed_up()
