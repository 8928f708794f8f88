"""The remaining life of a unit that is already in service."""

import math
from functools import cached_property

import attrs
import numpy as np

from outlast import LifetimeDistribution, ParameterError, Range, as_distribution, notation, parameter
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import log_failure
from outlast_plugins.distributions._tail import Tail
from outlast_plugins.distributions.shifted import Shifted
from outlast_plugins.distributions.truncated import Truncated


@attrs.frozen
class Aged(LifetimeDistribution):
    """The law of X − `age`, given X > `age`: the residual life, with S(x) = S₀(age + x)/S₀(age).

    Where that ratio would lose digits, at a tiny x or a great age, the hazard is integrated over the remaining time.

    >>> from outlast.distributions import Weibull
    >>> f"{Aged(Weibull(shape=2, scale=1000), age=500).cdf(1e-15):.9g}"
    '1e-18'
    """

    distribution: LifetimeDistribution = attrs.field(converter=as_distribution)
    age: float = parameter(Range(0, includes_low=True))

    def __attrs_post_init__(self) -> None:
        if not self._log_survived > -math.inf:
            raise ParameterError(
                f"Aged: no unit of {repr(self.distribution)[:200]} survives to age={notation(self.age)}. "
                "Give a lower age, in the units of the life."
            )

    @property
    def has_atoms(self) -> bool:
        return self.distribution.has_atoms

    def support(self) -> tuple[float, float]:
        # A survivor has outlived an atom at its very age.
        least = math.ulp(0.0) * self.has_atoms
        low, high = Truncated(self._moved, low=least).support()
        return low if low > least else 0.0, high

    def breakpoints(self) -> Array:
        points = self._moved.breakpoints()
        return points[points > 0]

    def logsf(self, x: Numbers) -> Numbers:
        return -np.exp(self._log_cumulative_hazard(x))

    def logcdf(self, x: Numbers) -> Numbers:
        return log_failure(self._log_cumulative_hazard(x))

    def logpdf(self, x: Numbers) -> Numbers:
        x = self._after_now(x)
        if self.has_atoms:
            return self._moved.logpdf(x) - self._log_survived
        logs = Tail(self._moved, upper=True).log_rate(x) + self.logsf(x)
        # On the upper end of the support it is inf·0.
        return np.where(np.isnan(logs), self._moved.logpdf(x) - self._log_survived, logs)

    def pmf(self, x: Numbers) -> Numbers:
        return np.exp(np.log(self._moved.pmf(self._after_now(x))) - self._log_survived)

    def hazard(self, x: Numbers) -> Numbers:
        return self._moved.hazard(self._after_now(x))

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return self._moved.mean_residual_life(x)

    def mean(self) -> float:
        return float(self.distribution.mean_residual_life(self.age))

    @cached_property
    def _moved(self) -> Shifted:
        return Shifted(self.distribution, -self.age)

    @cached_property
    def _log_survived(self) -> float:
        return float(self.distribution.logsf(self.age))

    def _after_now(self, x: Array) -> Array:
        return np.maximum(x, math.ulp(0.0)) if self.has_atoms else x

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return Tail(self._moved, upper=True).log_rate_between(0.0, x)
