"""One solve as a method sees it: a budget, and somewhere to offer schedules and bounds."""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Self, TypeVar

from solvers.core.check.moved import Placements
from solvers.core.result import Improvement
from solvers.core.search.budget import Budget
from solvers.core.search.score import Score
from solvers.core.tolerance import meets

S = TypeVar("S")

MAX_HISTORY = 400
HISTORY_GRAIN = 0.01
"""Seconds. Improvements closer than this count as simultaneous, even at the start."""


@dataclass
class Offer:
    score: Score
    build: Callable[[], Any]
    moved: int | None = None
    """From `start_from`. Unless the search has counted them, that is done only when it decides."""

    @property
    def value(self) -> float:
        return self.score.objective


class FrontOffer(NamedTuple):
    build: Callable[[], list[Any]]
    proved: bool


class Run(Generic[S]):
    """Safe to use from several threads."""

    def __init__(self, budget: Budget, seed: int = 0, threads: int = 1, *, ends_at_proof: bool = True) -> None:
        self.budget = budget
        self.seed = seed
        self.threads = threads
        self.start: S | None = None
        """A valid schedule to go on from. It has been offered already."""
        self.best: Offer | None = None
        self.front: FrontOffer | None = None
        self.bound = 0.0
        self.history: list[Improvement] = []
        self.warnings: list[str] = []
        self.statistics: dict[str, float] = {}
        self.revision = 0
        """Rises with every offer that is taken, so that a watcher can tell when to save."""
        self.earlier = 0.0
        """Seconds that earlier attempts at this job have used."""
        self.gains, self.gained_at = 0, 0.0
        """How often the best schedule has improved, ties included, or been proved; and when that last was."""
        self.count_moved: Callable[[S], int] | None = None
        """With a `start_from`, the orders that a schedule moves from it."""
        self.move_cost = 0.0
        """Of each. The best schedule is the one whose objective plus that is least; bounds leave it out."""
        self.start_places: Placements = {}
        self.fixed_places: Placements = {}
        """For `MoveCounter`: those of `start_from` as posted, and of the work that was taken out of the request."""
        self.horizon, self.horizon_grows, self.reached = math.inf, False, 0.0
        """How far the calendars are exact, whether they can be made longer, and the latest end of a plan past that."""
        self._ends_at_proof, self._proof_noted = ends_at_proof, False
        self._side_budget: Budget | None = None
        self._lock = threading.Lock()

    @classmethod
    def for_warm_up(cls, iterations: int) -> Self:
        """A run of a few iterations that no proof cuts short, so that every kernel is reached and compiled."""
        return cls(Budget(math.inf, iterations), ends_at_proof=False)

    @property
    def best_value(self) -> float:
        return self.best.value if self.best else math.inf

    @property
    def proved(self) -> bool:
        """Whether no schedule can be better, move cost included."""
        best = self.best
        return best is not None and meets(best.value + self.move_cost * (best.moved or 0), self.bound)

    @property
    def outgrown(self) -> bool:
        """Whether the search must end, to begin again with a longer horizon."""
        return self.horizon_grows and self.reached > self.horizon

    def offer(self, score: Score, build: Callable[[], S], moved: int | None = None) -> None:
        """Offer a schedule. It is taken unless a better one is held, or it ends past the horizon.

        Offers are cheap: `build` is called only when the schedule is wanted, later and perhaps from another
        thread, so it must work on its own copy of the search's arrays.
        """
        if score.end > self.horizon:
            self.reach(score.end)
            return
        with self._lock:
            offer, held = Offer(score._replace(objective=float(score.objective)), build, moved), self.best
            if self.move_cost and held is None:
                self._count(offer)
            ours, theirs = self._comparable(offer, held) if held else [score, Score(math.inf)]
            if theirs.beats(ours):
                return
            self.best = offer
            self.revision += 1
            if ours.beats(theirs):
                self._note_gain()
            if held is None or offer.value < held.value or (self.move_cost and ours.beats(theirs)):
                self._record()

    def reach(self, end: float) -> None:
        """Note that a plan worth offering ends past the horizon."""
        self.reached = max(self.reached, end)
        if self.outgrown:
            self._finish()

    @contextmanager
    def ending_early(self, budget: Budget) -> Iterator[None]:
        """Within this, what would end the run's budget ends this one too: a new proof, or reaching the horizon."""
        self._side_budget = budget
        try:
            yield
        finally:
            self._side_budget = None

    def offer_front(self, build: Callable[[], list[S]], *, proved: bool = False) -> None:
        """Replace the candidates for the Pareto set. `offer` the best weighted sum among them too."""
        with self._lock:
            self.front = FrontOffer(build, proved)
            self.revision += 1

    def raise_bound(self, bound: float) -> None:
        """Report a lower bound that is proved for the problem as posted. The optimum itself ends the solve."""
        with self._lock:
            if bound > self.bound:
                self.bound = float(bound)
                self._record()

    def count(self, statistic: str, amount: float = 1) -> None:
        with self._lock:
            self.statistics[statistic] = self.statistics.get(statistic, 0) + amount

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def in_parallel(self, search: Callable[[int, Budget], None], budget: Budget | None = None) -> None:
        """Call `search(lane, budget)` on each of the solve's threads. They share an `Incumbent`."""
        first = budget or self.budget
        budgets = [first, *(first.for_thread() for _ in range(self.threads - 1))]

        def guarded(lane: int) -> None:
            try:
                search(lane, budgets[lane])
            except BaseException:
                first.finish()
                raise

        with ThreadPoolExecutor(max(1, self.threads - 1)) as pool:
            others = [pool.submit(guarded, lane) for lane in range(1, self.threads)]
            guarded(0)
        for other in others:
            other.result()
        first.spent += sum(each.spent for each in budgets[1:])

    def _comparable(self, offer: Offer, held: Offer) -> list[Score]:
        """Their scores, with the orders moved where those may decide."""
        if self.move_cost:
            theirs = held.score.with_moved(self._count(held), self.move_cost)
            hopeless = Score(theirs.objective).beats(offer.score)
            return [offer.score if hopeless else offer.score.with_moved(self._count(offer), self.move_cost), theirs]
        one, other = (each.score._replace(ties=each.score.ties[:1]) for each in (offer, held))
        if self.count_moved is None or not (one.ties and other.ties) or one.beats(other) or other.beats(one):
            return [offer.score, held.score]
        return [each.score.with_moved(self._count(each)) for each in (offer, held)]

    def _count(self, offer: Offer) -> int:
        if offer.moved is None:
            offer.moved = self.count_moved(offer.build()) if self.count_moved else 0
        return offer.moved

    def _note_gain(self) -> None:
        self.gains, self.gained_at = self.gains + 1, self.budget.elapsed

    def _finish(self) -> None:
        self.budget.finish()
        if side := self._side_budget:
            side.finish()

    def _record(self) -> None:
        if self.best is None:
            return
        elapsed, value = self.earlier + self.budget.elapsed, self.best.value
        if len(self.history) >= MAX_HISTORY:
            del self.history[_most_crowded(self.history)]
        self.history.append(Improvement(elapsed=elapsed, objective=value, bound=min(self.bound, value)))
        if self.proved and not self._proof_noted:
            self._proof_noted = True
            self._note_gain()
            if self._ends_at_proof:
                self._finish()


def _most_crowded(history: list[Improvement]) -> int:
    """The entry whose neighbours are closest on a logarithmic clock, so that every stage of a long run keeps some."""
    times = [entry.elapsed + HISTORY_GRAIN for entry in history]
    return min(range(1, len(times) - 1), key=lambda index: times[index + 1] / times[index - 1])
