"""Probabilities and derivatives on a binary decision diagram."""

import attrs
import numpy as np

from outlast.numerics.arrays import Array, Indices, Mask
from outlast.numerics.diagrams.arithmetic import PLAIN, Arithmetic, sharpen, without_underflow
from outlast.numerics.diagrams.layers import NO, TERMINALS, YES, Layers, differences

# A subtraction may lose six of its sixteen digits. Past that, the derivative is found without one.
_TOLERATED_LOSS = 1e6
# A probability that is found as 1 - x has lost two digits here.
_CANCELS = 0.01
# With fewer numbers than this in each array operation, the calls cost more than the arithmetic.
_NUMBERS_PER_STEP = 256


@attrs.frozen(eq=False)
class _Comparison:
    """The result of `differences` for all nodes of some levels."""

    levels: Mask
    layers: Layers
    roots: Indices


@attrs.define(eq=False)
class Diagram:
    """A `Block` for any function. Input i is the one that level i tests, and no level is empty."""

    layers: Layers
    root: int
    budget: int
    _comparison: _Comparison | None = attrs.field(default=None, init=False)

    @property
    def size(self) -> int:
        return 2 * len(self.layers)

    @property
    def steps(self) -> int:
        return 4 * len(self.layers.starts)

    def evaluate(self, logs: Array) -> Array:
        return sharpen(without_underflow(self._outcomes, logs))

    def derivatives(self, logs: Array) -> Array:
        found = without_underflow(self._by_subtraction, logs, largest=True)
        outcomes, terms = sharpen(found[0, :2]), found[:, 2:]
        result = _subtract(terms)
        # A logarithm's own rounding error grows with its size.
        doubtful = np.abs(terms[0] - terms[1]) * _TOLERATED_LOSS < 1 - terms.max(axis=0)
        if doubtful.any():
            levels, cases = doubtful.any(axis=1), np.flatnonzero(doubtful.any(axis=0))
            comparison = self._compare(levels)
            # No piece needs more memory than all the cases did on the diagram itself.
            pieces = 1 + len(cases) * len(comparison.layers) // (logs.shape[-1] * len(self.layers))
            for some in np.array_split(cases, min(len(cases), pieces)):
                terms = without_underflow(
                    lambda *given: self._by_comparison(comparison, *given), logs[..., some], largest=True
                )
                result[:, np.flatnonzero(comparison.levels)[:, None], some] = _subtract(terms)
        return np.vstack([outcomes, *result])

    def conditionals(self, logs: Array) -> Array:
        return without_underflow(self._conditionals, logs)

    def _outcomes(self, arithmetic: Arithmetic, weights: Array) -> Array:
        """With much to compute, P(true) gets a pass of its own only where 1 - P(false) would lose digits."""
        if arithmetic is not PLAIN or len(self.layers) * weights.shape[-1] < _NUMBERS_PER_STEP * self.steps:
            return np.asarray(self.layers.probabilities(arithmetic, weights)[self.root])
        (false,) = self.layers.probabilities(PLAIN, weights, ends=[NO])[self.root]
        true = 1 - false
        if (rare := np.flatnonzero(true < _CANCELS)).size:
            (true[rare],) = self.layers.probabilities(PLAIN, weights.take(rare, axis=-1), ends=[YES])[self.root]
        return np.array([true, false])

    def _by_subtraction(self, arithmetic: Arithmetic, weights: Array) -> Array:
        """Two terms for each level whose difference is Σ reach·(P(high) - P(low)), over its nodes.

        Before them stand the two outcomes, each as both terms, with the likelier left for `sharpen` to find.
        """
        reach = self.layers.reach(arithmetic, weights, self.root)
        terms = np.empty((2, 2 + weights.shape[1], weights.shape[2]))

        def compare(level: int, nodes: slice, high: Array, low: Array) -> None:
            terms[:, 2 + level] = [arithmetic.dot(each[:, 0], reach[nodes]) for each in (high, low)]

        # P(high) - P(low) is also Q(low) - Q(high), and the pair of the rarer outcome loses fewer digits.
        by_false = reach[NO] < reach[YES]
        (rarer,) = self.layers.probabilities(arithmetic, weights, compare, [np.where(by_false, NO, YES)])[self.root]
        terms[:, :2] = np.where([~by_false, by_false], rarer, arithmetic.one)
        return np.where(by_false, terms[::-1], terms)

    def _compare(self, levels: Mask) -> _Comparison:
        """A comparison that covers these levels. The last one is kept, since the next cases tend to need it too."""
        if (kept := self._comparison) is not None:
            if kept.levels[levels].all():
                return kept
            levels = levels | kept.levels
        nodes = TERMINALS + np.flatnonzero(np.repeat(levels, np.diff(self.layers.starts)))
        self._comparison = comparison = _Comparison(levels, *differences(self.layers, nodes, self.budget))
        return comparison

    def _by_comparison(self, comparison: _Comparison, arithmetic: Arithmetic, weights: Array) -> Array:
        """For each level compared, the probabilities that making its input true turns the result true, and false."""
        values = comparison.layers.probabilities(arithmetic, weights)
        reach = self.layers.reach(arithmetic, weights, self.root)
        terms, done = [], 0
        for nodes, compared in zip(self.layers.levels(), comparison.levels, strict=True):
            if compared:
                roots = comparison.roots[done : (done := done + nodes.stop - nodes.start)]
                terms.append(arithmetic.dot(values[roots], reach[nodes, None]))
        return np.stack(terms, axis=1)

    def _conditionals(self, arithmetic: Arithmetic, weights: Array) -> Array:
        """A path either meets a level's input at one of its nodes, or passes the level by on a long edge."""
        layers, count = self.layers, weights.shape[1]
        values, reach = layers.probabilities(arithmetic, weights), layers.reach(arithmetic, weights, self.root)
        level_of = np.repeat(np.arange(count + 1), np.diff((0, *layers.starts)))
        # What the edges from the levels done so far carry, by where they land: the terminals first, then each level.
        passing = np.full((count + 1, *values.shape[1:]), arithmetic.zero)
        landings = np.zeros(count + 1, dtype=bool)
        landings[0] = True
        result = np.empty((2, *weights.shape))
        for level, nodes in reversed(list(enumerate(layers.levels()))):
            bypass = arithmetic.total(passing[np.flatnonzero(landings[: level + 1])])
            for outcome, children in enumerate((layers.high[nodes], layers.low[nodes])):
                carried = arithmetic.multiply(values[children], reach[nodes, None])
                result[:, outcome, level] = arithmetic.add(bypass, arithmetic.total(carried))
                arithmetic.add_rows(passing, level_of[children], arithmetic.multiply(carried, weights[outcome, level]))
                landings[level_of[children]] = True
        return result


def _subtract(terms: Array) -> Array:
    """The log magnitude and the sign of exp(terms[0]) - exp(terms[1])."""
    gap = terms[0] - terms[1]
    # fmin clears the NaN of -inf - -inf.
    return np.array([terms.max(axis=0) + np.log(-np.expm1(np.fmin(-np.abs(gap), 0.0))), np.where(gap < 0, -1.0, 1.0)])
