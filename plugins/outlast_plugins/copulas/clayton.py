"""The copula of Clayton, "A model for association in bivariate life tables"."""

import functools
import math
from collections.abc import Callable

import attrs
import numpy as np

from outlast import Expression, Operation, Range, parameter
from outlast.numerics.arrays import Array
from outlast_plugins.copulas._archimedean import Archimedean, log_expm1, log_exponent_of, log_log1p, score_of
from outlast_plugins.copulas._family import log_gamma_deviate, monotone


@attrs.frozen(repr=False)
class ClaytonCopula(Archimedean):
    """C = (1 + Σ(uᵢ^−θ − 1))^(−1/θ). Low values come together, as the strengths of one bad batch do.

    Give `theta`, or `kendall`, which is θ/(θ + 2). Zero is independence.

    >>> ClaytonCopula(kendall=0.5).conditional_cdf(np.array([1e-100]), [np.array([1e-100])]).round(6).tolist()
    [0.353553]
    """

    theta: float | None = parameter(Range(0, 2000, True, True), None, kw_only=True)
    kendall: float | None = parameter(Range(0, 0.999, True, True), None, kw_only=True)

    @property
    def _theta(self) -> float:
        return self.theta or 2 * (self.kendall or 0) / (1 - (self.kendall or 0))

    @property
    def _is_independent(self) -> bool:
        return self._theta == 0

    def _log_phi(self, score: Array) -> Array:
        return log_expm1(math.log(self._theta) + log_exponent_of(score))

    def _score(self, log_phi: Array) -> Array:
        return score_of(log_log1p(log_phi) - math.log(self._theta))

    def _log_exponent(self, log_phi: Array, log_total: Array, count: int) -> Array:
        return math.log(1 / self._theta + count) + log_log1p(log_phi - np.logaddexp(0, log_total))

    def _log_phi_at(self, log_exponent: Array, log_total: Array, count: int) -> Array:
        return np.asarray(log_expm1(log_exponent - math.log(1 / self._theta + count)) + np.logaddexp(0, log_total))

    def _log_frailty(self, another: Callable[[], Expression]) -> Expression:
        return Operation(monotone("log_gamma", functools.partial(log_gamma_deviate, 1 / self._theta), 1), [another()])
