"""Replans and comparisons, embedded and deployed."""

from tests.app.api.test_plants import faults
from tests.solvers.core.output.plans import MONDAY, mid_morning
from tests.support.problems import tiny
from tests.support.service import Client

QUICK = {"iterations": 2000}


def hourly(ids, **fields):
    return [{"id": name, "size": 1, "duration": 60, **fields} for name in ids]


def ovens(*ids, **fields):
    machines = [{"id": name, "capacity": 1} for name in ids]
    return {"model": "batch_ovens", "time": MONDAY, "plant": {"machines": machines}, "options": QUICK} | fields


def compared(client, job, **parameters):
    return client.get(job["links"]["self"] + "/compare", params=parameters)


def test_check_holds_a_schedule_to_fixed_work_and_now(embedded):
    problem, schedule = mid_morning()

    def verdict(*batches):
        return embedded.client.post("/v1/check", json={"problem": problem, "schedule": {"batches": batches}}).json()

    a, b, c = schedule["batches"]
    assert (verdict(a, b, c)["valid"], verdict(a, b, c)["kpis"]["moved"]) == (True, 1)
    broken = verdict(a, b | {"machine": "OV-2", "start": 0, "end": 60}, c | {"start": 180, "end": 240})
    assert [(each["rule"], each["orders"]) for each in broken["violations"]] == [("fixed", ["C"]), ("now", ["B"])]


def test_any_two_jobs_of_a_model_are_compared(client):
    first, second = client.solved(ovens("K1", orders=hourly("AB"))), client.solved(ovens("K2", orders=hourly("BC")))
    found = compared(client, second, **{"with": first["id"]}).json()
    assert (found["added"], found["removed"], found["moved"]) == (["C"], ["A"], ["B"])
    assert found["kpis"]["before"] == client.fetch(first["links"]["result"])["kpis"]


def test_a_comparison_needs_two_plans_of_one_model(embedded):
    client = embedded.client
    job = client.solved(tiny())
    lines = {"model": "parallel_lines", "plant": {"machines": [{"id": "L1"}]}, "orders": []}
    other = client.submit(lines)
    assert "has no parent" in faults(compared(client, job))[""]
    assert "that is a parallel_lines job" in faults(compared(client, job, **{"with": other["id"]}))[""]
    assert "with_point is 0" in faults(compared(client, job, with_point=0, **{"with": job["id"]}))[""]
    assert compared(client, job, **{"with": "\0"}).status_code == 404


def test_another_names_job_is_not_compared(deployed):
    job = deployed.client.solved(tiny())
    with Client(deployed.url, "mes-secret") as other:
        own = other.solved(tiny())
        assert compared(other, own, **{"with": job["id"]}).status_code == 404
        assert compared(other, job, **{"with": own["id"]}).status_code == 404


def test_a_stored_plants_job_takes_fixed_work(client):
    plant = client.store("pinned", ovens("K1"))
    fixed = {"batches": [{"machine": "K1", "start": "2027-01-04T09:00", "orders": ["A"]}]}
    job = client.ended(client.order(plant, orders=hourly("AB"), fixed=fixed, time={"now": 30}))
    rows = client.fetch(job["links"]["operations"])["operations"]
    assert [(row["order"], row["start"], row["fixed"]) for row in rows] == [("B", 30, False), ("A", 180, True)]
    assert "post it to its /jobs" in faults(client.put("/v1/plants/pinned", json=ovens("K1", fixed=fixed)))["/fixed"]
