"""A machine as a pass through the plan finds it: when it is free, and what it is set up for."""

import math
from collections import deque
from typing import Any

from solvers.core.check.changeovers import set_up_after_fact
from solvers.core.replan.situation import Situation
from solvers.core.replan.work import Work
from solvers.core.request.changeovers import ChangeoverMachine
from solvers.core.tolerance import differs, exceeds


class Lane:
    """It keeps the next request's `initial_product` up to date."""

    def __init__(self, situation: Situation, machine: Any, before: Any) -> None:
        """`before` is the machine in the old request, if that had it."""
        self._situation, self._machine, self._before = situation, machine, before
        self.free = -math.inf
        self.last: Work | None = None
        self.is_late = False
        """Whether `last` ends later than the plan expected the machine to be free."""
        self.has_gap = False
        """Whether free work may come between `last` and the next fixed work, whose changeover is then unknown."""
        self.given: deque[Work] = deque()
        """The body's entries that lie ahead, by start."""
        self._product: str | None = None
        if isinstance(machine, ChangeoverMachine):
            # A new plant's `initial_product` is out of date once a plan has been followed.
            carried = before.initial_product if before and situation.old.time.now else None
            self._product = carried or machine.initial_product
            self._post_product()

    def changeover(self, work: Work, after: Work | None = None) -> float:
        """Before the work, if it comes next, or directly after another."""
        before = self._makes(after) if after else None if self.has_gap else self._product
        return self._situation.new.plant.changeover(self._machine, before, self._makes(work)) if before else 0.0

    def take(self, work: Work) -> None:
        planned, end = work.planned, work.entry.end
        is_as_planned = planned is not None and planned.machine == self._machine.id and not exceeds(end, planned.end)
        self.is_late = not is_as_planned or differs(planned.start, work.start) or (self.is_late and self.free > end)
        self.free, self.last, self.has_gap = max(self.free, end), work, False
        self.set_up_for(work)

    def take_given(self) -> None:
        self.take(self.given.popleft())

    def hold_until(self, instant: float) -> None:
        """For what is not in the next plan, and so holds the machine until now at most."""
        self.free = max(self.free, min(instant, self._situation.now))

    def set_up_for(self, work: Work) -> None:
        situation, then = self._situation, self._situation.old.time.now
        if (product := self._makes(work)) is None:
            return
        was_fact = work.given is None and exceeds(then, work.start)
        self._product = set_up_after_fact(self._before, product, work.entry.end, then) if was_fact else product
        if situation.is_past(work.start) or not exceeds(work.entry.end, situation.now):
            self._post_product()

    def _post_product(self) -> None:
        if self._product is not None:
            self._situation.machine_fields[self._machine.id]["initial_product"] = self._product

    def _makes(self, work: Work) -> str | None:
        has_products = isinstance(self._machine, ChangeoverMachine)
        return self._situation.book.lots[work.orders[0]].makes if has_products else None


def lanes_of(situation: Situation) -> dict[str, Lane]:
    """By machine of the new plant."""
    before = {machine.id: machine for _, machine in situation.old.machines()}
    return {name: Lane(situation, machine, before.get(name)) for name, machine in situation.machines.items()}
