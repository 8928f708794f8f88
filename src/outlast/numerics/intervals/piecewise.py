"""Steps, extremes, comparisons and branches of intervals. None of them rounds.

Truth is 1.0 and falsehood 0.0, any number but zero counts as true, and NaN in gives NaN out.
"""

import functools

import numpy as np

from outlast.numerics.arrays import Mask
from outlast.numerics.intervals.interval import Interval, any_undefined, with_either_zero


def sign(x: Interval) -> Interval:
    """-1, 0 or 1."""
    return _in_order(np.sign, x)


def floor(x: Interval) -> Interval:
    """The greatest whole number not above x."""
    return _in_order(np.floor, x)


def ceil(x: Interval) -> Interval:
    """The least whole number not below x."""
    return _in_order(np.ceil, x)


def minimum(*intervals: Interval) -> Interval:
    """The least of the arguments."""
    return _extreme(np.minimum, intervals)


def maximum(*intervals: Interval) -> Interval:
    """The greatest of the arguments."""
    return _extreme(np.maximum, intervals)


def less(x: Interval, y: Interval) -> Interval:
    """x < y."""
    return Interval(x.high < y.low, x.low < y.high, any_undefined(x, y))


def less_equal(x: Interval, y: Interval) -> Interval:
    """x ≤ y."""
    return Interval(x.high <= y.low, x.low <= y.high, any_undefined(x, y))


def greater(x: Interval, y: Interval) -> Interval:
    """x > y."""
    return less(y, x)


def greater_equal(x: Interval, y: Interval) -> Interval:
    """x ≥ y."""
    return less_equal(y, x)


def equal(x: Interval, y: Interval) -> Interval:
    """x = y."""
    return logical_and(less_equal(x, y), less_equal(y, x))


def not_equal(x: Interval, y: Interval) -> Interval:
    """x ≠ y."""
    return logical_not(equal(x, y))


def logical_and(x: Interval, y: Interval) -> Interval:
    """Both x and y."""
    return Interval(_surely(x) & _surely(y), _possibly(x) & _possibly(y), any_undefined(x, y))


def logical_or(x: Interval, y: Interval) -> Interval:
    """x or y, or both."""
    return Interval(_surely(x) | _surely(y), _possibly(x) | _possibly(y), any_undefined(x, y))


def logical_not(x: Interval) -> Interval:
    """Not x."""
    return Interval(~_possibly(x), ~_surely(x), x.undefined)


def where(condition: Interval, then: Interval, otherwise: Interval) -> Interval:
    """`then` where the condition holds, else `otherwise`. NaN in a branch that is not taken does no harm."""
    first, second = _possibly(condition), ~_surely(condition)
    low = np.minimum(np.where(first, then.low, np.inf), np.where(second, otherwise.low, np.inf))
    high = np.maximum(np.where(first, then.high, -np.inf), np.where(second, otherwise.high, -np.inf))
    undefined = condition.undefined | (first & then.undefined) | (second & otherwise.undefined)
    return with_either_zero(Interval(low, high, undefined))


def _in_order(function: np.ufunc, x: Interval) -> Interval:
    return with_either_zero(Interval(function(x.low), function(x.high), x.undefined))


def _extreme(pick: np.ufunc, intervals: tuple[Interval, ...]) -> Interval:
    low = functools.reduce(pick, (x.low for x in intervals))
    high = functools.reduce(pick, (x.high for x in intervals))
    return with_either_zero(Interval(low, high, any_undefined(*intervals)))


def _surely(x: Interval) -> Mask:
    return ~x.contains(0)


def _possibly(x: Interval) -> Mask:
    return np.asarray((x.low != 0) | (x.high != 0))
