"""The Gantt bars of `job_shop`, one for each step and each changeover, and the load of its resources."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from solvers.core.check.gantt import ResourceLoad, Span
from solvers.job_shop.check.blocks import checked_blocks
from solvers.job_shop.check.resources import holds_by_resource, load_of
from solvers.job_shop.schema import ShopOrder, ShopRequest, ShopSchedule


def spans(request: ShopRequest, schedule: ShopSchedule) -> Iterator[Span]:
    for block in chain.from_iterable(checked_blocks(request, schedule)):
        order, operation, changeover = block.order, block.operation, block.changeover
        row, start, names = operation.machine, operation.start, [order.id]
        if changeover > 0:
            label = f"{block.product_before} → {order.makes}"
            yield Span(row, "setup", block.begins, start, label, names, hours=block.changeover_hours)
        label = order.id if order.makes == order.id else f"{order.id} {order.makes}"
        describe = partial(_describe, step := operation.step)
        yield Span(row, "work", start, operation.end, label, names, None, (), step, changeover, describe, block.hours)


def _describe(place: int, order: ShopOrder) -> dict[str, Any]:
    return {"product": order.makes, "step": place, "step_name": order.route[place].name}


def loads(request: ShopRequest, schedule: ShopSchedule) -> Iterator[ResourceLoad]:
    plant = request.plant
    holds = holds_by_resource(plant, chain.from_iterable(checked_blocks(request, schedule) if plant.resources else ()))
    for resource in plant.resources:
        edges, held, absent = load_of(resource, holds[resource.id])
        levels = np.column_stack([held, absent]).round(9)
        changes = np.flatnonzero(np.diff(levels, axis=0, prepend=-1).any(axis=1))
        ends = edges[np.append(changes[1:], len(held))] if len(held) else edges[:0]
        stretches = np.column_stack([edges[changes], ends, levels[changes]])
        yield ResourceLoad(resource, resource.capacity, stretches[stretches[:, 2:].any(axis=1)].tolist())
