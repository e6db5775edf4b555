"""The shop's rules as arcs of a `Network`, and the edits that a search makes to them.

A task that is on no machine keeps the loosest form of each rule over the machines that it may use, so a partial
plan costs no more than any plan that completes it.

Four penalties in `state` set the goal: the weights of `earliness`, `tardiness` and `waiting`, and the charge for a
`violation`, which is an overlap, a wait over its limit or work that runs into downtime. Only when that is infinite
are an optimised network's times sure to be valid.

Work never pauses here, so a task ends its length after its start, and lies between two downtime windows.
"""

import numpy as np

from solvers.core.search.jit import Floats, Ints, hot, inline
from solvers.core.time.kernels import latest_start, next_window, place
from solvers.core.tolerance import SLACK
from solvers.steel_casting.arrays import LEAST, MOST, Shop
from solvers.steel_casting.evaluate.graph import NONE, Network, review, save_arc, save_node, set_arc, slack

QUEUE, ROUTE, LIMIT, OPENS, CLOSES, TASK_ARCS = 0, 1, 2, 3, 4, 5
TOTAL_WAIT, EARLY, LATE, WAITING, HEAT_ARCS = 0, 1, 2, 3, 4


@inline
def task_arc(shop: Shop, kind: int, task: int) -> int:
    return kind * len(shop.tasks) + task


@inline
def heat_arc(shop: Shop, kind: int, heat: int) -> int:
    return TASK_ARCS * len(shop.tasks) + kind * len(shop.heats) + heat


@inline
def queue_head(shop: Shop, machine: int) -> int:
    return len(shop.tasks) + 1 + machine


@inline
def length_on(shop: Shop, task: int, machine: int) -> float:
    return shop.lengths[shop.tasks[task].row + machine]


@inline
def _caster_columns(shop: Shop, net: Network, cast: int) -> tuple[int, int]:
    """The columns of `begins` and `ends` with the least and the most that the cast may take."""
    caster = net.nodes[cast].machine - shop.tasks[cast].first_machine
    return (caster, caster) if caster >= 0 else (LEAST, MOST)


@inline
def follows_window(shop: Shop, net: Network, task: int) -> bool:
    """Whether the task is held after some downtime window."""
    node = net.nodes[task]
    return node.machine >= 0 and node.first_window > shop.calendars.machines[node.machine].first


@inline
def window_met(shop: Shop, net: Network, task: int, start: float) -> int:
    """The downtime window that a task would run into, if it has not been given a side of it; else -1."""
    node, tolerance = net.nodes[task], 4 * net.state[0].tolerance
    if node.machine < 0 or node.shortest <= 0 or node.first_window == node.last_window:
        return -1
    window = max(next_window(shop.calendars, node.machine, start + tolerance), node.first_window)
    met = window < node.last_window and shop.calendars.windows[window].start < start + node.shortest - tolerance
    return window if met else -1


@hot
def _state_route(shop: Shop, net: Network, heat: int) -> None:
    row, state = shop.heats[heat], net.state[0]
    least, most = _caster_columns(shop, net, row.cast)
    lead = 0.0
    for task in range(row.first_task, row.past_task):
        each, node, last = shop.tasks[task], net.nodes[task], task == row.past_task - 1
        soonest = node.shortest + each.transfer - (shop.begins[heat, most] if last else 0.0)
        latest = node.longest + each.transfer - (shop.begins[heat, least] if last else 0.0)
        lead += latest
        set_arc(net, task_arc(shop, ROUTE, task), soonest, np.inf)
        if each.max_wait < np.inf:
            set_arc(net, task_arc(shop, LIMIT, task), -latest - each.max_wait, state.violation)
    if row.past_task > row.first_task + 1 and shop.max_total_wait < np.inf:
        set_arc(net, heat_arc(shop, TOTAL_WAIT, heat), -lead - shop.max_total_wait, state.violation)
    if row.past_task > row.first_task:
        set_arc(net, heat_arc(shop, WAITING, heat), -lead if state.waiting else 0.0, state.waiting)


@hot
def state_due_dates(shop: Shop, net: Network, cast: int) -> None:
    state = net.state[0]
    least, most = _caster_columns(shop, net, cast)
    for heat in range(shop.tasks[cast].heat, shop.tasks[cast].past_heat):
        row = shop.heats[heat]
        early = state.earliness * row.earliness_cost if row.earliness_cost else 0.0
        set_arc(net, heat_arc(shop, EARLY, heat), row.due - shop.ends[heat, most], early)
        set_arc(net, heat_arc(shop, LATE, heat), shop.ends[heat, least] - row.due, state.tardiness * row.tardiness_cost)


@hot
def state_calendar(shop: Shop, net: Network, task: int) -> None:
    each, node, calendars = shop.tasks[task], net.nodes[task], shop.calendars
    opens, closes, penalty = each.opens, 0.0, 0.0
    if node.machine >= 0:
        opens = max(calendars.opens[node.machine], shop.cleared[node.machine] + each.setup)
        if follows_window(shop, net, task):
            opens = max(opens, calendars.windows[node.first_window - 1].end + each.restart)
        if node.last_window < calendars.machines[node.machine].past:
            closes, penalty = node.shortest - calendars.windows[node.last_window].start, net.state[0].violation
    if task < shop.casts:
        _, most = _caster_columns(shop, net, task)
        for heat in range(each.heat, each.past_heat):
            if shop.heats[heat].first_task == shop.heats[heat].past_task:
                opens = max(opens, shop.heats[heat].release - shop.begins[heat, most])
    elif task == shop.heats[each.heat].first_task:
        opens = max(opens, shop.heats[each.heat].release)
    set_arc(net, task_arc(shop, OPENS, task), opens, np.inf)
    set_arc(net, task_arc(shop, CLOSES, task), closes, penalty)


@hot
def restate(shop: Shop, net: Network, task: int) -> None:
    """Bring the arcs that depend on the task's machine up to date."""
    state_calendar(shop, net, task)
    for heat in range(shop.tasks[task].heat, shop.tasks[task].past_heat):
        _state_route(shop, net, heat)
    if task < shop.casts:
        state_due_dates(shop, net, task)


@inline
def _restate_once(shop: Shop, net: Network, task: int) -> None:
    """For a pass over all tasks. A cast states its heats' routes, which need not be stated again at every stage."""
    if task < shop.casts:
        restate(shop, net, task)
    else:
        state_calendar(shop, net, task)


@hot
def _join(shop: Shop, net: Network, before: int, after: int) -> None:
    """Make two tasks neighbours. `before` may be a queue's head, and `after` -1 for its end."""
    save_node(net, before)
    net.nodes[before].after = after
    if after >= 0:
        save_node(net, after)
        net.nodes[after].before = before
    if before < len(shop.tasks):
        if net.arcs[before].head != after:
            set_arc(net, before, 0.0, 0.0)
        if after >= 0:
            save_arc(net, before)
            net.arcs[before].head = after
            set_arc(net, before, net.nodes[before].shortest + shop.tasks[after].setup, net.state[0].violation)


@hot
def unlink(shop: Shop, net: Network, task: int) -> None:
    """Take a task off its machine. Follow with `put` or `restate`."""
    node = net.nodes[task]
    before, after = node.before, node.after
    _join(shop, net, task, NONE)
    _join(shop, net, before, after)
    node.machine, node.before = -1, len(shop.tasks)
    node.shortest, node.longest = shop.tasks[task].shortest, shop.tasks[task].longest


@hot
def lift(shop: Shop, net: Network, task: int) -> None:
    if net.nodes[task].machine >= 0:
        unlink(shop, net, task)
        restate(shop, net, task)


@hot
def put(shop: Shop, net: Network, task: int, machine: int, before: int, near: float) -> None:
    """Queue a task behind `before`, in the open stretch nearest to the start `near`. With NaN, in any stretch."""
    _enqueue(shop, net, task, machine, before, near)
    restate(shop, net, task)


@inline
def _enqueue(shop: Shop, net: Network, task: int, machine: int, before: int, near: float) -> None:
    node, calendars, length = net.nodes[task], shop.calendars, length_on(shop, task, machine)
    save_node(net, task)
    node.machine, node.shortest, node.longest = machine, length, length
    node.first_window, node.last_window = calendars.machines[machine].first, calendars.machines[machine].past
    if node.first_window < node.last_window and length > 0 and near == near:
        start, _ = place(calendars, machine, near, length)
        if start > near:
            sooner = latest_start(calendars, machine, near, length)
            start = sooner if sooner >= calendars.opens[machine] and near - sooner < start - near else start
        node.first_window = node.last_window = next_window(calendars, machine, start + 2 * SLACK)
    after = net.nodes[before].after
    _join(shop, net, before, task)
    _join(shop, net, task, after)


@hot
def place_in_queue(shop: Shop, net: Network, task: int, machine: int, start: float) -> int:
    """Whom the task would follow if it started then; -1 if a fixed sequence leaves it no place."""
    before, each = queue_head(shop, machine), shop.tasks[task]
    middle = start + length_on(shop, task, machine) / 2
    while net.nodes[before].after >= 0:
        after = net.nodes[before].after
        if shop.fixed:
            if shop.tasks[after].listed > each.last_listed:
                break
            if shop.tasks[after].last_listed > each.listed:
                return -1
        elif net.time[after] + net.nodes[after].shortest / 2 > middle:
            break
        before = after
    return before


@hot
def set_time(net: Network, task: int, start: float) -> None:
    net.time[task] = start
    review(net, task)
    if net.nodes[task].before < net.state[0].origin:
        review(net, net.nodes[task].before)
    for index in range(net.reach[2 * task], net.reach[2 * task + 2]):
        review(net, net.links[index])


@hot
def load(shop: Shop, net: Network, order: Ints, machine: Ints, start: Floats, in_stretches: bool) -> None:
    """Start afresh from a layout. `order` lists the tasks machine by machine, each queue from its front."""
    state = net.state[0]
    state.value, state.unbalanced = 0.0, 0
    for arc in range(len(net.arcs)):
        net.arcs[arc].flow = net.arcs[arc].penalty = 0.0
    for node in range(len(net.nodes)):
        net.nodes[node].machine = net.nodes[node].after = -1
        net.nodes[node].before = state.origin
    for task in range(state.origin + 1):
        net.marks[task].unbalanced, net.marks[task].excess = 0, 0.0
    for task in range(state.origin):
        net.time[task] = start[task]
        net.nodes[task].shortest, net.nodes[task].longest = shop.tasks[task].shortest, shop.tasks[task].longest
        if machine[task] >= 0:
            net.nodes[task].shortest = net.nodes[task].longest = length_on(shop, task, machine[task])
    for task in order[::-1]:
        if machine[task] >= 0:
            near = start[task] if in_stretches else np.nan
            _enqueue(shop, net, task, machine[task], queue_head(shop, machine[task]), near)
        _restate_once(shop, net, task)


@hot
def set_penalties(shop: Shop, net: Network) -> None:
    """Apply the penalties in `state`."""
    for task in range(len(shop.tasks)):
        _restate_once(shop, net, task)
        if net.nodes[task].after >= 0:
            set_arc(net, task, net.arcs[task].length, net.state[0].violation)
    value = 0.0
    for arc in range(len(net.arcs)):
        value += net.arcs[arc].flow * net.arcs[arc].length
    net.state[0].value = value


@hot
def violated(shop: Shop, net: Network) -> bool:
    """Whether an optimised network's times break a rule."""
    for arc in range(heat_arc(shop, EARLY, 0)):
        if net.arcs[arc].flow > 0 and slack(net, arc) < -4 * net.state[0].tolerance:
            return True
    return False


@hot
def costs_now(shop: Shop, net: Network) -> tuple[float, float]:
    """The earliness cost and the tardiness cost of the network's times."""
    earliness = tardiness = 0.0
    for heat in range(len(shop.heats)):
        earliness -= shop.heats[heat].earliness_cost * min(0.0, slack(net, heat_arc(shop, EARLY, heat)))
        tardiness -= shop.heats[heat].tardiness_cost * min(0.0, slack(net, heat_arc(shop, LATE, heat)))
    return earliness, tardiness
