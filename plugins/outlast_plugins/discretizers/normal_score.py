"""Points evenly spaced in the normal score."""

import math

import attrs
import numpy as np
from scipy import special

from outlast import DiscreteDistribution, Discretizer, LifetimeDistribution, Range, count, parameter
from outlast.numerics.normal_tail import FARTHEST_SCORE
from outlast_plugins.discretizers._law import MAX_POINTS, normalised

# This leaves out 3e-12.
_USUAL_REACH = 7.0


@attrs.frozen
class NormalScore(Discretizer):
    """Points evenly spaced in u = Φ⁻¹(F), weighted by the normal density φ(u).

    They are the middles of n = `points` equal cells between u = ±`reach`, moved by `shift` cells. The default reach is
    √(πn/2), where cutting the tails and spacing the points cost the same, and at most 7.

    >>> from outlast.distributions import Exponential
    >>> law = NormalScore(points=64).discretize(Exponential(mean=20))
    >>> round(law.mean(), 6), round(law.std(), 6)
    (20.0, 20.0)
    """

    points: int = count(64, most=MAX_POINTS)
    reach: float | None = parameter(Range(0, FARTHEST_SCORE, includes_high=True), None)
    shift: float = parameter(Range(-0.5, 0.5, includes_low=True, includes_high=True), 0.0)

    def discretize(self, distribution: LifetimeDistribution) -> DiscreteDistribution:
        reach = self.reach or min(math.sqrt(math.pi * self.points / 2), _USUAL_REACH)
        u = (np.arange(self.points) - (self.points - 1) / 2 + self.shift) * (2 * reach / self.points)
        return normalised(
            distribution.from_standard_normal(u),
            -(u**2) / 2,
            2 * float(special.ndtr(-reach)),
            remedy=f"Take {'a longer reach' if self.reach else 'more points'}.",
        )
