"""Choosing the stretch of an axis on which a distribution is worth looking at."""

from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import ParameterError
from outlast.numerics.arrays import Array

# The probability left out at each end: as little as leaves room for the bulk.
_TAILS = (1e-3, 1e-2, 0.05, 0.1, 0.15)
# The middle half of the probability takes at least this share of the axis.
_BULK = 1 / 12
# An end of the support is shown if it lies within this share of the axis beyond it.
_NEAR = 0.35
_POINTS, _MARGIN = 400, 0.06
# Matplotlib's arithmetic on an axis overflows beyond these.
_LEAST, _MOST = 1e-150, 1e150


@attrs.frozen
class Span:
    """The ends of an axis, and whether its scale is logarithmic."""

    low: float
    high: float
    logarithmic: bool = False

    @classmethod
    def between(cls, ends: Sequence[float]) -> Self:
        """The linear span that a user asked for."""
        try:
            low, high = map(float, ends)
        except (TypeError, ValueError):
            low = high = np.nan
        if not -np.inf < low < high < np.inf:
            raise ParameterError(f"The range to plot is {ends!r}. Give two finite numbers, the lower first.")
        return cls(low, high)

    @classmethod
    def of(cls, life: LifetimeDistribution) -> "Span":
        """The span that shows a distribution's bulk. It is logarithmic for a positive one with a long tail."""
        quartiles = np.clip(life.ppf([0.25, 0.75]), -_MOST, _MOST)
        least, greatest = life.support()
        for tail in _TAILS:
            low, high = np.clip([life.ppf(tail), life.isf(tail)], -_MOST, _MOST)
            if np.ptp(quartiles) >= _BULK * (high - low) or not np.ptp(quartiles):
                break
            if low > 0 and high > 100 * low and tail > _TAILS[0]:
                return cls(max(low, _LEAST), max(high, 10 * _LEAST), logarithmic=True)
        reach = _NEAR * (high - low)
        low, high = least if low - least <= reach else low, greatest if greatest - high <= reach else high
        return cls(low, high) if high > low else cls(low, high).widened()

    def joined(self, other: "Span") -> "Span":
        """The span that holds both."""
        low, high = max(min(self.low, other.low), -_MOST), min(max(self.high, other.high), _MOST)
        return Span(low, high, (self.logarithmic or other.logarithmic) and low > 0)

    def widened(self) -> "Span":
        """The span with a margin at each end."""
        if self.logarithmic:
            factor = (self.high / self.low) ** _MARGIN
            return Span(self.low / factor, self.high * factor, logarithmic=True)
        margin = _MARGIN * (self.high - self.low or abs(self.low) or 1.0)
        return Span(self.low - margin, self.high + margin)

    def points(self, count: int = _POINTS) -> Array:
        """Points from end to end, evenly spaced on the axis."""
        return np.geomspace(self.low, self.high, count) if self.logarithmic else np.linspace(self.low, self.high, count)

    def within(self, x: Array) -> Array:
        """Those of the points that lie in the span."""
        return x[(self.low <= x) & (x <= self.high)]
