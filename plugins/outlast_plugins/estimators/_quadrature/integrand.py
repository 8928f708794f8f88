"""The probability of failure or of survival, given every variable but the pivot."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from outlast import DiscreteDistribution, LimitState, Program, Undefined, Variable, as_expression
from outlast.numerics.arrays import Array, Indices, Mask
from outlast.numerics.intervals import Interval
from outlast_plugins.estimators._quadrature.threshold import Threshold, range_of
from outlast_plugins.estimators._shares import score_integrals


def is_summed(variable: Variable) -> bool:
    """Whether the variable has a list of values to sum over, so that it needs no integral."""
    return isinstance(variable.distribution, DiscreteDistribution)


class Integrand:
    """The pivot's distribution function at its threshold.

    The other variables are `integrated` over their normal scores, or `summed` over their `cases`, the combinations of
    their values. `level` and `sign` are programs in the first kind and then the second.
    """

    def __init__(self, state: LimitState, pivot: Variable, threshold: Threshold, *, failure: bool) -> None:
        self.state, self.pivot, self.threshold, self.failure = state, pivot, threshold, failure
        others = [variable for variable in state.variables if variable.name != pivot.name]
        self.integrated = [variable for variable in others if not is_summed(variable)]
        self.summed = [variable for variable in others if is_summed(variable)]
        self.names = [variable.name for variable in (*self.integrated, *self.summed, pivot)]
        self.level = Program(as_expression(threshold.level), self.integrated + self.summed)
        self.sign = Program(as_expression(threshold.sign), self.integrated + self.summed)
        self._atoms = [_atoms(variable) for variable in self.summed]
        self.cases = math.prod(table.shape[1] for table in self._atoms)

    def atoms(self, cases: Indices) -> Array:
        """For each summed variable and case: the value, its probability, and the mean score and square score."""
        if not self.summed:
            return np.empty((0, 4, cases.size))
        places = np.unravel_index(cases, [table.shape[1] for table in self._atoms])
        return np.array([table[:, place] for table, place in zip(self._atoms, places, strict=True)])

    def probability(self, sign: Array, level: Array) -> Array:
        """P(sign·pivot ≤ level), or for survival its complement."""
        law = self.pivot.distribution
        # The event pivot ≥ x includes an atom at x.
        x = np.where(sign > 0, level, np.nextafter(-level, -np.inf) if law.has_atoms else -level)
        lower = self.is_lower_tail(sign)
        if lower.all() or not lower.any():
            return np.asarray(law.cdf(x) if lower.all() else law.sf(x))
        return np.asarray(np.where(lower, law.cdf(x), law.sf(x)))

    def is_lower_tail(self, sign: Array) -> Mask:
        """Where the event is that the pivot is small."""
        return np.asarray((sign > 0) == self.failure)

    def enclose(self, sign: Interval, level: Interval) -> Interval:
        """The least and the greatest `probability`, which is monotone in the level for either sign."""
        least, greatest, *levels = np.broadcast_arrays(sign.low, sign.high, level.low, level.high)
        corners = self.probability(np.array([[least], [greatest]]), np.array(levels))
        undefined = sign.undefined | level.undefined
        return Interval(
            np.where(undefined, 0.0, corners.min(axis=(0, 1))), np.where(undefined, 1.0, corners.max(axis=(0, 1)))
        )

    def is_impossible(self) -> bool:
        """Whether the supports alone rule the event out, as opposed to its probability underflowing."""
        sign, level = self.threshold.sign, range_of(self.threshold.level)
        if not isinstance(sign, float) or level.undefined:
            return False
        least, greatest = sorted(sign * end for end in self.pivot.distribution.support())
        if not self.failure:
            return bool(greatest <= level.low)
        return bool(level.high < least if self.pivot.distribution.has_atoms else level.high <= least)

    def undefined(self, others: Sequence[Array], weights: Array) -> tuple[Array, Undefined]:
        """The weights of the points at which the margin itself is NaN, and their tally."""
        given = dict(zip(self.names, [*others, np.asarray(self.pivot.distribution.median())], strict=True))
        point = [given[name] for name in self.state.names]
        margin = np.broadcast_to(self.state.at_physical(point), weights.shape)
        return weights * np.isnan(margin), self.state.undefined(margin, point, weights)


def _atoms(variable: Variable) -> Array:
    law = variable.distribution
    values = law.breakpoints()
    tops = np.where(law.cdf(values) < 0.5, special.ndtri(law.cdf(values)), -special.ndtri(law.sf(values)))
    mass, *moments = score_integrals(np.append(-np.inf, tops[:-1]), tops)
    return np.array([values, law.pdf(values), *np.nan_to_num(moments / mass, posinf=0.0, neginf=0.0)])
