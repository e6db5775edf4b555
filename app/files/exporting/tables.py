"""The tables of the CSV and XLSX exports."""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from solvers.core.output.operations import Activity, OperationRow, activities, operations, rows
from solvers.core.output.plan import Plan

Cell = str | float | bool | datetime | None
Table = dict[str, list[Cell]]
"""Columns by their header."""
Row = dict[str, Any]

MAX_META_COLUMNS = 50

# Programs read columns by their place, so these come first, and a new column goes after them.
_FIRST = ("order", "machine", "stage", "start", "end", "unit", "start_at", "end_at")
_BEFORE_LATE = {
    "batch_ovens": ("batch",),
    "battery_formation": ("batch", "quantity"),
    "parallel_lines": ("batch_size",),
}
_DATES = {"start_at": "start", "end_at": "end", "due_at": "due"}
"""Each with the column of its number."""

_ON_EVERY_LIST = ("machine", "activity", "start_at", "end_at", "duration", "unit", "order", "product", "quantity")
_ON_NO_LIST = {"stage", "changeover", "meta", "cycle_offset"}


class Figure(NamedTuple):
    name: str
    of: str | None
    """The machine, for a KPI that each machine has."""
    value: Cell
    unit: str | None = None


class OperationTables:
    """The operations, all together or machine by machine."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._activities = plan, activities(plan)
        self._rows = {row["id"]: row for row in rows(plan, operations(self._activities))}
        self._columns = list(next(iter(self._rows.values()), OperationRow.model_fields))

    def of_all(self) -> Table:
        listed = list(self._rows.values())
        own = _BEFORE_LATE.get(self._plan.model.name, ()) if listed else ()
        names = dict.fromkeys([*_FIRST, *own, "late", *self._columns])
        left_out = {"meta", *(() if self._plan.clock.start else _DATES)}
        table = _table(listed, [name for name in names if name not in left_out])
        return table | _meta_columns([row["meta"] or {} for row in listed])

    def by_machine(self) -> Iterator[tuple[str, Table]]:
        """Work and changeovers in running order. Further columns that say nothing on a machine are left out."""
        dated = self._plan.clock.start is not None
        first = [name if dated else _DATES.get(name, name) for name in _ON_EVERY_LIST]
        known = {*first, *_ON_NO_LIST, *(_DATES.values() if dated else _DATES)}
        further = ["note", *(name for name in self._columns if name not in known)]
        for machine, each in self._activities.items():
            listed = list(self._running_order(each))
            filled = [name for name in further if any(_says_something(row.get(name)) for row in listed)]
            yield machine, _table(listed, first + filled)

    def _running_order(self, of_a_machine: Sequence[Activity]) -> Iterator[Row]:
        setups = [span for span, _ in of_a_machine if span.kind == "setup"]
        dates = iter(self._plan.dates.of([at for span in setups for at in (span.start, span.end)]))
        for span, its_operations in of_a_machine:
            if span.kind == "work":
                yield from (self._rows[each.id] | {"activity": "Work"} for each in its_operations)
            elif span.kind == "setup":
                work = self._rows[its_operations[0].id]
                yield {
                    **{name: work[name] for name in ("machine", "unit", "order", "product")},
                    "activity": "Changeover",
                    "start": span.start,
                    "end": span.end,
                    "start_at": next(dates),
                    "end_at": next(dates),
                    "duration": work["changeover"],
                    "note": span.label,
                }


def order_table(plan: Plan) -> Table:
    """Columns that no order fills are left out."""
    orders = plan.result.orders
    columns: Table = {
        "completion": [order.completion for order in orders],
        "due": [order.due for order in orders],
        "lateness": [order.lateness for order in orders],
        **_dated(plan, completion_at=[order.completion for order in orders], due_at=[order.due for order in orders]),
        "lot_size": [order.lot_size for order in orders],
        "flow_time": [order.flow_time for order in orders],
        "earliest": [order.earliest for order in orders],
        "cause": [order.why.cause if order.why else None for order in orders],
        "why": [order.why.text if order.why else None for order in orders],
        **_meta_columns([order.meta or {} for order in orders]),
        "lot_of": [order.lot_of for order in orders],
    }
    filled = {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}
    return {"order": [order.id for order in orders], **filled}


def kpi_table(plan: Plan) -> Table:
    figures = list(_figures(plan))
    return {
        "kpi": [figure.name for figure in figures],
        "of": [figure.of for figure in figures],
        "value": [figure.value for figure in figures],
        "unit": [figure.unit for figure in figures],
    }


def _figures(plan: Plan) -> Iterator[Figure]:
    result, clock = plan.result, plan.clock
    yield Figure("Plan", None, plan.title)
    yield Figure("Method", None, result.method)
    yield Figure("Time unit", None, clock.unit)
    if clock.start:
        yield Figure("Start", None, clock.date_time(0), str(clock.zone))
    minimised, objective_unit = plan.objective
    yield Figure("Objective", None, result.objective, objective_unit)
    yield Figure("Bound", None, result.bound, objective_unit)
    yield Figure("Gap", None, result.gap, "ratio")
    yield Figure("Proved optimal", None, result.optimal)
    for name, value in result.kpis.items():
        kpi = plan.model.kpis[name]
        unit = kpi.unit.replace("time", clock.unit)
        if isinstance(value, dict):
            yield from (Figure(kpi.label, of, each, unit) for of, each in value.items())
        else:
            yield Figure(kpi.label, None, value, unit)
    yield Figure("Minimised", None, minimised)
    if result.point is not None:
        yield Figure("Pareto point", None, result.point)
    if plan.cycle_time:
        yield Figure("The plan repeats every", None, plan.cycle_time, clock.unit)
    if now := plan.request.time.now:
        moment = clock.date_time(now)
        yield Figure("Now", None, moment, str(clock.zone)) if moment else Figure("Now", None, now, clock.unit)
    if result.move_cost is not None:
        yield Figure("Cost of a move", None, result.move_cost, objective_unit)
    yield from (Figure("Warning", None, warning) for warning in result.warnings)


def _table(listed: Sequence[Row], names: Sequence[str]) -> Table:
    columns = {name: [row.get(name) for row in listed] for name in names}
    return {name: _date_cells(cells) if name in _DATES else list(cells) for name, cells in columns.items()}


def _says_something(cell: Cell) -> bool:
    return cell is not None and cell is not False


def _dated(plan: Plan, **columns: list[float | None]) -> Table:
    return {name: _date_cells(plan.dates.of(instants)) for name, instants in columns.items()}


def _date_cells(texts: Sequence[str | None]) -> list[Cell]:
    return [datetime.fromisoformat(text) if text else None for text in texts]


def _meta_columns(metas: list[dict[str, Any]]) -> Table:
    """A column for each key; but one column of JSON where orders have so many keys that the sheet would be huge."""
    keys = dict.fromkeys(key for meta in metas for key in meta)
    if len(keys) > MAX_META_COLUMNS:
        return {"meta": [_meta_cell(meta or None) for meta in metas]}
    return {f"meta.{key}": [_meta_cell(meta.get(key)) for meta in metas] for key in keys}


def _meta_cell(value: Any) -> Cell:
    too_long_for_a_number_cell = isinstance(value, int) and abs(value) >= 10**15
    if isinstance(value, dict | list) or too_long_for_a_number_cell:
        return json.dumps(value, ensure_ascii=False)
    return value
