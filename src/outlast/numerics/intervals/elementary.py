"""Roots, exponentials, logarithms, circular and hyperbolic functions of intervals."""

from collections.abc import Callable, Sequence

import numpy as np

from outlast.numerics.arrays import Array, Mask
from outlast.numerics.intervals.arithmetic import absolute
from outlast.numerics.intervals.interval import LIBRARY_ERROR, Interval, quiet, rounded, with_either_zero


@quiet
def monotone(function: Callable[..., Array], directions: Sequence[int], *intervals: Interval) -> Interval:
    """Enclose an array function that rises (+1) or falls (-1) in each argument, by its values at two corners.

    >>> gap = monotone(np.subtract, [+1, -1], Interval(5, 6), Interval(1, 2))
    >>> round(float(gap.low), 9), round(float(gap.high), 9)
    (3.0, 5.0)
    """
    pairs = list(zip(directions, intervals, strict=True))
    least = np.asarray(function(*(x.low if direction > 0 else x.high for direction, x in pairs)), dtype=float)
    greatest = np.asarray(function(*(x.high if direction > 0 else x.low for direction, x in pairs)), dtype=float)
    # Rounding can reverse the order of two values that are nearly equal.
    low, high = np.minimum(least, greatest), np.maximum(least, greatest)
    return with_either_zero(rounded(low, high, *intervals, error=LIBRARY_ERROR))


def _rising(function: np.ufunc, start: float = -np.inf, end: float = np.inf) -> Callable[[Interval], Interval]:
    """The interval form of a function that rises from `start` to `end` and is NaN elsewhere."""

    @quiet
    def enclose(x: Interval) -> Interval:
        inside, outside = _within(x, start, end)
        return rounded(function(inside.low), function(inside.high), x, error=LIBRARY_ERROR, undefined=outside)

    enclose.__name__ = enclose.__qualname__ = function.__name__
    enclose.__doc__ = f"{function.__name__}(x)."
    return enclose


def _within(x: Interval, start: float, end: float) -> tuple[Interval, Mask]:
    """The part of x between `start` and `end`, and where that is not the whole."""
    outside = (x.low < start) | (x.high > end)
    if not outside.any():
        return x, outside
    low, high = (np.where(value < start, start, np.where(value > end, end, value)) for value in (x.low, x.high))
    return Interval(low, high), outside


sqrt = _rising(np.sqrt, -0.0)
cbrt = _rising(np.cbrt)
exp = _rising(np.exp)
exp2 = _rising(np.exp2)
expm1 = _rising(np.expm1)
log = _rising(np.log, 0.0)
log2 = _rising(np.log2, 0.0)
log10 = _rising(np.log10, 0.0)
log1p = _rising(np.log1p, -1.0)
arcsin = _rising(np.arcsin, -1.0, 1.0)
arctan = _rising(np.arctan)
sinh = _rising(np.sinh)
tanh = _rising(np.tanh)
arcsinh = _rising(np.arcsinh)
arccosh = _rising(np.arccosh, 1.0)
arctanh = _rising(np.arctanh, -1.0, 1.0)


@quiet
def arccos(x: Interval) -> Interval:
    """arccos(x)."""
    inside, outside = _within(x, -1.0, 1.0)
    return rounded(np.arccos(inside.high), np.arccos(inside.low), x, error=LIBRARY_ERROR, undefined=outside)


@quiet
def cosh(x: Interval) -> Interval:
    """cosh(x)."""
    size = absolute(x)
    return rounded(np.cosh(size.low), np.cosh(size.high), x, error=LIBRARY_ERROR)


@quiet
def hypot(x: Interval, y: Interval) -> Interval:
    """√(x² + y²)."""
    x, y = absolute(x), absolute(y)
    return rounded(np.hypot(x.low, y.low), np.hypot(x.high, y.high), x, y, error=LIBRARY_ERROR)


def sin(x: Interval) -> Interval:
    """sin(x)."""
    return _wave(np.sin, x, crest=np.pi / 2)


def cos(x: Interval) -> Interval:
    """cos(x)."""
    return _wave(np.cos, x, crest=0.0)


@quiet
def tan(x: Interval) -> Interval:
    """tan(x), which is anything at all across a pole."""
    pole = _passes(x, np.pi / 2, period=np.pi)
    low, high = np.where(pole, -np.inf, np.tan(x.low)), np.where(pole, np.inf, np.tan(x.high))
    return rounded(low, high, x, error=LIBRARY_ERROR, undefined=x.is_unbounded)


@quiet
def arctan2(y: Interval, x: Interval) -> Interval:
    """The angle of the point (x, y), which jumps from π to -π across the negative x axis."""
    corners = np.broadcast_arrays(*(np.arctan2(up, along) for up in (y.low, y.high) for along in (x.low, x.high)))
    cut = np.signbit(x.low) & np.signbit(y.low) & ~np.signbit(y.high)
    low, high = np.where(cut, -np.pi, np.min(corners, axis=0)), np.where(cut, np.pi, np.max(corners, axis=0))
    return with_either_zero(rounded(low, high, y, x, error=LIBRARY_ERROR))


@quiet
def _wave(function: np.ufunc, x: Interval, *, crest: float) -> Interval:
    first, last = function(x.low), function(x.high)
    low = np.where(_passes(x, crest + np.pi, period=2 * np.pi), -1.0, np.minimum(first, last))
    high = np.where(_passes(x, crest, period=2 * np.pi), 1.0, np.maximum(first, last))
    wave = with_either_zero(rounded(low, high, x, error=LIBRARY_ERROR, undefined=x.is_unbounded))
    return Interval(np.maximum(wave.low, -1.0), np.minimum(wave.high, 1.0), wave.undefined)


def _passes(x: Interval, phase: float, *, period: float) -> Mask:
    """Where x may range over `phase` plus a whole number of periods. The slack covers the error in π."""
    first, last = (x.low - phase) / period, (x.high - phase) / period
    slack = LIBRARY_ERROR * (1 + np.maximum(np.abs(first), np.abs(last)))
    return np.asarray((np.floor(last + slack) >= first - slack) & ~x.is_point)
