"""Integrals of positive functions, in logarithms, many at a time.

An integrand is given as its logarithm, so that a result far past underflow keeps its digits. It receives a flat array
of points.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from outlast.numerics.arrays import Array, Indices
from outlast.numerics.logspace import log_complement, log_sum

LogIntegrand = Callable[[Array], Array]

_EPSILON = float(np.finfo(float).eps)
_LARGEST = float(np.finfo(float).max) / 16
# This bounds the coarse rule's error. The fine rule, whose value is kept, is then exact to rounding.
_TOLERANCE = 1e-11
# A panel whose ends differ by more than this factor is halved on a logarithmic scale.
_WIDEST_RATIO = 16.0
# Panels are integrated in groups of this size, which keeps memory flat.
_GROUP = 2048
# Refinement stops at this many open panels: only an integrand that is rough everywhere gets there.
_MOST_OPEN_PANELS = 2**15
# A ladder to an end of the range has rungs in this ratio, and is climbed this many rungs at a time.
_RUNG_RATIO, _RUNGS = 4.0, 12
# A ladder stops this many floats short of a finite end, where rounding of the abscissa takes over.
_FLOATS_SHORT = 2.0**22
_LOG_NEGLIGIBLE = float(np.log(1e-17))


def _clenshaw_curtis(order: int) -> Array:
    """The weights, on [0, 1], of the rule with order + 1 nodes."""
    degrees = np.arange(order + 1)
    integrals = np.zeros(order + 1)
    integrals[::2] = 1 / (1 - degrees[::2] ** 2)
    weights: Array = np.linalg.solve(np.cos(np.outer(degrees, degrees) * np.pi / order), integrals)
    return weights


# The rule has nodes at both ends, so that a jump or a spike at the edge of a panel cannot hide.
_NODES = np.sin(np.arange(33) * np.pi / 64) ** 2
_FINE, _COARSE = _clenshaw_curtis(32), _clenshaw_curtis(16)


def log_integrals(log_f: LogIntegrand, low: ArrayLike, high: ArrayLike) -> Array:
    """log ∫f over each finite panel [low, high], by adaptive quadrature of all the panels together.

    >>> log_integrals(lambda x: -x, [0, 5000], [1, 6000]).round(6).tolist()
    [-0.458675, -5000.0]
    """
    low, high = (np.array(end, dtype=float).ravel() for end in np.broadcast_arrays(low, high))
    result = np.empty(low.size)
    with np.errstate(all="ignore"):
        for start in range(0, low.size, _GROUP):
            group = slice(start, start + _GROUP)
            result[group] = _refine(log_f, low[group], high[group])
    return result


def _refine(log_f: LogIntegrand, low: Array, high: Array) -> Array:
    settled = np.full(low.size, -np.inf)
    owner: Indices = np.flatnonzero(low < high)
    low, high = low[owner], high[owner]
    while owner.size:
        value, error = _apply_rule(log_f, low, high)
        total = settled.copy()
        np.logaddexp.at(total, owner, value)
        wide = (np.sign(low) == np.sign(high)) & (np.abs(np.log(high / low)) > np.log(_WIDEST_RATIO))
        middle = np.where(wide, np.copysign(np.sqrt(np.abs(low)) * np.sqrt(np.abs(high)), low), low / 2 + high / 2)
        split = (wide | (error > total[owner] + np.log(_TOLERANCE))) & (low < middle) & (middle < high)
        split &= owner.size <= _MOST_OPEN_PANELS
        np.logaddexp.at(settled, owner[~split], value[~split])
        low, high = np.concatenate([low[split], middle[split]]), np.concatenate([middle[split], high[split]])
        owner = np.tile(owner[split], 2)
    return settled


def _apply_rule(log_f: LogIntegrand, low: Array, high: Array) -> tuple[Array, Array]:
    """The logarithms of each panel's integral, and of the error that refinement could remove."""
    width = high - low
    x = low[:, None] + width[:, None] * _NODES
    # The end nodes stand just inside, so a jump placed on the edge of a panel costs nothing.
    x[:, 0], x[:, -1] = np.nextafter(low, high), np.nextafter(high, low)
    logs = np.broadcast_to(log_f(x.ravel()), x.size).reshape(x.shape)
    peak = logs.max(axis=1)
    shift = np.where(np.isfinite(peak), peak, 0.0)
    values = np.exp(logs - shift[:, None])
    fine = values @ _FINE
    error = np.abs(fine - values[:, ::2] @ _COARSE)
    # Rounding of the logarithms, and of the abscissas on a slope, sets a floor under the error.
    swing = values.max(axis=1) - values.min(axis=1)
    floor = 4 * _EPSILON * (np.abs(shift) * fine + swing * np.maximum(np.abs(low), np.abs(high)) / width)
    log_scale = shift + np.log(width)
    return log_scale + np.log(fine), log_scale + np.log(np.where(error > floor, error, 0.0))


def log_integral_to_end(log_f: LogIntegrand, start: float, end: float, step: float) -> float:
    """log |∫f| from `start` to an `end` that may be infinite or singular; inf if the integral diverges.

    The range is climbed on a geometric ladder, whose first rung is `step` long if the end is infinite. Once the rungs'
    integrals form a geometric series, as they do under a power law, the rest is summed in closed form.

    >>> round(log_integral_to_end(lambda x: -1.01 * np.log(x), 1.0, np.inf, 1.0), 9)
    4.605170186
    """
    if start == end:
        return -np.inf
    terms = np.empty(0)
    with np.errstate(all="ignore"):
        rungs = _ladder(start, end, step)
        for first in range(0, rungs.size - 1, _RUNGS):
            a, b = rungs[:-1][first : first + _RUNGS], rungs[1:][first : first + _RUNGS]
            terms = np.append(terms, log_integrals(log_f, np.minimum(a, b), np.maximum(a, b)))
            total = float(log_sum(terms))
            if not np.isfinite(total) or terms[-1] < total + _LOG_NEGLIGIBLE:
                return total
            if terms.size > _RUNGS and np.ptp(np.diff(terms[-_RUNGS:])) < _TOLERANCE:
                break
        if terms.size < 2:
            # There is hardly a float between start and end, and nothing to extrapolate from.
            return float(log_f(np.array([start]))[0] + np.log(abs(end - start) if np.isfinite(end) else step))
        log_ratio = terms[-1] - terms[-2]
        if log_ratio > -_TOLERANCE:
            return np.inf
        return float(np.logaddexp(total, terms[-1] + log_ratio - log_complement(log_ratio)))


def _ladder(start: float, end: float, step: float) -> Array:
    """Points from start towards end, whose distances from the start or the end are in geometric progression."""
    # Enough rungs to cross the whole range of floats.
    powers = np.arange(1100) * int(np.log2(_RUNG_RATIO))
    if np.isinf(end):
        distance = np.ldexp(max(step, _FLOATS_SHORT * float(np.spacing(abs(start)))), powers)
        rungs = start + np.sign(end) * np.append(0.0, distance)
        return rungs[np.abs(rungs) < _LARGEST]
    distance = np.ldexp(start - end, -powers)
    floats_left = np.abs(distance) / np.spacing(abs(end))
    return np.append(
        start, end + distance[1:][(floats_left > _FLOATS_SHORT)[1:] | ((powers < 6) & (floats_left >= 4))[1:]]
    )


def log_cumulative_integral(log_f: LogIntegrand, end: float, points: Array, *, knots: Array, step: float) -> Array:
    """log |∫f| from one `end` of a range to each of the `points`, in a single sweep through them.

    `knots` mark where f changes, so that no panel is too wide to see it. `step` is the scale of f beyond them.
    """
    if not points.size:
        return np.empty(0)
    sign = 1.0 if end <= points.min() else -1.0
    marks = sign * knots
    stops = np.unique(np.concatenate([sign * points, marks[(sign * end < marks) & (marks < (sign * points).max())]]))

    def oriented(x: Array) -> Array:
        return log_f(sign * x)

    head = log_integral_to_end(oriented, float(stops[0]), sign * end, step)
    with np.errstate(invalid="ignore"):
        running = np.logaddexp.accumulate(np.append(head, log_integrals(oriented, stops[:-1], stops[1:])))
    return running[np.searchsorted(stops, sign * points)]
