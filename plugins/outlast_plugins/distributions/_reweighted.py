"""What the wrappers share that move probability about within another distribution's support."""

from abc import abstractmethod

import numpy as np

from outlast import LifetimeDistribution
from outlast.numerics.arrays import Array, Numbers


class Reweighted(LifetimeDistribution):
    """A subclass states its tails, and its rates and quantiles for an original with no atoms, once for both sides."""

    distribution: LifetimeDistribution

    @abstractmethod
    def _log_tail(self, x: Array, *, upper: bool) -> Array: ...

    @abstractmethod
    def _rate(self, x: Array, *, upper: bool) -> Array: ...

    @abstractmethod
    def _quantile(self, log_below: Array, log_above: Array) -> Array: ...

    @property
    def has_atoms(self) -> bool:
        return self.distribution.has_atoms

    def logcdf(self, x: Numbers) -> Numbers:
        return self._log_tail(x, upper=False)

    def logsf(self, x: Numbers) -> Numbers:
        return self._log_tail(x, upper=True)

    def ppf(self, p: Numbers) -> Numbers:
        return super().ppf(p) if self.has_atoms else self._quantile(np.log(p), np.log1p(-p))

    def isf(self, p: Numbers) -> Numbers:
        return super().isf(p) if self.has_atoms else self._quantile(np.log1p(-p), np.log(p))

    def hazard(self, x: Numbers) -> Numbers:
        return super().hazard(x) if self.has_atoms else self._rate(x, upper=True)

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return super().reversed_hazard(x) if self.has_atoms else self._rate(x, upper=False)
