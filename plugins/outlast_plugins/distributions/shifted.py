"""Any distribution, moved along its axis."""

from functools import cached_property

import attrs
import numpy as np

from outlast import LifetimeDistribution, as_distribution, real
from outlast.numerics.arrays import Array, Mask, Numbers
from outlast.numerics.logspace import LOG_HALF, log_complement

# Nearer to an end than this part of the end's size, x − shift has lost two digits of its distance from it.
_NEAR_END = 1e-2


@attrs.frozen
class Shifted(LifetimeDistribution):
    """The law of X + `shift`. A Weibull life with a failure-free period is a shifted Weibull.

    >>> from outlast.distributions import Weibull
    >>> Shifted(Weibull(shape=2, scale=900), shift=100).support()
    (100.0, inf)
    """

    distribution: LifetimeDistribution = attrs.field(converter=as_distribution)
    shift: float = real()

    @property
    def has_atoms(self) -> bool:
        return self.distribution.has_atoms

    def support(self) -> tuple[float, float]:
        low, high = self.distribution.support()
        return low + self.shift, high + self.shift

    def breakpoints(self) -> Array:
        return self.distribution.breakpoints() + self.shift

    def pdf(self, x: Numbers) -> Numbers:
        return self._function("pdf", x)

    def logpdf(self, x: Numbers) -> Numbers:
        return self._function("logpdf", x)

    def pmf(self, x: Numbers) -> Numbers:
        return self.distribution.pmf(self._back(x))

    def cdf(self, x: Numbers) -> Numbers:
        return self._function("cdf", x)

    def logcdf(self, x: Numbers) -> Numbers:
        return self._function("logcdf", x)

    def sf(self, x: Numbers) -> Numbers:
        return self._function("sf", x)

    def logsf(self, x: Numbers) -> Numbers:
        return self._function("logsf", x)

    def hazard(self, x: Numbers) -> Numbers:
        return self.distribution.hazard(self._back(x))

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return self.distribution.reversed_hazard(self._back(x))

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return self.distribution.mean_residual_life(self._back(x))

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        return self.distribution.mean_inactivity_time(self._back(x))

    def to_standard_normal(self, x: Numbers) -> Numbers:
        return self.distribution.to_standard_normal(self._back(x))

    def ppf(self, p: Numbers) -> Numbers:
        return self.distribution.ppf(p) + self.shift

    def isf(self, p: Numbers) -> Numbers:
        return self.distribution.isf(p) + self.shift

    def from_standard_normal(self, u: Numbers) -> Numbers:
        return self.distribution.from_standard_normal(u) + self.shift

    def mean(self) -> float:
        return self.distribution.mean() + self.shift

    def var(self) -> float:
        return self.distribution.var()

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator | int | None = None) -> Array:
        return self.distribution.sample(size, rng) + self.shift

    @cached_property
    def _marks(self) -> Array:
        return np.union1d(self.distribution.breakpoints(), self.distribution.support())

    def _function(self, name: str, x: Array) -> Array:
        """The original's density or tail at x − shift, with the digits that rounding takes from it beside an end.

        An end that is moved towards 0 has finer floats around it than it had, so the functions would be staircases
        there, which no quadrature can resolve. Each is carried from the rounded point to x along its local power law.
        """
        values = np.array(getattr(self.distribution, name)(self._back(x)), dtype=float)
        for end, inward in self._moved_ends:
            distance = inward * (x - (end + self.shift))
            near: Mask = (distance > 0) & (distance < _NEAR_END * abs(end))
            if not near.any():
                continue
            rounded = inward * np.maximum(inward * (x[near] - self.shift), np.nextafter(inward * end, np.inf))
            tail = self.distribution.logcdf(rounded) if inward > 0 else self.distribution.logsf(rounded)
            density, reached = self.distribution.logpdf(rounded), np.abs(rounded - end)
            power, stretch = np.exp(density - tail + np.log(reached)), np.log(distance[near] / reached)
            tail = np.minimum(tail + power * stretch, 0.0)
            if name.endswith("pdf"):
                logs = density + (power - 1) * stretch
            else:
                logs = tail if name.endswith("cdf") == (inward > 0) else log_complement(tail)
            # Where the tail is not small, its complement is the one with digits, and rounding does it no harm.
            mend = np.isfinite(power) & (tail < LOG_HALF)
            values[near] = np.where(mend, logs if name.startswith("log") else np.exp(logs), values[near])
        return values

    @cached_property
    def _moved_ends(self) -> list[tuple[float, float]]:
        """The original's ends that the shift brings much nearer to 0, each with the direction of the support."""
        ends = zip(self.distribution.support(), (1.0, -1.0), strict=True)
        moved = [(end, inward) for end, inward in ends if abs(end + self.shift) < abs(end) / 2]
        return [(end, inward) for end, inward in moved if not (self.has_atoms and self.distribution.pmf(end))]

    def _back(self, x: Array) -> Array:
        """x − shift, kept on the same side of each atom and each end as x is. Rounding could move it across."""
        marks = self._marks
        if not self.has_atoms:
            return np.clip(x - self.shift, marks[0], marks[-1])
        place = np.searchsorted(marks + self.shift, x, side="right") - 1
        before, after = marks[place], np.append(marks, np.inf)[place + 1]
        between = np.clip(x - self.shift, np.nextafter(before, np.inf), np.nextafter(after, -np.inf))
        return np.where(x == before + self.shift, before, between)
