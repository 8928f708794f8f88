"""The Burr distribution of type XII."""

import math

import attrs
import numpy as np
from scipy import special

from outlast import LifetimeDistribution, positive
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_NEGLIGIBLE, log_complement, log_failure, log_ratio, scaled_exp
from outlast_plugins.distributions._moments import log_gamma_bend


@attrs.frozen
class BurrXII(LifetimeDistribution):
    """S(x) = (1 + (x/scale)^c)^(−k): a Weibull life of shape `c` whose rate varies from unit to unit.

    The mean is finite only if c·k is above 1, and the variance only if it is above 2.

    >>> round(BurrXII(c=2, k=3, scale=1).sf(1), 12)
    0.125
    """

    c: float = positive()
    k: float = positive()
    scale: float = positive()

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        logs = special.log_expit(self._log_power(x)) - np.log(x) + self.logsf(x)
        at_zero = special.xlogy(self.c - 1, 0.0) - math.log(self.scale)
        return math.log(self.c) + math.log(self.k) + np.where(x > 0, logs, at_zero)

    def logcdf(self, x: Numbers) -> Numbers:
        log_power = self._log_power(x)
        log_growth = np.where(log_power < LOG_NEGLIGIBLE, log_power, np.log(-special.log_expit(-log_power)))
        return log_failure(math.log(self.k) + log_growth)

    def logsf(self, x: Numbers) -> Numbers:
        return self.k * special.log_expit(-self._log_power(x))

    def ppf(self, p: Numbers) -> Numbers:
        return self._from_logsf(np.log1p(-p))

    def isf(self, p: Numbers) -> Numbers:
        return self._from_logsf(np.log(p))

    def hazard(self, x: Numbers) -> Numbers:
        return scaled_exp(self.c * self.k, special.log_expit(self._log_power(x)) - np.log(x))

    def reversed_hazard(self, x: Numbers) -> Numbers:
        early = self._log_power(x) + max(math.log(self.k), 0.0) < LOG_NEGLIGIBLE
        return np.where(early, self.c / x, np.exp(self.logpdf(x) - self.logcdf(x)))

    def mean(self) -> float:
        a = 1 / self.c
        return self.scale * float(special.gamma(1 + a) * special.poch(self.k, -a)) if self.k > a else math.inf

    def var(self) -> float:
        a = 1 / self.c
        if self.k <= 2 * a:
            return math.inf
        return self.mean() * float(special.expm1(log_gamma_bend(1, a) + log_gamma_bend(self.k, -a))) * self.mean()

    def _log_power(self, x: Array) -> Array:
        return self.c * log_ratio(x, self.scale)

    def _from_logsf(self, log_sf: Array) -> Array:
        return scaled_exp(self.scale, (log_complement(log_sf / self.k) - log_sf / self.k) / self.c)
