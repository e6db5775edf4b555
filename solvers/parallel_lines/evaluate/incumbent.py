"""The incumbent, with what pins and a move cost ask of it."""

import math
from functools import partial

import numpy as np

from solvers.core.search.incumbent import Incumbent, Scored
from solvers.core.search.moves import HOME, MoveCounter
from solvers.core.search.run import Run
from solvers.core.search.score import Score
from solvers.parallel_lines.arrays.plant import Problem
from solvers.parallel_lines.evaluate.plans import Plan, schedule_of, spans_of
from solvers.parallel_lines.schema import LineSchedule


class LineIncumbent(Incumbent[Plan]):
    """If it is `priced`, its scores include the run's move cost."""

    def __init__(self, problem: Problem, run: Run[LineSchedule], *, priced: bool = False) -> None:
        super().__init__(run, partial(schedule_of, problem), moved=self._count_moved if priced else None)
        self._plant, self.move_cost, self.homes = problem.plant, 0.0, np.zeros(0, HOME)
        if priced:
            orders, lines = problem.request.orders, problem.request.plant.machines
            self._counter = MoveCounter(run, [(order.id, 0, 0) for order in orders], [line.id for line in lines])
            self.move_cost, self.homes = run.move_cost, self._counter.homes

    def offer(self, score: Score, plan: Plan) -> bool:
        """A plan with a clash is no schedule. A first plan that has one is held, for the searches to begin from."""
        if score.objective < math.inf:
            return super().offer(score, plan)
        if is_first := self._best is None:
            self._best = Scored(score, self._copy(plan))
        return is_first

    def _count_moved(self, plan: Plan) -> int:
        by_order = np.argsort(plan.orders)
        return self._counter.count(plan.lines[by_order], spans_of(self._plant, plan)["start"][by_order])
