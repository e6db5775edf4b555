"""The job shop beside `dispatch` and CP-SAT, at its largest, and on public instances. It takes under five minutes."""

import argparse
from functools import partial
from pathlib import Path

from benchmarks.compare.cases import Problem
from benchmarks.compare.figures import Table, above, amount, gap, seconds
from benchmarks.compare.public import BEST_KNOWN, PUBLISHED_CP_SAT, read_folder
from benchmarks.generators.job_shop import machine_shop, moulding
from benchmarks.measure import measure, measure_here, print_table

SEED = 11
PEER_SECONDS, LARGEST_SECONDS, PUBLIC_SECONDS = 12, 10, 3

_with_tools = partial(machine_shop, changeovers=True, resources=True)
GENERATED = {
    "Due dates": partial(machine_shop, SEED, 60, 6),
    "Due dates, larger": partial(machine_shop, SEED, 400, 12),
    "Changeovers and tools": partial(_with_tools, SEED, 60, 6),
    "Changeovers and tools, larger": partial(_with_tools, SEED, 400, 12),
    "Changeovers, tools and shifts": partial(_with_tools, SEED, 60, 6, shifts=True),
    "Moulding, makespan": partial(moulding, SEED, 60, 10, 2),
    "Moulding, larger": partial(moulding, SEED, 400, 20, 3),
}
SMALLER_SECONDS, LARGER_SECONDS = 3, 6
MOST_ORDERS_SMALLER = 100
"""CP-SAT is not run on a larger shop with changeovers: its model has a flag for each pair of steps on a machine."""


def _steps(problem: Problem) -> int:
    return sum(len(order["route"]) for order in problem["orders"])


def generated(scale: float) -> Table:
    from benchmarks.peers import solving  # only this needs OR-Tools

    peer_limit = scale * PEER_SECONDS
    columns = ["`auto`", "Its gap", "`dispatch`", "`auto` saves", f"CP-SAT, {peer_limit:g} s", "CP-SAT is above by"]
    yield ["Shop", "Orders", "Steps", "Limit, s", *columns]
    for name, make in GENERATED.items():
        problem = make()
        orders, plant = len(problem["orders"]), problem["plant"]
        limit = scale * (SMALLER_SECONDS if orders <= MOST_ORDERS_SMALLER else LARGER_SECONDS)
        ours, rule = measure_here(problem, time_limit=limit), measure_here(problem, method="dispatch")
        peer = ["not run", ""]
        if orders <= MOST_ORDERS_SMALLER or not plant.keys() & {"changeovers", "default_changeover"}:
            found = solving.solve(problem, peer_limit).objective
            peer = [amount(found), above(found, ours.objective)]
        figures = [amount(ours.objective), gap(ours.objective, ours.bound), amount(rule.objective)]
        yield [name, orders, f"{_steps(problem):,}", f"{limit:g}", *figures, gap(rule.objective, ours.objective), *peer]


def largest(scale: float) -> Table:
    yield ["Shop", "Steps", "Limit, s", "First schedule, s", "Overrun, s", "Peak MB", "Gain on the first schedule"]
    size, limit = (SEED, max(10, round(20_000 * scale)), 100), scale * LARGEST_SECONDS
    shops = {
        "Makespan": machine_shop(*size, steps=(5, 5)) | {"objective": "makespan"},
        "Due dates, changeovers, tools and shifts": _with_tools(*size, steps=(5, 5), shifts=True),
    }
    for name, problem in shops.items():
        run = measure(problem, time_limit=limit)
        times = seconds(run.first_schedule), f"{max(0.0, run.seconds - limit):.2f}"
        gain = gap(run.history[0][1], run.objective)
        yield [name, f"{_steps(problem):,}", f"{limit:g}", *times, f"{run.peak_mb:.0f}", gain]


def public(problems: dict[str, Problem], limit: float) -> Table:
    yield ["Instance", "Steps", "Reference", "Which is", f"`auto`, {limit:g} s", "Above it", "Gap"]
    for name, problem in problems.items():
        run, best = measure_here(problem, time_limit=limit), (PUBLISHED_CP_SAT | BEST_KNOWN).get(name)
        proof = f"proved in {seconds(run.seconds)} s" if run.optimal else gap(run.objective, run.bound)
        basis = "best known" if name in BEST_KNOWN else "CP-SAT's published 600 s"
        known = ["", ""] if best is None else [amount(best), basis]
        yield [name, f"{_steps(problem):,}", *known, amount(run.objective), above(run.objective, best), proof]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.shop", description=__doc__)
    parser.add_argument("--public", type=Path, metavar="DIR", help="also solve the shops among this folder's requests")
    parser.add_argument("--quick", action="store_true", help="a twentieth of each limit: a trial, not a measurement")
    given = parser.parse_args()
    try:
        posted = read_folder(given.public) if given.public else {}
    except ValueError as error:
        parser.error(str(error))
    shops = {name: problem for name, problem in posted.items() if problem["model"] == "job_shop"}
    if given.public and not shops:
        parser.error(f"{given.public} holds no request for job_shop")
    scale = 0.05 if given.quick else 1.0
    for rows in generated(scale), largest(scale), *([public(shops, scale * PUBLIC_SECONDS)] if shops else []):
        print_table(next(rows), rows)
        print()


if __name__ == "__main__":
    main()
