"""One entry of a plan, on its way into the next."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from solvers.core.wording import listed


class Made(NamedTuple):
    """One item of the body's `progress`."""

    place: int
    order: str
    done: float
    quantity: float

    @property
    def share_left(self) -> float:
        return max(0.0, 1 - self.done / self.quantity)


@dataclass(eq=False)
class Work:
    entry: Any
    """As it stands now. Replace it with a copy to change it."""
    planned: Any
    """As the old plan had it; None if that had no such work."""
    is_fixed: bool
    """It has begun, or is frozen, pinned or given, and has not been freed."""
    is_pinned: bool = False
    """Only a pin of the old request holds it."""
    begins: float = math.inf
    """When the plan had it begin, with any changeover."""
    given: int | None = None
    """Its place in the body's `fixed`."""
    has_given_end: bool = False
    progress: list[Made] = field(default_factory=list)
    is_gone: bool = False
    """It is in neither `fixed` nor `start_from`. If it `is_fixed` all the same, it was done."""

    @property
    def orders(self) -> list[str]:
        return self.entry.order_ids

    @property
    def start(self) -> float:
        return min(visit.start for visit in self.entry.visits())

    @property
    def machines(self) -> list[str]:
        """Those that its entry names."""
        return list(dict.fromkeys(visit.machine for visit in self.entry.visits() if visit.machine))

    @property
    def name(self) -> str:
        return listed(self.orders)

    def change(self, **fields: Any) -> None:
        self.entry = self.entry.model_copy(update=fields)
