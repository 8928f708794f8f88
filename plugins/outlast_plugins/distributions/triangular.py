"""The triangular distribution."""

import math

import attrs
import numpy as np

from outlast import ParameterError, notation, real
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import log_ratio, log_settled
from outlast_plugins.distributions._bounded import Bounded


@attrs.frozen
class _FromEnd:
    """The triangle as seen from one end, on an axis that points from `start` past `peak` to `stop`."""

    start: float
    peak: float
    stop: float

    def log_tail(self, x: Array) -> Array:
        rise, width = self.peak - self.start, self.stop - self.start
        rising = log_ratio(x - self.start, rise) + log_ratio(x - self.start, width)
        past = x - self.peak
        return np.where(past < 0, rising, log_ratio(rise + past * (2 - past / (self.stop - self.peak)), width))

    def mean_distance(self, x: Array) -> Array:
        gone = x - self.start
        rise, past, fallen = (
            (self.peak - self.start) / gone,
            (x - self.peak) / gone,
            (x - self.peak) / (self.stop - self.peak),
        )
        falling = (rise * rise / 3 + rise * past + past * past * (1 - fallen / 3)) / (rise + past * (2 - fallen))
        return gone * np.where(x <= self.peak, 1 / 3, falling)

    def quantile(self, p: Array) -> Array:
        rise, fall, width = self.peak - self.start, self.stop - self.peak, self.stop - self.start
        rising = self.start + np.sqrt(p) * math.sqrt(rise) * math.sqrt(width)
        falling = self.peak + (p * width - rise) / (1 + np.sqrt((1 - p) * width / fall))
        return np.where(p * width <= rise, rising, falling)


@attrs.frozen
class Triangular(Bounded):
    """A density that rises in a straight line from `low` to `mode`, and falls in one to `high`.

    >>> round(Triangular(low=0, mode=1, high=4).cdf(1), 12)
    0.25
    """

    low: float = real()
    mode: float = real()
    high: float = real()

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not self.low <= self.mode <= self.high:
            raise ParameterError(f"Triangular: mode is {notation(self.mode)}, but must be between low and high.")

    @property
    def _upward(self) -> _FromEnd:
        return _FromEnd(self.low, self.mode, self.high)

    @property
    def _downward(self) -> _FromEnd:
        return _FromEnd(-self.high, -self.mode, -self.low)

    def breakpoints(self) -> Array:
        return np.array([self.mode])

    def logpdf(self, x: Numbers) -> Numbers:
        rising, falling = log_ratio(x - self.low, self.mode - self.low), log_ratio(self.high - x, self.high - self.mode)
        return math.log(2 / self._width) + np.select([x < self.mode, x > self.mode], [rising, falling], 0.0)

    def logcdf(self, x: Numbers) -> Numbers:
        return log_settled(self._upward.log_tail, lambda x: self._downward.log_tail(-x), x)

    def logsf(self, x: Numbers) -> Numbers:
        return log_settled(self._downward.log_tail, lambda x: self._upward.log_tail(-x), -x)

    def ppf(self, p: Numbers) -> Numbers:
        return np.where(p <= 0.5, self._upward.quantile(p), -self._downward.quantile(1 - p))

    def isf(self, p: Numbers) -> Numbers:
        return np.where(p <= 0.5, -self._downward.quantile(p), self._upward.quantile(1 - p))

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return self._downward.mean_distance(-x)

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        return self._upward.mean_distance(x)

    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def var(self) -> float:
        rise, fall = self.mode - self.low, self.high - self.mode
        return (rise * rise + rise * fall + fall * fall) / 18

    @classmethod
    def parameters_from_moments(cls, mean: float, std: float | None) -> dict[str, float] | None:
        """The symmetric triangle."""
        return (
            None if std is None else {"low": mean - math.sqrt(6) * std, "mode": mean, "high": mean + math.sqrt(6) * std}
        )
