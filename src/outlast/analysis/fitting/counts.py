"""Where to begin the search for a discrete law, and the discretizers that give no law for counts."""

import math

import attrs
import numpy as np

from outlast.analysis.fitting.likelihood import Likelihood
from outlast.analysis.fitting.observations import LATTICE_SLACK, Observations
from outlast.analysis.fitting.starts import ranked, starting_points
from outlast.core.errors import NotApplicableError
from outlast.numerics.arrays import Array
from outlast.numerics.maximize import maximize_from

# The law is built anew at each step of the search and of every bound. Beyond this size, that takes minutes.
MAX_POINTS = 200_000
_GUESSES = 12
# A change of the parameters, in their natural lengths, that moves a lattice by far more than rounding does.
_SHIFT = 1e-3
_LATTICE = "Concentration(points=None, step=1)"


def discrete_starts(likelihood: Likelihood) -> list[Array]:
    """The peak of the continuous parent's likelihood for the same counts or, if that gives no law, another guess."""
    parent = attrs.evolve(likelihood, discretizer=None, observations=_widened(likelihood.observations))
    if not (guesses := starting_points(parent, _GUESSES)):
        return []
    start = maximize_from(parent, guesses[:2], parent.lengths).point
    if not math.isfinite(likelihood(start)):
        # The discretizer may refuse this member, and yet serve others.
        start = next(iter(ranked(likelihood, guesses)), start)
    _check_lattice(likelihood, start)
    return [start]


def _widened(observations: Observations) -> Observations:
    """Counts as intervals of one lattice step, to which a continuous law gives a like probability."""
    values = np.unique(observations.times)
    gaps = np.diff(values)
    step = min(gaps[gaps > 10 * LATTICE_SLACK * np.abs(values).max()], default=1.0)
    between = attrs.evolve(observations.between, times=observations.between.times + np.array([[0], [step]]))
    return attrs.evolve(observations, between=between)


def _check_lattice(likelihood: Likelihood, point: Array) -> None:
    method, family = repr(likelihood.discretizer), likelihood.family.__name__
    instead = "Fit without a discretizer, and give a failure at count k as the interval from k − 1 to k."
    try:
        here, there = (
            likelihood.distribution(point + shift * likelihood.lengths).breakpoints() for shift in (0, _SHIFT)
        )
    except NotApplicableError as error:
        raise NotApplicableError(f"{error} Or else: {instead}") from None
    middle = here[here.size // 2]
    if np.abs(there - middle).min() > LATTICE_SLACK * abs(middle):
        raise NotApplicableError(
            f"The points of {method} move with the parameters of {family}, so it gives no law for counts. Use a fixed "
            f"lattice, such as {_LATTICE}, and a family whose support has a fixed lower end."
        )
    if here.size > MAX_POINTS:
        raise NotApplicableError(
            f"{method} gives a {family} for these data {here.size:,} points, and a fit takes at most {MAX_POINTS:,}. "
            + instead
        )
    if not math.isfinite(likelihood(point)):
        raise NotApplicableError(
            f"Some of these data lie off the points that {method} gives a {family}, which run from {here[0]:g} to "
            f"{here[-1]:g}. Every failure must lie on the lattice: for whole counts, use {_LATTICE}."
        )
