"""The options of `read_life_data`, which settle what a table leaves open."""

import datetime
import numbers
import sys
from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs
import numpy as np

from outlast.core.errors import ParameterError, brief, suggest
from outlast.core.wording import option_name

DAYS_IN = {"hours": 1 / 24, "days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
COLUMN_OPTIONS = (
    "time",
    "state",
    "count",
    "lower",
    "upper",
    "entry",
    "installation_date",
    "failure_date",
    "right_truncation",
    "modes",
    "inspected",
    "first_failures",
)

ColumnName = str | int
"""A column's heading, or its position counted from 1."""
_COLUMN = "a column's heading, or its position counted from 1"


def _is_position(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool) and 1 <= int(value) <= sys.maxsize


def _is_name(value: object) -> bool:
    return isinstance(value, str) or _is_position(value)


def _is_word(value: object) -> bool:
    return isinstance(value, str | numbers.Real)


def _option(accepts: Callable[[object], bool], wanted: str, *, many: bool = False) -> Any:
    def convert(value: Any, field: Any) -> Any:
        given = () if value is None else tuple(value) if many and isinstance(value, list | tuple | set) else (value,)
        if not all(map(accepts, given)):
            raise ParameterError(f"The option {option_name(field.name)} must be {wanted}, not {brief(value)}.")
        return given if many else value

    return attrs.field(default=None, converter=attrs.Converter(convert, takes_field=True))


def _one_of(*choices: object) -> Any:
    return _option(lambda value: isinstance(value, str | bool) and value in choices, " or ".join(map(repr, choices)))


# The calls below make attrs fields, not shared defaults.
# ruff: noqa: RUF009
@attrs.frozen(kw_only=True)
class Options:
    """See `read_life_data`."""

    time: ColumnName | None = _option(_is_name, _COLUMN)
    state: ColumnName | None = _option(_is_name, _COLUMN)
    count: ColumnName | None = _option(_is_name, _COLUMN)
    lower: ColumnName | None = _option(_is_name, _COLUMN)
    upper: ColumnName | None = _option(_is_name, _COLUMN)
    entry: ColumnName | None = _option(_is_name, _COLUMN)
    installation_date: ColumnName | None = _option(_is_name, _COLUMN)
    failure_date: ColumnName | None = _option(_is_name, _COLUMN)
    right_truncation: ColumnName | None = _option(_is_name, _COLUMN)
    modes: ColumnName | None = _option(_is_name, _COLUMN)
    inspected: ColumnName | None = _option(_is_name, _COLUMN)
    first_failures: ColumnName | None = _option(_is_name, _COLUMN)
    ignore: tuple[ColumnName, ...] = _option(_is_name, "a column, or a list of columns", many=True)
    failed: tuple[object, ...] = _option(_is_word, "a state, or a list of states", many=True)
    running: tuple[object, ...] = _option(_is_word, "a state, or a list of states", many=True)
    as_of: str | datetime.date | None = _option(
        lambda value: isinstance(value, str | datetime.date | np.datetime64), "a date"
    )
    day_first: bool | None = _one_of(True, False)
    unit: str | None = _one_of(*DAYS_IN)
    decimal: str | None = _one_of(".", ",")
    signed: bool | None = _one_of(True, False)
    sheet: str | int | None = _option(_is_name, "a sheet's name, or its position counted from 1")
    header_row: int | None = _option(_is_position, "a row's number, counted from 1")
    skip_rows: tuple[int, ...] = _option(_is_position, "a row's number, or a list of them", many=True)
    separator: str | None = _option(
        lambda value: isinstance(value, str) and len(value) == 1 and value not in '"\r\n', "one character"
    )
    encoding: str | None = _option(lambda value: isinstance(value, str), "a name such as 'cp1251'")

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        """The options, or an error that offers the nearest to a misspelt one."""
        known = attrs.fields_dict(cls)
        for name in keywords.keys() - known.keys():
            raise ParameterError(f"Life data has no reading option {name!r}. {suggest(name, known)}")
        return cls(**keywords)

    @property
    def columns(self) -> dict[str, ColumnName]:
        """The columns that were named, by their role."""
        return {role: name for role in COLUMN_OPTIONS if (name := getattr(self, role)) is not None}

    @property
    def headings(self) -> list[str]:
        """The headings that the options mention, which the header must therefore hold."""
        return [name for name in (*self.columns.values(), *self.ignore) if isinstance(name, str)]
