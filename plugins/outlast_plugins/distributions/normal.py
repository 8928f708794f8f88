"""The normal distribution."""

import math
from collections.abc import Callable, Mapping

import attrs
from scipy import special

from outlast import LifetimeDistribution, positive, real
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Numbers
from outlast.numerics.logspace import scaled_exp


@attrs.frozen
class Normal(LifetimeDistribution):
    """F(x) = Φ((x − mu)/sigma), with mean `mu` and standard deviation `sigma`.

    >>> round(Normal(mu=400, sigma=20).sf(440), 5)
    0.02275
    """

    also_known_as = ("Gaussian", "Gauss", "norm")

    mu: float = real()
    sigma: float = positive()

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        return normal_tail.log_density((x - self.mu) / self.sigma) - math.log(self.sigma)

    def cdf(self, x: Numbers) -> Numbers:
        return special.ndtr((x - self.mu) / self.sigma)

    def logcdf(self, x: Numbers) -> Numbers:
        return special.log_ndtr((x - self.mu) / self.sigma)

    def sf(self, x: Numbers) -> Numbers:
        return special.ndtr((self.mu - x) / self.sigma)

    def logsf(self, x: Numbers) -> Numbers:
        return special.log_ndtr((self.mu - x) / self.sigma)

    def ppf(self, p: Numbers) -> Numbers:
        return self.mu + self.sigma * special.ndtri(p)

    def isf(self, p: Numbers) -> Numbers:
        return self.mu - self.sigma * special.ndtri(p)

    def hazard(self, x: Numbers) -> Numbers:
        return scaled_exp(1 / self.sigma, -normal_tail.log_mills((x - self.mu) / self.sigma))

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return scaled_exp(1 / self.sigma, -normal_tail.log_mills((self.mu - x) / self.sigma))

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return self.sigma * normal_tail.mean_excess((x - self.mu) / self.sigma)

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        return self.sigma * normal_tail.mean_excess((self.mu - x) / self.sigma)

    def mean(self) -> float:
        return self.mu

    def var(self) -> float:
        return self.sigma * self.sigma

    def std(self) -> float:
        return self.sigma

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return self.mu + self.sigma * u

    def to_standard_normal(self, x: Numbers) -> Numbers:
        return (x - self.mu) / self.sigma

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        return None if std is None else {"mu": mean, "sigma": std}

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {"loc": "mu", "location": "mu", "median": "mu", "scale": "sigma"}

    @classmethod
    def parameter_forms(cls) -> Mapping[tuple[str, ...], Callable[..., dict[str, float]]]:
        return {
            ("mu", "std"): lambda mu, std: {"mu": mu, "sigma": std},
            ("mu", "cv"): lambda mu, cv: {"mu": mu, "sigma": cv * abs(mu)},
        }
