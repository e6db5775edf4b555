"""The rules that the checkers share. Plain Python, with no code in common with the kernels."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

from solvers.core.check.fixed import fixed_work_of, missing_from
from solvers.core.check.hours import Hours, hours_of
from solvers.core.check.verdict import Kpis, OrderOutcome, Verdict, Violation
from solvers.core.model import Kpi
from solvers.core.request.envelope import Request
from solvers.core.request.schedules import Schedule
from solvers.core.tolerance import EPS, ROUNDING, exceeds
from solvers.core.wording import listed, number

MAX_VIOLATIONS = 1000
MAX_NAMED_ORDERS = 50_000
"""Over all violations. Beyond it, each names only `FEW_ORDERS` of a load."""
FEW_ORDERS = 10
STARTING = 5 * EPS
"""So much of work that runs on must lie in open time."""

DUE_DATE_KPIS = {
    "makespan": Kpi("Makespan", "time"),
    "weighted_tardiness": Kpi("Weighted tardiness", "weighted time"),
    "late_orders": Kpi("Late orders", "count"),
    "weighted_late_orders": Kpi("Weighted late orders", "weighted count"),
    "weighted_flow_time": Kpi("Weighted flow time", "weighted time"),
}
MOVED_KPI = {"moved": Kpi("Moved from the plan before", "count")}
"""The core counts it, where there is a `start_from`."""
MACHINE_TIME_KPI = {"machine_time": Kpi("Machine time", "time")}
UTILISATION_KPIS = {
    "utilisation": Kpi("Utilisation", "ratio"),
    "open_utilisation": Kpi("Utilisation of open time", "ratio"),
}


class DueOrder(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def due(self) -> float | None: ...
    @property
    def meta(self) -> dict[str, Any] | None: ...


class WeightedOrder(DueOrder, Protocol):
    @property
    def weight(self) -> float: ...
    @property
    def release(self) -> float: ...


class Audit:
    """Collects the violations of one schedule."""

    def __init__(self, request: Request, schedule: Schedule | None = None) -> None:
        """A model that replans passes the schedule. That may be the request's `fixed`, which lacks the free work."""
        self.hours, self.fixed, self._now = hours_of(request), fixed_work_of(request), request.time.now
        self.is_partial = schedule is not None and schedule is vars(request).get("fixed")
        self.worked: dict[str, float] = defaultdict(float)
        """By machine, the length of its `work` without pauses."""
        self._worked_while_open: dict[str, float] = defaultdict(float)
        self._worked_before_start: dict[str, float] = defaultdict(float)
        self._violations: list[Violation] = []
        self._unlisted = 0
        self._named_orders = 0
        self._unnamed_orders = 0
        self._occupied: dict[str, list[tuple[float, float, Sequence[str]]]] = defaultdict(list)
        for entry in missing_from(schedule.entries, request) if schedule and not self.is_partial else ():
            visit = next(iter(entry.visits()))
            place = f"on {visit.machine} " if visit.machine else ""
            detail = f"{listed(entry.order_ids)} is fixed {place}at {number(visit.start)}, but the schedule differs"
            self.fail("fixed", detail, entry.order_ids, visit.machine or None)

    def fail(self, rule: str, detail: str, orders: Iterable[str] = (), machine: str | None = None) -> None:
        if not (self.is_partial and rule == "missing_order"):
            self._record(rule, detail, machine, orders if isinstance(orders, Sequence) else list(orders))

    def each_once(self, wanted: Iterable[str], placed: Iterable[str]) -> None:
        """Every order is scheduled exactly once, and nothing else is."""
        counts = Counter(placed)
        for order in wanted:
            count = counts.pop(order, 0)
            if count == 0:
                self.fail("missing_order", f"order {order} is not scheduled", [order])
            elif count > 1:
                self.fail("repeated_order", f"order {order} is scheduled {count} times", [order])
        for order in counts:
            self.fail("unknown_order", f"order {order} is not in the request", [order])

    def released(self, order: str, release: float, start: float) -> None:
        if exceeds(release, start):
            detail = f"order {order} starts at {number(start)}, before its release at {number(release)}"
            self.fail("release", detail, [order])

    def lasts(self, machine: str, start: float, end: float, work: float) -> bool:
        """Whether work of this length that starts so on the machine ends so."""
        return self.hours[machine].lasts(start, end, work)

    def fact(self, machine: str, start: float, end: float, orders: Sequence[str], hours: Hours | None = None) -> None:
        """In place of `work`, for a fixed entry that has begun."""
        if exceeds(start, end):
            detail = f"{listed(orders)} ends at {number(end)}, before its start at {number(start)}"
            self.fail("duration", detail, orders, machine)
        hours = hours or self.hours[machine]
        self.worked[machine] += hours.worked(start, end)
        self._worked_before_start[machine] += min(0.0, end) - min(0.0, start)
        self._worked_while_open[machine] += hours.open_between(max(hours.opens, start), max(hours.opens, end))

    def work(
        self,
        machine: str,
        start: float,
        end: float,
        orders: Sequence[str],
        changeover: float = 0.0,
        *,
        is_pin: bool = False,
        staffed: tuple[Hours, Hours] | None = None,
    ) -> None:
        """Work and the changeover before it keep to the machine's calendar. Only a pin's may begin before now.

        `staffed` has the hours of the work and of the changeover, where they need more than the machine.
        """
        hours, changing = staffed or (self.hours[machine],) * 2
        begins = changing.begins(start, changeover)
        if self._now and not is_pin and exceeds(self._now, begins):
            detail = f"{machine} starts {listed(orders)} at {number(begins)}, but time.now is {number(self._now)}"
            self.fail("now", detail, orders, machine)
        if hours.meets_pin(begins, end):
            self.fail("overlap", f"{machine} takes {listed(orders)} while fixed work holds it", orders, machine)
        if exceeds(hours.opens, begins):
            detail = f"{machine} starts {listed(orders)} at {number(begins)}, but is free from {number(hours.opens)}"
            self.fail("available_from", detail, orders, machine)
        self.worked[machine] += hours.worked(start, end)
        self._worked_while_open[machine] += hours.open_between(start, end)
        breach = _breach(hours, begins, start, end) if hours.ever_closes else None
        if not breach and changing is not hours:
            breach = _breach(changing, begins, start, start)
        if breach:
            rule, when = breach
            detail = f"{machine} works on {listed(orders)} from {number(begins)} to {number(end)}, {when}"
            self.fail(rule, detail, orders, machine)

    def utilisations(self, makespan: float) -> dict[str, dict[str, float]]:
        """The values of `UTILISATION_KPIS`: each machine's work, as a share of the makespan and of its open time."""

        def share(part: float, whole: float) -> float:
            return part / whole if whole > EPS else 0.0

        open_time = {name: hours.open_between(hours.opens, makespan) for name, hours in self.hours.items()}
        worked = {name: self.worked[name] - self._worked_before_start[name] for name in self.hours}
        return {
            "utilisation": {name: share(worked[name], makespan) for name in self.hours},
            "open_utilisation": {name: share(self._worked_while_open[name], open_time[name]) for name in self.hours},
        }

    def occupy(self, machine: str, start: float, end: float, orders: Sequence[str]) -> None:
        """A machine holds one load at a time. `verdict` looks for the overlaps."""
        self._occupied[machine].append((start, end, orders))

    def verdict(
        self, objective: float | None, kpis: Kpis, orders: list[OrderOutcome], warnings: Iterable[str] = ()
    ) -> Verdict:
        self._find_overlaps()
        more = [f"{self._unlisted:,} more violations are not listed."] if self._unlisted else []
        if self._unnamed_orders:
            more.append(f"{self._unnamed_orders:,} entries are left out of the violations' lists of orders.")
        return Verdict(
            valid=not self._violations,
            violations=self._violations,
            objective=objective,
            kpis=kpis,
            orders=orders,
            warnings=[*warnings, *more],
        )

    def _record(self, rule: str, detail: str, machine: str | None, *loads: Sequence[str]) -> None:
        if len(self._violations) >= MAX_VIOLATIONS:
            self._unlisted += 1
            return
        involved = sum(map(len, loads))
        most = involved if self._named_orders + involved <= MAX_NAMED_ORDERS else FEW_ORDERS
        orders = [order for load in loads for order in load[:most]]
        self._named_orders += len(orders)
        self._unnamed_orders += involved - len(orders)
        self._violations.append(Violation(rule=rule, detail=detail, orders=orders, machine=machine))

    def _find_overlaps(self) -> None:
        for machine, loads in self._occupied.items():
            # By midpoint, so that a load of no length sorts rightly beside one that starts within EPS of it.
            loads.sort(key=lambda load: load[0] + load[1])
            holder = loads[0]
            for load in loads[1:]:
                if exceeds(holder[1], load[0]):
                    detail = (
                        f"{machine} takes {listed(load[2])} at {number(load[0])}, "
                        f"but holds {listed(holder[2])} until {number(holder[1])}"
                    )
                    self._record("overlap", detail, machine, holder[2], load[2])
                if load[1] > holder[1]:
                    holder = load


def _breach(hours: Hours, begins: float, start: float, end: float) -> tuple[str, str] | None:
    """The rule of its calendar that a piece of work breaks, and the end of a sentence that says so."""
    if exceeds(end, hours.last_instant):
        return "horizon", "past the ten years that shifts are planned for"
    if hours.when_closed == "pause":
        return None
    if hours.meets_downtime(begins, end):
        return "downtime", "in downtime"
    if hours.when_closed == "run_on":
        unattended = hours.meets_closed_time(begins, min(end, start + STARTING))
        return ("closed", "but is closed when that starts") if unattended else None
    return ("closed", "past closing time") if hours.has_shifts and hours.meets_closed_time(begins, end) else None


def outcomes(orders: Iterable[DueOrder], completion: Mapping[str, float]) -> list[OrderOutcome]:
    found = []
    for order in orders:
        end, due = completion.get(order.id), order.due
        lateness = None if end is None or due is None else end - due
        found.append(OrderOutcome(id=order.id, completion=end, due=due, lateness=lateness, meta=order.meta))
    return found


def due_date_kpis(orders: Iterable[WeightedOrder], completion: Mapping[str, float]) -> dict[str, float]:
    """The values of `DUE_DATE_KPIS`."""
    done = [(order, completion[order.id]) for order in orders if order.id in completion]
    late = [
        (order.weight, end - order.due)
        for order, end in done
        if order.due is not None and end - order.due > ROUNDING * abs(end)
    ]
    return {
        "makespan": max(0.0, max(completion.values(), default=0.0)),
        "weighted_tardiness": sum(weight * delay for weight, delay in late),
        "late_orders": sum(delay > EPS for _, delay in late),
        "weighted_late_orders": sum(weight for weight, delay in late if delay > EPS),
        "weighted_flow_time": sum(order.weight * max(0.0, end - max(0.0, order.release)) for order, end in done),
    }


def objective_of(request: Request, kpis: Mapping[str, Any]) -> float:
    return sum(weight * kpis[name] for name, weight in request.minimised().items())


def cost_besides_makespan(request: Request, kpis: Mapping[str, Any]) -> float:
    """The terms that add up over parts of a plan, as `FreePart.cost` needs them."""
    return objective_of(request, {**kpis, "makespan": 0.0})
