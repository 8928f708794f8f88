"""The exponential distribution."""

import math
from collections.abc import Callable, Collection, Mapping

import attrs
import numpy as np
from scipy import special

from outlast import LifetimeDistribution, LogLocationScale, Range, positive
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_UNDERFLOW, log_complement

# Below this rate·x the closed form of the inactivity time has lost three digits, and two terms of its series none.
_EARLY = 1e-3
# A rate from here on is more often a mean life, or a count of failures in 1e9 hours.
_LIKE_A_MEAN = 500


@attrs.frozen
class Exponential(LifetimeDistribution):
    """A life with a constant hazard: S(x) = exp(−rate·x). The mean is 1/`rate`.

    >>> round(Exponential(rate=1e-6).mean_inactivity_time(8760), 1)
    4386.4
    """

    also_known_as = ("expon",)

    rate: float = positive()

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        return math.log(self.rate) - self.rate * x

    def cdf(self, x: Numbers) -> Numbers:
        return -np.expm1(-self.rate * x)

    def logcdf(self, x: Numbers) -> Numbers:
        logs = log_complement(-self.rate * x)
        if (lost := logs < LOG_UNDERFLOW).any():
            logs[lost] = math.log(self.rate) + np.log(x[lost])
        return logs

    def sf(self, x: Numbers) -> Numbers:
        return np.exp(-self.rate * x)

    def logsf(self, x: Numbers) -> Numbers:
        return -self.rate * x

    def ppf(self, p: Numbers) -> Numbers:
        return -np.log1p(-p) / self.rate

    def isf(self, p: Numbers) -> Numbers:
        return -np.log(p) / self.rate

    def hazard(self, x: Numbers) -> Numbers:
        return self.rate

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return 1 / self.rate

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        z = self.rate * x
        return np.where(z < _EARLY, x * (1 / 2 + z / 12), x / -np.expm1(-z) - 1 / self.rate)

    def mean(self) -> float:
        return 1 / self.rate

    def var(self) -> float:
        return 1 / self.rate / self.rate

    def std(self) -> float:
        return 1 / self.rate

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return special.log_ndtr(-u) / -self.rate

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator | int | None = None) -> Array:
        return np.random.default_rng(rng).exponential(1 / self.rate, size)

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        return {"rate": 1 / mean}

    @classmethod
    def log_location_scale(cls) -> LogLocationScale:
        return LogLocationScale(
            standard="smallest_extreme_value",
            parameters=lambda location, _: {"rate": math.exp(-location)},
            scale=1.0,
            coordinates=lambda member: (-math.log(member.rate), 1.0),
        )

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {
            **dict.fromkeys(("lambda", "lam", "lambd", "failure_rate", "hazard", "hazard_rate"), "rate"),
            "scale": "mean",
            **dict.fromkeys(("theta", "beta", "mu"), ("mean", "rate")),
        }

    @classmethod
    def parameter_forms(cls) -> Mapping[tuple[str, ...], Callable[..., dict[str, float]]]:
        return {("median",): lambda median: {"rate": math.log(2) / Range(low=0).check(median, "Exponential: median")}}

    def misreading(self, given: Collection[str]) -> str | None:
        if self.rate < _LIKE_A_MEAN or not {"rate", "lambda"}.intersection(given):
            return None
        return (
            f"its mean is {self.mean():.3g}. For a mean life, write Exponential(mean={self.rate:.12g}). "
            f"If the rate is right, Exponential(mean={self.mean():.12g}) says so."
        )
