"""Changeover tables as they are posted: the time that a machine needs between two products."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Annotated, Any

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator
from pydantic_core import SchemaValidator, core_schema

from solvers.core.request.calendars import ShiftPlant
from solvers.core.request.envelope import Machine
from solvers.core.request.fields import DURATION, ID, Duration, Id

_NO_ROW: Mapping[str, float] = {}
_IDS = SchemaValidator(core_schema.list_schema(ID.plain(), fail_fast=True))
_TIMES = SchemaValidator(core_schema.list_schema(DURATION.plain(), fail_fast=True))


def _in_bulk(table: Any, entry_by_entry: ValidatorFunctionWrapHandler) -> Any:
    """Tables can hold millions of entries. One with nothing to convert is copied once its ids and times pass."""
    if type(table) is not dict or any(type(row) is not dict for row in table.values()):
        return entry_by_entry(table)
    try:
        _IDS.validate_python(set(table).union(*table.values()))
        _TIMES.validate_python(list(chain.from_iterable(map(dict.values, table.values()))))
    except ValidationError:
        return entry_by_entry(table)
    return {before: row.copy() for before, row in table.items()}


ChangeoverTable = Annotated[dict[Id, dict[Id, Duration]], WrapValidator(_in_bulk)]
"""A time that was posted as an integer may stay one."""


class ChangeoverMachine(Machine):
    changeovers: ChangeoverTable = Field(default_factory=dict)
    """`{"from product": {"to product": time}}`, looked up before the plant's."""
    initial_product: Id | None = None
    """What the machine is set up for at the start. With none, its first run needs no changeover."""


class ChangeoverPlant(ShiftPlant):
    """A model narrows `machines`."""

    machines: Sequence[ChangeoverMachine]
    changeovers: ChangeoverTable = Field(default_factory=dict)
    """`{"from product": {"to product": time}}`. It may name products that have no order."""
    default_changeover: Duration = 0
    """Between two products that no table pairs."""

    @property
    def tables(self) -> list[ChangeoverTable]:
        """The plant's own, and each machine's."""
        return [self.changeovers, *(machine.changeovers for machine in self.machines)]

    def changeover(self, machine: ChangeoverMachine, before: str | None, after: str) -> float:
        if before is None or before == after:
            return 0.0
        time = machine.changeovers.get(before, _NO_ROW).get(after)
        if time is None:
            time = self.changeovers.get(before, _NO_ROW).get(after, self.default_changeover)
        return float(time)
