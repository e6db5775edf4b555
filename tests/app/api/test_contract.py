"""The OpenAPI document is the one committed, and the service keeps to it."""

import json
import subprocess
import sys

import pytest

from solvers.catalogue import MODELS
from tests.support.service import ROOT, Embedded


def test_the_committed_document_has_not_drifted(embedded):
    committed = json.loads((ROOT / "docs/openapi.json").read_text())
    assert embedded.client.fetch("/openapi.json") == committed, "run `make openapi`, and review the difference"


def test_the_documents_examples_run(embedded):
    client = embedded.client
    for path, status in {"/v1/jobs": 202, "/v1/check": 200}.items():
        body = client.fetch("/openapi.json")["paths"][path]["post"]["requestBody"]
        for example in body["content"]["application/json"]["examples"].values():
            reply = client.post(path, json=example["value"])
            assert reply.status_code == status and reply.json().get("valid", True)
            if status == 202:
                client.delete(reply.headers["location"])


def test_the_documents_example_of_a_stored_plant_runs(embedded):
    paths = embedded.client.fetch("/openapi.json")["paths"]
    for method, path, status in [("put", "/v1/plants/{id}", 201), ("post", "/v1/plants/{id}/jobs", 202)]:
        (example,) = paths[path][method]["requestBody"]["content"]["application/json"]["examples"].values()
        assert embedded.client.request(method, path.format(id="manual"), json=example["value"]).status_code == status


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_reply_outside_the_schema(tmp_path):
    with Embedded(tmp_path, max_time_limit=1) as service:
        ids = [service.client.solved(model.example(), time_limit=0.2)["id"] for model in MODELS.values()]
        checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"

        def run(*flags, **parameters):
            settings = "".join(f'"{name}" = {json.dumps(value)}\n' for name, value in parameters.items())
            (tmp_path / "schemathesis.toml").write_text(f"[parameters]\n{settings}")
            command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json", *flags]
            command += ["--seed=1", f"--checks={checks}", "--suppress-health-check=all", "--request-timeout=100"]
            finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
            assert finished.returncode == 0, finished.stdout[-6000:]

        run("--phases=fuzzing", "--max-examples=25")
        # Real jobs, so that the replies that hold a schedule are checked too.
        for job_id in ids:
            flags = [
                "--include-path-regex=/(problem|result|operations|gantt|pareto|replan|compare)$",
                "--phases=fuzzing",
                "--mode=positive",
            ]
            run(*flags, "--max-examples=2", **{"path.id": job_id, "query.with": job_id})
