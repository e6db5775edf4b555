"""Lower bounds for `parallel_lines`."""

from solvers.parallel_lines.batches import run_times
from solvers.parallel_lines.schema import LineRequest


def lower_bound(request: LineRequest) -> float:
    return float(run_times(request).duration.min(axis=0).max(initial=0)) if request.objective == "makespan" else 0.0
