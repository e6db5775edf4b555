"""The incumbent: the best plan of a solve, which all its engines and threads share."""

import math
import threading
from collections.abc import Callable
from copy import deepcopy
from typing import Any, Generic, NamedTuple, TypeVar

from solvers.core.search.jit import portable
from solvers.core.search.run import Run
from solvers.core.search.score import Score, differ

P = TypeVar("P")

portable(differ)


@portable
def precedes(objective: float, tie: float, other_objective: float, other_tie: float) -> bool:
    """`Score.beats` for a kernel that keeps one tie-breaker."""
    if differ(objective, other_objective):
        return objective < other_objective
    return tie < other_tie and differ(tie, other_tie)


class Scored(NamedTuple, Generic[P]):
    score: Score
    plan: P


class Incumbent(Generic[P]):
    """Holds a plan, the model's own form of a schedule, and keeps it on offer to the run. Safe across threads.

    The run may hold a better schedule still, which was posted as `start_from`, or moves fewer orders from it.
    A plan that ends past the run's horizon is held only until there is one that does not.

    A search that heeds `run.move_cost` gives `moved`, an exact count. The scores held then include the move cost, so
    no bound or proof may be drawn from them.
    """

    def __init__(
        self,
        run: Run[Any],
        schedule_of: Callable[[P], Any],
        copy: Callable[[P], P] = deepcopy,
        moved: Callable[[P], int] | None = None,
    ) -> None:
        self.run = run
        self._schedule_of, self._copy, self._moved = schedule_of, copy, moved
        self._best: Scored[P] | None = None
        self._lock = threading.Lock()

    def offer(self, score: Score, plan: P) -> bool:
        """Take a copy of a complete plan if it beats the one held, and return whether it did."""
        moved = self._moved(plan) if self._moved else None
        priced = score if moved is None else score.with_moved(moved, self.run.move_cost)
        with self._lock:
            if self._best is not None and not self._beats(priced, self._best.score):
                return False
            kept = self._copy(plan)
            self._best = Scored(priced, kept)
            self.run.offer(score, lambda: self._schedule_of(kept), moved)
            return True

    def _beats(self, score: Score, held: Score) -> bool:
        within, held_within = score.end <= self.run.horizon, held.end <= self.run.horizon
        if within == held_within:
            return score.beats(held)
        if not within and score.beats(held):
            self.run.reach(score.end)
        return within

    @property
    def best(self) -> Scored[P]:
        """A score and plan that belong together, whatever other threads do. Copy the plan before changing it."""
        assert self._best is not None, "no plan has been offered"
        return self._best

    @property
    def plan(self) -> P:
        return self.best.plan

    @property
    def objective(self) -> float:
        """Infinite before the first offer."""
        return math.inf if self._best is None else self._best.score.objective
