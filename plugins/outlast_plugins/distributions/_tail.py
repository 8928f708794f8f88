"""One tail of a distribution, so that a wrapper states once what holds on either side."""

from __future__ import annotations

import attrs
import numpy as np

from outlast import LifetimeDistribution
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.atoms import edges_of
from outlast.numerics.logspace import LOG_HALF, log_cumulative_hazard, log_difference
from outlast.numerics.quadrature import log_integrals

# Two logarithms that differ by less than this part of their size have lost three digits to the subtraction.
_CANCELS = 1e-3


@attrs.frozen
class Tail:
    """The upper tail S with its hazard, or the lower tail F with its reversed hazard. H is −log of the tail."""

    of: LifetimeDistribution
    upper: bool

    @property
    def other(self) -> Tail:
        return Tail(self.of, not self.upper)

    def log(self, x: Numbers) -> Numbers:
        return self.of.logsf(x) if self.upper else self.of.logcdf(x)

    def rate(self, x: Array) -> Numbers:
        return self.of.hazard(x) if self.upper else self.of.reversed_hazard(x)

    def mean_excess(self, x: Array) -> Numbers:
        return self.of.mean_residual_life(x) if self.upper else self.of.mean_inactivity_time(x)

    def log_rate(self, x: Array) -> Array:
        """The rate's logarithm, which has digits both where the rate underflows and where the tail does."""
        log_tail = self.log(x)
        logs: Array = self.of.logpdf(x) - log_tail
        if (small := log_tail < LOG_HALF).any():
            logs[small] = np.log(self.rate(x[small]))
        return logs

    def log_cumulative_rate(self, x: Numbers) -> Array:
        """log H."""
        return log_cumulative_hazard(self.other.log(x), self.log(x))

    def log_rate_between(self, inner: Numbers, outer: Numbers) -> Array:
        """log(H(outer) − H(inner)). Where the two are too near to subtract, the rate is integrated between them."""
        inner, outer = np.atleast_1d(inner, outer)
        first, last = self.log_cumulative_rate(inner), self.log_cumulative_rate(outer)
        logs = log_difference(last, first)
        inner, outer = np.broadcast_arrays(inner, outer)
        close = (last - first < _CANCELS * np.maximum(1.0, np.abs(last))) & np.isfinite(last - first)
        low, high = np.minimum(inner, outer), np.maximum(inner, outer)
        if self.of.has_atoms:
            edges = edges_of(self.of)
            close &= np.searchsorted(edges, low, side="right") == np.searchsorted(edges, high, side="right")
            close &= low < high
        if close.any():
            logs[close] = log_integrals(self.log_rate, low[close], high[close])
        return logs
