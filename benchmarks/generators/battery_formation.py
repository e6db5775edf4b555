"""Formation lines after Fattahi, Reisi-Nafchi and Moslehi's recipe (their section 8.1)."""

import random
from typing import Any


def generate(seed: int, orders: int, baths: int, families: int, types: int, tightness: float) -> dict[str, Any]:
    """A balanced line whose finisher is a little slower than its filler. Low `tightness` gives early due dates."""
    rng = random.Random(seed)
    kinds = [_family(rng, f"F{number}", baths, types) for number in range(1, families + 1)]
    drawn = [(kinds[number % families], rng.randint(1, 8)) for number in range(orders)]
    work = sum(n * (f["fill_time"] + f["charge_time"] / f["capacity"] / baths + f["finish_time"]) for f, n in drawn)
    book = []
    for number, (family, units) in enumerate(drawn, 1):
        alone = units * (family["fill_time"] + family["finish_time"]) + family["charge_time"]
        battery, due = rng.choice(family["types"]), round(rng.uniform(0, tightness * work) + 1.3 * alone)
        weight = rng.randint(1, 100) / 100
        book.append({"id": f"O{number}", "type": battery, "quantity": units, "due": due, "weight": weight})
    plant = {
        "filler": {"id": "filler"},
        "baths": [{"id": f"B{number}"} for number in range(1, baths + 1)],
        "finisher": {"id": "finisher"},
        "families": kinds,
    }
    return {"model": "battery_formation", "plant": plant, "orders": book}


def paper_size(orders: int = 1200) -> dict[str, Any]:
    """The paper's largest plant, with tight due dates."""
    return generate(seed=1, orders=orders, baths=15, families=12, types=5, tightness=0.25)


def with_nights(problem: dict[str, Any]) -> dict[str, Any]:
    """Every machine stops for 8 hours in 24, for a year. Times count as seconds, so that a charge fits in a day."""
    shut = {"downtime": [{"start": 86_400 * day + 57_600, "end": 86_400 * (day + 1)} for day in range(365)]}
    plant = problem["plant"]
    ends = {name: plant[name] | shut for name in ("filler", "finisher")}
    return problem | {"plant": plant | ends | {"baths": [bath | shut for bath in plant["baths"]]}}


def _family(rng: random.Random, name: str, m: int, types: int) -> dict[str, Any]:
    capacity = rng.choice([m - 2, m, m + 2] if m >= 10 else [8, 10, 12])
    fill = rng.choices([5, 10, 20], [3, 5, 2])[0]
    spread = rng.uniform((m - 1) / (2 * m - 1), (m + 1) / (2 * m + 1))
    slowest = min(2, (2 * m * m + m - 1) / max(1, 2 * m * m - m - 1))
    return {
        "id": name,
        "capacity": capacity,
        "fill_time": fill,
        "charge_time": round(2 * capacity * m * fill * spread),
        "finish_time": round(fill * rng.uniform(1, slowest)),
        "types": [f"{name}-T{number}" for number in range(1, types + 1)],
    }
