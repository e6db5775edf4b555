"""From a request to its arrays."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from solvers.core.check.fixed import has_begun
from solvers.core.objective import Totals, weights_of
from solvers.core.request.envelope import once_per_request
from solvers.core.search.changeovers import fill_hash_table, read_changeovers
from solvers.core.search.jit import Ints
from solvers.core.search.moves import NEW, MoveCounter
from solvers.core.search.records import Records
from solvers.core.search.run import Run
from solvers.core.time.arrays import calendars_of
from solvers.core.time.horizon import last_horizon, staffed_calendar
from solvers.job_shop.arrays.floor import first_floor, rounded_need, with_move_counts
from solvers.job_shop.arrays.shop import (
    NEED,
    NEVER,
    NONE,
    OPTION,
    ORDER,
    PIN,
    STEP,
    TIMING,
    Floor,
    Shop,
    find_options,
    least_work,
    with_weights,
)
from solvers.job_shop.check.blocks import shared_hours
from solvers.job_shop.check.rules import check
from solvers.job_shop.schema import ShopOperation, ShopRequest, ShopSchedule, ShopStep, precedence_order, predecessors


class Problem(NamedTuple):
    """The shop, with what only Python needs of it."""

    request: ShopRequest
    shop: Shop
    floor: Floor
    """Before any free step."""
    timings: Records
    """By step. Only those of the fixed steps are filled in."""
    ranked: Ints
    """The steps that a plan lists, which are all but the facts, each behind those before it."""
    facts: list[ShopOperation]
    fixed_time: Totals
    """The changeover time and machine time of the fixed steps, with no free step between them."""
    before_pins: Ints
    """The free steps that a pin directly follows."""
    moves: MoveCounter | None = None


@once_per_request
def problem_of(request: ShopRequest) -> Problem:
    plant, kinds = request.plant, _StepKinds(request)
    products = {name: index for index, name in enumerate(dict.fromkeys(order.makes for order in request.orders))}
    ordered, steps = len(products), _steps(request, kinds, products)
    for machine in plant.machines:
        if machine.initial_product:
            products.setdefault(machine.initial_product, len(products))
    orders, options = _orders(request), np.array(kinds.options, OPTION)
    timings, pins = _fix(request, steps, orders, options)
    links, before_pins = _link(request, steps, orders, timings)
    changeovers, _ = read_changeovers(plant, products, ordered)
    shop = Shop(
        steps=steps,
        orders=orders,
        options=options,
        needs=np.array(kinds.needs, NEED),
        links=links,
        pins=pins,
        changeovers=changeovers,
        calendars=calendars_of(staffed_calendar(request, *key) for key in kinds.calendars),
        changeover_needs=kinds.changeover_needs,
        changes_over=bool(changeovers.times.any() or (len(changeovers.keys) and changeovers.default)),
        mean_work=float(least_work(steps, options).sum() / max(1, len(steps))) or 1.0,
        overrun_price=0.0,
        move_cost=0.0,
        weights=weights_of(request.minimised()),
    )
    facts = [entry for entry in request.fixed_entries if has_begun(entry, request.time.now)]
    kpis = check(request, request.fixed).kpis if request.fixed else {}
    fixed_time = Totals(0.0, 0.0, *(kpis.get(name, 0.0) for name in ("changeover_time", "machine_time")))  # type: ignore[arg-type]
    rank = np.argsort(precedence_order(request))
    ranked = np.argsort(rank[steps["order"]], kind="stable")
    ranked = ranked[(~steps["fixed"] | (steps["pin"] != NONE))[ranked]]
    floor = first_floor(request, shop, timings, products)
    return Problem(request, with_weights(shop, shop.weights), floor, timings, ranked, facts, fixed_time, before_pins)


def problem_for(request: ShopRequest, run: Run[ShopSchedule]) -> Problem:
    """With a `start_from`, it also counts and prices the steps that move."""
    problem = problem_of(request)
    if not run.start_places:
        return problem
    keys = [(order.id, number, 0) for order in request.orders for number in range(len(order.route))]
    moves = MoveCounter(run, keys, [machine.id for machine in request.plant.machines])
    steps = problem.shop.steps.copy()
    steps["old_machine"], steps["old_start"] = moves.homes["machine"], moves.homes["start"]
    shop = with_weights(problem.shop._replace(steps=steps), problem.shop.weights, run.move_cost)
    return problem._replace(shop=shop, floor=with_move_counts(problem.floor, steps), moves=moves)


def sample_problem() -> Problem:
    """Something to compile kernels on. Their types are the same for every request."""
    fill_hash_table(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64), np.empty(0))
    route = [{"unit_time": {"1": 2}}, {"unit_time": {"1": 3, "2": 1}}]
    orders = [{"id": name, "route": route, "due": 1} for name in "ABC"]
    fixed = {"operations": [{"order": "A", "step": 0, "machine": "1", "start": 1, "end": 3}]}
    posted = {"model": "job_shop", "plant": {"machines": [{"id": "1"}, {"id": "2"}]}, "orders": orders, "fixed": fixed}
    return problem_of(ShopRequest.model_validate(posted))


class _StepKinds:
    """The options, needs and calendars of the steps. Those that are alike are listed once."""

    def __init__(self, request: ShopRequest) -> None:
        self._plant, self._hours = request.plant, shared_hours(request)
        self._machines = {machine.id: index for index, machine in enumerate(self._plant.machines)}
        self._resources = {each.id: (index, each.capacity) for index, each in enumerate(self._plant.resources)}
        self._option_ranges: dict[object, tuple[int, int]] = {}
        self._need_ranges: dict[object, tuple[int, int]] = {}
        self.options: list[tuple[float, int, int, int]] = []
        self.needs: list[tuple[float, int]] = []
        self.calendars: dict[tuple[str, frozenset[str]], int] = {
            (name, frozenset()): index for name, index in self._machines.items()
        }
        _, self.changeover_needs = self._needs(self._plant.changeover_needs)

    def row(self, step: ShopStep) -> tuple[float, ...]:
        """Its setup, its own unit time, its transfer, and the ranges of its options and needs."""
        times, also = step.unit_time, self._hours.calendars(step.needs)
        key = tuple(times.items()) if isinstance(times, dict) else step.work_centre, also
        if key not in self._option_ranges:
            first = len(self.options)
            for name in self._plant.machines_of(step):
                calendars = (self._calendar(name, each) for each in (also, also | self._hours.of_changeovers))
                unit = times[name] if isinstance(times, dict) else 1.0
                self.options.append((unit, self._machines[name], next(calendars), next(calendars)))
            self._option_ranges[key] = first, len(self.options)
        unit = 1.0 if isinstance(times, dict) else times
        return step.setup_time, unit, step.transfer_time, *self._option_ranges[key], *self._needs(step.needs)

    def _calendar(self, machine: str, also: frozenset[str]) -> int:
        return self.calendars.setdefault((machine, also), len(self.calendars))

    def _needs(self, needs: dict[str, float]) -> tuple[int, int]:
        if (key := tuple(needs.items())) not in self._need_ranges:
            first = len(self.needs)
            for (index, capacity), amount in ((self._resources[name], amount) for name, amount in key if amount):
                self.needs.append((rounded_need(amount, capacity), index))
            self._need_ranges[key] = first, len(self.needs)
        return self._need_ranges[key]


def _orders(request: ShopRequest) -> Records:
    ends = np.cumsum([len(order.route) for order in request.orders]).tolist()
    rows = [
        (max(order.release, 0), NEVER if order.due is None else order.due, order.weight, end - 1)
        for order, end in zip(request.orders, ends, strict=True)
    ]
    return np.array(rows, ORDER)


def _steps(request: ShopRequest, kinds: _StepKinds, products: dict[str, int]) -> Records:
    orders, fields = (
        request.orders,
        ("setup", "scale", "transfer", "first_option", "past_option", "first_need", "past_need"),
    )
    routes = {id(order.route): order.route for order in orders}
    rows = {key: [kinds.row(step) for step in route] for key, route in routes.items()}
    table = np.array([row for order in orders for row in rows[id(order.route)]], float).reshape(-1, len(fields))
    steps = np.zeros(len(table), STEP)
    for name, column in zip(fields, table.T, strict=True):
        steps[name] = column
    steps["order"] = order = np.repeat(np.arange(len(orders)), [len(each.route) for each in orders])
    steps["scale"] *= np.array([each.quantity for each in orders], float)[order]
    steps["product"] = np.array([products[each.makes] for each in orders], np.int64)[order]
    release = np.array([each.release for each in orders], float)[order]
    steps["release"] = np.maximum(np.where(np.diff(order, prepend=-1) > 0, release, 0.0), request.time.now)
    steps["last"] = np.diff(order, append=len(orders)) > 0
    steps["deadline"] = last_horizon(request) + steps["transfer"]
    steps["old_machine"], steps["pin"] = NEW, NONE
    return steps


def _fix(request: ShopRequest, steps: Records, orders: Records, options: Records) -> tuple[Records, Records]:
    """Marks the fixed steps, and returns their timings and the pins."""
    timings, pinned = np.zeros(len(steps), TIMING), []
    firsts = dict(zip((each.id for each in request.orders), np.append(0, orders["last_step"] + 1), strict=False))
    machines = {machine.id: index for index, machine in enumerate(request.plant.machines)}
    for entry in sorted(request.fixed_entries, key=lambda each: (machines[each.machine], each.start + each.end)):
        step = firsts[entry.order] + entry.step
        timing, steps["fixed"][step] = timings[step], True
        timing["start"], timing["end"], timing["machine"] = entry.start, entry.end, machines[entry.machine]
        timing["done"] = entry.end + steps["transfer"][step]
        if not has_begun(entry, request.time.now):
            pinned.append(step)
    find_options(steps, options, timings)
    pins = np.empty(len(pinned), PIN)
    for name in "start", "end", "option":
        pins[name] = timings[name][pinned]
    pins["step"], steps["pin"][pinned] = pinned, np.arange(len(pinned))
    return timings, pins


def _link(request: ShopRequest, steps: Records, orders: Records, timings: Records) -> tuple[Ints, Ints]:
    """Sets the steps' precedence. Returns the links, and the free steps that a fixed one directly follows."""
    earlier, last, fixed = predecessors(request), orders["last_step"], steps["fixed"]
    within = np.flatnonzero(~steps["last"])
    before = np.append(within, last[np.fromiter(chain.from_iterable(earlier), np.int64)])
    after = np.append(within + 1, np.repeat(np.append(0, last + 1)[:-1], [len(each) for each in earlier]))
    held, bounded = fixed[before] & ~fixed[after], ~fixed[before] & fixed[after]
    np.maximum.at(steps["release"], after[held], timings["done"][before[held]])
    np.minimum.at(steps["deadline"], before[bounded], timings["start"][after[bounded]])
    free, links = ~(fixed[before] | fixed[after]), np.empty(0, np.int64)
    for name, own, other in ("before", after[free], before[free]), ("after", before[free], after[free]):
        counts = np.bincount(own, minlength=len(steps))
        steps[f"past_{name}"] = len(links) + np.cumsum(counts)
        steps[f"first_{name}"] = steps[f"past_{name}"] - counts
        links = np.append(links, other[np.argsort(own, kind="stable")])
    return links, np.unique(before[bounded])
