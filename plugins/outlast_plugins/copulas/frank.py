"""The copula of Frank, "On the simultaneous associativity of F(x, y) and x + y − F(x, y)"."""

import functools
import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np
from scipy import special

from outlast import Expression, Operation, ParameterError, Range, Trait, Variable, parameter
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array
from outlast.numerics.logspace import log_failure
from outlast.numerics.normal_tail import FARTHEST_SCORE
from outlast.numerics.roots import solve_increasing
from outlast_plugins.copulas._archimedean import (
    Archimedean,
    log_expm1,
    log_exponent_of,
    log_log1p,
    log_minus_log,
    log_mixture_exponent,
    solve_between,
)
from outlast_plugins.copulas._family import monotone

_LOG_WHOLE = 36.0  # every float past exp(36) is a whole number, or nearly


@attrs.frozen(repr=False)
class FrankCopula(Archimedean):
    """C = −log(1 + Π(exp(−θuᵢ) − 1)/(exp(−θ) − 1)ⁿ⁻¹)/θ. The dependence is in the middle, and weak in both tails.

    Give `theta` or `kendall`. Zero is independence, and for two variables either may be negative.

    >>> FrankCopula(theta=-5).conditional_cdf(np.array([0.5]), [np.array([0.9])]).round(6).tolist()
    [0.880797]
    """

    max_chained = 12  # its frailty has steps, which FORM cannot take

    theta: float | None = parameter(Range(-4000, 4000, True, True), None, kw_only=True)
    kendall: float | None = parameter(Range(-0.999, 0.999, True, True), None, kw_only=True)

    @property
    def direction(self) -> int:
        return -1 if getattr(self, self.kind) < 0 else 1

    @property
    def max_size(self) -> float:
        return 2 if self.direction < 0 else math.inf

    def for_variables(self, variables: Sequence[Variable]) -> "FrankCopula":
        if len(variables) > self.max_size:
            raise ParameterError(
                f"{self!r} is negative, so it joins two variables only, and it is given {len(variables)}. "
                "Use GaussianCopula with a matrix."
            )
        return self

    def conditional_score(self, score: Array, given: Sequence[Array]) -> Array:
        # To change the sign of θ is to reflect one of the two variables.
        return super().conditional_score(score, [self.direction * each for each in given])

    def conditional_quantile(self, independent: Array, given: Sequence[Array]) -> Array:
        return super().conditional_quantile(independent, [self.direction * each for each in given])

    @functools.cached_property
    def _log_theta(self) -> Array:
        """log |θ|."""
        if self.theta:
            return np.log([abs(self.theta)])
        return np.log(solve_increasing(lambda theta, _: _kendall(theta) - abs(self.kendall or 0), [0.0], [1e4]))

    @property
    def _is_independent(self) -> bool:
        return not (self.theta or self.kendall)

    def _log_phi(self, score: Array) -> Array:
        below, above = self._log_theta + special.log_ndtr(score), self._log_theta + special.log_ndtr(-score)
        whole = log_failure(self._log_theta)
        return log_minus_log(log_failure(below) - whole, log_failure(above) - np.exp(below) - whole)

    def _score(self, log_phi: Array) -> Array:
        below = _log_conjugate(self._log_shifted(log_phi))
        above = log_log1p(log_expm1(self._log_theta) + log_failure(log_phi))
        return normal_tail.score(below - self._log_theta, above - self._log_theta)

    def _log_shifted(self, log_s: Array) -> Array:
        """log(−log q), where q = (1 − exp(−θ))·exp(−s), so that ψ(s) = −log(1 − q)/θ."""
        return np.asarray(np.logaddexp(log_s, _log_conjugate(self._log_theta)))

    def _log_exponent(self, log_phi: Array, log_total: Array, count: int) -> Array:
        shifted = self._log_shifted(log_total)
        return _at_drop(count, log_log1p(log_expm1(log_phi) - log_failure(shifted)), -log_expm1(shifted))

    def _log_phi_at(self, log_exponent: Array, log_total: Array, count: int) -> Array:
        shifted, log_drop = self._log_shifted(log_total), log_exponent
        if count > 1:
            ends = log_exponent - math.log(count), log_exponent
            log_drop = solve_between(functools.partial(_at_drop, count), log_exponent, -log_expm1(shifted), *ends)
        return log_log1p(log_expm1(log_drop) + log_failure(shifted))

    def _log_frailty(self, another: Callable[[], Expression]) -> Expression:
        return Operation(monotone("log_logarithmic", self._log_count, 1, 1, traits=Trait.JUMPS), [another(), another()])

    def _log_count(self, first: Array, second: Array) -> Array:
        """A logarithmic variable, after Kemp, "Efficient generation of logarithmically distributed pseudo-random
        variables".
        """
        first, second = (each.clip(-FARTHEST_SCORE, FARTHEST_SCORE) for each in (first, second))
        logs = log_exponent_of(-second) - _log_conjugate(self._log_theta + special.log_ndtr(first))
        return np.where(logs > _LOG_WHOLE, logs, np.log1p(np.floor(np.exp(logs))))


def _log_conjugate(log_x: Array) -> Array:
    """log y, where exp(−x) + exp(−y) = 1."""
    return log_minus_log(log_failure(log_x), -np.exp(log_x))


def _at_drop(count: int, log_drop: Array, log_odds: Array) -> Array:
    """`_log_exponent`, where the next variable lowers the logarithm of the odds q/(1 − q) by the drop."""
    powers = np.arange(1.0, count + 1)
    return log_mixture_exponent(_log_coefficients(count)[:, None] + powers[:, None] * log_odds, powers, log_drop)


@functools.lru_cache(maxsize=64)
def _log_coefficients(order: int) -> Array:
    """log bₖ for k from 1, where θ·|ψ⁽ᵐ⁾| = Σbₖ·(q/(1 − q))ᵏ."""
    logs = np.zeros(1)
    for m in range(1, order):
        scaled = logs + np.log(np.arange(1, m + 1))
        logs = np.logaddexp(np.append(scaled, -np.inf), np.append(-np.inf, scaled))
    return logs


def _kendall(theta: Array) -> Array:
    """Kendall's τ, from Debye's integral, or from its series where that would cancel."""
    rest = -np.expm1(-theta)
    debye = np.pi**2 / 6 + theta * np.log(rest) - special.spence(rest)
    series = theta / 9 - theta**3 / 900 + theta**5 / 52920 - theta**7 / 2721600
    return np.where(theta < 0.2, series, 1 - 4 / theta * (1 - debye / theta))
