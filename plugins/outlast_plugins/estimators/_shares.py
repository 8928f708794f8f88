"""Each variable's share in an event, from how the event moves its normal score."""

from collections.abc import Sequence

import numpy as np

from outlast.numerics.arrays import Array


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
