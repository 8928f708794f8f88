"""The formulas of any distribution that is an increasing function of a normal variable."""

import math
from abc import abstractmethod

import numpy as np
from scipy import special

from outlast import LifetimeDistribution
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array, Numbers


class TransformedNormal(LifetimeDistribution):
    """F(x) = Φ(z(x)) on positive x. A subclass gives z, its inverse `from_standard_normal`, and log z′."""

    @abstractmethod
    def _score(self, x: Array) -> Array: ...

    @abstractmethod
    def _log_slope(self, x: Array) -> Array: ...

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        return np.where(x > 0, normal_tail.log_density(self._score(x)) + self._log_slope(x), -np.inf)

    def cdf(self, x: Numbers) -> Numbers:
        return special.ndtr(self._score(x))

    def logcdf(self, x: Numbers) -> Numbers:
        return special.log_ndtr(self._score(x))

    def sf(self, x: Numbers) -> Numbers:
        return special.ndtr(-self._score(x))

    def logsf(self, x: Numbers) -> Numbers:
        return special.log_ndtr(-self._score(x))

    def ppf(self, p: Numbers) -> Numbers:
        return self.from_standard_normal(special.ndtri(p))

    def isf(self, p: Numbers) -> Numbers:
        return self.from_standard_normal(-special.ndtri(p))

    def hazard(self, x: Numbers) -> Numbers:
        return np.exp(self._log_slope(x) - normal_tail.log_mills(self._score(x)))

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return np.exp(self._log_slope(x) - normal_tail.log_mills(-self._score(x)))

    def to_standard_normal(self, x: Numbers) -> Numbers:
        return self._score(x)
