"""Rounds of annealing, each ended by exact timing. A small shop is then proved by `milp`."""

from solvers.core.budget import Budget
from solvers.core.rng import seeded
from solvers.core.run import Run
from solvers.cyclic_lots.auto.rounds import Annealer
from solvers.cyclic_lots.auto.search import Search
from solvers.cyclic_lots.common.mending import wheel_of
from solvers.cyclic_lots.common.problem import begin, warmed_up
from solvers.cyclic_lots.common.proof import prove
from solvers.cyclic_lots.schema import CyclicRequest, CyclicSchedule

PROVABLE_STEPS = 20

ITERATIONS_BEFORE_PROOF = 400
"""For each step of the shop. CBC is far quicker when it starts from the optimum and has only to confirm it."""


def solve(request: CyclicRequest, run: Run[CyclicSchedule]) -> None:
    if not (begun := begin(request, run)):
        return
    problem, wheel = begun
    budget, steps = run.budget, len(wheel.phase)
    if run.start is not None:
        started = wheel_of(problem, run.start, lambda: budget.interrupted)
        problem.offer(run, started)
        wheel = min(started, wheel, key=problem.cost)
    if steps <= PROVABLE_STEPS:
        Search(problem, run, budget, wheel, run.threads).go_on(until=0.4, most=ITERATIONS_BEFORE_PROOF * steps)
        prove(problem, run, seconds=0.75 * budget.remaining)

    def search(lane: int, own: Budget) -> None:
        Search(problem, run, own, wheel, lane).go_on()

    run.in_parallel(search)


def warm_up(request: CyclicRequest | None) -> None:
    problem, wheel = warmed_up()
    Annealer(problem.shop, wheel, seeded(0), 1.0, 0.0).advance(1, 0.0)
