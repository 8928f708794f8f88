"""Fields for the attrs classes of plugins: they convert, check their range, and print in the notation."""

import math
import numbers
from typing import Any

import attrs
import numpy as np

from outlast.core.errors import ParameterError

DEFAULT_TOLERANCE = 0.01
# Every whole number below this is a float, and prints without an exponent.
_LARGEST_WHOLE = 1e15
_RANGE = "outlast.range"


def notation(value: object) -> str:
    """A value as it is written in the notation. Numbers keep every digit.

    >>> notation([2.0, 0.1, "a", None])
    "[2, 0.1, 'a', None]"
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_WHOLE:
        return repr(int(value))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(notation, value))}]"
    return repr(value)


@attrs.frozen
class Range:
    """The values that a parameter may take. Its ends are left out unless they are marked as included."""

    low: float = -math.inf
    high: float = math.inf
    includes_low: bool = False
    includes_high: bool = False
    whole: bool = False

    def __contains__(self, value: float) -> bool:
        above = value > self.low or (self.includes_low and value == self.low)
        below = value < self.high or (self.includes_high and value == self.high)
        return above and below and (not self.whole or value == int(value))

    def __str__(self) -> str:
        limits = [
            f"{words[included]} {notation(float(end))}"
            for end, included, words in (
                (self.low, self.includes_low, ("above", "at least")),
                (self.high, self.includes_high, ("below", "at most")),
            )
            if math.isfinite(end)
        ]
        finite = math.isinf(self.high) and not self.includes_high
        kind = "a whole number" if self.whole else "a finite number" if finite else "a number"
        return f"{kind}, {' and '.join(limits)}" if limits else kind

    def check(self, value: Any, name: str) -> Any:
        """The value as a float or an int, or a `ParameterError` that calls it `name`."""
        # A search makes many members, and the abstract class is slow to test.
        if isinstance(value, float) and self.low < value < self.high and not self.whole:
            return float(value)
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, (float, numbers.Real)) or not self._holds(value):
            raise ParameterError(f"{name} is {notation(value)[:80]}, but must be {self}.{self._as_percentage(value)}")
        return int(value) if self.whole else float(value)  # type: ignore[arg-type]

    def _as_percentage(self, value: object) -> str:
        """How to write a number that is too large for a probability, if it may be a percentage."""
        is_fraction = self.low >= 0 and self.high == 1
        if is_fraction and isinstance(value, int | float) and 2 <= value <= 100 and value / 100 in self:
            return f" Write {value:g}% as {value / 100:.12g}."
        return ""

    def _holds(self, value: float | numbers.Real) -> bool:
        try:
            return float(value) in self
        except OverflowError:
            return False

    def to_free(self, value: float) -> float:
        """Map the inside of the range onto the whole line, where an optimiser needs no constraints."""
        if math.isinf(self.low) and math.isinf(self.high):
            return value
        above = math.log(value - self.low) if math.isfinite(self.low) else 0.0
        return above - (math.log(self.high - value) if math.isfinite(self.high) else 0.0)

    def from_free(self, free: float) -> float:
        """The inverse of `to_free`."""
        if math.isinf(self.high):
            return free if math.isinf(self.low) else self.low + _exp(free)
        if math.isinf(self.low):
            return self.high - _exp(-free)
        return self.low + (self.high - self.low) / (1 + _exp(-free))


def _exp(power: float) -> float:
    try:
        return math.exp(power)
    except OverflowError:
        return math.inf


FINITE = Range()
POSITIVE = Range(low=0)
PROBABILITY = Range(0, 1, includes_low=True, includes_high=True)


def parameter(allowed: Range, default: Any = attrs.NOTHING, *, kw_only: bool = False) -> Any:
    """A numeric field with a declared range. With a default of `None`, it may also be `None`."""

    def convert(value: Any, instance: Any, field: Any) -> Any:
        if value is None and default is None:
            return None
        return allowed.check(value, f"{type(instance).__name__}: {field.name}")

    converter = attrs.Converter(convert, takes_self=True, takes_field=True)
    return attrs.field(default=default, converter=converter, repr=notation, kw_only=kw_only, metadata={_RANGE: allowed})


def real(default: Any = attrs.NOTHING, *, kw_only: bool = False) -> Any:
    """A field that takes any finite number."""
    return parameter(FINITE, default, kw_only=kw_only)


def positive(default: Any = attrs.NOTHING, *, kw_only: bool = False) -> Any:
    """A field that takes a finite number above zero."""
    return parameter(POSITIVE, default, kw_only=kw_only)


def count(default: Any = attrs.NOTHING, *, least: int = 1, most: float = math.inf, kw_only: bool = False) -> Any:
    """A field that takes a whole number, which may be written as `1e6`."""
    return parameter(Range(least, most, True, math.isfinite(most), whole=True), default, kw_only=kw_only)


def relative_tolerance(default: float = DEFAULT_TOLERANCE) -> Any:
    """An estimator's `tolerance`: the interval's half-width, relative to the smaller of the two probabilities."""
    return parameter(Range(0, 1), default)


def random_seed() -> Any:
    """An estimator's `seed`. If it is `None`, a seed is drawn for each run and recorded in the estimate's `method`."""
    return count(None, least=0)


def parameter_ranges(family: type) -> dict[str, Range]:
    """The declared range of each numeric parameter of a class, in order."""
    fields = attrs.fields(family) if attrs.has(family) else ()
    return {field.name: field.metadata[_RANGE] for field in fields if _RANGE in field.metadata}
