"""How each late order went through the plant, and how it would have gone alone."""

from collections.abc import Iterator, Mapping

import numpy as np

from solvers.core.check.hours import hours_of
from solvers.core.check.lateness import Trace, Wait
from solvers.core.request.free_part import with_machines
from solvers.core.time.calendar import Calendar
from solvers.core.time.horizon import horizon_of, plant_calendars
from solvers.core.tolerance import EPS, differs
from solvers.parallel_lines.arrays.batches import Array, run_times
from solvers.parallel_lines.check import Block, blocks_by_line
from solvers.parallel_lines.schema import Line, LineRequest, LineSchedule


def traces(request: LineRequest, schedule: LineSchedule, late: list[int]) -> Iterator[Trace]:
    """Alone, an order runs in its best batch size, after the changeover from `initial_product`, on the line
    where it then ends soonest. If that changeover fits no shift with it, another order is taken to have made it."""
    request = _set_up_as_now(request)
    lines, orders = request.plant.machines, [request.orders[index] for index in late]
    end = max(run.end for run in schedule.runs)
    calendars, horizon, hours = plant_calendars(request, end), horizon_of(request, end), hours_of(request)
    alone = _alone(request, calendars, late, with_run=True)
    if (never := alone[:, 0] > horizon).any():
        alone[never] = _alone(request, calendars, late, with_run=False)[never]
    placed = {
        block.order.id: (before, block)
        for blocks in blocks_by_line(request, schedule)
        for before, block in zip([None, *blocks], blocks, strict=False)
    }
    for order, (soonest, start, changeover, place, always_open, work) in zip(orders, alone.tolist(), strict=True):
        (before, block), best = placed[order.id], lines[int(place)]
        wait = _wait(request, before, block, calendars[block.line.id], horizon)
        # What else it lost comes of not running on its best line, so look at what that line was doing.
        elsewhere = block.run.end - soonest - (wait.end - wait.start) if block.line is not best else 0.0
        begins = hours[best.id].begins(start, changeover)
        yield Trace(soonest, always_open, work, best.id, [wait, Wait(best.id, begins, begins + elsewhere)])


def _set_up_as_now(request: LineRequest) -> LineRequest:
    """With the product that its facts leave on each line as `initial_product`."""
    blocks = (block for each in blocks_by_line(request, request.fixed) for block in each) if request.fixed else ()
    products = {block.line.id: block.product_after for block in blocks if block.is_fact}
    if not products:
        return request
    return with_machines(request, lambda line: {"initial_product": products.get(line.id, line.initial_product)})


def _alone(request: LineRequest, calendars: Mapping[str, Calendar], late: list[int], *, with_run: bool) -> Array:
    """A row for each order: its end, start, changeover and line, and `without_downtime` and `own_work` of `Trace`."""
    orders = [request.orders[index] for index in late]
    release = np.array([order.release for order in orders], np.float64)
    products, product = np.unique(np.array([order.makes for order in orders], object), return_inverse=True)
    places = {name: place for place, name in enumerate(products)}
    best, (without_downtime, own_work) = np.full((4, len(late)), np.inf), np.full((2, len(late)), np.inf)
    for index, line in enumerate(request.plant.machines):
        changeover, work = _first_changeovers(request, line, places)[product], run_times(request).duration[index, late]
        calendar = calendars[line.id]
        start, end = calendar.place_each(np.maximum(release, calendar.opens + changeover), work, with_run * changeover)
        best = np.where(end < best[0], [end, start, changeover, np.full(len(late), index)], best)
        np.minimum(without_downtime, np.maximum(release, changeover) + work, out=without_downtime)
        np.minimum(own_work, changeover + work, out=own_work)
    return np.column_stack([*best, without_downtime, own_work])


def _first_changeovers(request: LineRequest, line: Line, places: dict[str, int]) -> Array:
    """From the line's initial product to each of these."""
    plant, before = request.plant, line.initial_product
    if before is None:
        return np.zeros(len(places))
    times = np.full(len(places), plant.default_changeover, np.float64)
    row = plant.changeovers.get(before, {}) | line.changeovers.get(before, {}) | {before: 0.0}
    for after in row.keys() & places.keys():
        times[places[after]] = row[after]
    return times


def _wait(request: LineRequest, before: Block | None, block: Block, calendar: Calendar, horizon: float) -> Wait:
    """How much later it ran than it could have alone on its line. That includes a longer changeover."""
    order, line, run, hours = block.order, block.line, block.run, hours_of(request)[block.line.id]
    changeover = request.plant.changeover(line, line.initial_product, order.makes)
    start, end = calendar.place(order.release, work := hours.worked(run.start, run.end), changeover)
    if end > horizon:
        start, _ = calendar.place(max(order.release, calendar.opens + changeover), work)
    begins = hours.begins(start, changeover)
    lost = max(0.0, hours.begins(run.start, changeover) - begins)
    if before and not differs(before.run.end, block.begins):
        # Where only the changeover held it up, reach back into the run before, which is to blame for that.
        begins = min(begins, before.run.end - 3 * EPS)
    return Wait(line.id, begins, begins + lost)
