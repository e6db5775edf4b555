"""What a model's `carry_over` knows of a replan, and may change."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from solvers.core.check.hours import Hours, hours_of
from solvers.core.replan.body import Replan
from solvers.core.replan.book import OrderBook
from solvers.core.replan.notes import Notes
from solvers.core.replan.work import Work
from solvers.core.request.envelope import Window
from solvers.core.tolerance import exceeds
from solvers.core.wording import number


@dataclass
class Situation:
    old: Any
    """The request that was planned."""
    new: Any
    """The new plant with its downtime, at `now`. It has the orders that the old plan leaves open, and no `fixed`."""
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
        if any(is_open or exceeds(window.end, self.now) for window in self._windows_met(machine, start, end)):
            return True
        if not (is_open and self.body.plant):
            return False
        since, before = max(start, self.now), hours_of(self.old).get(machine)
        return hours_of(self.new)[machine].meets_downtime(since, end) and not (
            before and before.meets_downtime(since, end)
        )

    def resumed_end(
        self, machine: str, start: float, end: float, more: float = 0.0, hours: tuple[Hours, Hours] | None = None
    ) -> float:
        """When work that began so and was to end so does end, with the new plant's pauses and `more` work.

        `hours` are the old and the new, if they are not simply the machine's.
        """
        before, after = hours or (hours_of(self.old)[machine], hours_of(self.new)[machine])
        since = max(start, min([self.now, end, *(window.start for window in self._windows_met(machine, start, end))]))
        return after.ends(since, max(0.0, before.worked(since, end) + more))

    def _windows_met(self, machine: str, start: float, end: float) -> Iterable[Window]:
        windows = self._new_windows.get(machine, ())
        if not (windows and hours_of(self.new)[machine].meets_downtime(start, end)):
            return ()
        return (each for each in windows if exceeds(min(each.end, end), max(each.start, start)))

    @cached_property
    def _new_windows(self) -> dict[str, list[Window]]:
        """Those of the body, but for any that the old request had."""
        known = {(machine.id, *window) for _, machine in self.old.machines() for window in machine.downtime}
        windows: dict[str, list[Window]] = defaultdict(list)
        for window in self.body.downtime:
            if (window.machine, window.start, window.end) not in known:
                windows[window.machine].append(window)
        return windows
