"""Changeovers as the checkers see them: what a machine is set up for, the KPIs, and the gaps in the tables."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from solvers.core.check.warnings import NAMED
from solvers.core.model import Kpi
from solvers.core.request.changeovers import ChangeoverMachine, ChangeoverPlant
from solvers.core.request.envelope import Request, once_per_request
from solvers.core.tolerance import exceeds
from solvers.core.wording import counted, listed, number

CHANGEOVER_KPIS = {"changeover_time": Kpi("Changeover time", "time"), "changeovers": Kpi("Changeovers", "count")}

Change = tuple[ChangeoverMachine, str | None, str]
"""A machine, the product that it is set up for, and the one that it runs next."""


def set_up_after_fact(machine: ChangeoverMachine, product: str, end: float, now: float) -> str:
    """`initial_product` is what the machine is set up for at `now`, unless a fact is still running there."""
    return product if exceeds(end, now) else machine.initial_product or product


def changeover_kpis(changeovers: Iterable[float]) -> dict[str, float]:
    """The values of `CHANGEOVER_KPIS`."""
    times = [time for time in changeovers if time > 0]
    return {"changeover_time": sum(times), "changeovers": len(times)}


def table_warnings(request: Request, changes: Iterable[Change], exempt: Collection[str] = ()) -> Iterator[str]:
    """For a request with a `ChangeoverPlant`, whose orders say what product each `makes`.

    No table need name the `exempt` products.
    """
    plant: ChangeoverPlant = request.plant
    if not any(plant.tables):
        return
    (unnamed, to_itself), gaps = _oddities_of_tables(request), []
    if "default_changeover" not in plant.model_fields_set and (pairs := _pairs_in_no_table(plant, changes)):
        gaps.append(
            f"The plan uses {counted(len(pairs), 'changeover')} that no table gives, and so allows no time for: "
            f"{listed(pairs, most=NAMED)}. Add each to a table, or set default_changeover."
        )
    if unnamed := [name for name in unnamed if name not in exempt]:
        gaps.append(
            f"No changeover table names product {listed(unnamed)}, so "
            f"default_changeover ({number(plant.default_changeover)}) applies. Check the spelling."
        )
    if gaps:
        yield " ".join(gaps)
    if to_itself:
        yield f"The changeover from {listed(to_itself)} to itself is not used: one product needs none."


def _pairs_in_no_table(plant: ChangeoverPlant, changes: Iterable[Change]) -> list[str]:
    pairs = {}
    for machine, before, after in changes:
        tables = machine.changeovers, plant.changeovers
        if before and before != after and not any(after in table.get(before, ()) for table in tables):
            pairs[before, after] = f"{before} → {after}"
    return list(pairs.values())


@once_per_request
def _oddities_of_tables(request: Any) -> tuple[list[str], list[str]]:
    """The products that no table names, and those with a changeover to themselves."""
    plant: ChangeoverPlant = request.plant
    rows = [row for table in plant.tables for row in table.items()]
    initial = (machine.initial_product for machine in plant.machines if machine.initial_product)
    products = dict.fromkeys([*(order.makes for order in request.orders), *initial])
    unnamed = products.keys() - {before for before, _ in rows}
    for _, row in rows:
        if unnamed:
            unnamed.difference_update(row)
    to_itself = dict.fromkeys(before for before, row in rows if row.get(before))
    return [name for name in products if name in unnamed], list(to_itself)
