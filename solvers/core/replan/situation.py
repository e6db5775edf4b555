"""What a model's `carry_over` knows of a replan, and may change."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from solvers.core.check.hours import Hours, hours_of
from solvers.core.replan.body import Replan
from solvers.core.replan.book import OrderBook
from solvers.core.replan.notes import Notes
from solvers.core.replan.work import Work
from solvers.core.time.windows import WindowSet, posted
from solvers.core.tolerance import EPS, exceeds
from solvers.core.wording import number


@dataclass
class Situation:
    old: Any
    """The request that was planned."""
    new: Any
    """The new plant with its downtime, at `now`. It has the orders that are known to be open, and no `fixed`."""
    body: Replan
    book: OrderBook
    notes: Notes
    works: list[Work] = field(default_factory=list)
    """The whole of the old plan, and the body's `fixed`, by start."""
    machine_fields: dict[str, dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))
    """By machine: what to post in place of its own, such as `available_from`."""

    @property
    def now(self) -> float:
        return self.body.now

    @cached_property
    def machines(self) -> dict[str, Any]:
        """Of the new plant."""
        return {machine.id: machine for _, machine in self.new.machines()}

    def fixed_works(self) -> list[Work]:
        """Those that would now go into `fixed`, by start."""
        return sorted((work for work in self.works if work.is_fixed and not work.is_gone), key=lambda work: work.start)

    def is_past(self, instant: float) -> bool:
        return exceeds(self.now, instant)

    def has_begun(self, work: Work) -> bool:
        return work.is_fixed and self.is_past(work.start)

    def at(self, instant: float) -> str:
        """For a warning: the date and time where the request has a start, and else the number."""
        moment = self.new.time.clock.date_time(instant)
        return f"{moment:%Y-%m-%d %H:%M}" if moment else number(instant)

    def is_hit(self, machine: str, start: float, end: float) -> bool:
        """Whether new downtime meets this stretch. Where both are over, the plan is taken as followed."""
        is_open = exceeds(end, self.now)
        return any(is_open or exceeds(last, self.now) for _, last in self.windows_met(machine, start, end))

    def resumed_end(
        self, machine: str, start: float, end: float, more: float = 0.0, hours: tuple[Hours, Hours] | None = None
    ) -> float:
        """When work that began so and was to end so does end, with the new plant's pauses and `more` work.

        `hours` are the old and the new, if they are not simply the machine's.
        """
        before, after = hours or (hours_of(self.old)[machine], hours_of(self.new)[machine])
        since = max(start, min([self.now, end, *(first for first, _ in self.windows_met(machine, start, end))]))
        return after.ends(since, max(0.0, before.worked(since, end) + more))

    def windows_met(self, machine: str, start: float, end: float) -> list[tuple[float, float]]:
        """The new downtime that this stretch runs into."""
        if (windows := self._new_windows.get(machine)) is None or not exceeds(end, start):
            return []
        met = slice(bisect_right(windows.end, start + EPS), bisect_left(windows.start, end - EPS))
        return list(zip(windows.start[met].tolist(), windows.end[met].tolist(), strict=True))

    @cached_property
    def _new_windows(self) -> dict[str, WindowSet]:
        """By machine: those of the body's downtime and plant that the old request lacked."""
        known = {machine.id: machine.downtime for _, machine in self.old.machines()}
        new = {name: set(each.downtime).difference(known.get(name, ())) for name, each in self.machines.items()}
        return {name: posted(list(windows)) for name, windows in new.items() if windows}
