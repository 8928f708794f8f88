"""The integrand: the probability of failure or of survival, given every variable but the pivots."""

import abc
import math
from collections.abc import Sequence

import attrs
import numpy as np
from scipy import special

from outlast import DiscreteDistribution, Expression, LifetimeDistribution, Program, Variable, as_expression
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.intervals import Interval
from outlast.numerics.normal_tail import LOG_ROOT_TWO_PI
from outlast_plugins.estimators._quadrature.resolution import ResolutionTest, Sampled
from outlast_plugins.estimators._quadrature.threshold import Threshold
from outlast_plugins.estimators._shares import score_integrals


def is_summed(variable: Variable) -> bool:
    """Whether the variable has a list of values to sum over, so that it needs no integral."""
    return isinstance(variable.distribution, DiscreteDistribution)


@attrs.frozen(eq=False)
class Conditional(Sampled):
    """An event's probability at the nodes, and its range on each panel.

    `rounding` is how far it moves if a threshold is off by a unit in the last place. `covariances` are those of the
    event with each pivot's normal score and with the square of that, along the axes (moment, pivot, *nodes).
    """

    rounding: Array
    covariances: Array


class Integrand(abc.ABC):
    """What is left of a margin once its `pivots` are integrated out by their distribution functions.

    The other variables are `integrated` over their normal scores, or `summed` over their `cases`, the combinations of
    their values. They are `given` in that order, and `names` has the pivots after them.
    """

    def __init__(self, margin: Expression, others: Sequence[Variable], pivots: Sequence[Variable]) -> None:
        self.margin, self.pivots = margin, pivots
        self.integrated = [variable for variable in others if not is_summed(variable)]
        self.summed = [variable for variable in others if is_summed(variable)]
        self.given = self.integrated + self.summed
        self.names = [variable.name for variable in (*self.given, *pivots)]
        self._atoms = [_atoms(variable) for variable in self.summed]
        self.cases = math.prod(table.shape[1] for table in self._atoms)

    @abc.abstractmethod
    def at(self, given: Sequence[Sampled], test: ResolutionTest, *, failure: bool) -> Conditional:
        """The probability of failure, or else of survival. Each step towards it is shown to the `test`."""

    def atoms(self, cases: Indices) -> Array:
        """For each summed variable and case: the value, its probability, and the mean score and square score."""
        if not self.summed:
            return np.empty((0, 4, cases.size))
        places = np.unravel_index(cases, [table.shape[1] for table in self._atoms])
        return np.array([table[:, place] for table, place in zip(self._atoms, places, strict=True)])


class Tail:
    """A pivot's distribution function, or its survival function, at a threshold that the `given` variables move."""

    def __init__(self, law: LifetimeDistribution, threshold: Threshold, given: Sequence[Variable]) -> None:
        self.law = law
        self.programs = [Program(as_expression(each), given) for each in (threshold.sign, threshold.level)]

    def at(self, given: Sequence[Sampled], test: ResolutionTest, events: Sequence[bool]) -> list[Conditional]:
        """The probability of each of the `events`, in which true stands for failure and false for survival."""
        sign, level = (test.follow(program, given) for program in self.programs)
        found = [self._conditional(sign, level, failure=failure) for failure in events]
        test.check(found[0])
        return found

    def _conditional(self, sign: Sampled, level: Sampled, *, failure: bool) -> Conditional:
        signs, levels, _ = np.broadcast_arrays(sign.values, level.values, level.range.low)
        # Between atoms the function is flat, and at one the threshold is exact.
        nudged = levels if self.law.has_atoms else np.nextafter(levels, np.where(levels > 0, 0.0, np.inf))
        chance, moved = self._probability(signs, np.array([levels, nudged]), failure=failure)
        # For either sign the probability is monotone in the level.
        ends = np.array(np.broadcast_arrays(sign.range.low, sign.range.high, level.range.low, level.range.high))
        corners = self._probability(ends[:2, None], ends[2:], failure=failure)
        bounds = Interval(
            corners.min(axis=(0, 1)), corners.max(axis=(0, 1)), sign.range.undefined | level.range.undefined
        )
        # The event is a tail of the pivot's normal score u. Below z, E[u] is −φ(z) and E[u² − 1] is −z·φ(z).
        z = special.ndtri(chance)
        inside = np.isfinite(z)
        z = np.where(inside, z, 0.0)
        density = np.exp(-z * z / 2 - LOG_ROOT_TWO_PI) * inside
        covariances = np.array([[density * (-signs if failure else signs)], [-z * density]])
        return Conditional(chance, bounds, np.fmax(np.abs(moved - chance), 0.0), covariances)

    def _probability(self, sign: Array, level: Array, *, failure: bool) -> Array:
        """P(sign·pivot ≤ level), or for survival its complement."""
        # The event pivot ≥ x includes an atom at x.
        x = np.where(sign > 0, level, np.nextafter(-level, -np.inf) if self.law.has_atoms else -level)
        lower = np.asarray((sign > 0) == failure)
        if lower.all() or not lower.any():
            return np.asarray(self.law.cdf(x) if lower.all() else self.law.sf(x))
        return np.asarray(np.where(lower, self.law.cdf(x), self.law.sf(x)))


class OnePivot(Integrand):
    """A margin that is solved for one of its variables."""

    def __init__(self, margin: Expression, variables: Sequence[Variable], pivot: Variable, threshold: Threshold):
        super().__init__(margin, [variable for variable in variables if variable.name != pivot.name], [pivot])
        self._tail = Tail(pivot.distribution, threshold, self.given)

    def at(self, given: Sequence[Sampled], test: ResolutionTest, *, failure: bool) -> Conditional:
        return self._tail.at(given, test, [failure])[0]


def _atoms(variable: Variable) -> Array:
    law = variable.distribution
    values = law.breakpoints()
    tops = np.where(law.cdf(values) < 0.5, special.ndtri(law.cdf(values)), -special.ndtri(law.sf(values)))
    mass, *moments = score_integrals(np.append(-np.inf, tops[:-1]), tops)
    return np.array([values, law.pdf(values), *np.nan_to_num(moments / mass, posinf=0.0, neginf=0.0)])
