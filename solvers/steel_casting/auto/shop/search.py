"""Simulated annealing over the whole shop, and iterated local search that moves a cast and anneals around it.

Violations of the rules are allowed on the way, at a rising penalty.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.core.search.budget import Budget
from solvers.core.search.cooling import geometric
from solvers.core.search.jit import Ints
from solvers.core.search.rng import Rng
from solvers.steel_casting.arrays import Layout, Shop, empty_layout
from solvers.steel_casting.auto.shop.annealing import (
    ANNEALING_STATE,
    Annealing,
    anneal,
    move_cast,
    note_if_best,
    recount,
)
from solvers.steel_casting.auto.shop.moves import LONGEST_RUN
from solvers.steel_casting.evaluate.moved import Homes, no_homes
from solvers.steel_casting.evaluate.network import violated
from solvers.steel_casting.evaluate.timing import EFFORT, FEASIBILITY, Penalties, Timing

REPORT_WORK = 3000
"""Arcs scanned for each task between two reports."""


@dataclass(frozen=True)
class ShopSettings:
    """A sweep is a move for each task. Temperatures are in the cost of one heat being off by one task's length."""

    long_sweeps: int = 600
    short_sweeps: int = 100
    """For a layout that is good already."""
    kick_sweeps: int = 40
    hot: float = 0.3
    warm: float = 0.1
    cold: float = 0.01
    repair_hot: float = 0.02
    repair_cold: float = 0.002
    repair_passes: int = 6
    """Around the violations that are left."""
    feeding_scale: float = 0.2
    """Of the temperatures, when any valid layout will do."""
    kick_tries: int = 20
    kick_temperature: float = 2.0
    """At which a cast's move is tried."""
    keep_temperature: float = 0.5
    """At which the outcome of a kick is kept."""
    work_penalty: float = 0.1
    """For a unit of work, in heats delayed. It steers tasks to quick machines where the cost itself is flat."""
    large_work_penalty: float = 1.2
    """With more than `many_tasks`, where no single move shortens every critical path."""
    many_tasks: int = 150
    draws: int = 3
    """How many tasks may be drawn for a move, to find one that is critical."""
    repair_draws: int = 30
    first_violation: float = 0.7
    """The least penalty for a violation, as a share of the largest multiplier of any queue."""
    violation_growth: float = 4.0
    """Of that penalty, in `stages` steps over an annealing, and then in each of `last_raises`."""
    stages: int = 12
    last_raises: int = 4
    warm_by_move_cost: float = 0.25
    """In a kick or a polish, `warm` is at least this share of the move cost."""
    move_penalty: float = 3.0
    """In the search on ties, an operation moved from `start_from` counts as waiting so many task lengths."""


class ShopSearch:
    """For one thread. `report` is given better valid layouts, now and then and at the end of each call."""

    def __init__(
        self,
        shop: Shop,
        rng: Rng,
        budget: Budget,
        report: Callable[[Layout], None],
        settings: ShopSettings = ShopSettings(),
        homes: Homes | None = None,
    ) -> None:
        self._shop, self._budget, self._report, self._settings = shop, budget, report, settings
        self._timing, self._tasks = Timing(shop, budget), np.arange(len(shop.tasks))
        self._random = np.random.default_rng(rng[0])
        runs = np.zeros((2, LONGEST_RUN + 1), np.int64)
        state, moved = np.zeros(1, ANNEALING_STATE), np.zeros(len(shop.calendars.opens), np.int64)
        self._has_homes, homes = homes is not None, homes or no_homes(shop)
        homes = homes._replace(tails=homes.tails.copy())
        self._annealing = Annealing(state, rng, self._tasks.copy(), runs, homes, moved, *empty_layout(shop))
        self._state = self._annealing.state[0]
        self._length = float(shop.tasks["shortest"].sum() / (len(shop.tasks) - shop.casts + len(shop.heats))) or 1.0
        self._slope, self._violation, self._warm, self._cold = 1.0, 1.0, settings.warm, settings.cold
        self._reported, self._reported_at = math.inf, 0
        self._enough = 0.0
        """Any cost below this ends an annealing."""

    @property
    def best(self) -> float:
        return float(self._state["best"])

    @property
    def best_layout(self) -> Layout:
        return Layout(self._annealing.best_machine.copy(), self._annealing.best_start.copy())

    @property
    def work(self) -> int:
        return self._timing.work

    def start(self, layout: Layout, penalties: Penalties, scale: float = 1.0, move_cost: float = 0.0) -> bool:
        """`scale` multiplies the temperatures, and each moved operation adds `move_cost` to `best`.

        False if the layout could not be timed.
        """
        heats, settings, state = self._shop.heats, self._settings, self._state
        early = penalties.earliness * heats["earliness_cost"].mean() if penalties.earliness < math.inf else 0.0
        self._slope = scale * (float(early + penalties.tardiness * heats["tardiness_cost"].mean()) / 2 or 1.0)
        large = len(self._tasks) > settings.many_tasks
        state["work_penalty"] = (settings.large_work_penalty if large else settings.work_penalty) * self._slope
        self._warm = max(settings.warm, settings.warm_by_move_cost * move_cost / (self._slope * self._length))
        state["best"] = self._reported = math.inf
        state["draws"], state["move_penalty"], self._cold = settings.draws, move_cost, settings.cold
        if not self._timing.time(layout, penalties):
            return False
        # In an overloaded shop one machine holds up many casts, and a cheaper violation would just let all overlap.
        one_cast = self._slope * len(heats) / self._shop.casts
        self._violation = max(one_cast, settings.first_violation * self._timing.largest_multiplier)
        recount(self._shop, self._timing.net, self._annealing)
        note_if_best(self._shop, self._timing.net, self._annealing)
        self._pass_on()
        return True

    def anneal(self, until: float, sweeps: int | None = None, *, soft: bool = True) -> None:
        """Anneal all tasks, faster if `until` of the budget would pass first. Only if `soft` may rules be broken."""
        self._cool(self._tasks, sweeps or self._settings.long_sweeps, self._settings.hot, until, soft=soft)

    def kick(self, until: float, cast: int = -1, near: float = math.nan) -> None:
        """Move a cast as `move_cast` does, and anneal the tasks around it. A much worse outcome is undone."""
        timing, settings, unit = self._timing, self._settings, self._slope * self._length
        before, paid = timing.snapshot(), self._paid_for_moves
        if self._penalise(self._violation):
            old, temperature = timing.layout(), settings.kick_temperature * unit
            for _ in range(settings.kick_tries):
                moved = move_cast(self._shop, timing.net, self._annealing, cast, near, temperature, EFFORT)
                if moved or self._budget.interrupted:
                    break
            ceiling = before.value + paid + settings.keep_temperature * unit * self._random.exponential()
            valid = self._cool(self._near_changes(old), settings.kick_sweeps, self._warm, until)
            if valid and timing.value + self._paid_for_moves <= ceiling:
                return
        timing.restore(before)
        recount(self._shop, timing.net, self._annealing)

    def jump(self, layout: Layout, sweeps: int, until: float) -> None:
        """After `start`, go on from a layout that may break rules, and anneal the tasks around those that do."""
        if self._timing.time(layout, self._timing.penalties._replace(violation=self._violation)):
            recount(self._shop, self._timing.net, self._annealing)
            self._cool(self._near_violations(), sweeps, self._warm, until)

    def polish(self, until: float, focus: Ints | None = None) -> None:
        """A short annealing of a layout that is good already; of all its tasks, or of these."""
        self._cool(self._tasks if focus is None else focus, self._settings.short_sweeps, self._warm, until)

    def refine(self, until: float) -> None:
        """`polish`, and two kicks for each cast."""
        self.polish(until)
        for _ in range(2 * self._shop.casts):
            if self._budget.lasts(until):
                self.kick(until)

    def repair(self, layout: Layout, penalties: Penalties, sweeps: int, until: float) -> Layout | None:
        """Mend a layout whose casts are well placed, by moving the upstream tasks that break a rule or cost time.

        `penalties.violation` is the least that a violation costs. If some remain, the casts at fault are taken out
        of the layout that is returned.
        """
        shop, timing, settings = self._shop, self._timing, self._settings
        if not self.start(layout, penalties):
            return None
        self._violation, self._cold = penalties.violation, settings.repair_cold
        self._state["draws"], self._state["work_penalty"] = settings.repair_draws, settings.work_penalty * self._slope
        self._cool(self._tasks[shop.casts :], sweeps, settings.repair_hot, (self._budget.fraction + 2 * until) / 3)
        for _ in range(settings.repair_passes):
            if not violated(shop, timing.net):
                return timing.layout()
            self._violation = timing.penalties.violation / 2
            self._cool(self._near_violations(), sweeps, settings.warm, until, enforce=False)
        layout = timing.layout()
        layout.machine[np.isin(shop.tasks["cast"], shop.tasks["cast"][timing.violating()])] = -1
        return layout

    def settle_ties(self, layout: Layout, blend: Penalties, move_cost: float, sweeps: int, until: float) -> None:
        """Anneal on the blend, in which a moved operation costs a little more than `move_cost`."""
        state, scale = self._state, self._settings.move_penalty if self._has_homes else 1.0
        if self.start(layout, blend, move_cost=move_cost + self._has_homes * scale * blend.waiting * self._length):
            self._slope, state["work_penalty"], state["draws"] = scale * blend.waiting, 0.0, 1
            self.anneal(until, sweeps, soft=False)

    def find_valid(self, layout: Layout, sweeps: int) -> None:
        """Look for any valid layout, by annealing the violations of this one."""
        timed = self.start(layout, FEASIBILITY._replace(violation=1.0), self._settings.feeding_scale)
        if timed and self.best == math.inf:
            self._violation, self._enough = 1.0, math.inf
            self.anneal(1.0, sweeps)

    @property
    def _paid_for_moves(self) -> float:
        return float(self._state["move_penalty"] * self._state["moved"])

    def _near_violations(self) -> Ints:
        """The upstream tasks that start at about the time of one."""
        start = self._timing.layout().start
        instants, reach = np.sort(start[self._timing.violating()]), 2 * self._shop.heats["lead"].max() + self._length
        near = np.searchsorted(instants, start - reach) < np.searchsorted(instants, start + reach)
        return np.flatnonzero(near & (self._tasks >= self._shop.casts))

    def _near_changes(self, old: Layout) -> Ints:
        """The tasks around the old and new times of the two casts that have moved most."""
        shop, new = self._shop, self._timing.layout()
        moved = np.abs(new.start - old.start)[: shop.casts] + self._length * (new.machine != old.machine)[: shop.casts]
        near, lead = np.zeros(len(shop.tasks), np.bool_), shop.heats["lead"].max() + self._length
        for cast in np.argsort(-moved)[:2]:
            for start in old.start[cast], new.start[cast]:
                near |= (new.start >= start - lead) & (new.start <= start + shop.tasks["longest"][cast])
        return np.flatnonzero(near)

    def _cool(
        self, focus: Ints, sweeps: int, hot: float, until: float, *, soft: bool = True, enforce: bool = True
    ) -> bool:
        """One annealing of these tasks. Returns whether it ended on valid times."""
        shop, settings, budget = self._shop, self._settings, self._budget
        self._annealing.focus[: len(focus)], self._state["focus"] = focus, len(focus)
        steps, done, began, progress, stage = sweeps * len(focus), 0, budget.fraction, 0.0, -1
        while steps and progress < 1 and began < until and self.best >= self._enough and not budget.interrupted:
            if soft and int(progress * settings.stages) > stage:
                stage = int(progress * settings.stages)
                if not self._penalise(self._violation * settings.violation_growth**progress):
                    break
            most = min(steps, (until - began) * (budget.iterations or math.inf))
            tried = self._move(math.ceil(most / settings.stages), geometric(hot, self._cold, progress), EFFORT // 2)
            done, budget.spent = done + tried, budget.spent + tried
            progress = max(done / steps, (budget.fraction - began) / (until - began))
            if self.work > self._reported_at + REPORT_WORK * len(shop.tasks):
                self._pass_on()
        valid = not soft or (enforce and self._enforce_rules(len(focus)))
        self._pass_on()
        return valid

    def _enforce_rules(self, focus: int) -> bool:
        """Raise the penalty until the times are valid, with two cold sweeps each time. Returns whether they are."""
        shop, timing = self._shop, self._timing
        for _ in range(self._settings.last_raises):
            if not violated(shop, timing.net) or self._budget.interrupted:
                break
            if not self._penalise(timing.penalties.violation * self._settings.violation_growth):
                return False
            self._move(2 * focus, self._cold, EFFORT)
        note_if_best(shop, timing.net, self._annealing)
        return not violated(shop, timing.net)

    def _penalise(self, violation: float) -> bool:
        self._timing.set_penalties(self._timing.penalties._replace(violation=violation))
        return self._timing.optimise()

    def _move(self, steps: int, temperature: float, effort: int) -> int:
        unit = self._slope * self._length
        return anneal(self._shop, self._timing.net, self._annealing, steps, unit * temperature, effort)

    def _pass_on(self) -> None:
        if self.best < self._reported:
            self._reported, self._reported_at = self.best, self.work
            self._report(self.best_layout)
