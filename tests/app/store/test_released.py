"""What a release stored opens whole in every later one.

Each `released/format-N.*.sql.gz` is a dump made by a release, with one finished job of each model, and from format 2
a stored plant with its jobs and replans. `format-N.replies.json.gz` is what that release answered for them.
Add new ones; never edit these.
"""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import psycopg
import pytest

from app.files.exporting import FORMATS as EXPORTS
from tests.support.service import Deployed, Embedded

RELEASED = Path(__file__).parent / "released"
FORMATS = sorted(file.name.partition(".")[0] for file in RELEASED.glob("*.replies.json.gz"))


def released(name):
    return gzip.decompress((RELEASED / f"{name}.gz").read_bytes()).decode()


def assert_holds(found, stored, path):
    """A later release may add fields, but not lose or change any."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value, f"{path}/{key}")
    elif isinstance(stored, list):
        for index, (one, other) in enumerate(zip(found, stored, strict=True)):
            assert_holds(one, other, f"{path}/{index}")
    else:
        assert found == stored, path


def assert_reads_back_whole(client, format):
    replies = json.loads(released(f"{format}.replies.json"))
    jobs = replies["/v1/jobs"]["jobs"]
    assert len({job["model"] for job in jobs}) >= 5
    for path, stored in replies.items():
        assert_holds(client.fetch(path), stored, path)
    for job in jobs:
        problem, result = replies[job["links"]["problem"]], replies[job["links"]["result"]]
        verdict = client.post("/v1/check", json={"problem": problem, "schedule": result["schedule"]}).json()
        assert (verdict["valid"], verdict["objective"]) == (True, pytest.approx(result["objective"]))
        assert client.fetch(job["links"]["gantt"])["bars"]
        assert client.fetch(job["links"]["self"] + "/operations")["operations"]
        for kind in EXPORTS:
            assert client.get(job["links"]["export"], params={"format": kind}).status_code == 200
        if job["name"]:
            assert job["id"] in [
                each["id"] for each in client.fetch(f"/v1/jobs?q={quote(job['name'].upper())}")["jobs"]
            ]
        if not job.get("plant"):
            again = client.post("/v1/jobs", json=problem, headers={"Idempotency-Key": job["model"]})
            assert again.json()["id"] == job["id"]
    for plant in replies.get("/v1/plants", {}).get("plants", []):
        old = replies[replies[f"/v1/jobs?plant={plant['id']}"]["jobs"][0]["links"]["problem"]]
        new = client.order(plant, orders=old["orders"], time=old["time"])
        assert client.fetch(new["links"]["problem"]) == old
    assert client.submit(problem)["id"] == client.fetch("/v1/jobs")["jobs"][0]["id"]


@pytest.mark.parametrize("format", FORMATS)
def test_on_sqlite(tmp_path, format):
    (tmp_path / "data").mkdir()
    with closing(sqlite3.connect(tmp_path / "data/taktline.db")) as database:
        database.executescript(released(f"{format}.sqlite.sql"))
    with Embedded(tmp_path, "erp-secret", api_keys=Deployed.KEYS) as service:
        assert_reads_back_whole(service.client, format)


@pytest.mark.parametrize("format", FORMATS)
def test_on_postgres(tmp_path, postgres, redis, format):
    service = Deployed(tmp_path, postgres, redis, workers=0)
    with psycopg.connect(service.database_url) as database:
        database.execute(released(f"{format}.postgres.sql"))
    with service:
        assert_reads_back_whole(service.client, format)
