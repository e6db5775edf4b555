"""Each paper's methods at the paper's own sizes: `python -m benchmarks.papers [TABLE ...]`."""

from collections.abc import Iterator

from benchmarks.generators import batch_ovens, battery_formation, cyclic_lots, steel_casting
from benchmarks.measure import measure_here, print_tables

Table = Iterator[list[object]]
SEEDS = range(1, 6)


def ovens() -> Table:
    yield ["Method", "Orders", "Above the area bound", "Longest run, s"]
    for method, seconds in ("multifit", 1), ("aco", 2), ("auto", 1):
        for orders in 90, 180:
            problems = [batch_ovens.ovens(seed, orders) for seed in SEEDS]
            runs = [measure_here(problem, method=method, time_limit=seconds) for problem in problems]
            above = sum(run.objective for run in runs) / sum(map(batch_ovens.area_bound, problems)) - 1
            yield [f"`{method}`", orders, f"{above:.1%}", f"{max(run.seconds for run in runs):.2f}"]


def formation() -> Table:
    yield ["Method", "Seconds", "Objective", "Better than `hjabss`", "Bound"]
    problem, base = battery_formation.paper_size(), None
    for method, limit in ("hjabss", 20), ("vns", 20), ("memetic", 20), ("auto", 1), ("auto", 20):
        run = measure_here(problem, method=method, time_limit=limit)
        base = base or run.objective
        figures = f"{run.seconds:.1f}", f"{run.objective:,.0f}", f"{1 - run.objective / base:.1%}", f"{run.bound:,.0f}"
        yield [f"`{method}`", *figures]


def casting() -> Table:
    """The slowest of five seeds for each shape of 10 heats. It ends before its limit only if it finishes."""
    yield ["Casts", "Machines a stage", "Slowest `branch_and_bound`, s", "Its iterations"]
    for casts, machines in (2, 2), (2, 3), (5, 2), (5, 3):
        shops = (steel_casting.melt_shop(seed, casts, 10 // casts, machines, "fixed") for seed in SEEDS)
        runs = [measure_here(shop, method="branch_and_bound", ranking="weighted_sum", time_limit=20) for shop in shops]
        slowest = max(runs, key=lambda run: run.seconds)
        yield [casts, machines, f"{slowest.seconds:.2f}", f"{slowest.statistics['iterations']:,.0f}"]


def cyclic() -> Table:
    yield ["Method", "Cost", "Proved", "Seconds"]
    for method in "golden_section", "milp", "auto":
        run = measure_here(cyclic_lots.paper_example(), method=method, time_limit=120)
        yield [f"`{method}`", f"{run.objective:,.3f}", "yes" if run.optimal else "no", f"{run.seconds:.2f}"]


if __name__ == "__main__":
    print_tables([ovens, formation, casting, cyclic], __doc__)
