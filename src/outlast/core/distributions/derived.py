"""How a distribution's other functions follow from its density, one tail function and its support."""

import functools
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from outlast.core.distributions import cancellation, quantiles
from outlast.core.distributions.outline import (
    CANCELS,
    EPSILON,
    LAST_FLOATS,
    LOWER,
    ROUGH_TAILS,
    SOME_DIGITS,
    UPPER,
    Outline,
    Side,
)
from outlast.numerics.arrays import Array, Mask
from outlast.numerics.logspace import LOG_UNDERFLOW, log_complement
from outlast.numerics.quadrature import log_cumulative_integral
from outlast.numerics.score_table import ScoreTable

_LOG_SUBNORMAL = float(np.log(np.finfo(float).tiny))
# Past these sizes, the difference of two logarithms has too few digits left for a rate, and for a mean excess.
_HUGE_FOR_RATE, _HUGE_FOR_MEAN = 2e4, 3e5
# Past this size, a density's logarithm gives that of its tail to every digit, with no integral.
_HUGE_FOR_TAIL = 1e8
# Central differences of the sixth order, whose error at this relative step is as small as their rounding.
_STENCIL, _STENCIL_WEIGHTS = np.array([1, 2, 3, -1, -2, -3])[:, None], np.array([45, -9, 1]) / 60
_FIRST_STEP, _STEP = 1e-8, 5e-3
# Nearer to 0 than this, a formula may overflow, so a sweep does not start there unless it is asked to.
_FIRST_FLOATS = 1e-280
# A reciprocal rate that grows within this of as fast as x does belongs to a tail with no mean.
_DIVERGES = 1e-9
# Fewer scores than this are not worth a table. Only the size decides, so that every worker decides alike.
_MIN_TABULATED = 2


class DerivedFunctions(Outline):
    """The derived numerics of one distribution, and all that they remember.

    Each method works on either `Side` of the distribution, for a flat array of points inside the support.
    """

    @cached_property
    def median(self) -> float:
        return float(self.law.ppf(0.5))

    @cached_property
    def mean(self) -> float:
        above, below = (self.partial_moment(side, self.centre, 1) for side in (UPPER, LOWER))
        return self.centre - below + above

    @cached_property
    def variance(self) -> float:
        if not math.isfinite(mean := self.law.mean()):
            return abs(mean)
        return sum(self.partial_moment(side, mean, 2) for side in (UPPER, LOWER))

    @cached_property
    def _integrated_below(self) -> dict[Side, float]:
        return {side: cancellation.integrated_below(self, side) for side in (LOWER, UPPER)}

    @cached_property
    def _score_table(self) -> ScoreTable:
        return quantiles.score_table(self)

    def from_scores(self, u: Array) -> Array:
        """F⁻¹(Φ(u)): from a table if there are many scores, and by inversion wherever that has no value."""
        if u.size < _MIN_TABULATED or self.law.has_atoms:
            return quantiles.invert_scores(self, u)
        x = self._score_table(u)
        if (missing := np.isnan(x)).any():
            x[missing] = quantiles.invert_scores(self, u[missing])
        return x.clip(*self.ends, out=x)

    def log_tail(self, side: Side, x: Array) -> Array:
        """log F or log S, with every digit even where it is all but 0."""
        value = self._rough_log_tail(side, x)
        if self.states(side.tail) and (near_one := value > -CANCELS).any():
            value[near_one] = log_complement(getattr(self.law, side.other.log_tail)(x[near_one]))
        return value

    def _rough_log_tail(self, side: Side, x: Array) -> Array:
        """The logarithm of a tail that has every digit. Where the stated one has not, the density is integrated."""
        value, unsure_below = self.stated_log_tail(side, x)
        if unsure_below == -np.inf or self.law.has_atoms or (value >= np.log(CANCELS)).all():
            return value
        # A complement of logarithms cannot cancel, so it needs no check.
        if self.states(side.tail) or unsure_below > LOG_UNDERFLOW:
            unsure_below = self._integrated_below[side]
        if (lost := ~(value >= unsure_below)).any():
            stated, integral = value[lost], self.log_density_integral(side, x[lost])
            if unsure_below == LOG_UNDERFLOW:
                # A density near underflow knows less than a tail that still has some digits.
                keep = self._has_underflowed(self.law.logpdf(x[lost])) & (stated > -np.inf)
            else:
                # If they differ in digits that the complement has, the integral has missed mass, perhaps past 1e308.
                keep = (stated > np.log(SOME_DIGITS)) & (np.abs(stated - integral) > 8 * EPSILON / SOME_DIGITS)
            value[lost] = np.where(keep | np.isnan(integral), stated, integral)
        return value

    def _has_underflowed(self, log_density: Array) -> Mask:
        return ~(log_density > (-np.inf if self.states("logpdf") else LOG_UNDERFLOW))

    def log_density_integral(self, side: Side, x: Array) -> Array:
        """log F or log S from the density alone. It is NaN where the density has overflowed."""
        # A plain density's last few digits before underflow are steps, which would pass for a tail with no end.
        least = -np.inf if self.states("logpdf") else _LOG_SUBNORMAL

        def log_density(points: Array) -> Array:
            logs = self.law.logpdf(points)
            return np.where((logs < least) | (logs == np.inf), -np.inf, logs)

        density = self.law.logpdf(x)
        logs = np.where(density == np.inf, np.nan, -np.inf)
        if (steep := (least < density) & (density < -_HUGE_FOR_TAIL)).any():
            # The density falls exponentially there, for as far as matters.
            log_slope = np.log(self._steepness(side, log_density, x[steep]))
            logs[steep] = density[steep] - np.where(np.isfinite(log_slope), log_slope, 0.0)
        # Among the rough quantiles, a density of 0 is a gap and not the end.
        within = side.sign * x < (side.sign * self.rough_quantiles).max()
        swept = ~steep & (density != np.inf) & ((density > least) | within)
        logs[swept] = self.log_integral(side, log_density, x[swept])
        return np.asarray(np.minimum(logs, 0.0))

    def log_integral(self, side: Side, log_f: Callable[[Array], Array], x: Array) -> Array:
        """log ∫f from one end of the support to each x, for an f that changes where the distribution does."""
        first, last = self.rough_quantiles[[0, -1]]

        def integrand(points: Array) -> Array:
            # Far out, a plain formula overflows to inf·0 where the true value is nothing.
            logs = log_f(points)
            return np.where(np.isnan(logs) & ((points < first) | (points > last)), -np.inf, logs)

        knots = self.knots[(np.abs(self.knots) > _FIRST_FLOATS) | (self.knots == 0)]
        return log_cumulative_integral(integrand, self.end(side), x, knots=knots, step=self.spread)

    def mass(self, x: Array) -> Array:
        """P(X = x): the jump of the smaller tail, at a breakpoint or an end of the support."""
        jump = np.zeros(x.shape)
        if self.law.has_atoms and (marked := np.isin(x, [*self.law.breakpoints(), *self.ends])).any():
            pair = np.stack([np.nextafter(x[marked], -np.inf), x[marked]])
            below, above = self.law.cdf(pair), self.law.sf(pair)
            jump[marked] = np.where(below[1] < above[0], below[1] - below[0], above[0] - above[1])
        return jump

    def rate(self, side: Side, x: Array) -> Array:
        """The hazard or the reversed hazard: the density over the tail, or else the slope of the tail's logarithm."""
        log_function = getattr(self.law, side.log_tail)
        logs, log_density = log_function(x), self.law.logpdf(x)
        if self.law.has_atoms:
            at_risk = np.logaddexp(logs, np.log(self.law.pmf(x))) if side is UPPER else logs
            return np.asarray(np.exp(log_density - at_risk))
        value: Array = np.where(logs > -np.inf, np.exp(log_density - logs), np.nan)
        # A heavy tail outlasts its density, and a huge logarithm has lost the digits that the density's would cancel.
        outlasts = self._has_underflowed(log_density) & (logs < np.log(ROUGH_TAILS[-1]))
        if (far := np.isfinite(logs) & (outlasts | (logs < -_HUGE_FOR_RATE))).any():
            slope = self._steepness(side, log_function, x[far])
            value[far] = np.where(np.isfinite(slope), slope, np.where(log_density > -np.inf, value, np.nan)[far])
        return value

    def _steepness(self, side: Side, log_f: Callable[[Array], Array], x: Array) -> Array:
        """The size of a logarithm's slope, far into a tail."""
        reach = np.minimum(np.abs(x - self.centre), np.abs(x - self.end(side)))
        # A first slope sizes the step, so that the logarithm changes by a set part of itself.
        rough = _slope(log_f, x, np.maximum(_FIRST_STEP * reach, np.spacing(np.abs(x))))
        return np.abs(_slope(log_f, x, _STEP * np.fmin(np.abs(log_f(x) / rough), reach)))

    def mean_excess(self, side: Side, x: Array) -> Array:
        """The mean residual life or the mean inactivity time: the tail's integral over the tail."""
        log_function = functools.partial(self._rough_log_tail, side)
        logs = log_function(x)
        value = np.empty(x.shape)
        near = self.law.has_atoms | ((logs > -_HUGE_FOR_MEAN) & (side.sign * x < LAST_FLOATS))
        value[near] = np.exp(self.log_integral(side, log_function, x[near]) - logs[near])
        if not near.all():
            # There the mean is w/(1 − w′), with w the reciprocal rate: exactly under a power law, and otherwise
            # to within the square of 1/log-tail.
            rate_function, x = getattr(self.law, side.rate), x[~near]
            wait = 1 / rate_function(x)
            step = (x - side.sign * np.fmin(wait, np.abs(x - self.centre) / 2)) - x
            growth = np.nan_to_num((wait - 1 / rate_function(x + step)) / np.abs(step), posinf=0.0, neginf=0.0)
            value[~near] = np.where(growth < 1 - _DIVERGES, wait / (1 - growth), np.inf)
        return value

    def partial_moment(self, side: Side, centre: float, order: int) -> float:
        """The mean of |X − centre|^order over the outcomes on one side of the centre."""

        def integrand(x: Array) -> Array:
            logs: Array = self._rough_log_tail(side, x) + special.xlogy(order - 1, np.abs(x - centre))
            return logs

        with np.errstate(all="ignore"):
            return order * float(np.exp(self.log_integral(side, integrand, np.array([centre]))[0]))


def _slope(function: Callable[[Array], Array], x: Array, step: Array) -> Array:
    step = (x + step) - x
    ahead, behind = function((x + _STENCIL * step).ravel()).reshape(2, _STENCIL_WEIGHTS.size, x.size)
    return np.asarray(_STENCIL_WEIGHTS @ (ahead - behind) / step)
