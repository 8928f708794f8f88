"""The discretization that a measuring instrument makes."""

import attrs
import numpy as np

from outlast import positive
from outlast_plugins.discretizers._lattice import Lattice, log_cells
from outlast_plugins.discretizers._lattice_method import LatticeMethod, Weights, lattice_points


@attrs.frozen
class Rounding(LatticeMethod):
    """Rounds to the nearest lattice point: p_k ∝ F(x_k + step/2) − F(x_k − step/2).

    >>> from outlast.distributions import Normal
    >>> round(Rounding(step=2).discretize(Normal(mu=10, sigma=1)).pmf(10), 4)
    0.6827
    """

    points: int | None = lattice_points(None)
    step: float | None = positive(None)

    def weigh(self, lattice: Lattice) -> Weights:
        k = lattice.window(lattice.first())
        return Weights(lattice.at(k), *log_cells(lattice.distribution, lattice.at(np.append(k, k[-1] + 1) - 0.5)))
