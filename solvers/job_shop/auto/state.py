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
MOVE = record(kind="i8", far="?", choosing="i8")
MARK = record(position="i8", move="i8", expected="f8", expected_in="i8")
"""By step: its place in the sequence, and the last move that took it out of there. By order: the change in cost that
its steps so far let one expect, and the move for which that holds."""
KEPT_STEP = record(step="i8", option="i8", end="f8")


class Tuning(NamedTuple):
    """What the kernels read of `AnnealingSettings`, in this shop's units."""

    window: int
    near: float
    tries: int
    busy_price: float
    delay_price: float
    mirrors: bool
    grace: int
    margin: float
    loss_share: float
    span_share: float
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
    """Each as often as it should be drawn."""
    best: Records
    rng: Rng


def new_state(floor: Floor, timings: Records, listed: int, moves: Records, rng: Rng) -> State:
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
        best=np.zeros(listed, KEPT_STEP),
        rng=rng,
    )
