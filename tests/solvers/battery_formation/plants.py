"""Small plants for the tests."""

import random

import numpy as np

from solvers.battery_formation.arrays.shop import shop_of
from solvers.battery_formation.construct.packing import pack
from solvers.core.request.limits import Limits
from solvers.reading import read_request
from tests.solvers.core.time.machines import MODES, TIME, plant_with, random_machine
from tests.solvers.running import finished


def family(name="F", capacity=4, fill=1, charge=10, finish=2, types=("A", "B", "C")):
    times = {"fill_time": fill, "charge_time": charge, "finish_time": finish}
    return {"id": name, "capacity": capacity, **times, "types": list(types)}


def order(name, battery="A", quantity=1, due=0, **more):
    return {"id": name, "type": battery, "quantity": quantity, "due": due, **more}


def problem(orders, families=None, baths=1, **options):
    plant = {
        "filler": {"id": "fill"},
        "baths": [{"id": f"B{number + 1}"} for number in range(baths)],
        "finisher": {"id": "pack"},
        "families": families or [family()],
    }
    return {"model": "battery_formation", "plant": plant, "orders": orders, "options": options}


def batch(bath, fill, charge, finish, *contents):
    lines = [{"order": name, "quantity": units} for name, units in contents]
    return {"bath": bath, "fill_start": fill, "charge_start": charge, "finish_start": finish, "contents": lines}


def read(posted):
    return read_request(posted, Limits())[1]


def machines(posted):
    return [posted["plant"]["filler"], *posted["plant"]["baths"], posted["plant"]["finisher"]]


def random_problem(seed, quantities=None, downtime=True):
    """With decimals, zeros, releases and calendars. By default of four units, for brute force."""
    rng = random.Random(seed)
    families = [
        family(
            name, rng.randint(1, 4), rng.choice([0, 0.7, 2]), rng.choice([0, 3, 8.5]), rng.choice([0, 1, 2.1]), types
        )
        for name, types in (("F", "ABC"), ("G", "D"))
    ]
    quantities = quantities or rng.choice([(1, 1, 2), (2, 2), (1, 3), (1, 1, 1, 1)])
    orders = [
        order(f"o{i}", rng.choice("AABCD"), units, rng.randint(-3, 12), weight=rng.choice([0, 0.3, 1, 4]))
        | {"release": rng.choice([0, 0, -2, 3.5])}
        for i, units in enumerate(quantities)
    ]
    posted = problem(orders, families, rng.choice([1, 2, 2]))
    for machine in machines(posted) if seed % 2 else ():
        machine["available_from"], start = rng.choice([0, 0, 2.5]), rng.randint(1, 15)
        if downtime and rng.random() < 0.6:
            machine["downtime"] = [{"start": start, "end": start + 3}, {"start": start + 8, "end": start + 9.5}]
    return posted


CLOSING = [*MODES, "mixed"]


def shift_problem(seed, mode, quantities=None):
    """In whole hours, each machine on shifts of its own. A full batch may be longer than any of them."""
    rng = random.Random(f"{seed} {mode}")
    families = [
        family(name, rng.randint(1, 4), rng.choice([0, 2, 5]), rng.choice([0, 4, 11]), rng.choice([0, 3, 5]), types)
        for name, types in (("F", "ABC"), ("G", "D"))
    ]
    quantities, latest = quantities or rng.choice([(1, 1, 2), (2, 2), (1, 3), (1, 1, 1)]), rng.choice([40, 40, 150])
    orders = [
        order(f"o{i}", rng.choice("AABCD"), units, rng.randint(0, latest), weight=rng.choice([0, 1, 1, 4]))
        | {"release": rng.choice([0, 0, 9])}
        for i, units in enumerate(quantities)
    ]
    drawn = [random_machine(rng, MODES if mode == "mixed" else [mode]) for _ in range(rng.choice([3, 4, 4]))]
    if seed % 3 == 0:
        drawn[-1] = drawn[2]
    plant = plant_with(drawn)
    filler, finisher, *baths = plant.pop("machines")
    plant |= {"filler": filler, "baths": baths, "finisher": finisher, "families": families}
    return problem(orders) | {"time": TIME, "plant": plant}


def on_day_shift(posted, when_closed, **fields):
    """In hours from Monday 06:00, open for the first 8 of every 24."""
    calendar = {"id": "day", "shifts": [{"start": "06:00", "end": "14:00"}], **fields}
    plant = posted["plant"] | {"calendars": [calendar], "calendar": "day", "when_closed": when_closed}
    return posted | {"time": {"unit": "hour", "start": "2027-01-04T06:00"}, "plant": plant}


def terms(result):
    """The objective and its ties."""
    kpis = result.kpis
    return result.objective, kpis["makespan"] + kpis["machine_time"], kpis["weighted_flow_time"]


def untidy(seed, orders=30):
    rng = random.Random(seed)
    return random_problem(seed, [rng.choice([1, 2, 3, 9]) for _ in range(orders)])


def solved(posted, method="auto", iterations=2000, settings=None, **options):
    """The result and its run. A solve raises if the checker refuses its schedule."""
    return finished(posted, settings, method=method, iterations=iterations, time_limit=300, **options)


def packed(posted, size=100):
    shop = shop_of(read(posted))
    return shop, pack(shop, np.arange(len(shop.orders)), np.full(len(shop.orders), size))


def with_fixed(plain, seed, most_free):
    """A plan for other due dates, and a request that fixes all but its last few units. Some of them have begun."""
    rng = random.Random(seed)
    other = plain | {
        "orders": [each | {"due": rng.randint(0, 30), "weight": rng.randint(1, 9)} for each in plain["orders"]]
    }
    old = solved(other, iterations=50).result.schedule
    fixed, free = list(old["batches"]), 0
    while len(fixed) > 1 and (free := free + sum(line["quantity"] for line in fixed[-1]["contents"])) <= most_free:
        fixed.pop()
    now = max(0, int(rng.choice(fixed)[rng.choice(["fill_start", "charge_start"])]) + rng.choice([0, 1]))
    return plain | {"time": plain.get("time", {}) | {"now": now}, "fixed": {"batches": fixed}}, old
