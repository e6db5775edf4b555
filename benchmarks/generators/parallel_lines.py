"""Seeded problems for `parallel_lines`."""

import random
from typing import Any

Problem = dict[str, Any]


def paper(seed: int, orders: int, machines: int, *, due_dates: bool = False) -> Problem:
    """The setting of Karimi-Nasab et al.: one product an order, batch sizes, changeovers and ranks."""
    rng = random.Random(seed)
    lines: list[dict[str, Any]] = [{"id": f"L{number}"} for number in range(machines)]
    names = [f"P{number}" for number in range(orders)]
    book = []
    for name in names:
        largest = rng.randint(3, 11)
        unit_time = largest + rng.randint(0, 2)
        book.append(
            {
                "id": name,
                "quantity": rng.randint(5, 20),
                "max_batch": largest,
                "unit_time": unit_time,
                "full_batch_unit_time": unit_time + rng.choice([-1, -1, 1]) * (largest - 1),
                "batch_time": rng.randint(0, 6),
                "rank": {line["id"]: rng.randint(1, 3) for line in lines},
            }
        )
    plant = {"machines": lines, "changeovers": _table(rng, names, 1, 40)}
    problem = {"model": "parallel_lines", "plant": plant, "orders": book}
    return _with_due_dates(rng, problem, 70 * orders // machines) if due_dates else problem


def unrelated(seed: int, orders: int, machines: int) -> Problem:
    """The recipe of Vallada and Ruiz: every time and changeover is drawn from 1 to 99, for each line anew."""
    rng = random.Random(seed)
    names = [f"P{number}" for number in range(orders)]
    lines = [{"id": f"L{number}", "changeovers": _table(rng, names, 1, 99)} for number in range(machines)]
    book = [{"id": name, "unit_time": {line["id"]: rng.randint(1, 99) for line in lines}} for name in names]
    return {"model": "parallel_lines", "plant": {"machines": lines}, "orders": book}


def factory(seed: int, orders: int, products: int, machines: int, *, due_dates: bool = False) -> Problem:
    """Repeat orders, on lines that each have their own speeds and changeover table and make 60% of the range."""
    rng = random.Random(seed)
    names = [f"P{number}" for number in range(products)]
    lines = [
        {"id": f"L{number}", "initial_product": rng.choice(names), "changeovers": _table(rng, names, 10, 90)}
        for number in range(machines)
    ]
    unit_times = {
        name: {line["id"]: rng.randint(4, 8) for line in rng.sample(lines, max(1, round(0.6 * machines)))}
        for name in names
    }
    book = [
        {"id": f"O{number}", "product": name, "quantity": rng.randint(2, 24), "unit_time": unit_times[name]}
        for number, name in enumerate(rng.choices(names, k=orders))
    ]
    problem = {"model": "parallel_lines", "plant": {"machines": lines}, "orders": book}
    return _with_due_dates(rng, problem, 55 * orders // machines) if due_dates else problem


def with_nights(problem: Problem) -> Problem:
    """Every line stops for 8 hours in 24, for a year. Due dates and releases move with the working hours."""
    nights = [{"start": 1440 * day + 960, "end": 1440 * (day + 1)} for day in range(365)]
    lines = [line | {"downtime": nights} for line in problem["plant"]["machines"]]
    orders = [
        order | {field: order[field] + order[field] // 960 * 480 for field in ("release", "due") if field in order}
        for order in problem["orders"]
    ]
    return problem | {"plant": problem["plant"] | {"machines": lines}, "orders": orders}


def _table(rng: random.Random, products: list[str], least: int, most: int) -> dict[str, dict[str, int]]:
    times = range(least, most + 1)
    return {
        before: {
            after: time
            for after, time in zip(products, rng.choices(times, k=len(products)), strict=True)
            if after != before
        }
        for before in products
    }


def _with_due_dates(rng: random.Random, problem: Problem, horizon: int) -> Problem:
    for order in problem["orders"]:
        release = rng.choice([0, rng.randint(0, horizon // 3)])
        order.update(release=release, due=rng.randint(release + 60, horizon + 60), weight=rng.randint(1, 5))
    return problem | {"objective": "weighted_tardiness"}
