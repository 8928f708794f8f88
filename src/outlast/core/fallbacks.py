"""How a distribution's other functions follow from its density, one tail function and its support.

Each works on either `Side` of the distribution, for a flat array of points inside the support.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import attrs
import numpy as np
from scipy import special

from outlast.numerics.arrays import Array, Indices
from outlast.numerics.logspace import log_complement
from outlast.numerics.quadrature import log_cumulative_integral
from outlast.numerics.roots import solve_increasing

if TYPE_CHECKING:
    from outlast.core.distribution import LifetimeDistribution

_EPSILON = float(np.finfo(float).eps)
# Below this, a probability is so near underflow that it has begun to lose digits.
_LOG_UNDERFLOW = -690.0
# One minus a probability keeps 13 digits down to here.
_CANCELS = 1e-3
# Past this size, the difference of two logarithms has fewer than 11 digits left.
_HUGE_LOG = 1e5
# Landmarks stand at these normal scores: out to 1e-12, where even one minus the other tail still has digits.
_SCORES = np.arange(0, 7.1, 0.5)
_DECADES = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 48, 96, 192, 300.0])


@attrs.frozen
class Side:
    """The lower or the upper half of a distribution, and the names of its functions."""

    sign: int
    tail: str
    log_tail: str
    rate: str

    @property
    def other(self) -> Side:
        return UPPER if self is LOWER else LOWER

    def end(self, distribution: LifetimeDistribution) -> float:
        return distribution._ends[self.sign > 0]


LOWER = Side(-1, "cdf", "logcdf", "reversed_hazard")
UPPER = Side(+1, "sf", "logsf", "hazard")


def _stated_log_tail(distribution: LifetimeDistribution, side: Side, x: Array) -> tuple[Array, float]:
    """A tail's logarithm from the nearest function that the family states, and the value below which it is unsure."""
    states, other = distribution._states, side.other
    if states(side.log_tail):
        return getattr(distribution, side.log_tail)(x), -np.inf
    if states(side.tail):
        return np.log(getattr(distribution, side.tail)(x)), _LOG_UNDERFLOW
    if states(other.log_tail):
        return log_complement(getattr(distribution, other.log_tail)(x)), _LOG_UNDERFLOW
    return np.log1p(-np.minimum(getattr(distribution, other.tail)(x), 1.0)), np.log(_CANCELS)


def log_tail(distribution: LifetimeDistribution, side: Side, x: Array) -> Array:
    """log F or log S. Where the stated function has cancelled or underflowed, the density is integrated instead."""
    value, unsure_below = _stated_log_tail(distribution, side, x)
    if distribution._states(side.tail) and (near_one := value > -_CANCELS).any():
        value[near_one] = log_complement(getattr(distribution, side.other.log_tail)(x[near_one]))
    if not distribution.has_atoms and (lost := ~(value >= unsure_below)).any():
        value[lost] = np.minimum(_log_integral(distribution, side, distribution.logpdf, x[lost]), 0.0)
    return value


def _log_integral(distribution: LifetimeDistribution, side: Side, log_f: Callable[[Array], Array], x: Array) -> Array:
    def integrand(points: Array) -> Array:
        # Far out, a plain formula overflows to inf·0 where the true value is nothing.
        logs = log_f(points)
        far = (points < distribution._knots[0]) | (points > distribution._knots[-1])
        return np.where(far & np.isnan(logs), -np.inf, logs)

    end = side.end(distribution)
    return log_cumulative_integral(integrand, end, x, knots=distribution._knots, step=distribution._spread)


def rate(distribution: LifetimeDistribution, side: Side, x: Array) -> Array:
    """The hazard or the reversed hazard: the density over the tail, or the slope of a huge log-tail."""
    log_function = getattr(distribution, side.log_tail)
    logs = log_function(x)
    value: Array = np.exp(distribution.logpdf(x) - logs)
    if (far := np.isfinite(logs) & (logs < -_HUGE_LOG)).any():
        x = x[far]
        reach = np.minimum(np.abs(x - distribution.median()), np.abs(x - side.end(distribution)))
        # A first slope sizes the step, so that the logarithm changes by about a thousandth of itself.
        rough = np.abs(_slope(log_function, x, np.maximum(1e-8 * reach, np.spacing(np.abs(x)))))
        value[far] = np.abs(_slope(log_function, x, 1e-3 * np.fmin(-logs[far] / rough, reach)))
    return value


def _slope(function: Callable[[Array], Array], x: Array, step: Array) -> Array:
    step = (x + step) - x
    near, wide = function(x + step) - function(x - step), function(x + 2 * step) - function(x - 2 * step)
    return (near - wide / 8) / (1.5 * step)


def mean_excess(distribution: LifetimeDistribution, side: Side, x: Array) -> Array:
    """The mean residual life or the mean inactivity time: the tail's integral over the tail."""
    log_function = getattr(distribution, side.log_tail)
    logs = log_function(x)
    value = np.empty(x.shape)
    near = logs > -_HUGE_LOG
    value[near] = np.exp(_log_integral(distribution, side, log_function, x[near]) - logs[near])
    if not near.all():
        # There the mean is w/(1 − w′), with w the reciprocal rate, to within the square of 1/log-tail.
        rate_function, x = getattr(distribution, side.rate), x[~near]
        wait = 1 / rate_function(x)
        step = (x + side.sign * 10 * wait) - x
        growth = np.nan_to_num((1 / rate_function(x + step) - wait) / np.abs(step), posinf=0.0, neginf=0.0)
        value[~near] = wait / (1 - growth)
    return value


def partial_moment(distribution: LifetimeDistribution, side: Side, centre: float, order: int) -> float:
    """The mean of |X − centre|^order over the outcomes on one side of the centre."""
    log_function = getattr(distribution, side.log_tail)

    def integrand(x: Array) -> Array:
        logs: Array = log_function(x) + special.xlogy(order - 1, np.abs(x - centre))
        return logs

    with np.errstate(all="ignore"):
        return order * float(np.exp(_log_integral(distribution, side, integrand, np.array([centre]))[0]))


def quantile(distribution: LifetimeDistribution, side: Side, p: Array) -> Array:
    """The points that cut off tails of probability p. Each is solved in whichever tail is the smaller."""
    x = np.empty(p.shape)
    own = p <= 0.5
    for half, chosen, log_p in ((side, own, np.log(p[own])), (side.other, ~own, np.log1p(-p[~own]))):
        if log_p.size:
            x[chosen] = _invert(distribution, half, getattr(distribution, half.log_tail), log_p, distribution._knots)
    return x


def _invert(
    distribution: LifetimeDistribution, side: Side, log_function: Callable[[Array], Array], log_p: Array, table: Array
) -> Array:
    """Solve log_function(x) = log_p, starting from the brackets that a table of points gives."""
    table = np.unique(np.concatenate([table, distribution._ends]))
    levels = -side.sign * log_function(table)
    table, levels = table[~np.isnan(levels)], np.maximum.accumulate(levels[~np.isnan(levels)])
    target = -side.sign * log_p
    above = np.searchsorted(levels, target).clip(1, table.size - 1)

    def residual(x: Array, which: Indices) -> Array:
        return -side.sign * log_function(x) - target[which]

    return solve_increasing(
        residual,
        table[above - 1],
        table[above],
        at_low=levels[above - 1] - target,
        at_high=levels[above] - target,
        noise=0.0 if distribution.has_atoms else 4 * _EPSILON * np.abs(target),
    )


def landmarks(distribution: LifetimeDistribution) -> Array:
    """Rough quantiles, which tell quadrature and root finding where the mass lies, whatever its scale."""
    low, high = distribution._ends
    p = special.ndtr(-_SCORES)
    with np.errstate(all="ignore"):
        if distribution._states("ppf"):
            found = [distribution.ppf(p), distribution.ppf(1 - p)]
        else:
            reach = 10.0 ** np.concatenate([-_DECADES, _DECADES])
            table = np.concatenate([low + reach, high - reach, reach, -reach])
            table = table[(low < table) & (table < high)]
            side = UPPER if distribution._states("logsf") or distribution._states("sf") else LOWER
            log_p = np.concatenate([np.log(p), np.log1p(-p[1:])])
            found = [_invert(distribution, side, lambda x: _stated_log_tail(distribution, side, x)[0], log_p, table)]
    points = np.unique(np.concatenate(found))
    return points[np.isfinite(points)]
