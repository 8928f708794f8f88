"""The log-Cauchy distribution."""

import math
from collections.abc import Collection

import attrs
import numpy as np

from outlast import LifetimeDistribution, positive, real
from outlast.numerics.arrays import Array, Numbers
from outlast_plugins.distributions._misreadings import not_logarithms


def _cotangent(p: Array) -> Array:
    """cot(πp), from the nearer end of (0, 1)."""
    return np.asarray(np.sign(0.5 - p) / np.tan(np.pi * np.minimum(p, 1 - p)))


@attrs.frozen
class LogCauchy(LifetimeDistribution):
    """F(x) = 1/2 + arctan((log x − mu)/sigma)/π. The tail is so heavy that no moment is finite.

    >>> LogCauchy(mu=0, sigma=1).median(), LogCauchy(mu=0, sigma=1).mean()
    (1.0, inf)
    """

    mu: float = real()
    sigma: float = positive()

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        log_x = np.log(x)
        logs = math.log(self.sigma / math.pi) - log_x - 2 * np.log(np.hypot(log_x - self.mu, self.sigma))
        return np.where(x > 0, logs, np.inf)

    def cdf(self, x: Numbers) -> Numbers:
        return np.arctan2(self.sigma, self.mu - np.log(x)) / np.pi

    def sf(self, x: Numbers) -> Numbers:
        return np.arctan2(self.sigma, np.log(x) - self.mu) / np.pi

    def ppf(self, p: Numbers) -> Numbers:
        return np.exp(self.mu - self.sigma * _cotangent(p))

    def isf(self, p: Numbers) -> Numbers:
        return np.exp(self.mu + self.sigma * _cotangent(p))

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return math.inf

    def mean(self) -> float:
        return math.inf

    def var(self) -> float:
        return math.inf

    def misreading(self, given: Collection[str]) -> str | None:
        reason = not_logarithms(self.mu, self.sigma, given)
        return reason and f"{reason} Give the logarithm of the median as mu."
