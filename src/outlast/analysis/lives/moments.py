"""The first four moments of any distribution."""

import math

import attrs
import numpy as np

from outlast.core.distributions.discrete import DiscreteDistribution
from outlast.core.distributions.interface import LifetimeDistribution, derived_of
from outlast.core.distributions.outline import LOWER, UPPER

# The two halves of a symmetric law's third moment cancel only to the accuracy of their integrals.
_SYMMETRIC = 1e-9


@attrs.frozen
class Moments:
    """`skewness` is E[Z³] and `kurtosis` is E[Z⁴], with Z = (X − mean)/std. One that does not exist is inf or NaN."""

    mean: float
    std: float
    skewness: float
    kurtosis: float


def moments(distribution: LifetimeDistribution) -> Moments:
    """The mean, the standard deviation, and the standardised third and fourth moments."""
    mean, std = distribution.mean(), distribution.std()
    if not 0 < std < math.inf:
        return Moments(mean, std, math.nan, math.nan)
    with np.errstate(all="ignore"):
        if isinstance(distribution, DiscreteDistribution):
            z = (distribution.values - mean) / std
            third, fourth = (np.float64(distribution.probabilities @ z**order) for order in (3, 4))
        else:
            third, fourth = (
                sum(
                    side.sign**order * derived_of(distribution).partial_moment(side, mean, order)
                    for side in (LOWER, UPPER)
                )
                / np.float64(std) ** order
                for order in (3, 4)
            )
    return Moments(mean, std, 0.0 if abs(third) < _SYMMETRIC else float(third), float(fourth))
