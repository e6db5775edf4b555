"""`make demo`: start the embedded service, post an example over HTTP, and save what comes back."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import httpx
import typer

from app.cli.terminal import COMPILING, console, print_summary, progress_bar, solving_caption
from solvers.core.result import Result


def demo(
    model: Annotated[str, typer.Argument()] = "batch_ovens", out: Annotated[Path, typer.Option()] = Path("out")
) -> None:
    with _embedded_service() as client:
        example = _fetch(client, f"/v1/models/{model}/example")
        job = client.post("/v1/jobs", content=example.content).raise_for_status().json()
        console.print(f"Posted the {model} example to {client.base_url.join('/v1/jobs')}")
        job = _follow(client, job)
        if job["status"] != "succeeded":
            sys.exit(f"The job ended as {job['status']}: {job['error']}")
        print_summary(Result.model_validate_json(_fetch(client, job["links"]["result"]).content))
        out.mkdir(parents=True, exist_ok=True)
        files = {"gantt.json": job["links"]["gantt"], "gantt.html": job["links"]["export"] + "?format=html"}
        for name, link in files.items():
            (out / name).write_bytes(_fetch(client, link).content)
    console.print(f"Gantt JSON: {(out / 'gantt.json').resolve()}")
    console.print(f"Chart, to open in a browser: {(out / 'gantt.html').resolve()}")


def _fetch(client: httpx.Client, path: str) -> httpx.Response:
    reply = client.get(path)
    if reply.is_error:
        sys.exit(reply.json()["detail"])
    return reply


def _follow(client: httpx.Client, job: dict[str, Any]) -> dict[str, Any]:
    with progress_bar() as show:
        while job["status"] in ("queued", "running"):
            progress = job["progress"]
            if progress["phase"] == "solving":
                show(solving_caption(progress["objective"], progress["bound"]), progress["fraction"])
            else:
                show(COMPILING if progress["phase"] == "compiling" else "Waiting for the worker", None)
            job = _fetch(client, job["links"]["self"] + "?wait=0.2").json()
    return job


@contextmanager
def _embedded_service() -> Iterator[httpx.Client]:
    """A service of its own, whatever the shell's settings point at."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = {k: v for k, v in os.environ.items() if not k.startswith("TAKTLINE_") or k == "TAKTLINE_CACHE_DIR"}
    with (
        tempfile.TemporaryDirectory(prefix="taktline-demo-") as data,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as client,
    ):
        command = [sys.executable, "-m", "app.cli", "serve", "--port", str(port), "--data-dir", data]
        service = subprocess.Popen(command, env=environment | {"TAKTLINE_LOG_LEVEL": "warning"})
        try:
            while not _answers(client):
                if service.poll() is not None:
                    sys.exit("The service did not start.")
                time.sleep(0.1)
            yield client
        finally:
            service.terminate()
            service.wait()


def _answers(client: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return client.get("/healthz").is_success
    return False


if __name__ == "__main__":
    typer.run(demo)
