"""`auto`: decompose the shop from its casts down, anneal it whole, and let branch and bound prove what it can."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from solvers.core.search.budget import Budget
from solvers.core.search.rng import seeded
from solvers.core.search.run import Run
from solvers.core.search.ties import tie_rounds
from solvers.steel_casting.arrays import Layout, casters_only
from solvers.steel_casting.auto import opening, rebuilding, replanning
from solvers.steel_casting.auto.casts.search import CastSearch
from solvers.steel_casting.auto.decomposition import Decomposition, suits
from solvers.steel_casting.auto.feeding import Feeder
from solvers.steel_casting.auto.shop.search import ShopSearch
from solvers.steel_casting.bounds import time_indexed
from solvers.steel_casting.evaluate.costs import LEAST_TARDINESS, NO_EARLINESS, Goal, blend
from solvers.steel_casting.evaluate.timing import EFFORT, Penalties, Timing
from solvers.steel_casting.exact.proving import Prover
from solvers.steel_casting.exact.search import TreeSearch
from solvers.steel_casting.front.archive import Archive
from solvers.steel_casting.front.tracing import NEVER_EARLY, SOLVES, least_late, trace
from solvers.steel_casting.schema import CastingRequest, CastingSchedule

PLAN_SWEEPS, PLAN_SHARE = 500, 0.25
"""For the plan that the bound aims at: the moves for each cast, and the most of the bound's time."""
SIDE_SHARE = 0.25
"""Of its usual time, for the bound where that ignores a fixed sequence or a move cost."""
OPENING_SWEEPS, OPENING_EFFORT = 30, 2 * EFFORT
"""A small shop's first turns at the annealer and at each tree, which are often enough for a proof."""
WORK_PER_TREE_WORK = 3
"""After those, the annealer does so many times the work of the tree."""
WORK_PER_TRACE_WORK, TRACE_GAP, TRACE_SHARE = 25, 10 * EFFORT, 0.04
"""A trace on the way waits for so many times the work of the last and so much more, and may take this share."""
ENDS, CHORDS = 2, 2
"""The turns of the search for the front. The ends always have theirs."""
TIE_SWEEPS = 100
"""Of an annealing on the ties. After a proof, each round has twice as many as the last."""
LAST_SHARE = 0.01
"""Of the budget, for a trace after a search for the front, and for adding the points of the last trace."""


@dataclass(frozen=True)
class AutoSettings:
    """The first five are the shares of the budget by which each phase ends. The rest is for a last trace."""

    bounded: float = 0.22
    decomposed: float = 0.64
    searched: float = 0.74
    widened: float = 0.9
    ties_settled: float = 0.94
    tree_tasks: int = 150
    """Up to this size, a shop is small: the tree takes turns with the annealer."""
    small_decomposed: float = 0.15
    """In place of `decomposed`. The bound takes up to half of it."""
    small_rounds: int = 2
    rebuilt: float = 0.5
    """In place of `decomposed`, where a fixed sequence is rebuilt."""
    rebuilds: int = 400
    """The most for each cast, as is the next."""
    small_rebuilds: int = 20
    long_plan_tasks: int = 1000
    """With more, timing the plan anew is too slow to do often."""
    planned_afresh: float = 0.4
    """With a move cost, in place of `searched`, if a fresh plan may pay for its moves."""


def warm_up(request: CastingRequest | None) -> None:
    opening.warm_up(request)
    _solve_example()


@cache
def _solve_example() -> None:
    solve(opening.example_request(), Run.for_warm_up(1000), AutoSettings(tree_tasks=0))


def solve(request: CastingRequest, run: Run[CastingSchedule], settings: AutoSettings = AutoSettings()) -> None:
    if not (first := opening.first_schedules(request, run)) or run.budget.interrupted:
        return
    archive, feeder = first
    if time_indexed.suits(archive.shop) and not run.proved:
        share = settings.small_decomposed / 2 if len(archive.shop.tasks) <= settings.tree_tasks else settings.bounded
        _raise_bound(archive, share * (SIDE_SHARE if archive.shop.fixed or archive.move_cost else 1))
    starts = replanning.starts(request, archive) if archive.move_cost else []

    def work(lane: int, budget: Budget) -> None:
        own = _Lane(archive, feeder, lane, budget, settings)
        if archive.move_cost:
            own.replan(starts, leads=not lane)
        elif lane:
            own.follow()
        else:
            own.lead()
        if not lane:
            budget.finish()

    run.in_parallel(work)


def _raise_bound(archive: Archive, share: float) -> None:
    """By the time-indexed relaxation, whose ascent needs a plan of the casts to aim at."""
    run, budget, began = archive.run, archive.run.budget, archive.run.budget.fraction
    relaxed, penalties = casters_only(archive.shop), archive.goal.penalties
    casts = CastSearch(relaxed, penalties, seeded(run.seed, run.threads), budget)
    casts.anneal(PLAN_SWEEPS, began + PLAN_SHARE * share)
    bound = time_indexed.TimeIndexedBound(relaxed, penalties, casts.plan, casts.value)
    archive.raise_bound(bound.ascend(budget, began + share))


class _Lane:
    """One thread's share. All lanes seek the best weighted sum; the first also proves, and sees to the front."""

    def __init__(self, archive: Archive, feeder: Feeder, lane: int, budget: Budget, settings: AutoSettings) -> None:
        shop, rng = archive.shop, seeded(archive.run.seed, lane)
        self._rng, self._blend = rng, blend(shop, archive.goal)
        self._run, self._archive, self._budget, self._settings = archive.run, archive, budget, settings
        self._timing, self._search = Timing(shop, budget), self._shop_search(budget, self._take)
        self._small, self._long = len(shop.tasks) <= settings.tree_tasks, len(shop.tasks) > settings.long_plan_tasks
        decomposes = suits(shop) and not self._run.proved
        decomposes &= not archive.move_cost or replanning.fresh_plan_may_pay(archive)
        self._decomposition = Decomposition(archive, feeder, self._search, rng, budget) if decomposes else None
        self._rebuilding = rebuilding.Rebuilding(archive, feeder.known, rng, budget) if rebuilding.suits(shop) else None
        self._next_trace = math.inf if lane or self._long or archive.move_cost else 0

    def follow(self) -> None:
        self._decompose(self._settings.widened)
        self._seek_best(self._settings.widened, None)

    def lead(self) -> None:
        archive, settings, small = self._archive, self._settings, self._small
        self._decompose(settings.searched)
        self._seek_best(settings.searched, TreeSearch(archive.shop, archive.goal, self._budget) if small else None)
        self._trace(archive.best.layout, SOLVES if small else 0, settings.widened)
        goals = None
        if small and self._run.proved:
            goals = Prover(archive.shop, archive, self._budget).front(settings.searched, OPENING_EFFORT)
        if not goals:
            self._widen(settings.widened)
        settled = self._settle_ties(self._budget, TIE_SWEEPS, settings.ties_settled)
        if not goals:
            self._trace(archive.best.layout, archive.max_points, 1 - LAST_SHARE)
        if not settled:
            self._settle_ties_after_proof()
        if goals:
            archive.offer_proved(goals)

    def replan(self, starts: list[Layout], *, leads: bool) -> None:
        """With a move cost. The objective is searched alone only for a bound, or for a plan that is worth its moves."""
        archive, settings = self._archive, self._settings
        if leads and self._small:
            self._prove(TreeSearch(archive.shop, archive.goal, self._budget), OPENING_EFFORT, settings.small_decomposed)
        if replanning.fresh_plan_may_pay(archive):
            self._decompose(settings.planned_afresh)
            starts = [*starts, archive.best.layout]
        replanning.Replanning(archive, self._rng, self._budget).search(starts, settings.ties_settled)
        if leads:
            self._settle_ties(self._budget, TIE_SWEEPS, 1.0)
            self._settle_ties_after_proof()

    def _settle_ties_after_proof(self) -> None:
        rounds = tie_rounds(self._run, TIE_SWEEPS * len(self._archive.shop.tasks)) if self._run.proved else ()
        for turn, budget in enumerate(rounds):
            if self._settle_ties(budget, TIE_SWEEPS << (turn + 1), 1.0):
                break

    def _settle_ties(self, budget: Budget, sweeps: int, until: float) -> bool:
        """Search on the blend. Returns whether a tree has shown that nothing is left to gain."""
        archive = self._archive
        if not budget.lasts(until):
            return False
        search = self._search if budget is self._budget else self._shop_search(budget, archive.add)
        search.settle_ties(archive.cheapest.layout, self._blend.penalties, archive.move_cost, sweeps, until)
        if not (self._small and self._run.proved):
            return False
        tree = TreeSearch(archive.shop, self._blend, budget)
        tree.improve(archive, OPENING_EFFORT, until)
        return tree.finished and archive.moves is None

    def _shop_search(self, budget: Budget, report: Callable[[Layout], None]) -> ShopSearch:
        shop, moves = self._archive.shop, self._archive.moves
        return ShopSearch(shop, self._rng, budget, report, homes=moves.homes if moves else None)

    def _take(self, layout: Layout) -> None:
        """Keep the front current, for a small part of the work."""
        self._archive.add(layout)
        if self._search.work >= self._next_trace:
            before = self._timing.work
            self._trace(layout, 1, self._budget.fraction + TRACE_SHARE)
            self._next_trace = self._search.work + WORK_PER_TRACE_WORK * (self._timing.work - before) + TRACE_GAP

    def _trace(self, layout: Layout, solves: int, until: float) -> None:
        trace(self._timing, self._archive, layout, solves, until)

    def _decompose(self, until: float) -> None:
        """It leaves time for the search of the whole shop, unless the upstream work has proved to cost nothing."""
        decomposition, settings = self._decomposition, self._settings
        if self._rebuilding and self._small:
            self._rebuilding.search(settings.small_rebuilds, settings.small_decomposed)
        elif self._rebuilding:
            self._rebuilding.search(settings.rebuilds, until * settings.rebuilt / settings.searched)
        elif decomposition and self._small:
            decomposition.rounds(settings.small_decomposed, settings.small_rounds)
        elif decomposition:
            decomposition.rounds(until * settings.decomposed / settings.searched)
            if decomposition.lossless:
                decomposition.rounds(until)

    def _seek_best(self, until: float, tree: TreeSearch | None) -> None:
        run, archive, search, penalties = self._run, self._archive, self._search, self._archive.goal.penalties
        if run.proved or not self._budget.lasts(until) or not search.start(archive.best.layout, penalties):
            return
        if tree:
            search.anneal(until / 4, OPENING_SWEEPS)
            self._prove(tree, OPENING_EFFORT, until / 2)
        if not run.proved and (self._small or not self._decomposition):
            search.anneal(until, soft=not self._long)
        credit = 0.0
        while self._budget.lasts(until) and not run.proved:
            before = search.work
            if archive.best_value < search.best * (1 - 1e-9):
                search.start(archive.best.layout, penalties)
            search.kick(until)
            credit += (search.work - before) / WORK_PER_TREE_WORK
            if tree and credit > 0:
                credit -= EFFORT
                self._prove(tree, EFFORT, until)

    def _prove(self, tree: TreeSearch, effort: int, until: float) -> None:
        tree.improve(self._archive, effort, until)
        self._run.statistics["nodes"] = tree.nodes
        if tree.proved:
            self._archive.raise_bound(tree.value)

    def _widen(self, end: float) -> None:
        """Other machines and queues suit other parts of the front: search at both ends, and halfway to each."""
        archive, budget, search = self._archive, self._budget, self._search
        decomposition, turns = None if self._small else self._decomposition, ENDS + CHORDS
        if decomposition and decomposition.upstream_share:
            turns = min(turns, max(ENDS, int((end - budget.fraction) / decomposition.upstream_share)))
        for turn in range(turns):
            if not (aim := self._aim(turn)):
                continue
            (goal, penalties), until = aim, budget.fraction + (end - budget.fraction) / (turns - turn)
            plan, found = archive.best_for(goal), None
            if plan and goal.value(plan) > 0 and budget.lasts(until):
                if decomposition:
                    found = decomposition.vary(penalties, until)
                elif search.start(plan.layout, penalties):
                    search.refine(until)
                    found = (archive.best_for(goal) or plan).layout
                if found:
                    self._trace(found, SOLVES // 2 if self._small else 0, until + LAST_SHARE)

    def _aim(self, turn: int) -> tuple[Goal, Penalties] | None:
        """Each end of the front, then the chord from the best weighted sum to each, if that has a length."""
        if turn == 0:
            return LEAST_TARDINESS, least_late(self._archive.shop)
        if turn == 1:
            return NO_EARLINESS, NEVER_EARLY
        end, best = self._archive.plans[ENDS - turn], self._archive.best
        drop, width = abs(end.tardiness - best.tardiness), abs(end.earliness - best.earliness)
        if not drop + width:
            return None
        goal = Goal(drop / max(drop, width), width / max(drop, width))
        return goal, goal.penalties
