"""Speed, memory and quality of `steel_casting`: `python -m benchmarks.steel_casting [PART ...] [--public DIR]`."""

import argparse
import gzip
import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.generators.steel_casting import melt_shop, with_nightly_downtime
from benchmarks.measure import Measurement, measure, measure_here, print_table

Row = list[object]

HEADER = ["Case", "Objective", "Bound", "First schedule (s)", "Total (s)", "Iterations", "Peak MB"]


def row(name: str, found: Measurement, *, own_process: bool = False) -> Row:
    costs = [f"{found.objective:,.0f}", f"{found.bound:,.0f}", f"{found.first_schedule:.2f}", f"{found.seconds:.2f}"]
    return [name, *costs, f"{found.statistics['iterations']:,.0f}", f"{found.peak_mb:.0f}" if own_process else ""]


def exact(_: Path | None) -> Iterator[Row]:
    """The slowest of five seeds for each shape of 10 heats. It ends before its limit only if it finishes."""
    for casts, machines in (2, 2), (2, 3), (5, 2), (5, 3):
        shops = (melt_shop(seed, casts, 10 // casts, machines, "fixed") for seed in range(1, 6))
        runs = [measure_here(shop, method="branch_and_bound", ranking="weighted_sum", time_limit=20) for shop in shops]
        name = f"`branch_and_bound`, 10 heats in {casts} casts, {machines} machines a stage"
        yield row(name, max(runs, key=lambda found: found.seconds))


def public(folder: Path | None) -> Iterator[Row]:
    for file in sorted(folder.glob("hong-pr*.json.gz")) if folder else ():
        problem = json.loads(gzip.decompress(file.read_bytes()))
        yield row(
            f"{file.name.split('.')[0]}, {len(problem['orders'])} heats, 5 s", measure_here(problem, time_limit=5)
        )


def day(_: Path | None) -> Iterator[Row]:
    yield row("36 heats, 1 s", measure_here(melt_shop(1, 6, 6, 3), time_limit=1))
    shop = melt_shop(1, 25, 8, 4)
    for seconds in 1, 10:
        yield row(f"200 heats, {seconds} s", measure_here(shop, time_limit=seconds))
    yield row("200 heats, a year of nightly downtime, 10 s", measure_here(with_nightly_downtime(shop), time_limit=10))


def largest(_: Path | None) -> Iterator[Row]:
    yield row("2,000 heats, 30 s", measure(melt_shop(1, 250, 8, 4), time_limit=30), own_process=True)


PARTS = {part.__name__: part for part in (exact, public, day, largest)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--public", type=Path, help="a folder with Hong's shops as requests, hong-pr*.json.gz")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    print_table(HEADER, (each for part in arguments.parts or PARTS for each in PARTS[part](arguments.public)))


if __name__ == "__main__":
    main()
