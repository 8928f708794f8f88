"""The discretization that keeps the reversed hazard."""

import attrs
import numpy as np

from outlast import positive
from outlast_plugins.discretizers._lattice import Lattice
from outlast_plugins.discretizers._lattice_method import LatticeMethod, Weights, lattice_points

# A uniform's a_1 is exactly 1, and must not depend on how it was rounded.
_ONE = 1 - 1e-12
# Where step·r ≥ 1, a step is a wide stride in probability, so quantiles at these scores meet every such point.
_SCORES = np.linspace(-8, 4, 241)


@attrs.frozen
class ReversedHazard(LatticeMethod):
    """Keeps the reversed hazard r: P(X = x_k | X ≤ x_k) = a_k = step·r(x_k). By Ghosh, Roy and Chandra.

    So p_k ∝ a_k / ∏_{i=1..k}(1 − a_i), and p_0 ∝ 1. The rule needs a_k < 1, so x_0 is the last lattice point where
    step·r ≥ 1. The default `step` is 1.3 standard deviations, which gives every exponential the paper's table.

    >>> from outlast.distributions import Exponential
    >>> ReversedHazard().discretize(Exponential(mean=20)).probabilities[:3].round(5).tolist()
    [0.44272, 0.42032, 0.1005]
    """

    points: int | None = lattice_points(9)
    step: float | None = positive(None)

    needs_density = True
    deviations_per_step = 1.3

    def weigh(self, lattice: Lattice) -> Weights:
        x = lattice.at(lattice.window(_first(lattice)))
        a = np.append(1.0, np.minimum(lattice.step * lattice.distribution.reversed_hazard(x[1:]), 1.0))
        # P(X ≤ x_k) = ∏_{i>k}(1 − a_i), which cannot overflow as the quotient does.
        up_to = np.append(np.cumsum(np.log1p(-a[:0:-1]))[::-1], 0.0)
        return Weights(x, np.log(a) + up_to, lattice.distribution.sf(x[-1]))


def _first(lattice: Lattice) -> float:
    """The index of x_0."""
    below = lattice.index(lattice.distribution.from_standard_normal(_SCORES))
    k = np.union1d(below, below + 1)
    certain = k[lattice.step * lattice.distribution.reversed_hazard(lattice.at(k)) >= _ONE]
    if certain.size:
        return float(certain[-1])
    return lattice.first_that_matters() if lattice.has_lower_end else lattice.first()
