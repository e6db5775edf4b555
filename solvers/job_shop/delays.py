"""Where each late order waited and for what, and how it would have gone alone."""

import math
from collections.abc import Hashable, Iterator
from functools import cache
from typing import NamedTuple

from solvers.core.check.lateness import MAX_BEHIND, Loss, Timeline, Trace, Wait
from solvers.core.time.calendar import Calendar
from solvers.core.time.horizon import horizon_of, staffed_calendar
from solvers.core.tolerance import EPS
from solvers.job_shop.check.blocks import Block, checked_layout, shared_hours
from solvers.job_shop.schema import ShopRequest, ShopSchedule, predecessors

MOST_WAITS = 3
"""Of an order's waits, only the longest few are looked into."""
MANY_LATE = 2000
"""With more late orders, only the longest is."""
MOST_TRIES = 4
"""To find a time at which a changeover and its work both fit. Giving up leaves a time that is too early."""


class _Choice(NamedTuple):
    """A machine for a step, with its calendars for the work and for the changeover."""

    machine: str
    calendar: Calendar
    changeover: float
    changing: Calendar

    def place(self, ready: float, work: float, free: float = 0.0) -> tuple[float, float]:
        """With the changeover directly before the work, and no sooner than `free`."""
        for _ in range(MOST_TRIES):
            changed, _ = self.changing.place(ready, 0.0, self.changeover, free)
            ready, end = self.calendar.place(changed, work)
            if ready == changed or not self.changeover:
                break
        return ready, end


def traces(request: ShopRequest, schedule: ShopSchedule, late: list[int]) -> Iterator[Trace]:
    """Alone, an order has no predecessors and meets no absence. Its fixed steps stay where they are."""
    floor, most_waits = _Floor(request, schedule), MOST_WAITS if len(late) <= MANY_LATE else 1
    earlier = predecessors(request)
    for index in late:
        route = floor.routes[index]
        first, order = route[0], route[0].order
        ready = [max(order.release, request.time.now), *(block.leaves for block in route[:-1])]
        losses, waits = [], []
        parts = [floor.routes[each][-1] for each in earlier[index]]
        if awaited := sorted((part for part in parts if part.leaves > ready[0]), key=lambda part: -part.leaves):
            names = [part.name for part in awaited[:MAX_BEHIND]]
            losses.append(Loss(awaited[0].leaves - ready[0], "predecessor", first.machine.id, names[::-1]))
            ready[0] = awaited[0].leaves
        steps = [(block, at) for block, at in zip(route, ready, strict=True) if not block.is_fact]
        for block, at in sorted(steps, key=lambda step: step[1] - step[0].start)[:most_waits]:
            lost, waited = floor.delays_of(block, at)
            losses += lost
            waits += waited
        yield Trace(*floor.alone(route), waits, (), losses)


class _Floor:
    """When each machine was busy in a valid schedule, and each resource short."""

    def __init__(self, request: ShopRequest, schedule: ShopSchedule) -> None:
        self._request, self._plant, self._shared = request, request.plant, shared_hours(request)
        layout = checked_layout(request, schedule)
        self.routes, self._loads = [list(filter(None, route)) for route in layout.routes], layout.loads
        self._machines = {machine.id: machine for machine in request.plant.machines}
        self._busy = {
            name: Timeline([(block.begins, block.end, (block.name,)) for block in on_one])
            for name, on_one in layout.by_machine.items()
        }
        self._fixed = {(each.order, each.step) for each in request.fixed_entries}
        horizon = horizon_of(request, max(block.end for block in layout.blocks))
        self._calendar = cache(lambda machine, also: staffed_calendar(request, machine, also, horizon))
        self._is_set_up = any(machine.initial_product for machine in request.plant.machines)
        self._choices: dict[Hashable, list[_Choice]] = {}
        self._short = cache(self._shortages)

    def alone(self, route: list[Block]) -> tuple[float, float, float, str]:
        """The first fields of its `Trace`. Each step goes where it ends first."""
        order, now = route[0].order, self._request.time.now
        soonest = always_open = max(order.release, now)
        own_work, best = 0.0, route[-1].machine.id
        met: set[str] = set()
        for block in route:
            machines = self._plant.machines_of(block.step) if self._is_set_up else ()
            is_new = met.isdisjoint(machines)
            met.update(machines)
            if self._fixed and (block.name, block.operation.step) in self._fixed:
                soonest = always_open = max(block.leaves, now)
                continue
            choices, transfer = self._choices_of(block), block.step.transfer_time
            end, _, best = _soonest(block, soonest, choices, is_first_visit=is_new)
            soonest, least = min(end + transfer, block.leaves), order.work(block.step, choices[0].machine) + transfer
            own_work, always_open = own_work + least, always_open + least
        return soonest, always_open, own_work, best

    def delays_of(self, block: Block, ready: float) -> tuple[list[Loss], list[Wait]]:
        """What it lost by not running on its best machine is down to what that machine was doing."""
        own, choices, waits = self._choice(block, block.machine.id), self._choices_of(block), []
        end, could, _ = _soonest(block, ready, [own])
        if len(choices) > 1:
            best_end, best_start, best = _soonest(block, ready, choices)
            if end - best_end > EPS:
                waits.append(Wait(best, best_start, best_start + end - best_end))
        if block.start - could <= EPS:
            return [], waits
        loss, held = self._wait_of(block, could, own._replace(changeover=block.changeover))
        return [loss], [held, *waits]

    def _choices_of(self, block: Block) -> list[_Choice]:
        """The fastest first. Of machines that do the step alike, one stands for all."""
        order, step, times = block.order, block.step, block.step.unit_time
        machines = tuple(times.items()) if isinstance(times, dict) else step.work_centre
        key = machines, self._shared.calendars(step.needs), self._is_set_up and order.makes
        if (choices := self._choices.get(key)) is None:
            listed = (self._choice(block, name) for name in self._plant.machines_of(step))
            alike = {
                (order.work(step, each.machine), each.calendar.key, each.changeover, each.changing.key): each
                for each in listed
            }
            choices = self._choices[key] = sorted(alike.values(), key=lambda each: order.work(step, each.machine))
        return choices

    def _choice(self, block: Block, name: str) -> _Choice:
        """For the step alone in the plant, so with the changeover from `initial_product`."""
        machine, also = self._machines[name], self._shared.calendars(block.step.needs)
        changeover = self._plant.changeover(machine, machine.initial_product, block.order.makes)
        changing = self._calendar(name, also | self._shared.of_changeovers)
        return _Choice(name, self._calendar(name, also), changeover, changing)

    def _wait_of(self, block: Block, could: float, own: _Choice) -> tuple[Loss, Wait]:
        """The wait goes to what was in the way for longest. What follows the last obstacle is the plan's own."""
        machine, name, needs = own.machine, block.name, dict(block.step.needs)
        since, until = block.changeover_hours.begins(could, block.changeover), block.begins
        for each, amount in self._plant.changeover_needs.items() if block.changeover else ():
            needs[each] = needs.get(each, 0.0) + amount
        resource, worst = None, self._busy[machine]
        longest, cleared = worst.covered(since, until), worst.last_end(since, until)
        for each, amount in needs.items():
            if amount and (lacking := (short := self._short(each, amount)).covered(since, until)):
                cleared = max(cleared, short.last_end(since, until))
                if lacking > longest:
                    resource, worst, longest = each, short, lacking
        resumed = min(block.start, own.place(could, block.order.work(block.step, machine), cleared)[0])
        if resource:
            orders = self._loads[resource].holders(since, worst.last_end(since, until), MAX_BEHIND, but=name)
        else:  # With nothing in the way, the order before may still have caused a changeover that had to wait.
            orders = worst.last_served(since + EPS, until - EPS, but=name)
            orders = orders or worst.last_served(-math.inf, until + EPS, but=name)[-1:]
        lost = resumed - could if resource or orders else 0.0
        closed = resumed - could - block.hours.open_between(could, resumed)
        loss = Loss(lost, "resource" if resource else "capacity", machine, orders, closed, resource)
        return loss, Wait(machine, resumed, block.start)

    def _shortages(self, name: str, amount: float) -> Timeline:
        """When so much of a resource was not to be had."""
        load = self._loads[name]
        edges = load.edges.tolist()
        return Timeline((edges[first], edges[last], ()) for first, last in load.over_capacity(load.absent + amount))


def _soonest(
    block: Block, ready: float, choices: list[_Choice], *, is_first_visit: bool = False
) -> tuple[float, float, str]:
    """The end, start and machine of a step that is alone. But for a first visit, its changeover may be long done."""
    best = math.inf, math.inf, block.machine.id
    for choice in choices:
        if ready + (work := block.order.work(block.step, choice.machine)) >= best[0]:
            break
        if choice.changeover and is_first_visit:
            start, end = choice.place(ready, work)
        else:
            set_up = choice.changeover and choice.changing.place(0.0, choice.changeover)[1]
            start, end = choice.calendar.place(max(ready, set_up), work)
        if end < best[0]:
            best = end, start, choice.machine
    return best
