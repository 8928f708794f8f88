"""Any distribution, restricted to a range."""

import math
from functools import cached_property

import attrs
import numpy as np

from outlast import LifetimeDistribution, ParameterError, Range, as_distribution, notation, parameter
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_HALF, LOG_UNDERFLOW, log_failure, log_settled
from outlast_plugins.distributions._reweighted import Reweighted
from outlast_plugins.distributions._tail import Tail

# A quantile is corrected if the mass between it and a cut is less than this part of the original's tail.
_LOG_SLIVER = math.log(1e-4)


@attrs.frozen
class Truncated(Reweighted):
    """The law of X given that `low` ≤ X ≤ `high`: a dimension after inspection, or a life after burn-in.

    Either limit may be left out. It works from the hazard between the limits, so they may lie far into a tail.

    >>> from outlast.distributions import Normal
    >>> round(Truncated(Normal(mu=0, sigma=1), low=50).mean(), 6)
    50.019984
    """

    distribution: LifetimeDistribution = attrs.field(converter=as_distribution)
    low: float = parameter(Range(includes_low=True), -math.inf)
    high: float = parameter(Range(includes_high=True), math.inf)

    def __attrs_post_init__(self) -> None:
        if not (self._cuts[0] < self._cuts[1] and self._log_mass > -math.inf):
            raise ParameterError(
                f"Truncated: {repr(self.distribution)[:200]} has no probability from low={notation(self.low)} to "
                f"high={notation(self.high)}. Give limits, with low below high, that take in some of its values."
            )

    def support(self) -> tuple[float, float]:
        low, high = self.distribution.support()
        marks = np.union1d(self.breakpoints(), [max(low, self.low), min(high, self.high)])
        # A limit may fall in a gap, such as that between two atoms.
        with np.errstate(all="ignore"):
            if marks.size > 1 and self._is_empty(self._cuts[0], marks[1]):
                marks = marks[1:]
            if marks.size > 1 and self._is_empty(marks[-2], np.nextafter(marks[-1], np.inf)):
                marks = marks[:-1]
        return float(marks[0]), float(marks[-1])

    def breakpoints(self) -> Array:
        points = self.distribution.breakpoints()
        return points[(self.low <= points) & (points <= self.high)]

    def logpdf(self, x: Numbers) -> Numbers:
        if self._log_mass > LOG_UNDERFLOW or self.has_atoms:
            return self.distribution.logpdf(x) - self._log_mass
        return self._tail.log_rate(x) - np.exp(self._tail.log_rate_between(self._inner, x)) - self._log_share

    def pmf(self, x: Numbers) -> Numbers:
        return np.exp(np.log(self.distribution.pmf(x)) - self._log_mass)

    def mean_residual_life(self, x: Numbers) -> Numbers:
        uncut = self.high >= self.distribution.support()[1]
        return self.distribution.mean_residual_life(x) if uncut else super().mean_residual_life(x)

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        uncut = self.low <= self.distribution.support()[0]
        return self.distribution.mean_inactivity_time(x) if uncut else super().mean_inactivity_time(x)

    @cached_property
    def _cuts(self) -> tuple[float, float]:
        """The limits as a range that leaves out its lower end, as F and S do."""
        return math.nextafter(self.low, -math.inf) if self.has_atoms else self.low, self.high

    @cached_property
    def _tail(self) -> Tail:
        """The tail of the original that the range lies in. Either serves, for a range around the median."""
        return Tail(self.distribution, upper=self.distribution.logcdf(self.high) > LOG_HALF)

    @property
    def _inner(self) -> float:
        return self._cuts[not self._tail.upper]

    @property
    def _outer(self) -> float:
        return self._cuts[self._tail.upper]

    @cached_property
    def _log_share(self) -> float:
        """The part of the tail beyond the inner cut that lies within the outer."""
        with np.errstate(all="ignore"):
            return float(log_failure(self._tail.log_rate_between(self._inner, self._outer))[0])

    @cached_property
    def _log_mass(self) -> float:
        return float(self._tail.log(self._inner)) + self._log_share

    def _is_empty(self, start: float, stop: float) -> bool:
        """Whether the original has no probability strictly between two neighbouring breakpoints."""
        middle = start / 2 + stop / 2
        ends = np.array([start, np.nextafter(stop, -np.inf) if self.has_atoms else stop])
        flat = not np.ptp(self.distribution.logcdf(ends)) and not np.ptp(self.distribution.logsf(ends))
        return flat and (self.has_atoms or self.distribution.logpdf(middle) == -np.inf)

    def _log_tail(self, x: Array, *, upper: bool) -> Array:
        def inward(x: Array) -> Array:
            return log_failure(self._tail.log_rate_between(self._inner, x)) - self._log_share

        def outward(x: Array) -> Array:
            reached = -np.exp(self._tail.log_rate_between(self._inner, x))
            within = log_failure(self._tail.log_rate_between(x, self._outer))
            return np.where(reached > -np.inf, reached + within - self._log_share, -np.inf)

        return log_settled(outward, inward, x) if upper == self._tail.upper else log_settled(inward, outward, x)

    def _rate(self, x: Array, *, upper: bool) -> Array:
        """The density over the mass between x and a cut, both relative to the original's smaller tail at x."""
        own, cut = Tail(self.distribution, upper), self._cuts[upper]
        if not own.log(cut) > -math.inf:
            return np.asarray(own.rate(x))
        logs, small = np.empty(x.shape), own.log(x) < LOG_HALF
        logs[small] = own.log_rate(x[small]) - log_failure(own.log_rate_between(x[small], cut))
        gained = own.other.log_rate_between(cut, x[~small])
        logs[~small] = own.other.log_rate(x[~small]) - np.exp(gained) - log_failure(gained)
        return np.exp(logs)

    def _quantile(self, log_below: Array, log_above: Array) -> Array:
        original, (low, high) = self.distribution, self.support()
        log_cdf = np.logaddexp(original.logcdf(self.low), log_below + self._log_mass)
        log_sf = np.logaddexp(original.logsf(self.high), log_above + self._log_mass)
        x: Array = np.clip(original.from_standard_normal(normal_tail.score(log_cdf, log_sf)), low, high)
        # Next to a cut the sums above have rounded the probability away, but there it is in proportion to distance.
        for cut, far, log_p, log_tail in ((low, high, log_below, self.logcdf), (high, low, log_above, self.logsf)):
            sliver = (log_p + self._log_mass < np.minimum(log_cdf, log_sf) + _LOG_SLIVER) & (log_p < LOG_HALF)
            if sliver.any():
                near = np.where(x[sliver] == cut, math.nextafter(cut, far), x[sliver])
                distance = np.exp(np.log(np.abs(near - cut)) + log_p[sliver] - log_tail(near))
                x[sliver] = np.where(np.isfinite(distance), cut + np.copysign(distance, far - cut), near)
        return x
