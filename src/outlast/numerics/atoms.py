"""The jumps of a distribution function, and the probability between them."""

from typing import Protocol

import numpy as np

from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import log_difference

# A jump keeps nearly all of the probability of the last thousand floats before it. A steep slope does not.
_FLOATS, _LOG_NEARLY_ALL = 1000, -0.1
# A step smaller than this share of the tail that it is taken from may be rounding.
_LOG_ROUNDING = float(np.log(1e-11))


class Law(Protocol):
    """A distribution, as far as integration needs it. At an atom, `logpdf` gives the atom's probability."""

    @property
    def has_atoms(self) -> bool: ...
    def support(self) -> tuple[float, float]: ...
    def breakpoints(self) -> Array: ...
    def logpdf(self, x: Numbers) -> Numbers: ...
    def logcdf(self, x: Numbers) -> Numbers: ...
    def logsf(self, x: Numbers) -> Numbers: ...


def edges_of(law: Law) -> Array:
    """The finite points at which a law is not smooth: its breakpoints, and the ends of its support."""
    points = np.union1d(law.breakpoints(), law.support())
    return points[np.isfinite(points)]


def log_step(before: Array, after: Array) -> tuple[Array, Array]:
    """log(F(b) − F(a)) from (log S, log F) at a and at b, and the log of the smaller tail, from which it is taken."""
    lower = after[1] < before[0]
    tail = np.where(lower, after[1], before[0])
    return log_difference(tail, np.where(lower, before[1], after[0])), tail


def atoms_of(law: Law) -> tuple[Array, Array]:
    """The values that have a probability of their own, and its logarithm."""
    if not law.has_atoms:
        return np.empty(0), np.empty(0)
    points = edges_of(law)
    gap = points - np.nextafter(points, -np.inf)
    at, just_before, before = (
        np.array([law.logsf(x), law.logcdf(x)]) for x in (points, points - gap, points - _FLOATS * gap)
    )
    (jump, tail), (rise, _) = log_step(just_before, at), log_step(before, at)
    crowded = np.diff(points, prepend=-np.inf) <= _FLOATS * gap
    found = (jump > tail + _LOG_ROUNDING) & (crowded | (jump > rise + _LOG_NEARLY_ALL))
    return points[found], jump[found]
