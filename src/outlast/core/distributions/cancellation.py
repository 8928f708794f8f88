"""Finding where a family's own formulas have lost their digits, as any with 1 − exp(−x) in it does at small x."""

import math

import numpy as np

from outlast.core.distributions.outline import AGREEMENT, CANCELS, SOME_DIGITS, Outline, Side
from outlast.numerics.logspace import LOG_UNDERFLOW
from outlast.numerics.quadrature import log_integrals

# Noise is looked for at these multiples of the spread towards an infinite end, or their reciprocals from a finite one.
_OUTWARDS = 10 ** np.geomspace(0.01, 300, 400)
# Over this part of the gap between those, a smooth density's logarithm has a fourth difference far below the limit.
_STEP, _SMOOTH = 1e-3, 1e-9
# A kink makes one rough point. Noise makes this many more, within so many points.
_CLUSTER, _WITHIN = 3, 16
# A density that is noisy within the first points has no better part to keep to.
_FIRST_POINTS = 100
_STRIDE = 8


def noise_begins(outline: Outline, side: Side) -> float:
    """The point at which the density turns to rounding noise on one side, or else ±inf."""
    end, centre = outline.end(side), outline.centre
    with np.errstate(all="ignore"):
        x = end + (centre - end) / _OUTWARDS if math.isfinite(end) else centre + side.sign * outline.spread * _OUTWARDS
        # Where the tail is this far past underflow, so is the density, and a large system is slow to say so.
        tails = outline.stated_log_tail(side, x[::_STRIDE])[0]
        if (spent := np.isfinite(tails) & (tails < 2 * LOG_UNDERFLOW)).any():
            x = x[: _STRIDE * spent.argmax() + 1]
        step = (x + _STEP * np.fmin(np.abs(np.diff(x, prepend=centre)), np.abs(x - end))) - x
        logs = outline.law.logpdf(x + np.arange(-2, 3)[:, None] * step)
        rough = (np.abs(np.diff(logs, 4, axis=0)[0]) > _SMOOTH) & (np.abs(logs).max(axis=0) < -LOG_UNDERFLOW)
    places = np.flatnonzero(rough)
    noisy = places[:-_CLUSTER][places[_CLUSTER:] - places[:-_CLUSTER] <= _WITHIN]
    return float(x[noisy[0]]) if noisy.size and noisy[0] > _FIRST_POINTS else side.sign * math.inf


def integrated_below(outline: Outline, side: Side) -> float:
    """The logarithm of the tail below which the density's integral has more digits than the stated functions have."""
    noise = noise_begins(outline, side)
    (at_noise,), unsure_below = outline.stated_log_tail(side, np.array([noise]))
    if at_noise > math.log(SOME_DIGITS):
        return -math.inf
    if math.isinf(noise) and outline.states(side.tail) and _cancels(outline, side):
        return math.log(CANCELS)
    return unsure_below


def _cancels(outline: Outline, side: Side) -> bool:
    """Whether a stated tail follows the density in the bulk, but not far out."""
    x = outline.rough_quantiles[:: side.sign]
    # A rough quantile may have rounded onto the end itself, with probability between them that no float can reach.
    x = x[(side.sign * (x - outline.centre) >= 0) & (x != outline.end(side))]
    tails = getattr(outline.law, side.tail)(x)
    low, high = np.minimum(x[:-1], x[1:]), np.maximum(x[:-1], x[1:])
    errors = np.abs(np.exp(log_integrals(outline.law.logpdf, low, high)) + np.diff(tails))
    # Moving a point by a few floats changes its tail, so that much is no fault of the formula.
    differs = errors > tails[:-1] * (AGREEMENT + 8 * np.spacing(np.maximum(-low, high)) / (high - low))
    return bool(differs.any() and not differs[0])
