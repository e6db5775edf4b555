"""From candidate schedules to a Pareto set, ranked by weighted sum and by the paper's linear assignment."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol, TypeVar

from solvers.core.check.moved import moved, placements
from solvers.core.faults import SolverError
from solvers.core.front import Front, Point, Ranks
from solvers.core.tolerance import EPS, exceeds, meets
from solvers.core.wording import counted, number
from solvers.steel_casting.check import check, costs
from solvers.steel_casting.schema import CastingRequest, CastingSchedule, CastingWeights

COST_DIGITS, TIME_DECIMALS = 12, 6
"""Beyond these, the same cost or wait differs by the order in which it was summed."""


class FoundSchedule(CastingSchedule):
    """A schedule that a search has offered. No posted or saved schedule is of this class."""

    _checked: bool = False

    def check_once(self, request: CastingRequest) -> None:
        if not self._checked and (violations := check(request, self).violations):
            raise SolverError(f"the checker refused a point of the front: {violations[0].detail}")
        self._checked = True


class ProvedSchedule(FoundSchedule):
    """One that the search has proved Pareto-optimal."""


class Costed(Protocol):
    @property
    def earliness(self) -> float: ...
    @property
    def tardiness(self) -> float: ...
    @property
    def moved(self) -> int: ...
    @property
    def waiting(self) -> float: ...


C = TypeVar("C", bound=Costed)


class _Candidate(NamedTuple):
    earliness: float
    tardiness: float
    moved: int
    waiting: float
    """Transfers included, which are the same in every schedule."""
    late_heats: int
    schedule: CastingSchedule


def front(request: CastingRequest, schedules: list[CastingSchedule], proved: bool) -> Front:
    weights, count_moved = request.weights, _moved_counter(request)
    candidates = [_costed(request, each, count_moved) for each in {id(each): each for each in schedules}.values()]
    points = non_dominated(candidates)
    certain = _proved_among(points, candidates) if proved else []
    # Other candidates may lie between the proved points. They are dropped unless one has a better weighted sum.
    proved = bool(certain) and meets(_least_sum(certain, weights), _least_sum(points, weights))
    points = thinned(certain if proved else points, request.options.max_points, weights)
    by_sum = sorted(range(len(points)), key=lambda at: _preference(points[at], weights))
    by_assignment = linear_assignment(len(points), weights)
    default = "linear_assignment" if request.options.method == "branch_and_bound" else "weighted_sum"
    ranked = by_sum if (request.options.ranking or default) == "weighted_sum" else by_assignment
    for at in ranked[1:]:  # The core checks the first, which becomes the job's own.
        if isinstance(schedule := points[at].schedule, FoundSchedule):
            schedule.check_once(request)
    return Front(
        proved=proved,
        chosen=ranked[0],
        warnings=list(_fewer_late_heats(points, ranked[0], weights)),
        points=[
            Point(
                earliness=point.earliness,
                tardiness=point.tardiness,
                objective=weighted_sum(point, weights),
                ranks=Ranks(weighted_sum=by_sum.index(at) + 1, linear_assignment=by_assignment.index(at) + 1),
                schedule=point.schedule,
            )
            for at, point in enumerate(points)
        ],
    )


def ties(kpis: Mapping[str, Any]) -> tuple[float, ...]:
    """Less tardiness, then less waiting. The run counts the operations moved between the two."""
    return _rounded(kpis["tardiness"]), round(kpis["total_wait"], TIME_DECIMALS)


def preference(cost: float, point: Costed) -> tuple[float, float]:
    """For points of one front, which all differ in tardiness. `non_dominated` has settled the later ties."""
    return _rounded(cost), point.tardiness


def _moved_counter(request: CastingRequest) -> Callable[[CastingSchedule], int] | None:
    """Counts the operations that a schedule moves from `start_from`, if there is one."""
    if request.options.start_from is None:
        return None
    start = placements(request.options.start_from.operations)
    return lambda schedule: moved(start, placements(schedule.operations))


def linear_assignment(points: int, weights: CastingWeights) -> list[int]:
    """Section 4.2, for a front sorted by earliness: its points from first rank to last.

    A point at a rank earns the weight of each objective that puts it there. The two objectives order a front in
    opposite ways, so the assignment that earns most is the heavier one's order. Ties go toward less tardiness.
    """
    return sorted(range(points), reverse=weights.tardiness >= weights.earliness)


def weighted_sum(point: Costed, weights: CastingWeights) -> float:
    return weights.earliness * point.earliness + weights.tardiness * point.tardiness


def non_dominated(candidates: Iterable[C]) -> list[C]:
    """Sorted by earliness. Of two with the same costs, the one that moves less stays, or else waits less."""
    kept: list[C] = []
    for each in sorted(candidates, key=lambda each: (each.earliness, each.tardiness)):
        if not kept or exceeds(kept[-1].tardiness, each.tardiness):
            while kept and not exceeds(each.earliness, kept[-1].earliness):
                kept.pop()
            kept.append(each)
        elif same_costs(each, kept[-1]) and _calmer(each, kept[-1]):
            kept[-1] = each
    return kept


def thinned(points: list[C], most: int, weights: CastingWeights) -> list[C]:
    """Keep both ends and the best weighted sum of a sorted front, then whichever is farthest from those kept."""
    if len(points) <= most:
        return points
    width, height = points[-1].earliness - points[0].earliness, points[0].tardiness - points[-1].tardiness
    along = [point.earliness / width - point.tardiness / height for point in points]
    places = range(len(points))
    kept = {0, places[-1], min(places, key=lambda at: _preference(points[at], weights))}
    distance = [min(abs(here - along[at]) for at in kept) for here in along]
    for _ in range(most - len(kept)):
        kept.add(farthest := max(places, key=distance.__getitem__))
        distance = [min(old, abs(here - along[farthest])) for old, here in zip(distance, along, strict=True)]
    return [points[at] for at in sorted(kept)]


def _preference(point: Costed, weights: CastingWeights) -> tuple[float, float]:
    return preference(weighted_sum(point, weights), point)


def _rounded(cost: float) -> float:
    return float(f"{cost:.{COST_DIGITS}g}")


def _calmer(one: Costed, other: Costed) -> bool:
    return one.moved < other.moved if one.moved != other.moved else exceeds(other.waiting, one.waiting)


def _fewer_late_heats(points: list[_Candidate], chosen: int, weights: CastingWeights) -> Iterator[str]:
    """Names the point with the fewest, and of those the cheapest."""
    at = min(range(len(points)), key=lambda at: (points[at].late_heats, weighted_sum(points[at], weights)))
    own, other = points[chosen], points[at]
    if other.late_heats < own.late_heats:
        theirs, ours = (number(round(weighted_sum(each, weights), 2)) for each in (other, own))
        lower = ", or lower weights.earliness" if weights.earliness and other.earliness > own.earliness else ""
        yield (
            f"The plan has {counted(own.late_heats, 'late heat')}, but point {at} of the Pareto set has "
            f"{other.late_heats or 'none'}. With weights.earliness at {number(weights.earliness)}, that point costs "
            f"{theirs} against {ours}. Fetch it with ?point={at}{lower}."
        )


def _least_sum(points: list[_Candidate], weights: CastingWeights) -> float:
    return min(weighted_sum(point, weights) for point in points)


def same_costs(one: Costed, other: Costed) -> bool:
    pairs = (one.earliness, other.earliness), (one.tardiness, other.tardiness)
    return not any(exceeds(max(pair), min(pair)) for pair in pairs)


def _proved_among(points: list[_Candidate], candidates: list[_Candidate]) -> list[_Candidate]:
    """The points that cost what a proved schedule does; none if a proved schedule turned out dominated."""
    proved = non_dominated(each for each in candidates if isinstance(each.schedule, ProvedSchedule))
    found = [point for point in points if any(same_costs(point, each) for each in proved)]
    return found if len(found) >= len(proved) else []


def _costed(
    request: CastingRequest, schedule: CastingSchedule, count_moved: Callable[[CastingSchedule], int] | None
) -> _Candidate:
    casting = request.plant.stages[-1].id
    completion: dict[str, float] = {}
    began: dict[str, float] = {}
    work = 0.0
    for operation in schedule.operations:
        heat, start, end = operation.order, operation.start, operation.end
        work += end - start
        if heat not in began or start < began[heat]:
            began[heat] = start
        if operation.stage == casting:
            completion[heat] = end
    waiting = sum(end - began[heat] for heat, end in completion.items()) - work
    late = sum(completion[heat.id] - heat.due > EPS for heat in request.orders)
    return _Candidate(*costs(request, completion), count_moved(schedule) if count_moved else 0, waiting, late, schedule)
