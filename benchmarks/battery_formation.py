"""Speed, memory and quality of `battery_formation`: `python -m benchmarks.battery_formation [part]`."""

import argparse
import time
from collections.abc import Iterator
from typing import Any

import solvers
from benchmarks.generators.battery_formation import generate
from benchmarks.measure import measure, measure_here, print_table
from solvers.core.judging import judge
from solvers.core.limits import Limits
from solvers.reading import read_check


def paper_size(orders: int = 1200) -> dict[str, Any]:
    return generate(seed=1, orders=orders, baths=15, families=12, types=5, tightness=0.25)


def methods() -> None:
    def rows() -> Iterator[list[str]]:
        base = None
        for method, limit in [("hjabss", 20), ("vns", 20), ("memetic", 20), ("auto", 0.3), ("auto", 20)]:
            run = measure_here(paper_size(), method=method, time_limit=limit)
            base = base or run.objective
            figures = [f"{run.seconds:.2f}", f"{run.first_schedule:.2f}", f"{run.objective:,.0f}"]
            yield [f"`{method}`", *figures, f"{1 - run.objective / base:.1%}", f"{run.bound:,.0f}"]

    print_table(["Method", "Seconds", "First schedule (s)", "Objective", "Better than `hjabss`", "Bound"], rows())


def scale() -> None:
    huge = paper_size(1)
    huge["plant"]["families"][0]["capacity"] = 20
    huge["orders"][0]["quantity"] = 1_000_000

    def rows() -> Iterator[list[str]]:
        for name, problem in [("20,000 orders", paper_size(20_000)), ("1,000,000 units in 50,000 loads", huge)]:
            run = measure(problem, time_limit=10)
            gap = 1 - run.bound / run.objective
            yield [name, f"{run.seconds:.1f}", f"{run.first_schedule:.2f}", f"{run.peak_mb:.0f}", f"{gap:.1%}"]

    print_table(["`auto`, 10 s limit", "Seconds", "First schedule (s)", "Peak MB", "Gap"], rows())
    _explanations(paper_size(20_000))


def _explanations(problem: dict[str, Any]) -> None:
    result = solvers.solve(problem | {"options": {"iterations": 1}})
    model, request, schedule = read_check(problem, result.schedule, Limits())
    began = time.perf_counter()
    model.check(request, schedule)
    checked = time.perf_counter()
    judge(model, request, schedule)
    extra = time.perf_counter() - checked - (checked - began)
    print(f"\nExplaining {result.kpis['late_orders']:,.0f} late orders of 20,000 takes {extra:.2f} s.\n")


def calendar() -> None:
    """The plant counts in seconds here, so that a charge fits between two nights."""
    nights = [{"start": 86_400 * day + 57_600, "end": 86_400 * (day + 1)} for day in range(365)]
    shut = paper_size()
    for machine in (shut["plant"]["filler"], *shut["plant"]["baths"], shut["plant"]["finisher"]):
        machine["downtime"] = nights

    def rows() -> Iterator[list[str]]:
        for name, problem in [("none", paper_size()), ("365 nights on every machine", shut)]:
            run = measure_here(problem, time_limit=3)
            yield [name, f"{run.statistics['iterations'] / run.seconds:,.0f}"]

    print_table(["Downtime", "Moves a second"], rows())


if __name__ == "__main__":
    parts = {part.__name__: part for part in (methods, scale, calendar)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    chosen = parser.parse_args().part
    for name in [chosen] if chosen else parts:
        parts[name]()
