"""From a request, its plan and what has happened since, to the next request.

1. `body` reads what has happened, `book` applies it to the orders, and `posting` to the rest of the request.
2. `reports` makes a `Work` of each entry of the plan and of the body's `fixed`.
3. The model's `CarryOver` settles which works stay fixed, and when they run.
4. `closing` drops the done and removed orders, and the model's checker judges the fixed work that is left.
5. `refusals` frees what the checker refuses, and step 4 is repeated.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from importlib import import_module
from importlib.util import find_spec
from itertools import count
from typing import Any, NamedTuple

from solvers.core.collector import collector_paused
from solvers.core.faults import Fault, InvalidRequest
from solvers.core.model import AnyModel
from solvers.core.replan.body import read_body
from solvers.core.replan.book import OrderBook, Posted
from solvers.core.replan.carry_over import CarryOver
from solvers.core.replan.closing import close_orders, tell_of_orders
from solvers.core.replan.notes import Notes
from solvers.core.replan.posting import envelope, faults_in_body, with_downtime, with_machines_as_left
from solvers.core.replan.refusals import drop_from_lost_machines, give_way
from solvers.core.replan.reports import gather_works, read_fixed
from solvers.core.replan.situation import Situation
from solvers.core.request.envelope import Request
from solvers.core.request.fields import Reading
from solvers.core.request.limits import Limits
from solvers.core.request.parsing import parse_accepted, parse_request, parse_schedule
from solvers.core.request.schedules import Schedule
from solvers.core.tolerance import exceeds

CAREFUL_ROUNDS = 5
"""For so many rounds only what the checker refuses is freed, and then all later work. Each reads the whole request."""


class Replanned(NamedTuple):
    data: dict[str, Any]
    """The new request, as it would be posted. It shares what is unchanged with the old one."""
    request: Request
    """The same, as `parse_request` has accepted it."""
    warnings: list[str]
    done: list[str]
    """The old request's orders and lots that have left it as done."""
    removed: list[str]
    """The new request's orders that were removed, and stay only for the work that they share with others."""


def carry_over_of(model: AnyModel) -> type[CarryOver] | None:
    """It is imported by name, so that no kernel's cache depends on it. A package has it in `settling`."""
    name = f"solvers.{model.name}.carry_over"
    if not (model.replanning and find_spec(name)):
        return None
    module = import_module(name)
    return (module if hasattr(module, "CARRY_OVER") else import_module(f"{name}.settling")).CARRY_OVER


@collector_paused()
def replan(
    model: AnyModel,
    posted: Posted,
    schedule: Posted,
    body: Any,
    limits: Limits,
    vet: Callable[[AnyModel, Request], None] = lambda model, request: None,
    removed: Collection[str] = (),
) -> Replanned:
    """`posted` was accepted once, and `schedule` is valid for it. No argument is changed.

    If a replan made `posted`, give its `removed`, since a request cannot say which of its orders are not wanted.
    Raises `InvalidRequest`, whose faults point into `body`. So do those that `vet` raises for the new request.
    """
    if (carry_over := carry_over_of(model)) is None:
        raise InvalidRequest([Fault((), f"a job of {model.name} cannot be replanned; post a new job")])
    old = parse_accepted(model, posted)
    plan, events = parse_schedule(model, old, schedule), read_body(model, old, body, limits)
    fixed = read_fixed(model, events, Reading(old.time.clock, limits.max_number))
    notes, book = Notes(), OrderBook(posted, old, events, removed)
    data = envelope(posted, old, events, notes)
    situation = Situation(old, old, events, book, notes)
    carry = carry_over(situation)
    orders = book.posted(_open_orders(carry, plan, fixed))
    with faults_in_body(orders, book):
        new = parse_request(model, data | {"orders": list(orders.values())}, limits)
    data, situation.new = with_downtime(data, new, events)
    book.read(new)
    gather_works(model, carry, plan, fixed)
    carry.settle()
    data, request, ids = _accepted(model, carry, data, plan, limits)
    with faults_in_body(ids, book):
        vet(model, request)
    tell_of_orders(carry, set(ids))
    left = {lot.id for lot in request.orders}
    done = [lot.id for lot in old.orders if lot.id not in left and carry.is_done(lot.id)]
    return Replanned(data, request, notes.warnings(), done, [name for name in ids if name not in book.wanted()])


def _open_orders(carry: CarryOver, plan: Schedule, given: Schedule) -> set[str]:
    """By the plan or by the body. The others may name what a new plant lacks, so they are read anew only if need be."""
    book, body = carry.situation.book, carry.situation.body
    unfinished = [entry for entry in plan.entries if exceeds(carry.end(entry), body.now)]
    unfinished += [entry for entry in given.entries if (end := vars(entry).get("end")) is None or end > body.now]
    lots = [*(lot for entry in unfinished for lot in entry.order_ids), *(each.order for each in body.progress)]
    return {*map(book.owner, lots), *book.places}.intersection(book.wanted())


def _accepted(
    model: AnyModel, carry: CarryOver, envelope: Posted, plan: Schedule, limits: Limits
) -> tuple[Posted, Request, list[str]]:
    """Fixed work gives way until the request is valid. Returns it as posted and as read, and its orders' posted ids."""
    book = carry.situation.book
    for attempt in count():
        orders = book.posted(close_orders(carry))
        if drop_from_lost_machines(carry):
            continue
        data = _as_posted(carry, envelope, orders, plan)
        try:
            with faults_in_body(orders, book):
                request = parse_request(model, data, limits)
            break
        except InvalidRequest as error:
            if any(fault.path[:1] != ("fixed",) for fault in error.faults):
                raise
            request = parse_accepted(model, data)
            if not (violations := model.check(request, vars(request)["fixed"]).violations):
                raise
            give_way(carry, violations, plan.entries_field(), wholesale=attempt >= CAREFUL_ROUNDS)
    return data, request, list(orders)


def _as_posted(carry: CarryOver, envelope: Posted, orders: dict[str, Posted], plan: Schedule) -> Posted:
    situation, field = carry.situation, plan.entries_field()
    fixed = situation.fixed_works()
    since = min([situation.now, *(work.start for work in fixed)])
    return with_machines_as_left(envelope, situation.new, situation.machine_fields, since) | {
        "orders": list(orders.values()),
        "fixed": {field: [work.entry.model_dump() for work in fixed]},
        "options": envelope["options"] | {"start_from": {field: list(_left_of(carry, plan.entries, orders))}},
    }


def _left_of(carry: CarryOver, planned: Sequence[Any], staying: Collection[str]) -> Iterator[Posted]:
    """The old plan without the work that has left the request."""
    book, works = carry.situation.book, carry.situation.works
    gone = {id(work.planned) for work in works if work.is_gone}
    gone -= {id(work.planned) for work in works if not work.is_gone}  # one entry may have become several works

    def stays(lot: str) -> bool:
        return book.owner(lot) in staying and lot in carry.works_of and not book.is_recut(lot)

    for entry in planned:
        if id(entry) not in gone:
            leaving = {lot for lot in entry.order_ids if not stays(lot)}
            if (rest := carry.without(entry, leaving) if leaving else entry) is not None:
                yield carry.renamed(rest).model_dump()
