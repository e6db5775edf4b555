"""Dump this release's stored format: `python -m tests.app.store.released.make_dumps`."""

import gzip
import json
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

from sqlalchemy import insert, select, text

from app.settings import Settings
from app.store.database import connect
from app.store.schema import migrate
from app.store.tables import FORMAT, metadata
from solvers.catalogue import MODELS
from tests.support.servers import Postgres
from tests.support.service import ROOT, Deployed, Embedded


def write(name, content):
    (Path(__file__).parent / f"format-{FORMAT}.{name}.gz").write_bytes(gzip.compress(content.encode(), mtime=0))


def jobs_of_stored_plants(client):
    """A job from a file with warnings and two replans, of a plant that has been replaced since, and one of it now."""
    plant = json.loads((ROOT / "examples/erp/plant.json").read_text()) | {"import": {"decimal": "."}}
    jobs = client.store("Öl 1", plant)["links"]["jobs"]
    file = {"orders": ("work_orders.csv", (ROOT / "examples/erp/work_orders.csv").read_bytes())}
    yield (job := client.post(jobs, files=file, data={"start": "2027-01-04T06:00"}).json())
    for now in (120, 300):
        breakdown = {"machine": plant["plant"]["machines"][0]["id"], "start": now, "end": now + 240}
        body = {"now": now, "freeze": 30, "downtime": [breakdown], "options": {"time_limit": 0.5}}
        yield (job := client.post(client.ended(job)["links"]["replan"], json=body).json())
    plant["plant"]["default_changeover"] += 5
    orders = [{"id": "A", "product": "APPLE-1L", "quantity": 600}, {"id": "B", "product": "CHERRY-1L", "quantity": 500}]
    yield client.order(client.store("Öl 1", plant), orders=orders)


def example_jobs(client):
    for name, model in MODELS.items():
        options = {"time_limit": 0.5, **({"max_points": 4} if model.front else {})}
        request = model.example() | {"options": options, "meta": {"z": "Öl – 油", "a": [1, 2.5]}}
        yield client.post("/v1/jobs", json=request, headers={"Idempotency-Key": name}).json()


def replies(client):
    paths = ["/v1/jobs", "/v1/plants"]
    for job in [*jobs_of_stored_plants(client), *example_jobs(client)]:
        assert client.ended(job)["status"] == "succeeded"
        paths += [
            link for part, link in job["links"].items() if part in ("self", "problem", "result", "pareto", "compare")
        ]
    for plant in client.fetch("/v1/plants")["plants"]:
        paths += [plant["links"]["self"], f"/v1/jobs?plant={plant['id']}"]
    return {path: client.fetch(path) for path in paths}


def postgres_dump(sqlite):
    """The same jobs, so that one set of replies serves both databases."""
    with Postgres() as postgres:
        url = postgres.new_database()
        engine = connect(Settings(database_url=url))
        migrate(engine)
        with sqlite.connect() as source, engine.begin() as target:
            for table in metadata.sorted_tables:
                if table.name != "workers":
                    target.execute(insert(table), [dict(row) for row in source.execute(select(table)).mappings()])
            target.execute(text("SELECT setval('jobs_number_seq', max(number)) FROM jobs"))
        dump = subprocess.check_output([Postgres.installed() / "pg_dump", "--no-owner", "--inserts", url], text=True)
    return "".join(line for line in dump.splitlines(keepends=True) if not line.startswith(("\\", "--")))


def main():
    if any(Path(__file__).parent.glob(f"format-{FORMAT}.*")):
        sys.exit(f"Format {FORMAT} is dumped already, and a released dump is never replaced.")
    with tempfile.TemporaryDirectory() as folder:
        with Embedded(folder, "erp-secret", api_keys=Deployed.KEYS) as service:
            write("replies.json", json.dumps(replies(service.client)))
        sqlite = connect(Settings(data_dir=Path(folder) / "data"))
        with sqlite.begin() as connection:
            connection.execute(text("DELETE FROM workers"))
        write("postgres.sql", postgres_dump(sqlite))
        write("sqlite.sql", "\n".join(sqlite3.connect(Path(folder) / "data/taktline.db").iterdump()))


if __name__ == "__main__":
    main()
