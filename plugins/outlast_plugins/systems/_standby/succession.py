"""The distribution of one life followed, if a switch works, by another."""

from functools import cached_property, partial

import attrs
import numpy as np

from outlast import DiscreteDistribution, LifetimeDistribution, NotApplicableError
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.atoms import edges_of
from outlast_plugins.systems._standby.convolution import convolve
from outlast_plugins.systems._standby.terms import CDF, PDF, SF, SIMULATE, LawTable, Term, settled_tail

# Sums of two discrete lives are listed, and those of others are tabulated between every two sums of their edges.
MAX_SUMS, MAX_EDGES = 1_000_000, 500


def succession(first: LifetimeDistribution, second: LifetimeDistribution, switch: float) -> LifetimeDistribution:
    """The law of X + B·Y, where B is 1 with probability `switch`, and otherwise 0. Neither life is ever below 0."""
    if not switch:
        return first
    discrete = isinstance(first, DiscreteDistribution) and isinstance(second, DiscreteDistribution)
    ours, theirs = edges_of(first), edges_of(second)
    if ours.size * theirs.size > MAX_SUMS or (not discrete and np.unique(ours[:, None] + theirs).size > MAX_EDGES):
        raise NotApplicableError(f"The life of a Standby has too many jumps and corners to solve exactly. {SIMULATE}")
    if not (isinstance(first, DiscreteDistribution) and isinstance(second, DiscreteDistribution)):
        return _Succession(Term(first), Term(second), switch)
    added, chances = np.append(second.values, 0.0), np.append(switch * second.probabilities, 1 - switch)
    return DiscreteDistribution(
        np.add.outer(first.values, added).ravel(), np.outer(first.probabilities, chances).ravel()
    )


def from_zero(life: LifetimeDistribution) -> LifetimeDistribution:
    """The law of max(X, 0): a part that is dead on arrival takes no time away from the others."""
    low, high = life.support()
    if low >= 0:
        return life
    if isinstance(life, DiscreteDistribution):
        return DiscreteDistribution(np.maximum(life.values, 0.0), life.probabilities)
    return _FromZero(life) if high > 0 else DiscreteDistribution([0.0], [1.0])


@attrs.frozen(eq=False)
class _FromZero(LifetimeDistribution):
    life: LifetimeDistribution

    def support(self) -> tuple[float, float]:
        return 0.0, self.life.support()[1]

    @property
    def has_atoms(self) -> bool:
        return True

    def breakpoints(self) -> Array:
        return np.unique(np.append(self.life.breakpoints(), 0.0).clip(0))

    def logpdf(self, x: Numbers) -> Numbers:
        return np.where(x > 0, self.life.logpdf(x), self.life.logcdf(0.0))

    def logcdf(self, x: Numbers) -> Numbers:
        return self.life.logcdf(x)

    def logsf(self, x: Numbers) -> Numbers:
        return self.life.logsf(x)

    def ppf(self, p: Numbers) -> Numbers:
        return np.maximum(self.life.ppf(p), 0.0)


@attrs.frozen(eq=False)
class _Succession(LifetimeDistribution):
    """The sum is tabulated, so a third life costs one more convolution, and not one for each point of the second."""

    first: Term
    second: Term
    switch: float

    def support(self) -> tuple[float, float]:
        low, high = self._sum_support
        return low if self.switch == 1 else self.first.start, high

    @property
    def has_atoms(self) -> bool:
        return self.first.law.has_atoms and (self.switch < 1 or self.second.law.has_atoms)

    def breakpoints(self) -> Array:
        return self._sum_edges if self.switch == 1 else np.union1d(self._sum_edges, self.first.edges)

    def logsf(self, x: Numbers) -> Numbers:
        return settled_tail(self._mixed, x, SF)

    def logcdf(self, x: Numbers) -> Numbers:
        return settled_tail(self._mixed, x, CDF)

    def logpdf(self, x: Numbers) -> Numbers:
        # The table stops just short of an end of the support. NaN has the base class take the limit there.
        return np.where(np.isin(x, self.support()) & (not self.has_atoms), np.nan, self._mixed(x, PDF))

    def _mixed(self, x: Array, row: int) -> Array:
        """The sum's function, mixed with that of the first life, which is all there is if the switch fails."""
        if self.switch == 1:
            return self._table(x, row)
        alone = self.first.log_function(x, row)
        return np.asarray(np.logaddexp(np.log(self.switch) + self._table(x, row), np.log1p(-self.switch) + alone))

    @cached_property
    def _table(self) -> LawTable:
        first, second = self.first, self.second
        return LawTable(
            partial(convolve, first, second),
            self._sum_edges,
            self._sum_support[1],
            scale=first.scale + second.scale,
            atom_at_start=first.start in first.atoms[0] and second.start in second.atoms[0],
        )

    @cached_property
    def _sum_edges(self) -> Array:
        return np.unique(self.first.edges[:, None] + self.second.edges)

    @cached_property
    def _sum_support(self) -> tuple[float, float]:
        return self.first.start + self.second.start, self.first.law.support()[1] + self.second.law.support()[1]
