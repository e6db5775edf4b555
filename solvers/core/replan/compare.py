"""One plan beside another: which orders came, went, moved or became late."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from solvers.core.check.gantt import Span
from solvers.core.check.judging import time_of
from solvers.core.check.moved import moved_operations, placements
from solvers.core.check.verdict import Kpis, Reply
from solvers.core.output.plan import Plan
from solvers.core.request.fields import omitted_if_none
from solvers.core.result import PlanTime
from solvers.core.time.clock import SECONDS, Clock
from solvers.core.tolerance import EPS, differs, exceeds


class ComparedKpis(Reply):
    """Each plan's own, over all its orders and in its own `time.unit`."""

    before: Kpis
    after: Kpis


class OrderPlace(Reply):
    """Where and when one plan has an order."""

    machines: list[str]
    """In the order of their first use."""
    start: float
    completion: float
    late: bool
    start_at: str | None = omitted_if_none()
    completion_at: str | None = omitted_if_none()


class ChangedOrder(Reply):
    id: str
    before: OrderPlace
    after: OrderPlace


class Comparison(Reply):
    """`after` is this plan, and `before` the other. A lot counts as an order."""

    time: PlanTime
    """That of `after`. All numbers but `kpis` are converted to it."""
    kpis: ComparedKpis
    added: list[str]
    done: list[str]
    """Only in `before`, and completed by the `time.now` of `after`."""
    removed: list[str]
    """The others that are only in `before`."""
    moved: list[str]
    """With work on another machine, or out of its old order. Work that only slides in time has not moved."""
    newly_late: list[str]
    """Of the orders in both, as are the fields below."""
    no_longer_late: list[str]
    tardiness_change: float
    """The weighted tardiness after, less that before."""
    mean_shift: float
    """The mean distance between an order's two starts."""
    orders: list[ChangedOrder]
    """Those that moved, or whose machines, start, completion or being late changed."""
    warnings: list[str]


class _Course(NamedTuple):
    """One order in one plan, by the clock of `after`."""

    work: list[Span]
    """By start, and never empty."""
    completion: float
    late: bool
    weighted_tardiness: float

    @property
    def start(self) -> float:
        return self.work[0].start

    @property
    def machines(self) -> list[str]:
        return list(dict.fromkeys(span.row for span in self.work))


def compare(before: Plan, after: Plan, known_done: Collection[str] | None = None) -> Comparison:
    """Both plans are of one model. `known_done` is what replanning `before` into `after` left out as done."""
    old, new, now = _courses(before, after.clock), _courses(after, after.clock), after.request.time.now
    both = {name: (_still_open(old[name], course, now), course) for name, course in new.items() if name in old}
    gone = [name for name in old if name not in new]
    by_plan = (name for name in gone if not (before.cycle_time or exceeds(old[name].completion, now)))
    done = set(by_plan if known_done is None else known_done)
    moved = {key[0] for key in moved_operations(*(placements(plan.schedule.entries) for plan in (before, after)))}
    changed = {name: pair for name, pair in both.items() if name in moved or _differ(*pair)}
    places = (_places([pair[side] for pair in changed.values()], after) for side in (0, 1))
    return Comparison(
        time=time_of(after.request),
        kpis=ComparedKpis(before=before.result.kpis, after=after.result.kpis),
        added=[name for name in new if name not in old],
        done=[name for name in gone if name in done],
        removed=[name for name in gone if name not in done],
        moved=[name for name in new if name in moved],
        newly_late=[name for name, (was, course) in both.items() if course.late > was.late],
        no_longer_late=[name for name, (was, course) in both.items() if course.late < was.late],
        tardiness_change=sum(course.weighted_tardiness - was.weighted_tardiness for was, course in both.values()),
        mean_shift=sum(abs(course.start - was.start) for was, course in both.values()) / max(1, len(both)),
        orders=[ChangedOrder(id=name, before=a, after=b) for name, a, b in zip(changed, *places, strict=True)],
        warnings=list(_doubts(before, after)),
    )


def _courses(plan: Plan, clock: Clock) -> dict[str, _Course]:
    scale = SECONDS[plan.clock.unit] / SECONDS[clock.unit]
    origin = clock.instant_of(plan.clock.start) if plan.clock.start and clock.start else 0.0
    work: dict[str, list[Span]] = defaultdict(list)
    for span in sorted((span for span in plan.spans if span.kind == "work"), key=lambda span: span.start):
        converted = span._replace(start=origin + scale * span.start, end=origin + scale * span.end)
        for name in span.orders:
            work[name].append(converted)
    weights = {
        order.id: vars(order).get("weight", vars(order).get("tardiness_cost", 1)) for order in plan.request.orders
    }
    courses = {}
    for order in plan.result.orders:
        tardiness = max(0.0, order.lateness or 0.0)
        completion, cost = origin + scale * (order.completion or 0.0), weights[order.id] * scale * tardiness
        courses[order.id] = _Course(work[order.id], completion, tardiness > EPS, cost)
    return courses


def _still_open(old: _Course, new: _Course, now: float) -> _Course:
    """Without the steps or batches that were done by now, and that the new plan therefore lacks."""
    rest = [span for span in old.work if exceeds(span.end, now) or not exceeds(new.start, span.start)]
    return old._replace(work=rest or old.work)


def _differ(old: _Course, new: _Course) -> bool:
    has_slid = differs(old.start, new.start) or differs(old.completion, new.completion)
    return has_slid or old.late != new.late or old.machines != new.machines


def _places(courses: list[_Course], plan: Plan) -> Iterator[OrderPlace]:
    starts = plan.dates.of([course.start for course in courses])
    completions = plan.dates.of([course.completion for course in courses])
    for course, start_at, completion_at in zip(courses, starts, completions, strict=True):
        yield OrderPlace(
            machines=course.machines,
            start=course.start,
            completion=course.completion,
            late=course.late,
            start_at=start_at,
            completion_at=completion_at,
        )


def _doubts(before: Plan, after: Plan) -> Iterator[str]:
    if (before.clock.start is None) != (after.clock.start is None):
        yield "Only one of the plans has a time.start, so both are taken to count from the same instant."
    if before.clock.unit != after.clock.unit:
        yield f"kpis.before counts {before.clock.unit}s, and all else {after.clock.unit}s."
