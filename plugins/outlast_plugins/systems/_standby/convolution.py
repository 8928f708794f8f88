"""The distribution of X + Y at given points, for independent X and Y of at least 0.

Cut the line x + y = t at a point (a, b). Then, with the integrals running up to a and to b,

    F(t) = ∫F_Y(t − x) dF_X + ∫F_X(t − y) dF_Y − F_X(a)·F_Y(b)
    S(t) = ∫S_Y(t − x) dF_X + ∫S_X(t − y) dF_Y + S_X(a)·S_Y(b)

Each integral for F is at least the product that is taken away, so neither tail cancels. The density is the integral of
f_X·f_Y along the line. Each stretch of that is taken against the law whose edge is nearest, since only a law's own
distribution function can account for the probability beside a pole.
"""

from collections.abc import Callable

import numpy as np

from outlast.numerics.arrays import Array, Indices
from outlast.numerics.logspace import log_difference, log_sum
from outlast.numerics.stieltjes import LADDER, Stieltjes
from outlast_plugins.systems._standby.terms import CDF, PDF, SF, Term

_MAX_KNOTS = 1 << 16
# Beside a logarithm of this size, the width of the integrand's peak is lost in rounding, and only its height counts.
LOG_REMOTE = -1e14
# Each grid narrows the search for that height sixteenfold, and the last is as fine as floats are.
_GRID, _ZOOMS = np.linspace(0, 1, 33), 13


def convolve(first: Term, second: Term, t: Array) -> Array:
    """log S, log F and log f of the sum, at points where it has no atom."""
    pieces = 1 + t.size * (first.knots.size + second.knots.size) // _MAX_KNOTS
    return np.hstack([_convolve(first, second, some) for some in np.array_split(t, min(pieces, t.size))])


def _convolve(first: Term, second: Term, t: Array) -> Array:
    a = first.start + (t - (first.start + second.start)) / 2
    b = t - a
    ours, theirs = first.log_tails(a), second.log_tails(b)
    # For the sum to pass t on either side, one of the terms must pass its cut on that side.
    remote = np.maximum(ours, theirs) < LOG_REMOTE
    logs = np.zeros((3, t.size))
    for side in (row for row in (SF, CDF) if remote[row].any()):
        logs[side, remote[side]] = logs[PDF, remote[side]] = peak(first, second, t[remote[side]], side)
    if (near := ~remote.any(axis=0)).any():
        t, a, b = t[near], a[near], b[near]
        sf, cdf = np.logaddexp(_tails(first, second, t, a), _tails(second, first, t, b))
        pdf = np.logaddexp(_density(first, second, t), _density(second, first, t))
        above, below = (ours + theirs)[:, near]
        logs[:, near] = np.logaddexp(sf, above), np.maximum(log_difference(cdf, below), below), pdf
    return logs


def peak(first: Term, second: Term, t: Array, row: int, slope: float = 1.0) -> Array:
    """The greatest product of the two terms' S or F along slope·x + y = t with x ≤ t, in logarithms."""
    low, rows = np.full(t.size, first.start), np.arange(t.size)
    high = np.minimum((t - second.start) / slope, t) if slope else t
    for _ in range(_ZOOMS):
        x = low[:, None] + (high - low)[:, None] * _GRID
        logs = first.log_function(x, row) + second.log_function(t[:, None] - slope * x, row)
        best = logs.argmax(axis=1)
        low, high = x[rows, np.maximum(best - 1, 0)], x[rows, np.minimum(best + 1, _GRID.size - 1)]
    return np.asarray(logs.max(axis=1))


def _tails(own: Term, other: Term, t: Array, cut: Array) -> Array:
    """The other's S and F at t − x, integrated over the own law up to the cut."""
    points, log_masses = own.atoms
    logs = log_sum(np.where(points > cut[:, None], -np.inf, other.log_tails(t[:, None] - points) + log_masses))
    if not own.has_density:
        return logs
    knots = _knots(own, other, t, cut[:, None], cut[:, None])
    return np.logaddexp(logs, _integrator(own, other.log_tails, 2, t).integrate(knots).log_value)


def _density(own: Term, other: Term, t: Array) -> Array:
    """The other's density at t − x, integrated over the own atoms, and wherever an own edge is the nearest."""
    points, log_masses = own.atoms
    logs = log_sum(other.log_density(t[:, None] - points) + log_masses)
    if not (own.has_density and other.has_density):
        return logs
    edges = np.sort(np.hstack([np.tile(own.edges, (t.size, 1)), t[:, None] - other.edges]))
    knots = _knots(own, other, t, edges[:, :-1] / 2 + edges[:, 1:] / 2, t[:, None] - other.start)
    low, high = knots[:, :-1], knots[:, 1:]
    middle = low / 2 + high / 2
    ours = (low < high) & (_distance(middle, own.edges) < _distance(t[:, None] - middle, other.edges))
    panels = low[ours], high[ours], ours.nonzero()[0]
    found = _integrator(own, other.log_density, 1, t).integrate_panels(*panels, t.size)
    return np.asarray(np.logaddexp(logs, found.log_value[0]))


def _distance(x: Array, edges: Array) -> Array:
    after = np.searchsorted(edges, x)
    return np.asarray(np.abs(x - edges.take([after - 1, after], mode="clip")).min(axis=0))


def _knots(own: Term, other: Term, t: Array, cuts: Array, end: Array) -> Array:
    """For each t, ascending values of the own life from its start to the `end`, among which are the `cuts`."""
    end = end.clip(*own.law.support())
    graded = own.start + (end - own.start) * LADDER
    knots = np.hstack([cuts, end, graded, np.tile(own.knots, (t.size, 1)), t[:, None] - other.knots])
    return np.sort(knots.clip(own.start, end))


def _integrator(own: Term, log_functions: Callable[[Array], Array], rows: int, t: Array) -> Stieltjes:
    def sample(x: Array, owner: Indices) -> tuple[Array, Array]:
        return own.log_density(x), log_functions(t[owner] - x)

    return Stieltjes(sample, own.log_tails, rows, own.start, own.law.has_atoms, offsets=t)
