"""What becomes of fixed work that the new request cannot hold. Only the body's own entries are ever refused."""

from collections.abc import Iterator, Sequence

from solvers.core.check.verdict import Violation
from solvers.core.faults import Fault, InvalidRequest, SolverError
from solvers.core.replan.carry_over import CarryOver
from solvers.core.replan.work import Work


def drop_from_lost_machines(carry: CarryOver) -> bool:
    """Returns whether there was any such work."""
    machines, fixed = carry.situation.machines, carry.situation.fixed_works()
    lost = [(work, name) for work in fixed for name in work.machines if name not in machines]
    for work, name in lost:
        carry.refused(work, f"the plant no longer has {name}")
    return bool(lost)


def give_way(carry: CarryOver, violations: Sequence[Violation], field: str, *, wholesale: bool) -> None:
    """Of the works in each violation the last gives way, or `wholesale` also all that start later."""
    yielding: dict[Work, str] = {}
    faults = []
    for violation in violations:
        works = _involved(carry, violation)
        given = [work.given for work in works if work.given is not None]
        own = [work for work in works if work.given is None]
        if given:
            own = [work for work in own if not (work.is_pinned or carry.situation.has_begun(work))]
        if own:
            yielding.setdefault(own[-1], violation.detail)
        elif given:
            remedy = _remedy(works) if len(set(violation.orders)) > 1 else ""
            faults.append(Fault(("fixed", field, given[-1]), f"fixed work: {violation.detail}{remedy}"))
    if not yielding:
        raise InvalidRequest(faults) if faults else SolverError(f"no fixed work causes this: {violations[0].detail}")
    for work, reason in [*yielding.items(), *(_later(carry, yielding) if wholesale else ())]:
        if work.is_fixed and not work.is_gone:
            carry.refused(work, reason)


def _involved(carry: CarryOver, violation: Violation) -> list[Work]:
    """By start. Of an order's works, those on the violation's machine if it has any there."""
    involved: dict[Work, None] = {}
    for order in violation.orders:
        works = [work for work in carry.works_of.get(order, ()) if work.is_fixed and not work.is_gone]
        involved.update(dict.fromkeys([work for work in works if violation.machine in work.machines] or works))
    return sorted(involved, key=lambda work: work.start)


def _remedy(works: Sequence[Work]) -> str:
    other = next((work for work in reversed(works) if work.given is None), None)
    if other is None:
        return ""
    if other.is_pinned:
        return f"; {other.name} was pinned earlier, which unpin undoes"
    return f"; {other.name} has begun by the plan, so give its actual times too if they differ"


def _later(carry: CarryOver, yielding: dict[Work, str]) -> Iterator[tuple[Work, str]]:
    first = min(yielding, key=lambda work: work.start)
    for work in carry.situation.works:
        if work.given is None and work.start >= first.start and not carry.situation.has_begun(work):
            yield work, f"the fixed work from {first.name} on no longer fits together"
