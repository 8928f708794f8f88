"""Finding where a family's own formulas have lost their digits, as any with 1 − exp(−x) in it does at small x."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from outlast.core.distributions.fallbacks import AGREEMENT, CANCELS, SOME_DIGITS, Side, stated_log_tail
from outlast.numerics.logspace import LOG_UNDERFLOW
from outlast.numerics.quadrature import log_integrals

if TYPE_CHECKING:
    from outlast.core.distributions.interface import LifetimeDistribution

# Noise is looked for at these multiples of the spread towards an infinite end, or their reciprocals from a finite one.
_OUTWARDS = 10 ** np.geomspace(0.01, 300, 400)
# Over this part of the gap between those, a smooth density's logarithm has a fourth difference far below the limit.
_STEP, _SMOOTH = 1e-3, 1e-9
# A kink makes one rough point. Noise makes this many more, within so many points.
_CLUSTER, _WITHIN = 3, 16
# A density that is noisy within the first points has no better part to keep to.
_FIRST_POINTS = 100


def noise_begins(distribution: LifetimeDistribution, side: Side) -> float:
    """The point at which the density turns to rounding noise on one side, or else ±inf."""
    end, centre = side.end(distribution), distribution._centre
    with np.errstate(all="ignore"):
        if math.isfinite(end):
            x = end + (centre - end) / _OUTWARDS
        else:
            x = centre + side.sign * distribution._spread * _OUTWARDS
        step = (x + _STEP * np.fmin(np.abs(np.diff(x, prepend=centre)), np.abs(x - end))) - x
        logs = distribution.logpdf(x + np.arange(-2, 3)[:, None] * step)
        rough = (np.abs(np.diff(logs, 4, axis=0)[0]) > _SMOOTH) & (np.abs(logs).max(axis=0) < -LOG_UNDERFLOW)
    places = np.flatnonzero(rough)
    noisy = places[:-_CLUSTER][places[_CLUSTER:] - places[:-_CLUSTER] <= _WITHIN]
    return float(x[noisy[0]]) if noisy.size and noisy[0] > _FIRST_POINTS else side.sign * math.inf


def integrated_below(distribution: LifetimeDistribution, side: Side) -> float:
    """The logarithm of the tail below which the density's integral has more digits than the stated functions have."""
    noise = noise_begins(distribution, side)
    (at_noise,), unsure_below = stated_log_tail(distribution, side, np.array([noise]))
    if at_noise > math.log(SOME_DIGITS):
        return -math.inf
    if math.isinf(noise) and distribution._states(side.tail) and _cancels(distribution, side):
        return math.log(CANCELS)
    return unsure_below


def _cancels(distribution: LifetimeDistribution, side: Side) -> bool:
    """Whether a stated tail follows the density in the bulk, but not far out."""
    x = distribution._landmarks[:: side.sign]
    # A landmark may have rounded onto the end itself, with probability between them that no float can reach.
    x = x[(side.sign * (x - distribution._centre) >= 0) & (x != side.end(distribution))]
    tails = getattr(distribution, side.tail)(x)
    low, high = np.minimum(x[:-1], x[1:]), np.maximum(x[:-1], x[1:])
    errors = np.abs(np.exp(log_integrals(distribution.logpdf, low, high)) + np.diff(tails))
    # Moving a point by a few floats changes its tail, so that much is no fault of the formula.
    differs = errors > tails[:-1] * (AGREEMENT + 8 * np.spacing(np.maximum(-low, high)) / (high - low))
    return bool(differs.any() and not differs[0])
