"""The formulas that the Weibull distribution shares with its special cases."""

import math
from abc import abstractmethod

import numpy as np
from scipy import special

from outlast import LifetimeDistribution
from outlast.numerics import incomplete_gamma, normal_tail
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_NEGLIGIBLE, log_failure, log_ratio, power_of_ratio, scaled_exp
from outlast_plugins.distributions._moments import log_gamma_bend


class WeibullLaw(LifetimeDistribution):
    """A life whose cumulative hazard is H = (x/scale)^shape, for the `_shape` and `_scale` of a subclass."""

    @property
    @abstractmethod
    def _shape(self) -> float: ...

    @property
    @abstractmethod
    def _scale(self) -> float: ...

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        # At shape 1 the power is 0, even at x = 0.
        power = (self._shape - 1) * log_ratio(x, self._scale) if self._shape != 1 else 0.0
        return math.log(self._shape) - math.log(self._scale) + power - self._power(x)

    def cdf(self, x: Numbers) -> Numbers:
        return -np.expm1(-self._power(x))

    def logcdf(self, x: Numbers) -> Numbers:
        return log_failure(self._log_power(x))

    def sf(self, x: Numbers) -> Numbers:
        power = self._power(x)
        return np.exp(np.negative(power, out=power), out=power)

    def logsf(self, x: Numbers) -> Numbers:
        return -self._power(x)

    def ppf(self, p: Numbers) -> Numbers:
        return self._from_log_power(np.log(-np.log1p(-p)))

    def isf(self, p: Numbers) -> Numbers:
        return self._from_log_power(np.log(-np.log(p)))

    def hazard(self, x: Numbers) -> Numbers:
        if self._shape == 1:
            return 1 / self._scale
        return scaled_exp(self._shape / self._scale, (self._shape - 1) * log_ratio(x, self._scale))

    def reversed_hazard(self, x: Numbers) -> Numbers:
        power = self._power(x)
        rate = scaled_exp(self._shape, self._log_power(x) - power - np.log(x)) / -np.expm1(-power)
        return np.where(power < 1, self._shape / x / special.exprel(power), rate)

    def mean_residual_life(self, x: Numbers) -> Numbers:
        """mean·Q(1/shape, H)·exp(H)."""
        a, power = 1 / self._shape, self._power(x)
        life = scaled_exp(self.mean(), incomplete_gamma.log_tail(a, power, self._log_power(x), upper=True) + power)
        if (far := incomplete_gamma.is_far(a, power)).any():
            correction = (incomplete_gamma.upper_fraction(a, power[far]) - a) / power[far]
            life[far] = 1 / self.hazard(x[far]) / (1 + correction)
        return life

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        """x − mean·P(1 + 1/shape, H)/F."""
        log_power = self._log_power(x)
        log_part = incomplete_gamma.log_tail(1 + 1 / self._shape, self._power(x), log_power, upper=False)
        earlier = scaled_exp(self._scale, math.lgamma(1 + 1 / self._shape) + log_part - log_failure(log_power))
        return np.where(log_power < LOG_NEGLIGIBLE, x / (self._shape + 1), x - earlier)

    def mean(self) -> float:
        return self._scale * float(special.gamma(1 + 1 / self._shape))

    def var(self) -> float:
        return self.mean() * float(special.expm1(log_gamma_bend(1, 1 / self._shape))) * self.mean()

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return self._from_log_power(normal_tail.log_exponential_deviate(u))

    def _power(self, x: Array) -> Array:
        return power_of_ratio(x, self._scale, self._shape)

    def _log_power(self, x: Array) -> Array:
        return self._shape * log_ratio(x, self._scale)

    def _from_log_power(self, log_power: Array) -> Array:
        return scaled_exp(self._scale, log_power / self._shape)
