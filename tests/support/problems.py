"""Requests for tests of the service."""

import random


def tiny(**fields):
    """Solved to a proved optimum of 40 at once."""
    orders = [{"id": "A-17", "size": 12, "duration": 40}, {"id": "A-18", "size": 9, "duration": 30}]
    return {"model": "batch_ovens", "plant": {"machines": [{"id": "OV-1", "capacity": 25}]}, "orders": orders} | fields


def hard(orders=150, seed=0):
    """Too large and too uneven to prove, so a solve runs for its whole time limit."""
    rng = random.Random(seed)
    return {
        "model": "batch_ovens",
        "plant": {"machines": [{"id": f"OV-{size}", "capacity": size} for size in (11, 25, 40, 65)]},
        "orders": [
            {"id": f"J{number}", "size": rng.randint(3, 30), "duration": round(rng.uniform(8, 48), 3)}
            for number in range(orders)
        ],
    }
