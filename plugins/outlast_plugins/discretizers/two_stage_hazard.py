"""New discrete lifetime laws with chosen hazard shapes."""

import functools

import attrs
import numpy as np

from outlast import LifetimeDistribution, count, positive
from outlast.numerics.arrays import Array
from outlast.numerics.logspace import log_complement
from outlast_plugins.discretizers._hazards import from_hazard
from outlast_plugins.discretizers._lattice import Lattice
from outlast_plugins.discretizers._lattice_method import LatticeMethod, Weights, lattice_points


@attrs.frozen
class TwoStageHazard(LatticeMethod):
    """Yari and Tondpour's laws, whose discrete hazard g is made from the original's F or f.

    | `variant` | g | shape |
    | --- | --- | --- |
    | 1 | exp(−F) | decreasing |
    | 2 | 2F/(1 + F) | increasing |
    | 3 | 1/(1 + f) | the opposite of the density's |

    For k ≥ 1, p_k ∝ g_k ∏_{i=1..k−1}(1 − g_i). `start=0` adds p_0 ∝ g_0. The result does not approximate the original,
    and it depends on the units.

    >>> from outlast.distributions import Exponential
    >>> law = TwoStageHazard(variant=2, points=None).discretize(Exponential(rate=np.log(2)))
    >>> law.hazard([1, 2, 3]).round(4).tolist()
    [0.6667, 0.8571, 0.9333]
    """

    variant: int = count(1, most=3)
    points: int | None = lattice_points(9)
    step: float = positive(1.0)
    start: int = count(1, least=0, most=1)

    @property
    def needs_density(self) -> bool:  # type: ignore[override]
        return self.variant == 3

    def remedy(self) -> str:
        return "Take more points."

    def weigh(self, lattice: Lattice) -> Weights:
        log_hazard = functools.partial(self._log_hazard, lattice.distribution)
        if self.start:
            return from_hazard(lattice, 1, log_hazard)

        def with_origin(x: Array) -> tuple[Array, Array]:
            # The paper's products begin at 1, so p_0 is added to a law that is already whole.
            stopping, passing = log_hazard(x)
            return stopping, np.append(0.0, passing[1:])

        weights = from_hazard(lattice, 0, with_origin)
        return attrs.evolve(weights, dropped=weights.dropped / (1 + np.exp(weights.logs[0])))

    def _log_hazard(self, distribution: LifetimeDistribution, x: Array) -> tuple[Array, Array]:
        """log g and log(1 − g)."""
        if self.variant == 3:
            log_density = distribution.logpdf(x)
            return -np.logaddexp(0, log_density), -np.logaddexp(0, -log_density)
        failed = distribution.cdf(x)
        if self.variant == 1:
            return -failed, log_complement(-failed)
        return np.log(2 / (1 + failed)) + distribution.logcdf(x), distribution.logsf(x) - np.log1p(failed)
