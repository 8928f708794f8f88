"""Taguchi's three levels."""

import attrs
import numpy as np

from outlast import DiscreteDistribution, Discretizer, LifetimeDistribution
from outlast_plugins.discretizers._law import support_warnings


@attrs.frozen
class Taguchi(Discretizer):
    """μ and μ ± √(3/2)·σ, a third each, which keeps the mean and the variance. It warns if a point leaves the support.

    >>> from outlast.distributions import Normal
    >>> Taguchi().discretize(Normal(mu=10, sigma=2)).values.round(3).tolist()
    [7.551, 10.0, 12.449]
    """

    def discretize(self, distribution: LifetimeDistribution) -> DiscreteDistribution:
        distribution.require_moments(2, needed_by="Taguchi", instead="Use Quantile(points=3), which needs no moments.")
        values = distribution.mean() + np.sqrt(1.5) * distribution.std() * np.array([-1.0, 0.0, 1.0])
        law = DiscreteDistribution(values, np.full(3, 1 / 3))
        return attrs.evolve(law, warnings=support_warnings(distribution, law))
