"""Where work goes on a machine: the one time rule of the compiled searches.

A caller says what the work is and when it is ready, and is told when it starts and ends. Work that is done before
the machine next closes is placed inline. All else goes to `_place_at_closing`, which alone knows the three modes.
Work of no length, with no changeover, may also lie in closed time, though not within a pin. Later readiness
never gives an earlier end.
"""

import numpy as np

from solvers.core.search.jit import Floats, hot, inline, kernel, portable
from solvers.core.search.records import Records, record
from solvers.core.time.arrays import FIT, PAUSE, Calendars, closes
from solvers.core.time.calendar import START_MARGIN
from solvers.core.time.windows import first_at_least, last_at_least
from solvers.core.tolerance import SLACK

STRETCH = record(since="f8", until="f8")
"""The open stretch in which a machine last worked, for `place_near`."""

portable(first_at_least)
portable(last_at_least)


@inline
def place(calendars: Calendars, machine: int, ready: float, work: float) -> tuple[float, float]:
    """The earliest start and end of work that needs no changeover."""
    start = max(ready, calendars.opens[machine])
    if closes(calendars, machine):
        start, end, _ = place_next(calendars, machine, next_window(calendars, machine, start), start, start, 0.0, work)
        return start, end
    return start, start + work


@portable
def first_cursor(calendars: Calendars, machine: int) -> int:
    """For `place_next`, at the machine's first piece of work."""
    return calendars.machines[machine]["first"]


@inline
def place_next(
    calendars: Calendars, machine: int, cursor: int, free: float, release: float, changeover: float, work: float
) -> tuple[float, float, int]:
    """The earliest start and end of work after its changeover, and the cursor for the work that follows.

    The machine is free from `free`, which is no sooner than it opens. The changeover may come before `release`.
    A caller goes down a machine's sequence passing the cursor on, so that the calendar seldom needs a search.
    """
    start = max(free + changeover, release)
    if start + work <= calendars.windows[cursor].start + SLACK:
        return start, start + work, cursor
    return _place_at_closing(calendars, machine, cursor, free, release, changeover, work)


@kernel
def no_stretches(machines: int) -> Records:
    """For `place_near`, before any work."""
    stretches = np.zeros(machines, STRETCH)
    for machine in range(machines):
        stretches[machine].since = np.inf
    return stretches


@inline
def place_near(
    calendars: Calendars, stretches: Records, machine: int, ready: float, work: float
) -> tuple[float, float]:
    """`place`, and quicker where most work falls in the stretch of the last."""
    if stretches[machine].since <= ready and ready + work <= stretches[machine].until:
        return ready, ready + work
    return _place_and_note(calendars, stretches, machine, ready, work)


@inline
def place_before(calendars: Calendars, machine: int, deadline: float, work: float) -> tuple[float, float]:
    """The latest start and end within one open stretch, by the deadline. That is the rule only if work must `fit`.

    The start is below `opens[machine]` if the work fits nowhere.
    """
    start = latest_start(calendars, machine, deadline - work, work)
    return start, start + work


@hot
def latest_start(calendars: Calendars, machine: int, latest: float, work: float) -> float:
    """The start of `place_before`, for a caller whose limit is on the start."""
    windows, window = calendars.windows, next_window(calendars, machine, latest + work)
    if windows[window].start >= latest + work - SLACK:
        window -= 1
    if work <= 0 or window < calendars.machines[machine].first or windows[window].end <= latest + SLACK:
        return latest
    return min(latest, windows[last_at_least(calendars.gaps, window - 1, work - SLACK) + 1].start - work)


@inline
def closing_time(calendars: Calendars, machine: int, instant: float) -> float:
    """Work can start at the instant if the instant plus its length is no later than this.

    The instant is no sooner than the machine opens. It lets a dispatching rule sift many orders at once.
    """
    own, windows = calendars.machines[machine], calendars.windows
    closing = windows[next_window(calendars, machine, instant)].start + SLACK
    if own.when_closed == PAUSE and instant <= closing - 2 * SLACK:
        pin = _next_pin(calendars, machine, instant)
        if pin == np.inf:
            return np.inf
        return instant + open_time_until(calendars, machine, pin) - open_time_until(calendars, machine, instant) + SLACK
    if own.when_closed == FIT or instant + START_MARGIN > closing:
        return closing
    down = windows[_first_to_end_after(windows, own.first_down, own.past_down, instant)].start
    return min(down, _next_pin(calendars, machine, instant)) + SLACK


@inline
def _next_pin(calendars: Calendars, machine: int, instant: float) -> float:
    """The start of the first that ends after the instant."""
    own, windows = calendars.machines[machine], calendars.windows
    return windows[_first_to_end_after(windows, own.first_pin, own.past_pin, instant)].start


@inline
def next_window(calendars: Calendars, machine: int, instant: float) -> int:
    """The machine's first window that ends after the instant; its `past` if there is none."""
    own = calendars.machines[machine]
    return _first_to_end_after(calendars.windows, own.first, own.past, instant)


@hot
def open_time_until(calendars: Calendars, machine: int, instant: float) -> float:
    """How long the machine's calendar has been open since instant 0, whenever the machine is first available."""
    window = calendars.windows[next_window(calendars, machine, instant)]
    return min(instant, window.start) - window.lost


@hot
def _place_at_closing(
    calendars: Calendars, machine: int, cursor: int, free: float, release: float, changeover: float, work: float
) -> tuple[float, float, int]:
    own, windows = calendars.machines[machine], calendars.windows
    pin = _first_to_end_after(windows, own.first_pin, own.past_pin, free)
    while True:
        start, end, after = _place_by_mode(calendars, machine, cursor, free, release, changeover, work)
        if end <= windows[pin].start + SLACK:
            return start, end, after
        pin = first_at_least(calendars.gaps, pin, changeover + work - SLACK)
        free, pin = windows[pin].end, pin + 1


@inline
def _place_by_mode(
    calendars: Calendars, machine: int, cursor: int, free: float, release: float, changeover: float, work: float
) -> tuple[float, float, int]:
    own, windows, gaps = calendars.machines[machine], calendars.windows, calendars.gaps
    start = max(free + changeover, release)
    if changeover + work <= 0:
        return start, start, cursor
    if own.when_closed == PAUSE:
        _, changed, cursor = _paused(windows, cursor, own.past, free, changeover)
        return _paused(windows, cursor, own.past, max(changed, release), work)
    if own.when_closed == FIT:
        start, cursor = _fitted(windows, gaps, cursor, own.past, start, changeover, work)
        return start, start + work, cursor
    while True:
        start, cursor = _fitted(windows, gaps, cursor, own.past, start, changeover, min(work, START_MARGIN))
        later, _ = _fitted(windows, gaps, own.first_down, own.past_down, start, changeover, work)
        if later == start:
            return start, start + work, cursor
        start = later


@inline
def _fitted(
    windows: Records, gaps: Floats, window: int, past: int, start: float, changeover: float, work: float
) -> tuple[float, int]:
    """Put off the start until the changeover and the work lie between two windows, and return the second too."""
    window = _soon_to_end_after(windows, window, past, start - changeover)
    if start + work <= windows[window].start + SLACK:
        return start, window
    window = first_at_least(gaps, window, changeover + work - SLACK)
    return max(start, windows[window].end + changeover), window + 1


@inline
def _paused(windows: Records, window: int, past: int, start: float, work: float) -> tuple[float, float, int]:
    """The start and end of work that stops in each window, and the first window after it."""
    window = _soon_to_end_after(windows, window, past, start)
    if work <= 0 or start + work <= windows[window].start + SLACK:
        return start, start + work, window
    if start > windows[window].start - SLACK:
        start, window = windows[window].end, window + 1
    lost = windows[window].lost
    last = min(window + 1, past)
    if start + work - lost - SLACK <= windows[last].start - windows[last].lost:
        past = last
    last = _first_to_start_after(windows, window, past, start + work - lost)
    return start, start + work + (windows[last].lost - lost), last


@inline
def _soon_to_end_after(windows: Records, window: int, past: int, instant: float) -> int:
    """`_first_to_end_after`, for when it is likely to be this window or the next."""
    if window == past or windows[window].end > instant:
        return window
    if windows[window + 1].end > instant:
        return window + 1
    return _first_to_end_after(windows, window + 1, past, instant)


@inline
def _first_to_end_after(windows: Records, low: int, high: int, instant: float) -> int:
    while low < high:
        middle = (low + high) >> 1
        if windows[middle].end <= instant:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _first_to_start_after(windows: Records, low: int, high: int, open_time: float) -> int:
    """The first window that starts once so much open time has passed."""
    while low < high:
        middle = (low + high) >> 1
        if windows[middle].start - windows[middle].lost < open_time - SLACK:
            low = middle + 1
        else:
            high = middle
    return low


@hot
def _place_and_note(
    calendars: Calendars, stretches: Records, machine: int, ready: float, work: float
) -> tuple[float, float]:
    free = max(ready, calendars.opens[machine])
    start, end, window = place_next(calendars, machine, next_window(calendars, machine, free), free, free, 0.0, work)
    stretch = stretches[machine]
    stretch.since, stretch.until = calendars.opens[machine], calendars.windows[window].start
    if window > calendars.machines[machine].first:
        stretch.since = max(stretch.since, calendars.windows[window - 1].end)
    return start, end
