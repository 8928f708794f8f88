"""Cells of equal probability."""

import attrs
import numpy as np

from outlast import DiscreteDistribution, Discretizer, LifetimeDistribution, count
from outlast_plugins.discretizers._law import MAX_POINTS, normalised


@attrs.frozen
class Quantile(Discretizer):
    """Cuts the distribution into n = `points` cells of equal probability, each at its median F⁻¹((k + 1/2)/n).

    No probability is wrong by more than 1/(2n), and no tail smaller than that is seen.

    >>> from outlast.distributions import Normal
    >>> Quantile(points=2).discretize(Normal(mu=0, sigma=1)).values.round(4).tolist()
    [-0.6745, 0.6745]
    """

    points: int = count(32, most=MAX_POINTS)

    def discretize(self, distribution: LifetimeDistribution) -> DiscreteDistribution:
        return normalised(distribution.ppf((np.arange(self.points) + 0.5) / self.points), np.zeros(self.points))
