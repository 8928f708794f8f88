"""The `Copula` interface."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from outlast.core.errors import NotApplicableError, PluginError
from outlast.core.formulas.expression import Expression, Operation, Variable
from outlast.core.formulas.operators import Operator, Trait
from outlast.core.plugins.plugin import Plugin
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.normal_tail import FARTHEST_SCORE
from outlast.numerics.roots import solve_increasing

_INSIDE = np.finfo(float).tiny, 1 - np.finfo(float).epsneg
_ROOT_COST = 500  # a conditional quantile is usually the root of a long formula


class Copula(Plugin):
    """How variables depend on each other, apart from what the law of each is.

    A copula defines the law of one variable given those before it: `conditional_cdf`, on uniform variables, or
    `conditional_score`, on normal scores, which keeps its digits in both tails. The rest is derived, and any of it may
    be overridden for speed. Each formula gets flat arrays of one length, with NumPy's warnings off.

    >>> class Farlie(Copula):
    ...     def conditional_cdf(self, u, given): return u + 0.8 * u * (1 - u) * (1 - 2 * given[0])
    >>> Farlie().conditional_quantile(np.zeros(1), [np.array([2.0])]).round(4).tolist()
    [0.4374]
    """

    @property
    def max_size(self) -> float:
        """The most variables that it can join."""
        return 2

    @property
    def direction(self) -> int | None:
        """1 if a variable tends to be higher whenever one before it is, −1 if lower, and `None` if neither is so.

        `Bounds` and `Quadrature` rest on this promise.
        """
        return None

    @property
    def is_exchangeable(self) -> bool:
        """Whether any of its variables, in any order, have this same copula."""
        return False

    def marginal(self, places: Sequence[int]) -> "Copula":
        """The copula of the variables at these places, in this order. Ask it of what `for_variables` returned.

        With it, `conditional_score` gives the law of any variable given any others.
        """
        if self.is_exchangeable or list(places) == list(range(len(places))):
            return self
        raise NotApplicableError(
            f"{type(self).__name__} does not say how its variables depend on each other in another order. Define its "
            "`marginal`, or `is_exchangeable` if the order does not matter."
        )

    def for_variables(self, variables: Sequence[Variable]) -> "Copula":
        """The copula that joins just these: itself, unless its parameters depend on their laws. It may refuse them."""
        if len(variables) > self.max_size:
            raise NotApplicableError(
                f"{type(self).__name__} joins at most {self.max_size:g} variables, and is given {len(variables)}. "
                "Use GaussianCopula, or couple fewer."
            )
        return self

    def conditional_cdf(self, u: Array, given: Sequence[Array]) -> Array:
        """P(Uₖ ≤ u | U₁, ..., Uₖ₋₁), where `given` holds the values of those."""
        if type(self).conditional_score is Copula.conditional_score:
            raise PluginError(f"{type(self).__name__} is incomplete. Define conditional_cdf or conditional_score.")
        return np.asarray(
            special.ndtr(self.conditional_score(special.ndtri(u), [special.ndtri(each) for each in given]))
        )

    def conditional_score(self, score: Array, given: Sequence[Array]) -> Array:
        """The same, with each of the uniform values, and the result, as a normal score: Rosenblatt's transformation."""
        below = self.conditional_cdf(special.ndtr(score), [special.ndtr(each).clip(*_INSIDE) for each in given])
        return np.asarray(special.ndtri(np.clip(below, 0, 1)))

    def conditional_quantile(self, independent: Array, given: Sequence[Array]) -> Array:
        """The inverse of `conditional_score` in its first argument."""

        def residual(score: Array, which: Indices) -> Array:
            found = self.conditional_score(score, [each[which] for each in given])
            return np.asarray(found.clip(-2 * FARTHEST_SCORE, 2 * FARTHEST_SCORE) - independent[which])

        ends = np.full(independent.shape, FARTHEST_SCORE)
        return solve_increasing(residual, -ends, ends, noise=1e-12)

    def scores(self, independent: Sequence[Expression], another: Callable[[], Expression]) -> Sequence[Expression]:
        """The variables' normal scores, as formulas of as many `independent` standard normal variables.

        By default each follows from those before it, by `conditional_quantile`. A copula that has a simpler form may
        give that, and call `another()` for each further independent variable that it needs, such as a common factor.
        """
        scores = [independent[0]]
        for own in independent[1:]:
            inverse = self._operator("conditional_score", len(scores), -1, None)
            scores.append(Operation(self._operator("conditional_quantile", len(scores), 1, inverse), [*scores, own]))
        return scores

    def _operator(self, method: str, count: int, sign: int, inverse: Operator | None) -> Operator:
        directions = None if self.direction is None else (*[sign * self.direction] * count, 1)
        function = functools.partial(_on_flat_arrays, getattr(self, method))
        return Operator(method, function, directions=directions, traits=Trait.SMOOTH, inverse=inverse, cost=_ROOT_COST)


def _on_flat_arrays(formula: Callable[[Array, Sequence[Array]], Array], *arguments: Array) -> Array:
    """An infinite score, as at the end of an interval, stands for the farthest. An infinite last one stays so."""
    arrays = np.broadcast_arrays(*arguments)
    *given, last = (each.ravel().clip(-FARTHEST_SCORE, FARTHEST_SCORE) for each in arrays)
    with np.errstate(all="ignore"):
        values = np.reshape(formula(last, given), arrays[0].shape)
    return np.where(np.isinf(arrays[-1]), arrays[-1], values)
