"""Solving many monotone equations at once, anywhere in the range of floats."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from outlast.numerics.arrays import Array, Indices

_EPSILON = float(np.finfo(float).eps)
# 64 halvings separate any two floats, and every fourth step is one.
_MAX_STEPS = 4 * 64 + 4


def middle_float(a: Array, b: Array) -> Array:
    """The float with as many floats between it and a as between it and b: near √(ab) when the signs agree."""
    rank_a, rank_b = (np.abs(end).view(np.int64) * np.where(end < 0, -1, 1) for end in (a, b))
    rank = (rank_a >> 1) + (rank_b >> 1) + (rank_a & rank_b & 1)
    middle: Array = np.copysign(np.abs(rank).view(np.float64), rank)
    return middle


def solve_increasing(
    residual: Callable[[Array, Indices], Array],
    low: ArrayLike,
    high: ArrayLike,
    *,
    at_low: ArrayLike = -np.inf,
    at_high: ArrayLike = np.inf,
    noise: ArrayLike = 0.0,
) -> Array:
    """For each bracket, the point where an increasing function reaches zero.

    `residual(x, which)` evaluates the equations numbered `which` at the points `x`. The brackets may be infinite;
    `at_low` and `at_high` are the residuals there, if known. An equation is solved when its residual is within
    `noise`, or its bracket holds no other float, so a jump across zero is found exactly. A NaN residual is taken for
    overflow: the point is too far from zero.

    The steps are inverse quadratic where Chandrupatla's test allows, and halvings elsewhere.

    >>> solve_increasing(lambda x, which: x**2 - 2, [0.0], [np.inf]).round(12)
    array([1.41421356])
    """
    # a is the newest point, b the other end of the bracket, and c the point that was dropped last.
    a, b, fa, fb, noise = (
        np.array(each, dtype=float).ravel() for each in np.broadcast_arrays(low, high, at_low, at_high, noise)
    )
    root = np.where(fa >= -noise, a, b)
    which = np.flatnonzero((fa < -noise) & ~(np.abs(fb) < noise) & (a < b))
    a, b, fa, fb, noise = a[which], b[which], fa[which], fb[which], noise[which]
    with np.errstate(all="ignore"):
        fraction = np.where(np.isfinite(fa - fb), fa / (fa - fb), np.nan)
        for step in range(_MAX_STEPS):
            if not which.size:
                break
            x = _next_point(a, b, fraction, step)
            fx = np.asarray(residual(x, which), dtype=float)
            fx = np.where(np.isnan(fx), np.copysign(np.inf, np.abs(x) - 1) * np.sign(x), fx)
            same_side = (fx >= 0) == (fa >= 0)
            c, fc = np.where(same_side, a, b), np.where(same_side, fa, fb)
            b, fb = np.where(same_side, b, a), np.where(same_side, fb, fa)
            a, fa = x, fx
            close = np.abs(fa) < noise
            root[which] = np.where(close | (fa >= 0), a, b)
            fraction = _quadratic_fraction(a, b, c, fa, fb, fc)
            left = ~close & (np.nextafter(a, b) != b)
            which, a, b, fa, fb, noise, fraction = (each[left] for each in (which, a, b, fa, fb, noise, fraction))
    return root


def _next_point(a: Array, b: Array, fraction: Array, step: int) -> Array:
    if step % 4 == 3 and step > 4:
        return middle_float(a, b)
    # A step of at least a few floats lands past a root that has been found, and so closes its bracket.
    least = 2 * _EPSILON * np.abs(a / (b - a))
    x = a + np.clip(np.where(np.isnan(fraction), 0.5, fraction), least, 1 - _EPSILON) * (b - a)
    wide = np.isnan(fraction) & ((np.abs(np.log(a / b)) > 2) | (step % 2 == 1))
    return np.where(wide | ~((np.minimum(a, b) < x) & (x < np.maximum(a, b))), middle_float(a, b), x)


def _quadratic_fraction(a: Array, b: Array, c: Array, fa: Array, fb: Array, fc: Array) -> Array:
    """How far from a to b the inverse parabola through the three points vanishes; NaN where it is not monotone."""
    position, level = (a - b) / (c - b), (fa - fb) / (fc - fb)
    monotone = (level**2 < position) & ((1 - level) ** 2 < 1 - position)
    fraction = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return np.where(monotone, fraction, np.nan)
