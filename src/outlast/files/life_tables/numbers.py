"""Numbers as they are written around the world."""

import re

import attrs
import numpy as np

from outlast.core.wording import hint
from outlast.files.life_tables.cells import quoted, words
from outlast.files.life_tables.table import Column, Text
from outlast.files.life_tables.vocabulary import UNITS, unit_of
from outlast.numerics.arrays import Array

_INFINITE = frozenset({"inf", "+inf", "infinity", "+infinity", "∞", "+∞"})
# A lone point is how JMP and SAS write a missing value.
MISSING = frozenset({"", "*", ".", "-", "--", "na", "n/a", "nan", "null", "none"})
OPEN_ENDS = MISSING | _INFINITE | {"-inf", "-infinity", "-∞"}
SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?")

_DURATION = re.compile(r"\d+(:\d\d){1,2}")
_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAME = {".": "point", ",": "comma"}
# For each decimal mark: digits, grouped in threes (or in twos, as in India) or not at all, a fraction, an exponent.
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(?:[1-9]\d?\d?(?P<group>[{other} '])(?:\d{{3}}(?P=group))*\d{{3}}"
        rf"|[1-9]\d?(?:,\d\d)+,\d{{3}}|\d*)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER_MARK.items()
}
_WITHOUT_GROUPS = {mark: str.maketrans(mark, ".", f"{other} '") for mark, other in _OTHER_MARK.items()}
_WITH_UNIT = re.compile(r"(.*?\d) ?([A-Za-z]+)\.?")
_PLAIN = "0123456789"


def _split_unit(cell: str) -> tuple[str, str | None]:
    found = _WITH_UNIT.fullmatch(cell) if cell[-1:].isalpha() or cell[-1:] == "." else None
    return (found[1], UNITS[words(found[2])]) if found and words(found[2]) in UNITS else (cell, None)


def is_numeric(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return any(pattern.fullmatch(_split_unit(cell)[0]) for pattern in _NUMBER.values())


@attrs.frozen
class DecimalMark:
    """A table's decimal mark, with a note if only custom settles it."""

    mark: str
    notes: tuple[str, ...] = ()


def decimal_mark(columns: list[Column], separator: str | None) -> DecimalMark:
    """The mark that the numbers give away: 12,5 and 1.234,5 can be read in one way only, and 1,234 in two."""
    doubtful: tuple[Column, int] | None = None
    for column in columns:
        marked = (np.strings.find(column.cells, ".") >= 0) | (np.strings.find(column.cells, ",") >= 0)
        for at in np.flatnonzero(marked & ~column.typed):
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(_split_unit(column.cells[at])[0])]
            if len(marks) == 1:
                # A cell that contradicts this one is reported when it is read.
                return DecimalMark(marks[0])
            doubtful = doubtful or ((column, int(at)) if marks else None)
    return _customary_mark(*doubtful, separator) if doubtful else DecimalMark(".")


def _customary_mark(column: Column, at: int, separator: str | None) -> DecimalMark:
    cell = column.cells[at]
    used = "." if "." in cell else ","
    # Commas separate columns where the decimal mark is a point, and semicolons where it is a comma.
    customary = "," if separator == ";" else "."
    # 950 beside 1.250 is how thousands look. Three fixed decimals would have made it 950.000.
    like_thousands = (np.strings.isdigit(column.cells) & (column.cells != "0")).any()
    if separator != "," and (used != customary or like_thousands):
        raise column.error(
            at,
            f"has either a decimal {_MARK_NAME[used]} or a thousands separator, and no other cell tells which. "
            f"Pass {hint('decimal', used)} for the first, or {hint('decimal', _OTHER_MARK[used])} for the second.",
        )
    if separator == "," and used == ".":
        return DecimalMark(".")
    value = float(_split_unit(cell)[0].translate(_WITHOUT_GROUPS[customary]))
    note = f"Read {quoted(cell)} as {value:g}. If that is wrong, pass {hint('decimal', _OTHER_MARK[customary])}."
    return DecimalMark(customary, (note,))


@attrs.frozen(eq=False)
class Quantities:
    """A column's numbers, and their unit if the cells or the heading state it."""

    values: Array
    unit: str | None


def read_numbers(column: Column, mark: str, *, open_end: float | None = None) -> Quantities:
    """The numbers in a column. A blank, `*` or the like is `open_end`, and an error if that is `None`."""
    values = np.full(column.cells.size, np.nan)
    plain = (column.typed & column.filled) | _is_plain(column.cells, mark)
    values[plain] = _plain_values(column.cells[plain], mark)
    pending = ~np.isfinite(values)
    if open_end is not None:
        values[~column.filled] = open_end
        pending &= column.filled
    unit, places = column.unit or unit_of(column.heading), np.flatnonzero(pending)
    for at, cell in zip(places.tolist(), column.cells[places].tolist(), strict=True):
        if open_end is not None and _is_open(cell.casefold(), open_end):
            values[at] = open_end
            continue
        digits, stated = _split_unit(cell)
        if not _NUMBER[mark].fullmatch(digits) or not np.isfinite(
            value := float(digits.translate(_WITHOUT_GROUPS[mark]))
        ):
            raise column.error(at, _fault(cell, mark, int(column.rows[at])))
        if stated and unit and stated != unit:
            raise column.error(at, f"is in {stated}, but the column is in {unit}. Give every value in one unit.")
        values[at], unit = value, unit or stated
    return Quantities(values, unit)


def _is_plain(cells: Text, mark: str) -> Text:
    """The cells of digits, with at most a minus sign and a decimal mark, which NumPy converts all at once."""
    if np.strings.startswith(cells, "-").any():
        unsigned = np.strings.lstrip(cells, "-")
        return np.asarray(_is_plain(unsigned, mark) & ~np.strings.startswith(cells, "--"))
    rest = np.strings.strip(cells, _PLAIN)
    return np.asarray(((rest == "") | (rest == mark)) & (rest != cells))


def _plain_values(cells: Text, mark: str) -> Array:
    return np.asarray((cells if mark == "." else np.strings.replace(cells, ",", ".")).astype(float))


def _is_open(cell: str, open_end: float) -> bool:
    if cell in _INFINITE:
        return open_end == np.inf
    return cell in OPEN_ENDS and not (open_end == np.inf and cell.lstrip("-") in _INFINITE)


def _fault(cell: str, mark: str, row: int) -> str:
    if is_numeric(cell) and not _NUMBER[mark].fullmatch(_split_unit(cell)[0]):
        return f"is not a number with a decimal {_MARK_NAME[mark]}, as the others are. Write them all in one way."
    if _DURATION.fullmatch(cell):
        return "is not a plain number. Write such times with decimals, as 1200.5 for 1200:30."
    what = "is not a finite number" if cell else "gives no number"
    what = "is a formula that has no value" if SPREADSHEET_ERROR.fullmatch(cell) else what
    return f"{what}. Correct it, or leave the row out with {hint('skip_rows', row)}."
