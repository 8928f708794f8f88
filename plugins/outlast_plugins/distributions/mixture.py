"""A population made of several kinds of unit."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from outlast import PROBABILITY, LifetimeDistribution, ParameterError, as_distribution, notation
from outlast.numerics.arrays import Array, Numbers
from outlast.numerics.logspace import LOG_UNDERFLOW, log_settled, log_sum
from outlast_plugins.distributions._tail import Tail

# Weights copied from a table, such as three of 0.333, add up only to within its rounding.
_SUM_TOLERANCE = 2e-3


def _listed(values: Any, name: str) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable) or not (listed := list(values)):
        raise ParameterError(f"Mixture: {name} must be a list, as in Mixture([first, second], weights=[0.1, 0.9]).")
    return listed


def _components(values: Any) -> tuple[LifetimeDistribution, ...]:
    return tuple(map(as_distribution, _listed(values, "components")))


def _weights(values: Any) -> tuple[float, ...]:
    return tuple(PROBABILITY.check(value, "Mixture: a weight") for value in _listed(values, "weights"))


@attrs.frozen
class Mixture(LifetimeDistribution):
    """A unit follows one of the `components`, chosen with these `weights`: F = Σ wᵢ·Fᵢ.

    >>> from outlast.distributions import Exponential
    >>> round(Mixture([Exponential(mean=10), Exponential(mean=1000)], weights=[0.05, 0.95]).mean(), 9)
    950.5
    """

    components: tuple[LifetimeDistribution, ...] = attrs.field(converter=_components, repr=notation)
    weights: tuple[float, ...] = attrs.field(converter=_weights, repr=notation)

    def __attrs_post_init__(self) -> None:
        if len(self.weights) != len(self.components):
            raise ParameterError(
                f"Mixture has {len(self.components)} components and {len(self.weights)} weights. Give one for each."
            )
        if abs((total := math.fsum(self.weights)) - 1) > _SUM_TOLERANCE:
            raise ParameterError(f"Mixture: the weights add up to {total:g}. Give shares that add up to 1.")

    @cached_property
    def _parts(self) -> list[LifetimeDistribution]:
        return [part for part, weight in zip(self.components, self.weights, strict=True) if weight]

    @cached_property
    def _shares(self) -> Array:
        total = math.fsum(self.weights)
        return np.array([weight / total for weight in self.weights if weight])

    @property
    def has_atoms(self) -> bool:
        return any(part.has_atoms for part in self._parts)

    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(part.support() for part in self._parts), strict=True)
        return min(lows), max(highs)

    def breakpoints(self) -> Array:
        points: Array = np.unique(np.concatenate([[*part.breakpoints(), *part.support()] for part in self._parts]))
        return points[np.isfinite(points)]

    def logpdf(self, x: Numbers) -> Numbers:
        logs = self._log_average([part.logpdf(x) for part in self._parts])
        if self.has_atoms:
            mass = self.pmf(x)
            return np.where(mass > 0, np.log(mass), logs)
        return logs

    def pmf(self, x: Numbers) -> Numbers:
        return self._shares @ np.array([part.pmf(x) for part in self._parts])

    def logcdf(self, x: Numbers) -> Numbers:
        return log_settled(self._log_lower, self._log_upper, x)

    def logsf(self, x: Numbers) -> Numbers:
        return log_settled(self._log_upper, self._log_lower, x)

    def hazard(self, x: Numbers) -> Numbers:
        return super().hazard(x) if self.has_atoms else self._rate(x, upper=True)

    def reversed_hazard(self, x: Numbers) -> Numbers:
        return super().reversed_hazard(x) if self.has_atoms else self._rate(x, upper=False)

    def mean_residual_life(self, x: Numbers) -> Numbers:
        return self._mean_excess(x, upper=True)

    def mean_inactivity_time(self, x: Numbers) -> Numbers:
        return self._mean_excess(x, upper=False)

    def mean(self) -> float:
        return sum(share * part.mean() for share, part in zip(self._shares.tolist(), self._parts, strict=True))

    def var(self) -> float:
        if not math.isfinite(mean := self.mean()):
            return abs(mean)
        with np.errstate(over="ignore"):
            return float(self._shares @ [part.var() + np.square(part.mean() - mean) for part in self._parts])

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator | int | None = None) -> Array:
        rng = np.random.default_rng(rng)
        kind = rng.choice(self._shares.size, size, p=self._shares)
        draws = np.empty(kind.shape)
        for place, part in enumerate(self._parts):
            draws[kind == place] = part.sample(int(np.count_nonzero(kind == place)), rng)
        return draws

    def _log_average(self, logs: list[Array]) -> Array:
        return log_sum(np.log(self._shares)[:, None] + logs, axis=0)

    def _log_lower(self, x: Array) -> Array:
        return self._log_average([part.logcdf(x) for part in self._parts])

    def _log_upper(self, x: Array) -> Array:
        return self._log_average([part.logsf(x) for part in self._parts])

    def _rate(self, x: Array, *, upper: bool) -> Array:
        log_tail = self._log_upper(x) if upper else self._log_lower(x)
        rate: Array = np.exp(self.logpdf(x) - log_tail)
        if (far := log_tail < LOG_UNDERFLOW).any():
            tails = [Tail(part, upper) for part in self._parts]
            rates = np.array([tail.rate(x[far]) for tail in tails])
            # A component whose rate has overflowed is long gone, and must not count as infinite.
            rate[far] = self._among_those_left(tails, x[far], np.nan_to_num(rates), rates.min(axis=0))
        return rate

    def _mean_excess(self, x: Array, *, upper: bool) -> Array:
        tails = [Tail(part, upper) for part in self._parts]
        means = np.array([tail.mean_excess(x) for tail in tails])
        return self._among_those_left(tails, x, means, means.max(axis=0))

    def _among_those_left(self, tails: list[Tail], x: Array, values: Array, last: Array) -> Array:
        """The mean of the components' values, weighted by their tails at x. Where all have vanished, it is `last`."""
        logs = np.array([tail.log(x) for tail in tails])
        peak = logs.max(axis=0)
        weights = np.log(self._shares)[:, None] + (logs - peak)
        terms = np.where(logs > -np.inf, weights + np.log(values), -np.inf)
        return np.where(peak > -np.inf, np.exp(log_sum(terms, axis=0) - log_sum(weights, axis=0)), last)
