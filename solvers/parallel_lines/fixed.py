"""Fixed runs. Those at the head of a line are taken out. A later pin stays, as an order that the search sequences."""

from itertools import takewhile
from typing import Any

from solvers.core.check.audit import cost_besides_makespan, due_date_kpis
from solvers.core.check.hours import hours_of
from solvers.core.request.envelope import KeptWindow
from solvers.core.request.free_part import FreePart, unused_id, with_machines
from solvers.parallel_lines.arrays.batches import run_times
from solvers.parallel_lines.check import Block, blocks_by_line, has_room_before, is_under_way, run_time
from solvers.parallel_lines.schema import Line, LineOrder, LineRequest, LineSchedule

BEFORE_EVERY_RANK = -1e300


def fill_in(request: LineRequest) -> None:
    orders = {order.id: index for index, order in enumerate(request.orders)}
    lines = {line.id: index for index, line in enumerate(request.plant.machines)}
    for run in request.fixed_entries:
        if run.batch_size is None:
            run.batch_size = int(run_times(request).batch_size[lines[run.machine], orders[run.order]])
        if run.end is None:
            work = run_time(request.orders[orders[run.order]], run.machine, max(1, run.batch_size))
            run.end = hours_of(request)[run.machine].ends(run.start, work)


def free_part(request: LineRequest) -> FreePart[LineRequest, LineSchedule]:
    if request.fixed is None or not request.fixed.runs:
        return FreePart(with_machines(request, lambda line: {}))
    by_line = list(blocks_by_line(request, request.fixed))
    heads = [block for blocks in by_line for block in takewhile(lambda each: _is_next(request, each), blocks)]
    last_on, gone = {block.line.id: block for block in heads}, {block.order.id for block in heads}
    pins = {block.order.id: block for blocks in by_line for block in blocks if block.order.id not in gone}

    def after_head(line: Line) -> dict[str, Any]:
        if (last := last_on.get(line.id)) is None:
            return {}
        return {"available_from": max(line.available_from, last.run.end), "initial_product": last.product_after}

    orders = [_as_pin(pins[o.id]) if o.id in pins else o for o in request.orders if o.id not in gone]
    fixed = request.fixed.with_entries(block.run for block in pins.values())
    free = with_machines(request, after_head).changed(fixed=fixed, orders=orders)
    kpis = due_date_kpis(request.orders, {run.order: run.end for run in request.fixed.runs})
    kpis["changeover_time"] = sum(block.changeover for block in heads)
    kpis["machine_time"] = sum(_work(request, block) for block in heads)
    cost, stand_in = cost_besides_makespan(request, kpis), None
    if not orders:
        cost += request.minimised().get("makespan", 0.0) * kpis["makespan"]
    elif heads and (last := max(heads, key=lambda block: block.run.end)).run.end > _least_makespan(free):
        stand_in = unused_id(request)
        free = _with_stand_in(free, stand_in, last)
    return FreePart(free, [block.run for block in heads], cost, stand_in)


def _is_next(request: LineRequest, block: Block) -> bool:
    """Whether no free run comes between this fixed one and the one before."""
    return block.is_fact or is_under_way(request, block) or not has_room_before(request, block)


def _work(request: LineRequest, block: Block) -> float:
    return hours_of(request)[block.line.id].worked(block.run.start, block.run.end)


def _as_pin(block: Block) -> LineOrder:
    """One batch on one line, released at its start. What it costs is the same in every plan, and is left out."""
    run, as_one_batch = block.run, {"quantity": block.run.batch_size, "max_batch": None, "full_batch_unit_time": None}
    work = run_time(block.order, run.machine, run.batch_size)
    placed = {"unit_time": {run.machine: 0.0}, "batch_time": work, "release": run.start}
    return block.order.model_copy(update={**as_one_batch, **placed, "due": None, "weight": 0.0})


def _least_makespan(free: LineRequest) -> float:
    lines, shortest = free.plant.machines, run_times(free).duration.min(axis=0)
    shared_out = min(line.available_from for line in lines) + float(shortest.sum()) / len(lines)
    return max([shared_out, *(run.end for run in free.fixed_entries)])


def _with_stand_in(free: LineRequest, name: str, last: Block) -> LineRequest:
    """It runs first on the line whose head ends last, so it changes no changeover."""
    line, end = next(each for each in free.plant.machines if each.id == last.line.id), last.run.end
    if line.available_from > end:
        line.taken, line.available_from = [KeptWindow(end, line.available_from)], end
    nothing: dict[str, Any] = {"unit_time": {line.id: 0.0}, "weight": 0.0, "rank": BEFORE_EVERY_RANK}
    order = LineOrder.model_construct(id=name, product=line.initial_product, **nothing)
    return free.changed(orders=[*free.orders, order])
