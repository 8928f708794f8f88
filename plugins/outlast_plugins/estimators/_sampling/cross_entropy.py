"""The cross-entropy method: draw from a mixture, refit it to the weighted hits, and repeat.

See Rubinstein and Kroese, "The Cross-Entropy Method", and for mixtures Geyer, Papaioannou and Straub, "Cross
entropy-based importance sampling using Gaussian densities revisited". The ways to start it are our own.
"""

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from outlast import EvaluationBudget
from outlast.numerics.arrays import Array
from outlast_plugins.estimators._domain import MAX_ARRAY_ELEMENTS, FailureDomain, squared_norms
from outlast_plugins.estimators._sampling.densities import Component, Gaussian, Histograms, Mixture, Sample
from outlast_plugins.estimators._sampling.line_sampling import Nets

FEW_COMPONENTS = 12  # kept of a domain that has too many parts to give each its own
FEW_DIMENSIONS = 3  # in which any number of round components can be afforded
INDEPENDENT_EXAMPLES = 64  # those of subset simulation share a few ancestors, so this many tell as much as all

_GOOD_EFFICIENCY = 0.08  # effective points for each point drawn; a flat boundary at 1e-7 gives 0.15
_GOOD_ALONG_LINES = 0.25
_PERFECT_ALONG_LINES = 0.65  # a flat boundary gives 0.75, and a refit could only add noise
_MIN_GAIN = 1.15  # a round that does no better than this is the last
_MAX_ROUNDS = 10
_TELLING_COUNT = 10  # smaller effective counts differ by chance alone
_POINTS_PER_DIMENSION, _POINTS_PER_COMPONENT, _MAX_POINTS = 32, 128, 1 << 15
_EXAMPLES_PER_PATCH, _MAX_PATCHES = 12, 24  # the first for each dimension
_MAX_CLUSTERS, _MIN_MEMBERS, _MEAN_SHIFTS = 64, 8, 3
_CHAIN_CORRELATION = 4  # points of a chain that are worth one independent point
_SLACK = 2.0  # a cluster's points lie no farther than this behind its mean, measured as in a log weight


@attrs.frozen(eq=False)
class Fitted:
    """A mixture, and the hits among the last `size` points that it was fitted to."""

    mixture: Mixture
    sample: Sample
    size: int
    lines: bool = False

    @property
    def nets(self) -> Nets:
        return Nets(self.mixture, self.lines)

    @property
    def efficiency(self) -> float:
        return self.sample.perplexity / self.size

    @property
    def is_good(self) -> bool:
        return self.sample.effective_count >= (_GOOD_ALONG_LINES if self.lines else _GOOD_EFFICIENCY) * self.size

    @property
    def is_telling(self) -> bool:
        """Whether the sample's probability is at least of the right order."""
        return self.sample.effective_count > _TELLING_COUNT


def adapt(
    domain: FailureDomain,
    mixture: Mixture,
    size: int,
    rng: np.random.Generator,
    *,
    patience: int = 1,
    lines: bool = False,
) -> Fitted | None:
    """It goes on for `patience` rounds whatever comes of them, and after that for as long as the weights improve."""
    dimension = domain.dimension
    wanted = max(size, _POINTS_PER_DIMENSION * dimension, _POINTS_PER_COMPONENT * len(mixture.components))
    size = 1 << (min(wanted, _MAX_POINTS, MAX_ARRAY_ELEMENTS // dimension) - 1).bit_length() - lines
    best: Fitted | None = None
    for done in range(1, _MAX_ROUNDS + 1):
        nets = Nets.of(mixture, lines=lines)
        try:
            points, weights, outcomes, _ = nets.draw(domain, size, 1, rng)
        except EvaluationBudget.Exhausted:
            if best is None:
                raise
            break
        if not (sample := Sample(points[:, outcomes > 0], weights[outcomes > 0])).probability:
            break
        stalled = best and sample.perplexity <= max(_MIN_GAIN * best.sample.perplexity, _TELLING_COUNT)
        if not lines or sample.effective_count < _PERFECT_ALONG_LINES * nets.points(size):
            mixture = mixture.refit(sample)
        best = Fitted(mixture, sample, nets.points(size), lines)
        if done >= patience and (stalled or best.is_good):
            break
        # Half the points are spread evenly, so that a slighted component can show what it is worth.
        mixture = Mixture.of(mixture.components, dimension, mixture.shares + 1 / len(mixture.shares))
    if best is None:
        return None
    final = Nets.of(best.mixture, lines=lines).mixture
    assert final is not None
    return attrs.evolve(best, mixture=final.defended())


def starting_points(examples: Array, known: Sequence[Gaussian], rng: np.random.Generator) -> Iterator[list[Component]]:
    """Components to start from: first a few that each span the domain, then many that each cover a piece of it."""
    spanning: list[Component] = [_enclosing(examples), _centred(examples)]
    if len(examples) > FEW_DIMENSIONS:
        yield [*spanning, _histograms(examples, rng)]
    found = clusters(examples)
    pieces = [*known, *(found if len(found) <= FEW_COMPONENTS else found[:1]), *patches(examples, rng)]
    yield [*spanning, _histograms(examples, rng), *pieces]


def patches(examples: Array, rng: np.random.Generator) -> Sequence[Component]:
    """Flat normal densities that tile a thin domain, such as a slab, a shell or the neighbourhood of a pole."""
    size, count = examples.shape
    if not (number := min(count // (_EXAMPLES_PER_PATCH * size), _MAX_PATCHES)):
        return []
    mixture = Mixture.of([Gaussian.round(centre) for centre in rng.permutation(examples.T)[:number]], size)
    for _ in range(_MAX_ROUNDS):
        mixture = mixture.refit(Sample(examples, np.ones(count)))
    return mixture.components


def clusters(points: Array) -> list[Gaussian]:
    """One density for each cluster, found by mean shift from the innermost point that is left.

    Points are compared by their product with the mean, not by distance: that ignores the many coordinates that play no
    part in a failure, and it is what the weight of a shifted density depends on.
    """
    found: list[Gaussian] = []
    left = points[:, np.argsort(squared_norms(points))]
    while left.size and len(found) < _MAX_CLUSTERS:
        mean = left[:, 0]
        for _ in range(_MEAN_SHIFTS):
            overlap = mean @ left
            members = overlap >= min(0.7 * overlap[0], overlap[0] - _SLACK)
            mean = left[:, members].mean(axis=1)
        found.append(_enclosing(left[:, members]))
        left = left[:, ~members & (mean @ left < mean @ mean - _SLACK)]
    return found


def _enclosing(points: Array) -> Gaussian:
    """A round density for one cluster. Its points come from Markov chains, so they count for fewer than they are."""
    size, count = points.shape
    mean, variances = points.mean(axis=1), points.var(axis=1)
    if count < _MIN_MEMBERS or not variances.all():
        return Gaussian.round(mean)
    mean[mean**2 < 2 * math.log(size) * variances * _CHAIN_CORRELATION / count] = 0
    return Gaussian.round(mean, math.sqrt(min(variances.mean() * (1 + 2 / size), max(variances.mean(), 1))))


def _centred(points: Array) -> Gaussian:
    """A centred density that reaches as far as the points do, in every direction."""
    return Gaussian.round(np.zeros(len(points)), math.sqrt(max(float(np.square(points).mean()), 1)))


def _histograms(examples: Array, rng: np.random.Generator) -> Histograms:
    few = examples[:, rng.permutation(examples.shape[1])[:INDEPENDENT_EXAMPLES]]
    return Histograms.standard(len(few)).refit(few, np.ones(few.shape[1]))
