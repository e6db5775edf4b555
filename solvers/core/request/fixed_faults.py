"""What can be wrong with `fixed`, `time.now` and `options.move_cost`."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from solvers.core.faults import MAX_FAULTS, Fault
from solvers.core.model import AnyModel, Method
from solvers.core.request.envelope import Request
from solvers.core.request.products import nearest_product
from solvers.core.wording import number, suggestion


def refused_replanning(model: AnyModel, method: Method, request: Request) -> Iterator[Fault]:
    """Each field of replanning that the model or the method cannot honour."""
    options = request.options
    if model.replanning and options.method == "auto":
        return
    refuser, remedy = (options.method, "; use auto") if model.replanning else (model.name, "")
    if request.time.now and not method.takes_fixed:
        yield Fault(("time", "now"), f"{refuser} cannot honour time.now {number(request.time.now)}{remedy}")
    if request.fixed_entries and not method.takes_fixed:
        yield Fault(("fixed",), f"{refuser} cannot honour fixed work{remedy}")
    if cost := options.move_cost:
        asked = cost if isinstance(cost, str) else number(cost)
        yield Fault(("options", "move_cost"), f"{refuser} cannot honour move_cost {asked}{remedy}")


def fixed_faults(model: AnyModel, request: Request) -> Iterator[Fault]:
    """Of a request that is otherwise sound. What its entries leave out is filled in on the way.

    The model's checker judges the fixed work alone, so a pin obeys the same rules as any other work.
    """
    if not (model.replanning and request.fixed_entries):
        return
    home = "fixed", model.schedule.entries_field()
    if unknown := list(islice(_unknown_names(request), MAX_FAULTS + 1)):  # each hint is a search of all orders
        yield from (fault.under(*home) for fault in unknown)
        return
    model.replanning.fill_in(request)
    places: dict[str, list[int]] = defaultdict(list)
    for index, entry in enumerate(request.fixed_entries):
        for name in entry.order_ids:
            places[name].append(index)
    for violation in model.check(request, vars(request)["fixed"]).violations:
        involved = places[violation.orders[-1]] if violation.orders else []
        machines = ({visit.machine for visit in request.fixed_entries[index].visits()} for index in involved)
        there = [index for index, each in zip(involved, machines, strict=True) if violation.machine in each]
        yield Fault((*home, *(there or involved)[-1:]), f"fixed work: {violation.detail}")


def _unknown_names(request: Request) -> Iterator[Fault]:
    orders = dict.fromkeys(order.id for order in request.orders)
    first_lots = {request.lot_of(name): name for name in reversed(orders)}
    machines = dict.fromkeys(machine.id for _, machine in request.machines())
    for index, entry in enumerate(request.fixed_entries):
        for name in (name for name in entry.order_ids if name not in orders):
            if name in first_lots:
                detail = f"which is cut into lots; name a lot, such as {first_lots[name]}"
            else:
                detail = f"which the request lacks{nearest_product(name, orders)}"
            yield Fault((index,), f"fixed work names order {name}, {detail}")
        for name in dict.fromkeys(visit.machine for visit in entry.visits()):
            if name and name not in machines:
                detail = f"fixed work names machine {name}, which the plant lacks{suggestion(name, machines)}"
                yield Fault((index,), detail)
