"""The rules of `steel_casting`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from solvers.core.check.audit import MOVED_KPI, UTILISATION_KPIS, Audit, outcomes
from solvers.core.check.fixed import fixed_work_of
from solvers.core.check.verdict import Kpis, Verdict
from solvers.core.check.warnings import NAMED
from solvers.core.model import Kpi
from solvers.core.time.horizon import plant_calendars
from solvers.core.tolerance import EPS, differs, exceeds
from solvers.core.wording import counted, listed, number
from solvers.steel_casting.schema import CastingHeat, CastingOperation, CastingRequest, CastingSchedule

KPIS = {
    "earliness": Kpi("Earliness cost", "cost"),
    "tardiness": Kpi("Tardiness cost", "cost"),
    "makespan": Kpi("Makespan", "time"),
    "late_orders": Kpi("Late heats", "count"),
    "casts": Kpi("Casts", "count"),
    "total_wait": Kpi("Total wait", "time"),
    "longest_wait": Kpi("Longest wait", "time"),
    "wait_before_casting": Kpi("Total wait before casting", "time"),
    **UTILISATION_KPIS,
    **MOVED_KPI,
}

Visits = dict[tuple[str, str], CastingOperation]
"""The operations by heat and stage."""


class CastRun(NamedTuple):
    """A cast on its caster."""

    start: float
    end: float
    setup: float
    """None is asked of a cast that began before `time.now`."""
    heats: list[CastingHeat]
    is_fixed: bool


def check(request: CastingRequest, schedule: CastingSchedule) -> Verdict:
    audit = Audit(request, schedule)
    visits = _read_visits(audit, request, schedule)
    if audit.is_partial:
        _check_whole_casts(audit, request, visits)
    waits = [_check_route(audit, request, heat, visits) for heat in request.orders]
    casting = request.plant.stages[-1].id
    poured = {heat: operation for (heat, stage), operation in visits.items() if stage == casting}
    _check_casts(audit, request, poured)
    runs = cast_runs(request, poured)
    _check_setups(audit, request, runs)
    _check_fixed_come_first(audit, runs)
    if request.plant.sequence == "fixed":
        _check_listed_order(audit, request, visits)
    completion = {heat: operation.end for heat, operation in poured.items()}
    earliness, tardiness = costs(request, completion)
    whole = len(visits) == sum(len(heat.durations) for heat in request.orders)
    objective = request.weights.earliness * earliness + request.weights.tardiness * tardiness
    kpis: Kpis = {"earliness": earliness, "tardiness": tardiness, **_kpis(audit, request, completion, waits)}
    warnings = [*_idle_setups(request), *_long_casts(request, runs)]
    return audit.verdict(objective if whole else None, kpis, outcomes(request.orders, completion), warnings)


def costs(request: CastingRequest, completion: Mapping[str, float]) -> tuple[float, float]:
    """The earliness cost and the tardiness cost."""
    earliness = tardiness = 0.0
    for heat in request.orders:
        lateness = completion.get(heat.id, heat.due) - heat.due
        if lateness > 0:
            tardiness += heat.tardiness_cost * lateness
        else:
            earliness -= heat.earliness_cost * lateness
    return earliness, tardiness


def cast_runs(request: CastingRequest, poured: Mapping[str, CastingOperation]) -> dict[str, list[CastRun]]:
    """Each caster's casts, in order of time. `poured` holds the heats' casting operations."""
    runs, fixed = defaultdict(list), fixed_work_of(request)
    for heats in request.casts().values():
        first, last = poured.get(heats[0].id), poured.get(heats[-1].id)
        if first and last and first.machine == last.machine:
            setup = 0.0 if fixed.is_fact(first) else request.setup_before(heats[0])
            runs[first.machine].append(CastRun(first.start, last.end, setup, heats, first in fixed))
    for each in runs.values():
        # Casts of no length can share an instant. The one whose setup begins first then came first.
        each.sort(key=lambda run: run.start - run.setup + run.end)
    return runs


def _read_visits(audit: Audit, request: CastingRequest, schedule: CastingSchedule) -> Visits:
    heats = {heat.id: heat for heat in request.orders}
    machines = {(stage.id, machine.id): machine for stage in request.plant.stages for machine in stage.machines}
    visits: Visits = {}
    for operation in schedule.operations:
        name, stage, heat = operation.order, operation.stage, heats.get(operation.order)
        if heat is None:
            audit.fail("unknown_order", f"heat {name} is not in the request", [name])
        elif stage not in heat.durations:
            audit.fail("unknown_stage", f"heat {name} does not pass through a stage {stage}", [name])
        elif (name, stage) in visits:
            audit.fail("repeated_order", f"heat {name} is scheduled more than once at {stage}", [name])
        else:
            visits[name, stage] = operation
            if machine := machines.get((stage, operation.machine)):
                _check_work(audit, heat, operation)
                audit.occupy(machine.id, operation.start, operation.end, [name])
            else:
                detail = f"stage {stage} has no machine {operation.machine}"
                audit.fail("unknown_machine", detail, [name], operation.machine)
    return visits


def _check_whole_casts(audit: Audit, request: CastingRequest, visits: Visits) -> None:
    for cast, heats in request.casts().items():
        steps = [(heat.id, stage) for heat in heats for stage in heat.durations]
        lacking = [f"heat {name} at {stage}" for name, stage in steps if (name, stage) not in visits]
        if 0 < len(lacking) < len(steps):
            detail = f"cast {cast} is fixed only in part; it lacks {listed(lacking, most=NAMED)}. Fix all of it or none"
            audit.fail("fixed", detail, [next(name for name, stage in steps if (name, stage) in visits)])


def _check_work(audit: Audit, heat: CastingHeat, operation: CastingOperation) -> None:
    times, machine = heat.durations[operation.stage], operation.machine
    is_fixed = operation in audit.fixed
    is_fact = is_fixed and audit.fixed.is_fact(operation)
    duration = times.get(machine) if isinstance(times, dict) else times
    if duration is None:
        audit.fail("machine_not_allowed", f"heat {heat.id} may not use {machine}", [heat.id], machine)
    elif not is_fact and differs(operation.end, operation.start + duration):
        lasts = number(operation.end - operation.start)
        detail = f"heat {heat.id} spends {lasts} on {machine}, but takes {number(duration)}"
        audit.fail("duration", detail, [heat.id], machine)
    if is_fact:
        audit.fact(machine, operation.start, operation.end, [heat.id])
    else:
        audit.work(machine, operation.start, operation.end, [heat.id], is_pin=is_fixed)


def _check_route(audit: Audit, request: CastingRequest, heat: CastingHeat, visits: Visits) -> list[float]:
    """Returns the heat's waits, or none if its route has a hole. A fact need only follow the step before it."""
    plant = request.plant
    stages = [stage for stage in plant.stages if stage.id in heat.durations]
    if missing := [stage.id for stage in stages if (heat.id, stage.id) not in visits]:
        audit.fail("missing_order", f"heat {heat.id} is not scheduled at {listed(missing)}", [heat.id])
        return []
    route = [visits[heat.id, stage.id] for stage in stages]
    if not audit.fixed.is_fact(route[0]):
        audit.released(heat.id, heat.release, route[0].start)
    waits = []
    for stage, (before, after) in zip(stages, pairwise(route), strict=False):
        arrival = before.end + stage.transfer_time
        waits.append(max(0.0, after.start - arrival))
        if exceeds(arrival, after.start) and (exceeds(before.end, after.start) or not audit.fixed.is_fact(after)):
            detail = f"heat {heat.id} starts {after.stage} at {number(after.start)}, but arrives at {number(arrival)}"
            audit.fail("route", detail, [heat.id], after.machine)
        _check_wait(audit, "max_wait", plant.max_wait, waits[-1], after)
    if waits:
        _check_wait(audit, "max_wait_before_casting", plant.max_wait_before_casting, waits[-1], route[-1])
        _check_wait(audit, "max_total_wait", plant.max_total_wait, sum(waits), route[-1])
    return waits


def _check_wait(audit: Audit, rule: str, limit: float | None, wait: float, until: CastingOperation) -> None:
    # Compared as instants, whose size decides how much rounding is forgiven.
    if limit is not None and exceeds(until.start, until.start - wait + limit) and not audit.fixed.is_fact(until):
        detail = f"heat {until.order} waits {number(wait)} before {until.stage}, but {rule} is {number(limit)}"
        audit.fail(rule, detail, [until.order], until.machine)


def _check_casts(audit: Audit, request: CastingRequest, poured: Mapping[str, CastingOperation]) -> None:
    for cast, heats in request.casts().items():
        for before, after in pairwise(poured.get(heat.id) for heat in heats):
            if before is None or after is None:
                continue
            pair = [before.order, after.order]
            if before.machine != after.machine:
                detail = f"cast {cast} is split between {before.machine} and {after.machine}"
                audit.fail("cast_split", detail, pair, after.machine)
            elif differs(before.end, after.start):
                detail = (
                    f"cast {cast} is broken: heat {before.order} ends at {number(before.end)}, "
                    f"but heat {after.order} starts at {number(after.start)}"
                )
                audit.fail("cast_break", detail, pair, after.machine)


def _check_setups(audit: Audit, request: CastingRequest, runs: Mapping[str, list[CastRun]]) -> None:
    for caster, each in runs.items():
        if caster in request.cleared and exceeds(request.cleared[caster] + each[0].setup, each[0].start):
            first = each[0].heats[0]
            audit.fail("cast_setup", f"{caster} starts cast {first.cast} too soon after fixed work", [first.id], caster)
        for before, after in pairwise(each):
            if exceeds(before.end + after.setup, after.start):
                last, first = before.heats[-1], after.heats[0]
                detail = (
                    f"{caster} starts cast {first.cast} at {number(after.start)}, but cast {last.cast} ends at "
                    f"{number(before.end)} and the setup takes {number(after.setup)}"
                )
                audit.fail("cast_setup", detail, [last.id, first.id], caster)


def _check_fixed_come_first(audit: Audit, runs: Mapping[str, list[CastRun]]) -> None:
    for caster, each in runs.items():
        if not (last := next((run for run in reversed(each) if run.is_fixed), None)):
            continue
        for run in each:
            if not run.is_fixed and run.start <= last.start and exceeds(last.end + run.setup, run.start):
                free, fixed = run.heats[0], last.heats[0]
                detail = f"{caster} takes cast {free.cast} before cast {fixed.cast}, but free casts follow fixed ones"
                audit.fail("fixed", detail, [fixed.id, free.id], caster)


def _check_listed_order(audit: Audit, request: CastingRequest, visits: Visits) -> None:
    last: dict[str, CastingOperation] = {}
    for heat in request.orders:
        for stage in heat.durations:
            if (operation := visits.get((heat.id, stage))) and operation not in audit.fixed:
                before = last.get(operation.machine)
                if before and exceeds(before.end, operation.start):
                    detail = f"{operation.machine} takes heat {heat.id} before it is done with {before.order}"
                    audit.fail("sequence", f"{detail}, which is listed first", [before.order, heat.id], before.machine)
                last[operation.machine] = operation


def _kpis(audit: Audit, request: CastingRequest, completion: Mapping[str, float], waits: list[list[float]]) -> Kpis:
    makespan = max(0.0, max(completion.values(), default=0.0))
    return {
        "makespan": makespan,
        "late_orders": sum(completion.get(heat.id, heat.due) - heat.due > EPS for heat in request.orders),
        "casts": len({heat.cast for heat in request.orders}),
        "total_wait": sum(map(sum, waits)),
        "longest_wait": max((max(each) for each in waits if each), default=0.0),
        "wait_before_casting": sum(each[-1] for each in waits if each),
        **audit.utilisations(makespan),
    }


def _idle_setups(request: CastingRequest) -> Iterator[str]:
    names = [
        heat.id
        for first, *others in request.casts().values()
        for heat in others
        if heat.setup not in (None, request.setup_before(first))
    ]
    if names:
        yield (
            f"The setup of {counted(len(names), 'heat')} has no effect, as only that of a cast's first heat counts: "
            f"{listed(names, most=NAMED)}."
        )


def _long_casts(request: CastingRequest, runs: Mapping[str, list[CastRun]]) -> Iterator[str]:
    """The core warns of single heats that fit no open stretch, but a cast cannot be interrupted either."""
    calendars = plant_calendars(request)
    cases = [
        f"{heats[0].cast} takes {number(end - start)} on {caster}, whose longest open stretch is "
        f"{number(calendars[caster].longest_stretch)}"
        for caster, each in runs.items()
        for start, end, _, heats, _ in each
        if len(heats) > 1 and caster in calendars and calendars[caster].was_too_long(start, end)
    ]
    if cases:
        yield (
            f"The plan runs {counted(len(cases), 'cast')} after the last downtime, for lack of an open stretch that is "
            f"long enough: {'; '.join(cases[:NAMED])}. A shorter cast could run sooner."
        )
