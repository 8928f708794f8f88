"""A margin as a function of standard normal points, and the rule for points where it is undefined."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import UndefinedMarginError, listed
from outlast.core.estimation.estimate import VANISHING
from outlast.core.formulas.dependence import coupled_in
from outlast.core.formulas.expression import Expression, Hidden, Variable, distinct_variables
from outlast.core.formulas.operators import Trait
from outlast.core.formulas.program import Program
from outlast.numerics.arrays import Array

# Undefined points are let pass if together they cannot move the answer by this share of the tolerance.
_HARMLESS_SHARE = 0.01
# Beside an outcome that cannot happen at all, they are let pass up to this probability.
_HARMLESS_ALONE = 1e-15
_SHORT_ROW = 1024


class LimitState:
    """All that a block of sampling needs. It pickles, so it can be sent to a worker.

    Points are arrays with one row for each of the `variables`. `to_physical` is the one map from standard normal space
    to the variables. Variables with equal laws have equal `law_keys`. They are independent: dependent ones are
    formulas of them, and their `groups` are listed.
    """

    def __init__(self, margin: Expression, variables: Sequence[Variable] = ()) -> None:
        self.program = Program(margin, variables)
        self.variables = self.program.variables
        self.names = tuple(variable.name for variable in self.variables)
        self.dimension = len(self.variables)
        self.has_hidden = has_hidden = any(isinstance(variable, Hidden) for variable in self.variables)
        self._coupled = coupled_in(margin) if has_hidden else []
        self.groups = list({each.group.token: each.group for each in self._coupled}.values())
        # A variable may be mixed with its original even where no other member of its group is used.
        distinct_variables([*self.variables, *(each for group in self.groups for each in group.hidden)] * has_hidden)
        self.law_keys = tuple(law_key(variable.distribution) for variable in self.variables)
        self._rows: dict[Hashable, list[int]] = {}
        for row, key in enumerate(self.law_keys):
            self._rows.setdefault(key, []).append(row)

    @functools.cached_property
    def user_names(self) -> tuple[str, ...]:
        """The names of the variables that the user wrote, where those in `names` may be hidden ones behind them."""
        written = (each.name for each in self.variables if not isinstance(each, Hidden))
        return tuple(dict.fromkeys([*written, *(each.name for each in self._coupled)]))

    @functools.cached_property
    def stepped(self) -> dict[str, str]:
        """The variables along which the margin moves in steps, each with the name of the user's variable that does."""
        found = {each.name: each.name for each in self.variables if each.distribution.has_atoms}
        if self._coupled and Trait.JUMPS in self.program.traits:
            found |= {own.name: each.name for each in self._coupled if each.has_steps for own in each.variables()}
        return found

    def in_users_terms(self, point: Mapping[str, float]) -> dict[str, float]:
        """A point's values of the user's variables."""
        values = dict(point)
        for group in self.groups:
            values |= group.values_at(point)
        return {name: values[name] for name in self.user_names if name in values}

    def to_physical(self, u: Array) -> Array:
        """The variables' values at standard normal points."""
        x = np.empty(u.shape)
        for rows in self._rows.values():
            law = self.variables[rows[0]].distribution
            # One call for all the rows of a law saves time only while they fit the processor's cache.
            for some in [rows] if len(rows) > 1 and u[0].size < _SHORT_ROW else rows:
                x[some] = law.from_standard_normal(u[some])
        return x

    def at_physical(self, x: Sequence[ArrayLike] | Array) -> Array:
        """The margin at the variables' values. The system fails where it is 0 or less; NaN is neither outcome."""
        return self.program.evaluate(x)

    def at_standard(self, u: Array) -> Array:
        """The margin at standard normal points."""
        return self.program.evaluate(self.to_physical(u))

    def undefined(self, margin: Array, x: Sequence[ArrayLike] | Array, weight: ArrayLike) -> Undefined:
        """Tally the NaN among margins that were computed at `x`, each point with its probability `weight`."""
        missing = np.isnan(margin)
        if not missing.any():
            return Undefined()
        weights = np.where(missing, weight, 0.0)
        place = np.unravel_index(weights.argmax(), margin.shape)
        point = {
            name: float(np.broadcast_to(row, margin.shape)[place]) for name, row in zip(self.names, x, strict=True)
        }
        return Undefined(float(weights.sum()), self.in_users_terms(point))


def law_key(law: LifetimeDistribution) -> Hashable:
    """A key that equal laws share, or for a law that cannot be hashed one that only it has."""
    try:
        hash(law)
    except TypeError:
        return id(law)
    return law


@attrs.frozen
class Undefined:
    """The probability of the points where a margin was NaN, and one of them. Tallies add, and scale by a number."""

    probability: float = 0.0
    point: dict[str, float] = attrs.field(factory=dict)

    def __add__(self, other: Undefined) -> Undefined:
        point = self.point if self.probability >= other.probability else other.point
        return Undefined(self.probability + other.probability, point)

    def __mul__(self, factor: float) -> Undefined:
        return Undefined(self.probability * factor, self.point)

    def settle(self, smaller_probability: float, tolerance: float) -> tuple[str, ...]:
        """The warnings to pass on if the points are too few to matter. If they could matter, it raises."""
        if not self.probability:
            return ()
        values = [f"{name} = {value:.6g}" for name, value in self.point.items()]
        place = listed(values) or "every point"
        harmless = (
            _HARMLESS_SHARE * tolerance * smaller_probability if smaller_probability > VANISHING else _HARMLESS_ALONE
        )
        if self.probability > harmless:
            raise UndefinedMarginError(
                f"The margin is NaN (undefined) at {place}, which is neither failure nor survival. Look for 0/0, "
                "inf - inf, or the root or logarithm of a negative number. Use where(...) to say what happens there, "
                "or a distribution that cannot reach it, such as Lognormal or Truncated."
            )
        return (
            f"The margin is NaN (undefined) far out, as at {place}. Such points have a probability of about "
            f"{self.probability:.0e}, and the answer can be wrong by no more than that on their account.",
        )
