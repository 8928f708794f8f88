"""Warnings of the other columns that explain the lives, so that one law for all the rows would mislead."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from outlast.analysis.fitting.life_data import ColumnWarning, LifeData
from outlast.core.errors import listed
from outlast.core.wording import assignment_hint, hint
from outlast.files.life_tables.cells import quoted, words
from outlast.files.life_tables.log_rank import LogRank
from outlast.files.life_tables.states import means_no_failure, state_key
from outlast.files.life_tables.vocabulary import CAUSE_WORDS
from outlast.numerics.arrays import Array, Indices, Mask

# The chance of a false warning, for the whole table: Bonferroni's rule shares it among the tests.
_LEVEL = 0.01
# A longer table is judged by a random sample of its rows. Turnbull's estimate, for inspections, costs more.
_MAX_ROWS, _MAX_INSPECTED_ROWS = 50_000, 1000
_MAX_GROUPS = 30
# The rank correlation from which two columns say the same thing.
_ALIKE = 0.95
_FEWEST_ORDERED = 10


@attrs.frozen(eq=False)
class _Levels:
    """A column as its distinct values, in order, and the place of each row among them."""

    heading: str
    values: NDArray[Any]
    codes: Indices
    units: int

    @classmethod
    def of(cls, heading: str, cells: NDArray[Any], units: int) -> "_Levels":
        values, codes = np.unique(cells, return_inverse=True)
        return cls(heading, values, codes, units)

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind == "f"

    @property
    def is_grouping(self) -> bool:
        return self.values.size <= min(_MAX_GROUPS, self.units / 2)

    @property
    def given(self) -> Mask:
        return np.asarray(~np.isnan(self.values) if self.is_numeric else self.values != "")[self.codes]

    @property
    def ranks(self) -> Array:
        """Mid-ranks, from −1/2 to 1/2. A missing value stands in the middle."""
        given = self.given
        sizes = np.bincount(self.codes, given)
        return np.where(given, (np.cumsum(sizes) - sizes / 2)[self.codes] / max(given.sum(), 1) - 0.5, 0)

    def contrasts(self) -> Iterator[Array]:
        """What to test: a trend with the value, and any difference among a few groups."""
        if self.is_numeric:
            yield self.ranks[:, None]
        if self.is_grouping and self.is_numeric + 1 < self.values.size:
            yield np.equal.outer(self.codes, np.arange(1, self.values.size)).astype(float)


def explanatory_columns(data: LifeData, headings: list[str]) -> list[ColumnWarning]:
    """A warning for each of these columns that names failure modes, or on which the lives depend."""
    if not headings:
        return []
    data = _sample(data)
    if not data.failures:
        return []
    times = _Levels.of("", np.where(data.running, data.lower, data.upper), data.units)
    warnings, tested = [], []
    for column in (_Levels.of(heading, data.columns[heading], data.units) for heading in headings):
        if _names_modes(column, data):
            text = (
                f"Column {quoted(column.heading)} seems to name several failure modes, which were fitted as one. To "
                f"fit each, pass {hint('modes', column.heading)}."
            )
            warnings.append(ColumnWarning((column.heading,), text))
        elif column.values.size > 1 and not _restates_state(column, data) and not _restates_time(column, times):
            tested.append(column)
    return warnings + (_dependence(tested, data) if tested else [])


def _sample(data: LifeData) -> LifeData:
    most = _MAX_ROWS if (data.exact | data.running).all() else _MAX_INSPECTED_ROWS
    present = data.count > 0
    return data.subset(present & (np.random.default_rng(0).random(present.size) * present.sum() < most))


def _dependence(columns: list[_Levels], data: LifeData) -> list[ColumnWarning]:
    test = LogRank(data)
    tests = [(test.p_value(contrast), column) for column in columns for contrast in column.contrasts()]
    linked = [column for p_value, column in tests if p_value * len(tests) < _LEVEL]
    warnings = []
    while linked:
        first = linked[0]
        alike = tuple(dict.fromkeys(column.heading for column in linked if _go_together(first, column)))
        linked = [column for column in linked if column.heading not in alike]
        p_value, name = min(p_value for p_value, column in tests if column is first), first.heading
        remedies = [f"To compare its groups, pass {hint('by', name)}."] if first.is_grouping else []
        if first.is_numeric:
            remedies.append(
                f"If it is a stress, pass {assignment_hint('stress', name, 'LAW')} and "
                f"{assignment_hint('use', name, 'VALUE')}."
            )
        also = f", and on {listed(map(quoted, alike[1:]))} along with it" if alike[1:] else ""
        chance = f"p = {p_value:.1g}" if p_value > 1e-6 else "p < 1e-06"
        text = f"The lives depend on column {quoted(name)} (log-rank test, {chance}){also}."
        warnings.append(ColumnWarning(alike, " ".join([text, "The fit pools units that are not alike.", *remedies])))
    return warnings


def _correlation(first: _Levels, second: _Levels) -> float:
    one, other = first.ranks, second.ranks
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) or 1))


def _go_together(first: _Levels, second: _Levels) -> bool:
    """Whether two columns part the rows in the same way, or rise and fall together."""
    if first.is_numeric and second.is_numeric and abs(_correlation(first, second)) > _ALIKE:
        return True
    pairs = np.unique(first.codes * second.values.size + second.codes).size
    return pairs == first.values.size == second.values.size and (first is second or 2 * pairs <= first.codes.size)


def _restates_time(column: _Levels, times: _Levels) -> bool:
    """Whether a column is the time in another unit, its logarithm, its rank or an estimate of reliability."""
    if not column.is_numeric:
        return False
    correlation, size = _correlation(column, times), column.values.size
    if correlation > _ALIKE and 2 * size > times.values.size:
        return True
    # A few stresses may well order the lives perfectly, but not many.
    steps = np.diff(column.codes[np.argsort(times.codes)])
    return size >= _FEWEST_ORDERED and bool((steps >= 0).all() or (steps <= 0).all())


def _is_blank_while_running(column: _Levels, data: LifeData) -> bool:
    """Whether no running unit has a value, but for a word such as "none", and most of the failures have one."""
    if not data.running.any():
        return False
    spared = np.unique(column.codes[data.running])
    blank = all(means_no_failure(state_key(str(value))) for value in column.values[spared])
    return blank and 2 * np.isin(column.codes[~data.running], spared).sum() < (~data.running).sum()


def _names_modes(column: _Levels, data: LifeData) -> bool:
    failures = np.bincount(column.codes, data.count * (~data.running & column.given))
    # A number that only failures have is as likely a cost or a crack's length.
    by_cells = not column.is_numeric and _is_blank_while_running(column, data)
    by_heading = CAUSE_WORDS & set(words(column.heading).split()) and (
        _is_blank_while_running(column, data) or not data.running.any()
    )
    return bool(column.is_grouping and (failures > 1).sum() > 1 and (by_cells or by_heading))


def _restates_state(column: _Levels, data: LifeData) -> bool:
    """Whether a column only follows from the outcome."""
    if _is_blank_while_running(column, data):
        return True
    running, failed = (set(column.codes[rows].tolist()) for rows in (data.running, ~data.running))
    # Two stresses may also part the failures from the survivors.
    is_code = not column.is_numeric or bool(np.isin(column.values, (-1, 0, 1, 2, 3)).all())
    return is_code and bool(running) and not running & failed and min(len(running), len(failed)) == 1
