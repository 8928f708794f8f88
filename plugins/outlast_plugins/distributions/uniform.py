"""The uniform distribution."""

import math
from collections.abc import Mapping

import attrs
import numpy as np
from scipy import special

from outlast import real
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import log_ratio
from outlast_plugins.distributions._bounded import Bounded


@attrs.frozen
class Uniform(Bounded):
    """Every value from `low` to `high` is equally likely: F(x) = (x − low)/(high − low).

    >>> Uniform(low=70, high=80).cdf(72.5)
    0.25
    """

    low: float = real()
    high: float = real()

    def pdf(self, x: Numbers) -> Numbers:
        return 1 / self._width

    def cdf(self, x: Numbers) -> Numbers:
        return (x - self.low) / self._width

    def logcdf(self, x: Numbers) -> Numbers:
        return self._log_share(x - self.low, self.high - x)

    def sf(self, x: Numbers) -> Numbers:
        return (self.high - x) / self._width

    def logsf(self, x: Numbers) -> Numbers:
        return self._log_share(self.high - x, x - self.low)

    def ppf(self, p: Numbers) -> Numbers:
        return np.where(p < 0.5, self.low + self._width * p, self.high - self._width * (1 - p))

    def isf(self, p: Numbers) -> Numbers:
        return np.where(p < 0.5, self.high - self._width * p, self.low + self._width * (1 - p))

    def hazard(self, x: Numbers) -> Numbers:
        return 1 / (self.high - x)

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return 1 / (x - self.low)

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return (self.high - x) / 2

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        return (x - self.low) / 2

    def mean(self) -> float:
        return self.low / 2 + self.high / 2

    def var(self) -> float:
        return self._width * self._width / 12

    def from_standard_normal(self, u: Numbers) -> Numbers:
        inward = self._width * special.ndtr(-np.abs(u))
        return np.where(u < 0, self.low + inward, self.high - inward)

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        return None if std is None else {"low": mean - math.sqrt(3) * std, "high": mean + math.sqrt(3) * std}

    def _log_share(self, part: Array, rest: Array) -> Array:
        return np.where(part < rest, log_ratio(part, self._width), np.log1p(-rest / self._width))

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {"a": "low", "b": "high"}
