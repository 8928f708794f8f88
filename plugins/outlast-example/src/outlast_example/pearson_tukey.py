"""A discretizer."""

import attrs

from outlast import DiscreteDistribution, Discretizer, LifetimeDistribution


@attrs.frozen
class PearsonTukey(Discretizer):
    """The 5%, 50% and 95% points, with the weights that nearly keep the mean and variance of a smooth distribution."""

    def discretize(self, distribution: LifetimeDistribution) -> DiscreteDistribution:
        return DiscreteDistribution(distribution.ppf([0.05, 0.5, 0.95]), [0.185, 0.63, 0.185])
