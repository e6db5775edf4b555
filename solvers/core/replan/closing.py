"""Which orders stay in the request, once their work is settled."""

from solvers.core.replan.carry_over import CarryOver
from solvers.core.tolerance import differs
from solvers.core.wording import listed


def staying_orders(carry: CarryOver) -> set[str]:
    """By their posted ids. The others are done or removed, and no work that is left holds them.

    An order stays whole, with what is done of it as facts, until its last lot or step ends.
    """
    situation, book = carry.situation, carry.situation.book
    staying = {order for order in book.wanted() if not all(map(carry.is_done, book.lots_of(order)))}
    staying |= {order for order in book.wanted() if order in book.listed and _is_reported(carry, order)}
    while more := _sharing(carry, staying) - staying:
        staying |= more
    for order in book.wanted():
        if order in book.listed and order not in staying:
            _plan_anew(carry, order)
            staying.add(order)
    for work in situation.works:
        if work.is_gone:
            continue
        leaving = {lot for lot in work.orders if book.owner(lot) not in staying or book.is_recut(lot)}
        if leaving and carry.is_over(work):
            carry.take_out(work, leaving)
        elif leaving:
            carry.withdraw(work)
    return staying


def tell_of_orders(carry: CarryOver, staying: set[str]) -> None:
    """What a planner may not expect of the orders that stay."""
    situation, book = carry.situation, carry.situation.book
    wanted, notes = book.wanted(), situation.notes
    for order in sorted(staying.difference(wanted)):
        if not all(map(carry.is_done, book.lots_of(order))):
            notes.add("removed, but stays until the work that it shares with other orders ends.", [order])
    before: dict[str, float] = {}
    for lot in situation.old.orders:
        if (order := situation.old.lot_of(lot.id)) in book.places:
            before[order] = before.get(order, 0) + situation.old.quantity_of(lot)
    for order, quantity in before.items():
        lots = book.lots_of(order)
        if any(map(carry.is_done, lots)) and differs(quantity, sum(map(book.quantity, lots))):
            notes.add("the new quantity is taken to include the lots that are done.", [order])
    for lot in situation.old.orders:
        links = vars(lot).get("after", ())
        cut = [name for name in links if name not in staying and not all(map(carry.is_done, book.lots_of(name)))]
        if cut and (order := book.owner(lot.id)) in staying:
            notes.add(f"no longer waits for {listed(cut)}, which left the request.", [order])


def _is_reported(carry: CarryOver, order: str) -> bool:
    """Whether the body itself says how the order's work went."""
    works = (work for lot in carry.situation.book.lots_of(order) for work in carry.works_of.get(lot, ()))
    return any(work.given is not None or work.progress for work in works if not work.is_gone)


def _sharing(carry: CarryOver, orders: set[str]) -> set[str]:
    book = carry.situation.book
    lots = carry.sharing({lot for order in orders for lot in book.lots_of(order)})
    return {book.owner(lot) for lot in lots if not book.is_recut(lot)}


def _plan_anew(carry: CarryOver, order: str) -> None:
    situation = carry.situation
    situation.notes.add("should have ended by now, but is still listed, and so is planned anew.", [order])
    for lot in situation.book.lots_of(order):
        for work in carry.works_of.pop(lot, ()):
            carry.take_out(work, {lot})
