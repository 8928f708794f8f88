"""Arithmetic on the logarithms of probabilities."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from outlast.numerics.arrays import Array

LOG_HALF = -float(np.log(2))
# A term smaller than 1 by this much, in logarithms, does not change it.
LOG_NEGLIGIBLE = -40.0
# Below this, a number is so near underflow that it may have begun to lose digits.
LOG_UNDERFLOW = -690.0
# Above this, the logarithm of a probability has lost more than a digit, which its complement still holds.
LOG_NEAR_ONE = -0.05


def log_complement(log_p: ArrayLike) -> Array:
    """log(1 − p) from log p, exact at both ends.

    >>> float(log_complement(-1e-20))
    -46.051701859880914
    """
    log_p = np.minimum(log_p, 0.0)
    with np.errstate(all="ignore"):
        return np.where(log_p > LOG_HALF, np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p)))


def log_settled(log_tail: Callable[[Array], Array], log_other: Callable[[Array], Array], x: Array) -> Array:
    """The logarithm of a tail, taken from the opposite tail wherever it is near 1."""
    logs = log_tail(x)
    if (large := logs > LOG_NEAR_ONE).any():
        logs[large] = log_complement(log_other(x[large]))
    return logs


def log_difference(log_a: ArrayLike, log_b: ArrayLike) -> Array:
    """log(a − b) from log a and log b; −inf where a ≤ b."""
    log_a = np.asarray(log_a, dtype=float)
    with np.errstate(all="ignore"):
        return np.where(log_a == -np.inf, -np.inf, log_a + log_complement(np.subtract(log_b, log_a)))


def log_sum(log_terms: ArrayLike, axis: int = -1) -> Array:
    """The logarithm of a sum along an axis. It is SciPy's `logsumexp` without the cost of its options."""
    log_terms = np.asarray(log_terms, dtype=float)
    peak = log_terms.max(axis=axis, keepdims=True, initial=-np.inf)
    peak[~np.isfinite(peak)] = 0.0
    with np.errstate(all="ignore"):
        total: Array = np.log(np.exp(log_terms - peak).sum(axis=axis)) + peak.squeeze(axis)
    return total


def log_ratio(x: Array, scale: float) -> Array:
    """log(x/scale), even where the ratio itself overflows or underflows."""
    logs: Array = np.log(x / scale)
    if (lost := np.abs(logs) > -LOG_UNDERFLOW).any():
        logs[lost] = np.log(x[lost]) - np.log(scale)
    return logs


def power_of_ratio(x: Array, scale: float, power: float) -> Array:
    """(x/scale)^power as a new array, even where the ratio overflows or underflows and its power does not."""
    if abs(power) < 1:
        result = x**power
        result /= np.float64(scale) ** power
    else:
        result = x / scale
        result **= power
    return result


def scaled_exp(scale: ArrayLike, exponent: ArrayLike) -> Array:
    """scale·exp(exponent), even where the exponential overflows or underflows and the product does not."""
    root = np.exp(np.divide(exponent, 2))
    return np.asarray(np.multiply(scale, root) * root)


def log_failure(log_hazard: Array) -> Array:
    """log(1 − exp(−H)) from log H: log F from the logarithm of the cumulative hazard, which may have underflowed."""
    return np.where(log_hazard < LOG_NEGLIGIBLE, log_hazard, log_complement(-np.exp(log_hazard)))


def log_cumulative_hazard(log_cdf: Array, log_sf: Array) -> Array:
    """log(−log S), which is log F where S has rounded to 1. It is the inverse of `log_failure`."""
    return np.where(log_cdf < LOG_NEGLIGIBLE, log_cdf, np.log(-log_sf))
