"""The copula of Gumbel, "Bivariate exponential distributions", which is also called Gumbel–Hougaard."""

import functools
import math
from collections.abc import Callable

import attrs
import numpy as np
from scipy import special

from outlast import Expression, Operation, Range, parameter
from outlast.numerics.arrays import Array
from outlast.numerics.normal_tail import FARTHEST_SCORE
from outlast_plugins.copulas._archimedean import (
    Archimedean,
    log_expm1,
    log_exponent_of,
    log_log1p,
    log_mixture_exponent,
    score_of,
    solve_between,
)
from outlast_plugins.copulas._family import monotone


@attrs.frozen(repr=False)
class GumbelCopula(Archimedean):
    """C = exp(−(Σ(−log uᵢ)^θ)^(1/θ)). High values come together, as the wind and the waves of one storm do.

    Give `theta`, or `kendall`, which is 1 − 1/θ. A `theta` of 1 is independence.

    >>> GumbelCopula(theta=2).conditional_cdf(np.array([0.5]), [np.array([0.5])]).round(6).tolist()
    [0.530633]
    """

    theta: float | None = parameter(Range(1, 1000, True, True), None, kw_only=True)
    kendall: float | None = parameter(Range(0, 0.999, True, True), None, kw_only=True)

    @property
    def _theta(self) -> float:
        return self.theta or 1 / (1 - (self.kendall or 0))

    @property
    def _is_independent(self) -> bool:
        return self._theta == 1

    def _log_phi(self, score: Array) -> Array:
        return self._theta * log_exponent_of(score)

    def _score(self, log_phi: Array) -> Array:
        return score_of(log_phi / self._theta)

    def _log_exponent(self, log_phi: Array, log_total: Array, count: int) -> Array:
        return self._at_growth(count, log_log1p(log_phi - log_total), log_total / self._theta)

    def _at_growth(self, count: int, log_growth: Array, log_root: Array) -> Array:
        """`_log_exponent`, where the growth is log(1 + φ/s) and the root is s^(1/θ)."""
        powers = np.arange(1, count + 1)
        log_weights = _log_coefficients(self._theta, count)[:, None] + powers[:, None] * log_root
        polynomial = log_mixture_exponent(log_weights, count - powers / self._theta, log_growth)
        return np.asarray(np.logaddexp(log_root + log_expm1(log_growth - math.log(self._theta)), polynomial))

    def _log_phi_at(self, log_exponent: Array, log_total: Array, count: int) -> Array:
        alpha, log_root = 1 / self._theta, log_total / self._theta

        def first_to_reach(logs: Array, rate: float) -> Array:
            return np.minimum(log_log1p(logs - log_root) - math.log(alpha), logs - math.log(rate))

        # Neither of the two terms exceeds their sum, and one is at least half of it.
        low = first_to_reach(log_exponent - math.log(2), count - alpha)
        high = first_to_reach(log_exponent, count * (1 - alpha))
        log_growth = solve_between(functools.partial(self._at_growth, count), log_exponent, log_root, low, high)
        return log_total + log_expm1(log_growth)

    def _log_frailty(self, another: Callable[[], Expression]) -> Expression:
        return Operation(monotone("log_stable", self._log_stable, 1, 1), [another(), another()])

    def _log_stable(self, first: Array, second: Array) -> Array:
        """A positive stable variable, after Kanter, "Stable densities under change of scale"."""
        alpha = 1 / self._theta
        first, second = (each.clip(-FARTHEST_SCORE, FARTHEST_SCORE) for each in (first, second))
        angle, log_sine = np.pi * special.ndtr(first), np.log(np.sin(np.pi * special.ndtr(-np.abs(first))))
        rest = np.log(np.sin((1 - alpha) * angle)) - log_sine - log_exponent_of(second)
        return np.asarray(np.log(np.sin(alpha * angle)) - log_sine + (self._theta - 1) * rest)


@functools.lru_cache(maxsize=64)
def _log_coefficients(theta: float, order: int) -> Array:
    """log aₖ for k from 1, where |ψ⁽ᵐ⁾(s)| = ψ(s)·Σaₖ·s^(k/θ − m). The recurrence adds positive terms only."""
    logs = np.zeros(1)
    for m in range(1, order):
        kept = logs + np.log(m - np.arange(1, m + 1) / theta)
        logs = np.logaddexp(np.append(kept, -np.inf), np.append(-np.inf, logs - math.log(theta)))
    return logs
