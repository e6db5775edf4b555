"""The figures of docs/models/batch_ovens.md: `python -m benchmarks.batch_ovens [TABLE ...] [--public DIR]`."""

import argparse
import gzip
import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.generators.batch_ovens import area_bound, ovens, with_due_dates, with_nights
from benchmarks.measure import measure, measure_here, print_table

Rows = Iterator[list[object]]
SEEDS = range(1, 6)


def quality() -> Rows:
    yield ["Method", "Orders", "Limit, s", "Above the area bound", "Above our bound", "Longest run, s"]
    for method, seconds in (("multifit", 1), ("aco", 2), ("auto", 3)):
        for orders in (90, 180):
            problems = [ovens(seed, orders) for seed in SEEDS]
            runs = [measure_here(problem, method=method, time_limit=seconds) for problem in problems]
            total = sum(run.objective for run in runs)
            above = [total / sum(map(area_bound, problems)) - 1, total / sum(run.bound for run in runs) - 1]
            yield [method, orders, seconds, *(f"{each:.1%}" for each in above), f"{max(r.seconds for r in runs):.2f}"]


def scale() -> Rows:
    yield ["Method", "Orders", "Ovens", "Objective", "Value", "Bound", "First schedule, s", "Run, s", "Peak, MB"]
    large = ovens(1, 20_000, (25, 15, 10))
    for method, problem in (
        ("multifit", ovens(1, 10_000, (25, 15, 10))),
        ("auto", large),
        ("auto", with_due_dates(large, 1)),
        ("auto", with_due_dates(ovens(1, 90), 1)),
    ):
        run = measure(problem, method=method, time_limit=5)
        shape = len(problem["orders"]), len(problem["plant"]["machines"]), problem.get("objective", "makespan")
        values = f"{run.objective:,.0f}", f"{run.bound:,.0f}", f"{run.first_schedule:.2f}", f"{run.seconds:.2f}"
        yield [method, *shape, *values, f"{run.peak_mb:.0f}"]


def calendars() -> Rows:
    yield ["Objective", "Orders", "Moves a second", "With a year of nights", "Slower by"]
    plain = ovens(1, 1800)
    for problem in (plain, with_due_dates(plain, 1)):
        runs = [measure_here(each, time_limit=2) for each in (problem, with_nights(problem))]
        without, nights = (run.statistics["iterations"] / run.seconds for run in runs)
        objective = problem.get("objective", "makespan")
        yield [objective, len(plain["orders"]), f"{without:,.0f}", f"{nights:,.0f}", f"{1 - nights / without:.0%}"]


def public(folder: Path) -> Rows:
    """The folder holds requests named `bin_packing-*.json.gz` and `chiang-*.json.gz`."""
    yield ["Instance", "Orders", "Limit, s", "Objective", "Bound", "Run, s"]
    for pattern, seconds in (("bin_packing-*.json.gz", 5), ("chiang-*.json.gz", 10)):
        for file in sorted(folder.glob(pattern)):
            problem = json.loads(gzip.decompress(file.read_bytes()))
            run, name = measure_here(problem, time_limit=seconds), file.name.removesuffix(".json.gz")
            yield [name, len(problem["orders"]), seconds, f"{run.objective:g}", f"{run.bound:g}", f"{run.seconds:.1f}"]


def main() -> None:
    tables = {table.__name__: table for table in (quality, scale, calendars)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; by default all")
    parser.add_argument("--public", type=Path, metavar="DIR", help="solve the public instances in this folder")
    given = parser.parse_args()
    if unknown := set(given.tables) - set(tables):
        parser.error(f"there is no table {min(unknown)}")
    if given.public and not given.public.is_dir():
        parser.error(f"{given.public} is not a folder")
    chosen = [tables[name]() for name in given.tables or ([] if given.public else tables)]
    for rows in chosen + ([public(given.public)] if given.public else []):
        print_table(list(map(str, next(rows))), rows)
        print()


if __name__ == "__main__":
    main()
