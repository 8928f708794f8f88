"""The Gumbel distribution for minima."""

import math
from collections.abc import Mapping

import attrs
import numpy as np
from scipy import special

from outlast import LifetimeDistribution, positive, real
from outlast.numerics import incomplete_gamma, normal_tail
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_NEGLIGIBLE, log_failure, scaled_exp

# The series of Ein(H)/H, highest power first. It has every digit up to H = 1.
_EIN = [(-1) ** (n + 1) / (n * math.factorial(n)) for n in range(18, 0, -1)]


@attrs.frozen
class GumbelMin(LifetimeDistribution):
    """The least of many values, such as a strength: S(x) = exp(−H), with H = exp((x − loc)/scale).

    `loc` is the mode. It is the law of the logarithm of a Weibull life.

    >>> round(GumbelMin(loc=500, scale=20).cdf(500), 4)
    0.6321
    """

    also_known_as = ("gumbel_l", "SmallestExtremeValue", "SEV")

    loc: float = real()
    scale: float = positive()

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        z = self._reduced(x)
        return np.where(z < np.inf, z - np.exp(z) - math.log(self.scale), -np.inf)

    def cdf(self, x: Numbers) -> Numbers:
        return -np.expm1(-np.exp(self._reduced(x)))

    def logcdf(self, x: Numbers) -> Numbers:
        return log_failure(self._reduced(x))

    def logsf(self, x: Numbers) -> Numbers:
        return -np.exp(self._reduced(x))

    def ppf(self, p: Numbers) -> Numbers:
        return self.loc + self.scale * np.log(-np.log1p(-p))

    def isf(self, p: Numbers) -> Numbers:
        return self.loc + self.scale * np.log(-np.log(p))

    def hazard(self, x: Numbers) -> Numbers:
        return scaled_exp(1 / self.scale, self._reduced(x))

    def reversed_hazard(self, x: Numbers) -> Numbers:
        z = self._reduced(x)
        return np.where(z < LOG_NEGLIGIBLE, 1 / self.scale, np.exp(self.logpdf(x) - log_failure(z)))

    def mean_residual_life(self, x: Numbers) -> Numbers:
        """scale·exp(H)·E₁(H)."""
        z = self._reduced(x)
        power = np.exp(z)
        life = np.where(z < LOG_NEGLIGIBLE, self.mean() - x, self.scale * np.exp(power) * special.exp1(power))
        if (far := incomplete_gamma.is_far(0, power)).any():
            correction = incomplete_gamma.upper_fraction(0, power[far]) / power[far]
            life[far] = scaled_exp(self.scale, -z[far]) / (1 + correction)
        return life

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        """scale·Ein(H)/F, where Ein(H) = γ + log H + E₁(H)."""
        power = np.exp(self._reduced(x))
        early = self.scale * np.polyval(_EIN, power) / special.exprel(-power)
        return np.where(power < 1, early, (x - self.mean() + self.scale * special.exp1(power)) / -np.expm1(-power))

    def mean(self) -> float:
        return self.loc - np.euler_gamma * self.scale

    def var(self) -> float:
        return self.scale * self.scale * math.pi**2 / 6

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return self.loc + self.scale * normal_tail.log_exponential_deviate(u)

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        if std is None:
            return None
        scale = std * math.sqrt(6) / math.pi
        return {"loc": mean + np.euler_gamma * scale, "scale": scale}

    def _reduced(self, x: Array) -> Array:
        return (x - self.loc) / self.scale

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {"mode": "loc", "u": "loc", "mu": ("loc", "mean"), "beta": ("scale",), "sigma": ("scale", "std")}
