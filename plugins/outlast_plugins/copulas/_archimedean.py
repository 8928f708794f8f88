"""Copulas of the form ψ(Σφ(uᵢ)), where the generator ψ is the inverse of φ.

Given m variables whose φ add up to s, the next has the distribution function ψ⁽ᵐ⁾(s + φ(u))/ψ⁽ᵐ⁾(s). The derivatives
are in Hofert, Mächler and McNeil, "Likelihood inference for Archimedean copulas in high dimensions under known
margins". Carrying log φ, and log(−log) of each probability, which keeps the digits of both tails, is our own.
"""

import abc
import functools
from collections.abc import Callable, Sequence
from typing import ClassVar

import attrs
import numpy as np

from outlast import Expression, Operation
from outlast.numerics import normal_tail
from outlast.numerics.arrays import Array
from outlast.numerics.logspace import LOG_HALF, LOG_NEGLIGIBLE, log_complement, log_failure, log_sum
from outlast.numerics.normal_tail import FARTHEST_SCORE
from outlast.numerics.roots import solve_increasing
from outlast_plugins.copulas._family import Family, monotone

# The logarithms that are solved for lie within this.
_WIDEST = 1e7


@attrs.frozen(repr=False)
class Archimedean(Family):
    """A family states φ and ψ, the conditional law, and its frailty."""

    kinds = ("theta", "kendall")
    max_chained: ClassVar[int] = 5
    """In a larger group the variables are independent given a frailty, and do not each follow from those before."""

    @property
    def direction(self) -> int | None:
        return 1

    @property
    def is_exchangeable(self) -> bool:
        return True

    @property
    @abc.abstractmethod
    def _is_independent(self) -> bool: ...

    @abc.abstractmethod
    def _log_phi(self, score: Array) -> Array:
        """log φ(Φ(score))."""

    @abc.abstractmethod
    def _score(self, log_phi: Array) -> Array:
        """The inverse of `_log_phi`."""

    @abc.abstractmethod
    def _log_exponent(self, log_phi: Array, log_total: Array, count: int) -> Array:
        """log(−log) of the conditional distribution function, given `count` variables whose φ have this total."""

    @abc.abstractmethod
    def _log_phi_at(self, log_exponent: Array, log_total: Array, count: int) -> Array:
        """The inverse of `_log_exponent`."""

    @abc.abstractmethod
    def _log_frailty(self, another: Callable[[], Expression]) -> Expression:
        """log V, where ψ is the Laplace transform of V."""

    def conditional_score(self, score: Array, given: Sequence[Array]) -> Array:
        if self._is_independent:
            return score
        with np.errstate(all="ignore"):
            return score_of(self._log_exponent(self._log_phi(score), self._log_total(given), len(given)))

    def conditional_quantile(self, independent: Array, given: Sequence[Array]) -> Array:
        if self._is_independent:
            return independent
        with np.errstate(all="ignore"):
            return self._score(self._log_phi_at(log_exponent_of(independent), self._log_total(given), len(given)))

    def scores(self, independent: Sequence[Expression], another: Callable[[], Expression]) -> Sequence[Expression]:
        """A large group is ψ(Eᵢ/V), after Marshall and Olkin, "Families of multivariate distributions"."""
        if self._is_independent:
            return independent
        if len(independent) <= self.max_chained:
            return super().scores(independent, another)
        inverse = monotone("own_score", self._own_score, -1, 1)
        operator, frailty = (
            monotone("frail_score", self._frail_score, 1, 1, inverse=inverse),
            self._log_frailty(another),
        )
        return [Operation(operator, [frailty, own]) for own in independent]

    def _frail_score(self, log_frailty: Array, own: Array) -> Array:
        return self._score(log_exponent_of(own) - log_frailty)

    def _own_score(self, log_frailty: Array, score: Array) -> Array:
        return score_of(self._log_phi(score) + log_frailty)

    def _log_total(self, given: Sequence[Array]) -> Array:
        logs = (self._log_phi(each.clip(-FARTHEST_SCORE, FARTHEST_SCORE)) for each in given)
        return functools.reduce(np.logaddexp, logs)


def log_exponent_of(score: Array) -> Array:
    """log(−log Φ(score))."""
    return normal_tail.log_exponential_deviate(-score)


def score_of(log_exponent: Array) -> Array:
    """The inverse of `log_exponent_of`."""
    return normal_tail.score(-np.exp(log_exponent), log_failure(log_exponent))


def log_minus_log(log_p: Array, log_rest: Array) -> Array:
    """log(−log p), from whichever of p and 1 − p has the digits."""
    logs = np.log(-np.where(log_rest < LOG_HALF, log_complement(log_rest), log_p))
    return np.where(log_rest < LOG_NEGLIGIBLE, log_rest, logs)


def log_log1p(log_x: Array) -> Array:
    """log(log(1 + x))."""
    return np.where(log_x < LOG_NEGLIGIBLE, log_x, np.log(np.logaddexp(0, log_x)))


def log_expm1(log_x: Array) -> Array:
    """log(exp(x) − 1), the inverse of `log_log1p`."""
    return np.asarray(np.exp(log_x) + log_failure(log_x))


def log_mixture_exponent(log_weights: Array, rates: Array, log_x: Array) -> Array:
    """log(−log Σwₖ·exp(−rateₖ·x)), with a row of weights for each rate. They are scaled to add up to 1."""
    logs = np.log(rates)[:, None] + log_x
    if len(rates) == 1:
        return np.asarray(logs[0])
    log_weights = log_weights - log_sum(log_weights, axis=0)
    return log_minus_log(log_sum(log_weights - np.exp(logs), axis=0), log_sum(log_weights + log_failure(logs), axis=0))


def solve_between(
    function: Callable[[Array, Array], Array], wanted: Array, other: Array, low: Array, high: Array
) -> Array:
    """The x at which function(x, other), which rises, has the `wanted` value."""
    low, high = (low - 1e-9).clip(-_WIDEST, _WIDEST), (high + 1e-9).clip(-_WIDEST, _WIDEST)
    found = solve_increasing(
        lambda x, which: function(x, other[which]) - wanted[which],
        low,
        high,
        at_low=function(low, other) - wanted,
        at_high=function(high, other) - wanted,
        noise=2e-15 * (1 + np.abs(wanted)),
    )
    return np.where(np.isfinite(wanted), found, wanted)
