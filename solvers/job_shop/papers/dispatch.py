"""The method `dispatch`: in one pass, the waiting step that is due first goes to the machine that ends it first."""

from solvers.core.search.run import Run
from solvers.job_shop.arrays.reading import problem_of, sample_problem
from solvers.job_shop.construct import by_due_date
from solvers.job_shop.evaluate.plans import new_incumbent, offer
from solvers.job_shop.schema import ShopRequest, ShopSchedule


def solve(request: ShopRequest, run: Run[ShopSchedule]) -> None:
    problem = problem_of(request)
    offer(problem, new_incumbent(problem, run), by_due_date(problem))


def warm_up(request: ShopRequest | None) -> None:
    by_due_date(sample_problem())
