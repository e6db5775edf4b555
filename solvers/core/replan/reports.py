"""The old plan as works, with what the body reports of them: actual times, pins, progress and `unpin`."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from typing import get_args

from solvers.core.check.fixed import fixed_work_of, has_begun
from solvers.core.faults import Fault, InvalidRequest
from solvers.core.model import AnyModel
from solvers.core.replan.body import Replan, ReplanProgress, refuse
from solvers.core.replan.carry_over import CarryOver
from solvers.core.replan.situation import Situation
from solvers.core.replan.work import Made, Work
from solvers.core.request.envelope import Request
from solvers.core.request.fields import Reading
from solvers.core.request.schedules import Schedule
from solvers.core.request.validation import validated
from solvers.core.tolerance import exceeds
from solvers.core.wording import number, suggestion


def read_fixed(model: AnyModel, body: Replan, reading: Reading) -> Schedule:
    """The body's `fixed`, in the model's own shape."""
    try:
        fixed: Schedule = validated(
            get_args(model.request.model_fields["fixed"].annotation)[0], body.fixed or {}, reading
        )
    except InvalidRequest as error:
        raise error.under("fixed") from None
    return fixed


def gather_works(model: AnyModel, carry: CarryOver, plan: Schedule, fixed: Schedule) -> None:
    """Fill `situation.works`. Removed orders have left those that have not begun."""
    situation = carry.situation
    refuse(_unknown_names(situation, fixed))
    planned = list(_planned_works(model, carry, plan))
    given = _given_works(model, situation, fixed)
    situation.works = sorted([*_not_replaced(carry, planned, given), *given], key=lambda work: _span(carry, work))
    refuse(_take_progress(carry))
    for work in situation.works:
        if not situation.has_begun(work):
            carry.withdraw(work)


def _span(carry: CarryOver, work: Work) -> tuple[float, float]:
    return work.start, carry.end(work.entry)


def _unknown_names(situation: Situation, fixed: Schedule) -> Iterator[Fault]:
    book, body = situation.book, situation.body
    for index, entry in enumerate(fixed.entries):
        path = ("fixed", fixed.entries_field(), index)
        for name in entry.order_ids:
            if unknown := book.unknown(name):
                yield Fault(path, f"fixed work names {unknown}")
            elif book.is_removed(name) and not has_begun(entry, body.now):
                yield Fault(path, f"order {name} is pinned here, but is no longer among the orders")
        for name in dict.fromkeys(visit.machine for visit in entry.visits()):
            if name and name not in situation.machines:
                hint = suggestion(name, situation.machines)
                yield Fault(path, f"fixed work names machine {name}, which the plant lacks{hint}")
    for index, each in enumerate(body.progress):
        if unknown := book.unknown(each.order):
            yield Fault(("progress", index, "order"), f"progress names {unknown}")
    for index, name in enumerate(body.unpin):
        if not book.lots_of(name) and (unknown := book.unknown(name)):
            yield Fault(("unpin", index), f"unpin names {unknown}")


def _planned_works(model: AnyModel, carry: CarryOver, plan: Schedule) -> Iterator[Work]:
    situation = carry.situation
    body, book, pins = situation.body, situation.book, fixed_work_of(situation.old)
    changeovers, unpinned, freed = _changeovers(model, situation.old, plan), set(body.unpin), set()
    for entry in plan.entries:
        begins = min(changeovers.get((order, machine, start), start) for order, _, machine, start in entry.visits())
        renamed = carry.renamed(entry)
        is_frozen = exceeds(body.now + body.freeze, begins) or not exceeds(carry.end(renamed), body.now)
        is_pinned = not is_frozen and entry in pins
        if is_pinned and (named := unpinned & {*entry.order_ids, *map(book.owner, entry.order_ids)}):
            is_pinned = False
            freed |= named
        yield Work(renamed, entry, is_frozen or is_pinned, is_pinned, begins, is_gone=carry.is_left_out(renamed))
    if idle := [name for name in body.unpin if name not in freed]:
        situation.notes.add("unpin changes nothing, as there is no pin beyond the freeze.", idle)


def _changeovers(model: AnyModel, request: Request, plan: Schedule) -> dict[tuple[str, str, float], float]:
    """When each begins, by the order, machine and start of its work."""
    spans = pairwise(model.spans(request, plan))
    return {(work.orders[0], work.row, work.start): setup.start for setup, work in spans if setup.kind == "setup"}


def _given_works(model: AnyModel, situation: Situation, fixed: Schedule) -> list[Work]:
    works = [
        Work(entry, None, is_fixed=True, given=index, has_given_end="end" in entry.model_fields_set)
        for index, entry in enumerate(fixed.entries)
    ]
    if works and model.replanning:
        new: Request = situation.new
        model.replanning.fill_in(new.changed(fixed=fixed, orders=list(situation.book.lots.values())))
    return works


def _not_replaced(carry: CarryOver, planned: list[Work], given: Sequence[Work]) -> Iterator[Work]:
    """A batch goes on without the orders that are given elsewhere, unless it is the batch that is given as begun."""
    replacing: dict[Hashable, Work] = {key: work for work in given for key in carry.keys(work.entry)}
    for work in planned:
        rivals = [replacing[key] for key in carry.keys(work.entry) if key in replacing] if replacing else []
        if not rivals:
            yield work
            continue
        for rival in rivals:
            rival.planned = rival.planned or work.planned
        if (rest := carry.without(work.entry, {name for rival in rivals for name in rival.orders})) is not None:
            work.entry = rest
            if any(carry.situation.has_begun(rival) and rival.machines == work.machines for rival in rivals):
                carry.free(work, "its batch began without it")
            yield work


def _take_progress(carry: CarryOver) -> Iterator[Fault]:
    situation = carry.situation
    for index, each in enumerate(situation.body.progress):
        path, who = ("progress", index), f"order {each.order}"
        if each.step is not None:
            who = f"step {each.step} of {who}"
        works = _works_at_step(carry, each)
        begun = [work for work in works if situation.has_begun(work)]
        if each.step is not None and not (carry.has_steps and works):
            lack = f"the plan has no {who}" if carry.has_steps else f"{situation.new.model} has no numbered steps"
            yield Fault((*path, "step"), f"step is {each.step}, but {lack}")
        elif not begun:
            when = f"it starts at {number(works[0].start)}" if works else "it is not in the plan"
            detail = f"{who} has progress, but has not begun: {when}, and now is {number(situation.now)}"
            yield Fault(path, f"{detail}; give its actual start in fixed")
        elif exceeds(each.done, quantity := carry.quantity(work := begun[-1], each.order)):
            yield Fault((*path, "done"), f"{who} has {number(each.done)} done, but its quantity is {number(quantity)}")
        elif earlier := [made.place for made in work.progress if made.order == each.order]:
            yield Fault(path, f"{who} has progress twice, here and at /progress/{earlier[0]}")
        elif work.has_given_end:
            yield Fault(path, f"{who} has progress here, and an end in entry {work.given} of fixed; give only one")
        else:
            work.progress.append(Made(index, each.order, each.done, quantity))


def _works_at_step(carry: CarryOver, progress: ReplanProgress) -> list[Work]:
    works = [work for work in carry.works_of.get(progress.order, ()) if not work.is_gone]
    if progress.step is None:
        return works
    return [work for work in works if any(visit.step == progress.step for visit in work.entry.visits())]
