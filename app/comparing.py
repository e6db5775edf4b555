"""Set two stored plans side by side. This runs in another process when their text is large."""

from collections.abc import Sequence

from app.views import Stored, StoredPoint
from solvers.core.check.moved import placements
from solvers.core.collector import collector_paused
from solvers.core.front import Point
from solvers.core.output.plan import Plan
from solvers.core.replan.compare import compare
from solvers.core.request.parsing import parse_schedule


@collector_paused()
def comparison_json(before: Stored, after: Stored, points: Sequence[str]) -> str:
    """`points` are the Pareto set of `before`, where `after` was replanned from one of them."""
    old, new = before.read(), after.read()
    if (number := _point_replanned(old, new, points)) is not None:
        old = before._replace(point=StoredPoint(number, points[number], ())).read()
    return compare(old, new).model_dump_json()


def _point_replanned(old: Plan, new: Plan, points: Sequence[str]) -> int | None:
    """The one that has most in common with the replan's `start_from`. None for the job's own schedule."""
    if not points or (start := new.request.options.start_from) is None:
        return None
    taken = placements(start.entries).items()
    schedules = (parse_schedule(old.model, old.request, Point.model_validate_json(text).schedule) for text in points)
    own, *shared = (len(taken & placements(each.entries).items()) for each in (old.schedule, *schedules))
    return shared.index(max(shared)) if max(shared) > own else None
