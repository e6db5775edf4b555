"""A request as arrays.

A *task* is what takes a machine: a whole cast on its caster, or one heat at one upstream stage. The casts come
first. Heats are numbered cast by cast, and upstream tasks heat by heat, so each cast owns a range of both.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.search.jit import Floats, Ints
from solvers.core.search.records import Records, record
from solvers.core.time.arrays import Calendars, calendars_of
from solvers.core.time.horizon import plant_calendars
from solvers.steel_casting.schema import CastingHeat, CastingOperation, CastingRequest

TASK = record(
    cast="i8",
    heat="i8",
    past_heat="i8",
    listed="i8",
    last_listed="i8",
    stage="i8",
    next="i8",
    first_machine="i8",
    past_machine="i8",
    row="i8",
    transfer="f8",
    max_wait="f8",
    setup="f8",
    shortest="f8",
    longest="f8",
    opens="f8",
    restart="f8",
)
"""`next` is the heat's next task, `max_wait` the limit before that one, and `listed` the heat's place in the
request. On machine m the task takes `lengths[row + m]`, which is infinite where it may not go. Only in a surrogate shop
has a cast a `restart`, which it waits after its caster reopens."""

HEAT = record(
    cast="i8",
    first_task="i8",
    past_task="i8",
    due="f8",
    earliness_cost="f8",
    tardiness_cost="f8",
    release="f8",
    lead="f8",
)
"""`lead` is the least time from the start of its first stage to the start of its casting."""

LEAST, MOST = -2, -1
"""The columns of `Shop.begins` and `Shop.ends` that hold their extremes over a cast's casters."""


class Shop(NamedTuple):
    tasks: Records
    heats: Records
    lengths: Floats
    begins: Floats
    """By heat and caster: from the start of the cast to the start of this heat."""
    ends: Floats
    calendars: Calendars
    cleared: Floats
    """By machine: when a caster's last fixed cast ends, or minus infinity. It opens the shortest setup later."""
    casts: int
    max_total_wait: float
    fixed: bool


class Layout(NamedTuple):
    """Each task's machine and start. A task that is not placed has machine -1."""

    machine: Ints
    start: Floats


def empty_layout(shop: Shop) -> Layout:
    return Layout(np.full(len(shop.tasks), -1), np.zeros(len(shop.tasks)))


def heats_in_order(request: CastingRequest) -> list[CastingHeat]:
    return [heat for heats in request.casts().values() for heat in heats]


def shop_of(request: CastingRequest) -> Shop:
    """For a request with at least one heat."""
    plant, casts, heats = request.plant, list(request.casts().values()), heats_in_order(request)
    calendars = calendars_of(plant_calendars(request).values())
    edges = np.cumsum([0, *(len(stage.machines) for stage in plant.stages)])
    times = _times(request, heats, edges)
    sizes = np.array([len(cast) for cast in casts])
    past_heat = np.cumsum(sizes)
    begins, ends = _offsets(times[:, edges[-2] :], past_heat)
    visited = np.minimum.reduceat(times, edges[:-1], axis=1)[:, :-1] < np.inf
    heat_of, stage_of = np.nonzero(visited)

    rows = np.zeros(len(heats), HEAT)
    for name in ("due", "earliness_cost", "tardiness_cost", "release"):
        rows[name] = [getattr(heat, name) for heat in heats]
    rows["cast"] = np.repeat(np.arange(len(casts)), sizes)
    rows["past_task"] = len(casts) + np.cumsum(visited.sum(axis=1))
    rows["first_task"] = rows["past_task"] - visited.sum(axis=1)

    tasks = np.zeros(len(casts) + len(heat_of), TASK)
    tasks["heat"], tasks["past_heat"] = np.r_[past_heat - sizes, heat_of], np.r_[past_heat, heat_of + 1]
    tasks["stage"] = np.r_[np.full(len(casts), len(plant.stages) - 1), stage_of]
    tasks["cast"] = rows["cast"][tasks["heat"]]
    place = {heat.id: index for index, heat in enumerate(request.orders)}
    listed = np.array([place[heat.id] for heat in heats])
    tasks["listed"], tasks["last_listed"] = listed[tasks["heat"]], listed[tasks["past_heat"] - 1]
    tasks["first_machine"], tasks["past_machine"] = edges[tasks["stage"]], edges[tasks["stage"] + 1]
    tasks["setup"][: len(casts)] = [request.setup_before(cast[0]) for cast in casts]
    _link_routes(request, tasks, rows, len(casts))
    lengths = _fill_lengths(tasks, times, ends[past_heat - 1, :LEAST], calendars)
    upstream = tasks[len(casts) :]
    rows["lead"] = np.bincount(heat_of, upstream["shortest"] + upstream["transfer"], len(heats))
    total = _limit(plant.max_total_wait)
    cleared = np.array([request.cleared.get(machine.id, -np.inf) for _, machine in request.machines()], np.float64)
    return Shop(tasks, rows, lengths, begins, ends, calendars, cleared, len(casts), total, plant.sequence == "fixed")


def _limit(limit: float | None) -> float:
    return math.inf if limit is None else float(limit)


def _times(request: CastingRequest, heats: list[CastingHeat], edges: Ints) -> Floats:
    times = np.full((len(heats), edges[-1]), np.inf)
    for stage, first, past in zip(request.plant.stages, edges, edges[1:], strict=False):
        names = [machine.id for machine in stage.machines]
        for row, heat in zip(times, heats, strict=True):
            if (own := heat.durations.get(stage.id)) is not None:
                row[first:past] = [own.get(name, math.inf) for name in names] if isinstance(own, dict) else own
    return times


def _offsets(casting: Floats, past_heat: Ints) -> tuple[Floats, Floats]:
    begins, ends = np.zeros((2, len(casting), casting.shape[1] + 2))
    for first, past in zip([0, *past_heat], past_heat, strict=False):
        own = ends[first:past]
        own[:, :LEAST] = np.cumsum(casting[first:past], axis=0)
        allowed = own[:, :LEAST][:, own[-1, :LEAST] < np.inf]
        own[:, LEAST], own[:, MOST] = allowed.min(axis=1), allowed.max(axis=1)
        begins[first + 1 : past] = own[:-1]
    return begins, ends


def _link_routes(request: CastingRequest, tasks: Records, heats: Records, casts: int) -> None:
    plant, upstream, following = request.plant, tasks[casts:], np.arange(casts, len(tasks)) + 1
    last = following == heats["past_task"][upstream["heat"]]
    upstream["next"] = np.where(last, upstream["cast"], following)
    upstream["transfer"] = np.array([stage.transfer_time for stage in plant.stages])[upstream["stage"]]
    each = min(_limit(plant.max_wait), _limit(plant.max_total_wait))
    upstream["max_wait"] = np.where(last, min(each, _limit(plant.max_wait_before_casting)), each)


def _fill_lengths(tasks: Records, times: Floats, cast_lengths: Floats, calendars: Calendars) -> Floats:
    widths = machine_counts(tasks)
    firsts = np.cumsum(widths) - widths
    tasks["row"] = firsts - tasks["first_machine"]
    machine = np.arange(widths.sum()) - np.repeat(tasks["row"], widths)
    lengths = times[np.repeat(tasks["heat"], widths), machine]
    lengths[: cast_lengths.size] = cast_lengths.ravel()
    allowed = lengths < np.inf
    tasks["shortest"] = np.minimum.reduceat(lengths, firsts)
    tasks["longest"] = np.maximum.reduceat(np.where(allowed, lengths, 0), firsts)
    tasks["opens"] = np.minimum.reduceat(np.where(allowed, calendars.opens[machine], np.inf), firsts)
    return lengths


def machine_counts(tasks: Records) -> Ints:
    """How many machines each task's stage has."""
    return tasks["past_machine"] - tasks["first_machine"]


def instant_work_meets_pins(shop: Shop) -> bool:
    """Whether a task of no length may use a stage with pins. A network lets it lie within one, as in downtime."""
    machines, tasks = shop.calendars.machines, shop.tasks[shop.tasks["shortest"] <= 0]
    pinned = np.r_[0, np.cumsum(machines["past_pin"] > machines["first_pin"])]
    return bool((pinned[tasks["past_machine"]] > pinned[tasks["first_machine"]]).any())


def casters_only(shop: Shop) -> Shop:
    """A relaxation: upstream machines are never busy, so a heat is released when it could first reach the caster."""
    heats = shop.heats.copy()
    ready = np.maximum(heats["release"], 0)
    upstream = shop.tasks[shop.casts :]
    for stage in np.unique(upstream["stage"]):
        each = upstream[upstream["stage"] == stage]
        ready[each["heat"]] = np.maximum(ready[each["heat"]], each["opens"]) + each["shortest"] + each["transfer"]
    heats["release"], heats["lead"] = ready, 0
    heats["first_task"] = heats["past_task"] = shop.casts
    return shop._replace(tasks=shop.tasks[: shop.casts].copy(), heats=heats)


def lengths_in(shop: Shop, layout: Layout) -> Floats:
    return shop.lengths[shop.tasks["row"] + np.maximum(layout.machine, shop.tasks["first_machine"])]


def casting_times(shop: Shop, layout: Layout) -> tuple[Floats, Floats]:
    """When each heat's casting starts and ends."""
    cast, heat = shop.heats["cast"], np.arange(len(shop.heats))
    caster = layout.machine[cast] - shop.tasks["first_machine"][0]
    return layout.start[cast] + shop.begins[heat, caster], layout.start[cast] + shop.ends[heat, caster]


def steps_of(shop: Shop) -> tuple[Ints, Ints]:
    """Each operation's heat and stage. The upstream tasks come first, and then each heat's casting."""
    upstream, heats = shop.tasks[shop.casts :], np.arange(len(shop.heats))
    return np.r_[upstream["heat"], heats], np.r_[upstream["stage"], np.full(len(heats), shop.tasks["stage"][0])]


def placed_steps(shop: Shop, layout: Layout) -> tuple[Ints, Floats]:
    """Each operation's machine and start, in the order of `steps_of`."""
    machine = np.r_[layout.machine[shop.casts :], layout.machine[shop.heats["cast"]]]
    return machine, np.r_[layout.start[shop.casts :], casting_times(shop, layout)[0]]


def operations_of(request: CastingRequest, shop: Shop, layout: Layout) -> list[CastingOperation]:
    """Heat by heat in listed order, each along its route."""
    heats, stages = heats_in_order(request), request.plant.stages
    names = [(stage.id, machine.id) for stage in stages for machine in stage.machines]
    (heat, _), (machine, start) = steps_of(shop), placed_steps(shop, layout)
    end = np.r_[(layout.start + lengths_in(shop, layout))[shop.casts :], casting_times(shop, layout)[1]]
    routes: dict[str, list[CastingOperation]] = {each.id: [] for each in request.orders}
    for index, at, since, until in zip(heat.tolist(), machine.tolist(), tidy(start), tidy(end), strict=True):
        name, (stage, unit) = heats[index].id, names[at]
        routes[name].append(CastingOperation(order=name, stage=stage, machine=unit, start=since, end=until))
    return [operation for route in routes.values() for operation in route]


def tidy(instants: Floats) -> list[float]:
    """Without the noise that sums of decimals leave: 0.3, not 0.30000000000000004."""
    small = np.abs(instants) < 1e6
    rounded = np.round(instants, 6)
    return (np.where(small & (np.abs(rounded - instants) < 1e-9), rounded, instants) + 0.0).tolist()


def layout_of(request: CastingRequest, shop: Shop, operations: list[CastingOperation]) -> Layout:
    """Where a schedule puts each task. Those that it omits or puts on a barred machine are not placed."""
    stages, heats = request.plant.stages, heats_in_order(request)
    index = {machine.id: at for at, (_, _, machine) in enumerate(request.placed_machines())}
    visits = {(each.order, each.stage): each for each in operations}
    layout = empty_layout(shop)
    fields = shop.tasks[["heat", "past_heat", "stage", "first_machine", "past_machine", "row"]].tolist()
    for task, (heat, past_heat, stage, first, past, row) in enumerate(fields):
        for each in heats[heat:past_heat]:
            visit = visits.get((each.id, stages[stage].id))
            at = index.get(visit.machine, -1) if visit else -1
            if visit and first <= at < past and shop.lengths[row + at] < np.inf:
                layout.machine[task], layout.start[task] = at, visit.start
                break
    return layout
