"""The discretization that keeps the hazard."""

import attrs
import numpy as np

from outlast import LifetimeDistribution, count, positive
from outlast.numerics.arrays import Array
from outlast_plugins.discretizers._hazards import from_hazard
from outlast_plugins.discretizers._lattice import Lattice, spread
from outlast_plugins.discretizers._lattice_method import LatticeMethod, Weights, lattice_points


@attrs.frozen
class Hazard(LatticeMethod):
    """Keeps the hazard h: P(X = x_k | X ≥ x_k) = step·h(x_k), for k from `start`. It ends where that reaches 1.

    `start=1` passes over a hazard that is infinite at the lower end.

    >>> from outlast.distributions import Exponential
    >>> Hazard(step=1).discretize(Exponential(rate=0.25)).hazard([0, 5]).round(12).tolist()
    [0.25, 0.25]
    """

    points: int | None = lattice_points(None)
    step: float | None = positive(None)
    start: int = count(0, least=0, most=1e15)

    needs_density = True

    def default_step(self, distribution: LifetimeDistribution) -> float:
        # Over a longer step the hazard reaches 1 within the bulk, and the law ends there.
        return min(super().default_step(distribution), spread(distribution) / 2)

    def weigh(self, lattice: Lattice) -> Weights:
        def log_hazard(x: Array) -> tuple[Array, Array]:
            hazard = np.minimum(lattice.step * lattice.distribution.hazard(x), 1.0)
            return np.log(hazard), np.log1p(-hazard)

        weights = from_hazard(lattice, lattice.first(self.start), log_hazard)
        below = lattice.distribution.cdf(weights.values[0])
        return attrs.evolve(weights, dropped=below + (1 - below) * weights.dropped)
