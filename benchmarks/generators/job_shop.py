"""Seeded problems for `job_shop`. All their numbers are whole minutes."""

import random
from typing import Any

from benchmarks.generators.shifts import on_two_shifts

Problem = dict[str, Any]

MEAN_STEP = 65


def machine_shop(
    seed: int,
    orders: int,
    centres: int,
    *,
    changeovers: bool = False,
    resources: bool = False,
    shifts: bool = False,
    steps: tuple[int, int] = (2, 6),
) -> Problem:
    """Products with routings of so many steps, in work centres of one to three machines. One order in ten waits for
    another. Resources are operators for half the machines, and a fixture for one step of each product."""
    rng = random.Random(seed)
    sizes = {f"WC{number}": rng.randint(1, 3) for number in range(centres)}
    machines = [{"id": f"{name}-{number}", "work_centre": name} for name in sizes for number in range(sizes[name])]
    routes = {
        f"P{number}": [
            _step(rng, name) for name in rng.choices(list(sizes), list(sizes.values()), k=rng.randint(*steps))
        ]
        for number in range(min(max(3, orders // 4), 500))
    }
    horizon, book = MEAN_STEP * sum(steps) // 2 * orders // len(machines), []
    for number in range(orders):
        product, release = rng.choice(list(routes)), rng.choice([0, rng.randint(0, horizon // 3)])
        order = {"id": f"O{number}", "product": product, "route": routes[product], "quantity": rng.randint(5, 25)}
        order |= {"release": release, "due": release + rng.randint(300, 300 + horizon), "weight": rng.randint(1, 5)}
        if number and rng.random() < 0.1:
            order["after"] = [f"O{rng.randrange(number)}"]
        book.append(order)
    plant: dict[str, Any] = {"machines": machines}
    if changeovers:
        plant["changeovers"] = {a: {b: rng.randint(5, 30) for b in routes if b != a} for a in routes}
    if resources:
        fixtures = [{"id": f"fixture{number}"} for number in range(max(2, len(routes) // 2))]
        plant["resources"] = [{"id": "operators", "capacity": max(2, len(machines) // 2)}, *fixtures]
        for route in routes.values():
            for step in route:
                step["needs"] = {"operators": 1} if rng.random() < 0.6 else {}
            rng.choice(route)["needs"][rng.choice(fixtures)["id"]] = 1
    problem = {"model": "job_shop", "objective": "weighted_tardiness", "plant": plant, "orders": book}
    return on_two_shifts(problem) if shifts else problem


def moulding(seed: int, orders: int, presses: int, setters: int) -> Problem:
    """One step an order. Each product has one mould, and every changeover takes one of a few setters."""
    rng = random.Random(seed)
    machines = [f"press{number}" for number in range(presses)]
    times = {
        f"mould{number}": {press: rng.randint(2, 5) for press in rng.sample(machines, max(2, presses // 2))}
        for number in range(max(presses + 1, orders // 3))
    }
    book = []
    for number in range(orders):
        mould = rng.choice(list(times))
        route = [{"unit_time": times[mould], "needs": {mould: 1}}]
        book.append({"id": f"O{number}", "product": mould, "quantity": rng.randint(10, 60), "route": route})
    plant = {
        "machines": [{"id": name} for name in machines],
        "resources": [{"id": "setters", "capacity": setters}, *({"id": name} for name in times)],
        "default_changeover": 45,
        "changeover_needs": {"setters": 1},
    }
    return {"model": "job_shop", "plant": plant, "orders": book}


def _step(rng: random.Random, centre: str) -> dict[str, Any]:
    times = {"unit_time": rng.randint(1, 6), "setup_time": rng.randint(0, 20), "transfer_time": rng.choice([0, 0, 15])}
    return {"work_centre": centre, **times}
