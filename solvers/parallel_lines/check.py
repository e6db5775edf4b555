"""The rules of `parallel_lines`."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.check.audit import (
    DUE_DATE_KPIS,
    MACHINE_TIME_KPI,
    MOVED_KPI,
    UTILISATION_KPIS,
    Audit,
    due_date_kpis,
    objective_of,
    outcomes,
)
from solvers.core.check.changeovers import CHANGEOVER_KPIS, changeover_kpis, set_up_after_fact, table_warnings
from solvers.core.check.fixed import fixed_work_of
from solvers.core.check.hours import hours_of
from solvers.core.check.verdict import Kpis, Verdict
from solvers.core.request.envelope import once_per_request
from solvers.core.tolerance import EPS, exceeds
from solvers.core.wording import number
from solvers.parallel_lines.arrays.batches import Array, run_times
from solvers.parallel_lines.schema import Line, LineOrder, LineRequest, LineRun, LineSchedule

KPIS = {
    **DUE_DATE_KPIS,
    **CHANGEOVER_KPIS,
    **MACHINE_TIME_KPI,
    **UTILISATION_KPIS,
    **MOVED_KPI,
}


class Block(NamedTuple):
    """A run with the changeover that comes directly before it."""

    line: Line
    order: LineOrder
    run: LineRun
    product_before: str | None
    changeover: float
    begins: float
    """When the changeover does."""
    free: float
    """When the run before it ends."""
    product_after: str
    is_fact: bool


def blocks_by_line(request: LineRequest, schedule: LineSchedule) -> Iterator[list[Block]]:
    """Each line's blocks in time order, leaving out runs of unknown orders or machines."""
    orders = {order.id: order for order in request.orders}
    runs, fixed, now = defaultdict(list), fixed_work_of(request), request.time.now
    for run in schedule.runs:
        if run.order in orders:
            runs[run.machine].append(run)
    for line in request.plant.machines:
        blocks, product, free, hours = [], line.initial_product, -math.inf, hours_of(request)[line.id]
        # By midpoint, so that a run of no length sorts rightly beside one that starts a rounding error sooner.
        for run in sorted(runs[line.id], key=lambda run: run.start + run.end):
            order, is_fact = orders[run.order], run.start < now and fixed.is_fact(run)
            before = None if is_fact else product
            product = set_up_after_fact(line, order.makes, run.end, now) if is_fact else order.makes
            changeover = request.plant.changeover(line, before, order.makes)
            begins = hours.begins(run.start, changeover)
            blocks.append(Block(line, order, run, before, changeover, begins, free, product, is_fact))
            free = run.end
        yield blocks


def check(request: LineRequest, schedule: LineSchedule) -> Verdict:
    audit = Audit(request, schedule)
    audit.each_once((order.id for order in request.orders), (run.order for run in schedule.runs))
    known = {line.id for line in request.plant.machines}
    for run in schedule.runs:
        if run.machine not in known:
            audit.fail("unknown_machine", f"the plant has no machine {run.machine}", [run.order], run.machine)
    lines = list(blocks_by_line(request, schedule))
    if audit.is_partial:
        lines = [[_with_free_work_before(request, block) for block in blocks] for blocks in lines]
    fixed = {run.order for run in request.fixed_entries}
    for blocks, fixed_blocks in zip(
        lines, blocks_by_line(request, request.fixed or LineSchedule(runs=[])), strict=True
    ):
        for pin in (block for block in fixed_blocks if is_under_way(request, block)):
            _check_uninterrupted(audit, pin, (block for block in blocks if block.order.id not in fixed))
        for before, block in zip([None, *blocks], blocks, strict=False):
            _check_run(audit, block, is_fixed=block.order.id in fixed)
            if before:
                _check_succession(audit, before, block)
        for before, block in pairwise(block for block in blocks if block.order.id not in fixed):
            _check_ranks(audit, before, block)
    completion = {block.order.id: block.run.end for blocks in lines for block in blocks}
    totals = due_date_kpis(request.orders, completion)
    kpis: Kpis = {
        **totals,
        **changeover_kpis(block.changeover for blocks in lines for block in blocks),
        "machine_time": sum(audit.worked.values()),
        **audit.utilisations(totals["makespan"]),
    }
    objective = objective_of(request, kpis) if len(completion) == len(request.orders) else None
    changes = ((block.line, block.product_before, block.order.makes) for blocks in lines for block in blocks)
    return audit.verdict(objective, kpis, outcomes(request.orders, completion), table_warnings(request, changes))


def run_time(order: LineOrder, line: str, batch_size: int) -> float:
    """Rule 2: the sum over the full batches and the remainder."""
    single = _on(order.unit_time, line, 0.0)
    full = _on(order.full_batch_unit_time, line, single)
    steps = (order.max_batch or order.quantity) - 1

    def batch(size: int) -> float:
        if steps == 0 or full == single:
            return size * single + order.batch_time
        return size * ((single * (steps + 1 - size) + full * (size - 1)) / steps) + order.batch_time

    batches, remainder = divmod(order.quantity, batch_size)
    return batches * batch(batch_size) + (batch(remainder) if remainder else 0.0)


def fits_after(request: LineRequest, pin: Block, free: float, changeover: float) -> bool:
    """Whether a line that is free from then has the open time for this changeover directly before the pin."""
    hours = hours_of(request)[pin.line.id]
    begins = hours.begins(pin.run.start, changeover)
    is_closed = hours.when_closed != "pause" and hours.meets_closed_time(begins, pin.run.start)
    return not (is_closed or exceeds(max(free, hours.opens), begins))


def is_under_way(request: LineRequest, pin: Block) -> bool:
    """Whether its changeover from the fixed run before it has begun by now. No free run interrupts that."""
    has_begun = not pin.is_fact and exceeds(request.time.now, pin.begins)
    return has_begun and fits_after(request, pin, pin.free, pin.changeover)


def has_room_before(request: LineRequest, pin: Block) -> bool:
    """False only if no free run can come between this fixed run and the fixed run before it."""
    line, orders, changeover = pin.line, _free_orders(request), request.plant.changeover
    free, start = max(pin.free, line.available_from, request.time.now), pin.run.start + 2 * EPS
    short = np.maximum(orders.releases, free) + orders.works[line.id] <= start
    if not short.any():
        return False
    releases, works = orders.releases[short], orders.works[line.id][short]
    made, places = np.unique(orders.makes[short], return_inverse=True)
    products = orders.products[made].tolist()
    into = np.array([changeover(line, pin.product_before, product) for product in products])[places]
    onward = np.array([changeover(line, product, pin.order.makes) for product in products])[places]
    ends = np.maximum(free + into, releases) + works
    ends = np.minimum(ends, np.maximum(ends.min(), releases) + works)  # as the last of several
    in_time = ends + onward <= start
    soonest = {time: end for end, time in sorted(zip(ends[in_time], onward[in_time], strict=True), reverse=True)}
    return any(fits_after(request, pin, end - EPS, time) for time, end in soonest.items())


class _FreeOrders(NamedTuple):
    products: NDArray[np.object_]
    makes: NDArray[np.intp]
    """Each order's place in `products`."""
    works: dict[str, Array]
    """By line, their shortest runs."""
    releases: Array


@once_per_request
def _free_orders(request: LineRequest) -> _FreeOrders:
    fixed = {run.order for run in request.fixed_entries}
    places = [place for place, order in enumerate(request.orders) if order.id not in fixed]
    orders, lines = [request.orders[place] for place in places], (line.id for line in request.plant.machines)
    products, makes = np.unique(np.array([order.makes for order in orders], object), return_inverse=True)
    works = dict(zip(lines, run_times(request).duration[:, places], strict=True))
    return _FreeOrders(products, makes, works, np.array([order.release for order in orders], np.float64))


def _with_free_work_before(request: LineRequest, block: Block) -> Block:
    """Among the fixed runs alone. A pin's changeover may be shorter from a free run, which is for a search to find."""
    if not block.changeover or fits_after(request, block, block.free, block.changeover):
        return block
    return block._replace(changeover=0.0, begins=block.run.start) if has_room_before(request, block) else block


def _on(value: float | dict[str, float] | None, line: str, default: float) -> float:
    if isinstance(value, dict):
        return value.get(line, default)
    return default if value is None else value


def _check_run(audit: Audit, block: Block, *, is_fixed: bool) -> None:
    line, order, run = block.line, block.order, block.run
    largest = min(order.quantity, order.max_batch or order.quantity)
    if not order.may_use(line.id):
        audit.fail("machine_not_allowed", f"order {order.id} may not use {line.id}", [order.id], line.id)
    elif not 1 <= run.batch_size <= largest:
        detail = f"order {order.id} runs in batches of {run.batch_size}, but they must hold 1 to {largest}"
        audit.fail("batch_size", detail, [order.id], line.id)
    elif not block.is_fact and not audit.lasts(
        line.id, run.start, run.end, takes := run_time(order, line.id, run.batch_size)
    ):
        detail = (
            f"order {order.id} runs for {number(audit.hours[line.id].worked(run.start, run.end))}, "
            f"but takes {number(takes)} on {line.id} in batches of {run.batch_size}"
        )
        audit.fail("duration", detail, [order.id], line.id)
    if block.is_fact:
        audit.fact(line.id, run.start, run.end, [order.id])
    else:
        audit.released(order.id, order.release, run.start)
        audit.work(line.id, run.start, run.end, [order.id], block.changeover, is_pin=is_fixed)


def _check_succession(audit: Audit, before: Block, block: Block) -> None:
    line, first, second = block.line.id, before.order, block.order
    free, start, both = before.run.end, block.run.start, [first.id, second.id]
    if exceeds(free, start):
        detail = f"{line} starts {second.id} at {number(start)}, but runs {first.id} until {number(free)}"
        audit.fail("overlap", detail, both, line)
    elif exceeds(free, block.begins):
        detail = (
            f"{line} has {number(audit.hours[line].worked(free, start))} between {first.id} and {second.id}, "
            f"but the changeover from {block.product_before} to {second.makes} takes {number(block.changeover)}"
        )
        audit.fail("changeover", detail, both, line)


def _check_uninterrupted(audit: Audit, pin: Block, free: Iterator[Block]) -> None:
    if (first := next(free, None)) and exceeds(pin.run.start, first.run.start):
        detail = (
            f"{pin.line.id} starts {first.order.id} at {number(first.run.start)}, "
            f"but has been changing over for {pin.order.id} since {number(pin.begins)}"
        )
        audit.fail("changeover", detail, [first.order.id, pin.order.id], pin.line.id)


def _check_ranks(audit: Audit, before: Block, block: Block) -> None:
    line, first, second = block.line.id, before.order, block.order
    earlier, later = _on(first.rank, line, 0.0), _on(second.rank, line, 0.0)
    if earlier > later:
        detail = f"{line} runs {first.id} (rank {number(earlier)}) before {second.id} (rank {number(later)})"
        audit.fail("rank", detail, [first.id, second.id], line)
