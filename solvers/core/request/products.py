"""The pass before a solve that fills orders in from their products and cuts them into lots.

It runs on the typed request, and never changes the posted data:

1. `take_from_products` gives each order the fields that it lacks;
2. the request is checked, while its orders still stand as they were posted;
3. `expand` cuts lots, and derives what the methods read from what was posted in its place.

A model takes part with a `products` list on its plant, a `product` on its orders and, for lots, a `max_lot` and a
`quantity`. Its own rules are `Product.needs`, `Order.as_lot` and `Order.derived`.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import copy
from fractions import Fraction
from itertools import chain, repeat
from operator import attrgetter
from typing import Any, TypeVar, get_args

from pydantic_core import to_json
from rapidfuzz import fuzz, process, utils

from solvers.core.faults import Fault, Path, repeated
from solvers.core.request.envelope import Order, Product, Request
from solvers.core.request.fields import ID
from solvers.core.request.limits import Limits, too_many
from solvers.core.wording import listed, number, printable, shown, suggestion

P = TypeVar("P", bound=Product)

PRODUCTS = ("plant", "products")
ORDERS = ("orders",)


# The posted data, which may have any shape.


def posted_list(data: Any, *path: str) -> list[Any]:
    """The list at this place, or an empty one."""
    for step in path:
        data = data.get(step) if isinstance(data, dict) else None
    return data if isinstance(data, list) else []


def posted_column(records: list[Any], field: str) -> list[Any]:
    """The field of each record, or None. It is quick, so a sound request can be spared a closer look."""
    try:
        return list(map(dict.get, records, repeat(field)))
    except TypeError:
        return [each.get(field) if isinstance(each, dict) else None for each in records]


def incomplete_orders(schema: type[Request], data: dict[str, Any]) -> Iterator[Fault]:
    """What orders need, and neither give nor get. It reads the posted data, so an order's other faults hide none."""
    needs = get_args(schema.model_fields["orders"].annotation)[0].needs
    orders = posted_list(data, *ORDERS)
    if not any(None in posted_column(orders, group[0]) for group in needs):
        return
    products = {name: each for each in posted_list(data, *PRODUCTS) if (name := _posted_id(each, "id"))}
    for index, order in enumerate(orders):
        if not isinstance(order, dict):
            continue
        named = _posted_id(order, "product")
        product = products.get(named, {})
        lacking = [group for group in needs if all(order.get(f) is None and product.get(f) is None for f in group)]
        if not lacking:
            continue
        owner = f"order {printable(name)}: " if (name := _posted_id(order, "id")) else ""
        if named and products and not product:
            detail = f"{owner}product {shown(named)} is not in plant.products{nearest_product(named, products)}"
            yield Fault(("orders", index, "product"), detail)
            continue
        source = f"product {printable(named)} has none" if product else f"plant.products lacks {shown(named)}"
        for first, *others in lacking:
            detail = f"{owner}{first} is missing" + (f", and {source}" if named else "")
            yield Fault(("orders", index, first), detail + (f"; {' or '.join(others)} would do too" if others else ""))


def orders_of_products(data: dict[str, Any], places: Collection[Path]) -> set[int]:
    """The indexes of the orders that may take a field from one of these places in `plant.products`."""
    if not places:
        return set()
    products = posted_list(data, *PRODUCTS)
    names = {_posted_id(products[int(place[2])], "id") for place in places if place != PRODUCTS}
    named = enumerate(_posted_id(order, "product") for order in posted_list(data, *ORDERS))
    return {index for index, name in named if name and (name in names or PRODUCTS in places)}


def nearest_product(name: str, known: Collection[str]) -> str:
    """As `suggestion`, which looks only at the beginning of a list as long as this can be."""
    best = process.extractOne(name, list(known), scorer=fuzz.ratio, processor=utils.default_process)
    return suggestion(name, dict.fromkeys(chain(best[:1] if best else (), known)))


def _posted_id(record: Any, field: str) -> str:
    """Empty if there is none."""
    name = record.get(field) if isinstance(record, dict) else None
    is_id = isinstance(name, str) or (type(name) is int and abs(name) < 10**ID.longest)
    return str(name)[: ID.longest] if is_id else ""


# The pass.


def take_from_products(request: Request) -> None:
    """What an order takes does not enter its `model_fields_set`, so `gives` still tells where a value was posted."""
    products = {product.id: product for product in _products(request)}
    for order in request.orders if products else ():
        if product := products.get(vars(order)["product"]):
            own, offered = order.model_fields_set, vars(product)
            taken = product.model_fields_set - own
            for group in product.needs:
                if any(name in own and name in offered for name in group):
                    taken.difference_update(group)
            vars(order).update({name: offered[name] for name in taken})


def expand(request: Request) -> None:
    """Leave the orders as the methods and the checker read them."""
    expansion = request._expansion
    if cut := {index: _lots(order) for index, order in _to_cut(request)}:
        lots = [cut.get(index, [order]) for index, order in enumerate(request.orders)]
        expansion.posted_index = [index for index, each in enumerate(lots) for _ in each]
        expansion.lot_of = {lot.id: request.orders[index].id for index, each in cut.items() for lot in each}
        request.orders = list(chain.from_iterable(lots))
    for order in request.orders:
        if changes := order.derived():
            if "quantity" in changes:
                expansion.quantities[order.id] = vars(order)["quantity"]
            vars(order).update(changes)


def _products(request: Request) -> Sequence[Product]:
    return getattr(request.plant, "products", ())


def _to_cut(request: Request) -> list[tuple[int, Any]]:
    orders: Sequence[Any] = request.orders
    if not orders or "max_lot" not in vars(orders[0]) or not any(map(attrgetter("max_lot"), orders)):
        return []
    return [(index, order) for index, order in enumerate(orders) if order.max_lot and order.quantity > order.max_lot]


def _full_lots_and_rest(order: Any) -> tuple[int, Fraction]:
    """In decimal arithmetic, by which 0.9 is three lots of 0.3 and no rest."""
    return divmod(Fraction(str(order.quantity)), Fraction(str(order.max_lot)))


def _lot_count(order: Any) -> int:
    full, rest = _full_lots_and_rest(order)
    return full + bool(rest)


def lot_counts(request: Request) -> dict[int, int]:
    """Before `expand`: by the index of each order that will be cut, into how many lots."""
    return {index: _lot_count(order) for index, order in _to_cut(request)}


def _lot_id(order: Order, place: int) -> str:
    return f"{order.id}/{place}"


def _lots(order: Any) -> list[Order]:
    full, rest = _full_lots_and_rest(order)
    last = [int(rest) if rest.denominator == 1 else float(rest)] if rest else []
    lots = []
    for place, quantity in enumerate([order.max_lot] * full + last, start=1):
        lot, share = copy(order), quantity / order.quantity
        vars(lot).update(order.as_lot(share), id=_lot_id(order, place), quantity=quantity, weight=order.weight * share)
        lots.append(lot)
    return lots


# Faults.


def products_and_orders(products: Sequence[P], orders: Sequence[P]) -> Iterator[tuple[Path, int, P]]:
    """For `Request.faults`, as most rules hold for both: each with the place of its list, and its index."""
    records: dict[Path, Sequence[P]] = {PRODUCTS: products, ORDERS: orders}
    return ((place, index, each) for place, found in records.items() for index, each in enumerate(found))


def product_faults(request: Request) -> Iterator[Fault]:
    """Repeated ids, and fields that were posted together though they count as one."""
    products = _products(request)
    yield from repeated("product", (((*PRODUCTS, index, "id"), each.id) for index, each in enumerate(products)))
    for place, records in (PRODUCTS, products), (ORDERS, request.orders):
        for group in records[0].needs if records else ():
            rivals = [name for name in group if name != "product"]
            unusual = set(rivals[1:])
            for index, each in enumerate(records if unusual else ()):
                if not unusual.isdisjoint(each.model_fields_set) and len(given := [*filter(each.gives, rivals)]) > 1:
                    detail = f"{each.who} has {listed(given)}, which count as one field; keep one of them"
                    yield Fault((*place, index, given[-1]), detail)


def size_faults(request: Request, most_orders: int, limits: Limits) -> Iterator[Fault]:
    """A small request must not expand into one that could not have been posted."""
    counts = lot_counts(request)
    total = len(request.orders) + sum(counts.values()) - len(counts)
    if total > most_orders:
        index = max(counts, key=counts.__getitem__)
        order: Any = request.orders[index]
        fault = too_many(("orders", index, "max_lot"), total, "orders and lots", most_orders, "max_orders")
        cause = f"a max_lot of {number(order.max_lot)} cuts the {number(order.quantity)} of {order.who} into"
        yield Fault(fault.path, f"{fault.detail}; {cause} {counts[index]:,}")
        return
    megabytes = _copied_bytes(request, counts) / 2**20 if counts or _products(request) else 0
    if megabytes > limits.max_copied_mb:
        yield Fault(
            ORDERS,
            f"orders and lots copy {megabytes:,.1f} MB of meta, lists and maps from their products and orders, "
            f"but the limit is {number(limits.max_copied_mb)} (TAKTLINE_MAX_COPIED_MB)",
        )


def _copied_bytes(request: Request, lots: dict[int, int]) -> int:
    sizes: dict[int, int] = {}
    total = 0
    for index, order in enumerate(request.orders):
        for name, value in vars(order).items():
            if type(value) in (dict, list) and (copies := lots.get(index, 1) - order.gives(name)):
                if id(value) not in sizes:
                    sizes[id(value)] = len(to_json(value))
                total += copies * sizes[id(value)]
    return total


def lot_faults(request: Request) -> Iterator[Fault]:
    """Each lot needs an id that is free, and that a schedule can hold."""
    cut = dict(_to_cut(request))
    whole = {order.id: index for index, order in enumerate(request.orders if cut else ()) if index not in cut}
    for index, order in cut.items():
        names = [_lot_id(order, place + 1) for place in range(_lot_count(order))]
        if len(names[-1]) > ID.longest:
            detail = f"{order.who} is cut into lots, whose ids would have more than {ID.longest} characters"
            yield Fault(("orders", index, "id"), detail)
        for name in filter(whole.__contains__, names):
            yield Fault(("orders", whole[name], "id"), f"order {name} has the id of a lot of {order.who}; rename one")


def as_posted(request: Request, faults: Iterable[Fault]) -> Iterator[Fault]:
    """Point each fault to where its value was posted. Of the lots or orders that share it, the first speaks."""
    posted_index = request._expansion.posted_index
    products = {product.id: (index, product) for index, product in enumerate(_products(request))}

    def origin(path: Path) -> Path:
        if path[:1] != ORDERS or len(path) < 2:
            return path
        index = int(path[1])
        order, place = request.orders[index], ("orders", posted_index[index] if posted_index else index)
        if len(path) == 2:
            return place
        sources: list[tuple[Path, Product]] = [(place, order)]
        if found := products.get(vars(order).get("product", "")):
            sources.append(((*PRODUCTS, found[0]), found[1]))
        names = next((group for group in order.needs if path[2] in group and "product" not in group), [str(path[2])])
        for home, record in sources:
            if name := next(filter(record.gives, [str(path[2]), *names]), None):
                return (*home, name, *path[3:])
        return (*place, *path[2:])

    speakers: dict[Path, Path] = {}
    for fault in faults:
        path = origin(fault.path)
        if speakers.setdefault(path, fault.path) == fault.path:
            yield Fault(path, fault.detail)
