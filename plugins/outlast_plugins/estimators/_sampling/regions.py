"""Fit a sampling density to one set, by the cheapest means that give healthy weights."""

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from outlast.numerics.arrays import Array
from outlast_plugins.estimators._sampling.clusters import cluster, enclosing
from outlast_plugins.estimators._sampling.gaussian import Gaussian
from outlast_plugins.estimators._sampling.levels import climb, relax
from outlast_plugins.estimators._sampling.limit import MOST_NUMBERS, Hits, Limit, squared_norms
from outlast_plugins.estimators._sampling.marginals import Marginals
from outlast_plugins.estimators._sampling.meter import OutOfBudgetError
from outlast_plugins.estimators._sampling.mixture import Kernel, Mixture
from outlast_plugins.estimators._sampling.scouts import MOST_CENTRES, scout

_GOOD_EFFICIENCY = 0.08  # effective points for each point drawn; a flat boundary at 1e-7 gives 0.15
_LEAST_GAIN = 1.15  # a round that does no better than this is the last
_MOST_ROUNDS = 10
_LEAST_TELLING_COUNT = 10  # smaller effective counts differ by chance alone
_TRIAL_POINTS = 1024
_FREE_TRIAL_POINTS = 8192  # histograms need more points than means do
_POINTS_PER_DIMENSION = 32
_POINTS_PER_KERNEL = 128
_MOST_TRIAL_POINTS = 1 << 15
_FEW_KERNELS = 12  # kept of a set that has too many parts to give each its own
_FEW_DIMENSIONS = 3  # in which any number of round kernels can be afforded
_LEAST_SHARE = 1e-5
_HALO_SHARE = 0.03
_INDEPENDENT_EXAMPLES = 64
_EXAMPLES_PER_PATCH = 12  # for each dimension
_MOST_PATCHES = 24
_PATCH_ROUNDS = 10
_MOST_MENDS = 2
_LEAST_REACH = 0.01  # of the ideal density, φ over the probability
_BANDS = 5
_MOST_STRAYS = 512
_RELAXING_STEPS = 24


@attrs.frozen(eq=False)
class Region:
    """A density fitted to a set, the `seeds` that it grew from, and the hits of its last `trial` of `points`.

    If no point of the set was found there is no density, and `flat` says that the search had no slope to follow.
    `witnesses` are samples of the set that do not come from the density, and so can show what it misses.
    """

    mixture: Mixture | None = None
    trial: Hits | None = None
    points: int = 1
    seeds: Sequence[Gaussian] = ()
    flat: bool = False
    witnesses: tuple[Hits, ...] = ()

    @property
    def probability(self) -> float:
        return self.trial.probability if self.trial else 0.0

    @property
    def effective_count(self) -> float:
        return self.trial.effective_count if self.trial else 0.0

    @property
    def efficiency(self) -> float:
        return self.trial.perplexity / self.points if self.trial else 0.0

    @property
    def healthy(self) -> bool:
        return self.effective_count >= _GOOD_EFFICIENCY * self.points

    @property
    def telling(self) -> bool:
        """Whether the probability is at least of the right order."""
        return self.effective_count > _LEAST_TELLING_COUNT

    def known_points(self, dimension: int) -> Array:
        """Points in the set or on its edge."""
        samples = [hits.points for hits in (self.trial, *self.witnesses) if hits]
        return np.column_stack([np.empty((dimension, 0)), *(seed.mean for seed in self.seeds), *samples])


def from_design_points(limit: Limit, scouts: int, leads: Array, rng: np.random.Generator) -> Region:
    """The quick way: a normal density on each part that the scouts find."""
    chart = scout(limit, scouts, leads, rng)
    seeds = chart.kernels()
    if chart.strays.size:
        seeds += cluster(relax(limit, chart.strays[:, :_MOST_STRAYS], _RELAXING_STEPS, rng))
    if not seeds or (len(seeds) >= MOST_CENTRES and limit.dimension > _FEW_DIMENSIONS):
        return Region(seeds=seeds[:_FEW_KERNELS], witnesses=(chart.witnesses,))
    region = _adapt(limit, Mixture.of(seeds, np.ones(len(seeds)), limit.dimension), _TRIAL_POINTS, patience=1, rng=rng)
    return attrs.evolve(region, seeds=seeds, witnesses=(chart.witnesses,))


def from_levels(limit: Limit, region: Region, negligible: float, rng: np.random.Generator) -> Region:
    """Better a poor region, with densities of freer form and subset simulation down to a `negligible` probability."""
    ladder = climb(limit, negligible, rng)
    examples = ladder.hits.points
    if examples.shape[1] < _INDEPENDENT_EXAMPLES and (known := region.known_points(limit.dimension)).size:
        examples = np.hstack([examples, relax(limit, known[:, :_MOST_STRAYS], _RELAXING_STEPS, rng)])
    if not examples.size:
        return attrs.evolve(region, flat=ladder.flat)
    tried = [region]
    for kernels in _candidates(examples, region.seeds, rng):
        mixture = Mixture.of(kernels, np.ones(len(kernels)), limit.dimension)
        tried.append(_adapt(limit, mixture, _FREE_TRIAL_POINTS, patience=3, rng=rng))
        # A density that misses part of the set can look the more efficient, but it finds less probability.
        most = max((each.probability for each in tried if each.telling), default=0)
        best = max(tried, key=lambda each: (each.probability > most / 2, each.efficiency))
        if best.healthy:
            break
    others = (each.trial for each in tried if each is not best and each.trial)
    return attrs.evolve(best, witnesses=(*region.witnesses, ladder.hits, *others))


def _candidates(examples: Array, seeds: Sequence[Gaussian], rng: np.random.Generator) -> Iterator[list[Kernel]]:
    """Kernels to start from: first a few that each span the set, then many that each cover a piece of it."""
    spanning: list[Kernel] = [enclosing(examples), _halo(examples, np.ones(examples.shape[1]))]
    if len(examples) > _FEW_DIMENSIONS:
        yield [*spanning, _histograms(examples, rng)]
        # A shared load ties the other variables together, but within a band of its values they are independent.
        order = np.argsort(examples[np.abs(examples.mean(axis=1)).argmax()])
        bands = np.array_split(examples[:, order], min(_BANDS, len(order)), axis=1)
        yield [*spanning, *(_histograms(band, rng) for band in bands)]
    clumps = cluster(examples)
    pieces = [*seeds, *(clumps if len(clumps) <= _FEW_KERNELS else clumps[:1]), *_patches(examples, rng)]
    yield [*spanning, _histograms(examples, rng), *pieces]


def _histograms(examples: Array, rng: np.random.Generator) -> Marginals:
    # The examples share a few ancestors, so a handful tell as much as all.
    few = examples[:, rng.permutation(examples.shape[1])[:_INDEPENDENT_EXAMPLES]]
    return Marginals.standard(len(few)).refit(few, np.ones(few.shape[1]))


def mend(limit: Limit, region: Region, harmless: float, rng: np.random.Generator) -> Region:
    """Add densities where the witnesses show more than a `harmless` probability that the present one hardly reaches."""
    for _ in range(_MOST_MENDS):
        if (mixture := region.mixture) is None:
            break
        seen = Hits.joined(region.witnesses)
        missed = seen.weights * (mixture.ratio(seen.points, mixture.shares) * region.probability < _LEAST_REACH)
        if not missed.sum() > harmless:
            break
        starts = seen.points[:, rng.choice(len(missed), _MOST_STRAYS, p=missed / missed.sum())]
        examples = relax(limit, starts, _RELAXING_STEPS, rng)
        added = _patches(examples, rng) or cluster(examples)
        kernels = [*(component.kernel for component in mixture.components), *added]
        shares = [*mixture.shares, *[1 / len(added)] * len(added)]
        wider = _adapt(limit, Mixture.of(kernels, shares, limit.dimension), _FREE_TRIAL_POINTS, patience=3, rng=rng)
        region = attrs.evolve(wider, witnesses=region.witnesses)
    return region


def _patches(examples: Array, rng: np.random.Generator) -> list[Kernel]:
    """Flat densities that tile a thin set, such as a slab, a shell or the neighbourhood of a pole."""
    size, count = examples.shape
    patches = min(count // (_EXAMPLES_PER_PATCH * size), _MOST_PATCHES)
    if not patches:
        return []
    kernels = [Gaussian.round(centre) for centre in rng.permutation(examples.T)[:patches]]
    mixture = Mixture.of(kernels, np.ones(patches), size)
    for _ in range(_PATCH_ROUNDS):
        mixture = mixture.refit(Hits(examples, np.ones(count)))
    return [component.kernel for component in mixture.components]


def _adapt(limit: Limit, mixture: Mixture, points: int, patience: int, rng: np.random.Generator) -> Region:
    """The cross-entropy method: draw from the mixture, refit it to the weighted hits, and repeat.

    It goes on for `patience` rounds whatever comes of them, and after that for as long as the weights improve.
    """
    size = limit.dimension
    wanted = max(points, _POINTS_PER_DIMENSION * size, _POINTS_PER_KERNEL * len(mixture.components))
    points = max(1 << (min(wanted, _MOST_TRIAL_POINTS, MOST_NUMBERS // size) - 1).bit_length(), mixture.least_points)
    best: Hits | None = None
    for done in range(1, _MOST_ROUNDS + 1):
        try:
            hits = mixture.try_out(limit, points, rng)
        except OutOfBudgetError:
            if best is None:
                raise
            break
        if not hits.probability:
            break
        fitted = mixture.refit(hits)
        stalled = best is not None and not _improves(hits, best)
        best = hits
        if done >= patience and (stalled or hits.effective_count >= _GOOD_EFFICIENCY * points):
            break
        mixture = fitted.levelled()
    if best is None:
        return Region()
    guarded = Mixture([c for c in fitted.components if c.share > _LEAST_SHARE], size).guarded()
    kernels = [*(component.kernel for component in guarded.components), _halo(best.points, best.weights)]
    mixture = Mixture.of(kernels, [*guarded.shares, _HALO_SHARE], size)
    return Region(mixture, best, points)


def _improves(new: Hits, old: Hits) -> bool:
    return new.perplexity > max(_LEAST_GAIN * old.perplexity, _LEAST_TELLING_COUNT)


def _halo(points: Array, weights: Array) -> Gaussian:
    """A centred density that reaches as far as the points do in every direction, in case some part was missed."""
    variance = float(squared_norms(points) @ (weights / weights.sum())) / len(points)
    return Gaussian.round(np.zeros(len(points)), math.sqrt(max(variance, 1)))
