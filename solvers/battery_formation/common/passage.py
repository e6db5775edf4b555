"""A batch of a schedule, read against its request: what it holds, and when each stage ends."""

from collections.abc import Iterator
from typing import NamedTuple

from solvers.battery_formation.schema import (
    FormationBatch,
    FormationFamily,
    FormationOrder,
    FormationRequest,
    FormationSchedule,
)


class Passage(NamedTuple):
    batch: FormationBatch
    lines: list[tuple[FormationOrder, int]]
    """The contents, less any order that the request lacks."""
    orders: list[str]
    family: FormationFamily
    """That of the first line."""
    units: int
    filled: float
    charged: float
    finished: float


def passages(request: FormationRequest, schedule: FormationSchedule) -> Iterator[Passage]:
    """One for each batch that holds a known order."""
    orders = {order.id: order for order in request.orders}
    families = request.plant.family_by_type()
    for batch in schedule.batches:
        if lines := [(orders[line.order], line.quantity) for line in batch.contents if line.order in orders]:
            family, units = families[lines[0][0].type], sum([quantity for _, quantity in lines])
            yield Passage(
                batch,
                lines,
                list({order.id: None for order, _ in lines}),
                family,
                units,
                batch.fill_start + units * family.fill_time,
                batch.charge_start + family.charge_time,
                batch.finish_start + units * family.finish_time,
            )
