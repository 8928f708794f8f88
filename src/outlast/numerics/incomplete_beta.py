"""The lower tail of the beta law on (0, 1), past the point where SciPy's underflows. The upper is its mirror image."""

from __future__ import annotations

import math

import attrs
import numpy as np
from scipy import special

from outlast.numerics import incomplete_gamma
from outlast.numerics.arrays import Array, Mask
from outlast.numerics.logspace import LOG_NEAR_ONE, LOG_UNDERFLOW, log_complement

# This many terms of the continued fraction give every digit, below this part of the mean or where SciPy is unsure.
_DEPTH, _EARLY = 48, 0.25
# SciPy's tail has factors that underflow before it does.
_LOG_UNSURE = -200.0
_CANCELLED = 0.02


@attrs.frozen(eq=False)
class BetaPoints:
    """Points y under the law of shapes a and b. 1 − y and both logarithms are given too, since each may be lost."""

    a: float
    b: float
    y: Array
    rest: Array
    log_y: Array
    log_rest: Array

    def mirrored(self) -> BetaPoints:
        """The same points, measured from the other end."""
        return BetaPoints(self.b, self.a, self.rest, self.y, self.log_rest, self.log_y)

    def log_kernel(self) -> Array:
        """log(y·(1 − y)·f), as a ratio of gamma kernels, which does not cancel when the shapes are large."""
        total = self.a + self.b
        first = incomplete_gamma.log_kernel(self.a, total * self.y, math.log(total) + self.log_y)
        second = incomplete_gamma.log_kernel(self.b, total * self.rest, math.log(total) + self.log_rest)
        return first + second - incomplete_gamma.log_peak(total)

    def log_tail(self) -> Array:
        """log F."""
        logs = self._log_small_tail()
        if (large := logs > LOG_NEAR_ONE).any():
            logs[large] = log_complement(self._at(large).mirrored()._log_small_tail())
        return logs

    def log_kernel_over_tail(self) -> Array:
        """log(y·(1 − y)·f/F)."""
        log_tail = self.log_tail()
        logs = self.log_kernel() - log_tail
        if (far := log_tail < _LOG_UNSURE).any():
            logs[far] = self._at(far)._far_log_kernel_over_tail()
        return logs

    def relative_shortfall(self) -> Array:
        """E[y − Y | Y ≤ y]/y."""
        total = self.a + self.b
        shortfall = (np.exp(self.log_kernel_over_tail()) - self._deficit()) / total / self.y
        if (far := (self.y < _EARLY * self.a / total) | (self.log_tail() < _LOG_UNSURE)).any():
            shortfall[far] = self._at(far)._fraction()
        return shortfall

    def _at(self, chosen: Mask) -> BetaPoints:
        return BetaPoints(self.a, self.b, self.y[chosen], self.rest[chosen], self.log_y[chosen], self.log_rest[chosen])

    def _deficit(self) -> Array:
        """(a + b)·(mean − y)."""
        return self.a * self.rest - self.b * self.y

    def _log_small_tail(self) -> Array:
        tail, early = np.empty(self.y.shape), self.y < self.rest
        tail[early] = special.betainc(self.a, self.b, self.y[early])
        tail[~early] = 1 - special.betainc(self.b, self.a, self.rest[~early])
        # SciPy's complement is many times slower, so it is kept for where the subtraction has lost digits.
        if (cancelled := ~early & (tail < _CANCELLED)).any():
            tail[cancelled] = special.betaincc(self.b, self.a, self.rest[cancelled])
        logs = np.log(tail)
        if (lost := (logs < _LOG_UNSURE) | (self.log_y < LOG_UNDERFLOW)).any():
            far = self._at(lost)
            logs[lost] = far.log_kernel() - far._far_log_kernel_over_tail()
        return logs

    def _far_log_kernel_over_tail(self) -> Array:
        return np.log(self._deficit() + (self.a + self.b) * self.y * self._fraction())

    def _fraction(self) -> Array:
        """`relative_shortfall` far out. Integration by parts ties each three moments of y − Y together."""
        deficit, ratio = self._deficit(), np.zeros(1)
        for term in range(_DEPTH, 0, -1):
            ratio = (
                term * self.rest / (deficit + term * (self.rest - self.y) + (self.a + self.b + term) * self.y * ratio)
            )
        return ratio
