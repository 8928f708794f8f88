"""What every medium does with a document's text."""

import re
import string
from collections.abc import Iterable

from outlast.report.numbers import number

# Control characters, those that reverse the direction of text, and those that no XML file may hold.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_LONG_NUMBER = re.compile(r"\b\d+\.\d{8,}(e[+-]\d+)?")
_NUMERIC = re.compile(r"[<>±+-]?(\d|inf)|undefined$|-?$")


def printable(text: str) -> str:
    """The text with its control characters spelt out."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def rounded(notation: str) -> str:
    """A piece of notation for a reader, with its long numbers rounded.

    >>> rounded("Normal(mu=36, sigma=0.09999999999999999)")
    'Normal(mu=36, sigma=0.1)'
    """
    return _LONG_NUMBER.sub(lambda match: number(float(match[0]), 7), notation)


def is_numeric(column: Iterable[str]) -> bool:
    """Whether a table's column holds numbers, and so lines up on the right."""
    return all(map(_NUMERIC.match, column))


def letter(index: int) -> str:
    """The label of one of several things: A to Z, and then A2 to Z2 and so on."""
    lap, place = divmod(index, len(string.ascii_uppercase))
    return string.ascii_uppercase[place] + (str(lap + 1) if lap else "")
