"""The product wheel of a supplier of pressed car parts. Rates and costs are per day."""

from typing import Any

_STAGES = {
    "Blanking": ["Blanking press"],
    "Forming": ["Forming press 1", "Forming press 2"],
    "Welding": ["Weld cell 1", "Weld cell 2"],
    "Coating": ["E-coat line"],
}

# Demand, setup cost, and for each step its stage, rate, hours of setup and holding cost per thousand.
_PARTS = {
    "Seat bracket": (900, 620, [("Blanking", 9000, 1, 2), ("Forming", 4200, 2, 3), ("Coating", 8500, 1, 5)]),
    "Door hinge": (1200, 840, [("Blanking", 11000, 1, 2), ("Forming", 5200, 3, 3), ("Welding", 4000, 2, 6)]),
    "Bumper beam": (300, 1500, [("Forming", 1300, 4, 14), ("Welding", 1100, 3, 20), ("Coating", 2400, 2, 26)]),
    "Pedal arm": (600, 480, [("Blanking", 7000, 1, 2), ("Welding", 2600, 2, 5), ("Coating", 6500, 1, 7)]),
    "Heat shield": (450, 390, [("Blanking", 5200, 2, 4), ("Forming", 2500, 2, 6)]),
    "Control arm": (
        400,
        1700,
        [("Blanking", 3600, 2, 8), ("Forming", 1700, 4, 11), ("Welding", 1300, 3, 17), ("Coating", 3200, 2, 21)],
    ),
    "Battery tray": (200, 1300, [("Blanking", 2100, 2, 15), ("Forming", 1000, 4, 21), ("Coating", 1500, 2, 30)]),
    "Tow hook": (350, 450, [("Welding", 1700, 1, 6), ("Coating", 4400, 1, 8), ("Forming", 3800, 1, 9)]),
    "Cross member": (250, 1100, [("Blanking", 2600, 2, 10), ("Welding", 1200, 3, 18), ("Coating", 2300, 2, 23)]),
}


def _step(stage: str, rate: int, setup_hours: int, holding_per_thousand: int) -> dict[str, Any]:
    return {
        "stage": stage,
        "rate": rate,
        "setup_time": f"PT{setup_hours}H",
        "holding_cost": holding_per_thousand / 1000,
    }


def example() -> dict[str, Any]:
    orders = []
    for part, (demand, setup_cost, steps) in _PARTS.items():
        route = [_step(*step) for step in steps]
        if route[0]["stage"] == "Blanking":  # blanks leave by the pallet
            route[0] |= {"transfer_batch": 500, "transfer_time": "PT30M"}
        orders.append({"id": part, "demand_rate": demand, "setup_cost": setup_cost, "route": route})
    stages = [{"id": stage, "machines": [{"id": name} for name in names]} for stage, names in _STAGES.items()]
    return {
        "model": "cyclic_lots",
        "name": "Press shop wheel",
        "time": {"unit": "day", "start": "2027-01-04T06:00", "zone": "Europe/Berlin"},
        "plant": {"stages": stages, "max_cycle_time": 28},
        "orders": orders,
        "options": {"method": "auto", "time_limit": 3},
    }
