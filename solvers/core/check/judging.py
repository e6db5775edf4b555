"""What the product says of a finished schedule: its verdict and its result."""

from solvers.core.check.lateness import Explainer
from solvers.core.check.moved import moved, placements
from solvers.core.check.verdict import OrderOutcome, Verdict
from solvers.core.check.warnings import warnings_of
from solvers.core.collector import collector_paused
from solvers.core.model import AnyModel
from solvers.core.output.dates import Dates
from solvers.core.request.envelope import Request
from solvers.core.request.free_part import from_now
from solvers.core.request.schedules import Schedule
from solvers.core.result import PlanTime, Result
from solvers.core.tolerance import EPS, meets
from solvers.core.version import VERSION
from solvers.core.wording import number


@collector_paused()
def judge(model: AnyModel, request: Request, schedule: Schedule) -> Verdict:
    """The model's checker, with the remarks that all models share."""
    verdict = model.check(request, schedule)
    verdict.objective_name, verdict.objective_unit = objective_name(request), objective_unit(model, request)
    _add_dates_and_lots(request, verdict.orders)
    if model.replanning and (start := request.options.start_from) is not None:
        verdict.kpis["moved"] = moved(placements(start.entries), placements(schedule.entries))
    if verdict.valid:
        spans = list(model.spans(request, schedule))
        verdict.warnings += warnings_of(request, spans, verdict.orders)
        late = [index for index, order in enumerate(verdict.orders) if (order.lateness or 0) > EPS]
        if late and model.traces:
            explainer = Explainer(request, spans)
            for order in (verdict.orders[index] for index in late):
                if why := explainer.why_if_fixed(order):
                    order.earliest, order.why = order.completion, why
            late = [index for index in late if verdict.orders[index].why is None]
            for index, trace in zip(late, model.traces(from_now(request), schedule, late) if late else (), strict=True):
                order = verdict.orders[index]
                order.earliest, order.why = trace.earliest, explainer.why(order, trace)
    return verdict


def result_of(request: Request, schedule: Schedule, verdict: Verdict, bound: float, elapsed: float) -> Result:
    """The result for a valid schedule, with no history yet."""
    assert verdict.objective is not None
    objective = verdict.objective
    optimal = meets(objective, bound)
    return Result(
        model=request.model,
        method=request.options.method,
        objective=objective,
        objective_name=verdict.objective_name,
        objective_unit=verdict.objective_unit,
        bound=objective if optimal else bound,
        gap=0.0 if optimal else (objective - bound) / objective,
        optimal=optimal,
        elapsed=elapsed,
        time=time_of(request),
        schedule=schedule.model_dump(),
        orders=verdict.orders,
        kpis=verdict.kpis,
        history=[],
        warnings=verdict.warnings,
        version=VERSION,
        meta=request.meta,
    )


def objective_name(request: Request) -> str:
    terms = request.minimised().items()
    return " + ".join(name if weight == 1 else f"{number(weight)} × {name}" for name, weight in terms)


def objective_unit(model: AnyModel, request: Request) -> str:
    """That of its KPIs, where they agree. A sum of unlike terms is a cost."""
    units = {model.kpis[name].unit for name in request.minimised()}
    return units.pop().replace("time", request.time.unit) if len(units) == 1 else "cost"


def time_of(request: Request) -> PlanTime:
    time = request.time
    return PlanTime(unit=time.unit, start=time.clock.iso(0), zone=time.zone, now=time.now or None)


def _add_dates_and_lots(request: Request, outcomes: list[OrderOutcome]) -> None:
    if request.time.start is not None:
        dates = Dates(request.time.clock)
        completions, dues = dates.of([each.completion for each in outcomes]), dates.of([each.due for each in outcomes])
        for outcome, completion_at, due_at in zip(outcomes, completions, dues, strict=True):
            outcome.completion_at, outcome.due_at = completion_at, due_at
    for outcome in outcomes:
        if lot_of := request.lot_of(outcome.id):
            outcome.lot_of = lot_of
