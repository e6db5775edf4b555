"""Two days at a juice bottling plant."""

import random
from datetime import datetime, timedelta
from typing import Any

_START = datetime(2027, 1, 4, 6)

# From light to dark: going back down the list takes a full clean, and going up only a rinse.
_FLAVOURS = ["Lemon", "Apple", "Orange", "Mango", "Cherry"]
_MINUTES_PER_PALLET = {
    "0.5L": {"PET-1": 6, "PET-2": 8, "Combi": 10},
    "1.5L": {"PET-1": 7, "PET-2": 6, "Combi": 9},
    "Glass": {"Glass": 9, "Combi": 12},
}
_PRODUCTS = [(flavour, bottle) for bottle in _MINUTES_PER_PALLET for flavour in _FLAVOURS]


def example() -> dict[str, Any]:
    rng = random.Random(2027)
    machines = [
        {"id": "PET-1", "initial_product": "Apple 0.5L"},
        {"id": "PET-2", "initial_product": "Cherry 1.5L", "available_from": _at(hours=1.5)},
        {"id": "Glass", "initial_product": "Orange Glass", "downtime": [{"start": _at(10), "end": _at(13)}]},
        {"id": "Combi", "changeovers": {"Cherry Glass": {"Lemon Glass": 35, "Apple Glass": 35}}},
    ]
    changeovers = {
        " ".join(before): {" ".join(after): _changeover(before, after) for after in _PRODUCTS if after != before}
        for before in _PRODUCTS
    }
    return {
        "model": "parallel_lines",
        "name": "Week 1 bottling",
        "time": {"unit": "minute", "start": _at(0), "zone": "Europe/Berlin"},
        "objective": "weighted_tardiness",
        "plant": {"machines": machines, "changeovers": changeovers},
        "orders": [_order(rng, number) for number in range(1, 37)],
        "options": {"method": "auto", "time_limit": 3},
    }


def _at(hours: float) -> str:
    return f"{_START + timedelta(hours=hours):%Y-%m-%dT%H:%M}"


def _changeover(before: tuple[str, str], after: tuple[str, str]) -> int:
    darker = _FLAVOURS.index(after[0]) - _FLAVOURS.index(before[0])
    cleaning = 0 if darker == 0 else 15 if darker > 0 else 50
    return cleaning + (0 if before[1] == after[1] else 40)


def _order(rng: random.Random, number: int) -> dict[str, Any]:
    flavour, bottle = rng.choice(_PRODUCTS)
    minutes, hours = _MINUTES_PER_PALLET[bottle], rng.choice([6, 10, 14, 18, 24, 30])
    order = {
        "id": f"SO-{7200 + number}",
        "product": f"{flavour} {bottle}",
        "quantity": rng.randint(8, 36),
        "max_batch": 12,
        "unit_time": dict(minutes),
        "full_batch_unit_time": {line: time - 1 for line, time in minutes.items()},
        "batch_time": 10,
        "due": _at(hours),
        "weight": rng.choice([1, 1, 2, 5]),
    }
    if flavour == "Mango":  # the purée is delivered at ten
        order["release"] = _at(4)
    if number % 18 == 0:  # organic juice goes first, on a clean line
        order["rank"] = -1
    return order
