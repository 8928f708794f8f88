"""The life of a unit X followed by a spare Y that has aged at the fraction d of its running speed while it waited.

This is the cumulative exposure model: Nelson, "Accelerated life testing - step-stress models and data analyses". The
life is max(X, c·X + Y), where c = 1 − d. With the integrals running up to t, nothing is subtracted:

    F(t) = ∫F_Y(t − c·x) dF_X        S(t) = S_X(t) + ∫S_Y(t − c·x) dF_X
"""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from outlast import DiscreteDistribution, LifetimeDistribution, NotApplicableError
from outlast.numerics.arrays import Array, Indices, Numbers
from outlast.numerics.logspace import log_sum
from outlast.numerics.stieltjes import LADDER, Stieltjes
from outlast_plugins.distributions.mixture import Mixture
from outlast_plugins.systems._standby.convolution import LOG_REMOTE, peak
from outlast_plugins.systems._standby.succession import MAX_EDGES, MAX_SUMS
from outlast_plugins.systems._standby.terms import CDF, PDF, SF, SIMULATE, LawTable, Term, settled_tail


def warm_life(lives: Sequence[LifetimeDistribution], switch: float, dormancy: float) -> LifetimeDistribution:
    """The life of a warm standby. Just k parts get their turn with probability switch^(k − 1)·(1 − switch)."""
    stages = [lives[0]]
    for spare in lives[1:]:
        stages.append(_follow(stages[-1], spare, dormancy))
    if switch in (0, 1):
        return stages[-1 if switch else 0]
    changeovers = len(lives) - 1
    return Mixture(stages, [*(switch**done * (1 - switch) for done in range(changeovers)), switch**changeovers])


def _follow(first: LifetimeDistribution, spare: LifetimeDistribution, dormancy: float) -> LifetimeDistribution:
    life = _WarmSuccession(Term(first), Term(spare), dormancy)
    if life.first.edges.size * life.spare.edges.size <= MAX_SUMS:
        if isinstance(first, DiscreteDistribution) and isinstance(spare, DiscreteDistribution):
            values = life.end_of(first.values[:, None], spare.values)
            return DiscreteDistribution(values.ravel(), np.outer(first.probabilities, spare.probabilities).ravel())
        if life.breakpoints().size <= MAX_EDGES:
            return life
    raise NotApplicableError(f"The life of a Standby has too many jumps and corners to solve exactly. {SIMULATE}")


@attrs.frozen(eq=False)
class _WarmSuccession(LifetimeDistribution):
    first: Term
    spare: Term
    dormancy: float

    def end_of(self, x: Numbers, y: Numbers) -> Array:
        return np.asarray(np.maximum(x, (1 - self.dormancy) * x + y if self.dormancy < 1 else y))

    def support(self) -> tuple[float, float]:
        low, high = self.end_of(np.array(self.first.law.support()), np.array(self.spare.law.support()))
        return float(low), float(high)

    @cached_property
    def has_atoms(self) -> bool:
        ours, theirs = self.first.atoms[0], self.spare.atoms[0]
        outlasts = (self.spare.law.cdf(self.dormancy * ours) > 0).any()
        hot = self.dormancy == 1 and (self.first.law.cdf(theirs) > 0).any()
        return bool(outlasts or hot or (ours.size and theirs.size))

    def breakpoints(self) -> Array:
        ours, theirs, (low, high) = self.first.edges, self.spare.edges, self.support()
        edges = np.concatenate([ours, theirs / self.dormancy, self.end_of(ours[:, None], theirs).ravel()])
        return np.unique(edges[(low <= edges) & (edges <= high)])

    def logsf(self, x: Numbers) -> Numbers:
        return settled_tail(self._table, x, SF)

    def logcdf(self, x: Numbers) -> Numbers:
        return settled_tail(self._table, x, CDF)

    def logpdf(self, x: Numbers) -> Numbers:
        # The table stops just short of an end of the support. NaN has the base class take the limit there.
        return np.where(np.isin(x, self.support()) & (not self.has_atoms), np.nan, self._table(x, PDF))

    @cached_property
    def _table(self) -> LawTable:
        (low, high), scale = self.support(), self.first.scale + self.spare.scale
        atom = self.has_atoms and self.first.law.cdf(low) * self.spare.law.cdf(low) > 0
        return LawTable(self._log_functions, self.breakpoints(), high, scale=scale, atom_at_start=bool(atom))

    def _log_functions(self, t: Array) -> Array:
        first, spare, c = self.first, self.spare, 1 - self.dormancy

        def of_spare(age: Array) -> Array:
            return np.array([spare.log_function(age, row) for row in (SF, CDF, PDF)])

        points, log_masses = first.atoms
        logs = log_sum(np.where(points > t[:, None], -np.inf, of_spare(t[:, None] - c * points) + log_masses))
        if first.has_density:
            remote = np.maximum(first.log_function(t / 2, SF), spare.log_function(t / 2, SF)) < LOG_REMOTE
            if remote.any():
                logs[SF, remote] = logs[PDF, remote] = peak(first, spare, t[remote], SF, c)
                logs[CDF, remote] = 0.0
            near = t[~remote]

            def sample(x: Array, owner: Indices) -> tuple[Array, Array]:
                return first.log_density(x), of_spare(near[owner] - c * x)

            end = near[:, None].clip(*first.law.support())
            crossings = [(near[:, None] - spare.knots) / c] if c else []
            graded = first.start + (end - first.start) * LADDER
            knots = np.hstack([end, graded, np.tile(first.knots, (near.size, 1)), *crossings])
            integrator = Stieltjes(sample, first.log_tails, 3, first.start, first.law.has_atoms, offsets=near)
            found = integrator.integrate(np.sort(knots.clip(first.start, end))).log_value
            logs[:, ~remote] = np.logaddexp(logs[:, ~remote], found)
            # The life also ends at t if the first fails then with the spare dead, or the spare reaches an atom then.
            ends = [logs[PDF], first.log_density(t) + spare.log_function(self.dormancy * t, CDF)]
            for age, log_mass in zip(*spare.atoms, strict=True) if c else ():
                x = (t - age) / c
                ends.append(np.where(x < t, first.log_density(x) + log_mass - np.log(c), -np.inf))
            logs[PDF] = log_sum(np.array(ends), axis=0)
        logs[SF] = np.logaddexp(logs[SF], first.log_function(t, SF))
        return logs
