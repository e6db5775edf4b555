"""What a planner should know of a valid schedule, in any model. Each kind of warning comes at most once."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from solvers.core.check.gantt import Span
from solvers.core.check.verdict import OrderOutcome
from solvers.core.request.calendars import ShiftCalendar
from solvers.core.request.envelope import KeptWindow, Machine, Request, WindowHolder, once_per_request
from solvers.core.time.clock import SECONDS
from solvers.core.time.horizon import plant_calendars
from solvers.core.time.windows import WindowSet
from solvers.core.tolerance import EPS, differs, exceeds
from solvers.core.wording import counted, listed, number

NAMED = 5
"""How many of its cases a warning names."""
FAR_YEARS = 5
DUE_DATE_TERMS = {"weighted_tardiness", "weighted_late_orders"}
LEAST_REPEATS = 2
"""So many windows, and half of all, must recur a day later for downtime to count as daily."""


def warnings_of(request: Request, spans: Sequence[Span], orders: Sequence[OrderOutcome]) -> list[str]:
    of_the_plan = _ignored_due_dates(request, orders), _long_work(request, spans), _spent_downtime(request, spans)
    return [warning for warning in (*_of_the_request(request), *of_the_plan) if warning]


@once_per_request
def _of_the_request(request: Request) -> tuple[str | None, ...]:
    return _far_instants(request), _days_left_out(request), _calendars_not_kept(request), _idle_move_cost(request)


def _merged(cases: Sequence[str], sentence: Callable[[int, str], str]) -> str | None:
    return sentence(len(cases), listed(cases, most=NAMED)) if cases else None


def _machines(request: Request) -> list[Machine]:
    return [machine for _, machine in request.machines()]


def _calendars(request: Request) -> Sequence[ShiftCalendar]:
    return getattr(request.plant, "calendars", ())


def _window_lists(request: Request) -> list[tuple[str, WindowHolder, list[KeptWindow]]]:
    """Each in words, with its holder."""
    downtime = [(f"the downtime of {each.id}", each, each.downtime) for each in _machines(request)]
    overtime = [(f"the overtime of {each.id}", each, each.overtime) for each in _calendars(request)]
    resources = getattr(request.plant, "resources", ())
    return [*downtime, *overtime, *((f"the absences of {each.id}", each, each.absences) for each in resources)]


def _ignored_due_dates(request: Request, orders: Sequence[OrderOutcome]) -> str | None:
    if not hasattr(request, "objective") or DUE_DATE_TERMS & request.minimised().keys():
        return None
    return _merged(
        [order.id for order in orders if (order.lateness or 0) > EPS],
        lambda count, names: (
            f"The objective ignores due dates, and the plan has {counted(count, 'late order')}: {names}. "
            "To plan for due dates, set objective to weighted_tardiness."
        ),
    )


def _far_instants(request: Request) -> str | None:
    far = FAR_YEARS * SECONDS["year"] / SECONDS[request.time.unit]

    def cases() -> Iterator[str]:
        for order in request.orders:
            for field in "release", "due":
                if abs(instant := vars(order).get(field) or 0) > far:
                    yield f"the {field} of order {order.id} ({number(instant)})"
        for machine in _machines(request):
            if abs(machine.available_from) > far:
                yield f"available_from of {machine.id} ({number(machine.available_from)})"
        for name, _, windows in _window_lists(request):
            if found := next((each for each in windows if each.start < -far or each.end > far), None):
                yield f"{name} ({number(found.start)} to {number(found.end)})"

    return _merged(
        list(cases()),
        lambda count, names: (
            f"The request has {counted(count, 'instant')} more than five years from the start: {names}. A number "
            f'counts {request.time.unit}s from the start, so send a date as text, such as "2027-01-06".'
        ),
    )


def _days_left_out(request: Request) -> str | None:
    return _merged(
        [f"{day} in {name}" for name, holder, _ in _window_lists(request) for day in holder.days_left_out],
        lambda count, names: (
            f"The request has {counted(count, 'window')} whose end is a date with no time: {names}. Such a window "
            "ends as that day begins, so after downtime the day is open. To include it, add T24:00 to the date."
        ),
    )


def _calendars_not_kept(request: Request) -> str | None:
    """A spare calendar beside one that is kept is no mistake."""
    if not _calendars(request) or request.plant.calendar or any(request.other_calendar_keepers()):
        return None
    if any(machine.calendar for machine in _machines(request)):
        return None
    return (
        f"No machine keeps a calendar, so the plan ignores {listed([each.id for each in _calendars(request)], NAMED)}. "
        "To work in shifts, set plant.calendar, or a machine's calendar."
    )


def _idle_move_cost(request: Request) -> str | None:
    if request.options.move_cost and request.options.start_from is None:
        return "move_cost has no effect, as there is no start_from to move from."
    return None


def _spent_downtime(request: Request, spans: Sequence[Span]) -> str | None:
    end, day = max((span.end for span in spans), default=0.0), SECONDS["day"] / SECONDS[request.time.unit]
    downtime = {name: calendar.down for name, calendar in plant_calendars(request).items() if calendar.down}
    return _merged(
        [name for name, down in downtime.items() if exceeds(end, down.end[-1]) and _is_daily(down, day)],
        lambda count, names: (
            f"The downtime of {counted(count, 'machine')} repeats daily, but the plan runs on past its last window: "
            f"{names}. The list has probably run out; the shifts of plant.calendars never do."
        ),
    )


def _is_daily(down: WindowSet, day: float) -> bool:
    """A clock change may put a day's window an hour out."""
    hour = day / 24 + EPS
    recur = np.searchsorted(down.start, down.start + day + hour) > np.searchsorted(down.start, down.start + day - hour)
    return int(recur.sum()) >= max(LEAST_REPEATS, len(down) / 2)


def _long_work(request: Request, spans: Sequence[Span]) -> str | None:
    calendars = {name: each for name, each in plant_calendars(request).items() if each.down and not each.shifts.shut}
    cases, before = [], None
    for span in sorted((span for span in spans if span.row in calendars), key=lambda s: (s.row, s.start, s.end)):
        calendar = calendars[span.row]
        begins = before.start if before and _forms_one_block(before, span) else span.start
        before = span
        if span.kind == "work" and calendar.was_too_long(begins, span.end):
            cases.append(
                f"{listed(span.orders, most=NAMED)} takes {number(span.end - begins)} on {span.row}, whose longest "
                f"open stretch is {number(calendar.longest_stretch)}"
            )
    if not cases:
        return None
    return (
        f"Work that fits no open stretch runs after the last downtime, {counted(len(cases), 'time')} in this plan: "
        f"{'; '.join(cases[:NAMED])}. Where the plant allows it, when_closed lets work pause."
    )


def _forms_one_block(setup: Span, work: Span) -> bool:
    """An order's own changeover does. A setup for no order in particular, as between casts, may fall in downtime."""
    is_its_own = setup.kind == "setup" and setup.row == work.row and list(setup.orders) == list(work.orders)
    return is_its_own and not differs(setup.end, work.start)
