"""The inverse Gaussian distribution."""

import math
from collections.abc import Mapping

import attrs
import numpy as np
from scipy import special

from outlast import LifetimeDistribution, positive
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import log_complement, log_settled


@attrs.frozen
class InverseGaussian(LifetimeDistribution):
    """The time at which wear that drifts and wanders first reaches a limit.

    f(x) = √(shape/x³)·φ(z), with z = √(shape/x)·(x/mu − 1). The mean is `mu` and the variance is mu³/`shape`.

    >>> InverseGaussian(mu=100, shape=400).std()
    50.0
    """

    also_known_as = ("Wald",)

    mu: float = positive()
    shape: float = positive()

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        return np.where(x > 0, normal_tail.log_density(self._reduced(x)[0]) + self._log_factor(x), -np.inf)

    def logcdf(self, x: Numbers) -> Numbers:
        return log_settled(self._log_lower, self._log_upper, x)

    def logsf(self, x: Numbers) -> Numbers:
        return log_settled(self._log_upper, self._log_lower, x)

    def hazard(self, x: Numbers) -> Numbers:
        z, width = self._reduced(x)
        log_share = log_complement(-normal_tail.log_mills_drop(z, width))
        return np.exp(self._log_factor(x) - normal_tail.log_mills(z) - log_share)

    def reversed_hazard(self, x: Numbers) -> Numbers:
        z, width = self._reduced(x)
        return np.exp(self._log_factor(x) - np.logaddexp(normal_tail.log_mills(-z), normal_tail.log_mills(z + width)))

    def mean(self) -> float:
        return self.mu

    def var(self) -> float:
        return self.mu / self.shape * self.mu * self.mu

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        return None if std is None else {"mu": mean, "shape": mean * (mean / std) ** 2}

    def _reduced(self, x: Array) -> tuple[Array, Array]:
        """z, and the width w for which F = φ(z)·(R(−z) + R(z + w)), where R is Mills's ratio."""
        root = math.sqrt(self.shape) / np.sqrt(x)
        return root * (x - self.mu) / self.mu, 2 * root

    def _log_factor(self, x: Array) -> Array:
        return math.log(self.shape) / 2 - 1.5 * np.log(x)

    def _log_lower(self, x: Array) -> Array:
        z, width = self._reduced(x)
        return np.asarray(
            np.logaddexp(special.log_ndtr(z), normal_tail.log_density(z) + normal_tail.log_mills(z + width))
        )

    def _log_upper(self, x: Array) -> Array:
        z, width = self._reduced(x)
        return np.where(
            z < np.inf, special.log_ndtr(-z) + log_complement(-normal_tail.log_mills_drop(z, width)), -np.inf
        )

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {"lambda": "shape"}
