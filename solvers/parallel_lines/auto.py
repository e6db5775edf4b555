"""The first schedule."""

from solvers.core.run import Run
from solvers.parallel_lines.arrays import problem_of, sample_problem
from solvers.parallel_lines.plans import Incumbent, dealt, scored
from solvers.parallel_lines.schema import LineRequest, LineSchedule


def solve(request: LineRequest, run: Run[LineSchedule]) -> None:
    Incumbent(problem_of(request), run)


def warm_up(request: LineRequest | None) -> None:
    plant = sample_problem().plant
    scored(plant, dealt(plant))
