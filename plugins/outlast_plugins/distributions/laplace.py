"""The Laplace distribution."""

import math

import attrs
import numpy as np
from scipy import special

from outlast import LifetimeDistribution, positive, real
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_HALF, scaled_exp


def _log_tail(z: Array) -> Array:
    return np.where(z > 0, LOG_HALF - z, np.log1p(-np.exp(z) / 2))


def _quantile(p: Array) -> Array:
    return np.where(p < 0.5, np.log(2 * p), -np.log(2 * (1 - p)))


@attrs.frozen
class Laplace(LifetimeDistribution):
    """Two exponential tails, back to back: f(x) = exp(−|x − loc|/scale)/(2·scale).

    >>> Laplace(loc=10, scale=2).var()
    8.0
    """

    loc: float = real()
    scale: float = positive()

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def breakpoints(self) -> Array:
        return np.array([self.loc])

    def logpdf(self, x: Numbers) -> Numbers:
        return -np.abs(x - self.loc) / self.scale - math.log(2 * self.scale)

    def logcdf(self, x: Numbers) -> Numbers:
        return _log_tail((self.loc - x) / self.scale)

    def logsf(self, x: Numbers) -> Numbers:
        return _log_tail((x - self.loc) / self.scale)

    def ppf(self, p: Numbers) -> Numbers:
        return self.loc + self.scale * _quantile(p)

    def isf(self, p: Numbers) -> Numbers:
        return self.loc - self.scale * _quantile(p)

    def hazard(self, x: Numbers) -> Numbers:
        return self._rate(x - self.loc)

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return self._rate(self.loc - x)

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return self._mean_excess(x - self.loc)

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        return self._mean_excess(self.loc - x)

    def mean(self) -> float:
        return self.loc

    def var(self) -> float:
        return 2 * self.scale * self.scale

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return self.loc + np.copysign(self.scale * (LOG_HALF - special.log_ndtr(-np.abs(u))), u)

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        return None if std is None else {"loc": mean, "scale": std / math.sqrt(2)}

    def _rate(self, offset: Array) -> Array:
        z = np.minimum(offset / self.scale, 0.0)
        return np.asarray(scaled_exp(1 / self.scale, z) / (2 - np.exp(z)))

    def _mean_excess(self, offset: Array) -> Array:
        short = np.minimum(offset, 0.0)
        other_tail = np.exp(short / self.scale) / 2
        return np.asarray((self.scale * other_tail - short) / (1 - other_tail))
