"""Arithmetic on the logarithms of probabilities."""

import numpy as np
from numpy.typing import ArrayLike

from outlast.numerics.arrays import Array

LOG_HALF = -float(np.log(2))


def log_complement(log_p: ArrayLike) -> Array:
    """log(1 − p) from log p, exact at both ends.

    >>> float(log_complement(-1e-20))
    -46.051701859880914
    """
    log_p = np.minimum(log_p, 0.0)
    with np.errstate(all="ignore"):
        return np.where(log_p > LOG_HALF, np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p)))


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
