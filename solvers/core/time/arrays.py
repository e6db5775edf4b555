"""A plant's calendars as arrays, and what a model may ask about them without reading their windows."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple, get_args

import numpy as np

from solvers.core.request.envelope import WhenClosed
from solvers.core.search.jit import Floats, portable
from solvers.core.search.records import Records, record
from solvers.core.time.calendar import Calendar
from solvers.core.time.windows import NO_WINDOWS, WindowSet, merged, tournament

FIT, PAUSE, RUN_ON = range(3)
"""In the order of `WhenClosed`."""

MACHINE = record(
    first="i8", past="i8", first_down="i8", past_down="i8", first_pin="i8", past_pin="i8", when_closed="i8"
)
"""A machine is closed in the windows from `first` up to `past`. Two more lists are parts of that time: its
downtime, if it runs on, and the windows taken by pins."""
WINDOW = record(start="f8", end="f8", lost="f8")
"""`lost` is the length of the machine's earlier windows."""


class Calendars(NamedTuple):
    opens: Floats
    """By machine, when it is first available."""
    machines: Records
    """Those that close alike share their windows."""
    windows: Records
    """Each list ends, at its `past`, with a window at infinity. The first list is the empty one."""
    gaps: Floats
    """A `tournament` of the open time after each window."""


def calendars_of(calendars: Iterable[Calendar]) -> Calendars:
    lists, size = [NO_WINDOWS], 1
    places = {NO_WINDOWS.key: (0, 0)}

    def place(windows: WindowSet) -> tuple[int, int]:
        nonlocal size
        if windows.key not in places:
            places[windows.key] = size, size + len(windows)
            lists.append(windows)
            size += len(windows) + 1
        return places[windows.key]

    opens, machines = [], []
    for each in calendars:
        down = place(each.down if each.when_closed == "run_on" else NO_WINDOWS)
        machines.append((*place(each.closed), *down, *place(each.taken), get_args(WhenClosed).index(each.when_closed)))
        opens.append(each.opens)
    windows, endless = np.empty(size, WINDOW), [np.inf]
    windows["start"] = np.concatenate([part for each in lists for part in (each.start, endless)])
    windows["end"] = np.concatenate([part for each in lists for part in (each.end, endless)])
    windows["lost"] = np.concatenate([each.lost for each in lists])
    gaps = np.concatenate([part for each in lists for part in (each.gaps, endless)])
    return Calendars(np.array(opens, np.float64), np.array(machines, MACHINE), windows, tournament(gaps))


@portable
def closes(calendars: Calendars, machine: int) -> bool:
    """Whether the machine ever closes once it is available."""
    return calendars.machines[machine]["first"] > 0


@portable
def any_closes(calendars: Calendars) -> bool:
    return len(calendars.windows) > 1


@portable
def pauses(calendars: Calendars, machine: int) -> bool:
    """Whether work on the machine can end later than its start plus its length."""
    return calendars.machines[machine]["when_closed"] == PAUSE


def always_open(calendars: Calendars) -> bool:
    """Whether every machine can work at any time."""
    return not (any_closes(calendars) or calendars.opens.any())


def all_work_fits(calendars: Calendars) -> bool:
    """Whether all work lies within one open stretch: no machine pauses or runs on."""
    return bool((calendars.machines["when_closed"] == FIT).all())


def pause_together(calendars: Calendars) -> bool:
    """Whether all machines pause, at the same times. Counted in open time, such a plant never closes."""
    machines = calendars.machines
    alike = (machines["first"] == machines["first"][0]).all() and not machines["first_pin"].any()
    return bool((machines["when_closed"] == PAUSE).all() and alike)


def closed_windows(calendars: Calendars, machine: int) -> WindowSet:
    own = calendars.machines[machine]
    return _window_set(calendars, own["first"], own["past"])


def idle_windows(calendars: Calendars, machine: int, longest_work: float) -> WindowSet:
    """When the machine surely does no work. One that runs on may work so long past each closing time."""
    own, closed = calendars.machines[machine], closed_windows(calendars, machine)
    if own["when_closed"] != RUN_ON:
        return closed
    unreached = merged(np.where(closed.start > 0, closed.start + longest_work, 0.0), closed.end)
    down = _window_set(calendars, own["first_down"], own["past_down"])
    return unreached | down | _window_set(calendars, own["first_pin"], own["past_pin"])


def open_stretches(calendars: Calendars, machine: int) -> tuple[Floats, Floats]:
    """When the machine opens, and when it closes again, in order. The last stretch ends at infinity.

    A caller that keeps work within one of them has its own time rule, which holds only if `all_work_fits`.
    """
    closed = closed_windows(calendars, machine)
    since = np.maximum(np.append(0.0, closed.end), calendars.opens[machine])
    until = np.append(closed.start, np.inf)
    return since[since < until], until[since < until]


def calendar_key(calendars: Calendars, machine: int) -> Hashable:
    """Machines with one key place all work alike."""
    return float(calendars.opens[machine]), calendars.machines[machine].item()


def window_count(calendars: Calendars) -> int:
    """Over all machines."""
    return int((calendars.machines["past"] - calendars.machines["first"]).sum())


def openings(calendars: Calendars) -> Floats:
    """Every instant at which some machine opens. Work that waits for a calendar starts at one of them."""
    ends = calendars.windows["end"]
    return np.concatenate([calendars.opens, ends[np.isfinite(ends)]])


def calendar_times(calendars: Calendars) -> Floats:
    """Every instant of the calendars that can pass into a start or an end. A pause passes its closing time on."""
    starts = calendars.windows["start"] if (calendars.machines["when_closed"] == PAUSE).any() else np.empty(0)
    return np.concatenate([openings(calendars), starts[np.isfinite(starts)]])


def _window_set(calendars: Calendars, first: int, past: int) -> WindowSet:
    return WindowSet(calendars.windows["start"][first:past], calendars.windows["end"][first:past])
