"""Why an order is late. A model traces where the order waited; this module finds whose fault that was."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import accumulate
from typing import Literal, NamedTuple

from solvers.core.check.fixed import FixedWork, fixed_work_of
from solvers.core.check.gantt import Span
from solvers.core.check.hours import hours_of
from solvers.core.check.verdict import OrderOutcome, Why
from solvers.core.request.envelope import Request
from solvers.core.time.horizon import plant_calendars
from solvers.core.tolerance import EPS, exceeds
from solvers.core.wording import listed

MAX_BEHIND = 10


class Wait(NamedTuple):
    """The order could have begun on `machine` at `start`, its calendar considered, and began at `end`."""

    machine: str
    start: float
    end: float
    group_ready: float = -math.inf
    """When the last of its batch or cast was ready. The machine's idle time until then is their doing."""
    awaited: Sequence[str] = ()


class Lengthening(NamedTuple):
    """Time that the order lost on `machine` to the work of others in its batch or cast."""

    machine: str
    lost: float
    orders: Sequence[str]


class Loss(NamedTuple):
    """Time that an order lost at `machine`, and to whom."""

    time: float
    cause: Literal["capacity", "grouped", "held", "resource", "predecessor"]
    machine: str
    orders: Sequence[str]
    closed: float = 0.0
    """How long the machine was closed meanwhile."""
    resource: str | None = None


class Trace(NamedTuple):
    """One late order's way through the plant."""

    earliest: float
    """Its completion alone in the plant."""
    without_downtime: float
    """The same if every machine were always available."""
    own_work: float
    """The same if it were also released at 0."""
    machine: str
    """Where it would complete alone."""
    waits: Sequence[Wait]
    lengthenings: Sequence[Lengthening] = ()
    losses: Sequence[Loss] = ()
    """Those whose cause the model has found itself, since a machine's own past does not show it."""


class Timeline:
    """Sorted stretches that do not overlap, with running totals."""

    def __init__(self, stretches: Iterable[tuple[float, float, Sequence[str]]]) -> None:
        self.stretches: list[tuple[float, float, Sequence[str]]] = []
        for each in sorted(stretches, key=lambda each: each[:2]):
            # Work of no length counts, as it can cause a changeover, unless it lies inside other work.
            if not self.stretches or each[1] >= self.stretches[-1][1]:
                self.stretches.append(each)
        self._starts = [start for start, _, _ in self.stretches]
        self._ends = [end for _, end, _ in self.stretches]
        self._totals = [0.0, *accumulate(end - start for start, end, _ in self.stretches)]
        self._served = [order for _, _, orders in self.stretches for order in orders]
        self._first_served = [0, *accumulate(len(orders) for _, _, orders in self.stretches)]

    def last_served(self, start: float, end: float, but: str) -> list[str]:
        """The last few orders that the machine served in that time, in their order."""
        met = self.within(start, end)
        first, past, reach = self._first_served[met.start], self._first_served[met.stop], 2 * MAX_BEHIND
        while True:
            found = dict.fromkeys(self._served[max(first, past - reach) : past])
            found.pop(but, None)
            if len(found) >= MAX_BEHIND or past - reach <= first:
                return list(found)[-MAX_BEHIND:]
            reach *= 4

    def within(self, start: float, end: float) -> range:
        return range(bisect_right(self._ends, start), bisect_left(self._starts, end))

    def last_end(self, start: float, end: float) -> float:
        """Of the stretches in that time, but no later than its end. With none, its start."""
        met = self.within(start, end)
        return min(end, self._ends[met[-1]]) if met else start

    def covered(self, start: float, end: float) -> float:
        met = self.within(start, end)
        if not met or end <= start:
            return 0.0
        outside = max(0.0, start - self._starts[met[0]]) + max(0.0, self._ends[met[-1]] - end)
        return self._totals[met[-1] + 1] - self._totals[met[0]] - outside


class Explainer:
    """Explains the late orders of one valid schedule, each in time logarithmic in its size."""

    def __init__(self, request: Request, spans: Sequence[Span]) -> None:
        self._clock, self._now = request.time.clock, request.time.now
        self._spoken = cache(self._clock.spoken)
        rows = defaultdict(list)
        for span in spans:
            rows[span.row].append((span.start, span.end, span.orders))
        self._hours = hours_of(request)
        self._busy = {machine: Timeline(rows[machine]) for machine in self._hours}
        self._closures, self._has_crews = "downtime", any(request.other_calendar_keepers())
        self._fixed_on: dict[str, Timeline] = {}
        self._ends_fixed: dict[str, Span] = {}
        """By order, its last work if that is fixed."""
        if request.fixed_entries:
            self._note_fixed_work(fixed_work_of(request), spans)
        if any(hours.has_shifts for hours in self._hours.values()) or self._has_crews:
            has_downtime = any(each.down or each.opens for each in plant_calendars(request).values())
            self._closures = "closing time or downtime" if has_downtime else "closing time"

    def _note_fixed_work(self, fixed: FixedWork, spans: Sequence[Span]) -> None:
        work = sorted((span for span in spans if span.kind == "work"), key=lambda span: (span.end, span.step))
        last = {order: span for span in work for order in span.orders}
        self._ends_fixed = {order: span for order, span in last.items() if fixed.draws(span)}
        rows = defaultdict(list)
        for span in filter(fixed.draws, work):
            rows[span.row].append((span.start, span.end, span.orders))
        self._fixed_on = {machine: Timeline(stretches) for machine, stretches in rows.items()}

    def why_if_fixed(self, order: OrderOutcome) -> Why | None:
        """Such an order needs no trace, as no search had a say."""
        if (span := self._ends_fixed.get(order.id)) is None:
            return None
        assert order.lateness is not None
        how = "began" if exceeds(self._now, span.start) else "is fixed to start"
        text = f"Order {order.id} is {self._spoken(order.lateness)} late: its work on {span.row} {how} at"
        return Why(cause="fixed", machine=span.row, behind=[], text=f"{text} {self._instant(span.start)}.")

    def why(self, order: OrderOutcome, trace: Trace) -> Why:
        assert order.due is not None and order.lateness is not None
        opening = f"Order {order.id} is {self._spoken(order.lateness)} late"
        if exceeds(trace.earliest, order.due):
            text = f"{opening}. Even alone in the plant it would be done only at {self._instant(trace.earliest)}"
            text += f", {self._blame(order.due, trace)}."
            return Why(cause="impossible", machine=trace.machine, behind=[], text=text)
        losses = [*trace.losses, *(loss for wait in trace.waits for loss in self._losses(order.id, wait))]
        losses += (Loss(each.lost, "grouped", each.machine, each.orders) for each in trace.lengthenings)
        totals: dict[str, float] = defaultdict(float)
        for loss in losses:
            totals[loss.cause] += loss.time
        fallback = Loss(order.lateness, "held", trace.machine, ())
        worst = max(losses, key=lambda loss: (totals[loss.cause], loss.time), default=fallback)
        worst = worst if worst.time > EPS else fallback
        behind = list(worst.orders[:MAX_BEHIND])
        remarks = self._closing(worst, order, trace) + self._fixed_ahead(order, trace)
        text = f"{opening}: {self._told(worst)}.{remarks}"
        return Why(cause=worst.cause, machine=worst.machine, behind=behind, resource=worst.resource, text=text)

    def _fixed_ahead(self, order: OrderOutcome, trace: Trace) -> str:
        found: dict[str, None] = {}
        for loss in trace.losses:
            found |= dict.fromkeys(name for name in loss.orders if name in self._ends_fixed)
        for machine, start, end, *_ in trace.waits:
            if machine in self._fixed_on and end - start > EPS:
                found |= dict.fromkeys(self._fixed_on[machine].last_served(start + EPS, end - EPS, but=order.id))
        return f" Fixed work was in the way: {listed(found, most=3)}." if found else ""

    def _losses(self, order: str, wait: Wait) -> Iterator[Loss]:
        machine, start, end = wait.machine, wait.start, wait.end
        if end - start <= EPS:
            return
        busy = self._busy[machine]
        ahead = busy.last_served(start + EPS, end - EPS, but=order)
        taken = busy.covered(start, end) if ahead else 0.0
        ready = min(max(wait.group_ready, start), end)
        grouped = ready - start - (busy.covered(start, ready) if ahead and ready > start else 0.0)
        idle = end - start - taken - grouped
        # Downtime is no cause of its own here: alone, the order is on time. Whatever pushed it there is.
        pushed = min(idle, self._shut(machine, ready, end)) if taken + grouped > EPS else 0.0
        closed = end - start - self._hours[machine].open_between(start, end)
        if taken > 0:
            yield Loss(taken + pushed * (taken >= grouped), "capacity", machine, ahead, closed)
        if grouped > 0:
            yield Loss(grouped + pushed * (taken < grouped), "grouped", machine, wait.awaited, closed)
        if idle > pushed:
            yield Loss(idle - pushed, "held", machine, (), closed)

    def _shut(self, machine: str, start: float, end: float) -> float:
        """Closed time in a wait, and the open time before its last window if the machine stood idle into it."""
        hours = self._hours[machine]
        if not hours.ever_closes or (reopens := hours.last_opening(start, end)) is None:
            return 0.0
        reopens = min(end, reopens)
        return reopens - start - self._busy[machine].covered(start, reopens)

    def _blame(self, due: float, trace: Trace) -> str:
        if exceeds(trace.own_work, due):
            overdue = "it was overdue when the plan began and " if due < 0 else ""
            return f"because {overdue}its own work takes {self._spoken(trace.own_work)}"
        if exceeds(self._now + trace.own_work, due):
            return f"because the plan was made at {self._instant(self._now)}, with too little time left for its work"
        if exceeds(trace.without_downtime, due):
            return "because its release comes too late"
        needed = "a machine or resource" if self._has_crews else "a machine"
        return f"because of {self._closures}: {needed} that it needs is not available in time"

    def _closing(self, loss: Loss, order: OrderOutcome, trace: Trace) -> str:
        """Closed time within the wait, or for work that pauses, within the delay that the wait caused."""
        hours, closed = self._hours[loss.machine], loss.closed
        if hours.when_closed == "pause" and order.completion is not None and loss not in trace.losses:
            closed = order.completion - trace.earliest - hours.open_between(trace.earliest, order.completion)
        if closed <= EPS:
            return ""
        cause = "Closing time" if hours.has_shifts else "Downtime"
        return f" {cause} had a part in that: {loss.machine} was closed for {self._spoken(closed)}."

    def _told(self, loss: Loss) -> str:
        time = self._spoken(loss.time)
        others = listed(loss.orders) if len(loss.orders) <= 3 else f"{', '.join(loss.orders[-3:])} and others"
        if loss.cause == "capacity":
            return f"it waited {time} for {loss.machine}, behind {others}"
        if loss.cause == "resource":
            return f"it waited {time} for {loss.resource}, which was " + (f"held by {others}" if others else "absent")
        if loss.cause == "predecessor":
            return f"it waited {time} for {others} to be complete"
        if loss.cause == "grouped":
            return f"it lost {time} at {loss.machine} by running together with {others}"
        return f"nothing was in its way, but the plan holds it for {time} while {loss.machine} stands idle"

    def _instant(self, instant: float) -> str:
        moment = self._clock.date_time(instant)
        return f"{moment:%Y-%m-%d %H:%M %Z}" if moment else f"{self._clock.unit} {instant:.6g}"
