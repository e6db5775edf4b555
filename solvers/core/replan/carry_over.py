"""How a model says what becomes of its plan in a replan."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, ClassVar

from solvers.core.replan.situation import Situation
from solvers.core.replan.work import Work
from solvers.core.tolerance import exceeds


class CarryOver:
    """`solvers.<model>.carry_over.CARRY_OVER` is a subclass. Only `settle` has no default.

    Where each entry holds one machine from `start` to `end`, extend `InSequence`, which has that too.
    """

    has_steps: ClassVar[bool] = False
    """Whether `progress` may name a `step`."""

    def __init__(self, situation: Situation) -> None:
        self.situation = situation

    def settle(self) -> None:
        """Give each fixed work the times that late work, progress, downtime and the new plant leave it, or `free` it.

        What is then fixed and over is done. Whatever else is fixed goes into `fixed`, unless the checker refuses it.
        """
        raise NotImplementedError

    def end(self, entry: Any) -> float:
        """When nothing is left of it to wait for."""
        return entry.end

    def renamed(self, entry: Any) -> Any:
        """An entry of the plan, as the new request names its work."""
        return entry

    def is_left_out(self, entry: Any) -> bool:
        """Of a `renamed` entry: whether its order has come back without this work, which is so taken as finished."""
        return False

    def keys(self, entry: Any) -> Iterable[Hashable]:
        """An entry of the body's `fixed` replaces the plan's entries with which it shares a key."""
        return (visit[:2] for visit in entry.visits())

    def without(self, entry: Any, orders: set[str]) -> Any:
        """An entry that holds some of these orders, without them. None if nothing is left."""
        return None

    def quantity(self, work: Work, order: str) -> float:
        """The units of the order that `progress` counts in this work."""
        return self.situation.book.quantity(order)

    def sharing(self, open_orders: set[str]) -> Iterable[str]:
        """The orders that must stay in the request while these do, though they are done or removed."""
        for work in self.situation.works:
            is_running = work.is_fixed and not (work.is_gone or self.is_over(work)) and self.situation.has_begun(work)
            if is_running and not open_orders.isdisjoint(work.orders):
                yield from work.orders

    def bound_to(self, work: Work) -> Iterable[Work]:
        """The works that cannot stay fixed once this one is freed."""
        return ()

    def refused(self, work: Work, reason: str) -> None:
        """The new request cannot hold this work in `fixed`. Afterwards it must be gone, or not fixed."""
        book = self.situation.book
        if self.is_over(work) and all(self.is_done(order) for order in work.orders):
            for order in work.orders:
                book.set_apart(order)
            work.is_gone = True
        else:
            self.free(work, reason)

    # What follows is for subclasses to use.

    @cached_property
    def works_of(self) -> dict[str, list[Work]]:
        """By order or lot, and by start."""
        works = defaultdict(list)
        for work in self.situation.works:
            for order in work.orders:
                works[order].append(work)
        return works

    def is_over(self, work: Work) -> bool:
        return work.is_fixed and not exceeds(self.end(work.entry), self.situation.now)

    def is_done(self, order: str) -> bool:
        works = self.works_of.get(order)
        return bool(works) and all(map(self.is_over, works or ()))

    def is_reported(self, lot: str) -> bool:
        """Whether the body itself says how its work went."""
        return any(work.given is not None or work.progress for work in self.works_of.get(lot, ()))

    def free(self, work: Work, reason: str) -> None:
        """With a warning, in which `reason` follows "since"."""
        waiting = [work]
        while waiting:
            if (each := waiting.pop()).is_fixed:
                state = "had begun" if self.situation.has_begun(each) else "was fixed"
                self.tell(each, f"work that {state} is planned anew, since {reason}.")
                each.is_fixed = False
                waiting.extend(self.bound_to(each))

    def withdraw(self, work: Work) -> None:
        """Take the removed orders out of it."""
        if not (removed := set(filter(self.situation.book.is_removed, work.orders))):
            return
        if work.is_fixed and not self.is_over(work):
            fate = "that had begun stops now" if self.situation.has_begun(work) else "that was fixed is dropped"
            for lot in sorted(removed):
                change = "cut into other lots" if self.situation.book.is_recut(lot) else "no longer in the request"
                self.situation.notes.add(f"{change}, so work {fate}.", [lot])
        self.take_out(work, removed)

    def take_out(self, work: Work, orders: set[str]) -> None:
        if (rest := self.without(work.entry, orders)) is None:
            work.is_gone, work.is_fixed = True, self.is_over(work)
        else:
            work.entry = rest

    def tell(self, work: Work, sentence: str) -> None:
        self.situation.notes.add(sentence, work.orders)

    def share_left(self, work: Work) -> float:
        """Of work with `progress`. A batch is as far as its slowest order."""
        return max(made.share_left for made in work.progress)
