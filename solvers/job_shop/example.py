"""Two weeks at a machine shop that makes the parts of gear pumps, and assembles them."""

import random
from typing import Any

_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
_MONDAY = "2027-01-11"
_DUE_DAYS = [f"2027-01-{day}" for day in (14, 15, 18, 19, 20, 21)]

_MACHINES = {
    "Sawing": ["Saw"],
    "Turning": ["Lathe 1", "Lathe 2"],
    "Milling": ["Mill 1", "Mill 2", "5-axis"],
    "Grinding": ["Grinder"],
    "Assembly": ["Bench 1", "Bench 2"],
}
_OPERATOR = {"Operators": 1}
_HARDENING = "PT20H"
"""At a subcontractor, so it takes time but no machine of ours."""


def _step(name: str, centre: str, setup: int, unit_time: float | dict[str, float], **more: Any) -> dict[str, Any]:
    return {"name": name, "work_centre": centre, "setup_time": setup, "unit_time": unit_time, **more}


def _routes() -> dict[str, list[dict[str, Any]]]:
    """In minutes. The mills load themselves, so they need a fixture but no operator."""
    return {
        "Shaft": [
            _step("Saw bar", "Sawing", 10, 1, needs=_OPERATOR),
            _step("Turn", "Turning", 20, 6, needs=_OPERATOR),
            _step("Mill keyway", "Milling", 15, 3, needs={"Dividing head": 1}, transfer_time=_HARDENING),
            _step("Grind", "Grinding", 20, 4, needs=_OPERATOR),
        ],
        "Gear": [
            _step("Saw bar", "Sawing", 10, 1.5, needs=_OPERATOR),
            _step("Turn blank", "Turning", 20, 4, needs=_OPERATOR),
            _step("Cut teeth", "Milling", 25, 8, needs={"Dividing head": 1}, transfer_time=_HARDENING),
            _step("Grind faces", "Grinding", 15, 3, needs=_OPERATOR),
        ],
        "Housing": [
            _step("Mill faces", "Milling", 30, {"Mill 1": 12, "Mill 2": 12, "5-axis": 8}, needs={"Tombstone": 1}),
            _step("Bore", "Turning", 25, 5, needs=_OPERATOR),
            _step("Drill ports", "Milling", 20, {"Mill 2": 7, "5-axis": 4}, needs={"Tombstone": 1}, transfer_time=30),
        ],
        "Flange": [
            _step("Saw bar", "Sawing", 10, 2, needs=_OPERATOR),
            _step("Turn", "Turning", 15, 5, needs=_OPERATOR),
            _step("Drill", "Milling", 15, 4),
        ],
        "Pump": [
            _step("Assemble", "Assembly", 15, 10, needs={"Fitters": 1}),
            _step("Test", "Assembly", 10, 4, needs={"Fitters": 1, "Test rig": 1}),
        ],
    }


def example() -> dict[str, Any]:
    machines: list[dict[str, Any]] = [
        {"id": name, "work_centre": centre} for centre, names in _MACHINES.items() for name in names
    ]
    for machine in machines:
        if machine["work_centre"] in ("Turning", "Milling"):
            parts = ["Shaft", "Gear", "Housing", "Flange"]
            machine["changeovers"] = {a: {b: 40 if "Housing" in (a, b) else 20 for b in parts if b != a} for a in parts}
            machine["initial_product"] = "Shaft"
        if machine["id"] == "5-axis":
            machine["when_closed"] = "run_on"
        if machine["id"] == "Grinder":
            machine["downtime"] = [{"start": "2027-01-14T06:00", "end": "2027-01-14T12:00"}]
    training = {"start": "2027-01-13", "end": "2027-01-13", "amount": 1}
    return {
        "model": "job_shop",
        "name": "Gear pumps, weeks 2 and 3",
        "time": {"unit": "minute", "start": f"{_MONDAY}T06:00", "zone": "Europe/Berlin"},
        "objective": "weighted_tardiness",
        "plant": {
            "calendars": [
                {"id": "two-shift", "shifts": [{"days": _WEEKDAYS, "start": "06:00", "end": "22:00"}]},
                {"id": "days", "shifts": [{"days": _WEEKDAYS, "start": "07:00", "end": "15:30"}]},
            ],
            "calendar": "two-shift",
            "when_closed": "pause",
            "machines": machines,
            "resources": [
                {"id": "Operators", "capacity": 3, "absences": [training]},
                {"id": "Setter"},
                {"id": "Fitters", "capacity": 2, "calendar": "days"},
                {"id": "Dividing head", "capacity": 2},
                {"id": "Tombstone", "capacity": 2},
                {"id": "Test rig"},
            ],
            "changeover_needs": {"Setter": 1},
            "products": [{"id": name, "route": route} for name, route in _routes().items()],
        },
        "orders": _orders(random.Random(2027)),
        "options": {"method": "auto", "time_limit": 3},
    }


def _orders(rng: random.Random) -> list[dict[str, Any]]:
    """Spare parts for customers, and five batches of pumps, each after its parts."""
    orders: list[dict[str, Any]] = []

    def add(product: str, quantity: int, **more: Any) -> str:
        orders.append({"id": f"WO-{4101 + len(orders)}", "product": product, "quantity": quantity, **more})
        return orders[-1]["id"]

    for _ in range(14):
        product = rng.choice(["Shaft", "Gear", "Housing", "Flange", "Flange"])
        castings = {"release": "2027-01-12T10:00"} if product == "Housing" else {}
        add(product, rng.randint(4, 12) * 10, due=rng.choice(_DUE_DAYS), **castings)
    for due in _DUE_DAYS[1:]:
        pumps = rng.choice([30, 36, 40, 48])
        parts = [add("Shaft", pumps), add("Gear", 2 * pumps), add("Housing", pumps)]
        add("Pump", pumps, after=parts, due=due, weight=3)
    return orders
