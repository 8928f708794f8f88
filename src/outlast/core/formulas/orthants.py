"""The probability of each way in which a few dependent variables can lie above or below their thresholds.

That all lie on one side is integrated by Genz's separation of variables ("Numerical computation of multivariate normal
probabilities"), the rarest first, with Takahasi and Mori's rule ("Double exponential formulas for numerical
integration"). The other states follow by inclusion and exclusion. It is our own to start that from whichever side has
the smaller terms, so that an event that is monotone in the variables keeps its digits, and so does its complement.
"""

import functools
import itertools
from collections.abc import Callable, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import special

from outlast.core.formulas.copula import Copula
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.logspace import log_sum
from outlast.numerics.normal_tail import FARTHEST_SCORE

# The rule runs this far each way, in steps that are halved from the first to the finest.
_REACH, _FIRST_STEP, _FINEST_STEP = 3.0, 1 / 4, 1 / 512
# From this step on it runs twice as far into the tail, to which the other variables may have drawn the probability.
_LONG_STEP = 1 / 16
_EPSILON = float(np.finfo(float).eps)
# Halving the step about doubles the digits, so after a change this small the error is near rounding.
_SETTLED = 1e-7
# Below this, a copula's own formulas reach their farthest score, and only the order of magnitude is kept.
_LOG_FAR = -500.0
_MAX_POINTS = 1 << 16
# A probability that is found by subtraction from 1 has lost a digit or two here.
_CANCELS = 0.02

_Mask = NDArray[np.bool_]
_BySubset = dict[frozenset[int], Array]


class RoughCopulaError(ArithmeticError):
    """The quadrature did not settle."""


def log_states(copula: Copula, places: Sequence[int], scores: Array, given: int | None = None) -> Array:
    """The log probability of each state of the variables at these `places`, with axes (state, case).

    `scores` has a row of thresholds for each. Bit i of a state is set where variable i is below its threshold. The
    variable in row `given` is known to be just at its own, and counts as below.
    """
    rows = [row for row in range(len(places)) if row != given]
    known = [] if given is None else [given]
    subsets = [each for size in range(len(rows) + 1) for each in itertools.combinations(rows, size)]
    logs = np.full((1 << len(places), scores.shape[1]), -np.inf)
    start = _Given(copula, tuple(places[row] for row in known), scores[known].clip(-FARTHEST_SCORE, FARTHEST_SCORE))

    def integrate(cases: _Mask, subset: Sequence[int], side: int) -> Array:
        return _log_orthant(start.cases(cases), side, [places[row] for row in subset], scores[list(subset)][:, cases])

    with np.errstate(all="ignore"):
        below, above = _log_orthants(integrate, scores, subsets)
        for low in below:
            high = frozenset(rows) - low
            state = sum(1 << row for row in (*low, *known))
            logs[state] = np.where(below[low] <= above[high], _log_only(below, low), _log_only(above, high))
    return logs


def _log_orthants(
    integrate: Callable[[_Mask, Sequence[int], int], Array], scores: Array, subsets: Sequence[Sequence[int]]
) -> tuple[_BySubset, _BySubset]:
    """That all of each subset are below, and that all are above. The likelier often follows from the rarer."""
    count = scores.shape[1]
    found: dict[int, _BySubset] = {side: {frozenset(): np.zeros(count)} for side in (1, -1)}
    for rows in subsets[1:]:
        key, own = frozenset(rows), scores[list(rows)]
        rarer = np.where(own.min(axis=0) < -own.max(axis=0), 1, -1)
        for side, logs in found.items():
            logs[key] = np.zeros(count)
            logs[key][rarer == side] = integrate(rarer == side, rows, side)
        for side, logs in found.items():
            total = sum((-1) ** len(some) * np.exp(each) for some, each in found[-side].items() if some <= key)
            follows = (rarer != side) & (total > _CANCELS) & (len(rows) > 1)
            rest = (rarer != side) & ~follows
            logs[key][follows] = np.log(np.minimum(total, 1.0))[follows]
            logs[key][rest] = integrate(rest, rows, side)
    return found[1], found[-1]


def _log_only(orthants: _BySubset, chosen: frozenset[int]) -> Array:
    """That the chosen are on the side, and no others are."""
    first = orthants[chosen]
    terms = ((-1) ** len(more - chosen) * np.exp(logs - first) for more, logs in orthants.items() if more > chosen)
    return np.where(first > -np.inf, first + np.log1p(np.clip(sum(terms, np.zeros(1)), -1, 0)), -np.inf)


@attrs.frozen(eq=False)
class _Given:
    """A copula, and the `scores` that its variables at these `places` are known to have, for each case."""

    copula: Copula
    places: tuple[int, ...]
    scores: Array

    def cases(self, chosen: _Mask | Indices) -> "_Given":
        return _Given(self.copula, self.places, self.scores[:, chosen])

    def independent(self, place: int, score: Array) -> Array:
        """The normal score of another variable's conditional probability of lying below this score."""
        if not self.places:
            return score
        near = score.clip(-FARTHEST_SCORE, FARTHEST_SCORE)
        found = self.copula.marginal([*self.places, place]).conditional_score(near, list(self.scores))
        return np.where(score == near, found, score)

    def joined(self, place: int, independent: Array) -> "_Given":
        """The same, once that variable too is known, by its `independent` score."""
        score = independent.clip(-FARTHEST_SCORE, FARTHEST_SCORE)
        if self.places:
            score = self.copula.marginal([*self.places, place]).conditional_quantile(score, list(self.scores))
        scores = np.vstack([self.scores, score.clip(-FARTHEST_SCORE, FARTHEST_SCORE)])
        return _Given(self.copula, (*self.places, place), scores)


def _log_orthant(given: _Given, side: int, places: Sequence[int], limits: Array) -> Array:
    """That the variables at these places are all below their limits, or with a `side` of −1 above them."""
    if not limits.size:
        return np.empty(0)
    alone = special.log_ndtr([side * given.independent(*each) for each in zip(places, limits, strict=True)])
    logs, rarest = alone.min(axis=0), alone.argmin(axis=0)
    # Where all but one are as good as sure to be on the side, there is nothing to integrate.
    is_open = (logs > -np.inf) & (np.count_nonzero(-alone > _EPSILON * np.exp(logs), axis=0) > 1)
    for row, place in enumerate(places):
        if (cases := is_open & (rarest == row)).any():
            others = [each for each in places if each != place], np.delete(limits[:, cases], row, axis=0)
            logs[cases] += _log_mean(given.cases(cases), side, place, logs[cases], *others)
    return np.asarray(logs)


def _log_mean(given: _Given, side: int, place: int, log_own: Array, others: Sequence[int], limits: Array) -> Array:
    """The chance that the others are on the side, given that one variable is, whose own chance is known."""

    def log_terms(cases: Indices, step: float) -> Array:
        log_nodes, log_weights = _rule(step)
        each = np.repeat(cases, log_nodes.size)
        known = given.cases(each).joined(place, side * special.ndtri_exp(log_own[cases, None] + log_nodes).ravel())
        return _log_orthant(known, side, others, limits[:, each]).reshape(cases.size, -1) + log_weights

    # An inner integral counts for no more than the chance of the point at which it is taken.
    log_weight = log_own + special.log_ndtr(-np.abs(given.scores)).sum(axis=0)
    cases, means, step = np.arange(log_own.size), np.zeros(log_own.size), _FIRST_STEP
    while cases.size:
        if step < _FINEST_STEP:
            raise RoughCopulaError
        pieces = np.array_split(cases, min(1 + cases.size * _rule(step)[0].size // _MAX_POINTS, cases.size))
        terms = np.vstack([log_terms(some, step) for some in pieces])
        if step == _FIRST_STEP:
            coarse, fine = log_sum(terms[:, ::2]) + np.log(2), log_sum(terms)
        else:
            coarse, fine = means[cases], np.logaddexp(means[cases] - np.log(2), log_sum(terms))
        means[cases] = fine
        # While the rule is short, a tiny mean may have missed nearly all of itself.
        is_far = log_weight[cases] + (fine if step <= _LONG_STEP else 0) < _LOG_FAR
        cases, step = cases[~(np.abs(fine - coarse) <= _SETTLED) & ~is_far], step / 2
    return np.minimum(means, 0.0)


@functools.cache
def _rule(step: float) -> tuple[Array, Array]:
    """The logarithms of the nodes on (0, 1) that this step adds to those of twice the step, and of their weights."""

    def grid(step: float) -> Array:
        return np.arange(-_REACH * (2 if step <= _LONG_STEP else 1), _REACH + step / 2, step)

    t = grid(step) if step == _FIRST_STEP else np.setdiff1d(grid(step), grid(2 * step))
    odds = np.pi * np.sinh(t)
    log_nodes = special.log_expit(odds)
    return log_nodes, log_nodes + special.log_expit(-odds) + np.log(step * np.pi * np.cosh(t))
