"""What the schedules of all models have in common, so that the core can fix, count and compare their work."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

from solvers.core.request.fields import Strict


class Visit(NamedTuple):
    """One order's work on one machine."""

    order: str
    step: int | str
    """Tells the order's operations apart. The parts of a split order share theirs."""
    machine: str
    """Empty where the plant has only one that the step can use, and the entry does not name it."""
    start: float

    @property
    def lane(self) -> str:
        """The machine, or a name for it that no id can have."""
        return self.machine or lane_of_step(self.step)


def lane_of_step(step: int | str) -> str:
    return f"\0{step}"


class Entry(Strict):
    """A batch, run or operation."""

    def visits(self) -> Iterable[Visit]:
        """The earliest first."""
        raise NotImplementedError

    @property
    def order_ids(self) -> list[str]:
        return list(dict.fromkeys(visit.order for visit in self.visits()))


class Schedule(Strict):
    """Its last field lists its entries."""

    @property
    def entries(self) -> Sequence[Any]:
        return getattr(self, self.entries_field())

    @classmethod
    def entries_field(cls) -> str:
        return next(reversed(cls.model_fields))

    def with_entries(self, entries: Iterable[Entry]) -> Self:
        return self.model_copy(update={self.entries_field(): list(entries)})
