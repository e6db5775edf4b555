"""Small shops for the tests."""

import random

MONDAY = {"unit": "hour", "start": "2027-01-04T00:00", "zone": "UTC"}
"""With `CALENDARS`, hour `t` of a plan is hour `t % 24` of a day."""
HOURS = {"early": range(0, 9), "late": range(3, 14), "long": range(1, 21)}
CALENDARS = [
    {"id": name, "shifts": [{"start": f"{hours.start:02}:00", "end": f"{hours.stop:02}:00"}]}
    for name, hours in HOURS.items()
]
OBJECTIVES = [
    "makespan",
    "weighted_tardiness",
    "weighted_flow_time",
    {"weighted_late_orders": 5, "machine_time": 1},
    {"makespan": 1, "changeover_time": 2},
]


def problem(orders, machines=("M1", "M2"), objective="makespan", **plant):
    """Machines may be given by id. Whatever names a calendar gets `CALENDARS`."""
    machines = [{"id": each} if isinstance(each, str) else each for each in machines]
    request = {"model": "job_shop", "objective": objective, "plant": {"machines": machines, **plant}, "orders": orders}
    if any(each.get("calendar") for each in [plant, *machines, *plant.get("resources", ())]):
        request["time"], request["plant"]["calendars"] = MONDAY, CALENDARS
    return request


def step(machine, time, **more):
    return {"unit_time": {machine: time}, **more}


def order(name, *route, **more):
    return {"id": name, "route": list(route), **more}


def schedule(*operations):
    """Each is an order, its step, a machine, a start and an end."""
    return {
        "operations": [
            dict(zip(("order", "step", "machine", "start", "end"), each, strict=True)) for each in operations
        ]
    }


def random_shop(seed, steps=5, *, changeovers=None, resources=None, shifts=None, objective=None):
    """All its times are whole hours. A feature that is not named is there half the time."""
    rng = random.Random(seed)
    changeovers, resources, shifts = (
        rng.random() < 0.5 if each is None else each for each in (changeovers, resources, shifts)
    )
    names = [f"M{number}" for number in range(rng.randint(2, 3))]
    machines = [{"id": name, "work_centre": "pair" if name != "M2" else "solo"} for name in names]
    plant, orders = {}, []
    while (left := steps - sum(len(each["route"]) for each in orders)) > 0:
        route = [_random_step(rng, names, resources) for _ in range(rng.randint(1, min(3, left)))]
        more = {"product": rng.choice("XYZ"), "release": rng.choice([0, 0, 3]), "due": rng.randint(2, 12)}
        if orders and rng.random() < 0.25:
            more["after"] = [rng.choice(orders)["id"]]
        orders.append(order(f"O{len(orders)}", *route, weight=rng.randint(1, 3), **more))
    if changeovers:
        plant["changeovers"] = {a: {b: rng.randint(1, 2) for b in "XYZ" if b != a} for a in "XYZ"}
        machines[0]["initial_product"] = "X"
    if resources:
        start = rng.randint(0, 6)
        away = {"start": start, "end": start + rng.randint(1, 4)} | rng.choice([{}, {"amount": 1}])
        plant["resources"] = [{"id": "tool"}, {"id": "crew", "capacity": 2, "absences": [away]}, {"id": "setter"}]
        plant["changeover_needs"] = rng.choice([{}, {"setter": 1}])
    if shifts:
        for machine in machines:
            machine["calendar"] = rng.choice([None, *HOURS])
            machine["when_closed"] = rng.choice(["fit", "pause", "run_on"])
            if rng.random() < 0.3:
                machine["downtime"] = [{"start": (start := rng.randint(0, 8)), "end": start + 2}]
            machine["available_from"] = rng.choice([0, 0, 2])
        for resource in plant.get("resources", [])[1:]:
            resource["calendar"] = rng.choice([None, *HOURS])
    return problem(orders, machines, objective or rng.choice(OBJECTIVES), **plant)


def _random_step(rng, machines, resources):
    if rng.random() < 0.3:
        found = {"work_centre": "pair", "unit_time": rng.randint(1, 3)}
    else:
        found = {"unit_time": {name: rng.randint(1, 3) for name in rng.sample(machines, rng.choice([1, 1, 2]))}}
    found |= {"setup_time": rng.choice([0, 0, 1]), "transfer_time": rng.choice([0, 0, 2])}
    if resources:
        found["needs"] = rng.choice([{}, {"tool": 1}, {"crew": 1}, {"crew": 2}, {"tool": 1, "crew": 1}])
    return found
