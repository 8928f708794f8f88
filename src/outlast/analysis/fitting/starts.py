"""Where to begin a search, knowing nothing of a family but its parameters' ranges."""

import itertools
import math

import attrs
import numpy as np

from outlast.analysis.fitting.dimensions import pure_numbers
from outlast.analysis.fitting.likelihood import Likelihood
from outlast.analysis.fitting.observations import Observations, Term
from outlast.numerics.arrays import Array
from outlast.numerics.maximize import newton_ascent, quasi_newton_ascent

# The larger sample of the grid is tried only if the data are impossible all over the smaller.
_TRIED = (300, 1500)
_NEAR_ENOUGH = 0.05
_PURE_NUMBERS = (0.3, 1.0, 3.0, 20.0)
_GROUPS = (1 - np.cos(np.linspace(0, np.pi, 17))) / 2


def starting_points(likelihood: Likelihood, wanted: int, origin: float = 0.0) -> list[Array]:
    """The likeliest few of a grid of guesses, no two of which share a coordinate. Ages count from an `origin`."""
    chosen: list[Array] = []
    grids = (ranked(likelihood, _grid(likelihood, tried, origin)) for tried in _TRIED)
    for point in next(filter(None, grids), []):
        if len(chosen) < wanted and all((point != other).all() for other in chosen):
            chosen.append(point)
    return chosen


def spaced_start(likelihood: Likelihood, tries: int) -> list[Array]:
    """A start for a family whose support moves: the maximum product of spacings (Cheng and Amin), on grouped data.

    Its likelihood has poles and walls where an end meets a failure, which catch a search that begins far away. The
    spacings have none, and their maximum lies close to the true peak, with every failure inside the support.
    """
    spacings = attrs.evolve(likelihood, observations=_spacings(likelihood.observations).coarse)
    if not (starts := starting_points(spacings, tries)):
        return []
    ends = [quasi_newton_ascent(spacings, start, spacings.lengths) for start in starts]
    best = max(ends, key=lambda end: end.value).point
    return ranked(likelihood, [newton_ascent(spacings, best, spacings.lengths, tolerance=_NEAR_ENOUGH).point])


def _spacings(observations: Observations) -> Observations:
    # Entries are left out: below the earliest, they make every threshold as likely as any other.
    nothing, exact = Term(np.empty(0), np.empty(0)), observations.exact
    observations = attrs.evolve(observations, entry=nothing)
    edges = np.unique(np.quantile(exact.times, _GROUPS, method="nearest")) if exact.count.size else exact.times
    if edges.size < 2:
        return observations
    groups = Term(np.array([edges[:-1], edges[1:]]), np.histogram(exact.times, edges, weights=exact.count)[0])
    return attrs.evolve(
        observations,
        exact=nothing,
        between=observations.between.joined(groups),
        found=observations.found.joined(Term(edges[:1], np.ones(1))),
        running=observations.running.joined(Term(edges[-1:], np.ones(1))),
    )


def ranked(likelihood: Likelihood, points: list[Array]) -> list[Array]:
    """The points at which the data are possible, the likeliest first."""
    values = np.array([likelihood(point) for point in points])
    return [points[place] for place in np.argsort(-values, kind="stable") if math.isfinite(values[place])]


def _grid(likelihood: Likelihood, tried: int, origin: float) -> list[Array]:
    guesses = _guesses(likelihood.observations, origin)
    pure, numbers = pure_numbers(likelihood.family), _number_guesses(likelihood.observations, origin)
    axes = [
        numbers
        if name in pure
        else [allowed.to_free(guess) for guess in guesses if allowed.low < guess < allowed.high]
        # A range with two ends, or an end that is not 0, has guesses of its own.
        + ([-2.0, 0.0, 2.0] if math.isfinite(allowed.high) or allowed.low not in (0, -math.inf) else [])
        for name, allowed in likelihood.free.items()
    ]
    if math.prod(map(len, axes)) <= tried:
        return [np.array(point) for point in itertools.product(*axes)]
    # Seeded, so that a fit is a function of its data.
    rng = np.random.default_rng(0)
    return list(np.transpose([rng.choice(axis, tried) for axis in axes]))


def _number_guesses(observations: Observations, origin: float) -> list[float]:
    """What an unbounded pure number might be: small, or the logarithm of a time or of a rate."""
    times = observations.failures.times if observations.failures.count.size else observations.times
    sizes = np.abs(np.quantile(times - origin, [0.1, 0.35, 0.65, 0.9]))
    logs = np.log(sizes[sizes > 0])
    return [*dict.fromkeys([-0.3, 0.3, 1.0, *logs.tolist(), *(-logs[::2]).tolist()])]


def _guesses(observations: Observations, origin: float) -> list[float]:
    """What a parameter might be: a pure number, a time, a spread, a rate, a threshold or the logarithm of a time."""
    failures = Term(observations.failures.times - origin, observations.failures.count)
    times = observations.times - origin
    typical = float(np.average(failures.times, weights=failures.count)) if failures.count.size else float(times.max())
    least, most = float(times.min()), float(times.max())
    spread = float(times.std()) or abs(typical) or 1.0
    size = abs(typical) or spread
    first = float(failures.times.min(initial=most))
    guesses = [*_PURE_NUMBERS, typical, spread, most + spread, least - spread, -0.3, 1 / size, size / spread]
    guesses += [first / 2, math.log(size), spread / size]
    return [guess for guess in dict.fromkeys(guesses) if math.isfinite(guess)]
