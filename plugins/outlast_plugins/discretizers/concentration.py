"""The discretization that keeps the survival function."""

import attrs
import numpy as np

from outlast import count, positive
from outlast_plugins.discretizers._lattice import Lattice, log_cells
from outlast_plugins.discretizers._lattice_method import LatticeMethod, Weights, lattice_points


@attrs.frozen
class Concentration(LatticeMethod):
    """Moves each cell's probability to its lower end: p_k ∝ S(x_k) − S(x_{k+1}), for k from `start`.

    So P(X ≥ x_k) = S(x_k). The default `step` is one standard deviation. The exponential gives the geometric law.

    >>> from outlast.distributions import Exponential
    >>> geometric = Concentration(points=None, step=1).discretize(Exponential(rate=np.log(2)))
    >>> geometric.pmf([0, 1, 2]).round(12).tolist()
    [0.5, 0.25, 0.125]
    """

    points: int | None = lattice_points(11)
    step: float | None = positive(None)
    start: int = count(0, least=0, most=1e15)

    deviations_per_step = 1.0

    def weigh(self, lattice: Lattice) -> Weights:
        k = lattice.window(lattice.first(self.start))
        return Weights(lattice.at(k), *log_cells(lattice.distribution, lattice.at(np.append(k, k[-1] + 1))))
