"""The pass that takes fixed work out of a request before a solve, and puts it back after.

To a search, work at the head of a machine is a later `available_from`, and a pin is a window in which the machine
is `taken`. A model whose search places some fixed work itself leaves that in the request.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, Generic, TypeVar

from solvers.core.faults import Path
from solvers.core.request.envelope import Machine, Request
from solvers.core.request.schedules import Entry, Schedule

R = TypeVar("R", bound=Request)
S = TypeVar("S", bound=Schedule)


@dataclass(frozen=True)
class FreePart(Generic[R, S]):
    """What is left to plan. A model with batches overrides the two methods."""

    request: R
    """The checker must pass a schedule for it exactly when it passes that schedule, put back, for the whole."""
    taken_out: Sequence[Entry] = ()
    cost: float = 0.0
    """The whole's objective less the free part's, which is the same for every schedule."""
    stand_in: str | None = None
    """The id of an order of no length or weight, which is released as the last work taken out ends. It shows a search
    that the makespan is no less."""

    def put_back(self, schedule: S) -> S:
        if not self.taken_out:
            return schedule
        real = (entry for entry in schedule.entries if self.stand_in is None or self.stand_in not in entry.order_ids)
        return schedule.with_entries([*self.taken_out, *real])

    def take_out(self, schedule: S) -> S:
        """Of any schedule, however wrong."""
        gone = self.operations_taken_out
        return schedule.with_entries(
            entry for entry in schedule.entries if not any(visit[:2] in gone for visit in entry.visits())
        )

    @cached_property
    def operations_taken_out(self) -> set[tuple[str, int | str]]:
        return {visit[:2] for entry in self.taken_out for visit in entry.visits()}


def unused_id(request: Request) -> str:
    used = {order.id for order in request.orders}
    return next(name for number in count() if (name := f"(end of fixed work {number})") not in used)


def with_machines(request: R, change: Callable[[Any], dict[str, Any]]) -> R:
    """A copy in which each machine has the fields that `change` gives for it, and is available no sooner than now."""
    plant = request.plant
    for path, machine in request.machines():
        changed: Machine = machine.model_copy(update=change(machine))
        changed.available_from = max(changed.available_from, request.time.now)
        plant = _replaced(plant, path[1:], changed)
    return request.changed(plant=plant)


def from_now(request: R) -> R:
    """The same, with no machine available before `time.now`."""
    return with_machines(request, lambda machine: {}) if request.time.now else request


def _replaced(whole: Any, path: Path, part: Machine) -> Any:
    if not path:
        return part
    if isinstance(step := path[0], int):
        return [*whole[:step], _replaced(whole[step], path[1:], part), *whole[step + 1 :]]
    return whole.model_copy(update={step: _replaced(getattr(whole, step), path[1:], part)})
