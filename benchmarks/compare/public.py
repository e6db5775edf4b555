"""The table of public instances. They are not shipped: the user names a folder that holds them as requests."""

import gzip
from pathlib import Path

from benchmarks.compare.bench import Bench
from benchmarks.compare.cases import Problem
from benchmarks.compare.figures import Table, above, amount, gap, seconds
from benchmarks.compare.journal import PEER
from benchmarks.compare.quality import beats_peer
from solvers import InvalidRequest
from solvers.core.request.json_text import json_data
from solvers.core.request.limits import Limits
from solvers.reading import read_request

# By file name. docs/benchmarks.md credits each set, and says which of these values are proved.
BEST_KNOWN = {
    "atsp-ft53": 6905,
    "atsp-ftv33": 1286,
    "atsp-ftv70": 1950,
    "atsp-ftv170": 2755,
    "bin_packing-t60_00": 20,
    "bin_packing-u120_00": 48,
    "bin_packing-u250_00": 99,
    "bin_packing-u500_00": 198,
    "bin_packing-u1000_00": 399,
    "bomberger-88": 41.163539,
    "chiang-COR10-F12-M3-JF15-B4-0.25-0.25-1": 1061.15,
    "chiang-COR10-F6-M4-JF40-B8-0.25-0.75-2": 662.43,
    "chiang-COR10-F6-M5-JF50-B4-0.75-0.75-1": 48.1,
    "fjsp-behnke16": 412,
    "fjsp-behnke56": 390,
    "fjsp-dpp07a": 2254,
    "fjsp-dpp13a": 2236,
    "fjsp-dpp18a": 2070,
    "fjsp-mk01": 40,
    "fjsp-mk06": 57,
    "fjsp-mk07": 139,
    "fjsp-mk10": 193,
    "fjsp-mk13": 390,
    "hong-me00": 966,
    "hong-me01": 1868,
    "hong-pr00": 4378,
    "hong-pr01": 5218,
    "hong-pr02": 5084,
    "hong-sm00": 422,
    "hong-sm01": 714,
    "hong-sm02": 520,
    "jsp-bel01": 428900,
    "jsp-dct-short-100-10000-1": 600000,
    "jsp-ft10": 930,
    "jsp-la21": 1046,
    "jsp-ta01js": 1231,
    "jsp-ta71js": 5464,
    "psplib-j90_13_1": 138,
    "psplib-j90_29_1": 135,
    "psplib-j90_41_1": 142,
    "psplib-j90_9_1": 104,
    "torabi-example": 14774.805016,
    "vallada-I_50_10_S_1-99_1": 105,
    "vallada-I_50_10_S_1-124_1": 103,
    "vallada-I_100_10_S_1-99_1": 194,
    "vallada-I_150_10_S_1-99_1": 230,
    "wt_formation-wt40_1": 913,
    "wt_formation-wt50_57": 3679,
    "wt_formation-wt100_36": 108293,
    "wt_formation-wt100_86": 66850,
    "wt_lines-wt40_1": 913,
    "wt_lines-wt100_36": 108293,
    "wt_lines-wt100_86": 66850,
}

PUBLISHED_CP_SAT = {
    "jsp-abz7": 662,
    "jsp-dmu16": 3921,
    "jsp-dmu46": 4248,
    "jsp-dmu71": 7033,
    "jsp-swv06": 1700,
    "jsp-ta21js": 1667,
    "jsp-ta41js": 2082,
}
"""Hard job shops after 600 s on four cores, from ScheduleOpt/benchmarks. Better schedules are known."""

PEER_SETS = ("atsp-", "hong-")
"""CP-SAT is run on the sets that it can solve exactly, where it is hardest to beat."""


def read_folder(folder: Path) -> dict[str, Problem]:
    """Every `*.json` and `*.json.gz` in it, by name. Raises `ValueError`, which names the file at fault."""
    problems = {}
    for file in sorted([*folder.glob("*.json"), *folder.glob("*.json.gz")]):
        try:
            problem = json_data(gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes())
            read_request(problem, Limits())
        except (InvalidRequest, OSError, EOFError) as error:
            raise ValueError(f"{file} is not a request: {error}") from None
        problems[file.name.removesuffix(".gz").removesuffix(".json")] = problem
    if not problems:
        raise ValueError(f"{folder} is not a folder with *.json or *.json.gz files")
    return problems


def instances(bench: Bench, problems: dict[str, Problem]) -> Table:
    plan, limits = bench.plan, (bench.plan.short, bench.plan.middle / 2)
    yield ["Instance", "Orders", "Best known", *(f"`auto`, {limit:g} s" for limit in limits), "Gap", "CP-SAT"]
    for name, problem in problems.items():
        if problem["model"] not in bench.models:
            continue
        best, ours = BEST_KNOWN.get(name), [bench.journal.solve(problem, "auto", limit) for limit in limits]
        last, peer = ours[-1], ""
        if name.startswith(PEER_SETS):
            found = bench.journal.solve(problem, PEER, plan.long)
            peer = above(found.objective, best) or amount(found.objective)
            peer += f" at {seconds(found.reaches(found.objective))} s" if found.objective is not None else ""
            peer += f", proved in {seconds(found.seconds)} s" if found.optimal else ""
            peer = peer if beats_peer(ours, found, plan.short) else f"**{peer}**"
        elif name in PUBLISHED_CP_SAT:
            peer = f"{amount(PUBLISHED_CP_SAT[name])}, published"
        yield [
            name,
            len(problem["orders"]),
            "" if best is None else amount(best),
            *(above(run.objective, best) or amount(run.objective) for run in ours),
            f"proved in {seconds(last.seconds)} s" if last.optimal else gap(last.objective, last.bound),
            peer,
        ]
