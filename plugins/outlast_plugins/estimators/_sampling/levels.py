"""Subset simulation: reach a rare set through a ladder of likelier ones.

See Au and Beck, "Estimation of small failure probabilities in high dimensions by subset simulation". The chains move
by the conditional sampling of Papaioannou, Betz, Zwirglmaier and Straub, "MCMC algorithms for subset simulation".
"""

import math

import attrs
import numpy as np

from outlast.numerics.arrays import Array
from outlast_plugins.estimators._sampling.limit import Constraints, Hits, Limit

CHAIN_LENGTH = 8
"""Each level keeps one point in this many, and grows a chain of this length from each."""

_PILOT_POINTS = 2048
_ACCEPTANCE = 0.44  # the best rate for one-dimensional moves, which is what a level's boundary feels
_FIRST_STRIDE = 0.6
_LEAST_PROBABILITY = 1e-300


@attrs.frozen(eq=False)
class Rung:
    """A set of the ladder, where the height is at most `level`, and its chains' steps in each coordinate."""

    level: float
    strides: Array


@attrs.frozen(eq=False)
class Ladder:
    """Nested sets that lead towards a limit. A point's height is its largest constraint, in units of `scales`.

    `hits` are the points that reached the limit, if any did. `probability` is that of the last set reached, and
    `flat` says that the climb ended on a plateau, which gave no hint of where to go.
    """

    scales: Array
    rungs: tuple[Rung, ...]
    hits: Hits
    probability: float
    flat: bool

    def replay(self, constraints: Constraints, size: int, runs: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Independent runs of `size` points: their last points, (dimension, runs, size), and those points' weights.

        With the levels and strides fixed beforehand, each run's sum of weights is unbiased.
        """
        chains, each_run = size // CHAIN_LENGTH, np.arange(runs)[:, None]
        points = rng.standard_normal((len(self.hits.points), runs, size))
        heights = _heights(constraints, self.scales, points)
        probability = np.ones((runs, 1))
        for rung in self.rungs:
            inside = heights <= rung.level
            count = inside.sum(axis=1, keepdims=True)
            probability *= count / size
            # Systematic resampling from each run's points inside, which the sort has put first.
            picks = ((np.arange(chains) + rng.random((runs, 1))) * count / chains).astype(np.intp)
            seeds = np.argsort(~inside, axis=1, kind="stable")[each_run, picks]
            states = [(points[:, each_run, seeds], heights[each_run, seeds])]
            for _ in range(CHAIN_LENGTH - 1):
                states.append(_step(constraints, self.scales, *states[-1], rung, rng))
            points, heights = (np.concatenate(part, axis=-1) for part in zip(*states, strict=True))
        return points, (heights <= 0) * probability / size


def climb(limit: Limit, negligible: float, rng: np.random.Generator) -> Ladder:
    """Build a ladder that gives up once its probability is `negligible`."""
    size = _PILOT_POINTS
    points = rng.standard_normal((limit.dimension, size))
    values = limit.constraints(points)
    scales = np.array([_typical_spread(row) for row in values])
    heights = (values / scales[:, None]).max(axis=0)
    chains, probability, stride, flat = size // CHAIN_LENGTH, 1.0, _FIRST_STRIDE, False
    rungs: list[Rung] = []
    while probability > max(negligible, _LEAST_PROBABILITY):
        level = np.partition(heights, chains - 1)[chains - 1]
        if level <= 0:
            break
        if np.count_nonzero(heights <= level) > size // 2:
            # Ties: step off the plateau to whatever lies below it.
            if flat := not (heights < level).any():
                break
            level = heights[heights < level].max()
            if level <= 0:
                break
        inside = np.flatnonzero(heights <= level)
        probability *= len(inside) / size
        seeds = np.resize(rng.permutation(inside), chains)
        spread = points[:, inside].std(axis=1) if len(inside) >= chains else np.ones(limit.dimension)
        states = [(points[:, seeds], heights[seeds])]
        for _ in range(CHAIN_LENGTH - 1):
            rung = Rung(float(level), np.minimum(stride * spread, 1))
            states.append(_step(limit.constraints, scales, *states[-1], rung, rng))
            accepted = (states[-1][0] != states[-2][0]).any(axis=0).mean()
            stride = min(stride * math.exp(accepted - _ACCEPTANCE), 2.0)
        rungs.append(rung)
        points, heights = (np.concatenate(part, axis=-1) for part in zip(*states, strict=True))
    reached = points[:, heights <= 0]
    hits = Hits(reached, np.full(reached.shape[1], probability / size))
    return Ladder(scales, tuple(rungs), hits, hits.probability or probability, flat)


def relax(limit: Limit, points: Array, steps: int, rng: np.random.Generator) -> Array:
    """Let points of a set wander within it, until each is typical of its own part of the set."""
    strides = np.full(points.shape[1], _FIRST_STRIDE)
    for _ in range(steps):
        trials = _jostle(points, strides, rng)
        accepted = limit.contains(trials)
        points = np.where(accepted, trials, points)
        strides = np.minimum(strides * np.exp(accepted - _ACCEPTANCE), 1)
    # In a narrow part the strides are short in every direction, even along variables that do not matter to it.
    for row in rng.permutation(limit.dimension)[:steps]:
        trials = points.copy()
        trials[row] = rng.standard_normal(points.shape[1])
        points = np.where(limit.contains(trials), trials, points)
    return points


def _step(
    constraints: Constraints, scales: Array, points: Array, heights: Array, rung: Rung, rng: np.random.Generator
) -> tuple[Array, Array]:
    trials = _jostle(points, rung.strides.reshape(-1, *[1] * heights.ndim), rng)
    trial_heights = _heights(constraints, scales, trials)
    accepted = trial_heights <= rung.level
    return np.where(accepted, trials, points), np.where(accepted, trial_heights, heights)


def _jostle(points: Array, strides: Array, rng: np.random.Generator) -> Array:
    """A move that leaves the standard normal density as it is, so that only the set can refuse it."""
    return np.sqrt(1 - strides**2) * points + strides * rng.standard_normal(points.shape)


def _heights(constraints: Constraints, scales: Array, points: Array) -> Array:
    values = constraints(points.reshape(len(points), -1)) / scales[:, None]
    heights: Array = values.max(axis=0).reshape(points.shape[1:])
    return heights


def _typical_spread(values: Array) -> float:
    """The interquartile range, or one where there is none."""
    finite = np.sort(values[np.isfinite(values)])
    return float(finite[3 * len(finite) // 4] - finite[len(finite) // 4] or 1) if len(finite) else 1.0
