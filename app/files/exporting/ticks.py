"""Round places on the time axis of the SVG chart."""

import math
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from solvers.core.time.clock import SECONDS, Clock
from solvers.core.wording import number

_DAY = SECONDS["day"]
_STEPS = [
    *(1, 2, 5, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12)),
    *(_DAY * days for days in (1, 2, 7, 14, 28, 91, 182, 364)),
]


class Tick(NamedTuple):
    instant: float
    label: str
    below: str = ""
    """The date or year, on the first tick that has it."""


def ticks(clock: Clock, until: float, most: int, since: float = 0.0) -> list[Tick]:
    """About `most` ticks at most, from `since` to `until`: wall-clock times if the plan has a start, else numbers."""
    least_step = (until - since) * SECONDS[clock.unit] / most
    first, last = clock.date_time(since), clock.date_time(until)
    if first is None or last is None or last.year == date.max.year or not 0.1 < least_step <= _STEPS[-1]:
        return _numbers(since, until, most)
    step = next(step for step in _STEPS if step >= least_step)
    top, below = ("%d %b", "%Y") if step >= _DAY else ("%H:%M" if step >= 60 else "%H:%M:%S", "%a %d %b %Y")
    found, previous = [], ""
    for moment in sorted(set(_round_moments(first, last, step))):
        instant = clock.instant_of(moment)
        if since <= instant <= until:
            local = moment.astimezone(clock.zone)
            day = local.strftime(below)
            found.append(Tick(instant, local.strftime(top), day if day != previous else ""))
            previous = day
    return found


def _round_moments(first: datetime, last: datetime, step: int) -> Iterator[datetime]:
    """In UTC. Steps of up to an hour count elapsed time; longer ones follow the wall clock through its changes."""
    midnight = datetime.combine(first.date(), time(), first.tzinfo)
    if step <= 3600:
        origin = midnight.astimezone(UTC)
        since, until = (first - origin).total_seconds(), (last - origin).total_seconds()
        for count in range(int(since // step), int(until // step) + 1):
            yield origin + timedelta(seconds=count * step)
    else:
        for count in range(((last.date() - first.date()).days + 1) * _DAY // step + 1):
            yield (midnight + timedelta(seconds=count * step)).astimezone(UTC)


def _numbers(since: float, until: float, most: int) -> list[Tick]:
    least_step = (until - since) / most
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least_step)
    counts = range(math.ceil(since / step), math.floor(until / step) + 1)
    return [Tick(count * step, number(count * step)) for count in counts]
