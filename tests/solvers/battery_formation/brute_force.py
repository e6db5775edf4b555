"""The optimum of a tiny plant, by trying every batching, bath and unloading order. It shares no code with the model."""

import math
from functools import cache
from itertools import groupby, permutations, product

from tests.solvers.battery_formation.plants import random_problem, shift_problem
from tests.solvers.core.time.machines import HORIZON, carried_out


def optimum_of(seed, downtime=True):
    return best_of(seed, downtime)[0]


@cache
def best_of(seed, downtime=True):
    return best_terms(random_problem(seed, downtime=downtime))


@cache
def best_on_shifts(seed, mode):
    return best_terms(shift_problem(seed, mode))


def best_terms(posted):
    """The least tardiness, then plant time, then flow time."""
    return min(terms for terms, _ in every_schedule(posted))


def every_schedule(posted):
    """With its terms. Each batch is as early as it can be."""
    plant = posted["plant"]
    filler, finisher, *baths = map(_placer, (plant["filler"], plant["finisher"], *plant["baths"]))
    units = [index for index, order in enumerate(posted["orders"]) for _ in range(order["quantity"])]
    timed = (
        _timed(posted, batches, (filler, finisher, baths), taken, turns)
        for sequence in set(permutations(units))
        for batches in _cuts(sequence)
        if all(_fits(posted, batch) for batch in batches)
        for taken in product(range(len(baths)), repeat=len(batches))
        for turns in permutations(range(len(batches)))
    )
    return filter(None, timed)


def _cuts(sequence):
    yield [sequence]
    for cut in range(1, len(sequence)):
        yield from ([sequence[:cut], *rest] for rest in _cuts(sequence[cut:]))


def _family(posted, index):
    return next(f for f in posted["plant"]["families"] if posted["orders"][index]["type"] in f["types"])


def _fits(posted, batch):
    runs = [len(list(run)) for _, run in groupby(posted["orders"][index]["type"] for index in batch)]
    family = _family(posted, batch[0])
    alike = all(_family(posted, index) is family for index in batch)
    return alike and len(runs) <= 2 and max(runs) <= family["capacity"] // len(runs)


def _placer(machine):
    """From when work is ready and its length, to its start and end."""
    opens = max(0, machine.get("available_from", 0))

    def around_downtime(ready, length):
        start = max(ready, opens)
        for window in machine.get("downtime", []) if length else ():
            if start < window["end"] and start + length > window["start"] + 1e-9:
                start = window["end"]
        return start, start + length

    def hour_by_hour(ready, length):
        for start in range(max(ready, opens), ready + HORIZON) if ready < math.inf else ():
            if times := carried_out(machine, start, length):
                return times
        return math.inf, math.inf

    return cache(hour_by_hour if "meta" in machine else around_downtime)


def _timed(posted, batches, placers, baths, turns):
    (fill, finish, charge), orders = placers, posted["orders"]
    filler = finisher = entered = charging = 0
    free, charged, ends = dict.fromkeys(baths, 0), {}, {}
    written = [{} for _ in batches]
    for leaving in turns:
        while entered <= leaving:
            batch, bath, family = batches[entered], baths[entered], _family(posted, batches[entered][0])
            if free[bath] is None:
                return None
            release = max(orders[index]["release"] for index in batch)
            fill_start, filled = fill(max(filler, release), len(batch) * family["fill_time"])
            filler, charged[entered] = charge[bath](max(filled, free[bath]), family["charge_time"])
            lines = [{"order": orders[index]["id"], "quantity": len(list(run))} for index, run in groupby(batch)]
            written[entered] = {"fill_start": fill_start, "charge_start": filler, "contents": lines}
            free[bath], entered, charging = None, entered + 1, charging + family["charge_time"]
        each = _family(posted, batches[leaving][0])["finish_time"]
        free[baths[leaving]], finisher = finish(max(finisher, charged[leaving]), each * len(batches[leaving]))
        if finisher == math.inf:
            return None
        written[leaving] |= {
            "bath": posted["plant"]["baths"][baths[leaving]]["id"],
            "finish_start": free[baths[leaving]],
        }
        pauses = posted["plant"]["finisher"].get("when_closed") == "pause"
        for through, index in enumerate(batches[leaving], 1):
            start = free[baths[leaving]]
            ends[index] = finish(start, through * each)[1] if pauses else start + through * each
    tardiness = sum(order["weight"] * max(0, ends[index] - order["due"]) for index, order in enumerate(orders))
    flow = sum(order["weight"] * (ends[index] - max(0, order["release"])) for index, order in enumerate(orders))
    return (round(tardiness, 9), round(finisher + charging, 9), flow), written
