"""A day of burn-in at an electronics plant."""

import random
from typing import Any

_BOARDS = [
    ("PSU", 4, 9, 240),
    ("ECU", 3, 7, 180),
    ("INV", 12, 24, 360),
    ("LED", 2, 5, 90),
    ("RACK", 26, 40, 420),
]


def example() -> dict[str, Any]:
    rng = random.Random(2027)
    orders = []
    for number in range(1, 61):
        board, least, most, minutes = rng.choices(_BOARDS, [5, 5, 2, 4, 1])[0]
        size, duration = rng.randint(least, most), minutes + 15 * rng.randint(-3, 3)
        orders.append({"id": f"{board}-{4100 + number}", "size": size, "duration": duration})
    capacities = {"OV-1": 10, "OV-2": 10, "OV-3": 25, "OV-4": 25, "OV-5": 65}
    return {
        "model": "batch_ovens",
        "name": "Week 1 burn-in",
        "time": {"unit": "minute", "start": "2027-01-04T06:00", "zone": "Europe/Berlin"},
        "plant": {"machines": [{"id": name, "capacity": capacity} for name, capacity in capacities.items()]},
        "orders": orders,
        "options": {"method": "auto", "time_limit": 3},
    }
