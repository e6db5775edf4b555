"""The orders of the next request, as they will be posted."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from typing import Any

from solvers.core.faults import Fault, Path, repeated
from solvers.core.replan.body import Replan, refuse
from solvers.core.request.envelope import Request
from solvers.core.request.products import nearest_product, posted_list

Posted = dict[str, Any]


class OrderBook:
    """A schedule names lots, and a request the orders that they were cut from. An uncut order is its own one lot."""

    def __init__(self, posted: Posted, old: Request, body: Replan, removed: Collection[str] = ()) -> None:
        """`removed` are the old orders that an earlier replan was told to remove, but had to keep."""
        self._old = {_id(order): order for order in posted["orders"]}
        self._wanted = dict(self._old) if body.orders is None else {}
        for name in removed:
            self._wanted.pop(name, None)
        self.places: dict[str, Path] = {}
        """Of the orders that the body lists."""
        self.listed: set[str] = set()
        """The same, without the lots that were set apart."""
        self.blamed: Path = ("plant",) if body.plant else ()
        """For a fault of any other order."""
        self._edits: dict[str, Posted] = defaultdict(dict)
        self._apart: dict[str, list[str]] = {}
        """By order that `set_apart` has dissolved: its lots."""
        self._sequences: list[Sequence[str]] = []
        self._products = {_id(each): each for each in _records(body.plant or posted["plant"], "products")}
        self.lots: dict[str, Any] = {}
        """By id, with their products' fields: as the new request has them, or else as the old one had."""
        self._owner: dict[str, str] = {}
        self._quantities: dict[str, float] = {}
        self._lots_of: dict[str, list[str]] = {}
        self.read(old)
        refuse(chain(self._add(body), self._remove(body)))
        self.taken_as_done = self._unknown_predecessors()
        """The orders that an `after` names, and that neither the job nor the body has."""

    def read(self, request: Request) -> None:
        """Learn how these orders are cut, and what their products give them."""
        lots_of = defaultdict(list)
        for lot in request.orders:
            owner = self._owner[lot.id] = request.lot_of(lot.id) or lot.id
            self.lots[lot.id], self._quantities[lot.id] = lot, request.quantity_of(lot) or 1
            lots_of[owner].append(lot.id)
        self._lots_of.update(lots_of)

    def owner(self, lot: str) -> str:
        return self._owner.get(lot, lot)

    def lots_of(self, order: str) -> list[str]:
        return self._lots_of.get(order, [])

    def quantity(self, lot: str) -> float:
        return self._quantities[lot]

    def wanted(self) -> Collection[str]:
        """The orders that the body has not removed, whether done or not."""
        return self._wanted

    def is_removed(self, lot: str) -> bool:
        return self.owner(lot) not in self._wanted or self.is_recut(lot)

    def is_recut(self, lot: str) -> bool:
        """Whether its order was replaced by one that has no such lot."""
        lots = self.lots_of(self.owner(lot))
        if lot == self.owner(lot) or len(lots) == 1:
            return lots != [lot]
        return int(lot.rpartition("/")[2]) > len(lots)

    def unknown(self, lot: str) -> str | None:
        """The end of a sentence about a name that no schedule can hold."""
        if (lots := self.lots_of(lot)) and lots != [lot]:
            return f"order {lot}, which is cut into lots; name a lot, such as {lots[0]}"
        return None if lot in self.lots else f"order {lot}, which the job lacks{nearest_product(lot, self.lots)}"

    def edit(self, lot: str, **fields: Any) -> None:
        """Post it with these fields."""
        self.set_apart(lot)
        self._edits[lot].update(fields)

    def trim(self, lot: str, quantity: float) -> None:
        """Post it with this quantity, and as much less of whatever is given for the whole quantity."""
        self.edit(lot, **self._as_lot(lot, quantity))

    def reorder(self, ids: Sequence[str]) -> None:
        """Post those of these orders that stay in this order, in the places that they would take."""
        self._sequences.append(ids)

    def set_apart(self, lot: str) -> None:
        """Post each lot of its order as an order, so that one can change or go without the others."""
        if (owner := self.owner(lot)) == lot:
            return
        self._apart[owner] = self._lots_of.pop(owner)
        for each in self._apart[owner]:
            own = {"id": each, "weight": self.lots[each].weight, **self._as_lot(each, self.quantity(each))}
            self._owner[each], self._lots_of[each] = each, [each]
            if owner in self.places:
                self.places[each] = self.places[owner]
            for orders in (self._old, self._wanted):
                if owner in orders:
                    orders[each] = orders[owner] | own
        for orders in (self._old, self._wanted):
            orders.pop(owner, None)

    def posted(self, ids: Collection[str]) -> dict[str, Posted]:
        """These orders. Those that stay though they were removed come first, as their work does."""
        orders = {name: order for name, order in self._old.items() if name in ids and name not in self._wanted}
        orders.update((name, order) for name, order in self._wanted.items() if name in ids)
        names, places = list(orders), {name: place for place, name in enumerate(orders)}
        for sequence in self._sequences:
            staying = [name for name in sequence if name in places]
            for place, name in zip(sorted(map(places.__getitem__, staying)), staying, strict=True):
                names[place], places[name] = name, place
        return {name: self._linked(orders[name], orders) | self._edits.get(name, {}) for name in names}

    def predecessors(self, lot: str) -> list[str]:
        """The lots that it waits for, whether done or not, unless they were removed."""
        order = self._wanted.get(owner := self.owner(lot)) or self._old.get(owner, {})
        return [each for name in self._after(order) if name in self._wanted for each in self.lots_of(name)]

    def _after(self, order: Posted) -> list[str]:
        """The orders that a posted one waits for."""
        links = order.get("after")
        if links is None and self._products:
            links = self._products.get(_id(order, "product"), {}).get("after")
        return list(map(str, links)) if isinstance(links, list) and {*map(type, links)} <= {str, int} else []

    def _linked(self, order: Posted, others: Collection[str]) -> Posted:
        """Without its links to the orders that have left. Any other unknown name stays, to be refused."""
        links = self._after(order)
        named = (lot for name in links if name not in self.taken_as_done for lot in self._apart.get(name, [name]))
        left = [name for name in named if name in others or name not in self._old]
        return order if left == links else order | {"after": left}

    def _unknown_predecessors(self) -> dict[str, None]:
        """An ERP goes on naming an order that an earlier replan dropped as done, and no job remembers that order.

        A single new order has no such history, so a name that only it gives is taken for a mistake.
        """
        known = {*self._old, *self._wanted, *self.lots, *(lot.rpartition("/")[0] for lot in self.lots)}
        sent_again = (
            self._wanted[name]
            for name, (field, _) in self.places.items()
            if name in self._wanted and (field == "orders" or name in self._old)
        )
        return {name: None for order in sent_again for name in self._after(order) if name not in known}

    def _as_lot(self, lot: str, quantity: float) -> Posted:
        fields = self.lots[lot].as_lot(quantity / self.quantity(lot)) | {"quantity": quantity}
        return {name: value for name, value in fields.items() if value is not None}

    def _add(self, body: Replan) -> Iterator[Fault]:
        """An order with no sound id is kept under a key that is no id, until reading the new request refuses it."""
        for field, orders in ("orders", body.orders or []), ("add_orders", body.add_orders):
            ids = [_id(order) or f"\0{field}{index}" for index, order in enumerate(orders)]
            yield from repeated("order", (((field, index, "id"), name) for index, name in enumerate(ids)))
            self._wanted.update(zip(ids, orders, strict=True))
            self.listed.update(ids)
            self.places.update((name, (field, index)) for index, name in enumerate(ids))

    def _remove(self, body: Replan) -> Iterator[Fault]:
        known = self._old | self._wanted
        for index, name in enumerate(body.remove_orders):
            path, place = ("remove_orders", index), self.places.get(name, ())
            if place[:1] == ("add_orders",):
                yield Fault(path, f"order {name} is both removed here and added at {Fault(place, '').pointer}")
            elif name in known:
                self._wanted.pop(name, None)
            elif (owner := self.owner(name)) != name:
                yield Fault(path, f"{name} is a lot of order {owner}; remove {owner}, or add it with a lower quantity")
            else:
                yield Fault(path, f"order {name} is to be removed, but the job lacks it{nearest_product(name, known)}")


def _records(data: Any, field: str) -> Iterator[Posted]:
    return (each for each in posted_list(data, field) if isinstance(each, dict))


def _id(record: Posted, field: str = "id") -> str:
    """Empty if it is none, which reading the new request will report."""
    name = record.get(field)
    return name if isinstance(name, str) else str(name) if type(name) is int and name.bit_length() < 1000 else ""
