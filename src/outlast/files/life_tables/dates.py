"""Dates, as days on one scale."""

import datetime
import re

import numpy as np

from outlast.core.errors import ParameterError
from outlast.core.wording import hint, option_name
from outlast.files.life_tables.cells import as_text, quoted, tidy
from outlast.files.life_tables.numbers import OPEN_ENDS, is_numeric
from outlast.files.life_tables.table import Column
from outlast.numerics.arrays import Array, Mask

# Not `calendar`'s names, which follow the locale.
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBER = {
    name[:length]: number for number, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, len(name))
}
_CLOCK = (
    r"(?:(?:T|,? )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?:Z|UTC|GMT|(?P<sign>[-+])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?)?"
)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FORMS = [
    re.compile(form + _CLOCK, re.IGNORECASE | re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?|[a-z]+)[-/.](?P<day>\d\d?)",
        r"(?P<year>(?:19|20)\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)",
        rf"(?P<first>\d\d?)(?P<stroke>[-/.]) ?(?P<next>\d\d?)(?P=stroke) ?{_YEAR}",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<month>[a-z]+)[.,]?[-/ ]?{_YEAR}",
        rf"(?P<month>[a-z]+)\.?[-/ ](?P<day>\d\d?)(?:st|nd|rd|th)?,?[-/ ]{_YEAR}",
    )
]
# Two-digit years from this one on are in the 1900s, as in POSIX.
_PIVOT_YEAR = 69


def _fields(cell: str) -> dict[str, str] | None:
    for form in _FORMS:
        if found := form.fullmatch(cell):
            return {name: text for name, text in found.groupdict().items() if text}
    return None


def is_date(cell: str) -> bool:
    """Whether a cell is written as a date is."""
    return _fields(cell) is not None


def day_comes_first(columns: list[Column]) -> bool | None:
    """The order that a date such as 25/03/2021 gives away, or `None` if no date depends on it."""
    doubtful = None
    for column in columns:
        for cell in dict.fromkeys(column.cells.tolist()):
            fields = _fields(cell) if not cell[:4].isdecimal() else None
            if not fields or "first" not in fields:
                continue
            first, following, short_year = int(fields["first"]), int(fields["next"]), len(fields["year"]) == 2
            # 25/03/21 may also begin with its year. A date that contradicts this one is reported when it is read.
            if following > 12 or (first > 12 and not short_year):
                return first > 12
            if first != following or short_year:
                doubtful = doubtful or (column, cell)
    if doubtful:
        column, cell = doubtful
        raise column.error(
            int((column.cells == cell).argmax()),
            f"can be read as more than one date, and no other date tells whether the day comes first. "
            f"Pass {hint('day_first', True)} or {hint('day_first', False)}.",
        )
    return None


def read_dates(column: Column, day_first: bool | None) -> Array:
    """The dates in a column as day numbers, with NaN for a blank or `*`. Times with an offset are put into UTC."""
    cells = column.cells.tolist()
    days = {cell: _day_number(cell, day_first) for cell in dict.fromkeys(cells)}
    for cell, day in days.items():
        if np.isnan(day) and cell.casefold() not in OPEN_ENDS:
            raise column.error(cells.index(cell), _fault(cell, day_first))
    return np.array([days[cell] for cell in cells])


def undated(column: Column) -> Mask:
    """The cells that hold no date. Which date the others hold does not matter, so their order may stay in doubt."""
    cells = column.cells.tolist()
    dated = {cell: is_date(cell) for cell in dict.fromkeys(cells)}
    for cell, has_date in dated.items():
        if not has_date and cell.casefold() not in OPEN_ENDS:
            raise column.error(cells.index(cell), _fault(cell, None))
    return np.array([not dated[cell] for cell in cells])


def read_date(value: str | datetime.date, day_first: bool | None) -> float:
    """The day number of the `as_of` option."""
    text = tidy(as_text(value))
    readings = {_day_number(text, order) for order in ([True, False] if day_first is None else [day_first])}
    readings = {day for day in readings if not np.isnan(day)}
    if len(readings) != 1:
        fault = "can be read as two dates" if readings else "is not a date"
        raise ParameterError(f"{option_name('as_of')} is {quoted(text)}, which {fault}. Write it as 2024-12-31.")
    return readings.pop()


def _day_number(cell: str, day_first: bool | None) -> float:
    if not (fields := _fields(cell)):
        return np.nan
    if "first" in fields:
        fields |= dict(
            zip(("day", "month") if day_first else ("month", "day"), (fields["first"], fields["next"]), strict=True)
        )
    year, month = int(fields["year"]), fields["month"].casefold()
    if len(fields["year"]) == 2:
        year += 1900 if year >= _PIVOT_YEAR else 2000
    hour, minute = int(fields.get("hour", 0)), int(fields.get("minute", 0))
    if "half" in fields:
        hour = hour % 12 + 12 * (fields["half"].casefold() == "pm")
    try:
        moment = datetime.datetime(year, _MONTH_NUMBER.get(month) or int(month), int(fields["day"]), hour, minute)
    except ValueError:
        return np.nan
    offset = 60 * int(fields.get("zone_hours", 0)) + int(fields.get("zone_minutes", 0))
    minutes = 60 * hour + minute + (offset if fields.get("sign") == "-" else -offset)
    return moment.toordinal() + (minutes + float(fields.get("second", "0").replace(",", ".")) / 60) / (24 * 60)


def _fault(cell: str, day_first: bool | None) -> str:
    if is_numeric(cell):
        return "is a number, not a date. If it is a spreadsheet's serial number, format the column as dates."
    if not np.isnan(_day_number(cell, not day_first)):
        return f"is no date if the {'day' if day_first else 'month'} comes first. Write every date in the same order."
    return "is not a date. Write it as 2024-12-31."
