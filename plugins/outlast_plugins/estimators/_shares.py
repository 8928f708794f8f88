"""Each variable's share in an event, from how the event moves its normal score."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from outlast.numerics.arrays import Array

# Beyond this score the normal density is zero in floating point.
_UNDERFLOW_SCORE = 40.0


def drivers(
    names: Sequence[str], means: Array, variances: Array | float = 1.0, noise: float = 0.0
) -> dict[str, float] | None:
    """Shares of mean² + |variance − 1|, largest first, from the moments of each normal score given the event.

    For a flat boundary they are α², FORM's importance factors. Unlike α², they also see a variable that fails at both
    extremes. `noise`, what the moments' own error would give alone, is taken off.
    """
    weights = np.maximum(np.square(means) + np.abs(np.asarray(variances) - 1) - noise, 0)
    if not 0 < weights.sum() < np.inf:
        return None
    shares = zip(names, (weights / weights.sum()).tolist(), strict=True)
    return dict(sorted(shares, key=lambda item: -item[1]))


def score_integrals(low: ArrayLike, high: ArrayLike) -> Array:
    """∫φ(u) du, ∫u·φ(u) du and ∫u²·φ(u) du between two normal scores, which may be infinite."""
    ends = np.clip(np.broadcast_arrays(low, high), -_UNDERFLOW_SCORE, _UNDERFLOW_SCORE)
    density = np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi)
    # The nearer tail has the digits.
    tails = special.ndtr(np.where(ends[0] > 0, -ends, ends))
    mass = np.abs(tails[1] - tails[0])
    return np.array([mass, density[0] - density[1], mass + ends[0] * density[0] - ends[1] * density[1]])
