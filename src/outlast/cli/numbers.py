"""Numbers as options give them: one, or a list with commas."""

import contextlib
import itertools
import re
import warnings
from typing import Any

import click

from outlast.core.errors import OutlastError, OutlastWarning, ParameterError
from outlast.files.notation import is_number, parse
from outlast.files.slips import comma_in_number

# A comma between numbers, and not one inside the brackets of a formula.
_SEPARATOR = re.compile(r",(?![^()]*\))")
_COMPLEMENT = 0.1


def read_number(text: str) -> float:
    """A number from the command line, which may be a formula such as 5*8760."""
    if text.strip().lower() in ("true", "false"):
        raise ParameterError(f"{text!r} is not a number. Write 1 for true, or 0 for false.")
    if (remedy := comma_in_number(text)) or not is_number(value := parse(text)):
        raise ParameterError(
            f"{text[:80]!r} is not a number. {remedy or 'Write one such as 1200.5, with no separators.'}"
        )
    return value  # type: ignore[no-any-return]


def parse_number(text: str | float) -> float:
    """The value of an option that takes one number."""
    with contextlib.suppress(ValueError):
        return float(text)
    try:
        return float(read_number(str(text)))
    except OutlastError as error:
        raise click.BadParameter(str(error)) from None


class WholeNumber(click.IntRange):
    """The `parser` of an option that takes a count, which is written as any other number is."""

    name = "whole number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not str(value).isdecimal() and (number := parse_number(value)).is_integer():
            value = int(number)
        return super().convert(value, param, ctx)


def doubt_complement(option: str, value: float, *, is_small: bool) -> None:
    """Warn of a probability that is near 1 where it is usually small, or the other way round."""
    if 0 < (1 - value if is_small else value) <= _COMPLEMENT:
        message = f"{option} {value:.12g} is very {'high' if is_small else 'low'}. If it is the complement of what you"
        warnings.warn(f"{message} mean, write {option} {1 - value:.12g}.", OutlastWarning, stacklevel=2)


def parse_percentage(text: str) -> float:
    """The `parser` of an option that takes a number of percent, with or without the sign."""
    return parse_number(text.removesuffix("%"))


def read_numbers(text: str) -> list[float]:
    """Numbers with commas between them. Where a comma may as well be part of a number, the user is asked."""
    parts = _SEPARATOR.split(text.strip().removesuffix(","))
    if _may_be_grouped(parts):
        one = comma_in_number(text) or "Write each number with no separators: a thousand as 1000."
        several = "" if any(re.match(r"0\d", part) for part in parts) else f" For a list, write {_as_list(parts)}."
        raise ParameterError(f"commas separate the values, so {text[:80]!r} is ambiguous. {one}{several}")
    if re.fullmatch(r"\d\d[1-9],\d00", text):
        message = f"{text} is read as two values. For one, write {text.replace(',', '')}; for two, {_as_list(parts)}."
        warnings.warn(message, OutlastWarning, stacklevel=2)
    return [read_number(part) for part in parts]


def _may_be_grouped(parts: list[str]) -> bool:
    """Whether commas may mark thousands, as in 8,760 and 500,1,000 but not in 100,500 or 10,50,100."""
    if any(re.match(r"0\d", part) for part in parts[1:]):
        return True
    pairs = [f"{first},{second}" for first, second in itertools.pairwise(parts)]
    if not any(re.fullmatch(r"-?[1-9]\d?,\d{3}(\.\d+)?", pair) for pair in pairs):
        return False
    values = [read_number(part) for part in parts]
    return len(parts) == 2 or values != sorted(values) or bool(re.fullmatch(r"\d(,\d{3})+", ",".join(parts)))


def _as_list(parts: list[str]) -> str:
    return ",".join(f"{part}.0" if re.fullmatch(r"-?\d+", part) else part for part in parts)[:200]
