"""One thread's search: rounds of smooth annealing, each followed by a sweep on the true timing.

Temperatures are multiples of what it costs to delay an average order by an average batch.
"""

from itertools import count, cycle

from solvers.battery_formation.auto.fluid import anneal_fluid, fluid_of, lengths
from solvers.battery_formation.auto.lineup import lineup_of, plan_in
from solvers.battery_formation.auto.moves import Mix
from solvers.battery_formation.auto.rolling import Shape, anneal_rolling, rolling_of
from solvers.battery_formation.common.plan import ANY_BATH, Plan
from solvers.battery_formation.common.schedules import Job, copy_of
from solvers.battery_formation.common.timing import FIRST_CHARGED, time_plan
from solvers.core.budget import Budget
from solvers.core.rng import seeded

_FEW_BATCHES = 24
"""Up to here the true timing is cheap enough to anneal on alone, many times over."""
_SOME_BATCHES = 200
"""Up to here it pays to end with a window that spans the plan."""
_NARROW, _WIDE = 28, 70
"""Widths of the rolling window, in batches."""
_SLICES_PER_OFFER = 12

_SMOOTH_MIX = Mix(trade=0.75, split=0.02, tweak=0.0, reach=60.0)
_ROLLING_MIX = Mix(trade=0.15, split=0.01, tweak=0.15, reach=30.0)
_WHOLE_MIX = Mix(trade=0.3, split=0.01, tweak=0.06, reach=80.0)
_FEW_MIX = Mix(trade=0.45, split=0.1, tweak=0.15, reach=30.0)


class Lane:
    def __init__(self, job: Job, budget: Budget, lane: int, first: Plan) -> None:
        self._job, self._shop, self._budget, self._first = job, job.shop, budget, first
        self._rng = seeded(job.run.seed, lane)
        self._length = float(lengths(job.shop, first).mean())
        self._heat = self._length * float(job.shop.orders["weight"].mean())
        self._warmth = cycle((1.0, 0.4, 3.0))

    def search(self, until: float) -> None:
        """Run rounds until this share of the budget is used. Each starts from the best plan of any thread."""
        start = self._best()
        size = len(start.batches)
        if _FEW_BATCHES < size <= _SOME_BATCHES and not self._flows_freely(start):
            self._roll_and_polish(until)
        for number in count():
            if self._budget.exhausted or self._budget.fraction >= until:
                break
            plan = self._best()
            batches = len(plan.batches)
            if size <= _FEW_BATCHES:
                shape = Shape(batches, 1, 0, 1, 2 * next(self._warmth) * self._heat, 0.0, 0.01)
                self._sweep(plan, shape, _FEW_MIX, self._end(self._share_of(300 * (batches + 4) ** 2), until))
            elif size <= _SOME_BATCHES:
                self._whole_round(plan, self._end(self._share_of(20 * batches**2), until))
            else:
                # The short early rounds teach the smooth clock how fast a well-fitted line runs.
                self._rolling_round(plan, self._end(0.02 * 3 ** min(number, 4), until), _NARROW, 0.55)

    def _flows_freely(self, plan: Plan) -> bool:
        """Whether blocking costs so little that the true timing is as smooth as its picture."""
        return plan.batches["finish_start"].max() <= 1.02 * lengths(self._shop, plan).sum()

    def _roll_and_polish(self, until: float) -> None:
        """A wide window fits the batches to each other. The polish then makes the trades that it was too short for."""
        for share in (0.04, 0.15, 0.35):
            self._rolling_round(self._best(), min(until, self._budget.fraction + share), _WIDE, 0.15)
        plan = self._best()
        self._sweep(plan, Shape(len(plan.batches), 1, 0, 1, 0.4 * self._heat, 0.0, 0.05), _WHOLE_MIX, until)

    def _best(self) -> Plan:
        best = self._job.run.best
        return best.state if best and best.state else self._first

    def _share_of(self, steps: int) -> float:
        return steps * self._budget.fraction / self._budget.spent if self._budget.spent else 0.01

    def _end(self, share: float, until: float) -> float:
        """A round takes all that is left, rather than leave too little for another."""
        now = self._budget.fraction
        return until if now + 2 * share > until else now + share

    def _rolling_round(self, plan: Plan, until: float, width: int, smooth_share: float) -> None:
        now, stride = self._budget.fraction, width // 4
        plan = self.smooth(plan, now + smooth_share * (until - now), blur=1.5)
        windows = 1 + max(0, -(-(len(plan.batches) - width) // stride))
        shape = Shape(width, stride, 1, windows, 0.3 * self._heat, 0.003 * self._length, 0.1)
        self._sweep(plan, shape, _ROLLING_MIX, until)

    def _whole_round(self, plan: Plan, until: float) -> None:
        """For a line that flows freely. Smoothing it first would only lead into a poorer valley."""
        shape = Shape(len(plan.batches), 1, 0, 1, 0.25 * next(self._warmth) * self._heat, 0.0, 0.05)
        self._sweep(plan, shape, _WHOLE_MIX, until)

    def smooth(self, start: Plan, until: float, blur: float) -> Plan:
        """`blur` is the width of the rounded corner of tardiness, in average batches."""
        shop, plain = self._shop, copy_of(start)
        plain.batches["rank"], plain.batches["wanted_bath"] = 0.0, ANY_BATH
        lineup = lineup_of(shop, plain)
        fluid = fluid_of(shop, start, lineup, blur)
        for piece in self._budget.slices(2000, until):
            temperature = 2.5 * self._heat * 0.02**piece.begin
            anneal_fluid(shop, lineup, fluid, _SMOOTH_MIX, piece.steps, temperature, self._rng)
        self._offer(plan := plan_in(shop, lineup))
        return plan

    def _sweep(self, plan: Plan, shape: Shape, mix: Mix, until: float) -> None:
        shop, lineup = self._shop, lineup_of(self._shop, plan)
        rolling = rolling_of(shop, plan, lineup, shape)
        for number, piece in enumerate(self._budget.slices(500, until), 1):
            anneal_rolling(shop, lineup, rolling, shape, mix, piece.steps, piece.begin, piece.end, self._rng)
            if number % _SLICES_PER_OFFER == 0:
                self._offer(plan_in(shop, lineup, rolling.state[0]["edge"]))
        self._offer(plan_in(shop, lineup, rolling.state[0]["edge"]))

    def _offer(self, plan: Plan) -> None:
        self._job.offer(time_plan(self._shop, plan, FIRST_CHARGED), plan)
