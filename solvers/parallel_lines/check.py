"""The rules of `parallel_lines`."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from solvers.core.check.audit import (
    DUE_DATE_KPIS,
    MACHINE_TIME_KPI,
    UTILISATION_KPIS,
    Audit,
    due_date_kpis,
    objective_of,
    outcomes,
)
from solvers.core.check.changeovers import CHANGEOVER_KPIS, changeover_kpis, table_warnings
from solvers.core.check.hours import hours_of
from solvers.core.check.verdict import Kpis, Verdict
from solvers.core.tolerance import exceeds
from solvers.core.wording import number
from solvers.parallel_lines.schema import Line, LineOrder, LineRequest, LineRun, LineSchedule

KPIS = {
    **DUE_DATE_KPIS,
    **CHANGEOVER_KPIS,
    **MACHINE_TIME_KPI,
    **UTILISATION_KPIS,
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


def blocks_by_line(request: LineRequest, schedule: LineSchedule) -> Iterator[list[Block]]:
    """Each line's blocks in time order, leaving out runs of unknown orders or machines."""
    orders = {order.id: order for order in request.orders}
    runs = defaultdict(list)
    for run in schedule.runs:
        if run.order in orders:
            runs[run.machine].append(run)
    for line in request.plant.machines:
        blocks, product, hours = [], line.initial_product, hours_of(request)[line.id]
        # By midpoint, so that a run of no length sorts rightly beside one that starts a rounding error sooner.
        for run in sorted(runs[line.id], key=lambda run: run.start + run.end):
            order = orders[run.order]
            changeover = request.plant.changeover(line, product, order.makes)
            blocks.append(Block(line, order, run, product, changeover, hours.begins(run.start, changeover)))
            product = order.makes
        yield blocks


def check(request: LineRequest, schedule: LineSchedule) -> Verdict:
    audit = Audit(request)
    audit.each_once((order.id for order in request.orders), (run.order for run in schedule.runs))
    known = {line.id for line in request.plant.machines}
    for run in schedule.runs:
        if run.machine not in known:
            audit.fail("unknown_machine", f"the plant has no machine {run.machine}", [run.order], run.machine)
    lines = list(blocks_by_line(request, schedule))
    for blocks in lines:
        for before, block in zip([None, *blocks], blocks, strict=False):
            _check_run(audit, block)
            if before:
                _check_succession(audit, before, block)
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


def _on(value: float | dict[str, float] | None, line: str, default: float) -> float:
    if isinstance(value, dict):
        return value.get(line, default)
    return default if value is None else value


def _check_run(audit: Audit, block: Block) -> None:
    line, order, run = block.line, block.order, block.run
    largest = min(order.quantity, order.max_batch or order.quantity)
    if not order.may_use(line.id):
        audit.fail("machine_not_allowed", f"order {order.id} may not use {line.id}", [order.id], line.id)
    elif not 1 <= run.batch_size <= largest:
        detail = f"order {order.id} runs in batches of {run.batch_size}, but they must hold 1 to {largest}"
        audit.fail("batch_size", detail, [order.id], line.id)
    elif not audit.lasts(line.id, run.start, run.end, takes := run_time(order, line.id, run.batch_size)):
        detail = (
            f"order {order.id} runs for {number(audit.hours[line.id].worked(run.start, run.end))}, "
            f"but takes {number(takes)} on {line.id} in batches of {run.batch_size}"
        )
        audit.fail("duration", detail, [order.id], line.id)
    audit.released(order.id, order.release, run.start)
    audit.work(line.id, run.start, run.end, [order.id], block.changeover)


def _check_succession(audit: Audit, before: Block, block: Block) -> None:
    line, first, second = block.line.id, before.order, block.order
    free, start, both = before.run.end, block.run.start, [first.id, second.id]
    if exceeds(free, start):
        detail = f"{line} starts {second.id} at {number(start)}, but runs {first.id} until {number(free)}"
        audit.fail("overlap", detail, both, line)
    elif exceeds(free, block.begins):
        detail = (
            f"{line} has {number(audit.hours[line].worked(free, start))} between {first.id} and {second.id}, "
            f"but the changeover from {first.makes} to {second.makes} takes {number(block.changeover)}"
        )
        audit.fail("changeover", detail, both, line)
    earlier, later = _on(first.rank, line, 0.0), _on(second.rank, line, 0.0)
    if earlier > later:
        detail = f"{line} runs {first.id} (rank {number(earlier)}) before {second.id} (rank {number(later)})"
        audit.fail("rank", detail, both, line)
