"""The Gumbel distribution for maxima."""

import math
from collections.abc import Mapping
from functools import cached_property

import attrs
import numpy as np

from outlast import LifetimeDistribution, positive, real
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Numbers
from outlast_plugins.distributions.gumbel_min import GumbelMin


@attrs.frozen
class Gumbel(LifetimeDistribution):
    """The greatest of many values, such as a year's highest load: F(x) = exp(−exp(−(x − loc)/scale)).

    `loc` is the mode. If X has this law, −X is a `GumbelMin`.

    >>> round(Gumbel(mean=1500, std=350).isf(1 / 50))
    2407
    """

    also_known_as = ("GumbelMax", "gumbel_r", "LargestExtremeValue")

    loc: float = real()
    scale: float = positive()

    @cached_property
    def _mirror(self) -> GumbelMin:
        return GumbelMin(-self.loc, self.scale)

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        return self._mirror.logpdf(-x)

    def logcdf(self, x: Numbers) -> Numbers:
        return -np.exp((self.loc - x) / self.scale)

    def sf(self, x: Numbers) -> Numbers:
        return -np.expm1(-np.exp((self.loc - x) / self.scale))

    def logsf(self, x: Numbers) -> Numbers:
        return self._mirror.logcdf(-x)

    def ppf(self, p: Numbers) -> Numbers:
        return self.loc - self.scale * np.log(-np.log(p))

    def isf(self, p: Numbers) -> Numbers:
        return self.loc - self.scale * np.log(-np.log1p(-p))

    def hazard(self, x: Numbers) -> Numbers:
        return self._mirror.reversed_hazard(-x)

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return self._mirror.hazard(-x)

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return self._mirror.mean_inactivity_time(-x)

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        return self._mirror.mean_residual_life(-x)

    def mean(self) -> float:
        return -self._mirror.mean()

    def var(self) -> float:
        return self._mirror.var()

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return self.loc - self.scale * normal_tail.log_exponential_deviate(-u)

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        mirror = GumbelMin.parameters_from_moments(-mean, std)
        return mirror and {"loc": -mirror["loc"], "scale": mirror["scale"]}

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return {"mode": "loc", "u": "loc", "mu": ("loc", "mean"), "beta": ("scale",), "sigma": ("scale", "std")}
