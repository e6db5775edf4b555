"""Compare `auto`, each paper's methods and CP-SAT, and write the tables and a plot for each model."""

import argparse
from pathlib import Path

from benchmarks.compare import costs, public, quality
from benchmarks.compare.bench import FULL, QUICK, Bench
from benchmarks.compare.journal import Journal
from benchmarks.compare.plots import plot
from benchmarks.measure import table_lines
from solvers.catalogue import MODELS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one seed and short limits: a trial, not a measurement")
    parser.add_argument("--model", action="append", choices=list(MODELS), help="only this model; may repeat")
    parser.add_argument("--public", type=Path, metavar="DIR", help="also solve the requests in this folder")
    parser.add_argument("--out", type=Path, metavar="DIR", help="by default out/bench, or out/bench-quick")
    given = parser.parse_args()
    try:
        problems = public.read_folder(given.public) if given.public else {}
    except ValueError as error:
        parser.error(str(error))
    out = given.out or Path("out", "bench-quick" if given.quick else "bench")
    out.mkdir(parents=True, exist_ok=True)
    bench = Bench(QUICK if given.quick else FULL, Journal(out / "journal.jsonl"), given.model or list(MODELS))
    tables = {
        "Against CP-SAT": quality.against_peer(bench),
        "Against the papers' methods": quality.against_papers(bench),
        "Bounds": quality.bounds(bench),
        "More time": quality.more_time(bench),
        "Two threads": quality.threads(bench),
        "Ten times the orders": costs.scale(bench),
        "Outside the search": costs.outside_the_search(bench),
    } | ({"Public instances": public.instances(bench, problems)} if problems else {})
    text = "\n".join(
        f"## {title}\n\n" + "\n".join(table_lines(next(rows), rows)) + "\n" for title, rows in tables.items()
    )
    (out / "tables.md").write_text(text, encoding="utf-8")
    for model in bench.models:
        plot(bench, model, out / f"{model}.png")
    print(f"{text}\nThe tables and plots are in {out}.")


if __name__ == "__main__":
    main()
