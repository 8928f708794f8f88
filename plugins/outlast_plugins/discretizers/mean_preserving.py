"""The discretization that keeps the mean of every cell."""

import attrs
import numpy as np

from outlast import LifetimeDistribution, positive
from outlast.numerics.arrays import Array
from outlast.numerics.quadrature import LogIntegrand, log_integrals
from outlast_plugins.discretizers._lattice import Lattice
from outlast_plugins.discretizers._lattice_method import LatticeMethod, Weights, lattice_points


@attrs.frozen
class MeanPreserving(LatticeMethod):
    """Splits each cell's probability between its two ends, so that the cell's mean is kept.

    The upper end b of a cell from a takes ∫(S(x) − S(b))dx / step, and the lower end takes the rest.

    >>> from outlast.distributions import Exponential
    >>> round(MeanPreserving(step=3).discretize(Exponential(mean=2)).mean(), 10)
    2.0
    """

    points: int | None = lattice_points(None)
    step: float | None = positive(None)

    def weigh(self, lattice: Lattice) -> Weights:
        x = lattice.at(lattice.window(lattice.first()))
        below, above = _tails(lattice.distribution, x)
        # p_k is the fall in the mean of S from one cell to the next, or the rise in that of F.
        weights = np.where(below[1:] < 0.5, np.diff(below), -np.diff(above))
        return Weights(x, np.log(np.maximum(weights, 0.0)), below[0] + above[-1])


def _tails(distribution: LifetimeDistribution, x: Array) -> tuple[Array, Array]:
    """F and S just below the first point, their means over each cell, and their values at the last point."""
    kinks = np.append(distribution.breakpoints(), distribution.support())

    def means(log_tail: LogIntegrand, edges: Array) -> Array:
        cuts = np.union1d(edges, kinks[(edges[0] < kinks) & (kinks < edges[-1])])
        areas = np.exp(log_integrals(log_tail, cuts[:-1], cuts[1:]))
        return np.add.reduceat(areas, np.searchsorted(cuts, edges[:-1])) / np.diff(edges)

    # Only the smaller tail is integrated: the other is its complement, with no loss.
    middle = int(np.searchsorted(x[1:], distribution.median()))
    lower = np.append(distribution.cdf(np.nextafter(x[0], -np.inf)), means(distribution.logcdf, x[: middle + 1]))
    upper = np.append(means(distribution.logsf, x[middle:]), distribution.sf(x[-1]))
    return np.append(lower, 1 - upper), np.append(1 - lower, upper)
