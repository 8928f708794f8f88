"""What the layouts share while one table is read: its decimal mark, its unit and the notes made so far."""

from functools import cached_property

import attrs
import numpy as np

from outlast.analysis.fitting.life_data import ColumnWarning, LifeData
from outlast.core.errors import ParameterError
from outlast.core.wording import hint
from outlast.files.life_tables.covariates import covariates
from outlast.files.life_tables.explanatory import explanatory_columns
from outlast.files.life_tables.histories import first_failures, repair_histories
from outlast.files.life_tables.numbers import decimal_mark, read_numbers
from outlast.files.life_tables.options import Options
from outlast.files.life_tables.overlooked import possible_counts, refuse_unread_tallies, unheaded_numbers
from outlast.files.life_tables.roles import Roles, is_numbering
from outlast.files.life_tables.states import read_mode_states, read_states
from outlast.files.life_tables.table import Column
from outlast.files.life_tables.vocabulary import meaning
from outlast.numerics.arrays import Array, Indices

_NOT_NUMBERS = ("state", "modes", "first_failures", "truncation_side")


@attrs.frozen(eq=False)
class Ends:
    """What a layout makes of a table. An open lower end is −inf.

    A layout that does not keep one observation to a row gives `places`, the row of each, and their counts.
    """

    lower: Array
    upper: Array
    entry: Array | None = None
    count: Array | None = None
    places: Indices | None = None


@attrs.define
class Reading:
    """One table on its way to `LifeData`."""

    roles: Roles
    options: Options
    unit: str | None = None
    notes: list[str] = attrs.Factory(list)

    @cached_property
    def mark(self) -> str:
        """The decimal mark, judged from the columns that the layout has taken, and those of counts and entries."""
        if self.options.decimal:
            return self.options.decimal
        others = [column for role in ("entry", "count") for _, column in self.roles.candidates.get(role, ())]
        taken = [column for role, column in self.roles.taken.items() if role not in _NOT_NUMBERS and "date" not in role]
        found = decimal_mark(taken + others, self.roles.table.separator)
        self.notes += found.notes
        return found.mark

    def times(self, *columns: Column, open_ends: tuple[float | None, ...] = (None,)) -> list[Array]:
        """The times in some columns, which must share a unit. Only a plain sample may be negative unasked."""
        found = []
        for column, open_end in zip(columns, open_ends, strict=True):
            numbers = read_numbers(column, self.mark, open_end=open_end)
            if numbers.unit and self.unit and numbers.unit != self.unit:
                raise column.error(0, f"is in {numbers.unit}, but another column is in {self.unit}. Use one unit.")
            self.unit = self.unit or numbers.unit
            if not self._may_be_negative(column):
                column.refuse(
                    (numbers.values < 0) & np.isfinite(numbers.values),
                    "is negative, which a life cannot be. Mark running units in a column of states. For loads or other "
                    f"values with a sign, pass {hint('signed', True)}.",
                )
            found.append(numbers.values)
        return found

    def _may_be_negative(self, column: Column) -> bool:
        if self.options.signed is not None:
            return self.options.signed
        found = meaning(column.heading)
        return not self.roles.rank("state") and (found is None or found.role == "sample")

    def states(self, *, modes_tell: bool = True) -> Indices | None:
        """Each row's `State`, if a column gives them. That of failure modes does, unless the layout itself tells."""
        named = self.options.failed or self.options.running
        modes = self.roles.taken.get("modes")
        column = self.roles.need("state") if named and modes is None else self.roles.take("state")
        if column is None and modes_tell:
            column = modes
        if column is None:
            return None
        states = (read_mode_states if column is modes else read_states)(column, self.options)
        self.notes += states.notes
        return states.codes

    def counts(self, column: Column, *, blank: float | None = None) -> Array:
        """The numbers of units in a column."""
        counts = read_numbers(column, self.mark, open_end=blank).values
        wrong = (counts < 0) | (counts != np.floor(counts))
        column.refuse(wrong, f"is not a number of units. Correct it, or pass {hint('ignore', column.name)}.")
        return counts

    def life_data(self, ends: Ends) -> LifeData:
        """The result: a layout's ends, with the counts and the entries that any layout may have."""
        table = self.roles.table
        places = np.arange(table.rows.size) if ends.places is None else ends.places
        count = self._count() if ends.count is None else ends.count
        refuse_unread_tallies(self.roles)
        entry, limit = self._truncation(ends, places)
        unheaded = unheaded_numbers(self.roles)
        others, respelt = covariates(self.roles, self.options.decimal)
        signed = (ends.lower[np.isfinite(ends.lower)] < 0).any() or (ends.upper <= 0).any()
        try:
            data = LifeData(
                ends.lower if signed else np.maximum(ends.lower, 0),
                ends.upper,
                count,
                entry,
                unit=self.unit,
                rows=table.rows[places],
                notes=(*table.notes, *self.roles.notes(), *self.notes, *respelt, *possible_counts(self.roles)),
                right_truncation=limit,
                columns={name: values[places] for name, values in others.items()},
            )
        except ParameterError as error:
            raise table.error(str(error)[0].lower() + str(error)[1:]) from None
        return self._with_warnings(data, places, unheaded)

    def _with_warnings(self, data: LifeData, places: Indices, unheaded: list[Column]) -> LifeData:
        spare = self.roles.spare
        unused = {
            name: column for name, column in zip(data.columns, self.roles.covariates, strict=True) if column in spare
        }
        if (units := self.roles.taken.get("first_failures")) is not None:
            data, warnings = first_failures(data, units, places), []
        else:
            warnings = list(repair_histories(data, unused, places))
        if not warnings:
            # Among repair histories, the rows are no independent lives to test.
            warnings = explanatory_columns(data, [name for name, column in unused.items() if not is_numbering(column)])
        warnings += [
            ColumnWarning(
                (name,),
                f"Column {column.position} holds numbers that were not used. If they count the units, pass "
                f"{hint('count', column.position)}. If they do not matter, pass {hint('ignore', column.position)}.",
            )
            for name, column in unused.items()
            if column in unheaded
        ]
        return data.replace(column_warnings=warnings) if warnings else data

    def _truncation(self, ends: Ends, places: Indices) -> tuple[Array | None, Array | None]:
        """Each row's entry, and its age of right truncation."""
        roles, limit = self.roles, None
        if (column := roles.take("right_truncation")) is not None:
            limit = self.times(column, open_ends=(np.inf,))[0][places]
        sides = roles.taken.get("truncation_side")
        if sides is not None and limit is None and not roles.rank("entry"):
            raise roles.table.error(
                f"column {sides.label} tells of truncation, but no column is clearly its age. Name it with "
                f"{hint('entry')} or {hint('right_truncation')}, or pass {hint('ignore', sides.name)}."
            )
        if ends.entry is not None or (column := roles.take("entry")) is None:
            return ends.entry, limit
        if not roles.is_certain("entry") and sides is None:
            raise roles.table.error(
                f"column {column.label} may be each unit's age when observation began. If it is, pass "
                f"{hint('entry', column.name)}. If it is a meter's reading, subtract it from the times. If it does "
                f"not bear on them, pass {hint('ignore', column.name)}."
            )
        ages = self.times(column, open_ends=(0.0,))[0][places]
        if sides is not None and limit is None:
            right, left = (np.strings.startswith(np.strings.lower(sides.cells[places]), side) for side in "rl")
            if (unsaid := (ages != 0) & ~right & ~left).any():
                raise sides.error(int(places[unsaid.argmax()]), "is no side of truncation. Write left or right.")
            return np.where(right, 0, ages), np.where(right, ages, np.inf)
        if ages.any() and (ages >= ends.upper)[ages != 0].all() and not roles.is_named("entry"):
            raise roles.table.error(
                f"column {column.label} is never below the time of failure, so it is no age of entry. If a unit was "
                f"recorded only because it failed by then, pass {hint('right_truncation', column.name)}. If not, pass "
                f"{hint('ignore', column.name)}."
            )
        return ages, limit

    def _count(self) -> Array | None:
        roles = self.roles
        if not roles.rank("count"):
            for _, column in roles.candidates.get("number", ()):
                if column in roles.spare and np.strings.isdecimal(column.cells).all():
                    roles.offer("count", column)
        if (counted := roles.take("count")) is None:
            return None
        # Counts of units repeat, and mostly include a 1 but no 0. Serial numbers, masses and counts of starts do not.
        distinct = set() if roles.is_certain("count") else counted.distinct()
        like_counts = distinct & {"0", "1"} == {"1"} and len(distinct) < counted.cells.size
        # Beside a stress, N is the number of cycles.
        is_usual = counted.heading.casefold() == "n" and "sample" not in roles.taken
        if not (roles.is_certain("count") or like_counts or is_usual):
            raise roles.table.error(
                f"column {counted.label} may count the units in each row. If it does, pass "
                f"{hint('count', counted.name)}. If not, pass {hint('ignore', counted.name)}."
            )
        return self.counts(counted)
