"""Deciding what each column is, from the options, its heading and what it holds."""

from collections.abc import Callable

import attrs
import numpy as np

from outlast.core.errors import listed, suggest
from outlast.core.wording import hint, option_name
from outlast.files.life_tables.cells import looks_like_a_value, quoted, tidy, words
from outlast.files.life_tables.dates import is_date
from outlast.files.life_tables.numbers import OPEN_ENDS, is_numeric
from outlast.files.life_tables.options import COLUMN_OPTIONS, ColumnName, Options
from outlast.files.life_tables.states import KNOWN_STATES, state_key
from outlast.files.life_tables.table import Column, Table
from outlast.files.life_tables.vocabulary import FLAGS, meaning, unit_of

_DATED = ("installation_date", "failure_date", "removal_date", "end_date", "as_of")
# The role of a column of dates, by the role that its heading suggests.
_WHEN_DATED = {"failed": "failure_date", "survived": "removal_date", "lower": "installation_date", "upper": "end_date"}
_WHEN_DATED |= {"time": "end_date", "entry": "entry_date", "right_truncation": "right_truncation"}
_WHEN_DATED |= {role: role for role in _DATED}
# Fewer rows than this may count 1, 2, 3 by chance.
_SHORTEST_NUMBERING = 5
_NAMED, _CERTAIN, _LIKELY = 3, 2, 1
_IDENTIFIERS = frozenset(
    {"id", "no", "nr", "serial", "sn", "unit", "specimen", "sample", "index", "item", "tag", "row"}
)


@attrs.define
class Roles:
    """The columns that could play each role. Ambiguity is an error only in a role that the layout takes."""

    table: Table
    candidates: dict[str, list[tuple[int, Column]]]
    ignored: list[Column]
    taken: dict[str, Column] = attrs.Factory(dict)

    def rank(self, role: str) -> int:
        """How sure the best candidate is: 0 if there is none, and highest if an option names it."""
        return max((rank for rank, _ in self.candidates.get(role, ())), default=0)

    def is_named(self, *roles: str) -> bool:
        """Whether an option names a column for any of these roles."""
        return any(self.rank(role) == _NAMED for role in roles)

    def is_certain(self, role: str) -> bool:
        """Whether a column is named for a role, or has one of its usual headings."""
        return self.rank(role) >= _CERTAIN

    def take(self, role: str) -> Column | None:
        """The column that plays a role, if any does."""
        best = [column for rank, column in self.candidates.get(role, ()) if rank == self.rank(role)]
        if role not in self.taken and not self.is_named(role):
            best = [column for column in best if column not in self.taken.values()]
        if len(best) > 1:
            names, option = " or ".join(column.label for column in best), "time" if role == "sample" else role
            remedy = hint(option, best[0].name) if option in COLUMN_OPTIONS else hint("ignore", best[-1].name)
            remedy = hint("time") if option == "time" else remedy
            raise self.table.error(f"the {role.replace('_', ' ')} could be in column {names}. Choose with {remedy}.")
        if best:
            self.taken[role] = best[0]
        return self.taken.get(role)

    def need(self, role: str) -> Column:
        """The column that plays a role which the layout cannot do without."""
        if (column := self.take(role)) is None:
            headings = [column.label for column in self.table.columns if column.heading]
            seen = f"The headings are {listed(headings)}." if headings else "There is no header, so give its position."
            seen += (
                f" If they look garbled, pass {hint('encoding', 'NAME')}." if not "".join(headings).isascii() else ""
            )
            raise self.table.error(
                f"no column is clearly the {role.replace('_', ' ')}. Name it with {hint(role)}. {seen}"
            )
        return column

    def offer(self, role: str, column: Column) -> None:
        """Make a column a candidate for a role on the evidence of its cells."""
        self.candidates.setdefault(role, []).append((_LIKELY, column))

    @property
    def spare(self) -> list[Column]:
        """The filled columns that are neither taken nor ignored by request."""
        used = [*self.taken.values(), *self.ignored]
        return [column for column in self.table.columns if column not in used and column.filled.any()]

    @property
    def covariates(self) -> list[Column]:
        """The filled columns that give no time, state or count, and that of failure modes."""
        modes, used = self.taken.get("modes"), self.taken.values()
        return [each for each in self.table.columns if each is modes or (each not in used and each.filled.any())]

    def notes(self) -> tuple[str, ...]:
        """Which columns were read, and which were not."""
        used = ", ".join(f"{role.replace('_', ' ')} from {column.label}" for role, column in self.taken.items())
        unused = [column.label for column in sorted(self.spare + self.ignored, key=lambda column: column.position)]
        return (f"Columns: {used}." + (f" Not used: {listed(unused)}." if unused else ""),)


def find_roles(table: Table, options: Options) -> Roles:
    """The candidates for each role."""
    named = {role: _find(table, name, role) for role, name in options.columns.items()}
    roles = Roles(table, {}, [_find(table, name, "ignore") for name in options.ignore])
    for role, column in named.items():
        shared = {other for other in named if named[other] is column}
        if len(shared) > 1 and shared != {"state", "modes"}:
            raise table.error(f"the options name column {column.label} twice. Give each column one role.")
        roles.candidates["entry_date" if role == "entry" and holds(column, is_date) else role] = [(_NAMED, column)]
    for column in table.columns:
        found = None if column in [*named.values(), *roles.ignored] else meaning(column.heading)
        if found and (settled := _settle(found.role, found.certain, column)):
            roles.candidates.setdefault(settled, []).append((_CERTAIN if found.certain else _LIKELY, column))
    for role in ("modes", "first_failures", "truncation_side"):
        roles.take(role)
    return roles


def _find(table: Table, name: ColumnName, option: str) -> Column:
    for form in (tidy, words):
        matches = [column for column in table.columns if column.heading and form(column.heading) == form(str(name))]
        if len(matches) > 1 and isinstance(name, str):
            raise table.error(
                f"several columns are headed {quoted(name)}. Give {option_name(option)} as a position, from 1."
            )
        if matches and isinstance(name, str):
            return matches[0]
    if str(name).isdecimal() and 1 <= int(name) <= len(table.columns):
        return table.columns[int(name) - 1]
    headings = [column.heading for column in table.columns if column.heading]
    choices = suggest(str(name), headings) if headings else f"Give a position from 1 to {len(table.columns)}."
    raise table.error(f"the option {option_name(option)} names {name!r}, but there is no such column. {choices}")


def holds(column: Column, test: Callable[[str], object]) -> bool:
    """Whether most of a column's filled cells pass a test. The others are reported when the column is read."""
    cells = [cell for cell in column.sample() if cell.casefold() not in OPEN_ENDS]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _settle(role: str, certain: bool, column: Column) -> str | None:
    """The role of a column, now that its cells are seen as well as its heading."""
    if role in ("truncation", "right_truncation"):
        if holds(column, lambda cell: words(cell) in ("left", "right", "l", "r")):
            return "truncation_side"
        role = "entry" if role == "truncation" else role
    if holds(column, is_date) and (role in _DATED or not holds(column, is_numeric)):
        # The date of an inspection is neither that of installation nor that of failure.
        inspected = role in ("lower", "upper") and words(column.heading).startswith(("last", "found"))
        return _WHEN_DATED.get(role) if (certain or role != "time") and not inspected else None
    empty = all(cell.casefold() in OPEN_ENDS for cell in column.sample())
    numeric = holds(column, looks_like_a_value) and not holds(column, lambda cell: ":" in cell)
    if role in ("failed", "survived"):
        if empty:
            return _WHEN_DATED[role] if certain else None
        if _are_states(column):
            return "state"
        return None if not certain else role if numeric else "state"
    if role == "state":
        return role if certain or _are_states(column) else None
    if (role == "entry" and is_numbering(column)) or (role == "removal_date" and not certain):
        return None
    if role == "inspected" and unit_of(column.heading):
        return None
    if role in ("number", "at_risk", "inspected"):
        return role if numeric and not is_numbering(column) else None
    # A count or an end that cannot be read must be reported. To pass it over would change the data.
    return role if numeric or (certain and role not in ("time", "sample") and (role != "count" or not empty)) else None


def _are_states(column: Column) -> bool:
    return holds(column, lambda cell: state_key(cell) in KNOWN_STATES.keys() | FLAGS.keys()) and not any(
        is_numeric(cell) and state_key(cell) not in FLAGS for cell in column.sample()
    )


def is_identifier(column: Column) -> bool:
    """Whether a column only numbers or names the rows."""
    return bool(_IDENTIFIERS & set(words(column.heading).split())) or is_numbering(column)


def is_numbering(column: Column) -> bool:
    """Whether a column counts up in ones, as row and specimen numbers do."""
    if (
        column.cells.size < _SHORTEST_NUMBERING
        or not column.cells[0].isdecimal()
        or not np.strings.isdecimal(column.cells).all()
    ):
        return False
    return bool((np.diff(column.cells.astype(float)) == 1).all())
