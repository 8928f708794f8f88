"""Single cells: tidying their text, and telling at a glance what they hold."""

import datetime
import numbers
import re
import unicodedata

import numpy as np

_LONGEST_QUOTE = 40
_INVISIBLE = dict.fromkeys(map(ord, "\0\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff"))
_PLAIN_SIGNS = str.maketrans("\u2212\u2010\u2011\u2013\u2014\u2019", "-----'")
_STARTS_LIKE_A_VALUE = re.compile(r"[-+<>]?\s*[.,]?\d|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")


def tidy(text: str) -> str:
    """Text without stray or invisible spaces, and with plain forms for full-width letters and typographic signs."""
    # Compatibility forms would turn 10³ into 103, so superscripts are marked first.
    text = re.sub("[\u00b2\u00b3\u00b9\u2070-\u2079\u00bc-\u00be\u2150-\u215e]", r"^\g<0>", text)
    return " ".join(unicodedata.normalize("NFKC", text).translate(_INVISIBLE).translate(_PLAIN_SIGNS).split())


def words(text: str) -> str:
    """The words of a heading or a state, free of case, accents and punctuation.

    >>> words("TimeToFailure [h]"), words(" Défaillance. ")
    ('time to failure h', 'defaillance')
    """
    spaced = unicodedata.normalize("NFKD", _CAMEL_HUMP.sub(" ", tidy(text)).casefold())
    return " ".join(re.findall(r"[^\W_]+", "".join(letter for letter in spaced if not unicodedata.combining(letter))))


def looks_like_a_value(text: str) -> bool:
    """Whether a cell begins as a number or a date does."""
    return _STARTS_LIKE_A_VALUE.match(text) is not None


def quoted(text: str) -> str:
    """A user's text, shortened and with control characters escaped, to show in a message."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def is_number(value: object) -> bool:
    """Whether a spreadsheet or a data frame stores this value as a number, so that no locale bears on it."""
    return isinstance(value, numbers.Number) and not isinstance(value, bool | np.timedelta64)


def as_text(value: object) -> str:
    """A value of a spreadsheet or a data frame as text that loses nothing. A missing one is blank."""
    if isinstance(value, str):
        return value
    if isinstance(value, np.timedelta64 | np.datetime64):
        value = value.astype(f"{value.dtype.char}8[us]").item()
    text = str(value)
    if value is None or text in ("nan", "NaN", "NaT", "<NA>"):
        return ""
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 3600!r} hours"
    return text.removesuffix(".0") if is_number(value) else text
