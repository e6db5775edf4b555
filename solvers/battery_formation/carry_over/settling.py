"""Which batches stay fixed, and how many units each order has left."""

from collections.abc import Hashable, Iterable
from functools import cached_property

from solvers.battery_formation.carry_over.given import replace_planned
from solvers.battery_formation.carry_over.overtaking import overtakers
from solvers.battery_formation.carry_over.progress import finishing_limits
from solvers.battery_formation.carry_over.pushing import FILLING, Pass, Stop
from solvers.battery_formation.carry_over.stages import Stages
from solvers.battery_formation.fixed import units_in
from solvers.battery_formation.schema import FormationBatch, FormationLine
from solvers.core.replan.carry_over import CarryOver
from solvers.core.replan.work import Work


class FormationCarryOver(CarryOver):
    _grown: frozenset[str] = frozenset()
    """Orders that the body reports as made so far, and lists with more units than that."""

    def settle(self) -> None:
        situation = self.situation
        replace_planned(self)
        self._fix_overtakers()
        while stops := (timed := self._pass()).run():
            for stop in stops:
                self._stop(stop)
        for work, times, remarks in timed.outcomes():
            work.change(fill_start=times[0][0], charge_start=times[1][0], finish_start=times[2][0])
            self._stages.note(work.entry, times)
            for remark in remarks:
                self.tell(work, remark)
            if not situation.has_begun(work):
                self.withdraw(work)
        self._count_done()
        self._trim_removed()

    def end(self, entry: FormationBatch) -> float:
        return self._stages.times(entry)[2][1]

    def keys(self, entry: FormationBatch) -> Iterable[Hashable]:
        """None, since batches share orders. `replace_planned` goes by the units."""
        return ()

    def without(self, entry: FormationBatch, orders: set[str]) -> FormationBatch | None:
        rest = [line for line in entry.contents if line.order not in orders]
        return entry.model_copy(update={"contents": rest}) if rest else None

    def is_done(self, order: str) -> bool:
        """The plan holds all units of an old order, but the body may give only some of a new one's."""
        if order in self._grown or not super().is_done(order):
            return False
        held = units_in(work.entry for work in self.works_of[order])[order]
        return order in self._old_quantities or held >= self.situation.book.quantity(order)

    def refused(self, work: Work, reason: str) -> None:
        super().refused(work, reason)
        self._trim_removed()

    @cached_property
    def _stages(self) -> Stages:
        return Stages(self.situation)

    @cached_property
    def _old_quantities(self) -> dict[str, int]:
        return {order.id: order.quantity for order in self.situation.old.orders}

    def _pass(self) -> Pass:
        return Pass(self.situation, self._stages, finishing_limits(self, self._stages))

    def _fix_overtakers(self) -> None:
        """Not those that a breakdown hits. If that is the filler's, none: what it frees would have to follow them."""
        works = overtakers(self)
        for work in works:
            work.is_fixed = True
        stops = self._pass().run() if works else []
        hit = set(works) if any(stop.stage == FILLING for stop in stops) else {stop.work for stop in stops}
        for work in works:
            work.is_fixed = work not in hit
            if work.is_fixed:
                self.tell(work, "fixed beyond the freeze, so that batches can leave the baths in the planned order.")

    def _stop(self, stop: Stop) -> None:
        """What has left the finisher by then stays made."""
        work = stop.work
        made, rest = _cut(work.entry.contents, stop.finished)
        if made:
            work.change(contents=made)
            self.tell(work, f"its batch is cut short, since {stop.reason}; the units finished before that are made.")
            work = Work(work.entry.model_copy(update={"contents": rest}), work.planned, is_fixed=True)
            self.situation.works.append(work)
            vars(self).pop("works_of", None)
        self.free(work, stop.reason)

    def _count_done(self) -> None:
        """An order stays whole, with its done batches as facts. Only those that no request could hold leave it."""
        book, notes = self.situation.book, self.situation.notes
        done = [work for work in self.situation.works if not work.is_gone and self.is_over(work)]
        for work in done:
            work.is_gone = work.given is None and self._stages.is_outdated(work.entry)
        gone = units_in(work.entry for work in done if work.is_gone)
        units = units_in(work.entry for work in done)
        reported = {order for order in units if order in book.listed and self.is_reported(order)}
        self._grown = frozenset(order for order in reported if book.quantity(order) > units[order])
        for order, made in units.items():
            if book.is_removed(order):
                continue
            if self.is_done(order):
                if 0 < gone[order] < made and order in reported:
                    book.edit(order, quantity=made - gone[order])
                continue
            quantity = int(book.quantity(order))
            if made >= quantity:
                notes.add("the new quantity is no more than is done, so it is taken as what is left to make.", [order])
                quantity += made
            elif quantity != self._old_quantities.get(order, quantity):
                notes.add("the new quantity is taken to include the batches that are done.", [order])
            if gone[order]:
                notes.add("done batches whose bath, type or family has changed are taken off the quantity.", [order])
            if quantity - gone[order] != book.quantity(order):
                book.edit(order, quantity=quantity - gone[order])

    def _trim_removed(self) -> None:
        """A removed order keeps only the units that have begun."""
        book = self.situation.book
        held = units_in(work.entry for work in self.situation.works if work.is_fixed and not work.is_gone)
        for order in filter(book.is_removed, held):
            book.edit(order, quantity=held[order])


def _cut(contents: list[FormationLine], units: int) -> tuple[list[FormationLine], list[FormationLine]]:
    """The first so many units, and the others."""
    first, others = [], []
    for line in contents:
        taken, units = min(units, line.quantity), max(0, units - line.quantity)
        first += [line.model_copy(update={"quantity": taken})] * (taken > 0)
        others += [line.model_copy(update={"quantity": line.quantity - taken})] * (taken < line.quantity)
    return first, others


CARRY_OVER = FormationCarryOver
