"""What the CP-SAT models share."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

Data = dict[str, Any]
Value = Callable[[Any], int]

WEIGHT_SCALE = 100


class Model(cp_model.CpModel):
    def __init__(self, horizon: float) -> None:
        super().__init__()
        self.horizon = int(horizon)
        self.unit = 1.0
        """What one unit of the model's objective is worth in the problem's."""

    def time(self, earliest: int = 0) -> cp_model.IntVar:
        return self.new_int_var(earliest, self.horizon, "")

    def flag(self) -> cp_model.IntVar:
        return self.new_bool_var("")

    def span(self, start: Any, end: Any, present: Any) -> cp_model.IntervalVar:
        return self.new_optional_interval_var(start, self.time(), end, present, "")

    def block(self, start: Any, length: int, present: Any) -> cp_model.IntervalVar:
        return self.new_optional_fixed_size_interval_var(start, length, present, "")

    def work(self, machine: Data, intervals: list[cp_model.IntervalVar]) -> None:
        """Keep the intervals apart from each other and from the machine's closed hours."""
        closed = [[-1, machine.get("available_from", 0)]]
        for start, end in sorted((window["start"], window["end"]) for window in machine.get("downtime", [])):
            if start < closed[-1][1]:
                closed[-1][1] = max(closed[-1][1], end)
            else:
                closed.append([start, end])
        self.add_no_overlap(intervals + [self.block(start, end - start, True) for start, end in closed])

    def minimize_makespan(self, ends: Sequence[Any]) -> None:
        makespan = self.time()
        self.add_max_equality(makespan, ends)
        self.minimize(makespan)

    def minimize_tardiness(self, orders: list[Data], ends: Sequence[Any]) -> None:
        late = [self.time() for _ in ends]
        for order, end, tardiness in zip(orders, ends, late, strict=True):
            self.add(tardiness >= end - order["due"])
        weights = [round(WEIGHT_SCALE * order.get("weight", 1)) for order in orders]
        self.minimize(cp_model.LinearExpr.weighted_sum(late, weights))
        self.unit = 1 / WEIGHT_SCALE


class Peer(NamedTuple):
    model: Model
    read: Callable[[Value], Data]
    """Makes the schedule out of the solver's values."""
    hint: Callable[[Data], None] | None
    """Hints at the decisions of a schedule, for CP-SAT to start from."""
    needs_start: bool
    """Whether the plant is too large for CP-SAT to find a first schedule by itself."""
    complete: bool = True
    """Whether the model holds every schedule of the problem, so that its bound is one for the problem too."""


def on(value: Any, machine: str) -> Any:
    """Read a field that is one number for all machines, or a map by machine."""
    return value.get(machine) if isinstance(value, dict) else value


def has_due_dates(problem: Data) -> bool:
    return problem.get("objective") == "weighted_tardiness"


def last_closed(machines: list[Data]) -> int:
    """The instant from which every machine is open for good."""
    opens = [machine.get("available_from", 0) for machine in machines]
    return max(opens + [window["end"] for machine in machines for window in machine.get("downtime", [])])
