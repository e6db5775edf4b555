"""Which orders stay in the request, once their work is settled."""

from collections import defaultdict
from collections.abc import Iterator

from solvers.core.replan.carry_over import CarryOver
from solvers.core.replan.work import Work
from solvers.core.tolerance import differs
from solvers.core.wording import listed


def close_orders(carry: CarryOver) -> set[str]:
    """Take the done and the removed orders out of all work. Returns the posted ids of those that stay.

    An order stays whole, with what is done of it as facts, until its last lot or step ends.
    """
    situation, book = carry.situation, carry.situation.book
    staying = {order for order in book.wanted() if not all(map(carry.is_done, book.lots_of(order)))}
    reported = {
        order for order in book.wanted() if order in book.listed and any(map(carry.is_reported, book.lots_of(order)))
    }
    staying |= {order for order in reported if not all(work.is_gone for work in _works(carry, order))}
    while more := _sharing(carry, staying) - staying:
        staying |= more
    for order in book.wanted():
        if order in book.listed and order not in staying and order not in reported:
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
    book, notes = carry.situation.book, carry.situation.notes
    for order in sorted(staying.difference(book.wanted())):
        if not all(map(carry.is_done, book.lots_of(order))):
            notes.add("removed, but stays until the work that it shares with other orders ends.", [order])
    _tell_of_done_lots(carry)
    _tell_of_lost_links(carry, staying)


def _tell_of_done_lots(carry: CarryOver) -> None:
    """Of the cut orders that the body has replaced."""
    old, book, notes = carry.situation.old, carry.situation.book, carry.situation.notes
    quantities: dict[str, float] = defaultdict(float)
    for lot in old.orders:
        if (order := old.lot_of(lot.id)) in book.places:
            quantities[order] += old.quantity_of(lot)
            if book.is_recut(lot.id) and carry.is_done(lot.id):
                notes.add("is done, but its order no longer has such a lot, so it does not count as made.", [lot.id])
    for order, quantity in quantities.items():
        lots = book.lots_of(order)
        if any(map(carry.is_done, lots)) and differs(quantity, sum(map(book.quantity, lots))):
            notes.add("the new quantity is taken to include the lots that are done.", [order])


def _tell_of_lost_links(carry: CarryOver, staying: set[str]) -> None:
    old, book, notes = carry.situation.old, carry.situation.book, carry.situation.notes
    if book.taken_as_done:
        notes.add("named in an after, but in neither the job nor the body, and so taken as done.", book.taken_as_done)
    for lot in old.orders:
        links = vars(lot).get("after", ())
        cut = [name for name in links if name not in staying and not all(map(carry.is_done, book.lots_of(name)))]
        if cut and (order := book.owner(lot.id)) in staying:
            notes.add(f"no longer waits for {listed(cut)}, which left the request.", [order])


def _works(carry: CarryOver, order: str) -> Iterator[Work]:
    return (work for lot in carry.situation.book.lots_of(order) for work in carry.works_of.get(lot, ()))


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
