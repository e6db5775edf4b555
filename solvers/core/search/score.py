"""How two plans compare: by the objective, and then by the ties."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from solvers.core.tolerance import ROUNDING


def differ(one: float, other: float) -> bool:
    """By more than the order in which they were summed can explain."""
    return abs(one - other) > ROUNDING * min(abs(one), abs(other))


class Score(NamedTuple):
    objective: float
    ties: tuple[float, ...] = ()
    """What decides between plans of equal objective, the most important first. Less is better."""
    end: float = 0.0
    """When the plan ends. One on shifts must say, as it may have left the horizon."""

    def beats(self, other: "Score") -> bool:
        """Only the ties that both have count."""
        noise = ROUNDING * max(self.end, other.end)  # a tardiness of nothing but rounding is none
        for ours, theirs in zip((self.objective, *self.ties), (other.objective, *other.ties), strict=False):
            if differ(ours, theirs) and max(ours, theirs) > noise:
                return ours < theirs
        return False

    def with_moved(self, moved: int, move_cost: float = 0.0) -> "Score":
        """The orders moved from `start_from` pay their cost, and count after the first tie, which is tardiness."""
        return Score(self.objective + move_cost * moved, (*self.ties[:1], moved, *self.ties[1:]), self.end)


def ties_of(terms: Mapping[str, Any]) -> tuple[float, ...]:
    """Weighted tardiness, plant time and weighted flow time, from a plan's terms or its KPIs."""
    plant_time = terms["makespan"] + terms["machine_time"] + terms.get("changeover_time", 0.0)
    return terms["weighted_tardiness"], plant_time, terms["weighted_flow_time"]
