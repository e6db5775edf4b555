"""The earliest time for one step on one machine: its changeover, calendars and resources, and the pins in its way."""

from solvers.core.search.changeovers import changeover
from solvers.core.search.jit import hot, inline
from solvers.core.search.records import Record
from solvers.core.time.arrays import Calendars, pauses
from solvers.core.time.kernels import first_cursor, open_time_until, place_next
from solvers.core.tolerance import SLACK
from solvers.job_shop.arrays.shop import Floor, Shop, work_of
from solvers.job_shop.evaluate.profiles import first_room, hold


@inline
def changeover_of(shop: Shop, machine: int, before: int, after: int) -> float:
    return changeover(shop.changeovers, machine, before, after) if shop.changes_over else 0.0


@inline
def earliest(
    shop: Shop, floor: Floor, step: Record, option: Record, free: float, change: float, ready: float
) -> tuple[float, float, float, int]:
    """When the changeover begins, when the step starts and ends, and the machine's next cursor."""
    calendars, work, own = shop.calendars, work_of(step, option), floor.machines[option.machine].cursor
    cursor = own if option.calendar == option.machine else first_cursor(calendars, option.calendar)
    holds = step.first_need < step.past_need or (change > 0 and shop.changeover_needs > 0)
    while True:
        if change > 0 and option.changeover_calendar != option.calendar:
            start, end = _on_two_calendars(calendars, option, free, ready, change, work)
            after = cursor
        else:
            start, end, after = place_next(calendars, option.calendar, cursor, free, ready, change, work)
        begins = max(free, start - change)
        if holds:
            if change > 0 and pauses(calendars, option.changeover_calendar) and start != free + change:
                begins = _paused_begin(calendars, option.changeover_calendar, free, start, change)
            free = _first_room(shop, floor, step, begins, start, end, change, work)
        if free <= begins:
            return begins, start, end, after if option.calendar == option.machine else own


@hot
def _on_two_calendars(
    calendars: Calendars, option: Record, free: float, ready: float, change: float, work: float
) -> tuple[float, float]:
    """For a changeover that needs someone whom the work does not."""
    changing, working = option.changeover_calendar, option.calendar
    while True:
        ready, _, _ = place_next(calendars, changing, first_cursor(calendars, changing), free, ready, change, 0.0)
        start, end, _ = place_next(calendars, working, first_cursor(calendars, working), ready, ready, 0.0, work)
        if start == ready:
            return start, end
        ready = start


@hot
def _paused_begin(calendars: Calendars, calendar: int, free: float, start: float, change: float) -> float:
    """A changeover that may pause begins just in time: the open time that it does not need comes first."""
    cursor, begins = first_cursor(calendars, calendar), start - change
    _, end, _ = place_next(calendars, calendar, cursor, begins, begins, 0.0, change)
    if end <= start + SLACK:
        return max(free, begins)
    idle = open_time_until(calendars, calendar, start) - open_time_until(calendars, calendar, free) - change
    _, begins, cursor = place_next(calendars, calendar, cursor, free, free, 0.0, max(0.0, idle))
    return place_next(calendars, calendar, cursor, begins, begins, 0.0, change)[0]


@inline
def _first_room(
    shop: Shop, floor: Floor, step: Record, begins: float, start: float, end: float, change: float, work: float
) -> float:
    """`begins`, if all that is needed is spare. Otherwise a later time, before which the step cannot begin."""
    since, needs, points = begins, shop.needs, floor.points
    for index in range(step.first_need, step.past_need):
        need, until = needs[index], end if since == begins else since + change + work
        since = first_room(points, floor.profiles[need.resource], need.amount, since, until, change + work)
    for index in range(shop.changeover_needs if change > 0 else 0):
        resource, amount = needs[index].resource, needs[index].amount
        for other in range(step.first_need, step.past_need):
            amount += needs[other].amount if needs[other].resource == resource else 0.0
        until = start if since == begins else since + change
        since = first_room(points, floor.profiles[resource], amount, since, until, change)
    return since


@inline
def hold_needs(shop: Shop, floor: Floor, step: Record, begins: float, start: float, end: float, sign: float) -> None:
    for index in range(step.first_need, step.past_need):
        need = shop.needs[index]
        hold(floor.points, floor.profiles[need.resource], sign * need.amount, begins, end)
    for index in range(shop.changeover_needs):
        need = shop.needs[index]
        hold(floor.points, floor.profiles[need.resource], sign * need.amount, begins, start)


@hot
def hold_for_pin(shop: Shop, floor: Floor, index: int, product: int, sign: float) -> None:
    """Hold, or give back, what a pin's changeover from this product needs. It is held while the pin is ahead."""
    pin = shop.pins[index]
    change, begins = _pin_changeover(shop, pin, product)
    if change > 0:
        hold_needs(shop, floor, shop.steps[pin.step], begins, pin.start, pin.start, sign)


@inline
def _pin_changeover(shop: Shop, pin: Record, product: int) -> tuple[float, float]:
    """Its length, and when it begins."""
    option = shop.options[pin.option]
    change = changeover_of(shop, option.machine, product, shop.steps[pin.step].product)
    if change > 0 and pauses(shop.calendars, option.changeover_calendar):
        return change, _paused_begin(shop.calendars, option.changeover_calendar, 0.0, pin.start, change)
    return change, pin.start - change


@hot
def around_pins(
    shop: Shop, floor: Floor, step: Record, option: Record, ready: float
) -> tuple[float, float, float, float, int]:
    """As `earliest`, in the first gap that leaves the next pin its changeover.

    Ends with the changeover time that the step adds, and with that pin.
    """
    machine = floor.machines[option.machine]
    free, product, index = machine.free, machine.product, machine.pin
    while True:
        change, last = changeover_of(shop, option.machine, product, step.product), index == machine.past_pin
        pin = shop.pins[index - last]
        if last or max(ready, free + change) + work_of(step, option) <= pin.start + SLACK:
            if not last:
                hold_for_pin(shop, floor, index, product, -1.0)
            begins, start, end, _ = earliest(shop, floor, step, option, free, change, ready)
            if last:
                return begins, start, end, change, index
            onward, since = _pin_changeover(shop, pin, step.product)
            fits = start <= pin.start and end <= since + SLACK and _can_change_over(shop, floor, pin, onward, since)
            hold_for_pin(shop, floor, index, product, 1.0)
            if fits:
                spared = changeover_of(shop, option.machine, product, shop.steps[pin.step].product)
                return begins, start, end, change + onward - spared, index
        free, product, index = max(free, pin.end), shop.steps[pin.step].product, index + 1


@inline
def _can_change_over(shop: Shop, floor: Floor, pin: Record, change: float, begins: float) -> bool:
    calendars, calendar = shop.calendars, shop.options[pin.option].changeover_calendar
    start, _, _ = place_next(calendars, calendar, first_cursor(calendars, calendar), begins, pin.start, change, 0.0)
    room = _first_room(shop, floor, shop.steps[pin.step], begins, pin.start, pin.start, change, 0.0)
    return bool(start <= pin.start + SLACK and room == begins)
