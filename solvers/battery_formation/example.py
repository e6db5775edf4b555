"""Three days of charging and packing at a lead-acid battery plant."""

import random
from typing import Any

_FAMILIES = [
    ("Car", 240, 0.4, 540, 0.45, ["L1-50Ah", "L2-60Ah", "L3-74Ah"]),
    ("Start-stop", 200, 0.5, 660, 0.6, ["AGM-70Ah", "EFB-65Ah"]),
    ("Truck", 96, 1.2, 780, 1.5, ["HD-180Ah", "HD-225Ah"]),
]
_CUSTOMERS = [("OEM", 5), ("FLEET", 3), ("EXPORT", 2), ("RETAIL", 1), ("RETAIL", 1)]


def example() -> dict[str, Any]:
    rng = random.Random(2027)
    orders = []
    for number in range(1, 31):
        _, capacity, *_, types = rng.choices(_FAMILIES, [5, 3, 2])[0]
        customer, weight = rng.choice(_CUSTOMERS)
        orders.append(
            {
                "id": f"{customer}-{7300 + number}",
                "type": rng.choice(types),
                "quantity": capacity // 8 * rng.choice([1, 2, 2, 3, 4, 4, 5, 6, 8, 12]),
                "due": 240 * rng.randint(4, 12),
                "weight": weight,
                "release": rng.choice([0, 0, 0, 0, 0, 240]),
            }
        )
    baths: list[dict[str, Any]] = [{"id": f"BATH-{number}"} for number in range(1, 6)]
    baths[3]["available_from"] = 300
    baths[4]["downtime"] = [{"start": "2027-01-05T06:00", "end": "2027-01-05T10:00"}]
    fields = ("id", "capacity", "fill_time", "charge_time", "finish_time", "types")
    return {
        "model": "battery_formation",
        "name": "Week 1 formation",
        "time": {"unit": "minute", "start": "2027-01-04T06:00", "zone": "Europe/Berlin"},
        "plant": {
            "filler": {"id": "ACID-FILLER"},
            "baths": baths,
            "finisher": {"id": "PACKING-LINE"},
            "families": [dict(zip(fields, (*row[:-1], list(row[-1])), strict=True)) for row in _FAMILIES],
        },
        "orders": orders,
        "options": {"method": "auto", "time_limit": 3},
    }
