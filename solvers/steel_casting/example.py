"""A day in an electric melt shop."""

import random
from typing import Any

# Grade, heats, when the rolling mill wants the first, and whether it is degassed.
_CASTS = [
    ("B500B rebar", 6, 260, False),
    ("42CrMo4 bar", 4, 300, True),
    ("S355J2 beam", 5, 560, False),
    ("100Cr6 bearing", 3, 640, True),
    ("C45 bar", 5, 800, False),
    ("16MnCr5 gear", 4, 960, True),
]


def example() -> dict[str, Any]:
    rng = random.Random(2027)
    heats: list[dict[str, Any]] = []
    for grade, count, due, degassed in _CASTS:
        for position in range(count):
            melting, casting = rng.randint(52, 60), rng.randint(50, 58)
            durations = {
                "EAF": {"EAF-1": melting, "EAF-2": melting + 8},
                "LF": rng.randint(32, 44),
                **({"VD": rng.randint(28, 36)} if degassed else {}),
                "CC": {"CC-2": casting + 6} if degassed else {"CC-1": casting, "CC-2": casting + 6},
            }
            heat = {"id": f"H27-{101 + len(heats)}", "cast": grade, "due": due + 45 * position + 5 * rng.randint(0, 9)}
            heats.append(heat | {"durations": durations, "tardiness_cost": 3 if degassed else 2})
    electrode_change = {"start": 420, "end": 465}
    stages: list[dict[str, Any]] = [
        {"id": "EAF", "machines": [{"id": "EAF-1"}, {"id": "EAF-2", "downtime": [electrode_change]}]},
        {"id": "LF", "machines": [{"id": "LF-1"}, {"id": "LF-2"}]},
        {"id": "VD", "machines": [{"id": "VD-1"}]},
    ]
    return {
        "model": "steel_casting",
        "name": "Monday in the melt shop",
        "time": {"unit": "minute", "start": "2027-01-04T06:00", "zone": "Europe/Berlin"},
        "plant": {
            "stages": [
                *(stage | {"transfer_time": 8} for stage in stages),
                {"id": "CC", "machines": [{"id": "CC-1"}, {"id": "CC-2"}]},
            ],
            "cast_setup": 40,
            "max_wait": 45,
            "max_wait_before_casting": 25,
            "max_total_wait": 70,
        },
        "orders": heats,
        "options": {"method": "auto", "time_limit": 3},
    }
