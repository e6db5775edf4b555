"""How long a batch works at each stage, and when those stages were to end."""

from collections.abc import Hashable
from functools import cached_property
from operator import attrgetter

from solvers.battery_formation.check.passages import passages
from solvers.battery_formation.schema import FormationBatch, FormationFamily, FormationRequest
from solvers.core.check.hours import hours_of
from solvers.core.replan.situation import Situation

Times = list[tuple[float, float]]
"""By stage, the start and end of a batch's work."""


class Stages:
    def __init__(self, situation: Situation) -> None:
        self._situation, old = situation, situation.old
        self._old_families, self._old_types = old.plant.family_by_type(), {o.id: o.type for o in old.orders}
        self._known: dict[Hashable, Times] = {}
        for each in passages(old, old.fixed) if old.fixed else ():
            self.note(
                each.batch, list(zip(_starts(each.batch), (each.filled, each.charged, each.finished), strict=True))
            )

    def times(self, batch: FormationBatch) -> Times:
        """As noted, since a stage that had begun may have ended early. Otherwise, at their full length."""
        return self._known.get(_key(batch)) or self.at_full_length(batch)

    def note(self, batch: FormationBatch, times: Times) -> None:
        self._known[_key(batch)] = times

    def at_full_length(self, batch: FormationBatch) -> Times:
        """By the old request, unless the batch is new to it."""
        old, battery = self._situation.old, self._old_types.get(batch.contents[0].order)
        is_old = battery is not None and batch.bath in hours_of(old)
        request = old if is_old else self._situation.new
        lengths = lengths_of(batch, self._old_families[battery] if battery and is_old else self.family(batch))
        stages = zip(machines_of(request, batch), _starts(batch), lengths, strict=True)
        return [(start, hours_of(request)[machine].ends(start, length)) for machine, start, length in stages]

    def family(self, batch: FormationBatch) -> FormationFamily:
        """In the new request, if that still has it."""
        battery = self._situation.book.lots[batch.contents[0].order].type
        return self._new_families.get(battery) or self._old_families[battery]

    def is_outdated(self, batch: FormationBatch) -> bool:
        """Whether the new request lacks this planned batch's bath, or would judge its load or its end otherwise."""
        lots, terms = self._situation.book.lots, attrgetter("id", "capacity", "finish_time")
        return batch.bath not in self._situation.machines or any(
            (battery := lots[order].type) != self._old_types[order]
            or battery not in self._new_families
            or terms(self._new_families[battery]) != terms(self._old_families[battery])
            for order in batch.order_ids
        )

    @cached_property
    def _new_families(self) -> dict[str, FormationFamily]:
        return self._situation.new.plant.family_by_type()


def machines_of(request: FormationRequest, batch: FormationBatch) -> tuple[str, str, str]:
    return request.plant.filler.id, batch.bath, request.plant.finisher.id


def lengths_of(batch: FormationBatch, family: FormationFamily) -> tuple[float, float, float]:
    units = sum(line.quantity for line in batch.contents)
    return units * family.fill_time, family.charge_time, units * family.finish_time


def _starts(batch: FormationBatch) -> tuple[float, float, float]:
    return batch.fill_start, batch.charge_start, batch.finish_start


def _key(batch: FormationBatch) -> Hashable:
    return batch.bath, *_starts(batch), *((line.order, line.quantity) for line in batch.contents)
