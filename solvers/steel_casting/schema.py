"""The request and schedule of `steel_casting`."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import Field, PrivateAttr

from solvers.core.faults import Fault, repeated
from solvers.core.request.calendar_faults import refused_modes
from solvers.core.request.calendars import ShiftPlant
from solvers.core.request.envelope import Machine, Options, Order, PlacedMachine, Product, Request
from solvers.core.request.fields import (
    Amount,
    Choice,
    Due,
    Duration,
    Id,
    Instant,
    Moment,
    Numeric,
    OneOrMap,
    Strict,
    needed,
)
from solvers.core.request.limits import Limits
from solvers.core.request.products import products_and_orders
from solvers.core.request.schedules import Entry, Schedule, Visit
from solvers.core.wording import listed, suggestion

WAIT_LIMITS = ("max_wait", "max_wait_before_casting", "max_total_wait")


class CastingStage(Strict):
    id: Id
    machines: list[Machine] = Field(min_length=1)
    transfer_time: Duration = 0
    """From this stage to the heat's next."""


class CastingProduct(Product):
    """A grade. A heat that names it takes each field that it does not give itself."""

    needs = (("cast",), ("durations",))

    cast: Id = needed()
    """The heats of a cast run on one caster, in listed order, with no gap. A heat needs one."""
    durations: dict[Id, OneOrMap[Duration]] = needed()
    """By stage: a time, or a map from machine to time. Omitted stages are skipped, omitted machines barred.
    A heat needs them, of its own or from its product."""
    earliness_cost: Amount = 1
    tardiness_cost: Amount = 1
    setup: Duration | None = None
    """On a cast's first heat, in place of the plant's `cast_setup`."""


class CastingPlant(ShiftPlant):
    stages: list[CastingStage] = Field(min_length=1)
    """In route order. The last is casting."""
    cast_setup: Duration = 0
    """The least gap between two casts on a caster."""
    max_wait: Duration | None = None
    """The longest that a heat may wait before any one stage."""
    max_wait_before_casting: Duration | None = None
    max_total_wait: Duration | None = None
    """The most that a heat's waits may add up to."""
    sequence: Choice[Literal["free", "fixed"]] = "free"
    """With `fixed`, every machine takes its heats in listed order, but for those in the request's `fixed`."""
    products: list[CastingProduct] = Field(default_factory=list)


class CastingHeat(CastingProduct, Order):
    noun = "heat"

    product: Id | None = None
    """Its grade: one of `plant.products`, or any name if the heat is complete without it."""
    due: Due
    release: Instant = 0

    def times_at(self, stage: CastingStage) -> dict[str, float]:
        """Its time on each machine that it may use; empty if it skips the stage."""
        times = self.durations.get(stage.id, {})
        return times if isinstance(times, dict) else {machine.id: times for machine in stage.machines}


class CastingWeights(Strict):
    earliness: Amount = 1
    tardiness: Amount = 1


class CastingOperation(Entry):
    order: Id
    stage: Id
    machine: Id
    start: Moment
    end: Moment

    def visits(self) -> list[Visit]:
        return [Visit(self.order, self.stage, self.machine, self.start)]


class CastingSchedule(Schedule):
    operations: list[CastingOperation]


class CastingFixedOperation(CastingOperation):
    end: Moment = needed()
    """By default, when the heat's time on the machine is up."""


class CastingFixed(CastingSchedule):
    operations: list[CastingFixedOperation] = Field(default_factory=list)  # type: ignore[assignment]


class CastingOptions(Options):
    start_from: CastingSchedule | None = None
    ranking: Choice[Literal["weighted_sum", "linear_assignment"]] | None = None
    """Picks the job's own schedule from the Pareto set. The default is `weighted_sum`, but `linear_assignment`
    for `branch_and_bound`."""
    max_points: Annotated[int, Numeric(least=3, most=1000, whole=True)] = 20
    """The most points in the Pareto set."""


class CastingRequest(Request):
    """A melt shop: furnaces, refining and continuous casters."""

    model: Choice[Literal["steel_casting"]]
    weights: CastingWeights = Field(default_factory=CastingWeights)
    plant: CastingPlant
    orders: list[CastingHeat]
    fixed: CastingFixed | None = None
    """Whole casts, with every step of every heat, that the schedule must hold as they are."""
    options: CastingOptions = Field(default_factory=CastingOptions)

    _cleared: Mapping[str, float] = PrivateAttr(default_factory=dict)

    @property
    def cleared(self) -> Mapping[str, float]:
        """In the free part of a request: by caster, when its last fixed cast ends. A setup must follow that."""
        return self._cleared

    @cleared.setter
    def cleared(self, ends: Mapping[str, float]) -> None:
        self._cleared = ends

    def casts(self) -> dict[str, list[CastingHeat]]:
        """Each cast's heats, all in listed order."""
        casts: dict[str, list[CastingHeat]] = {}
        for heat in self.orders:
            casts.setdefault(heat.cast, []).append(heat)
        return casts

    def setup_before(self, first: CastingHeat) -> float:
        return self.plant.cast_setup if first.setup is None else first.setup

    def minimised(self) -> dict[str, float]:
        return {"earliness": self.weights.earliness, "tardiness": self.weights.tardiness}

    def placed_machines(self) -> Iterator[PlacedMachine]:
        for place, stage in enumerate(self.plant.stages):
            for index, machine in enumerate(stage.machines):
                yield ("plant", "stages", place, "machines", index), stage.id, machine

    def faults(self, limits: Limits) -> Iterator[Fault]:
        yield from refused_modes(self, "steel_casting", 'a heat can be neither stopped nor left, so use "fit"')
        stages = self.plant.stages
        yield from repeated("stage", ((("plant", "stages", at, "id"), stage.id) for at, stage in enumerate(stages)))
        machines: dict[str, dict[str, None]] = {}
        for _, stage, machine in self.placed_machines():
            machines.setdefault(stage, {})[machine.id] = None
        for home, index, each in products_and_orders(self.plant.products, self.orders):
            for fault in _faults_of_durations(each, machines, stages[-1].id) if each.gives("durations") else ():
                yield fault.under(*home, index, "durations")
        yield from self._casts_with_no_caster()

    def _casts_with_no_caster(self) -> Iterator[Fault]:
        casting = self.plant.stages[-1]
        casters = [machine.id for machine in casting.machines]
        common: dict[str, list[str]] = {}
        for index, heat in enumerate(self.orders):
            before, times = common.get(heat.cast, casters), heat.times_at(casting)
            own = [name for name in casters if name in times]
            if own and before:
                common[heat.cast] = [name for name in before if name in times]
                if not common[heat.cast]:
                    yield Fault(
                        ("orders", index, "durations", casting.id),
                        f"the heats of cast {heat.cast} have no caster in common: heat {heat.id} may use only "
                        f"{listed(own)}, and those before it only {listed(before)}",
                    )


def _faults_of_durations(each: CastingProduct, machines: dict[str, dict[str, None]], casting: str) -> Iterator[Fault]:
    if casting not in each.durations:
        yield Fault((), f"{each.who} has no casting time: its durations lack the last stage, {casting}")
    for stage, times in each.durations.items():
        if stage not in machines:
            detail = f"{each.who} names stage {stage}, which the plant lacks"
            yield Fault((stage,), detail + suggestion(stage, machines))
        elif times == {}:
            remedy = "so it has no casting time" if stage == casting else "leave the stage out to skip it"
            yield Fault((stage,), f"{each.who} names no machine at stage {stage}; {remedy}")
        elif isinstance(times, dict):
            for name in times:
                if name not in machines[stage]:
                    detail = f"{each.who} names machine {name}, which stage {stage} lacks"
                    yield Fault((stage, name), detail + suggestion(name, machines[stage]))
