"""The probability of each way in which a few dependent variables can lie above or below their thresholds.

That all lie on one side is integrated by Genz's separation of variables ("Numerical computation of multivariate normal
probabilities"), the rarest first, with Takahasi and Mori's rule ("Double exponential formulas for numerical
integration"). The other states follow by inclusion and exclusion. It is our own to start that from whichever side has
the smaller terms, so that an event that is monotone in the variables keeps its digits, and so does its complement.
"""

import functools
import itertools
from collections.abc import Sequence

import numpy as np
from scipy import special

from outlast.core.formulas.copula import Copula
from outlast.numerics.arrays import Array
from outlast.numerics.logspace import log_sum
from outlast.numerics.normal_tail import FARTHEST_SCORE

# The rule runs this far each way, in steps that are halved from the first to the finest.
_REACH, _FIRST_STEP, _FINEST_STEP = 3.0, 1 / 4, 1 / 512
# Halving the step about doubles the digits, so after a change this small the error is near rounding.
_SETTLED = 1e-7
# Below this, a copula's own formulas reach their farthest score, and only the order of magnitude is kept.
_LOG_FAR = -500.0
_MAX_POINTS = 1 << 16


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
    with np.errstate(all="ignore"):
        below, above = (
            {frozenset(each): _log_orthant(copula, places, scores, known, each, side) for each in subsets}
            for side in (1, -1)
        )
        for low in below:
            high = frozenset(rows) - low
            state = sum(1 << row for row in (*low, *known))
            logs[state] = np.where(below[low] <= above[high], _log_only(below, low), _log_only(above, high))
    return logs


def _log_only(orthants: dict[frozenset[int], Array], chosen: frozenset[int]) -> Array:
    """That the chosen are on the side, and no others are."""
    first = orthants[chosen]
    terms = ((-1) ** len(more - chosen) * np.exp(logs - first) for more, logs in orthants.items() if more > chosen)
    return np.where(first > -np.inf, first + np.log1p(np.clip(sum(terms, np.zeros(1)), -1, 0)), -np.inf)


def _log_orthant(
    copula: Copula, places: Sequence[int], scores: Array, known: list[int], rows: Sequence[int], side: int
) -> Array:
    """That all these rows are below their thresholds, or with a `side` of −1 above them."""
    logs = np.zeros(scores.shape[1])
    if rows:
        orders = np.array(rows)[np.argsort(side * scores[list(rows)], axis=0, kind="stable")]
        for order in itertools.permutations(rows):
            if (cases := (orders.T == order).all(axis=1)).any():
                ordered = copula.marginal([places[row] for row in (*known, *order)])
                given = [scores[row, cases].clip(-FARTHEST_SCORE, FARTHEST_SCORE) for row in known]
                logs[cases] = _log_nested(ordered, side, given, scores[list(order)][:, cases])
    return logs


def _log_nested(copula: Copula, side: int, given: list[Array], limits: Array) -> Array:
    """The first variable's own chance of being on the side, times the mean there of the chance of the others."""
    own = limits[0]
    if given:
        near = own.clip(-FARTHEST_SCORE, FARTHEST_SCORE)
        own = np.where(own == near, copula.conditional_score(near, given), own)
    logs = np.asarray(special.log_ndtr(side * own))
    if len(limits) == 1:
        return logs

    def log_terms(cases: Array, step: float) -> Array:
        log_nodes, log_weights = _rule(step)
        score = side * special.ndtri_exp(logs[cases, None] + log_nodes).ravel().clip(-FARTHEST_SCORE, FARTHEST_SCORE)
        before = [np.repeat(each[cases], log_nodes.size) for each in given]
        score = copula.conditional_quantile(score, before).clip(-FARTHEST_SCORE, FARTHEST_SCORE) if given else score
        rest = _log_nested(copula, side, [*before, score], np.repeat(limits[1:, cases], log_nodes.size, axis=1))
        return rest.reshape(cases.size, -1) + log_weights

    # Where the others are sure to be on the side, there is nothing to integrate.
    cases = np.flatnonzero((logs > -np.inf) & (side * limits[1:] < np.inf).any(axis=0))
    means, step = np.zeros(logs.size), _FIRST_STEP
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
        # An inner integral counts for no more than the chance of the points at which it is taken.
        reach = logs[cases] + fine + sum(special.log_ndtr(-np.abs(each[cases])) for each in given)
        cases, step = cases[~(np.abs(fine - coarse) <= _SETTLED) & ~(reach < _LOG_FAR)], step / 2
    return np.asarray(logs + np.minimum(means, 0.0))


@functools.cache
def _rule(step: float) -> tuple[Array, Array]:
    """The logarithms of the nodes on (0, 1) that this step adds to those of twice the step, and of their weights."""
    t = np.arange(-_REACH, _REACH + step / 2, step)
    t = t if step == _FIRST_STEP else t[1::2]
    odds = np.pi * np.sinh(t)
    log_nodes = special.log_expit(odds)
    return log_nodes, log_nodes + special.log_expit(-odds) + np.log(step * np.pi * np.cosh(t))
