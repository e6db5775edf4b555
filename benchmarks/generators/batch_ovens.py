"""Seeded oven problems, after the recipe in section 4.1 of Jia, Li, Wen and Li (2015)."""

import math
import random
from typing import Any

Problem = dict[str, Any]


def ovens(seed: int, orders: int, copies: tuple[int, int, int] = (5, 3, 2)) -> Problem:
    """Capacities 10, 25 and 65, with 2/3, 2/9 and 1/9 of the orders sized for each."""
    rng = random.Random(seed)
    counts = orders - orders // 3, orders // 3 - orders // 9, orders // 9
    machines: list[dict[str, Any]] = []
    book: list[dict[str, Any]] = []
    for (floor, mean, capacity), count, many in zip(
        [(1, 5, 10), (10, 12.5, 25), (25, 32.5, 65)], counts, copies, strict=True
    ):
        machines += [{"id": f"C{capacity}-{number + 1}", "capacity": capacity} for number in range(many)]
        for number in range(count):
            low, high = (floor, mean) if number < round(0.7 * count) else (mean, capacity)
            while not low < (size := min(_poisson(rng, mean), capacity)) <= high:
                pass
            book.append({"id": f"J{len(book) + 1}", "size": size, "duration": rng.randint(8, 48)})
    return {"model": "batch_ovens", "plant": {"machines": machines}, "orders": book}


def with_due_dates(problem: Problem, seed: int) -> Problem:
    """Three families and tight due dates; half the orders have a release, and half the ovens an outage."""
    rng, horizon = random.Random(seed), 2 * area_bound(problem)
    machines, book = [], []
    for oven in problem["plant"]["machines"]:
        start, opens = rng.randint(horizon // 5, horizon // 2), rng.randint(0, horizon // 10)
        calendar = {"available_from": opens, "downtime": [{"start": start, "end": start + 30}]}
        machines.append(oven | calendar if rng.random() < 0.5 else oven)
    for order in problem["orders"]:
        release = rng.choice([0, rng.randint(0, horizon // 3)])
        due = release + order["duration"] + rng.randint(0, horizon // 3)
        book.append(order | {"release": release, "due": due, "family": rng.choice("ABC"), "weight": rng.randint(1, 5)})
    return problem | {"objective": "weighted_tardiness", "plant": {"machines": machines}, "orders": book}


def with_nights(problem: Problem) -> Problem:
    """Every oven is down for the last eight hours of each day of a year."""
    nights = [{"start": 1440 * day + 960, "end": 1440 * (day + 1)} for day in range(365)]
    machines = [oven | {"downtime": oven.get("downtime", []) + nights} for oven in problem["plant"]["machines"]]
    return problem | {"plant": {"machines": machines}}


def area_bound(problem: Problem) -> int:
    """The paper's bound on the makespan, equation 8."""
    book, capacities = problem["orders"], [oven["capacity"] for oven in problem["plant"]["machines"]]
    bounds = [max(order["duration"] for order in book)]
    for floor in [0, *sorted(set(capacities))[:-1]]:
        area = sum(order["size"] * order["duration"] for order in book if order["size"] > floor)
        bounds.append(math.ceil(area / sum(capacity for capacity in capacities if capacity > floor)))
    return max(bounds)


def _poisson(rng: random.Random, mean: float) -> int:
    count, product = 0, rng.random()
    while product > math.exp(-mean):
        count, product = count + 1, product * rng.random()
    return count
