"""Give every column of a table its one use."""

from collections.abc import Iterator
from dataclasses import dataclass

from rapidfuzz import fuzz, process

from app.files.importing.columns.headers import KEY_FIELDS, Column
from app.files.importing.columns.names import ROLES, STATED, USUAL, is_guess, is_of_kind, names_of
from app.files.importing.columns.rivals import choose, found_by_cells, is_plausible
from app.files.importing.columns.roles import Role, find_roles, with_companions
from app.files.importing.columns.stated import IGNORE, META, NO_FIELDS, Headers, unknown_use
from app.files.importing.columns.units import split_unit
from app.files.importing.context import Context
from app.files.importing.formats.sheet import Body, Place, Row, column_name, text_of
from app.files.importing.languages import fold
from app.files.importing.schema.known import Known
from app.files.importing.schema.layout import EACH
from app.files.importing.schema.shapes import FREE, Shape
from solvers.core.faults import Path
from solvers.core.wording import listed, shown

_MOST_WARNED_ONE_BY_ONE = 8
_SLIP_LIKENESS = 80
"""In percent: how like a field's name a header must be to count as a slip of the finger."""
_KINDS_IN_WORDS = {"due": "due date", "machines": "machine of their own"}


@dataclass
class Assignment:
    fields: list[Column]
    roles: list[Role]
    extras: list[Column]
    """Those that go into `meta`, which the columns with a role do too."""
    unsure: set[int]

    @property
    def columns(self) -> list[Column]:
        return sorted([*self.fields, *self.extras], key=lambda column: column.number)

    def field(self, *names: str) -> Column | None:
        """The column of the first of these that has one."""
        return next((column for name in names for column in self.fields if column.field == name), None)


def assign_columns(body: Body, headers: Headers, path: Path, context: Context) -> Assignment:
    """`path` is the table's."""
    return _Assigner(body, headers, path, context).assignment()


class _Assigner:
    def __init__(self, body: Body, headers: Headers, path: Path, context: Context) -> None:
        self.body, self.headers, self.path, self.report = body, headers, path, context.report
        self.record, self.known = headers.vocabulary.record, headers.vocabulary.known
        self.stated = headers.statements(body.header)
        context.stated_keys |= {statement.key for statement in self.stated.values()}
        self.unsure: set[int] = set()
        self.passed_over: dict[int, Column] = {}
        """The columns that could give a field, each with the column that does."""

    def assignment(self) -> Assignment:
        for number, (key, use, _, column) in self.stated.items():
            if column is None and use not in NO_FIELDS:
                self.report.fault(self._place(number), self.path, unknown_use(key, use, list(self.record.fields)))
        fields = self._without_alternatives(self._chosen())
        spare = [number for number in self._spare(fields) if number not in self.stated]
        for found in found_by_cells(self.record, fields, spare, self.body, self.known):
            fields = [each for each in fields if each.number != found.number and each.path != found.path] + [found]
        fields.sort(key=lambda column: column.number)
        roles = find_roles(self._spare(fields), self.body, self.stated, of_orders=self.headers.table == "orders")
        fields = with_companions(fields, roles, self.body)
        times = {column.time_at for column in fields}
        companions = times | {column.unit_at for column in fields}
        roles = [role for role in roles if role.name not in ("unit", "time_of_day") or role.number in companions]
        roles = [role for role in roles if role.name in ROLES and role.number not in times]
        roles += [Role("time_of_day", USUAL, "", at, self._title(at)) for at in times if at is not None]
        fields += self._open_as_quantity(fields, roles)
        if not any(map(_counts_pieces, fields)):
            roles = [role for role in roles if role.rank == STATED or not role.name.endswith("_quantity")]
        self._warn_of_fields(fields, roles)
        self._warn_of_rest(fields, roles)
        return Assignment(fields, roles, list(self._extras(fields)), self.unsure)

    def _chosen(self) -> list[Column]:
        """Columns of needs are no rivals, but add up, as `Tool` and `Crew` do."""
        rivals: dict[Path, list[Column]] = {}
        for column in self.headers.columns(self.body.header):
            if is_plausible(column, self.body, self.known):
                rivals.setdefault((*column.path, *[column.number] * column.lists_needs), []).append(column)
        chosen = []
        for claims in rivals.values():
            best, equals = choose(claims, self.body, self.known)
            chosen.append(best)
            self.passed_over |= {other.number: best for other in claims if other.number != best.number}
            self.unsure |= {other.number for other in claims if other.is_numbered and best.rank != STATED}
            for other in equals:
                self.unsure |= {best.number, other.number}
                both = f"this and column {column_name(best.number)} ({shown(best.header)}) both mean {best.field}"
                example = f'{{{shown(best.header)}: "{best.field}", {shown(other.header)}: "meta"}}'
                detail = f"{both}; rename one, or say which with the option columns, as in {example}"
                self.report.fault(self._place(other.number), self.path, detail)
        return chosen

    def _without_alternatives(self, fields: list[Column]) -> list[Column]:
        """A `Duration` or `Rate` in the rows that have a unit time adds nothing, nor a unit size beside a size."""
        for main in [column for column in fields if column.path[0] in ("unit_time", "size")]:
            others = self.record.fields[str(main.path[0])].alternatives
            for other in [column for column in fields if column.path[0] in others and column.rank != STATED]:
                pairs = zip(self.body.cells(main.number), self.body.cells(other.number), strict=True)
                filled = [first is not None for first, second in pairs if second is not None]
                if filled and all(filled):
                    fields.remove(other)
                    self.passed_over[other.number] = main
        return fields

    def _open_as_quantity(self, fields: list[Column], roles: list[Role]) -> list[Column]:
        """Where there is no other quantity."""
        opens = [role for role in roles if role.name == "open_quantity"]
        if len(opens) != 1 or any(column.field == "quantity" for column in fields):
            return []
        names = [None if column.path[0] == "meta" else str(column.path[0]) for column in fields]
        column = self.headers.vocabulary.columns(Row(0, [*names, "quantity"]))[-1]
        if column.number < len(names) or column.field in names:
            return []
        roles.remove(role := opens[0])
        column = column._replace(remark=role.remark, number=role.number, header=role.header)
        units = find_roles(self._spare([*fields, column]), self.body, self.stated, of_orders=False)
        (column,) = with_companions([column], units, self.body)
        roles += [unit for unit in units if unit.number == column.unit_at]
        return [column]

    def _warn_of_fields(self, fields: list[Column], roles: list[Role]) -> None:
        for column in fields:
            if is_guess(column.rank) or column.is_numbered:
                self.unsure.add(column.number)
            if column.rank > USUAL and self.body.rows:
                self.report.warn(self._place(column.number), f"this column is read as {column.field}")
        used = {column.number for column in fields} | {role.number for role in roles}
        for number in sorted(used & self.body.sheet.hidden_columns):
            self.report.warn(self._place(number), "this column is hidden, and is read too")

    def _warn_of_rest(self, fields: list[Column], roles: list[Role]) -> None:
        explained = {role.number for role in roles} | self.stated.keys()
        rest = [number for number in self._spare(fields) if number not in explained]
        one, many = (
            ("goes into meta", "go into meta") if META in self.record.fields else ("is left out", "are left out")
        )
        if self.headers.table == "orders":
            used = {role.number for role in roles if role.name.endswith("_quantity")} | self.stated.keys()
            self._warn_of_losses(fields, [number for number in self._spare(fields) if number not in used])
        for number in (number for number in rest if number in self.passed_over):
            winner = self.passed_over[number]
            self.report.warn(self._place(number), f"this column {one}, as {shown(winner.header)} gives {winner.field}")
        rest = [number for number in rest if number not in self.passed_over]
        if len(rest) > _MOST_WARNED_ONE_BY_ONE:
            titles = listed((shown(self._title(number) or column_name(number)) for number in rest), most=40)
            self.report.warn(self.body.at(self.body.header), f"the columns {titles} are not read as fields, and {many}")
            return
        unused = [name for name in self.record.fields if all(column.path != (name,) for column in fields)]
        for number in rest:
            title = self._title(number)
            near = process.extractOne(title[:100].casefold(), unused, scorer=fuzz.ratio, score_cutoff=_SLIP_LIKENESS)
            hint = f'; did you mean "{near[0]}"?' if near else ""
            reason = "is not read as a field" if title else "has no header"
            self.report.warn(self._place(number), f"this column {reason}, and {one}{hint}")

    def _warn_of_losses(self, fields: list[Column], rest: list[int]) -> None:
        given = {KEY_FIELDS.get(str(column.path[0])) for column in fields}
        for kind in dict.fromkeys(KEY_FIELDS[name] for name in self.record.fields if name in KEY_FIELDS):
            lost = [
                at for at in rest if kind not in given and is_of_kind(self._title(at), kind) and self.body.texts(at)
            ]
            if lost:
                self.unsure.update(lost)
                titles = listed(shown(self._title(number)) for number in lost)
                detail = f"the orders now have no {_KINDS_IN_WORDS.get(kind, kind)}, as no column is known to give it"
                self.report.warn(self.body.sheet.place, f"{detail}; see {titles}, and the option columns")

    def _extras(self, fields: list[Column]) -> Iterator[Column]:
        taken = {column.path for column in fields}
        for number in self._spare(fields) if META in self.record.fields else ():
            if number not in self.stated or self.stated[number].use != IGNORE:
                key = self._title(number) or f"column {column_name(number)}"
                key = f"{key} ({column_name(number)})" if (META, key) in taken else key
                taken.add((META, key))
                yield Column((META, key), FREE, number=number, header=self._title(number))

    def _spare(self, fields: list[Column]) -> list[int]:
        taken = {column.number for column in fields}
        return [number for number in self.body.filled if number not in taken]

    def _title(self, number: int) -> str:
        return text_of(self.body.header.at(number))

    def _place(self, number: int) -> Place:
        return self.body.at(self.body.header, number)


def _counts_pieces(column: Column) -> bool:
    """What was delivered cannot be taken off a `Size`, but off a `Qty` that stands in for one."""
    is_size = fold(split_unit(column.header[:500])[0]) in names_of("size")
    return column.field == "quantity" or (column.field == "size" and not is_size)


def missing_columns(record: Shape, columns: list[Column], known: Known) -> list[Path]:
    """Required fields that neither a column nor a product gives. A required list may come from a sheet of its own."""
    given = {column.path[:depth] for column in columns for depth in (1, 2, 3)}
    names = {path[0] for path in given} | (known.supplied if ("product",) in given else set())
    missing: list[Path] = []
    for name, shape in record.fields.items():
        if (name, EACH) in given:
            missing += [(name, EACH, field) for field, inner in shape.item.fields.items() if inner.required]
        elif shape.required and not shape.is_rows and not record.is_given(name, names):
            missing.append((name,))
    return [path for path in missing if path not in given]


def lacks_column(path: Path, header: Row) -> str:
    headers = listed((shown(text_of(cell)) for cell in header.cells if cell is not None), most=12)
    return f"there is no column for {path[-1]}; the headers are {headers}; the option columns can name one"
