"""The works of a plan as heats and casts, in which each step has a place or still needs one."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from solvers.core.replan.situation import Situation
from solvers.core.replan.work import Work
from solvers.core.tolerance import exceeds
from solvers.steel_casting.schema import CastingHeat, CastingOperation


class Slot(NamedTuple):
    machine: str
    start: float
    end: float

    def meets(self, other: "Slot") -> bool:
        return self.machine == other.machine and exceeds(self.end, other.start) and exceeds(other.end, self.start)


def slot_of(operation: CastingOperation) -> Slot:
    return Slot(operation.machine, operation.start, operation.end)


@dataclass(eq=False)
class Step:
    stage: str
    times: dict[str, float]
    """By machine that the heat may use in the new plant."""
    transfer: float
    work: Work | None
    slot: Slot | None = None
    is_fact: bool = False
    is_given: bool = False
    """The body's `fixed` has it, and that still stands."""

    @property
    def planned(self) -> Slot | None:
        return slot_of(self.work.planned) if self.work and self.work.planned else None

    @property
    def is_pin(self) -> bool:
        """Whether the body's `fixed` has it, at a time yet to come."""
        return self.is_given and not self.is_fact

    @property
    def is_held(self) -> bool:
        return self.is_fact or self.is_given

    def lift(self) -> None:
        self.slot, self.is_fact, self.is_given = None, False, False


@dataclass(eq=False)
class Heat:
    order: CastingHeat
    steps: list[Step]
    """In route order."""
    lost: str | None = None
    """Why it must be melted again, if so."""
    is_fed: bool = False
    """Whether its casting time is settled, and its other steps suit that."""

    @property
    def id(self) -> str:
        return self.order.id

    @property
    def pour(self) -> Step:
        return self.steps[-1]

    @property
    def has_begun(self) -> bool:
        return any(step.is_fact for step in self.steps)

    @property
    def waited(self) -> float:
        """Before those of its steps that are facts."""
        facts = [(step.slot, step.transfer) for step in self.steps if step.is_fact and step.slot]
        return sum(max(0.0, after.start - before.end - way) for (before, way), (after, _) in pairwise(facts))

    def melt_again(self, reason: str) -> None:
        if self.has_begun:
            self.lost = reason
            for step in self.steps:
                if step.is_fact:
                    step.lift()


@dataclass(eq=False)
class Cast:
    name: str
    heats: list[Heat]
    """In the order of casting."""

    @property
    def steps(self) -> list[Step]:
        return [step for heat in self.heats for step in heat.steps]

    @property
    def works(self) -> list[Work]:
        return [step.work for step in self.steps if step.work]

    @property
    def has_begun(self) -> bool:
        return any(heat.has_begun for heat in self.heats)

    def length_on(self, caster: str) -> float | None:
        """None if a heat may not use it."""
        times = [heat.pour.times[caster] for heat in self.heats if caster in heat.pour.times]
        return sum(times) if len(times) == len(self.heats) else None


def heats_of(situation: Situation) -> list[Heat]:
    """Those that are wanted or have work, in listed order. Each step has the place of its work, if it has begun."""
    works: dict[tuple[str, str], Work] = {}
    for work in situation.works:
        if not work.is_gone:
            works.setdefault((work.entry.order, work.entry.stage), work)
    book, stages, heats = situation.book, situation.new.plant.stages, []
    for name in book.posted({*book.wanted(), *(name for name, _ in works)}):
        order, steps = book.lots[name], []
        for stage in (stage for stage in stages if stage.id in order.durations):
            times = order.times_at(stage)
            times = {machine.id: times[machine.id] for machine in stage.machines if machine.id in times}
            steps.append(step := Step(stage.id, times, stage.transfer_time, works.pop((name, stage.id), None)))
            if step.work:
                step.is_fact = situation.has_begun(step.work) or _is_over(step.work, situation.now)
                step.is_given = step.work.given is not None
                step.slot = slot_of(step.work.entry) if step.is_held else None
        if steps and steps[-1].stage == stages[-1].id:
            heats.append(Heat(order, steps))
    for work in works.values():
        work.is_gone = work.given is None  # of a stage that the heat no longer has
    return heats


def _is_over(work: Work, now: float) -> bool:
    return work.is_fixed and not exceeds(work.entry.end, now)


def casts_of(situation: Situation, heats: list[Heat]) -> list[Cast]:
    """A heat whose casting has begun stays in its cast, and comes before the others. An earlier break stands."""
    before = {heat.id: heat.cast for heat in situation.old.orders}
    casts: dict[str, list[Heat]] = {}
    for heat in heats:
        name, old = heat.order.cast, before.get(heat.id, heat.order.cast)
        stays = heat.pour.is_fact or (old.startswith(name) and re.fullmatch(r"(/\d+)+", old[len(name) :]))
        casts.setdefault(old if stays else name, []).append(heat)
    return [Cast(name, sorted(own, key=_turn)) for name, own in casts.items()]


def _turn(heat: Heat) -> tuple[float, float]:
    slot = heat.pour.slot
    return (slot.start, slot.end) if heat.pour.is_fact and slot else (float("inf"), 0.0)
