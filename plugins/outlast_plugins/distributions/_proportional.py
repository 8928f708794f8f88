"""What proportional hazards and proportional reversed hazards share: one tail is raised to a power."""

import math
from typing import ClassVar

import attrs
import numpy as np

from outlast import LifetimeDistribution, as_distribution, positive
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_NEGLIGIBLE, log_complement, log_failure
from outlast_plugins.distributions._reweighted import Reweighted
from outlast_plugins.distributions._tail import Tail


@attrs.frozen
class Proportional(Reweighted):
    """The law in which one tail of `distribution` is raised to the power `ratio`."""

    _upper: ClassVar[bool]

    distribution: LifetimeDistribution = attrs.field(converter=as_distribution)
    ratio: float = positive()

    @property
    def _tail(self) -> Tail:
        return Tail(self.distribution, self._upper)

    def support(self) -> tuple[float, float]:
        return self.distribution.support()

    def breakpoints(self) -> Array:
        return self.distribution.breakpoints()

    def logpdf(self, x: Numbers) -> Numbers:
        log_tail = self._tail.log(x)
        logs = math.log(self.ratio) + self._tail.log_rate(x) + self.ratio * log_tail
        # On an end of the support it is inf·0, and the base class takes the limit.
        logs[(log_tail == -np.inf) & ~np.isin(x, self.support())] = -np.inf
        if self.has_atoms:
            mass = self.pmf(x)
            return np.where(mass > 0, np.log(mass), logs)
        return logs

    def pmf(self, x: Numbers) -> Numbers:
        """(T + p)^ratio − T^ratio, where T is the tail beyond an atom p."""
        log_mass = np.log(self.distribution.pmf(x))
        log_beyond = self._tail.log(x if self._upper else np.nextafter(x, -np.inf))
        log_fall = np.logaddexp(0.0, log_mass - log_beyond)
        logs = self.ratio * np.logaddexp(log_mass, log_beyond) + log_complement(-self.ratio * log_fall)
        return np.where(log_mass > -np.inf, np.exp(logs), 0.0)

    def _log_tail(self, x: Array, *, upper: bool) -> Array:
        if upper == self._upper:
            return np.asarray(self.ratio * self._tail.log(x))
        return log_failure(math.log(self.ratio) + self._tail.log_cumulative_rate(x))

    def _rate(self, x: Array, *, upper: bool) -> Array:
        if upper == self._upper:
            return np.asarray(self.ratio * self._tail.rate(x))
        # While the other tail is tiny it is in proportion to the original's, and so has the same rate.
        other = self._tail.other
        tiny = other.log(x) + max(math.log(self.ratio), 0.0) < LOG_NEGLIGIBLE
        rate: Array = np.exp(self.logpdf(x) - self._log_tail(x, upper=upper))
        rate[tiny] = other.rate(x[tiny])
        return rate

    def _quantile(self, log_below: Array, log_above: Array) -> Array:
        log_tail = log_above if self._upper else log_below
        u = -normal_tail.score(log_tail / self.ratio, log_failure(np.log(-log_tail) - math.log(self.ratio)))
        return np.asarray(self.distribution.from_standard_normal(u if self._upper else -u))
