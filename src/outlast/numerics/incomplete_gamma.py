"""The tails of the gamma law of shape a and scale 1, past the point where SciPy's underflow.

Far out, the mean distance beyond z has a continued fraction without cancellation. The tail follows from it, because
z·f/tail = |z − a| + that mean distance.
"""

import math

import numpy as np
from scipy import special

from outlast.numerics.arrays import Array, Mask
from outlast.numerics.logspace import LOG_NEAR_ONE, LOG_NEGLIGIBLE, LOG_UNDERFLOW, log_complement

# This many standard deviations from the mean, this many terms of either continued fraction give every digit.
_FAR, _DEPTH = 4.0, 48
# Above this shape, SciPy's series stop before they have converged, from about 4.5 standard deviations out.
_LARGE_SHAPE, _LOG_SURE_FOR_LARGE = 1e4, math.log(1e-5)
# Stirling's series for log Γ, which has every digit from this argument on.
_STIRLING_FROM, _STIRLING = 15.0, (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)


def log_peak(a: float) -> float:
    """a·log a − a − log Γ(a), without the cancellation of those three."""
    if a < _STIRLING_FROM:
        return a * math.log(a) - a - math.lgamma(a)
    return math.log(a / (2 * math.pi)) / 2 - float(np.polyval(_STIRLING, a**-2)) / a


def log_kernel(a: float, z: Array, log_z: Array) -> Array:
    """log(z^a·exp(−z)/Γ(a)), which is log(z·f). `log_z` stands in where z has underflowed."""
    excess = z - a
    return a * np.where(np.abs(excess) < a / 2, np.log1p(excess / a), log_z - math.log(a)) - excess + log_peak(a)


def log_sure_tail(a: float) -> float:
    """The logarithm of the least tail that SciPy gives in full."""
    return _LOG_SURE_FOR_LARGE if a > _LARGE_SHAPE else LOG_UNDERFLOW


def log_tail(a: float, z: Array, log_z: Array, *, upper: bool) -> Array:
    """log Q(a, z) if `upper`, and otherwise log P(a, z)."""
    logs = _log_small_tail(a, z, log_z, upper)
    if (large := logs > LOG_NEAR_ONE).any():
        logs[large] = log_complement(_log_small_tail(a, z[large], log_z[large], not upper))
    return logs


def _log_small_tail(a: float, z: Array, log_z: Array, upper: bool) -> Array:
    logs: Array = np.log((special.gammaincc if upper else special.gammainc)(a, z))
    if (lost := (logs < log_sure_tail(a)) & (z < np.inf)).any():
        far = z[lost]
        beyond = far - a + upper_fraction(a, far) if upper else a - far + _lower_fraction(a, far)
        logs[lost] = log_kernel(a, far, log_z[lost]) - np.log(beyond)
    if (tiny := log_z < LOG_UNDERFLOW).any():
        log_lower = a * log_z[tiny] - math.lgamma(a + 1)
        logs[tiny] = log_complement(log_lower) if upper else log_lower
    return logs


def is_far(a: float, z: Array) -> Mask:
    """Whether z is far enough out for `upper_fraction`."""
    return z > a + _FAR * (math.sqrt(a) + 1)


def upper_fraction(a: float, z: Array) -> Array:
    """E[Z − z | Z > z] far out, by Legendre's continued fraction."""
    fraction = np.zeros(1)
    for term in range(_DEPTH, 0, -1):
        fraction = term * (a - term) / (z - a + (2 * term + 1) + fraction)
    return 1 + fraction


def _lower_fraction(a: float, z: Array) -> Array:
    """E[z − Z | Z ≤ z], well below the mean."""
    fraction = np.zeros(1)
    for term in range(_DEPTH, 0, -1):
        fraction = term * z / (a - z + term + fraction)
    return fraction


def mean_excess(a: float, z: Array, log_z: Array) -> Array:
    """E[Z − z | Z > z]."""
    excess = a - z + np.exp(log_kernel(a, z, log_z) - log_tail(a, z, log_z, upper=True))
    if (far := is_far(a, z)).any():
        excess[far] = upper_fraction(a, z[far])
    return excess


def relative_shortfall(a: float, z: Array, log_z: Array) -> Array:
    """E[z − Z | Z ≤ z]/z."""
    shortfall = 1 + (np.exp(log_kernel(a, z, log_z) - log_tail(a, z, log_z, upper=False)) - a) / z
    if (far := z < max(a - _FAR * math.sqrt(a), a / _FAR, 1.0)).any():
        shortfall[far] = _lower_fraction(a, z[far]) / z[far]
    return np.where(log_z < LOG_NEGLIGIBLE, 1 / (a + 1), np.where(z < np.inf, shortfall, 1.0))
