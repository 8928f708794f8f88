"""The distribution of X + Y at given points, for independent X and Y of at least 0.

Cut the line x + y = t at a point (a, b). Then, with the integrals running up to a and to b,

    F(t) = ∫F_Y(t − x) dF_X + ∫F_X(t − y) dF_Y − F_X(a)·F_Y(b)
    S(t) = ∫S_Y(t − x) dF_X + ∫S_X(t − y) dF_Y + S_X(a)·S_Y(b)

Each integral for F is at least the product that is taken away, so neither tail cancels. And each law is integrated only
near its own start, where its density may be infinite and where t − x would have lost its digits.
"""

from functools import cached_property

import attrs
import numpy as np

from outlast import DiscreteDistribution, LifetimeDistribution
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.atoms import atoms_of, edges_of
from outlast.numerics.logspace import log_difference, log_sum
from outlast.numerics.stieltjes import LADDER, Stieltjes

# Quantiles that show the quadrature where a narrow law lies.
_LANDMARKS = np.array([1e-9, 0.5, 1 - 1e-9])
_MOST_KNOTS = 1 << 16
# Beside a logarithm of this size, the width of the integrand's peak is lost in rounding, and only its height counts.
_LOG_REMOTE = -1e14
# Each grid narrows the search for that height sixteenfold, and the last is as fine as floats are.
_GRID, _ZOOMS = np.linspace(0, 1, 33), 13


@attrs.frozen(eq=False)
class Term:
    """A life in a sum, with what is worth remembering about it."""

    law: LifetimeDistribution

    @cached_property
    def start(self) -> float:
        return self.law.support()[0]

    @cached_property
    def edges(self) -> Array:
        return edges_of(self.law)

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        return atoms_of(self.law)

    @cached_property
    def knots(self) -> Array:
        return np.union1d(self.edges, self.law.ppf(_LANDMARKS))

    def log_tails(self, x: Array) -> Array:
        return np.array([self.law.logsf(x), self.law.logcdf(x)])

    def log_functions(self, x: Array) -> Array:
        return np.array([self.law.logsf(x), self.law.logcdf(x), self.law.logpdf(x)])


def convolve(first: Term, second: Term, t: Array) -> Array:
    """log S, log F and log f of the sum, at points where it has no atom."""
    pieces = 1 + t.size * (first.knots.size + second.knots.size) // _MOST_KNOTS
    return np.hstack([_convolve(first, second, some) for some in np.array_split(t, min(pieces, t.size))])


def _convolve(first: Term, second: Term, t: Array) -> Array:
    a = first.start + (t - (first.start + second.start)) / 2
    b = t - a
    ours, theirs = first.log_tails(a), second.log_tails(b)
    # For the sum to pass t on either side, one of the terms must pass its cut on that side.
    remote = np.maximum(ours, theirs) < _LOG_REMOTE
    logs = np.zeros((3, t.size))
    for side in np.flatnonzero(remote.any(axis=1)):
        logs[side, remote[side]] = logs[2, remote[side]] = _peak(first, second, t[remote[side]], side)
    if (near := ~remote.any(axis=0)).any():
        sf, cdf, pdf = np.logaddexp(_half(first, second, t[near], a[near]), _half(second, first, t[near], b[near]))
        above, below = (ours + theirs)[:, near]
        logs[:, near] = np.logaddexp(sf, above), np.maximum(log_difference(cdf, below), below), pdf
    return logs


def _peak(first: Term, second: Term, t: Array, side: int) -> Array:
    """The greatest product of the two terms' tails along x + y = t, in logarithms."""
    low, high, rows = np.full(t.size, first.start), t - second.start, np.arange(t.size)
    for _ in range(_ZOOMS):
        x = low[:, None] + (high - low)[:, None] * _GRID
        logs = first.log_tails(x)[side] + second.log_tails(t[:, None] - x)[side]
        best = logs.argmax(axis=1)
        low, high = x[rows, np.maximum(best - 1, 0)], x[rows, np.minimum(best + 1, _GRID.size - 1)]
    return np.asarray(logs.max(axis=1))


def _half(own: Term, other: Term, t: Array, cut: Array) -> Array:
    """The other's S, F and f at t − x, integrated over the own law up to the cut."""
    points, log_masses = own.atoms
    at_atoms = other.log_functions(t[:, None] - points) + log_masses
    # Beyond the cut, the other half counts the probabilities, but it cannot see the density that an atom brings.
    at_atoms[:2, points > cut[:, None]] = -np.inf
    if isinstance(own.law, DiscreteDistribution):
        return log_sum(at_atoms)

    def sample(x: Array, owner: Indices) -> tuple[Array, Array]:
        return own.law.logpdf(x), other.log_functions(t[owner] - x)

    end = np.clip(cut, *own.law.support())[:, None]
    rungs = own.start + (end - own.start) * LADDER
    knots = np.hstack([end, rungs, np.tile(own.knots, (t.size, 1)), t[:, None] - other.knots])
    integrator = Stieltjes(sample, own.log_tails, 3, own.start, own.law.has_atoms, offsets=t)
    smooth = integrator.integrate(np.sort(knots.clip(own.start, end))).log_value
    return np.logaddexp(log_sum(at_atoms), smooth)
