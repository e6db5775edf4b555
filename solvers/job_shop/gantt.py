"""The Gantt bars of `job_shop`, one for each step and each changeover, and the load of its resources."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from solvers.core.check.gantt import ResourceLoad, Span
from solvers.job_shop.check.blocks import checked_layout
from solvers.job_shop.schema import ShopOrder, ShopRequest, ShopSchedule


def spans(request: ShopRequest, schedule: ShopSchedule) -> Iterator[Span]:
    describer = cache(lambda step: partial(_describe, step))
    for block in checked_layout(request, schedule).blocks:
        name, makes, row, step = block.name, block.order.makes, block.machine.id, block.operation.step
        start, changeover, names = block.start, block.changeover, [name]
        if changeover > 0:
            label = f"{block.product_before} → {makes}"
            yield Span(row, "setup", block.begins, start, label, names, hours=block.changeover_hours)
        label = name if makes == name else f"{name} {makes}"
        yield Span(
            row, "work", start, block.end, label, names, None, (), step, changeover, describer(step), block.hours
        )


def _describe(place: int, order: ShopOrder) -> dict[str, Any]:
    return {"product": order.makes, "step": place, "step_name": order.route[place].name}


def loads(request: ShopRequest, schedule: ShopSchedule) -> Iterator[ResourceLoad]:
    for load in checked_layout(request, schedule).loads.values() if request.plant.resources else ():
        resource, edges, held, absent = load.resource, load.edges, load.held, load.absent
        levels = np.column_stack([held, absent]).round(9)
        changes = np.flatnonzero(np.diff(levels, axis=0, prepend=-1).any(axis=1))
        ends = edges[np.append(changes[1:], len(held))] if len(held) else edges[:0]
        stretches = np.column_stack([edges[changes], ends, levels[changes]])
        yield ResourceLoad(resource, resource.capacity, stretches[stretches[:, 2:].any(axis=1)].tolist())
