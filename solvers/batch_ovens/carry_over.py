"""What becomes of an oven's batches in a replan."""

from typing import Any

from solvers.batch_ovens.schema import OvenBatch
from solvers.core.replan.in_sequence import InSequence


class OvenCarryOver(InSequence):
    def length(self, entry: OvenBatch, orders: dict[str, Any]) -> float:
        return max(orders[name].duration for name in entry.orders)

    def without(self, entry: OvenBatch, orders: set[str]) -> OvenBatch | None:
        rest = [name for name in entry.orders if name not in orders]
        return entry.model_copy(update={"orders": rest}) if rest else None


CARRY_OVER = OvenCarryOver
