"""The three-parameter Weibull distribution."""

import math
from functools import cached_property

import attrs

from outlast import LifetimeDistribution, positive, real
from outlast.numerics.arrays import Numbers
from outlast_plugins.distributions.weibull import Weibull


@attrs.frozen
class Weibull3(LifetimeDistribution):
    """A Weibull life that begins at a `threshold`: S(x) = exp(−((x − threshold)/scale)^shape).

    A positive threshold is a failure-free period. A negative one is wear from before the clock started.

    >>> round(Weibull3(shape=2, scale=900, threshold=100).ppf(0.1), 2)
    392.13
    """

    shape: float = positive()
    scale: float = positive()
    threshold: float = real()

    @cached_property
    def _excess(self) -> Weibull:
        return Weibull(self.shape, self.scale)

    def support(self) -> tuple[float, float]:
        return self.threshold, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        return self._excess.logpdf(x - self.threshold)

    def cdf(self, x: Numbers) -> Numbers:
        return self._excess.cdf(x - self.threshold)

    def logcdf(self, x: Numbers) -> Numbers:
        return self._excess.logcdf(x - self.threshold)

    def sf(self, x: Numbers) -> Numbers:
        return self._excess.sf(x - self.threshold)

    def logsf(self, x: Numbers) -> Numbers:
        return self._excess.logsf(x - self.threshold)

    def hazard(self, x: Numbers) -> Numbers:
        return self._excess.hazard(x - self.threshold)

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return self._excess.reversed_hazard(x - self.threshold)

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return self._excess.mean_residual_life(x - self.threshold)

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        return self._excess.mean_inactivity_time(x - self.threshold)

    def ppf(self, p: Numbers) -> Numbers:
        return self.threshold + self._excess.ppf(p)

    def isf(self, p: Numbers) -> Numbers:
        return self.threshold + self._excess.isf(p)

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return self.threshold + self._excess.from_standard_normal(u)

    def mean(self) -> float:
        return self.threshold + self._excess.mean()

    def var(self) -> float:
        return self._excess.var()
