"""The best interior maximum of a likelihood that may have many, and may be unbounded, as a mixture's is.

Ascents start from random points until the Bayesian rule of Boender and Rinnooy Kan (*Bayesian stopping rules for
multistart global optimization methods*) expects no further maximum. The choice of starts, and the test for a spike,
are our own.
"""

import math

import attrs
import numpy as np

from outlast.analysis.fitting.likelihood import Likelihood
from outlast.analysis.fitting.starts import starting_points
from outlast.numerics.arrays import Array
from outlast.numerics.maximize import Optimum, is_strict_maximum, natural_distances, newton_ascent, quasi_newton_ascent

_GRID_STARTS, _MAX_STARTS, _DRAWS, _STARTS_FOR_EACH_POLISHED = 4, 64, 3, 4
# Ascents that end this close in log-likelihood have found the same maximum.
SAME_HEIGHT = 0.01
# A spike is narrower than these shares of its age and of the failures' spread. A Weibull of shape 30 is that narrow.
_OF_AGE, _OF_SPREAD = 1 / 30, 1 / 6
# It also holds fewer failures than this, or than the square root of their number, within so many widths.
_FEW, _WIDTHS = 10, 2.0
_OFFSETS = np.linspace(-1, 1, 9)


@attrs.frozen(eq=False)
class Ascents:
    """The strict local `maxima` that were found, best first, and the highest end of any ascent but to a spike."""

    maxima: list[Optimum]
    highest: Optimum | None


def multistart_search(likelihood: Likelihood, margin: float) -> Ascents:
    """Ascend from many starts. Maxima more than `margin` below the best are not looked at closely."""
    coarse = attrs.evolve(likelihood, observations=likelihood.observations.coarse)
    ends, maxima = _ascents(coarse), list[Optimum]()
    for end in ends[: _most_starts(likelihood) // _STARTS_FOR_EACH_POLISHED]:
        if maxima and end.value < ends[0].value - margin and likelihood(end.point) < maxima[0].value - margin:
            break
        top = newton_ascent(coarse, end.point, likelihood.lengths)
        if top.axes is not None and coarse.observations is not likelihood.observations:
            top = newton_ascent(likelihood, top.point, likelihood.lengths)
        if is_strict_maximum(likelihood, top) and spike(likelihood, top.point) is None:
            maxima = _distinct([*maxima, top])
    return Ascents(maxima, Optimum(ends[0].point, likelihood(ends[0].point)) if ends else None)


def _most_starts(likelihood: Likelihood) -> int:
    return min(_MAX_STARTS, max(_GRID_STARTS, 1 << len(likelihood.free)))


def _ascents(likelihood: Likelihood) -> list[Optimum]:
    """The different ends of the ascents, less the spikes, the highest first."""
    # Seeded, so that a fit is a function of its data.
    rng, ends = np.random.default_rng(0), list[Optimum]()
    guesses = starting_points(likelihood, _GRID_STARTS)
    spiked = False
    for made in range(_most_starts(likelihood) if guesses else 0):
        kinds = len(ends) + spiked
        if made > kinds + 2 and kinds * (made - 1) / (made - kinds - 2) < kinds + 1 / 2:
            break
        if made < len(guesses):
            start = guesses[made]
        else:
            centre = ends[0].point if ends and made % 2 else guesses[made // 2 % len(guesses)]
            start = _displaced(likelihood, centre, rng)
        end = quasi_newton_ascent(likelihood, start, likelihood.lengths)
        if spike(likelihood, end.point) is None:
            ends = _distinct([*ends, end])
        else:
            spiked = True
    return ends


def _displaced(likelihood: Likelihood, centre: Array, rng: np.random.Generator) -> Array:
    """A random point about as far from a centre as one single failure could place it: the likeliest of a few."""
    distances = natural_distances(likelihood, centre, likelihood(centre), likelihood.lengths)
    reach = np.minimum(2 * distances * math.sqrt(likelihood.observations.failures.count.sum()), likelihood.lengths)
    start: Array = max(centre + 1.5 * reach * rng.standard_normal((_DRAWS, centre.size)), key=likelihood)
    return start if math.isfinite(likelihood(start)) else centre


def _distinct(optima: list[Optimum]) -> list[Optimum]:
    kept: list[Optimum] = []
    for optimum in sorted(optima, key=lambda each: -each.value):
        if not kept or optimum.value < kept[-1].value - SAME_HEIGHT:
            kept.append(optimum)
    return kept


def spike(likelihood: Likelihood, point: Array) -> float | None:
    """The time at which a member's density has a narrow mode on a few failures, if it has one.

    Chance puts some failures close together in any sample, and a component that shrinks onto them explains nothing.
    """
    law, failures = likelihood.member(point), likelihood.observations.failures
    if law.has_atoms or not failures.count.size:
        return None
    (low, high), times, total = law.support(), failures.times, failures.count.sum()
    spread = math.sqrt(np.cov(times, aweights=failures.count, ddof=0))
    age = np.minimum(times - low, high - times) if math.isfinite(low) else np.maximum(np.abs(times), spread)
    width = np.minimum(_OF_AGE * np.minimum(age, high - times), _OF_SPREAD * spread)[:, None]
    x = times[:, None] + width * _OFFSETS
    with np.errstate(all="ignore"):
        before, left, middle, right, after = (law.logpdf(x + width * step) for step in (-1, -1 / 8, 0, 1 / 8, 1))
        # Over one standard deviation, the second difference of a normal density's logarithm is 1.
        sharp = (middle > np.maximum(left, right)) & (2 * middle - before - after > 1)
    for row, column in np.argwhere(sharp):
        held = failures.count[np.abs(times - x[row, column]) <= _WIDTHS * width[row]].sum()
        # Any number of ties make one point, onto which a density can shrink without limit.
        others = np.abs(times[times != times[row]] - times[row]).min(initial=math.inf)
        tied = times[row] in likelihood.observations.exact.times and others > width[row, 0] * _WIDTHS
        if tied or held < min(max(_FEW, math.sqrt(total)), total / 2):
            return float(times[row])
    return None
