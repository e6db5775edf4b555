"""The figures in docs/models/parallel_lines.md: `python -m benchmarks.parallel_lines [PART ...] [--public DIR]`."""

import argparse
import gzip
import json
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.generators.parallel_lines import factory, paper, unrelated, with_nights
from benchmarks.measure import measure, measure_here, print_table
from solvers.core.limits import Limits
from solvers.core.solving import Solve, warm_up
from solvers.reading import read_request

Rows = Iterator[tuple[object, ...]]

# By file name: the optimum, or for Vallada and Ruiz the best of five one-hour runs; and the seconds allowed.
PUBLIC = {
    "vallada-I_50_10_S_1-99_1": (105, 10),
    "vallada-I_50_10_S_1-124_1": (103, 10),
    "vallada-I_100_10_S_1-99_1": (194, 10),
    "vallada-I_150_10_S_1-99_1": (230, 10),
    "atsp-ftv33": (1286, 5),
    "atsp-ft53": (6905, 5),
    "atsp-ftv70": (1950, 5),
    "atsp-ftv170": (2755, 5),
    "wt_lines-wt40_1": (913, 5),
    "wt_lines-wt100_36": (108293, 5),
    "wt_lines-wt100_86": (66850, 5),
}


def public(folder: Path) -> Rows:
    for name, (best, seconds) in PUBLIC.items():
        found = measure_here(json.loads(gzip.decompress((folder / f"{name}.json.gz").read_bytes())), time_limit=seconds)
        yield name, seconds, best, f"{found.objective:.0f}", f"{found.objective / best - 1:+.2%}", f"{found.bound:.0f}"


def methods() -> Rows:
    for orders, machines, due_dates in (20, 4, False), (60, 7, False), (60, 7, True):
        problem = paper(101, orders, machines, due_dates=due_dates)
        found = [measure_here(problem, method=name, time_limit=1) for name in ("auto", "genetic", "annealing")]
        name = f"{orders} orders, {machines} lines, {_objective(due_dates)}"
        yield name, *(f"{each.objective:.0f}" for each in found), f"{found[0].bound:.0f}"


def speed() -> Rows:
    plants = {
        "100 orders, 10 unrelated lines, makespan": unrelated(101, 100, 10),
        "100 orders, 1 line, makespan": unrelated(101, 100, 1),
        "300 orders, 8 lines, makespan": factory(101, 300, 40, 8),
        "300 orders, 8 lines, tardiness": factory(101, 300, 40, 8, due_dates=True),
    }
    for name, problem in plants.items():
        plain, nights = (measure_here(each, time_limit=3) for each in (problem, with_nights(problem)))
        rates = [each.statistics["moves"] / each.seconds / 1e6 for each in (plain, nights)]
        yield name, *(f"{rate:.1f}" for rate in rates), f"{rates[1] / rates[0] - 1:+.0%}"


def scale() -> Rows:
    for due_dates in False, True:
        problem = factory(101, 5000, 200, 50, due_dates=due_dates)
        found = measure(problem, time_limit=10)
        figures = f"{found.first_schedule:.2f}", f"{found.seconds:.1f}", f"{found.peak_mb:.0f}"
        yield _objective(due_dates), *figures, f"{found.objective:,.0f}", f"{found.bound:,.0f}"


def explanations() -> Rows:
    problem = with_nights(factory(101, 5000, 200, 50, due_dates=True))
    model, request = read_request(problem | {"options": {"iterations": 1}}, Limits())
    warm_up(model, request)
    schedule = model.schedule.model_validate(Solve(model, request).finish().result.schedule)
    assert model.traces
    began = time.perf_counter()
    traces = list(model.traces(request, schedule, list(range(len(request.orders)))))
    yield len(traces), f"{time.perf_counter() - began:.2f}"


def _objective(due_dates: bool) -> str:
    return "tardiness" if due_dates else "makespan"


PARTS = {
    "methods": (methods, ["Plant, 1 s each", "auto", "genetic", "annealing", "Bound"]),
    "speed": (speed, ["Plant", "Million moves a second", "With a year of nights", "Change"]),
    "scale": (scale, ["Objective", "First schedule, s", "Ends after, s", "Peak MB", "Found", "Bound"]),
    "explanations": (explanations, ["Orders traced", "Seconds"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--public", type=Path, metavar="DIR", help="a folder of public instances as requests")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    if arguments.public:
        print_table(["Instance", "Seconds", "Best known", "auto", "Above it", "Bound"], public(arguments.public))
    for name in arguments.parts or ([] if arguments.public else PARTS):
        rows, header = PARTS[name]
        print_table(header, rows())


if __name__ == "__main__":
    main()
