"""How the tables write their figures. A table is an iterator of rows, the first of which is its header."""

from collections.abc import Iterable, Iterator
from statistics import fmean

Table = Iterator[list[object]]


def mean(values: Iterable[float | None]) -> float | None:
    """None if any run found no schedule."""
    listed = list(values)
    return None if None in listed else fmean(value or 0.0 for value in listed)


def amount(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:,.0f}" if value >= 10_000 else f"{value:,.2f}".rstrip("0").removesuffix(".")


def above(value: float | None, base: float | None) -> str:
    if value is None or base is None or base == 0 != value:
        return ""
    excess = value / base - 1 if base else 0.0
    return f"{1 + excess:,.1f}×" if excess >= 1 else f"{round(excess, 4) + 0:+.2%}"


def gap(objective: float | None, bound: float | None) -> str:
    if objective is None or bound is None:
        return ""
    return f"{max(0.0, 1 - bound / objective) if objective else 0:.1%}"


def seconds(value: float) -> str:
    return "never" if value == float("inf") else f"{value:.3f}" if value < 0.1 else f"{value:.2f}"


def count(verdicts: Iterable[bool]) -> str:
    listed = list(verdicts)
    return f"{sum(listed)} of {len(listed)}"


def target(verdicts: Iterable[bool]) -> str:
    """A count that stands out when any seed falls short."""
    listed = list(verdicts)
    return count(listed) if all(listed) else f"**{count(listed)}**"
