"""First plans, by priority rule: whenever a machine is free, it takes the most pressing of the steps that wait for it.

The rules for order costs are forms of apparent tardiness cost with setups (Vepsalainen and Morton, 1987; Lee, Bhaskaran
and Pinedo, 1997), here as a logarithm. The rule for the makespan is most work remaining.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.objective import cost_slope, free_until, has_order_costs, is_convex
from solvers.core.search.heap import ENTRY, pop, push
from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.search.records import Record, Records, record
from solvers.core.tolerance import EPS
from solvers.job_shop.arrays.reading import Problem
from solvers.job_shop.arrays.shop import NEVER, NONE, Floor, Plan, Shop, delay_prices, least_work, spread
from solvers.job_shop.evaluate.builder import build, ready_time
from solvers.job_shop.evaluate.plans import in_time_order
from solvers.job_shop.evaluate.timing import changeover_of

WAITING = record(index="f8", due="f8", lost="f8", lost_index="f8", rank="f8", step="i8", product="i8")
"""A step's `index` falls to this value as its `due` start nears. The least is taken. Once its order is sure to be
late, which is from `lost` on, `lost_index` holds. `rank` is from 0 to 1."""
QUEUE = record(first="i8", past="i8", wakes="f8", put_off="i8")
MOST_QUEUES = 8
"""A step waits at so many of its machines. Once its turn comes, it may go to any."""
MOST_TRIED = 5
"""So many steps from the head of a queue are timed, to see how long they would keep the machine waiting."""
MOST_PUT_OFF = 2
"""So often a machine may put its choice off until its best step can begin."""
AT_ONCE = 1e-6
"""In mean steps. Machines that choose at once take turns within this time, so that a pressing step gets the tool."""
BEFORE_ALL = 1e6
"""What a step's index gains if a pin waits for it."""
LEAST_PRICE = 1e-9


class Rule(NamedTuple):
    """Times are in mean steps. An index of 1 is a factor of e in priority."""

    look_ahead: float = 2.0
    """So much slack adds 1 to the index."""
    lead_factor: float = 1.4
    """An order's remaining steps are expected to take so many times their work."""
    whole_order: float = 0.5
    """How far priority goes by the order's remaining work, rather than the step's."""
    bottleneck: float = 5.0
    """Work counts by the load of its machines and resources, relative to the greatest, to this power."""
    changeover_price: float = 2.5
    wait_price: float = 1.0
    """What a unit of changeover adds to the index, and a unit of waiting for a resource or a shift."""
    thrift: float = 0.5
    """See `probe`."""
    precedence: float = 0.5
    """Of machines that wait for one resource, that with the most pressing step chooses up to so much sooner."""


def by_rule(problem: Problem, rule: Rule) -> Plan:
    shop, steps, waiting = problem.shop, problem.shop.steps, _waiting(problem)
    work, orders, zeros = least_work(steps, shop.options), shop.orders[steps["order"]], np.zeros(len(steps))
    if not has_order_costs(shop.weights):
        waiting["index"] = latest_starts(problem, work + steps["transfer"], zeros) / (rule.look_ahead * shop.mean_work)
        return _dispatched(problem, waiting, rule)
    used = work * _scarcity(problem, work, rule.bottleneck)
    length = (1 - rule.whole_order) * used - rule.whole_order * latest_starts(problem, used, zeros) + LEAST_PRICE

    def index(prices: Floats) -> Floats:
        return np.log(length / (LEAST_PRICE - latest_starts(problem, zeros, -prices)))

    due = np.where(steps["last"], free_until(shop.weights, orders), NEVER)
    waiting["due"] = latest_starts(problem, rule.lead_factor * work + steps["transfer"], due)
    waiting["index"] = index(delay_prices(shop)[steps["order"]])
    if not is_convex(shop.weights):
        waiting["lost"] = latest_starts(problem, work + steps["transfer"], orders["due"] + EPS)
        waiting["lost_index"] = index(zeros + cost_slope(shop.weights, orders, np.inf))
    return _dispatched(problem, waiting, rule)


def by_due_date(problem: Problem) -> Plan:
    """Orders with no due date come last, and an order that another waits for is as pressing as that."""
    steps, orders, waiting = problem.shop.steps, problem.shop.orders, _waiting(problem)
    turn = np.argsort(np.argsort(orders["due"], kind="stable")).astype(float)
    waiting["index"] = latest_starts(problem, np.zeros(len(steps)), turn[steps["order"]])
    return _dispatched(problem, waiting, Rule(changeover_price=0.0, wait_price=0.0, thrift=0.0))


def _scarcity(problem: Problem, work: Floats, power: float) -> Floats:
    """By step, the price of what it uses, as in bottleneck dynamics (Morton and Pentico, 1993)."""
    shop, steps = problem.shop, problem.shop.steps
    options, needs = (steps["first_option"], steps["past_option"]), (steps["first_need"], steps["past_need"])
    machine, resource, amount = shop.options["machine"], shop.needs["resource"], shop.needs["amount"]
    capacity, choices = np.array([each.capacity for each in problem.request.plant.resources]), options[1] - options[0]
    machine_load = np.bincount(machine, spread(*options, work / choices, len(machine)))
    resource_load = np.bincount(resource, amount * spread(*needs, work, len(resource)), len(capacity)) / capacity
    most = max(machine_load.max(initial=LEAST_PRICE), resource_load.max(initial=0.0))

    def summed(first: Ints, past: Ints, prices: Floats) -> Floats:
        sums = np.append(0.0, np.cumsum(prices))
        return np.maximum(0.0, sums[past] - sums[first])

    machine_price, resource_price = (np.maximum(0.0, each / most) ** power for each in (machine_load, resource_load))
    return summed(*options, machine_price[machine]) / choices + summed(*needs, amount * resource_price[resource])


def latest_starts(problem: Problem, lengths: Floats, latest_ends: Floats) -> Floats:
    """By step, if only precedence mattered."""
    starts = np.array(latest_ends, float)
    _pass_backward(problem.shop.steps, problem.shop.links, problem.ranked, np.ascontiguousarray(lengths), starts)
    return starts


@hot
def _pass_backward(steps: Records, links: Ints, ranked: Ints, lengths: Floats, times: Floats) -> None:
    for index in ranked[::-1]:
        for link in range(steps[index].first_after, steps[index].past_after):
            times[index] = min(times[index], times[links[link]])
        times[index] -= lengths[index]


def _waiting(problem: Problem) -> Records:
    waiting = np.zeros(len(problem.shop.steps), WAITING)
    waiting["step"], waiting["product"] = np.arange(len(waiting)), problem.shop.steps["product"]
    waiting["due"], waiting["lost"] = -NEVER, NEVER
    return waiting


def _dispatched(problem: Problem, waiting: Records, rule: Rule) -> Plan:
    shop, steps, index, due = problem.shop, problem.shop.steps, waiting["index"], waiting["due"]
    if len(problem.before_pins):
        deadlines = np.full(len(steps), np.inf)
        deadlines[problem.before_pins] = steps["deadline"][problem.before_pins]
        latest = latest_starts(problem, least_work(steps, shop.options) + steps["transfer"], deadlines)
        bound = np.isfinite(latest)
        index[bound] = index.min() - BEFORE_ALL + (latest[bound] - latest[bound].max()) / shop.mean_work
        due[bound], waiting["lost"][bound] = -NEVER, NEVER
    pressure = index + np.clip(due, 0.0, BEFORE_ALL * (scale := rule.look_ahead * shop.mean_work)) / scale
    waiting["rank"][np.argsort(pressure)] = np.linspace(0.0, 1.0, len(steps))
    queues = np.zeros(len(problem.floor.machines), QUEUE)
    _count_queues(steps, shop.options, queues)
    queues["first"] = queues["past"] = np.cumsum(queues["past"]) - (sizes := queues["past"].copy())
    queues["wakes"] = np.inf
    timings, free = problem.timings.copy(), np.flatnonzero(~steps["fixed"])
    scratch = _Scratch(
        queues,
        queued=np.empty(sizes.sum(), WAITING),
        events=np.empty(len(steps) + sizes.sum() + len(queues), ENTRY),
        blockers=(steps["past_before"] - steps["first_before"]).astype(np.int64),
        tried=np.empty(MOST_TRIED + 1, ENTRY),
        done=np.zeros(len(steps)),
    )
    _dispatch(shop, problem.floor.copy(), waiting, Rule(*map(float, rule)), scratch, timings, free)
    return in_time_order(problem, Plan(np.append(free, shop.pins["step"]), timings["option"]))


class _Scratch(NamedTuple):
    queues: Records
    queued: Records
    events: Records
    """A heap. A step arrives, or a machine chooses, which is the complement of its number."""
    blockers: Ints
    """By step, how many of those before it are still to be placed. It is `NONE` once placed itself."""
    tried: Records
    done: Floats


@inline
def _queue_of(steps: Records, options: Records, step: int, number: int) -> int:
    first, count = steps[step].first_option, steps[step].past_option - steps[step].first_option
    return int(options[first + (step * MOST_QUEUES + number) % count].machine)


@hot
def _count_queues(steps: Records, options: Records, queues: Records) -> None:
    for step in range(len(steps)):
        for number in range(min(MOST_QUEUES, steps[step].past_option - steps[step].first_option)):
            queues[_queue_of(steps, options, step, number)].past += 1


@hot
def _dispatch(
    shop: Shop, floor: Floor, waiting: Records, rule: Rule, scratch: _Scratch, timings: Records, sequence: Ints
) -> None:
    """`sequence` holds the free steps, and is rewritten."""
    size: int = np.int64(0)  # type: ignore[assignment]
    steps, queues, events, placed = shop.steps, scratch.queues, scratch.events, 0
    blockers, tried = scratch.blockers, scratch.tried
    for step in sequence:
        if blockers[step] == 0:
            push(events, size, steps[step].release, step)
            size += 1
    while placed < len(sequence):
        now, item = events[0].key, pop(events, size)
        size -= 1
        if item >= 0:
            for number in range(min(MOST_QUEUES, steps[item].past_option - steps[item].first_option)):
                machine = _queue_of(steps, shop.options, item, number)
                scratch.queued[queues[machine].past] = waiting[item]
                queues[machine].past += 1
                size = _wake(queues, events, size, machine, max(now, floor.machines[machine].free))
            continue
        machine, queue = ~item, queues[~item]
        if queue.wakes != now:
            continue
        queue.wakes, later = math.inf, max(now, floor.machines[machine].free)
        if later == now:
            product = floor.machines[machine].product
            count = _shortlist(shop, rule, queue, scratch.queued, blockers, tried, machine, product, now)
            if count == 0:
                continue
            best, least, slot = tried[0].item, math.inf, sequence[placed : placed + 1]
            has_rivals = queue.put_off == 0 and size > 0 and events[0].key <= now + AT_ONCE * shop.mean_work
            is_placed = False
            for at in range(count + 1):  # each is tried, and then the best is placed, unless the choice is put off
                places = at == count
                if places and timings[best].begins > now and queue.put_off < MOST_PUT_OFF:
                    later = timings[best].begins + rule.precedence * shop.mean_work * waiting[best].rank
                elif places and has_rivals and steps[best].first_need < steps[best].past_need:
                    later = now + AT_ONCE * shop.mean_work * waiting[best].rank
                elif places or tried[at].key < least:
                    slot[0] = step = best if places else tried[at].item
                    timings[step].option = timings[step].option if places else NONE
                    build(shop, floor, slot, timings, scratch.done, rule.thrift, places)
                    index = tried[at].key + rule.wait_price * max(0.0, timings[step].begins - now) / shop.mean_work
                    is_placed = places
                    if index < least and not places:
                        best, least = step, index
            queue.put_off = 0 if is_placed else queue.put_off + 1
            if is_placed:
                blockers[best], placed = NONE, placed + 1
                for link in range(steps[best].first_after, steps[best].past_after):
                    after = shop.links[link]
                    blockers[after] -= 1
                    if blockers[after] == 0:
                        push(events, size, ready_time(shop.links, steps[after], scratch.done), after)
                        size += 1
        size = _wake(queues, events, size, machine, max(later, floor.machines[machine].free))


@inline
def _wake(queues: Records, events: Records, size: int, machine: int, time: float) -> int:
    """A machine chooses just after the steps of that instant have arrived."""
    wakes = np.nextafter(time, math.inf)
    if wakes >= queues[machine].wakes:
        return size
    queues[machine].wakes = wakes
    push(events, size, wakes, ~machine)
    return size + 1


@inline
def _shortlist(
    shop: Shop,
    rule: Rule,
    queue: Record,
    queued: Records,
    blockers: Ints,
    tried: Records,
    machine: int,
    product: int,
    now: float,
) -> int:
    """Put the queue's most pressing steps in `tried`, in order, and return how many. Those placed leave the queue."""
    per_slack, per_change = 1 / (rule.look_ahead * shop.mean_work), rule.changeover_price / shop.mean_work
    place, count, worst = queue.first, 0, math.inf
    while place < queue.past:
        each = queued[place]
        index = each.lost_index if now > each.lost else each.index
        index += min(BEFORE_ALL, per_slack * max(0.0, each.due - now))
        if index < worst:
            if blockers[each.step] == NONE:
                queue.past -= 1
                queued[place] = queued[queue.past]
                continue
            index += per_change * changeover_of(shop, machine, product, each.product)
            at, count = count, min(count + 1, MOST_TRIED)
            while at and tried[at - 1].key > index:
                tried[at] = tried[at - 1]
                at -= 1
            tried[at].key, tried[at].item = index, each.step
            worst = tried[count - 1].key if count == MOST_TRIED else worst
        place += 1
    return count
