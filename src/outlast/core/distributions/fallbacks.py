"""How a distribution's other functions follow from its density, one tail function and its support.

Each works on either `Side` of the distribution, for a flat array of points inside the support.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import attrs
import numpy as np
from scipy import special

from outlast.numerics.arrays import Array, Mask
from outlast.numerics.logspace import LOG_UNDERFLOW, log_complement
from outlast.numerics.quadrature import log_cumulative_integral

if TYPE_CHECKING:
    from outlast.core.distributions.interface import LifetimeDistribution

_EPSILON = float(np.finfo(float).eps)
_LOG_SUBNORMAL = float(np.log(np.finfo(float).tiny))
# One minus a probability keeps 13 digits down to here, and 9 down to there.
CANCELS, SOME_DIGITS = 1e-3, 1e-7
# Two ways to one number that differ by less than this agree.
AGREEMENT = 1e-11
# Past these sizes, the difference of two logarithms has too few digits left for a rate, and for a mean excess.
_HUGE_FOR_RATE, _HUGE_FOR_MEAN = 2e4, 3e5
# Past this size, a density's logarithm gives that of its tail to every digit, with no integral.
_HUGE_FOR_TAIL = 1e8
# Central differences of the sixth order, whose error at this relative step is as small as their rounding.
_STENCIL, _STENCIL_WEIGHTS = np.array([1, 2, 3, -1, -2, -3])[:, None], np.array([45, -9, 1]) / 60
_FIRST_STEP, _STEP = 1e-8, 5e-3
# Past this point there are too few floats left to integrate over.
LAST_FLOATS = 1e303
# Nearer to 0 than this, a formula may overflow, so a sweep does not start there unless it is asked to.
_FIRST_FLOATS = 1e-280
# A reciprocal rate that grows within this of as fast as x does belongs to a tail with no mean.
_DIVERGES = 1e-9
# Landmarks stand at these normal scores: out to 1e-12, where even one minus the other tail still has digits.
LANDMARK_TAILS = special.ndtr(-np.arange(0, 7.1, 0.5))


@attrs.frozen
class Side:
    """The lower or the upper half of a distribution, and the names of its functions."""

    sign: int
    tail: str
    log_tail: str
    rate: str
    quantile: str

    @property
    def other(self) -> Side:
        return UPPER if self is LOWER else LOWER

    def end(self, distribution: LifetimeDistribution) -> float:
        return distribution._ends[self.sign > 0]


LOWER = Side(-1, "cdf", "logcdf", "reversed_hazard", "ppf")
UPPER = Side(+1, "sf", "logsf", "hazard", "isf")


def stated_log_tail(distribution: LifetimeDistribution, side: Side, x: Array) -> tuple[Array, float]:
    """A tail's logarithm from the nearest function that the family states, and the value below which it is unsure."""
    states, other = distribution._states, side.other
    if states(side.log_tail):
        return getattr(distribution, side.log_tail)(x), -np.inf
    if states(side.tail):
        return np.log(getattr(distribution, side.tail)(x)), LOG_UNDERFLOW
    if states(other.log_tail):
        return log_complement(getattr(distribution, other.log_tail)(x)), LOG_UNDERFLOW
    return np.log1p(-np.minimum(getattr(distribution, other.tail)(x), 1.0)), np.log(CANCELS)


def log_tail(distribution: LifetimeDistribution, side: Side, x: Array) -> Array:
    """log F or log S, with every digit even where it is all but 0."""
    value = _rough_log_tail(distribution, side, x)
    if distribution._states(side.tail) and (near_one := value > -CANCELS).any():
        value[near_one] = log_complement(getattr(distribution, side.other.log_tail)(x[near_one]))
    return value


def _rough_log_tail(distribution: LifetimeDistribution, side: Side, x: Array) -> Array:
    """The logarithm of a tail that has every digit. Where the stated one has lost them, the density is integrated."""
    value, unsure_below = stated_log_tail(distribution, side, x)
    if unsure_below == -np.inf or distribution.has_atoms or (value >= np.log(CANCELS)).all():
        return value
    # A complement of logarithms cannot cancel, so it needs no check.
    if distribution._states(side.tail) or unsure_below > LOG_UNDERFLOW:
        unsure_below = distribution._integrated_below[side]
    if (lost := ~(value >= unsure_below)).any():
        stated, integral = value[lost], log_density_integral(distribution, side, x[lost])
        if unsure_below == LOG_UNDERFLOW:
            # A density near underflow knows less than a tail that still has some digits.
            keep = _has_underflowed(distribution, distribution.logpdf(x[lost])) & (stated > -np.inf)
        else:
            # If they differ in digits that the complement has, the integral has missed mass, perhaps past 1e308.
            keep = (stated > np.log(SOME_DIGITS)) & (np.abs(stated - integral) > 8 * _EPSILON / SOME_DIGITS)
        value[lost] = np.where(keep | np.isnan(integral), stated, integral)
    return value


def _has_underflowed(distribution: LifetimeDistribution, log_density: Array) -> Mask:
    return ~(log_density > (-np.inf if distribution._states("logpdf") else LOG_UNDERFLOW))


def log_density_integral(distribution: LifetimeDistribution, side: Side, x: Array) -> Array:
    """log F or log S from the density alone. It is NaN where the density has overflowed."""
    # A plain density's last few digits before underflow are steps, which would pass for a tail with no end.
    least = -np.inf if distribution._states("logpdf") else _LOG_SUBNORMAL

    def log_density(points: Array) -> Array:
        logs = distribution.logpdf(points)
        return np.where((logs < least) | (logs == np.inf), -np.inf, logs)

    density = distribution.logpdf(x)
    logs = np.where(density == np.inf, np.nan, -np.inf)
    if (steep := (least < density) & (density < -_HUGE_FOR_TAIL)).any():
        # The density falls exponentially there, for as far as matters.
        log_slope = np.log(_steepness(distribution, side, log_density, x[steep]))
        logs[steep] = density[steep] - np.where(np.isfinite(log_slope), log_slope, 0.0)
    # Among the landmarks, a density of 0 is a gap and not the end.
    within = side.sign * x < (side.sign * distribution._landmarks).max()
    swept = ~steep & (density != np.inf) & ((density > least) | within)
    logs[swept] = log_integral(distribution, side, log_density, x[swept])
    return np.asarray(np.minimum(logs, 0.0))


def log_integral(distribution: LifetimeDistribution, side: Side, log_f: Callable[[Array], Array], x: Array) -> Array:
    """log ∫f from one end of the support to each x, for an f that changes where the distribution does."""
    first, last = distribution._landmarks[[0, -1]]

    def integrand(points: Array) -> Array:
        # Far out, a plain formula overflows to inf·0 where the true value is nothing.
        logs = log_f(points)
        return np.where(np.isnan(logs) & ((points < first) | (points > last)), -np.inf, logs)

    knots = distribution._knots[(np.abs(distribution._knots) > _FIRST_FLOATS) | (distribution._knots == 0)]
    return log_cumulative_integral(integrand, side.end(distribution), x, knots=knots, step=distribution._spread)


def mass(distribution: LifetimeDistribution, x: Array) -> Array:
    """P(X = x): the jump of the smaller tail, at a breakpoint or an end of the support."""
    jump = np.zeros(x.shape)
    if distribution.has_atoms and (marked := np.isin(x, [*distribution.breakpoints(), *distribution._ends])).any():
        pair = np.stack([np.nextafter(x[marked], -np.inf), x[marked]])
        below, above = distribution.cdf(pair), distribution.sf(pair)
        jump[marked] = np.where(below[1] < above[0], below[1] - below[0], above[0] - above[1])
    return jump


def rate(distribution: LifetimeDistribution, side: Side, x: Array) -> Array:
    """The hazard or the reversed hazard: the density over the tail, or else the slope of the tail's logarithm."""
    log_function = getattr(distribution, side.log_tail)
    logs, log_density = log_function(x), distribution.logpdf(x)
    if distribution.has_atoms:
        at_risk = np.logaddexp(logs, np.log(distribution.pmf(x))) if side is UPPER else logs
        return np.asarray(np.exp(log_density - at_risk))
    value: Array = np.where(logs > -np.inf, np.exp(log_density - logs), np.nan)
    # A heavy tail outlasts its density, and a huge logarithm has lost the digits that the density's would cancel.
    outlasts = _has_underflowed(distribution, log_density) & (logs < np.log(LANDMARK_TAILS[-1]))
    if (far := np.isfinite(logs) & (outlasts | (logs < -_HUGE_FOR_RATE))).any():
        slope = _steepness(distribution, side, log_function, x[far])
        value[far] = np.where(np.isfinite(slope), slope, np.where(log_density > -np.inf, value, np.nan)[far])
    return value


def _steepness(distribution: LifetimeDistribution, side: Side, log_f: Callable[[Array], Array], x: Array) -> Array:
    """The size of a logarithm's slope, far into a tail."""
    reach = np.minimum(np.abs(x - distribution._centre), np.abs(x - side.end(distribution)))
    # A first slope sizes the step, so that the logarithm changes by a set part of itself.
    rough = _slope(log_f, x, np.maximum(_FIRST_STEP * reach, np.spacing(np.abs(x))))
    return np.abs(_slope(log_f, x, _STEP * np.fmin(np.abs(log_f(x) / rough), reach)))


def _slope(function: Callable[[Array], Array], x: Array, step: Array) -> Array:
    step = (x + step) - x
    ahead, behind = function((x + _STENCIL * step).ravel()).reshape(2, _STENCIL_WEIGHTS.size, x.size)
    return np.asarray(_STENCIL_WEIGHTS @ (ahead - behind) / step)


def mean_excess(distribution: LifetimeDistribution, side: Side, x: Array) -> Array:
    """The mean residual life or the mean inactivity time: the tail's integral over the tail."""
    log_function = functools.partial(_rough_log_tail, distribution, side)
    logs = log_function(x)
    value = np.empty(x.shape)
    near = distribution.has_atoms | ((logs > -_HUGE_FOR_MEAN) & (side.sign * x < LAST_FLOATS))
    value[near] = np.exp(log_integral(distribution, side, log_function, x[near]) - logs[near])
    if not near.all():
        # There the mean is w/(1 − w′), with w the reciprocal rate: exactly under a power law, and otherwise to within
        # the square of 1/log-tail.
        rate_function, x = getattr(distribution, side.rate), x[~near]
        wait = 1 / rate_function(x)
        step = (x - side.sign * np.fmin(wait, np.abs(x - distribution._centre) / 2)) - x
        growth = np.nan_to_num((wait - 1 / rate_function(x + step)) / np.abs(step), posinf=0.0, neginf=0.0)
        value[~near] = np.where(growth < 1 - _DIVERGES, wait / (1 - growth), np.inf)
    return value


def partial_moment(distribution: LifetimeDistribution, side: Side, centre: float, order: int) -> float:
    """The mean of |X − centre|^order over the outcomes on one side of the centre."""

    def integrand(x: Array) -> Array:
        logs: Array = _rough_log_tail(distribution, side, x) + special.xlogy(order - 1, np.abs(x - centre))
        return logs

    with np.errstate(all="ignore"):
        return order * float(np.exp(log_integral(distribution, side, integrand, np.array([centre]))[0]))
