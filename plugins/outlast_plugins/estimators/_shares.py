"""Each variable's share in an event, from how the event moves its normal score."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from outlast.numerics.arrays import Array
from outlast.numerics.normal_tail import FARTHEST_SCORE

_ONE_SIDED_WIDENING = 12.0


def influences(
    names: Sequence[str], means: Array, variances: Array | float = 1.0, noise: float = 0.0, *, failure: bool = True
) -> dict[str, Any]:
    """An estimate's `drivers` and `directions`, from the moments of each normal score given failure, or survival.

    The shares are those of mean² + |variance − 1|, largest first. For a flat boundary they are α², FORM's importance
    factors. Unlike α², they also see a variable that fails at both extremes. `noise`, what the moments' own error would
    give alone, is taken off. The measure is our own.
    """
    squares, widening = np.square(means), np.asarray(variances) - 1
    weights = np.maximum(squares + np.abs(widening) - noise, 0)
    if not 0 < weights.sum() < np.inf:
        return {}
    # A variable that matters at one extreme shifts its score, whose spread then grows by less than this.
    one_sided = np.abs(means) > np.maximum(np.abs(widening) / _ONE_SIDED_WIDENING, 2 * noise)
    signs = (np.sign(means) * one_sided * (1 if failure else -1)).astype(int).tolist()
    shares, order = (weights / weights.sum()).tolist(), np.argsort(-weights, kind="stable").tolist()
    return {"drivers": {names[k]: shares[k] for k in order}, "directions": {names[k]: signs[k] for k in order}}


def score_integrals(low: ArrayLike, high: ArrayLike) -> Array:
    """∫φ(u) du, ∫u·φ(u) du and ∫u²·φ(u) du between two normal scores, which may be infinite."""
    ends = np.clip(np.broadcast_arrays(low, high), -FARTHEST_SCORE, FARTHEST_SCORE)
    density = np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi)
    # The nearer tail has the digits.
    tails = special.ndtr(np.where(ends[0] > 0, -ends, ends))
    mass = np.abs(tails[1] - tails[0])
    return np.array([mass, density[0] - density[1], mass + ends[0] * density[0] - ends[1] * density[1]])
