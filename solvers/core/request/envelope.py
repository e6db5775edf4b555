"""The envelope that every model's request extends."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timezone
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple, Self, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    ModelWrapValidatorHandler,
    PlainSerializer,
    PrivateAttr,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from solvers.core.faults import Fault, Path
from solvers.core.request.fields import MAP, ONE, Amount, Choice, Id, Instant, Meta, Numeric, Strict, Text
from solvers.core.request.limits import Limits
from solvers.core.time.clock import Clock, Unit, is_date, read_date_time, read_zone
from solvers.core.wording import number, shown

R = TypeVar("R", bound="Request")
T = TypeVar("T")

WhenClosed = Literal["fit", "pause", "run_on"]


class Time(Strict):
    """What the request's numbers count, and from when."""

    unit: Choice[Unit] = "minute"
    zone: Text | None = None
    """An IANA time zone, for date-times that have no offset."""
    start: Text | None = None
    """The ISO 8601 date-time of instant 0."""
    now: Annotated[float, Numeric(least=0, text="instant")] = 0
    """No free work starts before it, nor its changeover. Fixed work that does is a fact."""

    @field_validator("zone")
    @classmethod
    def _known_zone(cls, zone: str | None) -> str | None:
        if zone is not None:
            read_zone(zone)
        return zone

    @field_validator("start")
    @classmethod
    def _real_start(cls, start: str | None, info: ValidationInfo) -> str | None:
        if start is not None:
            _read_start(start, info.data.get("zone"))
        return start

    @field_validator("now", mode="before")
    @classmethod
    def _by_own_clock(cls, now: Any, info: ValidationInfo) -> Any:
        """A `Time` is read before the request's clock is known. With a faulty one, `now` is not to blame."""
        if not isinstance(now, str):
            return now
        if len(info.data) < 3:
            return 0
        if (instant := _clock(**info.data).instant(now)) < 0:
            raise ValueError(f"is {shown(now)}, which is before time.start")
        return instant

    @cached_property
    def clock(self) -> Clock:
        return _clock(self.unit, self.zone, self.start)


def _clock(unit: Unit, zone: str | None, start: str | None) -> Clock:
    if start is None:
        return Clock(unit)
    origin = _read_start(start, zone)
    return Clock(
        unit, origin.astimezone(UTC), read_zone(zone) if zone else timezone(origin.replace(tzinfo=UTC) - origin)
    )


def _read_start(start: str, zone: str | None) -> datetime:
    return read_date_time(start, read_zone(zone) if zone else UTC)


class Window(Strict):
    """A stretch of time. One date as both `start` and `end` is that whole day."""

    start: Instant
    end: Instant

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"ends at {number(self.end)}, before its start at {number(self.start)}")
        return self


def _is_one_day(window: Any) -> bool:
    """The last date of all has no end, and stands for none."""
    day = window.get("end") if isinstance(window, dict) else None
    return is_date(day) and window.get("start") == day != date.max.isoformat()


def whole_days(windows: Any) -> Any:
    if not isinstance(windows, list):
        return windows
    return [each | {"end": f"{each['end']}T24:00"} if _is_one_day(each) else each for each in windows]


class KeptWindow(NamedTuple):
    """Stands in for a `Window` once that is validated, in a fifth of its memory. A plant may have millions."""

    start: float
    end: float


if TYPE_CHECKING:  # what the code gets, where Pydantic must know what is posted
    Windows = list[KeptWindow]
else:
    Windows = Annotated[
        list[Window],
        BeforeValidator(whole_days),
        AfterValidator(lambda windows: [KeptWindow(each.start, each.end) for each in windows]),
        PlainSerializer(lambda windows: [each._asdict() for each in windows]),
    ]


class WindowHolder(Strict):
    """Notes the windows that end with a later date, which their author may have meant to include."""

    _days_left_out: list[str] = PrivateAttr(default_factory=list)

    @property
    def days_left_out(self) -> list[str]:
        return self._days_left_out

    @model_validator(mode="wrap")
    @classmethod
    def _note_days_left_out(cls, data: Any, read: ModelWrapValidatorHandler[Self]) -> Self:
        holder = read(data)
        if isinstance(data, dict):
            posted = data.get("downtime") or data.get("overtime") or data.get("absences") or ()
            windows = (each for each in posted if isinstance(each, dict))
            holder._days_left_out = [each["end"] for each in windows if is_date(each["end"]) and not _is_one_day(each)]
        return holder


class Resource(Strict):
    """A machine with no calendar."""

    id: Id
    meta: Meta | None = None
    """Anything of yours. It comes back untouched."""


class Machine(Resource, WindowHolder):
    """A machine with a calendar."""

    keeps_null = ("calendar",)

    available_from: Instant = 0
    downtime: Windows = Field(default_factory=list)
    """In any order; windows may overlap."""
    calendar: Id | None = None
    """One of the plant's `calendars`. Left out, it is the plant's `calendar`; null, the machine never closes."""
    when_closed: Choice[WhenClosed] | None = None
    """What work does at closing time: it must `fit` before, or may `pause` or `run_on`. By default the plant's."""

    _taken: Sequence[KeptWindow] = PrivateAttr(default=())

    @property
    def taken(self) -> Sequence[KeptWindow]:
        """In the free part of a request: when pins hold the machine. No work meets or pauses for such a window."""
        return self._taken

    @taken.setter
    def taken(self, windows: Sequence[KeptWindow]) -> None:
        self._taken = windows


class Product(Strict):
    """The fields that an order may take from `plant.products`. A model's order class extends its product class."""

    noun: ClassVar[str] = "product"
    needs: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """An order must have, or take from its product, one field of each group. A group counts as one field."""

    id: Id
    meta: Meta | None = None
    """Anything of yours. It comes back untouched."""

    @property
    def who(self) -> str:
        """`order A`, for a message."""
        return f"{self.noun} {self.id}"

    def gives(self, name: str) -> bool:
        """Whether the field was posted here, and is neither a default nor taken from a product."""
        return name in self.model_fields_set


class Order(Product):
    """The two methods are a model's own rules for the pass in `products.py`. Each returns the fields to change."""

    noun = "order"

    def as_lot(self, share: float) -> dict[str, Any]:
        """For a lot with this share of the quantity. The pass sees to `id`, `quantity` and `weight`."""
        return {}

    def derived(self) -> dict[str, Any] | None:
        """What the methods read, where it was posted in another form."""
        return None


@dataclass
class Expansion:
    """How a request's orders differ from those posted."""

    posted_index: list[int] = field(default_factory=list)
    """For each order; empty if none was cut."""
    lot_of: dict[str, str] = field(default_factory=dict)
    quantities: dict[str, float] = field(default_factory=dict)
    """By id, those that `Order.derived` has changed."""


MoveCost = Annotated[
    Annotated[Amount, Tag(ONE)] | Annotated[Choice[Literal["auto"]], Tag(MAP)],
    Discriminator(lambda cost: MAP if isinstance(cost, str) and cost.lower() == "auto" else ONE),
]


class Options(Strict):
    """How to solve. Each model narrows `start_from` to its own schedule."""

    method: Text = "auto"
    time_limit: Annotated[float, Numeric(above=0)] = 10
    """Seconds of solving, one-off compilation aside."""
    seed: Annotated[int, Numeric(least=0, whole=True)] = 0
    iterations: Annotated[int, Numeric(least=1, whole=True)] | None = None
    """A work budget. With it, the same request and seed give the same schedule."""
    threads: Annotated[int, Numeric(least=1, most=256, whole=True)] | None = None
    """The most threads that the solve may use; by default the worker's setting."""
    start_from: Any = None
    """A schedule to improve on."""
    move_cost: MoveCost = 0
    """What it costs to move one order from `start_from`, in the objective's units. `"auto"` is the objective of
    `start_from`, once mended, over the number of orders."""
    parameters: dict[str, Any] = Field(default_factory=dict)
    """The chosen method's own settings."""

    @field_validator("method")
    @classmethod
    def _in_any_case(cls, method: str) -> str:
        return method.lower()


class Request(Strict):
    """A model narrows `model`, `plant`, `orders` and `options`, and fills in the methods that are not implemented."""

    model: str
    name: Text | None = None
    priority: Annotated[int, Numeric(least=-1000, most=1000, whole=True)] = 0
    """Of your own waiting jobs, the one with the highest priority starts first."""
    time: Time = Field(default_factory=Time)
    plant: Any
    orders: Sequence[Order]
    options: Options = Field(default_factory=Options)
    meta: Meta | None = None
    """Anything of yours. It comes back untouched."""

    _parameters: Any = PrivateAttr(default=None)
    _derived: dict[Any, Any] = PrivateAttr(default_factory=dict)
    _expansion: Expansion = PrivateAttr(default_factory=Expansion)

    @property
    def parameters(self) -> Any:
        """`options.parameters`, as an instance of the method's own class."""
        return self._parameters

    @property
    def fixed_entries(self) -> Sequence[Any]:
        """Those of `fixed`, which a model that replans declares in the shape of its schedule."""
        fixed = vars(self).get("fixed")
        return fixed.entries if fixed else ()

    def changed(self, **fields: Any) -> Self:
        """A copy with these fields, which are not validated, and with nothing derived yet."""
        copy = self.model_copy(update=fields)
        copy._derived = {}
        return copy

    def lot_of(self, order_id: str) -> str | None:
        """The id of the posted order that this one was cut from, if it is a lot."""
        return self._expansion.lot_of.get(order_id)

    def quantity_of(self, order: Order) -> float | None:
        """What the order or lot makes. Its own `quantity` may have been rounded up for the methods."""
        return self._expansion.quantities.get(order.id, vars(order).get("quantity"))

    def minimised(self) -> Mapping[str, float]:
        """The objective, as the weight of each KPI in it."""
        raise NotImplementedError

    def placed_machines(self) -> Iterator["PlacedMachine"]:
        """Every machine of the plant, in the order of the Gantt chart's rows."""
        raise NotImplementedError

    def machines(self) -> Iterator[tuple[Path, Machine]]:
        """Those that can have a calendar, each with its place."""
        return ((path, machine) for path, _, machine in self.placed_machines() if isinstance(machine, Machine))

    def other_calendar_keepers(self) -> Iterator[tuple[Path, str, str]]:
        """What keeps a calendar besides machines: its place, itself in words, and the calendar's id."""
        return iter(())

    def faults(self, limits: Limits) -> Iterator[Fault]:
        """What is wrong between fields. The core has seen to repeated order, product and machine ids.

        By now each order has its product's fields, but none is cut into lots and nothing is `derived`. Check the
        products too, and of an order only what it `gives` or what depends on that.
        """
        raise NotImplementedError


PlacedMachine = tuple[Path, str, Resource]
"""Where a machine stands in the request, its Gantt group, and the machine."""


def once_per_request(derive: Callable[[R], T]) -> Callable[[R], T]:
    """Keep a costly table with its request, as the bound, the method and the explanations all ask for it."""

    @wraps(derive)
    def remembered(request: R) -> T:
        derived = request._derived
        if remembered not in derived:
            derived[remembered] = derive(request)
        return derived[remembered]

    return remembered


def forget_derived(request: Request, but: Callable[[Any], Any]) -> None:
    request._derived = {but: but(request)}
