"""The tables of schedule quality. Objectives are means over the seeds, and targets are judged seed by seed."""

from benchmarks.compare.bench import Bench, Plan, Runs, Setting, best_known
from benchmarks.compare.figures import Table, above, amount, count, gap, mean, seconds, target
from benchmarks.compare.journal import PEER, Outcome, no_worse


def beats_peer(ours: list[Outcome], peer: Outcome, short: float) -> bool:
    """`ours` are runs of `auto`, the one with the `short` limit first."""
    if no_worse(ours[0].objective, peer.objective):
        return True
    if not peer.optimal or peer.objective is None:
        return False
    return min(run.reaches(peer.objective) for run in ours) <= max(short, peer.reaches(peer.objective))


def against_peer(bench: Bench) -> Table:
    plan = bench.plan
    values = [f"`auto`, {plan.short} s", f"CP-SAT, {plan.long} s", "CP-SAT is above by", "It proved"]
    yield ["Plant", *values, "It found its best, s", "`auto` had as good, s", "Target holds"]
    for case in bench.cases:
        seeds = bench.runs(case)
        ours, peers = _of(seeds, "auto", plan.short), _of(seeds, PEER, plan.long)
        found = [(_autos(runs, plan), peer) for runs, peer in zip(seeds, peers, strict=True)]
        solved = [(autos, peer, peer.objective) for autos, peer in found if peer.objective is not None]
        theirs = max((peer.reaches(value) for _, peer, value in solved), default=float("inf"))
        matched = max((min(run.reaches(value) for run in autos) for autos, _, value in solved), default=None)
        yield [
            case.title,
            amount(_objective(ours)),
            amount(_objective(peers)),
            above(_objective(peers), _objective(ours)),
            count(peer.optimal for peer in peers),
            seconds(theirs),
            "" if matched is None else seconds(matched),
            target(beats_peer(autos, peer, plan.short) for autos, peer in found),
        ]


def against_papers(bench: Bench) -> Table:
    yield ["Plant", "Limit, s", "The other methods, above `auto`", "`auto` is no worse"]
    for case in bench.cases:
        seeds = bench.runs(case)
        for limit in bench.plan.short, bench.plan.middle:
            methods = [each.solver for each in seeds[0] if each.seconds == limit and each.solver not in ("auto", PEER)]
            if not methods:
                continue
            ours, others = _of(seeds, "auto", limit), {name: _of(seeds, name, limit) for name in methods}
            excess = (above(_objective(runs), _objective(ours)) or amount(_objective(runs)) for runs in others.values())
            by_seed = zip(ours, *others.values(), strict=True)
            holds = (all(no_worse(auto.objective, run.objective) for run in rest) for auto, *rest in by_seed)
            listed = ", ".join(f"`{name}` {text}" for name, text in zip(methods, excess, strict=True))
            yield [case.title, limit, listed, target(holds)]


def bounds(bench: Bench) -> Table:
    plan = bench.plan
    columns = [f"{what}, {limit} s" for limit in (plan.short, plan.middle) for what in ("Gap", "Above best known")]
    yield ["Plant", *columns, f"Proved in {plan.middle} s", "Slowest proof, s", f"CP-SAT's gap, {plan.long} s"]
    for case in bench.cases:
        seeds = bench.runs(case)
        best, row = mean(map(best_known, seeds)), []
        for limit in plan.short, plan.middle:
            ours = _of(seeds, "auto", limit)
            row += [gap(_objective(ours), mean(run.bound for run in ours)), above(_objective(ours), best)]
        proofs, peers = [run.seconds for run in ours if run.optimal], _of(seeds, PEER, plan.long)
        theirs = gap(_objective(peers), mean(run.bound for run in peers) or None)
        yield [case.title, *row, count(run.optimal for run in ours), seconds(max(proofs)) if proofs else "", theirs]


def more_time(bench: Bench) -> Table:
    plan = bench.plan
    limits = plan.short, plan.middle, plan.long
    yield ["Plant", *(f"{limit} s" for limit in limits), f"Change from {plan.middle} s", "No worse", "Better", "Gap"]
    for case in (case for case in bench.cases if case.size == "large"):
        short, middle, long = (_of(bench.runs(case), "auto", limit) for limit in limits)
        pairs = [(first.objective, second.objective) for first, second in zip(middle, long, strict=True)]
        yield [
            case.title,
            *(amount(_objective(runs)) for runs in (short, middle, long)),
            above(_objective(long), _objective(middle)),
            target(no_worse(second, first) for first, second in pairs),
            count(not no_worse(first, second) for first, second in pairs),
            gap(_objective(long), mean(run.bound for run in long)),
        ]


def threads(bench: Bench) -> Table:
    limit = bench.plan.middle
    yield ["Plant", f"Two threads, {limit} s", "Against one", "Better", "Cores busy", "Iterations, against one"]
    for case in (case for case in bench.cases if case.size == "large"):
        one, two = (_of(bench.runs(case), "auto", limit, lanes) for lanes in (1, 2))
        yield [
            case.title,
            amount(_objective(two)),
            above(_objective(two), _objective(one)),
            count(not no_worse(a.objective, b.objective) for a, b in zip(one, two, strict=True)),
            f"{mean(run.cores for run in two):.2f}",
            f"{sum(run.iterations for run in two) / max(1, sum(run.iterations for run in one)):.2f}×",
        ]


def _of(seeds: list[Runs], solver: str, limit: float, lanes: int = 1) -> list[Outcome]:
    return [runs[Setting(solver, limit, lanes)] for runs in seeds]


def _autos(runs: Runs, plan: Plan) -> list[Outcome]:
    return [runs[Setting("auto", limit)] for limit in (plan.short, plan.middle)]


def _objective(runs: list[Outcome]) -> float | None:
    return mean(run.objective for run in runs)
