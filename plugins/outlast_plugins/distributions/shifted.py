"""Any distribution, moved along its axis."""

from functools import cached_property

import attrs
import numpy as np

from outlast import LifetimeDistribution, as_distribution, real
from outlast.numerics.arrays import Array, Numbers


@attrs.frozen
class Shifted(LifetimeDistribution):
    """The law of X + `shift`. A Weibull life with a failure-free period is a shifted Weibull.

    >>> from outlast.distributions import Weibull
    >>> Shifted(Weibull(shape=2, scale=900), shift=100).support()
    (100.0, inf)
    """

    distribution: LifetimeDistribution = attrs.field(converter=as_distribution)
    shift: float = real()

    @property
    def has_atoms(self) -> bool:
        return self.distribution.has_atoms

    def support(self) -> tuple[float, float]:
        low, high = self.distribution.support()
        return low + self.shift, high + self.shift

    def breakpoints(self) -> Array:
        return self.distribution.breakpoints() + self.shift

    def pdf(self, x: Numbers) -> Numbers:
        return self.distribution.pdf(self._back(x))

    def logpdf(self, x: Numbers) -> Numbers:
        return self.distribution.logpdf(self._back(x))

    def pmf(self, x: Numbers) -> Numbers:
        return self.distribution.pmf(self._back(x))

    def cdf(self, x: Numbers) -> Numbers:
        return self.distribution.cdf(self._back(x))

    def logcdf(self, x: Numbers) -> Numbers:
        return self.distribution.logcdf(self._back(x))

    def sf(self, x: Numbers) -> Numbers:
        return self.distribution.sf(self._back(x))

    def logsf(self, x: Numbers) -> Numbers:
        return self.distribution.logsf(self._back(x))

    def hazard(self, x: Numbers) -> Numbers:
        return self.distribution.hazard(self._back(x))

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return self.distribution.reversed_hazard(self._back(x))

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return self.distribution.mean_residual_life(self._back(x))

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        return self.distribution.mean_inactivity_time(self._back(x))

    def to_standard_normal(self, x: Numbers) -> Numbers:
        return self.distribution.to_standard_normal(self._back(x))

    def ppf(self, p: Numbers) -> Numbers:
        return self.distribution.ppf(p) + self.shift

    def isf(self, p: Numbers) -> Numbers:
        return self.distribution.isf(p) + self.shift

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return self.distribution.from_standard_normal(u) + self.shift

    def mean(self) -> float:
        return self.distribution.mean() + self.shift

    def var(self) -> float:
        return self.distribution.var()

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator | int | None = None) -> Array:
        return self.distribution.sample(size, rng) + self.shift

    @cached_property
    def _marks(self) -> Array:
        return np.union1d(self.distribution.breakpoints(), self.distribution.support())

    def _back(self, x: Array) -> Array:
        """x − shift, kept on the same side of each atom and each end as x is. Rounding could move it across."""
        marks = self._marks
        if not self.has_atoms:
            return np.clip(x - self.shift, marks[0], marks[-1])
        place = np.searchsorted(marks + self.shift, x, side="right") - 1
        before, after = marks[place], np.append(marks, np.inf)[place + 1]
        between = np.clip(x - self.shift, np.nextafter(before, np.inf), np.nextafter(after, -np.inf))
        return np.where(x == before + self.shift, before, between)
