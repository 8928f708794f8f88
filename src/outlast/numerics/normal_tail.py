"""The upper tail of the standard normal law, through Mills's ratio R(z) = Φ(−z)/φ(z), which does not underflow."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from outlast.numerics.arrays import Array

FARTHEST_SCORE = 37.5
"""Past this normal score the tail's probability underflows, and only its logarithm is left."""

LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
# From here on, 1/R − z would lose two digits, and this many terms of Laplace's continued fraction lose none.
_FAR, _DEPTH = 10.0, 16
# A span shorter than this part of its distance from 0 (or of 1) is integrated, where subtraction would cancel.
_SHORT = 0.02
_SQUARE_OVERFLOWS = 1e150
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


def log_density(z: Array) -> Array:
    """log φ(z)."""
    return -0.5 * z * z - LOG_ROOT_TWO_PI


def log_mills(z: Array) -> Array:
    """log R(z), which is minus the logarithm of the hazard."""
    logs: Array = np.log(special.erfcx(z / math.sqrt(2)) * math.sqrt(math.pi / 2))
    if (overflows := z < -_FAR).any():
        logs[overflows] = -log_density(z[overflows])
    return logs


def mean_excess(z: Array) -> Array:
    """E[Z − z | Z > z] = 1/R(z) − z."""
    excess: Array = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2)) - z
    if (far := z > _FAR).any():
        z, fraction = z[far], np.zeros(1)
        for term in range(_DEPTH, 0, -1):
            fraction = term / (z + fraction)
        excess[far] = fraction
    return excess


def log_mills_drop(z: Array, width: ArrayLike) -> Array:
    """log R(z) − log R(z + width), with every digit however small the width. It is the integral of `mean_excess`."""
    width = np.broadcast_to(width, z.shape)
    drop = log_mills(z) - log_mills(z + width)
    if (short := width < _SHORT * np.maximum(1.0, np.abs(z))).any():
        half = width[short] / 2
        drop[short] = half * (mean_excess(z[short, None] + half[:, None] * (1 + _NODES)) @ _WEIGHTS)
    return drop


def score(log_cdf: Array, log_sf: Array) -> Array:
    """Φ⁻¹(F), through whichever tail is the smaller."""
    log_tail = np.minimum(log_cdf, log_sf)
    z = np.asarray(-special.ndtri_exp(log_tail))
    # Far out SciPy's inverse has only twelve digits, and one step of Newton's method gives the rest.
    if (far := (z > _FAR) & (z < _SQUARE_OVERFLOWS)).any():
        z[far] += (special.log_ndtr(-z[far]) - log_tail[far]) / z[far]
    return np.asarray(np.copysign(z, log_cdf - log_sf))


def log_exponential_deviate(z: Array) -> Array:
    """log(−log Φ(−z)): the logarithm of the unit exponential variable whose normal score is z."""
    logs: Array = np.log(-special.log_ndtr(-z))
    if (far := z < -_FAR).any():
        logs[far] = special.log_ndtr(z[far])
    return logs
