"""What can be wrong with a request, or go wrong in solving it."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from solvers.core.wording import printable

MAX_FAULTS = 200

Path = tuple[str | int, ...]


class Fault(NamedTuple):
    """One thing to mend, and where in the request it is."""

    path: Path
    detail: str

    @property
    def pointer(self) -> str:
        """The place as an RFC 6901 JSON pointer."""
        steps = (str(step).replace("~", "~0").replace("/", "~1") for step in self.path)
        return printable("".join(f"/{step}" for step in steps))

    def under(self, *parents: str | int) -> "Fault":
        return Fault((*parents, *self.path), self.detail)

    def __str__(self) -> str:
        return f"{self.pointer}: {printable(self.detail)}" if self.path else printable(self.detail)


class InvalidRequest(ValueError):
    """The request cannot be run. `faults` says why, and `truncated` whether there are yet more."""

    def __init__(self, faults: Iterable[Fault], *, truncated: bool = False) -> None:
        found = list(islice(faults, MAX_FAULTS + 1))
        self.faults = found[:MAX_FAULTS]
        self.truncated = truncated or len(found) > MAX_FAULTS
        lines = [str(fault) for fault in self.faults]
        if self.truncated:
            lines.append(f"Only the first {MAX_FAULTS} faults are listed.")
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(InvalidRequest, truncated=self.truncated), (self.faults,)

    def under(self, *parents: str | int) -> "InvalidRequest":
        """The same faults, in a document that holds the request at this place."""
        return InvalidRequest((fault.under(*parents) for fault in self.faults), truncated=self.truncated)


class Infeasible(Exception):
    """No schedule exists. The message names the orders and the rule in conflict."""


class Unsolved(Exception):
    """The budget ended with neither a schedule nor a proof that there is none."""


class SolverError(RuntimeError):
    """A method broke its word: it offered an invalid schedule, or a bound above a valid one."""


def repeated(what: str, ids: Iterable[tuple[Path, str]]) -> Iterator[Fault]:
    """A fault for each id that was met before."""
    first: dict[str, Path] = {}
    for path, name in ids:
        if first.setdefault(name, path) != path:
            yield Fault(path, f"{what} {name} is listed twice, here and at {Fault(first[name], '').pointer}")
