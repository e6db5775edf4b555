"""Speed, memory and quality of `cyclic_lots`: `python -m benchmarks.cyclic_lots [--peer]`."""

import argparse
from collections.abc import Iterator

import solvers
from benchmarks.generators.cyclic_lots import bomberger, job_shop, paper_example
from benchmarks.measure import measure, print_table

SEED = 21

CASES = [
    ("The paper's example", paper_example(), "auto", 2),
    ("The paper's example", paper_example(), "milp", 60),
    ("The paper's example", paper_example(), "golden_section", 120),
    ("Bomberger's products", bomberger(), "auto", 2),
    ("15 products, 5 stages", job_shop(SEED, 15, 5, 0.8), "auto", 1),
    ("12 products, 4 stages, transfer batches", job_shop(SEED, 12, 4, 0.8, streaming=True), "auto", 1),
    ("50 products, 8 stages", job_shop(SEED, 50, 8, 0.7), "auto", 1),
    ("50 products, 8 stages", job_shop(SEED, 50, 8, 0.7), "auto", 10),
    ("50 products, 8 stages", job_shop(SEED, 50, 8, 0.7), "auto", 60),
    ("500 products, 8 stages", job_shop(SEED, 500, 8, 0.7), "auto", 30),
]


def our_rows() -> Iterator[list[object]]:
    for name, problem, method, seconds in CASES:
        found = measure(problem, method=method, time_limit=seconds)
        gap = "proved" if found.optimal else f"{1 - found.bound / found.objective:.2%}"
        times = [f"{found.first_schedule:.3f}", f"{found.seconds:.2f}"]
        yield [name, f"`{method}`", seconds, f"{found.objective:,.3f}", gap, *times, f"{found.peak_mb:.0f}"]


def peer_rows() -> Iterator[list[object]]:
    from benchmarks.peers.cyclic_lots import solve  # only this needs OR-Tools

    problem = job_shop(SEED, 50, 8, 0.7)
    schedule = solve(problem, 60)
    verdict = solvers.check(problem, schedule) if schedule else None
    yield ["50 products, 8 stages", f"{verdict.objective:,.3f}" if verdict and verdict.valid else "no valid schedule"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", action="store_true", help="run CP-SAT for 60 s instead")
    if parser.parse_args().peer:
        print_table(["Shop", "CP-SAT's cost after 60 s"], peer_rows())
    else:
        header = ["Shop", "Method", "Limit (s)", "Cost", "Gap", "First schedule (s)", "Ended (s)", "Peak MB"]
        print_table(header, our_rows())


if __name__ == "__main__":
    main()
