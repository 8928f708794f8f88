"""The Gompertz distribution."""

import math

import attrs
import numpy as np

from outlast import LifetimeDistribution, positive
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_NEGLIGIBLE, log_complement, log_failure, log_ratio, scaled_exp
from outlast_plugins.distributions.gumbel_min import GumbelMin


@attrs.frozen
class Gompertz(LifetimeDistribution):
    """A life whose hazard grows exponentially: S(x) = exp(−shape·(exp(x/scale) − 1)).

    The hazard starts at `shape`/`scale`, and grows by a factor of e in every `scale` of age.

    >>> round(Gompertz(shape=0.01, scale=10).hazard(0), 12)
    0.001
    """

    shape: float = positive()
    scale: float = positive()

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        log_sf = self.logsf(x)
        log_hazard = math.log(self.shape) - math.log(self.scale) + x / self.scale
        return np.where(log_sf > -np.inf, log_hazard + log_sf, -np.inf)

    def logcdf(self, x: Numbers) -> Numbers:
        log_z = log_ratio(x, self.scale)
        log_growth = np.where(log_z < LOG_NEGLIGIBLE, log_z, x / self.scale + log_complement(-x / self.scale))
        return log_failure(math.log(self.shape) + log_growth)

    def logsf(self, x: Numbers) -> Numbers:
        return scaled_exp(self.shape, x / self.scale) * np.expm1(-x / self.scale)

    def ppf(self, p: Numbers) -> Numbers:
        return self._from_logsf(np.log1p(-p))

    def isf(self, p: Numbers) -> Numbers:
        return self._from_logsf(np.log(p))

    def hazard(self, x: Numbers) -> Numbers:
        return scaled_exp(self.shape / self.scale, x / self.scale)

    def mean_residual_life(self, x: Numbers) -> Numbers:
        # A survivor cannot tell this law from the Gumbel law that it is the positive part of.
        return GumbelMin(-self.scale * math.log(self.shape), self.scale).mean_residual_life(x)

    def mean(self) -> float:
        return float(self.mean_residual_life(math.ulp(0.0)))

    def _from_logsf(self, log_sf: Array) -> Array:
        return self.scale * np.log1p(-log_sf / self.shape)
