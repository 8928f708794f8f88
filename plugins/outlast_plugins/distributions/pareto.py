"""The Pareto distribution."""

import math

import attrs
import numpy as np
from scipy import special

from outlast import LifetimeDistribution, positive
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import log_ratio, scaled_exp

# While log(x/scale)·(1 + shape) is below this the inactivity time cancels, and two terms of its series do better.
_EARLY = 1e-5


@attrs.frozen
class Pareto(LifetimeDistribution):
    """A power-law tail: S(x) = (scale/x)^shape, for x from `scale` on.

    The mean is finite only if `shape` is above 1, and the variance only if it is above 2.

    >>> Pareto(shape=3, scale=10).mean_residual_life(50)
    25.0
    """

    shape: float = positive()
    scale: float = positive()

    def support(self) -> tuple[float, float]:
        return self.scale, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        return math.log(self.shape) - np.log(x) - self.shape * self._log_age(x)

    def logsf(self, x: Numbers) -> Numbers:
        return -self.shape * self._log_age(x)

    def ppf(self, p: Numbers) -> Numbers:
        return scaled_exp(self.scale, -np.log1p(-p) / self.shape)

    def isf(self, p: Numbers) -> Numbers:
        return scaled_exp(self.scale, -np.log(p) / self.shape)

    def hazard(self, x: Numbers) -> Numbers:
        return self.shape / x

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return x / (self.shape - 1) if self.shape > 1 else math.inf

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        y, lived = self._log_age(x), x - self.scale
        # ∫S from the start, written so that no factor overflows.
        log_growth = max(1 - self.shape, 0.0) * y
        working = scaled_exp(self.scale, log_growth) * (y * special.exprel(-abs(1 - self.shape) * y))
        bend = (1 + self.shape) * y
        return np.where(bend < _EARLY, lived * (1 / 2 + bend / 12), (lived - working) / self.cdf(x))

    def mean(self) -> float:
        return self.scale * self.shape / (self.shape - 1) if self.shape > 1 else math.inf

    def var(self) -> float:
        return self.mean() / self.shape * self.mean() / (self.shape - 2) if self.shape > 2 else math.inf

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return scaled_exp(self.scale, -special.log_ndtr(-u) / self.shape)

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        if std is None:
            return None
        shape = 1 + math.hypot(1, mean / std)
        return {"shape": shape, "scale": mean * (1 - 1 / shape)}

    def _log_age(self, x: Array) -> Array:
        """log(x/scale), with every digit just after the start."""
        return np.where(x < 2 * self.scale, np.log1p((x - self.scale) / self.scale), log_ratio(x, self.scale))
