"""The rules of `battery_formation`."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from solvers.battery_formation.check.passages import Passage, Stay, held_until, passages, stays_of
from solvers.battery_formation.schema import (
    FormationBatch,
    FormationFamily,
    FormationRequest,
    FormationSchedule,
)
from solvers.core.check.audit import (
    DUE_DATE_KPIS,
    MACHINE_TIME_KPI,
    MOVED_KPI,
    UTILISATION_KPIS,
    Audit,
    due_date_kpis,
    outcomes,
)
from solvers.core.check.verdict import Kpis, Verdict
from solvers.core.model import Kpi
from solvers.core.tolerance import exceeds
from solvers.core.wording import listed, number

KPIS = {
    **DUE_DATE_KPIS,
    "batches": Kpi("Batches", "count"),
    "shared_batches": Kpi("Batches of two types", "count"),
    "split_orders": Kpi("Split orders", "count"),
    "blocked_time": Kpi("Blocked time", "time"),
    "filler_blocked_time": Kpi("Blocked time of the filler", "time"),
    "bath_blocked_time": Kpi("Blocked time of the baths", "time"),
    "fill_rate": Kpi("Bath fill rate", "ratio"),
    **MACHINE_TIME_KPI,
    **UTILISATION_KPIS,
    **MOVED_KPI,
}


def check(request: FormationRequest, schedule: FormationSchedule) -> Verdict:
    plant, audit = request.plant, Audit(request, schedule)
    baths, families, held = {bath.id for bath in plant.baths}, plant.family_by_type(), held_until(request)
    made = _check_quantities(audit, request, schedule)
    batches = list(passages(request, schedule))
    for passage in batches:
        if len(passage.lines) > 1 or passage.units > passage.family.capacity:
            _check_contents(audit, passage, families)
        _check_flow(audit, passage, request.time.now)
        stays = stays_of(plant, passage)
        if passage.batch.bath not in baths:
            bath = stays.pop(1)[0]
            audit.fail("unknown_machine", f"the plant has no bath {bath}", passage.orders, bath)
        for stay in stays:
            _check_stay(audit, passage, stay, request.time.now, held)
    completion = {name: end for name, end in _last_units(batches).items() if name in made}
    totals = due_date_kpis(request.orders, completion)
    objective = totals["weighted_tardiness"] if len(completion) == len(request.orders) else None
    kpis: Kpis = {**totals, **_line_kpis(batches), **audit.utilisations(totals["makespan"])}
    kpis["machine_time"] = sum(each.family.charge_time for each in batches)
    return audit.verdict(objective, kpis, outcomes(request.orders, completion))


def _named(batch: FormationBatch) -> str:
    return f"the batch in {batch.bath} at {number(batch.charge_start)}"


def _check_quantities(audit: Audit, request: FormationRequest, schedule: FormationSchedule) -> set[str]:
    """Rule 1. Returns the orders of which every unit is made."""
    units: dict[str, int] = defaultdict(int)
    for batch in schedule.batches:
        if not batch.contents:
            audit.fail("empty_batch", f"{_named(batch)} holds no order", machine=batch.bath)
        for line in batch.contents:
            units[line.order] += line.quantity
    audit.each_once((order.id for order in request.orders), iter(units))
    for order in request.orders:
        held = units.get(order.id, order.quantity)
        if held > order.quantity or (held < order.quantity and not audit.is_partial):
            detail = f"order {order.id} is for {order.quantity:,} units, but the batches hold {held:,}"
            audit.fail("quantity", detail, [order.id])
    return {order.id for order in request.orders if units.get(order.id, 0) >= order.quantity}


def _check_contents(audit: Audit, passage: Passage, families: Mapping[str, FormationFamily]) -> None:
    """Rule 2."""

    def fail(rule: str, complaint: str) -> None:
        audit.fail(rule, f"{_named(passage.batch)} {complaint}", passage.orders, passage.batch.bath)

    units: dict[str, int] = {}
    runs, previous = 0, None
    for order, quantity in passage.lines:
        units[order.type] = units.get(order.type, 0) + quantity
        runs, previous = runs + (order.type != previous), order.type
    room = passage.family.capacity // len(units)
    if any(families[name] is not passage.family for name in units):
        fail("family", f"mixes the families {listed(sorted({families[name].id for name in units}))}")
    elif len(units) > 2:
        fail("types", f"holds the types {listed(units)}, but a bath takes at most two")
    elif max(units.values()) > room:
        name = max(units, key=units.__getitem__)
        fail("capacity", f"has {units[name]:,} units of {name}, but {'half ' * (len(units) - 1)}a bath holds {room:,}")
    if runs > len(units):
        fail("type_order", "has lines of one type that do not stand together")


def _check_flow(audit: Audit, passage: Passage, now: float) -> None:
    """Rules 3 to 5: each stage waits for the one before it, and the first for the releases."""
    batch, orders = passage.batch, passage.orders
    for order, _ in () if passage.is_fixed and exceeds(now, batch.fill_start) else passage.lines:
        audit.released(order.id, order.release, batch.fill_start)
    if exceeds(passage.filled, batch.charge_start):
        detail = f"{_named(batch)} starts to charge before it is filled, at {number(passage.filled)}"
        audit.fail("precedence", detail, orders, batch.bath)
    if exceeds(passage.charged, batch.finish_start):
        detail = f"{_named(batch)} is unloaded at {number(batch.finish_start)}"
        audit.fail("precedence", f"{detail}, but charges until {number(passage.charged)}", orders, batch.bath)


def _check_stay(audit: Audit, passage: Passage, stay: Stay, now: float, held: Mapping[str, float]) -> None:
    """Each stage of a fixed batch is a fact or a pin by its own start."""
    (machine, start, end, leaves), orders = stay, passage.orders
    audit.occupy(machine, start, leaves, orders)
    if passage.is_fixed and exceeds(now, start):
        audit.fact(machine, start, end, orders)
        return
    audit.work(machine, start, end, orders)
    if machine in held and not passage.is_fixed and exceeds(held[machine], start):
        detail = f"{machine} takes {listed(orders)} at {number(start)}, but free work goes after the fixed work there"
        audit.fail("fixed", f"{detail}, which stays until {number(held[machine])}", orders, machine)


def _last_units(batches: list[Passage]) -> dict[str, float]:
    """Rule 6: when each order's last unit leaves the finisher."""
    ends: dict[str, float] = {}
    for passage in batches:
        through = 0
        for order, quantity in passage.lines:
            through += quantity
            end = passage.done(through)
            ends[order.id] = max(end, ends.get(order.id, end))
    return ends


def _line_kpis(batches: list[Passage]) -> dict[str, float]:
    at_filler = sum(max(0.0, each.batch.charge_start - each.filled) for each in batches)
    in_baths = sum(max(0.0, each.batch.finish_start - each.charged) for each in batches)
    pieces = Counter(name for each in batches for name in each.orders)
    return {
        "batches": len(batches),
        "shared_batches": sum(each.lines[0][0].type != each.lines[-1][0].type for each in batches),
        "split_orders": sum(count > 1 for count in pieces.values()),
        "blocked_time": at_filler + in_baths,
        "filler_blocked_time": at_filler,
        "bath_blocked_time": in_baths,
        "fill_rate": sum(each.units / each.family.capacity for each in batches) / max(1, len(batches)),
    }
