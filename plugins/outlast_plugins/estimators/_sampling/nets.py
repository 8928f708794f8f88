"""Estimates from scrambled Sobol nets, plain or drawn from a mixture."""

import attrs
import numpy as np

from outlast import LimitState
from outlast.numerics.sobol import sobol_normals
from outlast_plugins.estimators._sampling.limit import effective_count
from outlast_plugins.estimators._sampling.meter import Evaluate
from outlast_plugins.estimators._sampling.mixture import Mixture
from outlast_plugins.estimators._sampling.tally import Tally, weighted_moments

_LEAST_POINTS = 64


@attrs.frozen(eq=False)
class Nets:
    """Samples failure, or survival. Each net is one replicate, and each point is weighted by φ over the mixture."""

    state: LimitState
    failure: bool
    mixture: Mixture | None = None

    cost = 1.0

    @property
    def least_size(self) -> int:
        return max(_LEAST_POINTS, self.mixture.least_points if self.mixture else 0)

    @property
    def rate(self) -> float:
        """A net's error on a set with a smooth boundary falls as n^-(1/2 + 1/2d)."""
        return 0.5 + 0.5 / max(self.state.dimension, 2)

    def draw(self, size: int, replicates: int, rng: np.random.Generator, evaluate: Evaluate) -> Tally:
        if self.mixture is None:
            points = sobol_normals(self.state.dimension, size, replicates, rng).reshape(-1, size * replicates)
        else:
            counts = self.mixture.allocate(size)
            points = self.mixture.sample(counts, replicates, rng)
        values = self.state.to_physical(points)
        margin = evaluate(self.state.at_physical, values)
        kept = np.flatnonzero(~(margin > 0 if self.failure else margin <= 0))
        points, margin = points.take(kept, axis=1), margin[kept]
        weights = 1 / self.mixture.ratio(points, counts.astype(float)) if self.mixture else np.full(len(kept), 1 / size)
        undefined = self.state.undefined(margin, values.take(kept, axis=1), weights / replicates)
        weights[np.isnan(margin)] = 0
        sums = np.bincount(kept % replicates, weights, replicates).astype(float)
        return Tally(sums, effective_count(weights), weighted_moments(points, weights), undefined, size * replicates)
