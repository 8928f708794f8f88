"""Where to begin a search, knowing nothing of a family but its parameters' ranges."""

import itertools
import math

import attrs
import numpy as np

from outlast.analysis.fitting.likelihood import Likelihood
from outlast.analysis.fitting.observations import Observations
from outlast.numerics.arrays import Array

_MOST_TRIED = 1500
_PURE_NUMBERS = (0.3, 1.0, 3.0, 20.0)
# A discrete law is dear to build, so only the points that suit its continuous parent are tried with it.
_TRIED_DISCRETE = 12


def starting_points(likelihood: Likelihood, wanted: int) -> list[Array]:
    """The likeliest few of a grid of guesses, no two of which share a coordinate."""
    grid = _grid(likelihood)
    if likelihood.discretizer:
        parent = attrs.evolve(likelihood, discretizer=None, observations=_widened(likelihood.observations))
        ranked = _ranked(parent, grid)
        ranked = _ranked(likelihood, ranked[:_TRIED_DISCRETE]) or _ranked(likelihood, ranked[_TRIED_DISCRETE:][::8])
    else:
        ranked = _ranked(likelihood, grid)
    chosen: list[Array] = []
    for point in ranked:
        if len(chosen) < wanted and all((point != other).all() for other in chosen):
            chosen.append(point)
    return chosen


def _ranked(likelihood: Likelihood, points: list[Array]) -> list[Array]:
    values = np.array([likelihood(point) for point in points])
    return [points[place] for place in np.argsort(-values, kind="stable") if math.isfinite(values[place])]


def _widened(observations: Observations) -> Observations:
    """Counts as intervals of one lattice step, to which a continuous law gives a like probability."""
    values = np.unique(observations.times.round(6) if np.ptp(observations.times) > 1 else observations.times)
    gaps = np.diff(values)
    step = gaps[gaps > 1e-6 * np.ptp(values)].min(initial=np.ptp(values) or 1.0)
    between = attrs.evolve(observations.between, times=observations.between.times + np.array([[0], [step]]))
    return attrs.evolve(observations, between=between)


def _grid(likelihood: Likelihood) -> list[Array]:
    guesses = _guesses(likelihood.observations)
    axes = [
        [allowed.to_free(guess) for guess in guesses if allowed.low < guess < allowed.high]
        # A range with two ends, or an end that is not 0, has guesses of its own.
        + ([-2.0, 0.0, 2.0] if math.isfinite(allowed.high) or allowed.low not in (0, -math.inf) else [])
        for allowed in likelihood.free.values()
    ]
    if math.prod(map(len, axes)) <= _MOST_TRIED:
        return [np.array(point) for point in itertools.product(*axes)]
    # Seeded, so that a fit is a function of its data.
    rng = np.random.default_rng(0)
    return list(np.transpose([rng.choice(axis, _MOST_TRIED) for axis in axes]))


def _guesses(observations: Observations) -> list[float]:
    """What a parameter might be: a pure number, a time, a spread, a rate, a threshold or the logarithm of a time."""
    failures, times = observations.failures, observations.times
    typical = float(np.average(failures.times, weights=failures.count)) if failures.count.size else float(times.max())
    least, most = float(times.min()), float(times.max())
    spread = float(times.std()) or abs(typical) or 1.0
    size = abs(typical) or spread
    first = float(failures.times.min(initial=most))
    guesses = [*_PURE_NUMBERS, typical, spread, most + spread, least - spread, -0.3, 1 / size, size / spread]
    guesses += [first / 2, math.log(size), spread / size]
    return [guess for guess in dict.fromkeys(guesses) if math.isfinite(guess)]
