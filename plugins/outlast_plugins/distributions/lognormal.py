"""The lognormal distribution."""

import math
from collections.abc import Callable, Collection, Mapping

import attrs
import numpy as np
from scipy import special

from outlast import LogLocationScale, Range, positive, real
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import scaled_exp
from outlast_plugins.distributions._misreadings import not_logarithms
from outlast_plugins.distributions._transformed_normal import TransformedNormal

_SCORE_95 = float(special.ndtri(0.95))


def _log(value: float, name: str, above: float = 0) -> float:
    return math.log(Range(low=above).check(value, f"Lognormal: {name}"))


def _by_median(median: float, sigma: float) -> dict[str, float]:
    return {"mu": _log(median, "median"), "sigma": sigma}


def _by_median_and_factor(median: float, error_factor: float) -> dict[str, float]:
    return _by_median(median, _log(error_factor, "error_factor", above=1) / _SCORE_95)


def _by_median_and_std(median: float, std: float) -> dict[str, float]:
    """(std/median)² = w·(w − 1), with w = exp(sigma²)."""
    ratio = math.exp(_log(std, "std") - _log(median, "median"))
    return _by_median(median, math.sqrt(math.log1p(ratio * (ratio / (0.5 + math.hypot(0.5, ratio))))))


def _by_mean_and_factor(mean: float, error_factor: float) -> dict[str, float]:
    sigma = _log(error_factor, "error_factor", above=1) / _SCORE_95
    return {"mu": _log(mean, "mean") - sigma**2 / 2, "sigma": sigma}


@attrs.frozen
class Lognormal(TransformedNormal):
    """F(x) = Φ((log x − mu)/sigma). `mu` and `sigma` are the mean and standard deviation of the natural logarithm.

    It may also be given by `median` with `sigma`, `std`, `cv` or `error_factor`, or by `mean` with `error_factor`. The
    error factor is the ratio of the 95th percentile to the median.

    >>> round(Lognormal(mean=120, std=12).median(), 3)
    119.404
    """

    also_known_as = ("lognorm",)

    mu: float = real()
    sigma: float = positive()

    def _score(self, x: Array) -> Array:
        return (np.log(x) - self.mu) / self.sigma

    def _log_slope(self, x: Array) -> Array:
        return -np.log(x) - math.log(self.sigma)

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return np.exp(self.mu + self.sigma * u)

    def mean_residual_life(self, x: Numbers) -> Numbers:
        """x·(R(z − sigma)/R(z) − 1), where R is Mills's ratio."""
        drop = normal_tail.log_mills_drop(self._score(x) - self.sigma, self.sigma)
        return np.where(x < np.inf, scaled_exp(x, drop) * -np.expm1(-drop), np.inf)

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        """x·(1 − R(sigma − z)/R(−z))."""
        return x * -np.expm1(-normal_tail.log_mills_drop(-self._score(x), self.sigma))

    def mean(self) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(self.mu + self.sigma * self.sigma / 2))

    def var(self) -> float:
        return self.mean() * float(special.expm1(self.sigma * self.sigma)) * self.mean()

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        if std is None:
            return None
        variance = math.log1p((std / mean) ** 2)
        return {"mu": math.log(mean) - variance / 2, "sigma": math.sqrt(variance)}

    @classmethod
    def parameter_forms(cls) -> Mapping[tuple[str, ...], Callable[..., dict[str, float]]]:
        return {
            ("median", "sigma"): _by_median,
            ("median", "error_factor"): _by_median_and_factor,
            ("median", "std"): _by_median_and_std,
            ("median", "cv"): lambda median, cv: _by_median(median, math.sqrt(math.log1p(cv * cv))),
            ("mean", "error_factor"): _by_mean_and_factor,
        }

    @classmethod
    def log_location_scale(cls) -> LogLocationScale:
        return LogLocationScale(
            standard="normal",
            parameters=lambda location, scale: {"mu": location, "sigma": scale},
            coordinates=lambda member: (member.mu, member.sigma),
        )

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {
            **dict.fromkeys(("meanlog", "mu_log", "log_mean", "lambda"), "mu"),
            **dict.fromkeys(("sdlog", "sigma_log", "log_std", "zeta"), "sigma"),
            "ef": "error_factor",
            **dict.fromkeys(("s", "shape", "beta"), ("sigma",)),
            "scale": ("median", "sigma"),
        }

    def misreading(self, given: Collection[str]) -> str | None:
        if not (reason := not_logarithms(self.mu, self.sigma, given)):
            return None
        centre = f"mean={self.mu:.12g}" if "mu" in given and self.mu > 0 else f"median={self.median():.12g}"
        if "mu" in given and 0 < self.mu < self.sigma <= 3:
            return f"{reason} If mu is the median, write Lognormal(median={self.mu:.12g}, sigma={self.sigma:.12g})."
        if "mean" in given:
            centre = f"mean={self.mean():.12g}"
        return (
            f"{reason} For a standard deviation of the value itself, write Lognormal({centre}, std={self.sigma:.12g})."
        )
