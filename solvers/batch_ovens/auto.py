"""The first schedule: every order alone, in the oven that is free soonest."""

from solvers.batch_ovens.check import check
from solvers.batch_ovens.retime import retime
from solvers.batch_ovens.schema import OvenRequest, OvenSchedule
from solvers.core.run import Run


def solve(request: OvenRequest, run: Run[OvenSchedule]) -> None:
    schedule = retime(request, OvenSchedule(batches=[]))
    run.offer(check(request, schedule).objective or 0.0, lambda: schedule)
