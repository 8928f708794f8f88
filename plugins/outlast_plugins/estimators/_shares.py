"""Each variable's share in an event, from how the event moves its normal score."""

from collections.abc import Sequence

import numpy as np

from outlast.numerics.arrays import Array


def drivers(names: Sequence[str], means: Array, variances: Array | float = 1.0) -> dict[str, float] | None:
    """Shares that add up to 1, from the mean and the variance of each normal score given the event.

    For a linear margin they are the squared direction cosines of FORM. A variable that is dangerous at both extremes
    keeps its mean, and is caught by its variance.
    """
    weights = np.square(means) + np.maximum(np.asarray(variances) - 1, 0)
    if not 0 < weights.sum() < np.inf:
        return None
    return dict(zip(names, (weights / weights.sum()).tolist(), strict=True))
