"""Gauss quadrature under the distribution: moment equalisation."""

import attrs
import numpy as np

from outlast import DiscreteDistribution, Discretizer, LifetimeDistribution, NotApplicableError, count
from outlast.numerics.arrays import Array
from outlast_plugins.discretizers._measure import fine_measure

_MAX_POINTS = 100
# A moment counts as kept, and a tail as having died away, to within this share.
_KEPT = 1e-9
# A node this near the mean, in standard deviations, is the mean: a tie with it must not turn on rounding.
_CENTRAL = 1e-12


@attrs.frozen
class Gauss(Discretizer):
    """The n = `points` points that keep the first 2n − 1 moments. They all lie within the support.

    They are the eigenvalues of the Jacobi matrix that Lanczos's recurrence builds. The moments must be finite.

    >>> from outlast.distributions import Normal
    >>> law = Gauss(points=3).discretize(Normal(mu=0, sigma=1))
    >>> (law.values**2).round(10).tolist(), (6 * law.probabilities).round(10).tolist()
    ([3.0, 0.0, 3.0], [1.0, 4.0, 1.0])
    """

    points: int = count(5, most=_MAX_POINTS)

    def discretize(self, distribution: LifetimeDistribution) -> DiscreteDistribution:
        with np.errstate(all="ignore"):
            x, logs = fine_measure(distribution)
            if x.size <= self.points:
                return DiscreteDistribution(x, np.exp(logs))
            if law := _rule(distribution, x, logs, self.points):
                return law
            fewer = next((n for n in range(self.points - 1, 1, -1) if _rule(distribution, x, logs, n)), None)
        raise NotApplicableError(
            f"{self!r} needs the moment of order {2 * self.points - 1}, and that of {repr(distribution)[:200]} is "
            "infinite, or beyond what floats can resolve. "
            + (f"Use Gauss(points={fewer})." if fewer else "Use NormalScore(), which needs no moments.")
        )


def _rule(distribution: LifetimeDistribution, x: Array, logs: Array, points: int) -> DiscreteDistribution | None:
    """The Gauss rule of a fine measure, or `None` unless it is seen to keep the moments."""
    mean = distribution.mean()
    if not np.isfinite(mean):
        return None
    unit = np.exp(logs) @ np.abs(x - mean)
    z, orders = (x - mean) / unit, range(1, 2 * points)
    # Each moment's terms are scaled by the largest, since powers overflow long before moments do.
    peaks = np.array([(order * np.log(np.abs(z)) + logs).max() for order in orders])

    def terms(order: int, nodes: Array, log_weights: Array) -> Array:
        sizes: Array = np.exp(order * np.log(np.abs(nodes)) + log_weights - peaks[order - 1])
        return np.copysign(sizes, nodes) if order % 2 else sizes

    outermost = np.abs(terms(orders[-1], z, logs)[[0, -1]])
    if not (outermost[np.isinf(distribution.support())] < _KEPT).all():
        return None
    diagonal, beside = _lanczos(z, np.exp(logs / 2), points)
    if not np.isfinite([*diagonal, *beside]).all():
        return None
    nodes = np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside, -1)).astype(float)
    weights = _christoffel(nodes, diagonal, beside)
    for order in orders:
        wanted = terms(order, z, logs)
        if not abs(terms(order, nodes, np.log(weights)).sum() - wanted.sum()) <= _KEPT * np.abs(wanted).sum():
            return None
    values = mean + unit * np.where(np.abs(nodes) < _CENTRAL, 0.0, nodes)
    return DiscreteDistribution(values.clip(*distribution.support()), weights)


def _lanczos(z: Array, roots: Array, points: int) -> tuple[Array, Array]:
    """The diagonal and the off-diagonal of the Jacobi matrix, from the square roots of the weights."""
    basis = np.zeros((points, z.size))
    basis[0] = roots / np.linalg.norm(roots)
    beside = np.empty(points - 1)
    for k in range(points - 1):
        vector = z * basis[k]
        # Once is not enough to keep the vectors orthogonal in floating point; twice is.
        for _ in range(2):
            vector -= (basis[: k + 1] @ vector) @ basis[: k + 1]
        beside[k] = np.linalg.norm(vector)
        basis[k + 1] = vector / beside[k]
    return (basis * z * basis).sum(axis=1), beside


def _christoffel(nodes: Array, diagonal: Array, beside: Array) -> Array:
    """The weights 1/Σp_k², which keep their digits far out, where those from eigenvectors do not."""
    before, current = np.zeros_like(nodes), np.ones_like(nodes)
    total = np.ones_like(nodes)
    for k, scale in enumerate(beside):
        before, current = current, ((nodes - diagonal[k]) * current - (beside[k - 1] if k else 0.0) * before) / scale
        total += current**2
    return 1 / total
