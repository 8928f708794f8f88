"""A law on a lattice, from its discrete hazard."""

from collections.abc import Callable

import numpy as np

from outlast.numerics.arrays import Array
from outlast_plugins.discretizers._lattice import NEGLIGIBLE, Lattice
from outlast_plugins.discretizers._lattice_method import Weights


def from_hazard(lattice: Lattice, first: float, log_hazard: Callable[[Array], tuple[Array, Array]]) -> Weights:
    """p_k = g_k ∏_{i<k}(1 − g_i), for k from `first`. `log_hazard` gives log g and log(1 − g) at each point."""
    for size in lattice.sizes():
        x = lattice.at(first + np.arange(size))
        stopping, passing = log_hazard(x)
        left = np.cumsum(passing)
        if lattice.points is None and (ended := np.flatnonzero(left < np.log(NEGLIGIBLE))).size:
            x, stopping, left = (each[: ended[0] + 1] for each in (x, stopping, left))
            break
    return Weights(x, stopping + np.append(0.0, left[:-1]), float(np.exp(left[-1])))
