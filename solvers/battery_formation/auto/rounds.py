"""One thread's search: rounds of smooth annealing, each followed by a sweep on the true timing.

Temperatures are multiples of what it costs to delay an average order by an average batch.
"""

from solvers.battery_formation.auto.fluid import anneal_fluid, fluid_of, lengths
from solvers.battery_formation.auto.lineup import lineup_of, plan_in
from solvers.battery_formation.auto.moves import Mix
from solvers.battery_formation.auto.rolling import Shape, anneal_rolling, rolling_of
from solvers.battery_formation.plan import ANY_BATH, Plan
from solvers.battery_formation.schedules import Job, copy_of
from solvers.battery_formation.timing import FIRST_CHARGED, time_plan
from solvers.core.budget import Budget
from solvers.core.rng import seeded

FEW_BATCHES = 24
"""Up to here the true timing is cheap enough to anneal the whole plan on, many times over."""

_FIRST_ROUND = 0.03
_GROWTH = 3.0
_SMOOTH_SHARE = 0.35
_SMOOTH_HEAT, _SMOOTH_COOLING = 1.0, 0.02
_BLUR, _BLEND = 1.5, 0.15
_WIDTH, _STRIDE, _LAG = 30, 0.25, 0.0
_ROLLING_HEAT, _HEAT_PER_WEIGHT, _ROLLING_COOLING = 0.5, 0.003, 0.1
_SMOOTH_MIX = Mix(trade=0.6, split=0.03, tweak=0.0, reach=60.0)
_ROLLING_MIX = Mix(trade=0.15, split=0.01, tweak=0.15, reach=30.0)
_WHOLE_MIX = Mix(trade=0.45, split=0.1, tweak=0.15, reach=30.0)
_SLICES_PER_OFFER = 12


class Lane:
    def __init__(self, job: Job, budget: Budget, lane: int, first: Plan) -> None:
        self._job, self._shop, self._budget, self._first = job, job.shop, budget, first
        self._rng = seeded(job.run.seed, lane)
        self._length = float(lengths(job.shop, first).mean())
        self._heat = self._length * float(job.shop.orders["weight"].mean())
        self._rounds = 0

    def search(self, until: float) -> None:
        """Run rounds until this share of the budget is used. Each starts from the best plan of any thread."""
        budget = self._budget
        while not budget.exhausted and (now := budget.fraction) < until:
            best = self._job.run.best
            plan = best.state if best and best.state else self._first
            count = len(plan.batches)
            share = _FIRST_ROUND * _GROWTH ** min(self._rounds, 10)
            if count <= FEW_BATCHES:
                share = 300 * (count + 4) ** 2 * now / budget.spent if budget.spent else 0.01
            end = until if now + 2 * share > until else now + share
            if count <= FEW_BATCHES:
                self.sweep(plan, Shape(count, 1, 0, 1, 2 * self._heat, 0.0, 0.01), _WHOLE_MIX, end)
            else:
                plan = self.smooth(plan, now + _SMOOTH_SHARE * (end - now))
                self.sweep(plan, self._rolling_shape(len(plan.batches)), _ROLLING_MIX, end)
            self._rounds += 1

    def _rolling_shape(self, count: int) -> Shape:
        stride = max(1, int(_WIDTH * _STRIDE))
        windows = 1 + max(0, -(-(count - _WIDTH) // stride))
        heat, per_weight = _ROLLING_HEAT * self._heat, _HEAT_PER_WEIGHT * self._length
        return Shape(_WIDTH, stride, int(1 + _LAG * self._shop.baths), windows, heat, per_weight, _ROLLING_COOLING)

    def smooth(self, start: Plan, until: float) -> Plan:
        shop, plain = self._shop, copy_of(start)
        plain.batches["rank"], plain.batches["wanted_bath"] = 0.0, ANY_BATH
        lineup = lineup_of(shop, plain)
        fluid = fluid_of(shop, start, lineup, _BLUR, _BLEND)
        for piece in self._budget.slices(2000, until):
            temperature = self._heat * _SMOOTH_HEAT * _SMOOTH_COOLING**piece.begin
            anneal_fluid(shop, lineup, fluid, _SMOOTH_MIX, piece.steps, temperature, self._rng)
        return self._offered(plan_in(shop, lineup))

    def sweep(self, plan: Plan, shape: Shape, mix: Mix, until: float) -> None:
        shop, lineup = self._shop, lineup_of(self._shop, plan)
        rolling = rolling_of(shop, plan, lineup, shape)
        for count, piece in enumerate(self._budget.slices(500, until), 1):
            anneal_rolling(shop, lineup, rolling, shape, mix, piece.steps, piece.begin, piece.end, self._rng)
            if count % _SLICES_PER_OFFER == 0:
                self._offered(plan_in(shop, lineup, rolling.state[0]["edge"]))
        self._offered(plan_in(shop, lineup, rolling.state[0]["edge"]))

    def _offered(self, plan: Plan) -> Plan:
        self._job.offer(time_plan(self._shop, plan, FIRST_CHARGED), plan)
        return plan
