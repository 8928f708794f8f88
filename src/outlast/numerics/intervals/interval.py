"""The interval type, and the outward rounding that every operation ends with."""

import functools
import operator
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from outlast.numerics.arrays import Array, Mask

_EPSILON = float(np.finfo(float).eps)
_TINY = float(np.finfo(float).tiny)

ARITHMETIC_ERROR = 2 * _EPSILON
"""The relative allowance for an operation that IEEE 754 rounds correctly, and for the widening itself."""

LIBRARY_ERROR = 16 * _EPSILON
"""NumPy's vectorised functions may be 4 units in the last place off, at an end and at a point inside alike."""

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def _floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=float)


def _flags(values: ArrayLike) -> Mask:
    return np.asarray(values, dtype=bool)


@attrs.frozen(eq=False)
class Interval:
    """Closed ranges, one for each element of three arrays that broadcast together.

    `low` and `high` enclose every value that is not NaN, and are never NaN themselves. `undefined` marks the
    elements whose value may be NaN; if it is NaN throughout, the ends mean nothing. An infinite end is a value that
    can be taken. Zeros are ordered, -0.0 below 0.0, because their reciprocals lie as far apart as can be.
    """

    low: Array = attrs.field(converter=_floats)
    high: Array = attrs.field(converter=_floats)
    undefined: Mask = attrs.field(default=False, converter=_flags)

    @property
    def is_point(self) -> Mask:
        """Where there is one value only."""
        return _flags(self.low == self.high)

    @property
    def is_unbounded(self) -> Mask:
        """Where the value may be infinite."""
        return np.isinf(self.low) | np.isinf(self.high)

    def contains(self, value: ArrayLike) -> Mask:
        """Where `value` lies between the ends."""
        return (self.low <= _floats(value)) & (_floats(value) <= self.high)


def quiet(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Silence NumPy's warnings: at the end of an interval, overflow and NaN are expected and dealt with."""

    @functools.wraps(function)
    def silenced(*arguments: _Parameters.args, **options: _Parameters.kwargs) -> _Result:
        with np.errstate(all="ignore"):
            return function(*arguments, **options)

    return silenced


def any_undefined(*intervals: Interval) -> Mask:
    """Where one of the intervals may be NaN."""
    return functools.reduce(operator.or_, (interval.undefined for interval in intervals))


def rounded(
    low: Array, high: Array, *operands: Interval, error: float = ARITHMETIC_ERROR, undefined: ArrayLike = False
) -> Interval:
    """The result of an operation on `operands`, with its ends moved outward by the relative `error`.

    An end that came out as NaN becomes infinite. Where all the operands are points the result stays the point that
    NumPy computed, so that a tie between discrete values falls as it does when the formula is simply evaluated.
    """
    doubtful = any_undefined(*operands) | _flags(undefined)
    below = np.minimum(low * (1 - error), low * (1 + error))
    above = np.maximum(high * (1 - error), high * (1 + error))
    if not (low < high).all():
        exact = functools.reduce(operator.and_, (operand.is_point for operand in operands))
        lost_low, lost_high = np.isnan(low), np.isnan(high)
        below = np.where(lost_low, -np.inf, np.where(exact, low, below))
        above = np.where(lost_high, np.inf, np.where(exact, high, above))
        doubtful = doubtful | lost_low | lost_high
        if (vanished := (low == 0) & (high == 0) & ~exact).any():
            # Unless an operand is itself zero, this is underflow, and the true value is not zero.
            vanished &= ~functools.reduce(operator.or_, (x.is_point & (x.low == 0) for x in operands))
            below = np.where(vanished & np.signbit(low), -_TINY, below)
            above = np.where(vanished & ~np.signbit(high), _TINY, above)
    return Interval(below, above, doubtful)


def with_either_zero(interval: Interval) -> Interval:
    """The interval, widened to both signs of zero where it ends at zero."""
    return Interval(-(0.0 - interval.low), interval.high + 0.0, interval.undefined)
