"""What was seen of a set of units: failures, running times and inspection findings."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from outlast.core.distributions.domain import as_numbers
from outlast.core.errors import ParameterError, listed, suggest
from outlast.core.misspellings import squeezed
from outlast.core.result import Result
from outlast.numerics.arrays import Array, Indices, Mask

# Beyond this, floats no longer count one by one.
_LARGEST_COUNT = 2.0**53
_TRAILING_UNIT = re.compile(r"\s*([(\[].*[)\]]|[,/].*|°.*|[ _](deg(rees?)?[ _]?)?[^\W_]+)$")


@attrs.frozen
class ColumnWarning:
    """A warning that holds unless the model takes account of one of these columns."""

    headings: tuple[str, ...]
    text: str


@attrs.frozen(init=False, eq=False, repr=False)
class LifeData(Result):
    """Rows that each say: `count` units failed after `lower` and no later than `upper`.

    | a unit that | `lower` | `upper` |
    | --- | --- | --- |
    | failed at t | t | t |
    | was still running at t | t | `inf` |
    | was found failed at t | 0 or `-inf` | t |
    | failed between two inspections | the first | the second |

    Without `upper`, every row is a failure at `lower`. `entry` is the age at which a unit came under observation, if
    it would never have been recorded had it failed sooner; 0 means that it was watched from new. Where some values
    are negative, as loads may be, a `lower` of 0 is a number like any other. `right_truncation` is the age by which a
    unit had to fail to be recorded at all, and `inf` if it would have been recorded anyway.

    `columns` holds whatever else is known of each row, such as a stress or a failure mode, by its heading: floats with
    NaN for a missing one, or else strings with "".

    A reader also fills in `unit`, the unit of time if the file states it, `rows`, each row's number in the file, and
    `notes`, which say how it understood the file.

    >>> LifeData(lower=[120, 300, 0], upper=[120, np.inf, 250], count=[1, 4, 2])
    <LifeData: 3 failures (1 at a known time, 2 found failed) and 4 running units>
    """

    lower: Array
    upper: Array
    count: Array
    entry: Array
    unit: str | None
    rows: Indices
    notes: tuple[str, ...]
    right_truncation: Array
    columns: Mapping[str, NDArray[Any]]
    column_warnings: tuple[ColumnWarning, ...]

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        *,
        unit: str | None = None,
        rows: Indices | None = None,
        notes: Sequence[str] = (),
        right_truncation: ArrayLike | None = None,
        columns: Mapping[str, ArrayLike] | None = None,
        column_warnings: Sequence[ColumnWarning] = (),
    ) -> None:
        lower = np.array(_column(lower, "lower"), ndmin=1)
        if not lower.size:
            raise ParameterError("LifeData has no rows. Give at least one time.")
        upper = _column(lower if upper is None else upper, "upper", lower.size)
        count = _column(1 if count is None else count, "count", lower.size)
        entry = _column(0 if entry is None else entry, "entry", lower.size)
        entry[entry == -np.inf] = 0
        rows = np.arange(1, lower.size + 1) if rows is None else rows
        limit = _column(np.inf if right_truncation is None else right_truncation, "right_truncation", lower.size)
        others = {name: _covariate(values, name, lower.size) for name, values in (columns or {}).items()}
        self.__attrs_init__(lower, upper, count, entry, unit, rows, tuple(notes), limit, others, tuple(column_warnings))
        self._check()
        for column in (lower, upper, count, entry, limit, *others.values()):
            column.flags.writeable = False

    def _check(self) -> None:
        lower, upper, count, entry = self.lower, self.upper, self.count, self.entry
        late = entry != 0
        faults = {
            "an end is not a number. A running unit's upper is inf, and lower is 0 for a unit found failed": (
                np.isnan(lower) | np.isnan(upper)
            ),
            "it has no finite time. Give the time at which the unit failed, or was last seen": (
                np.isinf(lower) & np.isinf(upper)
            ),
            "lower is above upper. Swap them or, if the unit is still running, leave upper open": lower > upper,
            "the count must be a whole number of units, 0 or more": (
                ~((count >= 0) & (count <= _LARGEST_COUNT) & (count == np.floor(count)))
            ),
            "the entry must be a finite age, or 0 for a unit watched from new": ~np.isfinite(entry),
            "the unit had failed, or was last seen, by the time of its entry. Give every time as an age from new": (
                late & ((upper <= entry) | (self.running & (lower < entry)))
            ),
            "the unit had not failed by its age of right truncation, so it could not have been recorded. Correct it": (
                ~(upper <= self.right_truncation)
            ),
        }
        for reason, wrong in faults.items():
            if wrong.any():
                raise ParameterError(f"{self.describe_row(wrong)}: {reason}.")
        if not count.any():
            raise ParameterError("Every count is 0, so there are no units. Check the counts.")

    def describe_row(self, marked: Mask) -> str:
        """The number and the content of the first marked row, to begin a message with."""
        at = int(marked.argmax())
        parts = [f"lower {self.lower[at]:g}", f"upper {self.upper[at]:g}"]
        parts += [f"count {self.count[at]:g}"] if self.count[at] != 1 else []
        parts += [f"entry {self.entry[at]:g}"] if self.entry[at] != 0 else []
        parts += [f"right truncation {self.right_truncation[at]:g}"] if self.right_truncation[at] != np.inf else []
        return f"Row {self.rows[at]} ({', '.join(parts)})"

    def heading(self, name: str) -> str:
        """The key in `columns` that a name means, whatever its case and spacing, and with or without the unit.

        >>> LifeData([120, 300], columns={"Temperature (°C)": [80, 60]}).heading("temperature")
        'Temperature (°C)'
        """
        if name in self.columns:
            return name
        for shorten in (str, lambda heading: _TRAILING_UNIT.sub("", heading)):
            matches = [heading for heading in self.columns if squeezed(shorten(heading)) == squeezed(str(name))]
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise ParameterError(f"The column {name!r} could be {listed(matches)}. Give its heading in full.")
        choices = suggest(str(name), self.columns) if self.columns else "The data have none. Add it to the table."
        raise ParameterError(f"There is no column {name!r} beside those of times, states and counts. {choices}")

    def column(self, name: str) -> NDArray[Any]:
        """The values in one of `columns`, which is found as by `heading`."""
        return self.columns[self.heading(name)]

    def replace(self, **changes: Any) -> Self:
        """A copy with other values for some of the constructor's arguments."""
        return type(self)(**attrs.asdict(self, recurse=False) | changes)

    def subset(self, marked: Mask) -> Self:
        """The marked rows, with all that is known of them. A column that no longer varies loses its warning."""
        arrays = ("lower", "upper", "count", "entry", "rows", "right_truncation")
        columns = {name: values[marked] for name, values in self.columns.items()}
        part = self.replace(columns=columns, **{name: getattr(self, name)[marked] for name in arrays})
        return part.using(*(name for name, values in columns.items() if (values == values[0]).all()))

    def using(self, *names: str) -> Self:
        """The data without the warnings about these columns, for a model that takes account of them."""
        used = set(map(self.heading, names))
        kept = [warning for warning in self.column_warnings if used.isdisjoint(warning.headings)]
        notes = tuple(note.replace(" Not used: ", " Others: ") if used else note for note in self.notes)
        unchanged = len(kept) == len(self.column_warnings) and notes == self.notes
        return self if unchanged else self.replace(column_warnings=kept, notes=notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Why one law for all the rows may mislead, as far as the reader could tell from the other columns."""
        return tuple(warning.text for warning in self.column_warnings)

    @property
    def exact(self) -> Mask:
        """The rows whose time of failure is known."""
        return np.equal(self.lower, self.upper)

    @property
    def running(self) -> Mask:
        """The rows that had not failed when last seen: the right-censored ones."""
        return np.isposinf(self.upper)

    @property
    def found_failed(self) -> Mask:
        """The rows that had failed when first inspected: the left-censored ones."""
        return np.isneginf(self.last_working)

    @property
    def last_working(self) -> Array:
        """The greatest age that each unit is known to have reached: `lower` or a later entry, and −inf if none."""
        signed = ((self.lower < 0) & (self.lower > -np.inf)).any() or (self.upper < 0).any()
        never_seen = (self.lower == 0) & (self.upper > 0) & ~self.running & (not signed)
        return np.maximum(np.where(never_seen, -np.inf, self.lower), self.watched_from)

    @property
    def watched_from(self) -> Array:
        """`entry`, with −inf for the units that were watched from new."""
        return np.where(self.entry == 0, -np.inf, self.entry)

    @property
    def units(self) -> int:
        """How many units there are."""
        return int(self.count.sum())

    @property
    def running_units(self) -> int:
        """How many units had not failed when last seen."""
        return int(self.count @ self.running)

    @property
    def failures(self) -> int:
        """How many units failed, at a known time or not."""
        return self.units - self.running_units

    def summary(self) -> str:
        """How many failures and running units there are, in words."""
        exact, found = int(self.count @ self.exact), int(self.count @ self.found_failed)
        kinds = {"at a known time": exact, "found failed": found, "between inspections": self.failures - exact - found}
        detail = ", ".join(f"{number:,} {kind}" for kind, number in kinds.items() if number)
        failures = counted(self.failures, "failure") + (f" ({detail})" if exact < self.failures else "")
        truncated = {"entered late": self.entry != 0, "right-truncated": np.isfinite(self.right_truncation)}
        return f"{failures} and {counted(self.running_units, 'running unit')}" + "".join(
            f"; {int(self.count @ rows):,} {kind}" for kind, rows in truncated.items() if self.count @ rows
        )

    def to_record(self) -> dict[str, Any]:
        """What was read, without the rows."""
        return {name: getattr(self, name) for name in ("failures", "running_units", "unit", "notes")}

    def __repr__(self) -> str:
        return f"<LifeData: {self.summary()}>"


def counted(number: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def as_life_data(data: LifeData | ArrayLike) -> LifeData:
    """Life data as they are, or a plain list of numbers as failures."""
    if isinstance(data, LifeData):
        return data
    try:
        times = np.asarray(data)
    except ValueError:
        times = None
    if times is None or times.ndim != 1 or times.dtype.kind not in "iuf":
        raise ParameterError(
            f"The data must be LifeData or a list of failure times, not {type(data).__name__}. "
            "For a file, a data frame or a table of several columns, pass read_life_data(...)."
        )
    return LifeData(times)


def _covariate(values: ArrayLike, name: str, size: int) -> NDArray[Any]:
    """A private copy of a further column, as floats or as strings."""
    column = np.asarray(values)
    if column.shape != (size,):
        raise ParameterError(f"LifeData: column {name!r} must be a list of {size} values. Give one for each row.")
    if column.dtype.kind == "O":
        cells = [None if str(cell) in ("nan", "<NA>") else cell for cell in column.tolist()]
        if all(isinstance(cell, int | float | None) for cell in cells):
            return np.array(cells, dtype=float)
        column = np.array(["" if cell is None else str(cell) for cell in cells])
    return column.astype(float if column.dtype.kind in "iuf" else np.dtypes.StringDType())


def _column(values: ArrayLike, name: str, size: int | None = None) -> Array:
    """A private copy of a column as floats. One number stands for `size` of them."""
    if getattr(getattr(values, "dtype", None), "kind", "") in ("m", "M"):
        # As floats, they would be counts of whatever tick the array happens to use.
        raise ParameterError(f"LifeData: {name} holds dates or durations. Give numbers, or use read_life_data.")
    column = as_numbers(values, f"LifeData: {name}")
    if column.ndim > 1:
        raise ParameterError(f"LifeData: {name} must be one list of numbers. For a table, use read_life_data.")
    if size is None:
        return column
    if column.ndim and column.size != size:
        raise ParameterError(f"LifeData: {name} has {column.size} values, but lower has {size}. Give one for each row.")
    return np.full(size, column)
