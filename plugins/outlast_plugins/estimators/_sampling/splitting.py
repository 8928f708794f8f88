"""Estimates from subset simulation, with one ladder for each mode."""

import functools
from collections.abc import Sequence

import attrs
import numpy as np

from outlast import LimitState, Undefined
from outlast.numerics.arrays import Array
from outlast_plugins.estimators._sampling.formulas import Formulas
from outlast_plugins.estimators._sampling.levels import CHAIN_LENGTH, Ladder
from outlast_plugins.estimators._sampling.limit import effective_count
from outlast_plugins.estimators._sampling.meter import Evaluate
from outlast_plugins.estimators._sampling.tally import Tally, weighted_moments

# In a smaller run the chains soon share one ancestor, and the runs are then too skewed for Student's t.
_LEAST_POINTS = 1024
_LEAST_CHAINS = 16


@attrs.frozen(eq=False)
class Splitting:
    """Replays the ladders. A point that lies in several modes counts for a fraction in each."""

    state: LimitState
    modes: Sequence[Formulas]
    ladders: Sequence[Ladder]

    rate = 0.5

    @property
    def least_size(self) -> int:
        return _LEAST_POINTS

    @property
    def cost(self) -> float:
        sizes = self._sizes(_LEAST_POINTS)
        levels = (len(ladder.rungs) + len(self.modes) for ladder in self.ladders)
        return sum(size * count for size, count in zip(sizes, levels, strict=True)) / _LEAST_POINTS

    def draw(self, size: int, replicates: int, rng: np.random.Generator, evaluate: Evaluate) -> Tally:
        sums, evaluations = np.zeros(replicates), 0
        all_points, all_weights = [], []
        for mode, ladder, own_size in zip(self.modes, self.ladders, self._sizes(size), strict=True):
            ends, weights = ladder.replay(functools.partial(_constraints, evaluate, mode), own_size, replicates, rng)
            runs, places = np.nonzero(weights)
            points = rng.standard_normal((self.state.dimension, len(runs)))
            points[mode.rows] = ends[:, runs, places]
            weights = weights[runs, places] / self._overlaps(mode, points, evaluate)
            sums += np.bincount(runs, weights, replicates)
            all_points.append(points)
            all_weights.append(weights)
            moves = len(ladder.rungs) * (own_size - own_size // CHAIN_LENGTH)
            evaluations += replicates * (own_size + moves) + len(runs) * (len(self.modes) - 1)
        points, weights = np.concatenate(all_points, axis=1), np.concatenate(all_weights)
        return Tally(
            sums, effective_count(weights) / CHAIN_LENGTH, weighted_moments(points, weights), Undefined(), evaluations
        )

    def _sizes(self, size: int) -> list[int]:
        """The points of each ladder, in proportion to its probability."""
        largest = max(ladder.probability for ladder in self.ladders)
        chains = (int(size / CHAIN_LENGTH * ladder.probability / largest) for ladder in self.ladders)
        return [CHAIN_LENGTH * max(count, _LEAST_CHAINS) for count in chains]

    def _overlaps(self, own: Formulas, points: Array, evaluate: Evaluate) -> Array:
        others = (evaluate(mode, points[mode.rows]).max(axis=0) <= 0 for mode in self.modes if mode is not own)
        return sum(others, np.ones(points.shape[1]))


def _constraints(evaluate: Evaluate, mode: Formulas, points: Array) -> Array:
    """An undefined constraint is not met. The search has already judged whether such points matter."""
    return np.fmin(evaluate(mode, points), np.inf)
