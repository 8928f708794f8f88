"""Probabilities and B-lives, each bounded on a scale that keeps it inside its range."""

import math

import numpy as np

from outlast.analysis.fitting.bounds import Bounded, Confidence, Target, bound, extreme_point
from outlast.analysis.fitting.likelihood import Peak
from outlast.analysis.fitting.standard_laws import STANDARD_LAWS, StandardLaw
from outlast.core.plugins.parameters import Range
from outlast.numerics.arrays import Array

# A shift along the axes, in standard errors, that shows whether the support depends on the parameters.
_NUDGE = 1e-3


def probability(peak: Peak, times: Array, confidence: Confidence, *, failed: bool) -> Bounded:
    """F or S at some times. The bounds are set on the family's standard variable, or else on the normal score."""
    law, distribution = _standard_law(peak), peak.likelihood.distribution(peak.point)
    value = distribution.cdf(times) if failed else distribution.sf(times)
    if peak.on_edge:
        return _unbounded(value)
    scores = bound(peak, _score(peak, times), confidence)
    with np.errstate(all="ignore"):
        ends = np.exp((law.logcdf if failed else law.logsf)(np.array([scores.lower, scores.upper])).value)
    # Beyond an end that is itself an estimate, a probability of 0 is not certain.
    if np.isinf(scores.value).any():
        lives = _lives(peak)
        ends[:, np.isinf(scores.value) & (lives.low < times) & (times < lives.high)] = math.nan
    lower, upper = ends if failed else ends[::-1]
    return Bounded(value, np.minimum(lower, value), np.maximum(upper, value))


def quantile(peak: Peak, shares: Array, confidence: Confidence) -> Bounded:
    """The ages by which these shares have failed. The bounds are set on the logarithm, if lives are positive."""
    distribution = peak.likelihood.distribution(peak.point)
    value = distribution.ppf(shares)
    if peak.on_edge:
        return _unbounded(value)
    if distribution.has_atoms:
        ends = [[_lattice_bound(peak, share, side, confidence) for share in shares] for side in (1, -1)]
        return Bounded(value, *np.array(ends))
    lives = _lives(peak)

    def target(point: Array) -> Array:
        ages = peak.likelihood.distribution(point).ppf(shares).tolist()
        return np.array(
            [
                lives.to_free(age) if age in lives else math.copysign(math.inf, age - lives.low - math.ulp(0))
                for age in ages
            ]
        )

    free = bound(peak, target, confidence)
    lower, upper = (np.array([lives.from_free(x) for x in end]) for end in (free.lower, free.upper))
    return Bounded(value, np.minimum(lower, value), np.maximum(upper, value))


def _lattice_bound(peak: Peak, share: float, side: int, confidence: Confidence) -> float:
    """A quantile on a lattice has no slope, so it is taken where the probability at its estimate is extreme."""
    age = peak.likelihood.distribution(peak.point).ppf(np.array([share]))
    with np.errstate(all="ignore"):
        point = extreme_point(peak, _score(peak, age), side, confidence)
    return math.nan if point is None else float(peak.likelihood.distribution(point).ppf(share))


def _unbounded(value: Array) -> Bounded:
    return Bounded(value, np.full(value.shape, math.nan), np.full(value.shape, math.nan))


def _standard_law(peak: Peak) -> StandardLaw:
    form = peak.likelihood.family.log_location_scale()
    return STANDARD_LAWS[form.standard if form else "normal"]


def _score(peak: Peak, times: Array) -> Target:
    def score(point: Array) -> Array:
        distribution = peak.likelihood.distribution(point)
        return _standard_law(peak).score(distribution.logcdf(times), distribution.logsf(times))

    return score


def _lives(peak: Peak) -> Range:
    """The values that a life may take, whatever the parameters."""
    supports = [peak.likelihood.member(peak.point + _NUDGE * axis).support() for axis in peak.axes.T]
    low, high = peak.likelihood.member(peak.point).support()
    if any(support[0] != low for support in supports):
        low = 0.0 if low > 0 else -math.inf
    return Range(low, high if all(support[1] == high for support in supports) else math.inf)
