"""The generalized extreme value distribution."""

import math

import attrs
import numpy as np
from scipy import special

from outlast import LifetimeDistribution, positive, real
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import log_failure
from outlast_plugins.distributions._moments import log_gamma_bend
from outlast_plugins.distributions.weibull import Weibull

# A shape this near 0 changes no digit of Gumbel's law, and dividing by it could overflow.
_GUMBEL = 1e-100
# Below this shape, log Γ(1 − shape) comes from these orders of its series.
_SMALL_SHAPE, _ORDERS = 0.02, np.arange(2, 14)


@attrs.frozen
class GeneralizedExtremeValue(LifetimeDistribution):
    """Every limit law of a maximum: F(x) = exp(−(1 + shape·z)^(−1/shape)), where z = (x − loc)/scale.

    A positive `shape` gives a heavy upper tail, with moments of order below 1/shape. A negative one gives an upper
    end, and 0 is `Gumbel`. The sign is that of Coles, *An Introduction to Statistical Modeling of Extreme Values*.
    SciPy's `genextreme` has the opposite one.

    >>> round(GeneralizedExtremeValue(loc=3.87, scale=0.198, shape=-0.05).isf(1 / 100), 2)
    4.68
    """

    loc: float = real()
    scale: float = positive()
    shape: float = real()

    def support(self) -> tuple[float, float]:
        if abs(self.shape) < _GUMBEL:
            return -math.inf, math.inf
        return (self._end, math.inf) if self.shape > 0 else (-math.inf, self._end)

    def logpdf(self, x: Numbers) -> Numbers:
        y = self._reduced(x)
        return np.where(y > -np.inf, self._log_rate(y) - np.exp(-y), -np.inf)

    def logcdf(self, x: Numbers) -> Numbers:
        return -np.exp(-self._reduced(x))

    def logsf(self, x: Numbers) -> Numbers:
        return log_failure(-self._reduced(x))

    def ppf(self, p: Numbers) -> Numbers:
        return self._from_reduced(-np.log(-np.log(p)))

    def isf(self, p: Numbers) -> Numbers:
        return self._from_reduced(-np.log(-np.log1p(-p)))

    def hazard(self, x: Numbers) -> Numbers:
        y = self._reduced(x)
        late = np.exp(-(self.shape * y if self.shape else 0.0)) / self.scale / special.exprel(np.exp(-y))
        return np.where(y > 0, late, self.pdf(x) / self.sf(x))

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return np.exp(self._log_rate(self._reduced(x)))

    def mean_residual_life(self, x: Numbers) -> Numbers:
        if self.shape > -_SMALL_SHAPE:
            return super().mean_residual_life(x)
        # The distance below the upper end is a Weibull life.
        return Weibull(-1 / self.shape, -self.scale / self.shape).mean_inactivity_time(self._end - x)

    def mean(self) -> float:
        """loc + scale·(Γ(1 − shape) − 1)/shape."""
        if self.shape >= 1:
            return math.inf
        slope = self._log_gamma_slope
        return self.loc + self.scale * slope * float(special.exprel(self.shape * slope))

    def var(self) -> float:
        """scale²·(Γ(1 − 2·shape) − Γ(1 − shape)²)/shape²."""
        if self.shape >= 1 / 2:
            return math.inf
        if abs(self.shape) < _GUMBEL:
            return self.scale * math.pi**2 / 6 * self.scale
        size = self.scale * float(special.gamma(1 - self.shape))
        return size * (float(special.expm1(log_gamma_bend(1, -self.shape))) / self.shape / self.shape) * size

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return self._from_reduced(-normal_tail.log_exponential_deviate(-u))

    @property
    def _end(self) -> float:
        return self.loc - self.scale / self.shape

    @property
    def _log_gamma_slope(self) -> float:
        """log Γ(1 − shape)/shape."""
        if abs(self.shape) > _SMALL_SHAPE:
            return math.lgamma(1 - self.shape) / self.shape
        return float(np.euler_gamma + (special.zeta(_ORDERS) / _ORDERS) @ self.shape ** (_ORDERS - 1))

    def _reduced(self, x: Array) -> Array:
        """The standard Gumbel variate, log(1 + shape·z)/shape. Far from 0, it is measured from the end."""
        z = (x - self.loc) / self.scale
        if abs(self.shape) < _GUMBEL:
            return z
        logs = np.log1p(self.shape * z)
        if (lost := ~(logs > -1) | np.isinf(logs)).any():
            logs[lost] = np.log(np.abs(x[lost] - self._end)) - math.log(self.scale) + math.log(abs(self.shape))
        return logs / self.shape

    def _from_reduced(self, y: Array) -> Array:
        if abs(self.shape) < _GUMBEL:
            return self.loc + self.scale * y
        logs, reach = self.shape * y, self.scale / self.shape
        return np.where(logs > -1, self.loc + reach * np.expm1(logs), self._end + reach * np.exp(logs))

    def _log_rate(self, y: Array) -> Array:
        """log(f/F). At shape −1 it is constant, even on the end."""
        return (-(1 + self.shape) * y if self.shape != -1 else np.zeros(y.shape)) - math.log(self.scale)
