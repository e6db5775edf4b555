"""Lines, with one circuit for each."""

from collections import defaultdict
from itertools import pairwise
from math import ceil
from operator import itemgetter
from typing import Any

from benchmarks.peers.modelling import Data, Model, Peer, Value, has_due_dates, last_closed, on

MOST_ORDERS_UNAIDED = 100
"""With due dates. For the makespan CP-SAT finds a first schedule by itself."""
IDLE = -1
"""The node at which each line's circuit starts and ends."""


class _Line:
    def __init__(self, model: Model, problem: Data, machine: Data) -> None:
        orders, name = problem["orders"], machine["id"]
        self.machine = machine
        self.runs = {j: _quickest(o, name) for j, o in enumerate(orders) if on(o["unit_time"], name) is not None}
        self.rank = {j: on(orders[j].get("rank", 0), name) or 0 for j in self.runs}
        self.here = {j: model.flag() for j in self.runs}
        nodes = [*self.runs, IDLE]
        pairs = [(j, k) for j in nodes for k in self.runs if j != k and (j == IDLE or self.rank[j] <= self.rank[k])]
        self.arcs = {pair: model.flag() for pair in pairs + [(j, IDLE) for j in nodes]}
        product = {j: _product(orders[j]) for j in self.runs} | {IDLE: machine.get("initial_product")}
        self.setups = {(j, k): _changeover(problem["plant"], machine, product[j], product[k]) for j, k in pairs}
        skipped = [(j, j, ~flag) for j, flag in self.here.items()]
        model.add_circuit([(j + 1, k + 1, flag) for j, k, flag in skipped + [(*a, f) for a, f in self.arcs.items()]])
        for flag in self.here.values():
            model.add_implication(self.arcs[IDLE, IDLE], ~flag)

    def load(self) -> Any:
        changing = sum(time * self.arcs[arc] for arc, time in self.setups.items())
        return changing + sum(length * self.here[j] for j, (length, _) in self.runs.items())

    def clock(self, model: Model, starts: list[Any], ends: list[Any]) -> None:
        begun = {j: model.time() for j in self.runs}
        for (j, k), time in self.setups.items():
            model.add(starts[k] == begun[k] + time).only_enforce_if(self.arcs[j, k])
            if j != IDLE:
                model.add(begun[k] >= ends[j]).only_enforce_if(self.arcs[j, k])
        for j, (length, _) in self.runs.items():
            model.add(ends[j] == starts[j] + length).only_enforce_if(self.here[j])
        model.work(self.machine, [model.span(begun[j], ends[j], self.here[j]) for j in self.runs])

    def hint(self, model: Model, orders: list[int]) -> None:
        tour = set(pairwise([IDLE, *sorted(orders, key=self.rank.__getitem__), IDLE]))
        for arc, flag in self.arcs.items():
            model.add_hint(flag, arc in tour)


def build(problem: Data) -> Peer:
    orders, machines, timed = problem["orders"], problem["plant"]["machines"], has_due_dates(problem)
    model = Model(_horizon(problem))
    lines = [_Line(model, problem, machine) for machine in machines]
    for j in range(len(orders)):
        model.add_exactly_one(line.here[j] for line in lines if j in line.runs)
    starts, ends = [model.time(order.get("release", 0)) for order in orders], [model.time() for _ in orders]
    if timed:
        for line, dealt in _deal(orders, lines).items():
            line.clock(model, starts, ends)
            line.hint(model, dealt)
        model.minimize_tardiness(orders, ends)
    else:
        model.minimize_makespan([line.load() for line in lines])

    def read(value: Value) -> Data:
        runs = []
        for line in lines:
            following, j, end = {j: k for (j, k), flag in line.arcs.items() if value(flag)}, IDLE, 0
            while (k := following[j]) != IDLE:
                start, (length, size) = value(starts[k]) if timed else end + line.setups[j, k], line.runs[k]
                j, end = k, start + length
                names = {"order": orders[k]["id"], "machine": line.machine["id"]}
                runs.append(names | {"start": start, "end": end, "batch_size": size})
        return {"runs": runs}

    def hint(schedule: Data) -> None:
        model.clear_hints()
        index = {order["id"]: j for j, order in enumerate(orders)}
        runs = sorted(schedule["runs"], key=itemgetter("end"))
        for line in lines:
            line.hint(model, [index[run["order"]] for run in runs if run["machine"] == line.machine["id"]])
        for run in runs:
            model.add_hint(starts[index[run["order"]]], round(run["start"]))

    return Peer(model, read, hint, timed and len(orders) > MOST_ORDERS_UNAIDED)


def _deal(orders: list[Data], lines: list[_Line]) -> dict[_Line, list[int]]:
    """By due date to the emptiest line. Without this hint CP-SAT often finds no timed schedule at all."""
    dealt: dict[_Line, list[int]] = {line: [] for line in lines}
    load: dict[_Line, int] = defaultdict(int)
    for j in sorted(range(len(orders)), key=lambda j: orders[j]["due"]):
        line = min((line for line in lines if j in line.runs), key=load.__getitem__)
        dealt[line].append(j)
        load[line] += line.runs[j][0]
    return dealt


def _quickest(order: Data, line: str) -> tuple[int, int]:
    """The shortest run of an order on a line, and its batch size."""
    single, quantity = on(order["unit_time"], line), order.get("quantity", 1)
    full, largest = on(order.get("full_batch_unit_time", single), line), order.get("max_batch", quantity)

    def batch(size: int) -> float:
        return size * (single + (full - single) * (size - 1) / max(largest - 1, 1))

    def length(size: int) -> int:
        handling = order.get("batch_time", 0) * ceil(quantity / size)
        return round(quantity // size * batch(size) + batch(quantity % size) + handling)

    return min((length(size), size) for size in range(1, min(quantity, largest) + 1))


def _changeover(plant: Data, line: Data, before: str | None, after: str) -> int:
    if before in (None, after):
        return 0
    rows = (each.get("changeovers", {}).get(before, {}) for each in (line, plant))
    return next((row[after] for row in rows if after in row), plant.get("default_changeover", 0))


def _product(order: Data) -> str:
    return order.get("product", order["id"])


def _horizon(problem: Data) -> int:
    orders, machines = problem["orders"], problem["plant"]["machines"]
    tables = [each.get("changeovers", {}) for each in (problem["plant"], *machines)]
    listed = [time for table in tables for row in table.values() for time in row.values()]
    change = max([problem["plant"].get("default_changeover", 0), *listed])
    horizon = max(last_closed(machines), *(order.get("release", 0) for order in orders))
    for order in orders:
        able = (line["id"] for line in machines if on(order["unit_time"], line["id"]) is not None)
        horizon += change + max(_quickest(order, line)[0] for line in able)
    return horizon
