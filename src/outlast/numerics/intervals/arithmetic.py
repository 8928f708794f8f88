"""Sums, products, quotients and powers of intervals."""

import functools

import numpy as np

from outlast.numerics.arrays import Array, Mask
from outlast.numerics.intervals.interval import LIBRARY_ERROR, Interval, quiet, rounded


def negative(x: Interval) -> Interval:
    """-x."""
    return Interval(-x.high, -x.low, x.undefined)


def absolute(x: Interval) -> Interval:
    """|x|."""
    nearest = np.maximum(np.maximum(x.low, -x.high), 0.0)
    return Interval(nearest + 0.0, np.maximum(-x.low, x.high) + 0.0, x.undefined)


@quiet
def add(x: Interval, y: Interval) -> Interval:
    """x + y, which is undefined for infinities of opposite sign."""
    clash = np.False_
    if x.is_unbounded.any() and y.is_unbounded.any():
        clash = ((x.high == np.inf) & (y.low == -np.inf)) | ((x.low == -np.inf) & (y.high == np.inf))
    return rounded(x.low + y.low, x.high + y.high, x, y, undefined=clash)


def subtract(x: Interval, y: Interval) -> Interval:
    """x - y."""
    return add(x, negative(y))


@quiet
def multiply(x: Interval, y: Interval) -> Interval:
    """x·y, which is undefined for zero times infinity."""
    corners = _corners(np.multiply, x, y)
    clash: Mask = np.asarray(False)
    if x.is_unbounded.any() or y.is_unbounded.any():
        clash = (x.contains(0) & y.is_unbounded) | (y.contains(0) & x.is_unbounded)
    return rounded(*_with_signs_of_product(corners, x, y), x, y, undefined=clash)


@quiet
def divide(x: Interval, y: Interval) -> Interval:
    """x/y, which is undefined for 0/0 and ∞/∞, and anything at all where y changes sign."""
    low, high = _with_signs_of_product(_corners(np.divide, x, y), x, y)
    pole = np.signbit(y.low) & ~np.signbit(y.high)
    if pole.any():
        low, high = np.where(pole, -np.inf, low), np.where(pole, np.inf, high)
    clash = (x.contains(0) & y.contains(0)) | (x.is_unbounded & y.is_unbounded)
    return rounded(low, high, x, y, undefined=clash)


@quiet
def square(x: Interval) -> Interval:
    """x², which is tighter than x·x where x changes sign."""
    size = absolute(x)
    return rounded(size.low**2, size.high**2, x)


@quiet
def power(base: Interval, exponent: Interval) -> Interval:
    """base**exponent, which is undefined for a negative base unless the exponent is whole."""
    whole = exponent.is_point & (np.floor(exponent.low) == exponent.low)
    odd = whole & (np.abs(np.fmod(exponent.low, 2)) == 1)
    if np.all(whole & ~odd) or not np.signbit(base.low).any():
        ends = _corners(np.power, absolute(base), exponent)
    else:
        ends = _signed_power(base, exponent, even=whole & ~odd, odd=odd)
    low, high = ends.low, ends.high
    if (point := base.is_point & exponent.is_point & (base.low < 0) & whole).any():
        # NumPy's power of a negative number can differ in the last place from that of its absolute value.
        value = np.power(base.low, exponent.low)
        low, high = np.where(point, value, low), np.where(point, value, high)
    # NaN**0 and 1**NaN are both 1.
    one = (base.undefined & exponent.contains(0)) | (exponent.undefined & base.contains(1))
    if one.any():
        low, high = np.where(one, np.minimum(low, 1), low), np.where(one, np.maximum(high, 1), high)
    return rounded(low, high, base, exponent, error=LIBRARY_ERROR, undefined=(base.low < 0) & ~whole)


def _signed_power(base: Interval, exponent: Interval, *, even: Mask, odd: Mask) -> Interval:
    """The hull of the powers of the base's positive part and of its negative part."""
    size = absolute(base)
    right = _corners(np.power, Interval(size.low, np.maximum(base.high, size.low)), exponent)
    left = _corners(np.power, Interval(size.low, np.maximum(-base.low, size.low) + 0.0), exponent)
    some_whole = np.floor(exponent.high) >= exponent.low
    # C gives -∞ a power whatever the exponent.
    has_left = np.signbit(base.low) & (some_whole | (base.low == -np.inf))
    has_right = ~np.signbit(base.high) | ~has_left
    left_low = np.where(even | ~some_whole, left.low, -left.high)
    left_high = np.where(odd, -left.low, left.high)
    low = np.minimum(np.where(has_left, left_low, np.inf), np.where(has_right, right.low, np.inf))
    high = np.maximum(np.where(has_left, left_high, -np.inf), np.where(has_right, right.high, -np.inf))
    return Interval(np.where((low == 0) & np.signbit(base.low) & ~even, -0.0, low), high + 0.0)


def _corners(function: np.ufunc, x: Interval, y: Interval) -> Interval:
    """The hull of the values at the corners. One that is NaN, as 0·∞ is, lies between its two neighbours."""
    values = [function(first, second) for first in _distinct_ends(x) for second in _distinct_ends(y)]
    return Interval(functools.reduce(np.fmin, values), functools.reduce(np.fmax, values))


def _distinct_ends(x: Interval) -> list[Array]:
    constant = x.low.ndim == x.high.ndim == 0 and x.low == x.high != 0
    return [x.low] if constant else [x.low, x.high]


def _with_signs_of_product(ends: Interval, x: Interval, y: Interval) -> tuple[Array, Array]:
    """Give an end at zero its sign by the rule of signs, since `fmin` and `fmax` pick either zero."""
    if ends.low.all() and ends.high.all():
        return ends.low, ends.high
    x_minus, x_plus, y_minus, y_plus = np.signbit(x.low), ~np.signbit(x.high), np.signbit(y.low), ~np.signbit(y.high)
    minus, plus = (x_minus & y_plus) | (x_plus & y_minus), (x_plus & y_plus) | (x_minus & y_minus)
    return (
        np.where(ends.low == 0, np.where(minus, -0.0, 0.0), ends.low),
        np.where(ends.high == 0, np.where(plus, 0.0, -0.0), ends.high),
    )
