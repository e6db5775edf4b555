"""The schedule that a solve goes on from: `start_from`, or what an earlier attempt saved."""

from collections.abc import Callable
from typing import Any, NamedTuple

from solvers.core.check.verdict import Verdict
from solvers.core.faults import SolverError
from solvers.core.model import AnyModel
from solvers.core.request.envelope import Request
from solvers.core.request.schedules import Schedule
from solvers.core.time.horizon import extend_horizon, horizon_of
from solvers.core.wording import counted

NOT_MENDED = "start_from does not fit this request and could not be mended, so the search began afresh."


class Start(NamedTuple):
    schedule: Any
    verdict: Verdict


def fitted(model: AnyModel, request: Request, schedule: Schedule, retime: Callable[[], Any]) -> Start | None:
    """The schedule itself if it is valid, and otherwise what `retime` makes of it."""
    if (verdict := model.check(request, schedule)).valid:
        return Start(schedule, verdict)
    while (mended := retime()) is not None:
        if (verdict := model.check(request, mended)).valid:
            return Start(mended, verdict)
        end = max(order.completion or 0.0 for order in verdict.orders)
        if end <= horizon_of(request):
            raise SolverError(f"the checker refused a retimed schedule: {verdict.violations[0].detail}")
        if not extend_horizon(request, end):
            break
    return None


def what_mending_changed(request: Request, posted: Schedule) -> str:
    had, has = {name for entry in posted.entries for name in entry.order_ids}, {order.id for order in request.orders}
    added, removed = len(has - had), len(had - has)
    changes = [f"{counted(added, 'order')} added"] if added else []
    if removed:
        changes.append(f"{removed:,} removed" if added else f"{counted(removed, 'order')} removed")
    told = f": {', '.join(changes)}" if changes else ""
    return f"start_from was mended{told}. What still fits kept its machines, batches and order, and was timed anew."
