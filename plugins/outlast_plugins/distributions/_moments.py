"""The relative variance of families whose moments are gamma functions."""

import math

import numpy as np
from scipy import special

# For a step below this part of x the three logarithms cancel, and these orders of their series have every digit.
_SMALL_STEP, _ORDERS = 0.02, np.arange(2, 14)


def log_gamma_bend(x: float, step: float) -> float:
    """log Γ(x + 2·step) − 2·log Γ(x + step) + log Γ(x)."""
    if abs(step) > _SMALL_STEP * x:
        return math.lgamma(x + 2 * step) - 2 * math.lgamma(x + step) + math.lgamma(x)
    return float((special.zeta(_ORDERS, x) * (2.0**_ORDERS - 2) / _ORDERS) @ (-step) ** _ORDERS)
