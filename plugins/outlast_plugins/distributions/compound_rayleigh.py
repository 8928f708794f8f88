"""The Rayleigh distribution compounded over the tolerance of a manufacturing process."""

import math
from typing import Self

import attrs
import numpy as np

from outlast import LifetimeDistribution, ParameterError, Range, positive
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_NEGLIGIBLE, log_complement
from outlast.numerics.normal_tail import log_mills

_ROOT_HALF_PI = math.sqrt(math.pi / 2)
# The closed form cancels while the best and the worst unit differ by less than this in cumulative hazard.
# Until then, Gauss's rule with these nodes averages over the units to every digit.
_ALIKE = 1.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
# The process spreads this many standard deviations to either side of its mean.
_NATURAL_SPREAD = 3
# The formulas square the rates, and the squares must be floats.
_RATES = Range(1e-150, 1e150)


@attrs.frozen
class CompoundRayleigh(LifetimeDistribution):
    """A Rayleigh life, S = exp(−π·v²·x²/4), whose rate v varies from unit to unit, uniformly from c to c + w.

    w = `m`·`delta`, where `delta` is how far the process mean may stray and `m` is what that does to the rate. With
    A = √π·x·c/2 and B = √π·x·(c + w)/2, S(x) = (erf B − erf A)/(w·x).

    >>> round(CompoundRayleigh(c=0.5, m=1, delta=0.97033).sf(0.1), 4)
    0.9918
    """

    c: float = positive()
    m: float = positive()
    delta: float = positive()

    def __attrs_post_init__(self) -> None:
        _RATES.check(self.c, "CompoundRayleigh: c")
        _RATES.check(self._width, "CompoundRayleigh: m·delta")

    @classmethod
    def from_specification_limits(cls, *, c: float, m: float, lower: float, upper: float, sigma: float) -> Self:
        """The life of parts made to these limits, by a process of this standard deviation.

        delta = (upper − lower)/2 − 3·sigma.

        >>> round(CompoundRayleigh.from_specification_limits(c=0.5, m=1, lower=73, upper=75, sigma=0.00989).delta, 5)
        0.97033
        """
        name = cls.__name__
        lower = Range().check(lower, f"{name}: lower")
        upper = Range(low=lower).check(upper, f"{name}: upper")
        sigma = Range(low=0, includes_low=True).check(sigma, f"{name}: sigma")
        if (delta := (upper - lower) / 2 - _NATURAL_SPREAD * sigma) <= 0:
            raise ParameterError(
                f"{name}: limits {upper - lower:g} apart leave no room for a process that spreads over 6·sigma = "
                f"{2 * _NATURAL_SPREAD * sigma:g}. Widen the limits, or reduce sigma."
            )
        return cls(c, m, delta)

    @property
    def _width(self) -> float:
        return self.m * self.delta

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: Numbers) -> Numbers:
        log_sf, log_square = self._survivors(x)
        return np.where(log_sf > -np.inf, log_sf + log_square + np.log(x), -np.inf)

    def logcdf(self, x: Numbers) -> Numbers:
        log_sf, log_square = self._survivors(x)
        early = log_square + 2 * np.log(x) - math.log(2)
        return np.where(early < LOG_NEGLIGIBLE, early, log_complement(log_sf))

    def logsf(self, x: Numbers) -> Numbers:
        return self._survivors(x)[0]

    def hazard(self, x: Numbers) -> Numbers:
        return x * np.exp(self._survivors(x)[1])

    def mean(self) -> float:
        return math.log1p(self._width / self.c) / self._width

    def var(self) -> float:
        return 4 / (math.pi * self.c * (self.c + self._width)) - self.mean() ** 2

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator | int | None = None) -> Array:
        rng = np.random.default_rng(rng)
        return rng.rayleigh(size=size) / (_ROOT_HALF_PI * rng.uniform(self.c, self.c + self._width, size))

    def _survivors(self, x: Array) -> tuple[Array, Array]:
        """log S, and the logarithm of the mean of u² among survivors, where u = √(π/2)·v. The hazard is x times it."""
        best, span = _ROOT_HALF_PI * self.c, _ROOT_HALF_PI * self._width
        gap = (span * x) * ((best + span / 2) * x)
        log_share, square = np.empty(x.shape), np.empty(x.shape)
        alike = gap < _ALIKE
        log_share[alike], square[alike] = _by_quadrature(best, span, x[alike])
        log_share[~alike], square[~alike] = _in_closed_form(best, span, x[~alike], gap[~alike])
        return log_share - (best * x) ** 2 / 2, np.log(square)


def _by_quadrature(best: float, span: float, x: Array) -> tuple[Array, Array]:
    """The logarithm of survival relative to that of the best unit, and the survivors' mean of u²."""
    lost, square = np.zeros(x.shape), np.zeros(x.shape)
    for offset, weight in zip(span * (1 + _NODES) / 2, _WEIGHTS / 2, strict=True):
        change = np.expm1(-(offset * x) * ((best + offset / 2) * x))
        lost += weight * change
        square += weight * (best + offset) ** 2 * (1 + change)
    return np.log1p(lost), square / (1 + lost)


def _in_closed_form(best: float, span: float, x: Array, gap: Array) -> tuple[Array, Array]:
    """The same two from Mills's ratio, which stays in range where the error functions have both reached 1."""
    worst, log_first = best + span, log_mills(best * x)
    log_area = log_first + log_complement(log_mills(worst * x) - gap - log_first)
    square = x**-2 + (best - worst * np.exp(-gap)) * np.exp(-log_area - np.log(x))
    finite = best * x < np.inf
    return np.where(finite, log_area - np.log(x) - math.log(span), -np.inf), np.where(finite, square, best**2)
