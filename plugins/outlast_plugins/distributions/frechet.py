"""The Fréchet distribution."""

import math

import attrs
import numpy as np
from scipy import special

from outlast import LifetimeDistribution, positive
from outlast.numerics import incomplete_gamma, normal_tail
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_NEGLIGIBLE, log_failure, log_ratio, scaled_exp
from outlast_plugins.distributions._moments import log_gamma_bend


@attrs.frozen
class Frechet(LifetimeDistribution):
    """The greatest of many values with a power-law tail: F(x) = exp(−(scale/x)^shape). 1/X is a Weibull life.

    The mean is finite only if `shape` is above 1, and the variance only if it is above 2.

    >>> round(Frechet(shape=4, scale=100).isf(1 / 50), 1)
    265.2
    """

    shape: float = positive()
    scale: float = positive()

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        log_power = self._log_power(x)
        return np.where(x > 0, math.log(self.shape) - np.log(x) + log_power - np.exp(log_power), -np.inf)

    def logcdf(self, x: Numbers) -> Numbers:
        return -np.exp(self._log_power(x))

    def logsf(self, x: Numbers) -> Numbers:
        return log_failure(self._log_power(x))

    def ppf(self, p: Numbers) -> Numbers:
        return self._from_log_power(np.log(-np.log(p)))

    def isf(self, p: Numbers) -> Numbers:
        return self._from_log_power(np.log(-np.log1p(-p)))

    def hazard(self, x: Numbers) -> Numbers:
        log_power = self._log_power(x)
        return np.where(log_power < 0, self.shape / x / special.exprel(np.exp(log_power)), self.pdf(x) / self.sf(x))

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return scaled_exp(self.shape, self._log_power(x) - np.log(x))

    def mean_residual_life(self, x: Numbers) -> Numbers:
        """mean·P(1 − 1/shape, −log F)/S − x."""
        if self.shape <= 1:
            return math.inf
        log_power = self._log_power(x)
        log_part = incomplete_gamma.log_tail(1 - 1 / self.shape, np.exp(log_power), log_power, upper=False)
        later = scaled_exp(self.mean(), log_part - log_failure(log_power))
        return np.where(log_power < LOG_NEGLIGIBLE, x / (self.shape - 1), later - x)

    def mean(self) -> float:
        return self.scale * math.gamma(1 - 1 / self.shape) if self.shape > 1 else math.inf

    def var(self) -> float:
        if self.shape <= 2:
            return math.inf
        return self.mean() * math.expm1(log_gamma_bend(1, -1 / self.shape)) * self.mean()

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return self._from_log_power(normal_tail.log_exponential_deviate(-u))

    def _log_power(self, x: Array) -> Array:
        return -self.shape * log_ratio(x, self.scale)

    def _from_log_power(self, log_power: Array) -> Array:
        return scaled_exp(self.scale, -log_power / self.shape)
