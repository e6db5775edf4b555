"""Formation. Each family gets one batch more than it has orders, so that an order can be split."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from benchmarks.peers.modelling import Data, Model, Peer, Value, last_closed

MOST_ORDERS_UNAIDED = 40


class _Batch:
    """One possible load of a family: how many units of each order it takes, in what order, where and when."""

    def __init__(self, model: Model, family: Data, orders: list[Data], baths: list[Data]) -> None:
        self.used = model.flag()
        self.fill, self.filled, self.charge, self.finish, self.done = (model.time() for _ in range(5))
        self.units = {order["id"]: model.new_int_var(0, order["quantity"], "") for order in orders}
        self.inside = {order["id"]: model.flag() for order in orders}
        self.first = {order["id"]: model.new_int_var(0, family["capacity"], "") for order in orders}
        self.last = {order["id"]: model.new_int_var(0, family["capacity"], "") for order in orders}
        self.baths = {bath["id"]: model.flag() for bath in baths}
        self.total = sum(self.units.values())
        self._mix(model, family["capacity"], orders)
        self._line_up(model, orders)
        model.add(sum(self.baths.values()) == self.used)
        model.add(self.filled == self.fill + self.total * family["fill_time"])
        model.add(self.charge >= self.filled)
        model.add(self.finish >= self.charge + family["charge_time"])
        model.add(self.done == self.finish + self.total * family["finish_time"])

    def _mix(self, model: Model, capacity: int, orders: list[Data]) -> None:
        """At most two types, each in half a bath, and each unloaded in one piece."""
        kinds, mixed = {order["type"]: model.flag() for order in orders}, model.flag()
        model.add(sum(kinds.values()) == self.used + mixed)
        model.add(self.total <= capacity * self.used)
        model.add(self.total >= self.used)
        for kind, present in kinds.items():
            alike, leads = sum(self.units[order["id"]] for order in orders if order["type"] == kind), model.flag()
            model.add(alike <= capacity * present)
            model.add(alike <= capacity // 2).only_enforce_if(mixed)
            for other in (order["id"] for order in orders if order["type"] != kind):
                model.add(self.first[other] >= alike).only_enforce_if([leads, self.inside[other]])
                model.add(self.last[other] <= self.total - alike).only_enforce_if([~leads, self.inside[other]])

    def _line_up(self, model: Model, orders: list[Data]) -> None:
        places = []
        for order in orders:
            units, inside, first, last = (
                each[order["id"]] for each in (self.units, self.inside, self.first, self.last)
            )
            model.add(units >= 1).only_enforce_if(inside)
            model.add(units == 0).only_enforce_if(~inside)
            model.add(last <= self.total).only_enforce_if(inside)
            model.add(self.fill >= order.get("release", 0)).only_enforce_if(inside)
            places.append(model.new_optional_interval_var(first, units, last, inside, ""))
        model.add_no_overlap(places)

    def hint(self, model: Model, batch: Data | None) -> None:
        """With no batch, this load is not used."""
        units, place = dict.fromkeys(self.units, 0), 0
        if batch:
            model.add_hint(self.baths[batch["bath"]], True)
            for start, field in (self.fill, "fill_start"), (self.charge, "charge_start"), (self.finish, "finish_start"):
                model.add_hint(start, round(batch[field]))
            for share in batch["contents"]:
                model.add_hint(self.first[share["order"]], place)
                units[share["order"]], place = share["quantity"], place + share["quantity"]
        for name, quantity in units.items():
            model.add_hint(self.units[name], quantity)

    def read(self, value: Value) -> Data:
        inside = sorted((name for name in self.units if value(self.units[name])), key=lambda n: value(self.first[n]))
        return {
            "bath": next(bath for bath, flag in self.baths.items() if value(flag)),
            "fill_start": value(self.fill),
            "charge_start": value(self.charge),
            "finish_start": value(self.finish),
            "contents": [{"order": name, "quantity": value(self.units[name])} for name in inside],
        }


def build(problem: Data) -> Peer:
    plant, orders = problem["plant"], problem["orders"]
    filler, finisher, machines = plant["filler"]["id"], plant["finisher"]["id"], _machines(plant)
    model = Model(_horizon(problem))
    ends, families = {order["id"]: model.time() for order in orders}, []
    held: dict[str, list[Any]] = defaultdict(list)
    worked: dict[str, list[Any]] = defaultdict(list)
    for family in plant["families"]:
        own = [order for order in orders if order["type"] in family["types"]]
        loads = [_Batch(model, family, own, plant["baths"]) for _ in range(len(own) + 1 if own else 0)]
        for before, batch in pairwise(loads):
            model.add_implication(batch.used, before.used)
            model.add(batch.fill >= before.charge).only_enforce_if(batch.used)
        for order in own:
            model.add(sum(batch.units[order["id"]] for batch in loads) == order["quantity"])
        for batch in loads:
            for name, last in batch.last.items():
                model.add(ends[name] >= batch.finish + last * family["finish_time"]).only_enforce_if(batch.inside[name])
            for bath, flag in batch.baths.items():
                held[bath].append(model.span(batch.charge, batch.finish, flag))
                worked[bath].append(model.block(batch.charge, family["charge_time"], flag))
            held[filler].append(model.span(batch.fill, batch.charge, batch.used))
            worked[filler].append(model.span(batch.fill, batch.filled, batch.used))
            worked[finisher].append(model.span(batch.finish, batch.done, batch.used))
        families.append(loads)
    for machine in machines:
        model.add_no_overlap(held[machine["id"]])
        model.work(machine, worked[machine["id"]])
    model.minimize_tardiness(orders, list(ends.values()))

    def read(value: Value) -> Data:
        return {"batches": [each.read(value) for loads in families for each in loads if value(each.used)]}

    def hint(schedule: Data) -> None:
        filled = sorted(schedule["batches"], key=lambda batch: batch["fill_start"])
        for loads in filter(None, families):
            own = (batch for batch in filled if batch["contents"][0]["order"] in loads[0].units)
            for load in loads:
                load.hint(model, next(own, None))

    return Peer(model, read, hint, len(orders) > MOST_ORDERS_UNAIDED, complete=False)


def _machines(plant: Data) -> list[Data]:
    return [plant["filler"], *plant["baths"], plant["finisher"]]


def _horizon(problem: Data) -> int:
    family_of = {kind: family for family in problem["plant"]["families"] for kind in family["types"]}
    horizon = max(last_closed(_machines(problem["plant"])), *(order.get("release", 0) for order in problem["orders"]))
    for order in problem["orders"]:
        family = family_of[order["type"]]
        horizon += order["quantity"] * (family["fill_time"] + family["finish_time"]) + 2 * family["charge_time"]
    return horizon
