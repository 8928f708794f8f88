"""A population of two kinds of unit, each with a Weibull life."""

import math
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from outlast import LifetimeDistribution, Range, parameter, positive
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_HALF, LOG_NEGLIGIBLE, log_ratio
from outlast_plugins.distributions.mixture import Mixture
from outlast_plugins.distributions.weibull import Weibull

# Between these tails, and above this shape, a quantile needs no logarithms of probabilities.
_MODERATE, _LEAST_SHAPE = 1e-4, 0.05


@attrs.frozen
class WeibullMixture(LifetimeDistribution):
    """A share `weight_1` of the units has one Weibull life, and the rest another: S = w·S₁ + (1 − w)·S₂.

    In a fit, the first component is the one with the smaller scale.

    >>> round(WeibullMixture(weight_1=0.1, shape_1=1, scale_1=50, shape_2=3, scale_2=900).cdf(100), 4)
    0.0877
    """

    weight_1: float = parameter(Range(0, 1))
    shape_1: float = positive()
    scale_1: float = positive()
    shape_2: float = positive()
    scale_2: float = positive()

    @cached_property
    def _mixture(self) -> Mixture:
        components = [Weibull(self.shape_1, self.scale_1), Weibull(self.shape_2, self.scale_2)]
        return Mixture(components, [self.weight_1, 1 - self.weight_1])

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        (first, second), log_x = self._log_hazards(x), np.log(x)
        first = math.log(self.weight_1) + math.log(self.shape_1) + first - np.exp(first)
        second = math.log1p(-self.weight_1) + math.log(self.shape_2) + second - np.exp(second)
        return np.logaddexp(first, second) - log_x if x.all() else self._mixture.logpdf(x)

    def logsf(self, x: Numbers) -> Numbers:
        first, second = (-np.exp(log_hazard) for log_hazard in self._log_hazards(x))
        logs = np.logaddexp(math.log(self.weight_1) + first, math.log1p(-self.weight_1) + second)
        failed = -self.weight_1 * np.expm1(first) - (1 - self.weight_1) * np.expm1(second)
        return np.where(logs < LOG_HALF, logs, np.log1p(-failed))

    def logcdf(self, x: Numbers) -> Numbers:
        return self._mixture.logcdf(x)

    def ppf(self, p: Numbers) -> Numbers:
        # The bounds on a B-life ask thousands of members for one quantile each.
        if p.size == 1 and _MODERATE < p[0] < 1 - _MODERATE and min(self.shape_1, self.shape_2) > _LEAST_SHAPE:
            return self._quantile(float(p[0]))
        return super().ppf(p)

    def hazard(self, x: Numbers) -> Numbers:
        return self._mixture.hazard(x)

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return self._mixture.reversed_hazard(x)

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return self._mixture.mean_residual_life(x)

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        return self._mixture.mean_inactivity_time(x)

    def mean(self) -> float:
        return self._mixture.mean()

    def var(self) -> float:
        return self._mixture.var()

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator | int | None = None) -> Array:
        return self._mixture.sample(size, rng)

    def canonical(self) -> Self:
        if self.scale_1 <= self.scale_2:
            return self
        return type(self)(1 - self.weight_1, self.shape_2, self.scale_2, self.shape_1, self.scale_1)

    def _quantile(self, p: float) -> float:
        """One quantile, by Brent's method between those of the components."""
        from scipy.optimize import brentq

        weights, shapes = (self.weight_1, 1 - self.weight_1), (self.shape_1, self.shape_2)
        parts = list(zip(weights, shapes, (math.log(self.scale_1), math.log(self.scale_2)), strict=True))

        def excess(log_x: float) -> float:
            hazards = [(w, math.exp(min(shape * (log_x - centre), -LOG_NEGLIGIBLE))) for w, shape, centre in parts]
            return -sum(w * math.expm1(-hazard) for w, hazard in hazards) - p

        ends = [centre + (math.log(-math.log1p(-p)) + side) / shape for _, shape, centre in parts for side in (-1, 1)]
        return float(np.exp(brentq(excess, min(ends) - _MODERATE, max(ends) + _MODERATE, xtol=1e-15, maxiter=500)))

    def _log_hazards(self, x: Array) -> tuple[Array, Array]:
        """The logarithm of each component's cumulative hazard."""
        return self.shape_1 * log_ratio(x, self.scale_1), self.shape_2 * log_ratio(x, self.scale_2)
