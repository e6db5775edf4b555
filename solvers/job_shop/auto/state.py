"""What the annealing keeps between its slices."""

from typing import NamedTuple

import numpy as np

from solvers.core.search.jit import Floats, Ints
from solvers.core.search.records import Records, record
from solvers.core.search.rng import Rng
from solvers.job_shop.arrays.shop import Floor

MOST_HELD = 48

SWEEP = record(
    position="i8",
    past="i8",
    tries="i8",
    move="i8",
    cost="f8",
    makespan="f8",
    reached="f8",
    best="f8",
    mirrored="?",
    best_mirrored="?",
    stale="?",
)
"""The steps before `position` are placed, and are done by `reached`. Those up to `past` are the window, which moves may
change. `cost` and `makespan` hold only while the window reaches the end. `move` numbers the moves."""
HELD = record(ready="f8", step="i8", after="i8", option="i8", at_once="?", pulls="?")
"""A step that a move has taken out of the sequence. It goes back behind the position `after`, `at_once` or else when
time has caught up with it. It may then pull the next step of its order along."""
MOVE = record(kind="i8", far="?", waits="?", choosing="i8", tries="f8", work="f8", gain="f8")
"""A kind of move, and how it has fared."""
MARK = record(position="i8", move="i8", hope="f8")
"""By step: its place in the sequence, and the last move that took it out of there."""


class Tuning(NamedTuple):
    """What the kernels read of the settings, for this shop."""

    window: int
    near: float
    tries: int
    busy_price: float
    delay_price: float
    mirrors: bool
    grace: int
    margin: float
    gain_share: float
    loss_share: float
    drift_share: float
    span_share: float
    patience: float
    thrift: float


class State(NamedTuple):
    sweep: Records
    sequence: Ints
    marks: Records
    timings: Records
    done: Floats
    prices: Floats
    """By position, what a unit of delay to all later steps would cost."""
    first: Floor
    placed: Floor
    """At the sweep's position."""
    floor: Floor
    """The same, but for the move that is being tried."""
    trial: Ints
    drafts: Records
    """The sequence and the timings that the move gives."""
    held: Records
    moves: Records
    wheel: Ints
    """Each of the `moves`, as often as it should be drawn."""
    best_sequence: Ints
    best_options: Ints
    best_ends: Floats
    rng: Rng


def new_state(floor: Floor, timings: Records, listed: int, moves: Records, wheel: int, rng: Rng) -> State:
    steps = len(timings)
    return State(
        sweep=np.zeros(1, SWEEP),
        sequence=np.zeros(listed, np.int64),
        marks=np.zeros(steps, MARK),
        timings=timings.copy(),
        done=np.zeros(steps),
        prices=np.zeros(listed + 1),
        first=floor.copy(),
        placed=floor.copy(),
        floor=floor.copy(),
        trial=np.zeros(listed, np.int64),
        drafts=timings.copy(),
        held=np.zeros(MOST_HELD, HELD),
        moves=moves,
        wheel=np.arange(wheel) % len(moves),
        best_sequence=np.zeros(listed, np.int64),
        best_options=np.zeros(steps, np.int64),
        best_ends=np.zeros(steps),
        rng=rng,
    )
