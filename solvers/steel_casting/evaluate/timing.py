"""A network as Python code uses it: build it, load a layout, set the goal, find the times."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solvers.core.search.budget import Budget
from solvers.core.search.heap import ENTRY
from solvers.core.search.jit import Floats, Ints
from solvers.core.search.records import Records
from solvers.core.time.arrays import closes, openings
from solvers.core.tolerance import EPS, SLACK
from solvers.steel_casting.arrays import Layout, Shop, instant_work_meets_pins, lengths_in
from solvers.steel_casting.evaluate import flow, graph, network
from solvers.steel_casting.evaluate.graph import Network
from solvers.steel_casting.evaluate.shifting import shift

EFFORT = 3_000_000
"""Arcs that a kernel scans between two looks at the clock: some tens of milliseconds."""
SHIFT_VISITS, SHIFT_SWEEPS = 1_000_000, 4
"""The same for a shift: so many visits to tasks, or so many to each if that is more."""
MOST_SHIFT_SWEEPS = 1500
"""Rules in conflict would push each other for ever."""


class Penalties(NamedTuple):
    """What a unit of each costs: see `network.py`."""

    earliness: float
    tardiness: float
    waiting: float = 0.0
    violation: float = math.inf


FEASIBILITY = Penalties(0.0, 0.0)


class Snapshot(NamedTuple):
    """An optimised network."""

    penalties: Penalties
    value: float
    arcs: Records
    nodes: Records
    time: Floats


class Timing:
    """For one thread. Once the budget is interrupted, each call gives up after one slice of work."""

    def __init__(self, shop: Shop, budget: Budget) -> None:
        self.shop, self.budget, self.net = shop, budget, _network_of(shop)
        self.penalties = FEASIBILITY
        self._rules = network.TASK_ARCS * len(shop.tasks) + network.EARLY * len(shop.heats)
        self._costs = float(shop.heats["earliness_cost"].sum()), float(shop.heats["tardiness_cost"].sum())

    @property
    def value(self) -> float:
        return float(self.net.state["value"][0])

    @property
    def work(self) -> int:
        """Arcs scanned so far: a clock that repeats exactly."""
        return int(self.net.state["work"][0])

    @property
    def largest_multiplier(self) -> float:
        """The most that a unit of time is worth in any machine's queue."""
        return float(self.net.arcs["flow"][: len(self.shop.tasks)].max())

    def load(self, layout: Layout, penalties: Penalties, *, in_stretches: bool = True) -> None:
        """With `in_stretches`, each task is held between the downtime windows nearest to its start."""
        self._note(penalties)
        network.load(self.shop, self.net, queue_order(self.shop, layout), *layout, in_stretches)

    def time(self, layout: Layout, penalties: Penalties) -> bool:
        """`load`, then `optimise`."""
        self.load(layout, penalties)
        return self.optimise()

    def set_penalties(self, penalties: Penalties) -> None:
        self._note(penalties)
        network.set_penalties(self.shop, self.net)

    def optimise(self, until: float = math.inf) -> bool:
        """Find the cheapest times. False if there are none, or `until` of the budget passes first."""
        while (outcome := flow.optimise(self.net, math.inf, EFFORT)) == flow.PAUSED:
            if self.budget.interrupted or self.budget.fraction > until:
                break
        return outcome == flow.OPTIMAL

    def layout(self) -> Layout:
        tasks = len(self.shop.tasks)
        return Layout(self.net.nodes["machine"][:tasks].copy(), self.net.time[:tasks].copy())

    def violating(self) -> Ints:
        """A task for each rule that the times break."""
        rules, time = self.net.arcs[: self._rules], self.net.time
        short = time[rules["tail"]] + rules["length"] - time[rules["head"]]
        broken = rules[(rules["penalty"] > 0) & (short > 4 * self.net.state["tolerance"][0])]
        return np.where(broken["tail"] < len(self.shop.tasks), broken["tail"], broken["head"])

    def pushed(self, layout: Layout, not_before: Floats | None = None) -> Layout | None:
        """The earliest valid times from the layout's own on, or else from `not_before`, with the same queues."""
        self.load(layout, FEASIBILITY, in_stretches=False)
        if not_before is not None:
            self.net.time[: len(not_before)] = not_before
        return self.layout() if self._shift(self._by_end(layout), later=True) else None

    def just_in_time(self, layout: Layout, *, passes_pins: bool = True) -> Layout | None:
        """Valid to the last digit, and with upstream work as late as the casts allow, so that heats wait least.

        Work that passes a pin on the way changes places with it, which counts as a move.
        """
        valid = self.pushed(layout)
        if valid is None:
            return None
        latest = self.net.time[self.shop.casts : len(valid.start)]
        latest[:] = (valid.start + lengths_in(self.shop, valid)).max()
        if not passes_pins:
            np.minimum(latest, _latest_before_pins(self.shop, valid)[self.shop.casts :], out=latest)
        order = self._by_end(valid)[::-1]
        shifted = self._shift(order[order >= self.shop.casts], later=False)
        if not (shifted and (self.net.time[: len(valid.start)] > valid.start - 2 * SLACK).all()):
            return valid
        late = self.layout()
        if self._may_enter_pins:
            clear = self.pushed(late)
            return late if clear and (clear.start == late.start).all() else valid
        return late

    def snapshot(self) -> Snapshot:
        net = self.net
        arcs, nodes = net.arcs.view(np.int64).copy(), net.nodes.view(np.int64).copy()
        return Snapshot(self.penalties, self.value, arcs, nodes, net.time.copy())

    def restore(self, snapshot: Snapshot) -> None:
        net = self.net
        graph.undo_trial(net)  # for the work that it has pending
        net.arcs.view(np.int64)[:], net.nodes.view(np.int64)[:] = snapshot.arcs, snapshot.nodes
        net.time[:], net.state["value"] = snapshot.time, snapshot.value
        net.state["trial"] += 1
        net.state["saved_arcs"] = net.state["saved_nodes"] = 0
        self._note(snapshot.penalties)

    @cached_property
    def _may_enter_pins(self) -> bool:
        return instant_work_meets_pins(self.shop)

    def _by_end(self, layout: Layout) -> Ints:
        """An order in which every task follows those that it waits for, so that most shifts take one sweep."""
        return np.argsort(layout.start + lengths_in(self.shop, layout), kind="stable")

    def _shift(self, order: Ints, *, later: bool) -> bool:
        most = MOST_SHIFT_SWEEPS * len(self.shop.tasks)
        visits = min(most, max(SHIFT_VISITS, SHIFT_SWEEPS * len(self.shop.tasks)))
        for _ in range(0, most, visits):
            if shift(self.shop, self.net, order, later, visits):
                return True
            if self.budget.interrupted:
                break
        return False

    def _note(self, penalties: Penalties) -> None:
        self.penalties, state = penalties, self.net.state[0]
        state["earliness"], state["tardiness"], state["waiting"], state["violation"] = penalties
        flows = penalties.earliness * self._costs[0], penalties.tardiness * self._costs[1], penalties.waiting
        state["flow_tolerance"] = 1e-14 * (sum(each for each in flows if each < math.inf) or 1.0)


def queue_order(shop: Shop, layout: Layout) -> Ints:
    """The tasks machine by machine, each machine's in the order that it takes them."""
    if shop.fixed:
        return np.lexsort((shop.tasks["listed"], layout.machine))
    middle = 2 * layout.start + lengths_in(shop, layout) - shop.tasks["setup"]
    return np.lexsort((shop.tasks["listed"], middle, layout.machine))


def _latest_before_pins(shop: Shop, layout: Layout) -> Floats:
    """By task: its last start ahead of the next pin on its machine."""
    latest, lengths = np.full(len(shop.tasks), np.inf), lengths_in(shop, layout)
    for machine, (first, past) in enumerate(shop.calendars.machines[["first_pin", "past_pin"]].tolist()):
        if first < past:
            own, pins = np.flatnonzero(layout.machine == machine), shop.calendars.windows["start"][first : past + 1]
            latest[own] = pins[np.searchsorted(pins, layout.start[own] + lengths[own] - EPS)] - lengths[own]
    return np.maximum(latest, layout.start)


def horizon(shop: Shop) -> float:
    """No task of an efficient schedule need end later: beyond the last date in the request, the shop never idles."""
    dates = shop.heats["due"], shop.heats["release"], openings(shop.calendars)
    work = shop.tasks["longest"] + shop.tasks["transfer"] + shop.tasks["setup"]
    return float(max(each.max(initial=0) for each in dates) + work.sum())


def _network_of(shop: Shop) -> Network:
    tails, heads, used = _arc_ends(shop)
    origin = len(shop.tasks)
    arcs, state = np.zeros(len(tails), graph.ARC), np.zeros(1, graph.STATE)
    arcs["tail"], arcs["head"] = tails, heads
    state["origin"], state["trial"] = origin, 1
    state["tolerance"] = 1e-9 + graph.PRECISION * max(horizon(shop), -shop.heats["due"].min())
    nodes = np.zeros(origin + 1 + len(shop.calendars.opens), graph.NODE)
    linked = np.flatnonzero(used)
    sides = np.r_[2 * tails[linked], 2 * heads[linked] + 1]
    return Network(
        state=state,
        arcs=arcs,
        nodes=nodes,
        time=np.zeros(origin + 1),
        reach=np.r_[0, np.cumsum(np.bincount(sides, minlength=2 * origin + 2))],
        links=np.tile(linked, 2)[np.argsort(sides, kind="stable")],
        marks=np.zeros(origin + 1, graph.MARK),
        heap=np.zeros(2 * len(arcs) + 1, ENTRY),
        visited=np.zeros(origin + 1, np.int64),
        unbalanced=np.zeros(origin + 1, np.int64),
        pending=np.zeros(2 * len(arcs), np.int64),
        saved_arcs=arcs.copy(),
        saved_nodes=nodes.copy(),
        saved_time=np.zeros(origin + 1),
    )


def _arc_ends(shop: Shop) -> tuple[Ints, Ints, Ints]:
    """Each arc's tail, its head, and whether it belongs in `links`, kind by kind as `network.py` numbers them."""
    tasks, heats, calendars = shop.tasks, shop.heats, shop.calendars
    task, origin = np.arange(len(tasks)), len(tasks)
    upstream, steps = task >= shop.casts, heats["past_task"] - heats["first_task"]
    first = np.where(steps > 0, heats["first_task"], heats["cast"])
    opening_late = np.r_[0, np.cumsum(calendars.opens > 0)]
    closing = np.r_[0, np.cumsum([closes(calendars, machine) for machine in range(len(calendars.opens))])]
    has_downtime = closing[tasks["past_machine"]] > closing[tasks["first_machine"]]
    opens_late = opening_late[tasks["past_machine"]] > opening_late[tasks["first_machine"]]
    kinds: dict[int, tuple[Any, Any, Any]] = {
        network.QUEUE: (task, origin, False),
        network.ROUTE: (task, tasks["next"], upstream),
        network.LIMIT: (tasks["next"], task, upstream & (tasks["max_wait"] < np.inf)),
        network.OPENS: (origin, task, ~upstream | np.isin(task, first) | has_downtime | opens_late),
        network.CLOSES: (task, origin, has_downtime),
    }
    of_heats: dict[int, tuple[Any, Any, Any]] = {
        network.TOTAL_WAIT: (heats["cast"], first, (steps > 1) & (shop.max_total_wait < np.inf)),
        network.EARLY: (origin, heats["cast"], heats["earliness_cost"] > 0),
        network.LATE: (heats["cast"], origin, heats["tardiness_cost"] > 0),
        network.WAITING: (heats["cast"], first, steps > 0),
    }
    blocks = [np.broadcast_arrays(*each[kind]) for each in (kinds, of_heats) for kind in sorted(each)]
    tails, heads, used = (np.concatenate(column) for column in zip(*blocks, strict=True))
    return tails, heads, used
