"""The loglogistic distribution."""

import math
from collections.abc import Collection, Mapping

import attrs
import numpy as np
from scipy import special

from outlast import LifetimeDistribution, LogLocationScale, positive
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import log_ratio, scaled_exp
from outlast_plugins.distributions._misreadings import swapped

# Below this angle, two terms of the series of tan(a)/a − 1 are nearer than the subtraction.
_SMALL_ANGLE = 1e-3


def _squared_variation(angle: float) -> float:
    """variance/mean², for the angle π/shape."""
    return angle**2 / 3 + 2 * angle**4 / 15 if angle < _SMALL_ANGLE else math.tan(angle) / angle - 1


@attrs.frozen
class Loglogistic(LifetimeDistribution):
    """The odds of having failed are a power of age: F/S = (x/scale)^shape. `scale` is the median.

    The mean is finite only if `shape` is above 1, and the variance only if it is above 2.

    >>> round(Loglogistic(shape=2, scale=100).cdf(300), 12)
    0.9
    """

    also_known_as = ("Fisk",)

    shape: float = positive()
    scale: float = positive()

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        odds = np.abs(self._log_odds(x))
        logs = math.log(self.shape) - np.log(x) - odds - 2 * np.log1p(np.exp(-odds))
        return np.where(x > 0, logs, special.xlogy(self.shape - 1, 0.0) - math.log(self.scale))

    def cdf(self, x: Numbers) -> Numbers:
        return special.expit(self._log_odds(x))

    def logcdf(self, x: Numbers) -> Numbers:
        return special.log_expit(self._log_odds(x))

    def sf(self, x: Numbers) -> Numbers:
        return special.expit(-self._log_odds(x))

    def logsf(self, x: Numbers) -> Numbers:
        return special.log_expit(-self._log_odds(x))

    def ppf(self, p: Numbers) -> Numbers:
        return scaled_exp(self.scale, special.logit(p) / self.shape)

    def isf(self, p: Numbers) -> Numbers:
        return scaled_exp(self.scale, -special.logit(p) / self.shape)

    def hazard(self, x: Numbers) -> Numbers:
        return self.shape * np.exp(self.logcdf(x) - np.log(x))

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return self.shape * np.exp(self.logsf(x) - np.log(x))

    def mean(self) -> float:
        return self.scale / float(np.sinc(1 / self.shape)) if self.shape > 1 else math.inf

    def var(self) -> float:
        return self.mean() * _squared_variation(math.pi / self.shape) * self.mean() if self.shape > 2 else math.inf

    def from_standard_normal(self, u: Numbers) -> Numbers:
        log_tail = special.log_ndtr(-np.abs(u))
        return scaled_exp(self.scale, np.copysign(np.log1p(-np.exp(log_tail)) - log_tail, u) / self.shape)

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        from scipy.optimize import brentq

        if std is None:
            return None
        angle = brentq(
            lambda angle: math.sqrt(_squared_variation(angle)) - std / abs(mean), 0, math.pi / 2, xtol=1e-300
        )
        return {"shape": math.pi / angle, "scale": mean * math.sin(angle) / angle}

    @classmethod
    def log_location_scale(cls) -> LogLocationScale:
        return LogLocationScale(
            standard="logistic",
            parameters=lambda location, scale: {"shape": 1 / scale, "scale": math.exp(location)},
            coordinates=lambda member: (math.log(member.scale), 1 / member.shape),
        )

    def _log_odds(self, x: Array) -> Array:
        return self.shape * log_ratio(x, self.scale)

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {"median": "scale", "alpha": ("scale", "shape"), "beta": ("shape", "scale")}

    def misreading(self, given: Collection[str]) -> str | None:
        return swapped(self, self.shape, self.scale) if "shape" in given else None
