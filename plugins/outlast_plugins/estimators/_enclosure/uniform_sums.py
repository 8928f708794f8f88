"""Bounds on the distribution function of a weighted sum of uniform variables."""

import math

import numpy as np

from outlast.numerics.arrays import Array
from outlast.numerics.intervals import Interval

MOST_TERMS = 6
"""The formula has 2ⁿ terms that cancel. Past this many variables, the lightest are counted as part of the radius."""

_EPSILON = float(np.finfo(float).eps)


def probability_below(level: Array, weights: Array, radius: Array) -> Interval:
    """Enclose P(Σ weights[i]·ξ[i] + e ≤ level), for independent ξ uniform on [-1, 1] and any |e| ≤ radius.

    `weights` is variables × cases. With widths w = 2|weights|, and t measured from the least possible sum, the
    probability is Σ (-1)^|J| (t - Σ_J w)₊ⁿ / (n! ∏w) over the subsets J: the volume of a cube's corner.

    >>> corner = probability_below(np.array([-1.0]), np.ones((2, 1)), np.zeros(1))
    >>> corner.low.round(9), corner.high.round(9)
    (array([0.125]), array([0.125]))
    """
    weights = np.abs(weights[weights.any(axis=1)])
    if not weights.size:
        return Interval(level > radius, level >= -radius)
    if len(weights) > MOST_TERMS:
        weights = np.sort(weights, axis=0)
        weights, radius = weights[-MOST_TERMS:], radius + weights[:-MOST_TERMS].sum(axis=0)
    count, scale = len(weights), weights.max(axis=0) + radius
    weights = weights / scale
    # A weight near zero would make the terms cancel to nothing. Raising it costs only as much radius.
    raised = np.maximum(weights, _EPSILON ** (1 / count))
    radius = radius / scale + (raised - weights).sum(axis=0) + 4 * count**2 * _EPSILON
    levels = level / scale + np.array([[-1.0], [1.0]]) * radius
    # By symmetry the smaller tail serves for both, and it has the smaller terms.
    depth = np.maximum(raised.sum(axis=0) - np.abs(levels), 0.0)
    tail, error = _corner_volume(depth, 2 * raised)
    probability = np.where(levels > 0, 1 - tail, tail)
    error = error + _EPSILON * probability * (tail > 0)
    return Interval(np.fmax(probability[0] - error[0], 0.0), np.fmin(probability[1] + error[1], 1.0))


def _corner_volume(depth: Array, widths: Array) -> tuple[Array, Array]:
    """The share of a box that lies within `depth` of a corner, and a bound on the rounding error in it."""
    count = len(widths)
    depths, signs = depth[None], np.ones(1)
    for width in widths:
        depths, signs = np.concatenate([depths, depths - width]), np.concatenate([signs, -signs])
    np.maximum(depths, 0.0, out=depths)
    terms = depths.copy()
    for _ in range(count - 1):
        terms *= depths
    volume = math.factorial(count) * widths.prod(axis=0)
    # The first term is the largest. Each term has `count` factors, and each factor `count` subtractions.
    error = 2**count * count**2 * _EPSILON * terms[0]
    return np.tensordot(signs, terms, axes=1) / volume, error / volume
