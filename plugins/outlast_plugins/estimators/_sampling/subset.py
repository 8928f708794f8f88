"""Subset simulation: reach a rare set through nested, likelier ones.

See Au and Beck, "Estimation of small failure probabilities in high dimensions by subset simulation". The chains move
by the conditional sampling of Papaioannou, Betz, Zwirglmaier and Straub, "MCMC algorithms for subset simulation".
"""

import math
from collections.abc import Callable

import attrs
import numpy as np

from outlast.numerics.arrays import Array
from outlast_plugins.estimators._domain import FailureDomain
from outlast_plugins.estimators._sampling.densities import Draw, Sample

CHAIN_LENGTH = 8
"""Each level keeps one point in this many, and grows a chain of this length from each."""

_PILOT_SIZE = 2048
_ACCEPTANCE = 0.44  # the best rate for one-dimensional moves, which is what a level's boundary feels
_GAIN = 3.0  # lets the steps shrink as fast as a thin set does, so that the chains in a small part of it do not die out
_FIRST_STEP = 0.6
_MIN_PROBABILITY = 1e-300
_MIXING_STEPS = 24

Values = Callable[[Array], Array]
"""Maps points to a row of values for each constraint. The set is where all are at most zero."""


@attrs.frozen(eq=False)
class Level:
    """The set where the response is at most the `threshold`, and its chains' `steps` in each coordinate."""

    threshold: float
    steps: Array


@attrs.frozen(eq=False)
class SubsetLevels:
    """Nested sets that lead towards a domain. A point's response is its largest constraint, in units of `scales`.

    `sample` holds the points that reached the domain, if any did. `probability` is that of the last set reached, and
    `flat` says that the levels ended on a plateau, which gave no hint of where to go.
    """

    scales: Array
    levels: tuple[Level, ...]
    sample: Sample
    probability: float
    flat: bool

    min_size = 16 * CHAIN_LENGTH

    def cost(self, size: int) -> int:
        """The most evaluations that one run takes."""
        return size * (len(self.levels) + 1)

    def points(self, size: int) -> int:
        return size

    def draw(self, domain: FailureDomain, size: int, replicates: int, rng: np.random.Generator) -> Draw:
        """Independent runs of `size` points. With the levels and steps fixed beforehand, each is unbiased."""
        chains, each_run = size // CHAIN_LENGTH, np.arange(replicates)[:, None]
        points = rng.standard_normal((domain.dimension, replicates, size))
        responses = _responses(domain.values, self.scales, points)
        probability = np.ones(replicates)
        for level in self.levels:
            inside = responses <= level.threshold
            count = inside.sum(axis=1, keepdims=True)
            probability *= count[:, 0] / size
            # Systematic resampling from each run's points inside, which the sort has put first.
            picks = ((np.arange(chains) + rng.random((replicates, 1))) * count / chains).astype(np.intp)
            seeds = np.argsort(~inside, axis=1, kind="stable")[each_run, picks]
            states = [(points[:, each_run, seeds], responses[each_run, seeds])]
            for _ in range(CHAIN_LENGTH - 1):
                states.append(_metropolis_step(domain.values, self.scales, *states[-1], level, rng))
            points, responses = (np.concatenate(part, axis=-1) for part in zip(*states, strict=True))
        runs, places = np.nonzero(responses <= 0)
        return Draw(points[:, runs, places], probability[runs] / size, np.ones(len(runs)), runs)


def subset_levels(
    values: Values, dimension: int, negligible: float, rng: np.random.Generator, size: int = _PILOT_SIZE
) -> SubsetLevels:
    """Choose the levels adaptively, and give up once their probability is `negligible`."""
    points = rng.standard_normal((dimension, size))
    first = values(points)
    scales = np.array([_interquartile_range(row) for row in first])
    responses = (first / scales[:, None]).max(axis=0)
    chains, probability, step, flat = size // CHAIN_LENGTH, 1.0, _FIRST_STEP, False
    levels: list[Level] = []
    while probability > max(negligible, _MIN_PROBABILITY):
        threshold = np.partition(responses, chains - 1)[chains - 1]
        if threshold > 0 and np.count_nonzero(responses <= threshold) > size // 2:
            # Ties: step off the plateau to whatever lies below it.
            flat = not (responses < threshold).any()
            threshold = responses[responses < threshold].max(initial=-np.inf)
        if threshold <= 0:
            break
        inside = np.flatnonzero(responses <= threshold)
        probability *= len(inside) / size
        seeds = np.resize(rng.permutation(inside), chains)
        spread = points[:, inside].std(axis=1) if len(inside) >= chains else np.ones(dimension)
        states = [(points[:, seeds], responses[seeds])]
        for _ in range(CHAIN_LENGTH - 1):
            level = Level(float(threshold), np.minimum(step * spread, 1))
            states.append(_metropolis_step(values, scales, *states[-1], level, rng))
            accepted = (states[-1][0] != states[-2][0]).any(axis=0).mean()
            step = min(step * math.exp(_GAIN * (accepted - _ACCEPTANCE)), 2.0)
        levels.append(level)
        points, responses = (np.concatenate(part, axis=-1) for part in zip(*states, strict=True))
    reached = points[:, responses <= 0]
    sample = Sample(reached, np.full(reached.shape[1], probability / size))
    return SubsetLevels(scales, tuple(levels), sample, sample.probability or probability, flat)


def mix(domain: FailureDomain, points: Array, rng: np.random.Generator) -> Array:
    """Run a Markov chain within the domain from each point, until it is typical of its own part of the domain."""
    steps = np.full(points.shape[1], _FIRST_STEP)
    for _ in range(_MIXING_STEPS):
        trials = _pcn_proposal(points, steps, rng)
        accepted = domain.contains(trials)
        points = np.where(accepted, trials, points)
        steps = np.minimum(steps * np.exp(_GAIN / 2 * (accepted - _ACCEPTANCE)), 1)
    # In a narrow part the steps are short in every direction, even along variables that do not matter to it.
    for row in rng.permutation(domain.dimension)[:_MIXING_STEPS]:
        trials = points.copy()
        trials[row] = rng.standard_normal(points.shape[1])
        points = np.where(domain.contains(trials), trials, points)
    return points


def _metropolis_step(
    values: Values, scales: Array, points: Array, responses: Array, level: Level, rng: np.random.Generator
) -> tuple[Array, Array]:
    trials = _pcn_proposal(points, level.steps.reshape(-1, *[1] * responses.ndim), rng)
    found = _responses(values, scales, trials)
    accepted = found <= level.threshold
    return np.where(accepted, trials, points), np.where(accepted, found, responses)


def _pcn_proposal(points: Array, steps: Array, rng: np.random.Generator) -> Array:
    """The preconditioned Crank-Nicolson move. It keeps the standard normal density, so only the set can refuse it."""
    return np.sqrt(1 - steps**2) * points + steps * rng.standard_normal(points.shape)


def _responses(values: Values, scales: Array, points: Array) -> Array:
    found: Array = (values(points.reshape(len(points), -1)) / scales[:, None]).max(axis=0)
    return found.reshape(points.shape[1:])


def _interquartile_range(values: Array) -> float:
    """It is one where there is none."""
    finite = np.sort(values[np.isfinite(values)])
    return float(finite[3 * len(finite) // 4] - finite[len(finite) // 4] or 1) if len(finite) else 1.0
