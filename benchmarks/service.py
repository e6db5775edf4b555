"""The embedded service's start, first schedule, memory and refusals: `python -m benchmarks.service`."""

import gzip
import json
import statistics
import tempfile
import time
from collections.abc import Iterator

from benchmarks.generators.batch_ovens import ovens
from benchmarks.measure import peak_mb, print_table
from tests.support.processes import family
from tests.support.service import Client, Embedded


def seconds_to_first_schedule(client: Client, seed: int) -> float:
    request = ovens(seed, 180)
    began = time.perf_counter()
    job = client.submit(request, time_limit=10)
    while client.get(job["links"]["result"]).status_code == 409:
        time.sleep(0.005)
    seconds = time.perf_counter() - began
    client.post(job["links"]["stop"])
    return seconds


def refusals(client: Client) -> Iterator[tuple[str, str]]:
    megabyte = b" " * 2**20
    bodies = {
        "a chunked body of 65 MB": (iter([megabyte] * 65), "identity"),
        "a body that unpacks to 4 GB": (gzip.compress(megabyte * 10) * 400, "gzip"),
        "60 MB of empty objects": (b"[" + b"{}," * 20 * 2**20 + b"{}]", "identity"),
        "JSON nested 100,000 deep": (b"[" * 100_000 + b"]" * 100_000, "identity"),
        "20,001 orders": (json.dumps(ovens(1, 20_001)), "identity"),
    }
    for name, (body, encoding) in bodies.items():
        began = time.perf_counter()
        status = client.post("/v1/jobs", content=body, headers={"Content-Encoding": encoding}).status_code
        yield f"Refusing {name}", f"{status} in {time.perf_counter() - began:.2f} s"


def rows() -> Iterator[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as folder, Embedded(folder) as service:
        service.client.solved(ovens(0, 180), time_limit=0.1)  # fills the kernel cache
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        with Embedded(folder) as service:
            client = service.client
            yield "Start until `/readyz` answers", f"{time.perf_counter() - began:.1f} s"
            seconds_to_first_schedule(client, 0)
            yield "Start until a first schedule", f"{time.perf_counter() - began:.1f} s"
            times = [seconds_to_first_schedule(client, seed) for seed in range(1, 11)]
            yield (
                "POST to a first schedule, 180 orders",
                f"{statistics.median(times):.2f} s, at most {max(times):.2f} s",
            )
            job = client.solved(ovens(1, 20_000, copies=(50, 30, 20)), time_limit=5)
            client.fetch(job["links"]["result"])
            client.fetch(job["links"]["gantt"])
            helpers = [each for each in family(service.api)[1:] if each != service.worker()]
            yield "Worker's peak memory, 20,000 orders", f"{peak_mb(service.worker().pid):.0f} MB"
            yield "API's peak memory", f"{peak_mb(service.api.pid):.0f} MB"
            yield "Its helper processes' peak memory", f"{sum(peak_mb(each.pid) for each in helpers):.0f} MB"
            yield from refusals(client)


if __name__ == "__main__":
    print_table(["What", "Measured"], rows())
