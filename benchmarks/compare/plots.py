"""Objective over time: a figure for each model, with a panel for each of its cases."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.compare.bench import Bench, Runs, Setting, best_known
from benchmarks.compare.journal import PEER, Outcome
from solvers.catalogue import MODELS

COLOURS = ["#009e73", "#cc79a7", "#e69f00", "#7f7f7f"]
AUTO, PEER_COLOUR = "#0072b2", "#d55e00"
EARLIEST = 0.003


def plot(bench: Bench, model: str, file: Path) -> None:
    cases = [case for case in bench.cases if case.model == model]
    methods = [name for name in MODELS[model].methods if name != "auto"]
    colours = {"auto": AUTO, PEER: PEER_COLOUR} | dict(zip(methods, COLOURS, strict=False))
    figure = Figure(figsize=(3.4 * len(cases), 3.4), layout="constrained")
    panels, named = figure.subplots(1, len(cases), sharey=True, squeeze=False)[0], {}
    for panel, case in zip(panels, cases, strict=True):
        _panel(panel, bench, bench.runs(case), colours)
        panel.set_title(case.title, fontsize=10)
        handles, labels = panel.get_legend_handles_labels()
        named |= dict(zip(labels, handles, strict=True))
    panels[0].set_ylabel("Above the best known")
    figure.legend(named.values(), named.keys(), loc="outside lower center", ncols=len(named), frameon=False)
    figure.savefig(file, dpi=90)


def _panel(panel: Axes, bench: Bench, seeds: list[Runs], colours: dict[str, str]) -> None:
    """Each method's longest run, and `auto`'s shortest too, since a search cools to suit its limit."""
    plan = bench.plan
    longest = {each.solver: each for each in sorted(seeds[0], key=lambda each: each.seconds) if each.threads == 1}
    for setting in [Setting("auto", plan.short), *longest.values()]:
        times = np.geomspace(EARLIEST, 1.1 * setting.seconds, 400)
        excess = np.mean([_held(runs[setting], times) / max(best_known(runs), 1e-9) - 1 for runs in seeds], axis=0)
        is_short = setting == Setting("auto", plan.short)
        label = f"auto, {plan.short} s limit" if is_short else setting.solver
        style = {"color": colours[setting.solver], "label": label, "linestyle": "--" if is_short else "-"}
        panel.plot(times, 100 * excess.clip(0), drawstyle="steps-post", marker="o", markevery=[-1], ms=4, **style)
    panel.set(xscale="log", xlim=(EARLIEST, 1.5 * plan.long), xlabel="Seconds")
    panel.set_yscale("symlog", linthresh=0.1, linscale=0.5)
    panel.set_ylim(-0.03, 20_000)
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}%"))
    panel.grid(alpha=0.3)


def _held(run: Outcome, times: np.ndarray) -> np.ndarray:
    """The objective at each time; NaN before the first schedule."""
    values = np.array([np.nan, *(value for _, value in run.history)])
    return values[np.searchsorted([when for when, _ in run.history], times, side="right")]
