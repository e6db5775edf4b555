"""The batches in the body's `fixed` take their units out of the plan's."""

from solvers.battery_formation.fixed import units_in
from solvers.core.replan.carry_over import CarryOver
from solvers.core.replan.work import Work


def replace_planned(carry: CarryOver) -> None:
    """Each replaces the nearest batch of the same contents, or else takes its units from the nearest that have any."""
    situation = carry.situation
    unmatched, replaced = [], set()
    for given in (work for work in situation.works if work.given is not None and not work.is_gone):
        units = units_in([given.entry])
        alike = (
            w for w in _nearest(carry, given, given.orders[0]) if w not in replaced and units_in([w.entry]) == units
        )
        if work := next(alike, None):
            given.planned, given.progress = work.planned, given.progress + work.progress
            replaced.add(work)
        else:
            unmatched.append(given)
    for given in unmatched:
        for order, wanted in units_in([given.entry]).items():
            for work in (work for work in _nearest(carry, given, order) if work not in replaced):
                if not wanted:
                    break
                wanted -= _take(work, order, wanted)
                is_same_load = situation.has_begun(given) and given.machines == work.machines
                if not work.entry.contents:
                    given.planned, given.progress = given.planned or work.planned, given.progress + work.progress
                    replaced.add(work)
                elif is_same_load and situation.has_begun(work):
                    carry.free(work, "its batch began without it")
    situation.works = [work for work in situation.works if work not in replaced]
    vars(carry).pop("works_of", None)


def _nearest(carry: CarryOver, given: Work, order: str) -> list[Work]:
    """A pin takes work that has not begun, if it can."""
    has_begun = carry.situation.has_begun

    def distance(work: Work) -> tuple[bool, float]:
        return has_begun(work) and not has_begun(given), abs(work.entry.fill_start - given.entry.fill_start)

    return sorted((w for w in carry.works_of.get(order, ()) if w.given is None and not w.is_gone), key=distance)


def _take(work: Work, order: str, wanted: int) -> int:
    """Returns how many units it had to give."""
    rest, taken = [], 0
    for line in work.entry.contents:
        units = min(line.quantity, wanted - taken) if line.order == order else 0
        taken += units
        if units < line.quantity:
            rest.append(line.model_copy(update={"quantity": line.quantity - units}))
    work.change(contents=rest)
    return taken
