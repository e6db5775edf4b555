"""Where each late order waited and for what, and how it would have gone alone."""

import math
from collections.abc import Hashable, Iterator
from functools import cache
from itertools import chain
from typing import NamedTuple

from solvers.core.check.lateness import MAX_BEHIND, Loss, Timeline, Trace, Wait
from solvers.core.time.calendar import Calendar
from solvers.core.time.horizon import horizon_of, staffed_calendar
from solvers.core.tolerance import EPS
from solvers.job_shop.check.blocks import Block, checked_blocks, routes_of, shared_hours
from solvers.job_shop.check.resources import Holders, holds_by_resource, load_of, stretches_where
from solvers.job_shop.schema import ShopMachine, ShopRequest, ShopSchedule, predecessors

MOST_WAITS = 3
"""Of an order's waits, only the longest few are looked into."""
MANY_LATE = 2000
"""With more late orders, only the longest is."""


class _Choice(NamedTuple):
    """A machine for a step that is alone in the plant."""

    machine: str
    calendar: Calendar
    set_up: float
    """When it can have been changed over from its `initial_product`."""


def traces(request: ShopRequest, schedule: ShopSchedule, late: list[int]) -> Iterator[Trace]:
    """Alone, an order has no predecessors and meets no absence. Its fixed steps stay where they are."""
    floor, most_waits = _Floor(request, schedule), MOST_WAITS if len(late) <= MANY_LATE else 1
    for index in late:
        route = floor.routes[index]
        first, order = route[0], route[0].order
        ready = [max(order.release, request.time.now), *(block.leaves for block in route[:-1])]
        losses, waits = [], []
        parts = [floor.routes[earlier][-1] for earlier in predecessors(request)[index]]
        if awaited := sorted((part for part in parts if part.leaves > ready[0]), key=lambda part: -part.leaves):
            names = [part.order.id for part in awaited[:MAX_BEHIND]]
            losses.append(Loss(awaited[0].leaves - ready[0], "predecessor", first.machine.id, names[::-1]))
            ready[0] = awaited[0].leaves
        steps = [(block, at) for block, at in zip(route, ready, strict=True) if not block.is_fact]
        for block, at in sorted(steps, key=lambda step: step[1] - step[0].operation.start)[:most_waits]:
            lost, waited = floor.delays_of(block, at)
            losses += lost
            waits += waited
        yield floor.alone(route)._replace(waits=waits, losses=losses)


class _Floor:
    """When each machine was busy in a valid schedule, and each resource short."""

    def __init__(self, request: ShopRequest, schedule: ShopSchedule) -> None:
        self._request, self._plant, self._shared = request, request.plant, shared_hours(request)
        by_machine = checked_blocks(request, schedule)
        blocks = list(chain.from_iterable(by_machine))
        self.routes = [list(filter(None, route)) for route in routes_of(request, blocks)]
        self._machines = {machine.id: machine for machine in request.plant.machines}
        self._busy = {
            name: Timeline((block.begins, block.operation.end, [block.order.id]) for block in on_one)
            for name, on_one in zip(self._machines, by_machine, strict=True)
        }
        self._holds = holds_by_resource(request.plant, blocks)
        self._resources = {each.id: each for each in request.plant.resources}
        self._fixed = {(each.order, each.step) for each in request.fixed_entries}
        self._horizon = horizon_of(request, max(each.end for each in schedule.operations))
        self._calendar = cache(lambda machine, also: staffed_calendar(request, machine, also, self._horizon))
        self._holders = cache(lambda name: Holders(self._holds[name]))
        self._is_set_up = any(machine.initial_product for machine in request.plant.machines)
        self._choices: dict[Hashable, list[_Choice]] = {}
        self._short = cache(self._shortages)

    def alone(self, route: list[Block]) -> Trace:
        """Each step goes where it ends first, and a machine is changed over from its `initial_product` in advance."""
        order, now = route[0].order, self._request.time.now
        soonest = always_open = max(order.release, now)
        own_work, best = 0.0, route[-1].machine.id
        for block in route:
            if self._fixed and (order.id, block.operation.step) in self._fixed:
                soonest = always_open = max(block.leaves, now)
                continue
            choices, transfer = self._choices_of(block), block.step.transfer_time
            end, _, best = _soonest(block, soonest, choices)
            soonest, least = min(end + transfer, block.leaves), order.work(block.step, choices[0].machine) + transfer
            own_work, always_open = own_work + least, always_open + least
        return Trace(soonest, always_open, own_work, best, ())

    def delays_of(self, block: Block, ready: float) -> tuple[list[Loss], list[Wait]]:
        """What it lost by not running on its best machine is down to what that machine was doing."""
        choices, waits = self._choices_of(block), []
        end, could, _ = _soonest(block, ready, [self._choice(block, block.machine)])
        best_end, best_start, best = _soonest(block, ready, choices)
        if end - best_end > EPS:
            waits.append(Wait(best, best_start, best_start + end - best_end))
        if block.operation.start - could <= EPS:
            return [], waits
        loss, held = self._wait_of(block, could)
        return [loss], [held, *waits]

    def _choices_of(self, block: Block) -> list[_Choice]:
        """The fastest first. Of machines that do the step alike, one stands for all."""
        order, step = block.order, block.step
        times = step.unit_time
        key = id(step) if isinstance(times, dict) else step.work_centre, self._shared.calendars(step.needs)
        if (choices := self._choices.get(found := (key, order.makes if self._is_set_up else None))) is None:
            listed = (self._choice(block, self._machines[name]) for name in self._plant.machines_of(step))
            alike = {(order.work(step, each.machine), each.calendar.key, each.set_up): each for each in listed}
            choices = self._choices[found] = sorted(alike.values(), key=lambda each: order.work(step, each.machine))
        return choices

    def _choice(self, block: Block, machine: ShopMachine) -> _Choice:
        also, set_up = self._shared.calendars(block.step.needs), 0.0
        if changeover := self._plant.changeover(machine, machine.initial_product, block.order.makes):
            set_up = self._calendar(machine.id, also | self._shared.of_changeovers).place(0.0, changeover)[1]
        return _Choice(machine.id, self._calendar(machine.id, also), set_up)

    def _wait_of(self, block: Block, could: float) -> tuple[Loss, Wait]:
        """The wait goes to what was in the way for longest. What follows the last obstacle is the plan's own."""
        machine, start, name = block.machine.id, block.operation.start, block.order.id
        calendar = self._calendar(machine, self._shared.calendars(block.step.needs))
        work = block.hours.worked(start, block.operation.end)
        since, until = block.changeover_hours.begins(could, block.changeover), block.begins
        needs = dict(block.step.needs)
        for each, amount in self._plant.changeover_needs.items() if block.changeover else ():
            needs[each] = needs.get(each, 0.0) + amount
        resource, worst = None, self._busy[machine]
        longest, cleared = worst.covered(since, until), worst.last_end(since, until)
        for each, amount in needs.items():
            if amount and (lacking := (short := self._short(each, amount)).covered(since, until)):
                cleared = max(cleared, short.last_end(since, until))
                if lacking > longest:
                    resource, worst, longest = each, short, lacking
        changed = self._calendar(machine, self._shared.calendars(needs)).place(cleared, block.changeover)[1]
        resumed = min(start, calendar.place(changed, work)[0]) if cleared > since else could
        if resource is None:
            orders = worst.last_served(since + EPS, until - EPS, but=name)
        else:
            orders = self._holders(resource).between(since, worst.last_end(since, until), MAX_BEHIND, but=name)
        closed = resumed - could - block.hours.open_between(could, resumed)
        loss = Loss(resumed - could, "resource" if resource else "capacity", machine, orders, closed, resource)
        return loss, Wait(machine, resumed, start)

    def _shortages(self, name: str, amount: float) -> Timeline:
        """When so much of a resource was not to be had."""
        resource = self._resources[name]
        load = load_of(resource, self._holds[name])
        short = stretches_where(load, load.held + load.absent + amount > resource.capacity + EPS)
        edges = load.edges.tolist()
        return Timeline((edges[first], edges[last], ()) for first, last in short)


def _soonest(block: Block, ready: float, choices: list[_Choice]) -> tuple[float, float, str]:
    """The end, start and machine of a step that is alone in the plant."""
    best = math.inf, math.inf, block.machine.id
    for machine, calendar, set_up in choices:
        if ready + (work := block.order.work(block.step, machine)) >= best[0]:
            break
        start, end = calendar.place(max(ready, set_up), work)
        if end < best[0]:
            best = end, start, machine
    return best
