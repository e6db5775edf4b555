"""What becomes of a line's runs in a replan."""

from typing import Any

from solvers.core.replan.in_sequence import InSequence
from solvers.core.replan.work import Work
from solvers.parallel_lines.check import run_time
from solvers.parallel_lines.schema import LineOrder, LineRun


class LineCarryOver(InSequence):
    def settle(self) -> None:
        """An order that was replaced may no longer fill its old batches."""
        lots = self.situation.book.lots
        for work in self.situation.works:
            if work.is_fixed and work.given is None:
                work.change(batch_size=min(work.entry.batch_size, _largest_batch(lots[work.entry.order])))
        super().settle()

    def length(self, entry: LineRun, orders: dict[str, Any]) -> float:
        return run_time(orders[entry.order], entry.machine, max(1, entry.batch_size))

    def may_run(self, entry: LineRun) -> bool:
        return self.situation.book.lots[entry.order].may_use(entry.machine)

    def keeps_what_is_made(self, work: Work, left: float) -> bool:
        """Batches hold whole units."""
        return left == int(left) or not self.situation.book.lots[work.entry.order].max_batch


def _largest_batch(order: LineOrder) -> int:
    return min(order.quantity, order.max_batch or order.quantity)


CARRY_OVER = LineCarryOver
