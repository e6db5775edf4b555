"""The optimum of a tiny plant, by trying every batching, bath and unloading order. It shares no code with the model."""

from functools import cache
from itertools import groupby, permutations, product

from tests.solvers.battery_formation.plants import random_problem


@cache
def optimum_of(seed, downtime=True):
    posted = random_problem(seed, downtime=downtime)
    units = [index for index, order in enumerate(posted["orders"]) for _ in range(order["quantity"])]
    return min(
        _cost(posted, batches, baths, turns)
        for sequence in set(permutations(units))
        for batches in _cuts(sequence)
        if all(_fits(posted, batch) for batch in batches)
        for baths in product(range(len(posted["plant"]["baths"])), repeat=len(batches))
        for turns in permutations(range(len(batches)))
    )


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


def _start(machine, ready, length):
    start = max(0, ready, machine.get("available_from", 0))
    for window in machine.get("downtime", []) if length else ():
        if start < window["end"] and start + length > window["start"] + 1e-9:
            start = window["end"]
    return start


def _cost(posted, batches, baths, turns):
    plant, orders = posted["plant"], posted["orders"]
    filler = finisher = entered = 0
    free, charged, ends = dict.fromkeys(baths, 0), {}, {}
    for leaving in turns:
        while entered <= leaving:
            batch, bath, family = batches[entered], baths[entered], _family(posted, batches[entered][0])
            if free[bath] is None:
                return float("inf")
            fill, release = len(batch) * family["fill_time"], max(orders[index]["release"] for index in batch)
            filled = _start(plant["filler"], max(filler, release), fill) + fill
            filler = _start(plant["baths"][bath], max(filled, free[bath]), family["charge_time"])
            free[bath], charged[entered], entered = None, filler + family["charge_time"], entered + 1
        each = _family(posted, batches[leaving][0])["finish_time"]
        finisher = _start(plant["finisher"], max(finisher, charged[leaving]), each * len(batches[leaving]))
        free[baths[leaving]] = finisher
        for index in batches[leaving]:
            ends[index] = finisher = finisher + each
    return sum(order["weight"] * max(0, ends[index] - order["due"]) for index, order in enumerate(orders))
