"""What the operations, the chart and every export are made from."""

from dataclasses import dataclass
from functools import cached_property

from solvers.core.check.gantt import Span
from solvers.core.check.judging import objective_name, objective_unit
from solvers.core.model import AnyModel
from solvers.core.output.dates import Dates
from solvers.core.request.envelope import Request
from solvers.core.request.parsing import parse_schedule
from solvers.core.request.schedules import Schedule
from solvers.core.result import Result
from solvers.core.time.clock import Clock


@dataclass(frozen=True)
class Plan:
    model: AnyModel
    request: Request
    result: Result

    @property
    def title(self) -> str:
        return self.request.name or self.model.title

    @property
    def clock(self) -> Clock:
        return self.request.time.clock

    @property
    def cycle_time(self) -> float | None:
        """Of a plan that repeats. All its spans start within the first cycle."""
        return self.result.schedule.get("cycle_time")

    @property
    def objective(self) -> tuple[str, str]:
        """Its name and unit, which an older result does not hold."""
        return objective_name(self.request), objective_unit(self.model, self.request)

    @cached_property
    def dates(self) -> Dates:
        return Dates(self.clock)

    @cached_property
    def groups(self) -> dict[str, str]:
        """Each machine's stage, or what the model calls its machines, in the order of the chart's rows."""
        return {machine.id: group for _, group, machine in self.request.placed_machines()}

    @cached_property
    def schedule(self) -> Schedule:
        return parse_schedule(self.model, self.request, self.result.schedule)

    @cached_property
    def spans(self) -> list[Span]:
        return list(self.model.spans(self.request, self.schedule))

    @cached_property
    def begin(self) -> float:
        """Where its chart begins: at `time.now`, or with the first fixed work if that is earlier."""
        return min([self.request.time.now, *(span.start for span in self.spans if self.request.fixed_entries)])

    @cached_property
    def end(self) -> float:
        return max((span.end for span in self.spans), default=0.0)
