"""The beta distribution."""

import math
from collections.abc import Mapping

import attrs
import numpy as np
from scipy import special

from outlast import positive, real
from outlast.numerics.arrays import Array, Mask, Numbers
from outlast.numerics.incomplete_beta import BetaPoints
from outlast.numerics.logspace import log_ratio
from outlast_plugins.distributions._bounded import Bounded

# SciPy's inverse is trusted for tails down to this size, and distances from an end down to this one.
_SURE_TAIL, _SURE_DISTANCE = 1e-12, 1e-290


@attrs.frozen
class Beta(Bounded):
    """f(x) ∝ (x − low)^(a − 1)·(high − x)^(b − 1), from `low` to `high`, which are 0 and 1 unless given.

    >>> round(Beta(a=2, b=3, low=10, high=20).mean(), 12)
    14.0
    """

    a: float = positive()
    b: float = positive()
    low: float = real(0.0)
    high: float = real(1.0)

    def logpdf(self, x: Numbers) -> Numbers:
        points = self._points(x)
        at_low = special.xlogy(self.a - 1, 0.0) + math.log(self.b)
        at_high = special.xlogy(self.b - 1, 0.0) + math.log(self.a)
        inside = points.log_kernel() - points.log_y - points.log_rest
        return np.where(x == self.low, at_low, np.where(x == self.high, at_high, inside)) - math.log(self._width)

    def logcdf(self, x: Numbers) -> Numbers:
        return self._points(x).log_tail()

    def logsf(self, x: Numbers) -> Numbers:
        return self._points(x).mirrored().log_tail()

    def ppf(self, p: Numbers) -> Numbers:
        x, unsure = self._quantile(p, 1 - p)
        x[unsure] = super().ppf(p[unsure])
        return x

    def isf(self, p: Numbers) -> Numbers:
        x, unsure = self._quantile(1 - p, p)
        x[unsure] = super().isf(p[unsure])
        return x

    def hazard(self, x: Numbers) -> Numbers:
        return self._rate(self._points(x).mirrored())

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return self._rate(self._points(x))

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return (self.high - x) * self._points(x).mirrored().relative_shortfall()

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        return (x - self.low) * self._points(x).relative_shortfall()

    def mean(self) -> float:
        return (self.b * self.low + self.a * self.high) / (self.a + self.b)

    def var(self) -> float:
        unit = self._width / (self.a + self.b)
        return self.a * unit * self.b * unit / (self.a + self.b + 1)

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator | int | None = None) -> Array:
        return np.minimum(self.low + self._width * np.random.default_rng(rng).beta(self.a, self.b, size), self.high)

    def _points(self, x: Array) -> BetaPoints:
        gone, left, width = x - self.low, self.high - x, self._width
        return BetaPoints(self.a, self.b, gone / width, left / width, log_ratio(gone, width), log_ratio(left, width))

    def _rate(self, points: BetaPoints) -> Array:
        return np.exp(points.log_kernel_over_tail() - points.log_y - points.log_rest - math.log(self._width))

    def _quantile(self, below: Array, above: Array) -> tuple[Array, Mask]:
        """Each quantile through its smaller tail and from its nearer end, and where that is not to be trusted."""
        early, distance = below < special.betainc(self.a, self.b, 0.5), np.empty(below.shape)
        for chosen, shapes, own, other in (
            (early, (self.a, self.b), below, above),
            (~early, (self.b, self.a), above, below),
        ):
            small, large = chosen & (own <= other), chosen & (own > other)
            distance[small] = special.betaincinv(*shapes, own[small])
            distance[large] = special.betainccinv(*shapes, other[large])
        x = np.where(early, self.low + self._width * distance, self.high - self._width * distance)
        return x, (np.minimum(below, above) < _SURE_TAIL) | ~(distance > _SURE_DISTANCE)

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {"alpha": "a", "beta": "b"}
