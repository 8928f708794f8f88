"""The exponential distribution."""

import math

import attrs
import numpy as np

from outlast import LifetimeDistribution, positive
from outlast.numerics.arrays import Numbers


@attrs.frozen
class Exponential(LifetimeDistribution):
    """A life with a constant hazard: S(x) = exp(−rate·x)."""

    rate: float = positive()

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        return math.log(self.rate) - self.rate * x

    def logsf(self, x: Numbers) -> Numbers:
        return -self.rate * x

    def ppf(self, p: Numbers) -> Numbers:
        return -np.log1p(-p) / self.rate

    def isf(self, p: Numbers) -> Numbers:
        return -np.log(p) / self.rate
