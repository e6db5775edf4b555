"""How fast the page draws and zooms, in headless Chromium against a real service: `python -m benchmarks.page`."""

import statistics
import tempfile
from typing import Any

from benchmarks.exporting import one_order_a_batch
from benchmarks.measure import print_table
from tests.app.web.browsing import Visitor, chromium, laptop
from tests.support.service import Client, Embedded

CASES = [(2_000, 20), (20_000, 20), (20_000, 500)]
"""Bars and machines."""

# Seconds from an action until the chart that it leads to has been drawn and the browser has begun another frame.
_TIMED = """async (argument) => {
  const frame = () => new Promise(requestAnimationFrame);
  const began = performance.now();
  ACTION;
  do await frame(); while (!document.querySelector(".gantt[aria-busy=false]"));
  await frame();
  return (performance.now() - began) / 1000;
}"""
_OPEN = _TIMED.replace("ACTION", "location.hash = `#/jobs/${argument}`")
_ZOOM = _TIMED.replace("ACTION", "document.querySelector(`[aria-label='${argument}']`).click()")


def job_with_bars(client: Client, bars: int, machines: int) -> dict[str, Any]:
    problem, schedule = one_order_a_batch(bars, machines)
    return client.solved(problem, start_from=schedule, time_limit=0.01)


def measure(browser: Any, service: Embedded, bars: int, machines: int) -> tuple[str, ...]:
    job = job_with_bars(service.client, bars, machines)
    assert len(service.client.fetch(job["links"]["gantt"])["bars"]) == bars
    visitor = Visitor(laptop(browser), service.url)
    visitor.open()
    visitor.page.locator(".summary strong").wait_for()
    opening = visitor.page.evaluate(_OPEN, job["id"])
    zooms = [visitor.page.evaluate(_ZOOM, button) for button in ["Zoom in"] * 6 + ["Zoom out"] * 6]
    assert not visitor.trouble()
    visitor.page.context.close()
    return f"{bars:,}", str(machines), f"{opening:.2f}", f"{statistics.median(zooms):.2f}", f"{max(zooms):.2f}"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Embedded(folder) as service, chromium() as browser:
        header = ["Bars", "Machines", "Fetch and draw, s", "Zoom step, median s", "Slowest zoom step, s"]
        print_table(header, (measure(browser, service, *case) for case in CASES))


if __name__ == "__main__":
    main()
