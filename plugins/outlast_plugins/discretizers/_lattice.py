"""Evenly spaced points, and the probabilities of the cells between them."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from outlast import LifetimeDistribution
from outlast.numerics.arrays import Array
from outlast.numerics.logspace import LOG_HALF, log_difference

# A tail this small is lost in the rounding of 1.
NEGLIGIBLE = 1e-16
# Past this, whole numbers are no longer all floats.
_LARGEST_INDEX = 2.0**52
_NORMAL_QUARTILE_RANGE = 1.349
_FIRST_RUN = 64
# An end of the support this near a point, in steps, is on it but for rounding.
_SLIVER = 1e-9


@attrs.frozen
class Lattice:
    """The points x_k = anchor + k·step: `points` of them, or if that is `None` as many as matter, up to `limit`."""

    distribution: LifetimeDistribution
    step: float
    points: int | None
    limit: int
    anchor: float = attrs.field(init=False)

    @anchor.default
    def _lower_end_or_median(self) -> float:
        return self.distribution.support()[0] if self.has_lower_end else self.distribution.median()

    @property
    def has_lower_end(self) -> bool:
        return bool(np.isfinite(self.distribution.support()[0]))

    def at(self, k: ArrayLike) -> Array:
        """x_k."""
        return np.asarray(self.anchor + np.multiply(k, self.step))

    def index(self, x: ArrayLike) -> Array:
        """The k of the last point at or below x."""
        return np.asarray(np.floor(np.subtract(x, self.anchor) / self.step).clip(-_LARGEST_INDEX, _LARGEST_INDEX))

    def first_that_matters(self) -> float:
        """The k of the last point with a negligible probability below it."""
        return float(self.index(self.distribution.ppf(NEGLIGIBLE)))

    def first(self, start: int = 0) -> float:
        """The k at which a window begins, `start` points after its usual place."""
        if self.points is None:
            usual = 0 if self.has_lower_end else -(self.limit // 2)
            return max(self.first_that_matters(), usual + start)
        return start if self.has_lower_end else start - self.points // 2

    def window(self, first: float) -> Array:
        """The k from `first` on. They stop at the first point on or past the end of the support."""
        end = self.distribution.support()[1] if self.points else self.distribution.isf(NEGLIGIBLE)
        last = np.ceil((end - self.anchor) / self.step - _SLIVER)
        size = np.clip(last + 1 - first, 1, self.points or self.limit)
        return first + np.arange(size, dtype=float)

    def sizes(self) -> list[int]:
        """Lengths to try in turn, for a rule that cannot tell beforehand where its own law ends."""
        if self.points:
            return [self.points]
        return [*(size for power in range(8) if (size := _FIRST_RUN * 4**power) < self.limit), self.limit]


def log_cells(distribution: LifetimeDistribution, edges: Array) -> tuple[Array, float]:
    """log P(a ≤ X < b) for each pair of neighbouring edges, and the probability outside them all."""
    if distribution.has_atoms:
        # An atom on an edge belongs to the cell above it, even if rounding has moved the edge.
        edges = edges - 4 * np.spacing(np.abs(edges).max())
    below, above = distribution.logcdf(edges), distribution.logsf(edges)
    # Each difference is taken in the smaller tail, where it does not cancel.
    cells = np.where(below[1:] < LOG_HALF, log_difference(below[1:], below[:-1]), log_difference(above[:-1], above[1:]))
    return cells, float(np.exp(below[0]) + np.exp(above[-1]))


def spread(distribution: LifetimeDistribution) -> float:
    """A stand-in for the standard deviation that every distribution has: that of a normal with the same quartiles."""
    quartile_range = distribution.isf(0.25) - distribution.ppf(0.25)
    return float(quartile_range / _NORMAL_QUARTILE_RANGE or distribution.std() or 1.0)
