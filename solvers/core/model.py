"""What a plant model tells the rest of the product about itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from solvers.core.check.gantt import ResourceLoad, Span
from solvers.core.check.lateness import Trace
from solvers.core.check.verdict import Kpis, Verdict
from solvers.core.faults import Fault
from solvers.core.front import Front
from solvers.core.request.envelope import Request
from solvers.core.request.fields import Strict
from solvers.core.request.free_part import FreePart
from solvers.core.request.schedules import Schedule
from solvers.core.search.score import ties_of

R = TypeVar("R", bound=Request)
S = TypeVar("S", bound=Schedule)


class NoParameters(Strict):
    """For a method with no settings of its own."""


class Kpi(NamedTuple):
    label: str
    unit: Literal["time", "count", "ratio", "cost", "cost per time", "weighted time", "weighted count"]


@dataclass(frozen=True)
class Method:
    """A way to solve. Its code is in `auto/` or `papers/`, which only a solve imports."""

    summary: str
    parameters: type[Strict] = NoParameters
    max_orders: int | None = None
    refuses: Callable[[Any], Iterable[Fault]] = lambda request: ()
    """Names each field of a request that the method cannot honour."""
    takes_fixed: bool = False
    """Whether it honours `fixed` and `time.now`, as `auto` does in every model that replans."""


@dataclass(frozen=True)
class Replanning(Generic[R, S]):
    """How a model treats `fixed` and `time.now`. The replan route also imports its `carry_over`, by name."""

    fill_in: Callable[[R], None]
    """Gives the fixed entries what they may leave out, such as `end`. Their orders and machines exist."""
    free_part: Callable[[R], FreePart[R, S]]
    """Called only with fixed work, or a `now` above 0."""


@dataclass(frozen=True)
class Model(Generic[R, S]):
    """A catalogue entry. Nothing that it refers to may import numba or PuLP.

    The package `solvers.<name>` also holds these functions, which a solve imports by name:

    - `bounds.lower_bound(request, budget) -> float`, which may raise `Infeasible`;
    - `retime.retime(request, schedule, budget) -> S | None`, which makes a valid schedule out of one that no
      longer fits the request;
    - `auto.solve(request, run, settings)`, and `papers.<method>.solve(request, run)` for each other method.

    Where such a module is a folder, the function is in the file of its own name, as in `auto/solve.py`.
    Each file may have `warm_up(request)`, which compiles the kernels that the request will need, or all of
    them when it is given None.
    """

    name: str
    title: str
    summary: str
    request: type[R]
    schedule: type[S]
    methods: Mapping[str, Method]
    max_orders: int
    kpis: Mapping[str, Kpi]
    check: Callable[[R, S], Verdict]
    """Judges anyone's schedule, however wrong, without raising."""
    spans: Callable[[R, S], Iterable[Span]]
    """The Gantt bars of a valid schedule, downtime aside."""
    example: Callable[[], dict[str, Any]]
    loads: Callable[[R, S], Iterable[ResourceLoad]] | None = None
    """With tools and crews: what a valid schedule holds of each."""
    traces: Callable[[R, S, list[int]], Iterable[Trace]] | None = None
    """With due dates: how each of these late orders, given by index, went through a valid schedule."""
    front: Callable[[R, list[S], bool], Front] | None = None
    """With two objectives: ranks candidate schedules, and is told whether the search proved its own."""
    replanning: Replanning[R, S] | None = None
    unsolvable: Callable[[R], Iterable[Fault]] = lambda request: ()
    """Why a valid request is refused all the same when it is to be solved. A schedule for it can still be checked."""
    finishing_seconds: Callable[[R], float] = lambda request: 0.0
    """What building and checking a schedule takes beyond the core's allowance by order. The search ends so early."""
    ties: Callable[[Kpis], tuple[float, ...]] = ties_of
    """A schedule's `Score.ties`, from its KPIs."""
    rough_end: Callable[[R], float] = lambda request: 0.0
    """About when a plan would end if no machine closed. It sets the first horizon, which spares a second start."""

    def free_part(self, request: R) -> FreePart[R, S]:
        """What a solve plans. Its `start_from` lacks the work that was taken out."""
        if not (self.replanning and (request.fixed_entries or request.time.now)):
            return FreePart(request)
        free = self.replanning.free_part(request)
        if (start := request.options.start_from) is not None and free.taken_out:
            free.request.options = request.options.model_copy(update={"start_from": free.take_out(start)})
        return free


AnyModel = Model[Any, Any]
