"""Replans and comparisons, embedded and deployed."""

import pytest

from app.api.offload import LARGE
from app.files.exporting import FORMATS
from solvers.catalogue import MODELS
from tests.app.api.test_plants import faults
from tests.solvers.core.output.plans import MONDAY, mid_morning
from tests.support.problems import hard, tiny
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


def test_another_names_job_is_neither_compared_nor_replanned(deployed):
    job = deployed.client.solved(tiny())
    with Client(deployed.url, "mes-secret") as other:
        own = other.solved(tiny())
        assert compared(other, own, **{"with": job["id"]}).status_code == 404
        assert compared(other, job, **{"with": own["id"]}).status_code == 404
        assert other.post(job["links"]["replan"], json={"now": 0}).status_code == 404


def test_a_stored_plants_job_takes_fixed_work(client):
    plant = client.store("pinned", ovens("K1"))
    fixed = {"batches": [{"machine": "K1", "start": "2027-01-04T09:00", "orders": ["A"]}]}
    job = client.ended(client.order(plant, orders=hourly("AB"), fixed=fixed, time={"now": 30}))
    rows = client.fetch(job["links"]["operations"])["operations"]
    assert [(row["order"], row["start"], row["fixed"]) for row in rows] == [("B", 30, False), ("A", 180, True)]
    assert "post it to its /jobs" in faults(client.put("/v1/plants/pinned", json=ovens("K1", fixed=fixed)))["/fixed"]


def replanned(client, job, headers=None, **body):
    """The new job once it has ended, with the warnings of its 202."""
    reply = client.post(job["links"]["replan"], json=body, headers=headers)
    assert reply.status_code == 202, reply.text
    return ended(client, reply.json())


def ended(client, job):
    assert client.ended(job)["status"] == "succeeded"
    return job


def in_turn(client):
    """A, B, C and D, one after another on K1."""
    orders = [order | {"release": 60 * place} for place, order in enumerate(hourly("ABCD"))]
    return client.solved(ovens("K1", name="Monday", priority=3, orders=orders))


def starts(client, job):
    return {row["order"]: row["start"] for row in client.fetch(job["links"]["operations"])["operations"]}


def downtime(client, job):
    machines = client.fetch(job["links"]["problem"])["plant"]["machines"]
    return {each["id"]: [tuple(window.values()) for window in each.get("downtime", ())] for each in machines}


def test_a_replan_is_a_job_that_stands_alone(client):
    parent = in_turn(client)
    job = replanned(client, parent, now="2027-01-04T07:30", add_orders=hourly(["rush"]), remove_orders=["D"])
    assert (job["parent"], job["name"], job["plant"], job["warnings"]) == (parent["id"], "Monday", None, [])
    assert [each["id"] for each in client.fetch(f"/v1/jobs?parent={parent['id']}")["jobs"]] == [job["id"]]
    found = client.fetch(job["links"]["compare"])
    assert (found["added"], found["done"], found["removed"], found["moved"]) == (["rush"], ["A"], ["D"], [])

    client.delete(parent["links"]["self"])
    problem, result = client.fetch(job["links"]["problem"]), client.fetch(job["links"]["result"])
    assert (problem["time"], result["objective"], starts(client, job)["B"]) == (MONDAY | {"now": 90}, 240, 60)
    assert client.post("/v1/check", json={"problem": problem, "schedule": result["schedule"]}).json()["valid"]
    assert "has been deleted" in client.get(job["links"]["compare"]).json()["detail"]
    assert replanned(client, job, now=100)["parent"] == job["id"]


def test_an_order_that_finished_early_is_done(embedded):
    client = embedded.client
    actual = {"batches": [{"machine": "K1", "start": 0, "end": 40, "orders": ["A"]}]}
    found = client.fetch(replanned(client, in_turn(client), now=45, fixed=actual)["links"]["compare"])
    assert (found["done"], found["removed"]) == (["A"], [])


def test_a_retry_returns_the_first_replan_whatever_has_gone_since(client):
    parent, other, key = in_turn(client), in_turn(client), {"Idempotency-Key": "breakdown"}
    body = {"now": 30, "downtime": [{"machine": "K1", "start": 30, "end": 50}]}
    first = replanned(client, parent, key, **body)
    assert "planned anew" in first["warnings"][0]
    assert client.fetch(first["links"]["result"])["warnings"][0] == first["warnings"][0]
    client.delete(parent["links"]["self"])
    again = replanned(client, parent, key, **body)
    assert (again["id"], again["warnings"]) == (first["id"], first["warnings"])
    assert client.post(parent["links"]["replan"], json=body | {"now": 31}, headers=key).status_code == 409
    assert client.post(other["links"]["replan"], json=body, headers=key).status_code == 409
    assert client.post(parent["links"]["replan"], json=body).status_code == 404


def test_bad_input_makes_no_job(embedded):
    client = embedded.client
    parent = in_turn(client)

    def refused(**content):
        return faults(client.post(parent["links"]["replan"], **content))

    assert list(refused(json={})) == ["/now"]
    assert list(refused(json=[])) == [""]
    assert list(refused(content='{"now": 1, "now": 2}')) == ["/now"]
    assert "has no Pareto set" in refused(json={"now": 0, "point": 0})["/point"]
    assert list(refused(json={"now": 0, "point": -1})) == ["/point"]
    assert list(refused(json={"now": 0, "add_orders": hourly("X", size=2)})) == ["/add_orders/0/size"]
    assert "no file `orders`" in refused(files={"now": (None, "0"), "decimal": (None, ",")})["/orders"]
    assert client.fetch(f"/v1/jobs?parent={parent['id']}")["jobs"] == []


def test_a_running_job_gives_its_best_so_far_and_a_waiting_one_nothing(embedded):
    client = embedded.client
    running = client.with_schedule(client.submit(hard(), time_limit=600))
    try:
        waiting = client.post(running["links"]["replan"], json={"now": 10}).json()
        assert "best schedule so far" in waiting["warnings"][0]
        assert client.post(waiting["links"]["replan"], json={"now": 20}).status_code == 409
        assert client.get(waiting["links"]["compare"]).status_code == 409
        assert waiting["id"] in compared(client, running, **{"with": waiting["id"]}).json()["detail"]
        client.delete(waiting["links"]["self"])
    finally:
        client.delete(running["links"]["self"])


def test_the_open_orders_may_be_a_file(client):
    plant = client.store("filed", ovens("K1") | {"import": {"skip": {"Phase": ["shipped"]}}})
    parent = ended(client, client.order(plant, orders=hourly("A") + hourly("B", release=60)))

    def post(rows, now):
        file = {"orders": ("open.csv", f"id;size;duration;Phase\nA;1;60;shipped\n{rows}")}
        return client.post(parent["links"]["replan"], data={"now": now, "freeze": "PT10M"}, files=file)

    for now in ("70", "2027-01-04T07:10"):
        job = ended(client, post("B;1;60;open\nC;1;60;open", now).json())
        assert starts(client, job) == {"B": 60, "C": 120}
        assert "open.csv" in job["warnings"][0]
    assert "open.csv, row 4" in faults(post("B;1;60;open\nC;2;60;open", "70"))["/orders/1/size"]


def test_a_stored_plant_is_taken_as_it_is_now_with_the_breakdowns_since(client):
    def store(*windows, more=()):
        plant = ovens("K1", *more)
        plant["plant"]["machines"][0]["downtime"] = [{"start": start, "end": start + 10} for start in windows]
        return client.store("changing hall", plant)

    def breaks(start):
        return [{"machine": "K1", "start": start, "end": start + 10}]

    job = ended(client, client.order(plant := store(500), orders=hourly("AB")))
    job = replanned(client, job, now=1, downtime=breaks(600))
    assert (job["plant"], job["warnings"]) == ("changing hall", [])

    store(700, more=["K2"])
    job = replanned(client, job, now=2, downtime=breaks(800))
    assert downtime(client, job) == {"K1": [(700, 710), (600, 610), (800, 810)], "K2": []}
    assert "has changed" in job["warnings"][0] and "added to K1 still holds" in job["warnings"][0]

    shorter = client.fetch(job["links"]["problem"])["plant"]
    shorter["machines"][0]["downtime"][1]["end"] = 605
    job = replanned(client, replanned(client, job, now=3, plant=shorter), now=4)
    assert (downtime(client, job)["K1"], job["warnings"]) == ([(700, 710), (600, 605), (800, 810)], [])

    client.delete(plant["links"]["self"])
    job = replanned(client, job, now=5, downtime=breaks(900))
    assert "has been deleted" in job["warnings"][0] and len(downtime(client, job)["K1"]) == 4
    client.store("changing hall", ovens("K1", time={"unit": "hour"}))
    job = replanned(client, job, now=6)
    assert "another time.unit" in job["warnings"][0]
    store(more=["K2"])
    assert downtime(client, replanned(client, job, now=7))["K1"] == [(600, 605), (800, 810), (900, 910)]


def test_the_documents_example_of_a_replan_runs(embedded):
    client = embedded.client
    body = client.fetch("/openapi.json")["paths"]["/v1/jobs/{id}/replan"]["post"]["requestBody"]
    (example,) = body["content"]["application/json"]["examples"].values()
    assert starts(client, replanned(client, client.solved(tiny()), **example["value"]))["rush"] == 60


def lines(changeover):
    plant = {"machines": [{"id": "L1"}], "changeovers": {"red": {"white": changeover}}}
    return {"model": "parallel_lines", "plant": plant, "options": QUICK}


RED, WHITE = ({"id": name, "product": name, "unit_time": 60} for name in ("red", "white"))


def test_pins_are_held_to_a_stored_plants_changeover_times(embedded):
    client = embedded.client
    plant = client.store("pinned lines", lines(30))

    def post(start):
        runs = [
            {"order": name, "machine": "L1", "start": at, "batch_size": 1}
            for name, at in (("red", 0), ("white", start))
        ]
        return client.post(plant["links"]["jobs"], json={"orders": [RED, WHITE], "fixed": {"runs": runs}})

    assert list(faults(post(80))) == ["/fixed/runs/1"]
    assert starts(client, ended(client, post(90).json())) == {"red": 0, "white": 90}


def test_an_idle_line_keeps_its_product_when_the_stored_plant_changes(embedded):
    client = embedded.client
    job = replanned(client, ended(client, client.order(client.store("idle lines", lines(30)), orders=[RED])), now=100)
    client.store("idle lines", lines(45))
    assert starts(client, replanned(client, job, now=200, add_orders=[WHITE])) == {"white": 245}


def test_a_replan_follows_the_pareto_point_that_it_names(embedded):
    client = embedded.client
    parent = client.solved(MODELS["steel_casting"].example(), iterations=20_000, time_limit=600)
    points = client.fetch(parent["links"]["pareto"])["points"]
    other = next(number for number, point in enumerate(points) if point["ranks"]["weighted_sum"] != 1)
    job = replanned(client, parent, now=0, point=other, options=QUICK)
    assert client.fetch(job["links"]["problem"])["options"]["start_from"] == points[other]["schedule"]
    assert client.fetch(job["links"]["compare"])["kpis"]["before"]["tardiness"] == points[other]["tardiness"]
    refused = client.post(parent["links"]["replan"], json={"now": 0, "point": len(points)})
    assert f"points 0 to {len(points) - 1}" in faults(refused)["/point"]


def test_an_order_that_progress_completes_is_done(embedded):
    client = embedded.client
    parent = client.solved(lines(30) | {"orders": [RED | {"quantity": 2}, WHITE | {"release": 200}]})
    job = replanned(client, parent, now=100, progress=[{"order": "red", "done": 2}])
    found = client.fetch(job["links"]["compare"])
    assert (found["done"], found["removed"], list(starts(client, job))) == (["red"], [], ["white"])


def test_a_fault_of_the_changed_stored_plant_is_not_laid_to_the_body(embedded):
    client = embedded.client
    job = ended(client, client.order(client.store("shrinking", ovens("K1")), orders=hourly("A", release=60)))
    client.store("shrinking", ovens() | {"plant": {"machines": [{"id": "K1", "capacity": 0.5}]}})
    detail = faults(client.post(job["links"]["replan"], json={"now": 0}))[""]
    assert detail.startswith('the stored plant "shrinking" has changed, and now order A has size 1')


@pytest.mark.parametrize("name", [name for name, model in MODELS.items() if model.replanning])
def test_each_models_breakdown_outlasts_a_new_stored_plant_and_shows_in_every_output(embedded, name):
    client, example = embedded.client, MODELS[name].example() | {"options": {"iterations": 200, "time_limit": 600}}
    parent = ended(client, client.order(client.store(name, example), orders=example["orders"]))
    rows = client.fetch(parent["links"]["operations"])["operations"]
    hit = sorted(rows, key=lambda row: row["start"])[len(rows) // 2]
    now = (hit["start"] + hit["end"]) / 2
    window = {"machine": hit["machine"], "start": now, "end": hit["end"] + 1}
    broken = replanned(client, parent, now=now, downtime=[window])
    found = client.fetch(broken["links"]["compare"])
    assert found["added"] == found["removed"] == [] and hit["order"] in [each["id"] for each in found["orders"]]

    client.store(name, example | {"plant": dict(reversed(example["plant"].items()))})
    job = replanned(client, broken, now=now)
    assert f"added to {hit['machine']} still holds" in job["warnings"][0]
    assert client.fetch(job["links"]["problem"])["fixed"] == client.fetch(broken["links"]["problem"])["fixed"]
    bars = client.fetch(job["links"]["gantt"])["bars"]
    work = [bar for bar in bars if bar["kind"] == "work"]
    assert all(bar["fixed"] for bar in work if bar["start"] < now) and not all(bar["fixed"] for bar in work)
    assert (hit["machine"], now) in [(bar["row"], bar["start"]) for bar in bars if bar["kind"] == "downtime"]
    assert all(client.get(job["links"]["export"], params={"format": each}).is_success for each in FORMATS)


def test_a_large_job_is_replanned_and_compared_in_a_helper_process(embedded):
    client = embedded.client
    orders = [{"id": str(name), "product": "red", "unit_time": 1, "meta": {"note": "x" * 900}} for name in range(300)]
    pin = {"runs": [{"order": "0", "machine": "L1", "start": 0, "batch_size": 1}]}
    parent = ended(client, client.order(client.store("large", lines(30)), orders=orders, fixed=pin))
    assert len(client.get(parent["links"]["problem"]).content) > LARGE
    assert len(client.fetch(replanned(client, parent, now=10)["links"]["compare"])["done"]) == 10
    unknown = {"now": 10, "remove_orders": ["X"]}
    assert list(faults(client.post(parent["links"]["replan"], json=unknown))) == ["/remove_orders/0"]


def test_a_stored_shop_refuses_a_step_by_its_real_changeover_times(embedded):
    floor = {"machines": [{"id": "M1"}], "resources": [{"id": "crew"}], "changeover_needs": {"crew": 1}}
    floor["changeovers"] = {"A": {"B": 1}, "B": {"A": 1}}
    plant = embedded.client.store("setters", {"model": "job_shop", "plant": floor})
    orders = [{"id": name, "route": [{"unit_time": {"M1": 5}, "needs": {"crew": 1}}]} for name in "AB"]
    assert "changeover_needs makes that 2" in str(
        faults(embedded.client.post(plant["links"]["jobs"], json={"orders": orders}))
    )
