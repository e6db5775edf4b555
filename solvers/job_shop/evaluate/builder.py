"""The serial schedule generation scheme (Kelley, 1963; Kolisch, 1996): each step in turn goes as early as it can.

A step goes behind the last one on its machine, but takes any gap in a resource's profile. A pin in the sequence only
makes the later steps on its machine follow it.
"""

import math
from typing import Any

import numpy as np

from solvers.core.objective import order_cost
from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.moves import NEW
from solvers.core.search.records import Record, Records
from solvers.core.tolerance import SLACK
from solvers.job_shop.arrays.shop import NONE, Floor, Shop, work_of
from solvers.job_shop.evaluate.profiles import keeps_order
from solvers.job_shop.evaluate.timing import around_pins, changeover_of, earliest, hold_for_pin, hold_needs

BEST_FIT = 1e-9
"""Of machines that end a step together, the one that was free last takes it."""
PLACE: Any = np.True_
"""For `build`. A plain `True` would compile it once more."""


@inline
def ready_time(links: Ints, step: Record, done: Floats) -> float:
    ready: float = step.release
    for link in range(step.first_before, step.past_before):
        ready = max(ready, done[links[link]])
    return ready


@inline
def probe(shop: Shop, floor: Floor, step: Record, choice: int, ready: float, thrift: float, timing: Record) -> None:
    """Time the step in one option, or with `NONE` in the best: the least end, plus `thrift` times the time it takes."""
    if step.pin != NONE:
        pin = shop.pins[step.pin]
        timing.begins, timing.start, timing.end, timing.work, timing.changeover = pin.start, pin.start, pin.end, 0, 0
        timing.option, timing.machine, timing.pin = pin.option, shop.options[pin.option].machine, step.pin + 1
        return
    first, past = (step.first_option, step.past_option) if choice == NONE else (choice, choice + 1)
    least = math.inf
    for index in range(first, past):
        option = shop.options[index]
        machine, work = floor.machines[option.machine], work_of(step, option)
        if max(machine.free, ready) + work + thrift * work > least + BEST_FIT * machine.free:
            continue
        if machine.pin < machine.past_pin:
            begins, start, end, change, pin = around_pins(shop, floor, step, option, ready)
            cursor = machine.cursor
        else:
            change, pin = changeover_of(shop, option.machine, machine.product, step.product), machine.pin
            begins, start, end, cursor = earliest(shop, floor, step, option, machine.free, change, ready)
        price = end + thrift * (change + work) - BEST_FIT * machine.free
        if price < least:
            least, timing.begins, timing.start, timing.end = price, begins, start, end
            timing.work, timing.changeover = work, change
            timing.option, timing.machine, timing.cursor, timing.pin = index, option.machine, cursor, pin


@inline
def commit(shop: Shop, floor: Floor, step: Record, timing: Record) -> None:
    """Put the step where `probe` has timed it, and cost it."""
    machine, weights = floor.machines[timing.machine], shop.weights
    free, product, moved = machine.free, machine.product, 0
    if machine.pin < machine.past_pin:
        moved = _pass_pins(shop, floor, step, timing)
    timing.done = timing.end + step.transfer
    cost = weights.changeover_time * timing.changeover + weights.machine_time * timing.work
    if step.pin == NONE:
        hold_needs(shop, floor, step, timing.begins, timing.start, timing.end, 1.0)
        machine.free, machine.product, machine.cursor = timing.end, step.product, timing.cursor
        moved += _is_moved(floor, step, timing.machine)
        if step.last:
            order = shop.orders[step.order]
            early = max(0.0, order.release - timing.done)  # only one that has begun can be; it earns nothing by it
            cost += order_cost(weights, order, timing.done) + weights.weighted_flow_time * order.weight * early
        if timing.done > step.deadline + SLACK:
            cost += shop.overrun_price * (timing.done - step.deadline + shop.mean_work)
    timing.cost, timing.span = cost + shop.move_cost * moved, machine.free - free
    timing.set_ups = (machine.product - product) * (timing.machine + 1) ** 3 if shop.changes_over else 0


@inline
def _is_moved(floor: Floor, step: Record, machine: int) -> bool:
    if step.old_machine != machine:
        return bool(step.old_machine != NEW)
    return not keeps_order(floor.points, floor.profiles[machine - len(floor.machines)], step.old_start)


@hot
def _pass_pins(shop: Shop, floor: Floor, step: Record, timing: Record) -> int:
    """Take the machine up to the step, and give the next pin its new changeover. Returns how many pins are moved."""
    machine, moved = floor.machines[timing.machine], 0
    while machine.pin < timing.pin:
        pin = shop.pins[machine.pin]
        moved += _is_moved(floor, shop.steps[pin.step], timing.machine)
        machine.free, machine.product = max(machine.free, pin.end), shop.steps[pin.step].product
        machine.pin += 1
    if step.pin == NONE and machine.pin < machine.past_pin:
        hold_for_pin(shop, floor, machine.pin, machine.product, -1.0)
        hold_for_pin(shop, floor, machine.pin, step.product, 1.0)
    return moved


@hot
def build(
    shop: Shop, floor: Floor, sequence: Ints, timings: Records, done: Floats, thrift: float, places: bool
) -> None:
    """Time these steps in turn, each in the option that its timing holds. Unless it `places`, they are only tried."""
    for index in sequence:
        step, timing = shop.steps[index], timings[index]
        choice: Any = np.int64(timing.option)
        probe(shop, floor, step, choice, ready_time(shop.links, step, done), thrift, timing)
        if places:
            commit(shop, floor, step, timing)
            done[index] = timing.done


@hot
def set_keys(steps: Records, links: Ints, sequence: Ints, timings: Records) -> None:
    """Sorted so, steps keep their precedence and their machines' sequences, and nearly always their times."""
    for index in sequence:
        step, key = steps[index], timings[index].begins
        for link in range(step.first_before, step.past_before):
            key = max(key, timings[links[link]].key)
        timings[index].key = key
