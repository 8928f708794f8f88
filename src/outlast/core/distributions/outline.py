"""What a family states, and roughly where its mass lies. All that is derived starts from these."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import attrs
import numpy as np
from scipy import special

from outlast.core.errors import PluginError
from outlast.numerics.arrays import Array, Indices, Numbers
from outlast.numerics.logspace import LOG_UNDERFLOW, log_complement
from outlast.numerics.roots import solve_increasing

EPSILON = float(np.finfo(float).eps)
# One minus a probability keeps 13 digits down to here, and 9 down to there.
CANCELS, SOME_DIGITS = 1e-3, 1e-7
# Two ways to one number that differ by less than this agree.
AGREEMENT = 1e-11
# Past this point there are too few floats left to integrate over.
LAST_FLOATS = 1e303
# The rough quantiles stand at these normal scores: out to 1e-12, where even one minus the other tail still has digits.
ROUGH_TAILS = special.ndtr(-np.arange(0, 7.1, 0.5))
_DECADES = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 48, 96, 192, 300.0])
# The rounding in a tail's logarithm. That of an integral varies with the other points in the sweep.
_FORMULA_NOISE, _INTEGRAL_NOISE = 4 * EPSILON, 128 * EPSILON


class Law(Protocol):
    """What the derived functions call by name on a `LifetimeDistribution`. They reach its tails through a `Side`."""

    @property
    def has_atoms(self) -> bool: ...
    def support(self) -> tuple[float, float]: ...
    def breakpoints(self) -> Array: ...
    def pdf(self, x: Numbers, /) -> Numbers: ...
    def logpdf(self, x: Numbers, /) -> Numbers: ...
    def pmf(self, x: Numbers, /) -> Numbers: ...
    def cdf(self, x: Numbers, /) -> Numbers: ...
    def sf(self, x: Numbers, /) -> Numbers: ...
    def ppf(self, p: Numbers, /) -> Numbers: ...
    def median(self) -> float: ...
    def mean(self) -> float: ...
    def std(self) -> float: ...
    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None: ...


@attrs.frozen
class Side:
    """The lower or the upper half of a distribution, and the names of its functions."""

    sign: int
    tail: str
    log_tail: str
    rate: str
    quantile: str

    @property
    def other(self) -> Side:
        return UPPER if self is LOWER else LOWER


LOWER = Side(-1, "cdf", "logcdf", "reversed_hazard", "ppf")
UPPER = Side(+1, "sf", "logsf", "hazard", "isf")


class Outline:
    """A law's support and rough quantiles. `states(name)` says whether its family has that formula of its own."""

    def __init__(self, law: Law, states: Callable[[str], bool]) -> None:
        self.law, self.states = law, states

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The support. Every function asks for it first, so an incomplete family is refused here."""
        for choices in (("pdf", "logpdf"), ("cdf", "logcdf", "sf", "logsf")):
            if not any(map(self.states, choices)):
                raise PluginError(f"{type(self.law).__name__} is incomplete. Define one of: {', '.join(choices)}.")
        low, high = self.law.support()
        return float(low), float(high)

    def end(self, side: Side) -> float:
        return self.ends[side.sign > 0]

    @cached_property
    def rough_quantiles(self) -> Array:
        """They tell quadrature and root finding where the mass lies, whatever its scale."""
        p = np.concatenate([ROUGH_TAILS, 1 - ROUGH_TAILS[1:]])
        with np.errstate(all="ignore"):
            if self.states("ppf"):
                points = self.law.ppf(p)
            else:
                side = UPPER if self.states("logsf") or self.states("sf") else LOWER
                points = self.solve(side, lambda x: self.stated_log_tail(side, x)[0], np.log(p), self._decades())
        return np.unique(np.clip(points, -LAST_FLOATS, LAST_FLOATS))

    @cached_property
    def brackets(self) -> Array:
        """Where a search for quantiles starts. A family's own `ppf` gives the rough ones, and may itself search."""
        return self._decades() if self.states("ppf") else self.rough_quantiles

    @cached_property
    def knots(self) -> Array:
        """Where integrals are split."""
        return np.union1d(self.rough_quantiles, self.law.breakpoints())

    @cached_property
    def centre(self) -> float:
        return float(self.rough_quantiles[self.rough_quantiles.size // 2])

    @cached_property
    def spread(self) -> float:
        """A length typical of the bulk: the gap between the two central rough quantiles."""
        gaps = np.diff(self.rough_quantiles)
        return float(gaps[gaps.size // 2]) if gaps.size else 1.0

    def stated_log_tail(self, side: Side, x: Array) -> tuple[Array, float]:
        """A tail's logarithm from the nearest stated function, and the value below which it is unsure."""
        states, other = self.states, side.other
        if states(side.log_tail):
            return getattr(self.law, side.log_tail)(x), -np.inf
        if states(side.tail):
            return np.log(getattr(self.law, side.tail)(x)), LOG_UNDERFLOW
        if states(other.log_tail):
            return log_complement(getattr(self.law, other.log_tail)(x)), LOG_UNDERFLOW
        return np.log1p(-np.minimum(getattr(self.law, other.tail)(x), 1.0)), np.log(CANCELS)

    def solve(self, side: Side, log_function: Callable[[Array], Array], log_p: Array, table: Array) -> Array:
        """Solve log_function(x) = log_p, starting from the brackets that a table of points gives."""
        table = np.unique(np.clip(np.append(table, self.ends), *self.ends))
        levels = -side.sign * log_function(table)
        table, levels = table[~np.isnan(levels)], np.maximum.accumulate(levels[~np.isnan(levels)])
        target = -side.sign * log_p
        above = np.searchsorted(levels, target).clip(1, table.size - 1)
        integrated = (log_p < np.log(CANCELS)) & (not self.states(side.log_tail))

        def residual(x: Array, which: Indices) -> Array:
            return -side.sign * log_function(x) - target[which]

        return solve_increasing(
            residual,
            table[above - 1],
            table[above],
            at_low=levels[above - 1] - target,
            at_high=levels[above] - target,
            noise=0.0 if self.law.has_atoms else np.where(integrated, _INTEGRAL_NOISE, _FORMULA_NOISE) * -log_p,
        )

    def _decades(self) -> Array:
        """Points of the support at every order of magnitude, from zero and from each end."""
        low, high = self.ends
        reach = 10.0 ** np.concatenate([-_DECADES, _DECADES])
        table = np.concatenate([low + reach, high - reach, reach, -reach])
        return table[(low < table) & (table < high)]
