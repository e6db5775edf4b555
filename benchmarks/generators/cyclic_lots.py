"""Seeded job shops for `cyclic_lots`, and two published ones."""

import math
import random
from typing import Any

# Torabi, Fatemi Ghomi and Karimi, table 1: demand, setup cost, and each step's stage, rate, setup and holding cost.
_PAPER = [
    (550, 1200, [("S1", 4500, 0.002, 1), ("S2", 2000, 0.003, 3)]),
    (400, 3700, [("S2", 1200, 0.002, 2), ("S1", 3000, 0.008, 5)]),
    (750, 350, [("S1", 5000, 0.001, 1), ("S2", 2600, 0.008, 3)]),
    (500, 1000, [("S2", 2000, 0.005, 1), ("S1", 3000, 0.006, 2)]),
    (650, 4000, [("S1", 4500, 0.004, 3), ("S2", 2500, 0.006, 7)]),
]

# Bomberger (1966), in days, at 88% load: demand, setup cost, rate, hours of setup, holding cost per million.
_BOMBERGER = [
    (400, 15, 30_000, 1, 2.708),
    (400, 20, 8000, 1, 73.96),
    (800, 30, 9500, 2, 53.13),
    (1600, 10, 7500, 1, 41.67),
    (80, 110, 2000, 4, 1160),
    (80, 50, 6000, 2, 111.5),
    (24, 310, 2400, 8, 625),
    (340, 130, 1300, 4, 2458),
    (340, 200, 2000, 6, 375),
    (400, 5, 15_000, 1, 16.67),
]


def paper_example() -> dict[str, Any]:
    return _tabled([1, 2], _PAPER)


def bomberger() -> dict[str, Any]:
    """A working day has eight hours."""
    rows = [(demand, cost, [("S1", rate, hours / 8, held / 1e6)]) for demand, cost, rate, hours, held in _BOMBERGER]
    return _tabled([1], rows) | {"time": {"unit": "day"}}


def job_shop(seed: int, products: int, stages: int, load: float, streaming: bool = False) -> dict[str, Any]:
    """Stages have one and two machines in turn, each filled to `load` before setups. Routes are random."""
    rng = random.Random(seed)
    plant = _plant([1 + number % 2 for number in range(stages)])
    orders, visits = [], {stage["id"]: [] for stage in plant["stages"]}
    for number in range(1, products + 1):
        demand, holding, route = rng.randint(200, 1000), 0, []
        for stage in rng.sample(list(visits), rng.randint(2, stages)):
            holding += rng.randint(1, 3)
            step = {"stage": stage, "setup_time": rng.randint(1, 8) / 1000, "holding_cost": holding}
            if streaming:
                step |= {"transfer_batch": rng.randint(10, 50), "transfer_time": 0.002}
            visits[stage].append((step, demand, rng.uniform(1, 2)))
            route.append(step)
        orders.append({"id": f"P{number}", "demand_rate": demand, "setup_cost": rng.randint(300, 4000), "route": route})
    for stage in plant["stages"]:
        total = sum(size for _, _, size in visits[stage["id"]])
        for step, demand, size in visits[stage["id"]]:
            step["rate"] = math.ceil(demand / min(0.45, load * len(stage["machines"]) * size / total))
    return {"model": "cyclic_lots", "plant": plant, "orders": orders}


def _plant(machines: list[int]) -> dict[str, Any]:
    stages = [
        {"id": f"S{stage}", "machines": [{"id": f"S{stage}-{number + 1}"} for number in range(count)]}
        for stage, count in enumerate(machines, 1)
    ]
    return {"stages": stages}


def _tabled(machines: list[int], rows: list[Any]) -> dict[str, Any]:
    fields = ("stage", "rate", "setup_time", "holding_cost")
    orders = [
        {
            "id": f"P{number}",
            "demand_rate": demand,
            "setup_cost": cost,
            "route": [dict(zip(fields, step, strict=True)) for step in route],
        }
        for number, (demand, cost, route) in enumerate(rows, 1)
    ]
    return {"model": "cyclic_lots", "plant": _plant(machines), "orders": orders}
