"""The discretization that keeps the shape of the density."""

import attrs
import numpy as np

from outlast import count, positive
from outlast_plugins.discretizers._lattice import Lattice, log_cells
from outlast_plugins.discretizers._lattice_method import LatticeMethod, Weights, lattice_points


@attrs.frozen
class Density(LatticeMethod):
    """p_k ∝ f(x_k), for k from `start`. It gives Kemp's discrete normal, and the discrete Laplace.

    `start=1` passes over a density that is infinite at the lower end.

    >>> from outlast.distributions import Normal
    >>> Density(step=1).discretize(Normal(mu=0, sigma=1)).pmf([-1, 0, 1]).round(4).tolist()
    [0.242, 0.3989, 0.242]
    """

    points: int | None = lattice_points(None)
    step: float | None = positive(None)
    start: int = count(0, least=0, most=1e15)

    needs_density = True

    def weigh(self, lattice: Lattice) -> Weights:
        k = lattice.window(lattice.first(self.start))
        _, dropped = log_cells(lattice.distribution, lattice.at(np.array([k[0] - 0.5, k[-1] + 0.5])))
        return Weights(lattice.at(k), lattice.distribution.logpdf(lattice.at(k)), dropped)
