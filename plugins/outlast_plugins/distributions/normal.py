"""The normal distribution."""

import math

import attrs
from scipy import special

from outlast import LifetimeDistribution, positive, real
from outlast.numerics.arrays import Numbers


@attrs.frozen
class Normal(LifetimeDistribution):
    """F(x) = Φ((x − mu)/sigma)."""

    mu: float = real()
    sigma: float = positive()

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        return -0.5 * ((x - self.mu) / self.sigma) ** 2 - math.log(self.sigma * math.sqrt(2 * math.pi))

    def logcdf(self, x: Numbers) -> Numbers:
        return special.log_ndtr((x - self.mu) / self.sigma)

    def logsf(self, x: Numbers) -> Numbers:
        return special.log_ndtr((self.mu - x) / self.sigma)

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return self.mu + self.sigma * u
