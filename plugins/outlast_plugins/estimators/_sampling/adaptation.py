"""Adapt a mixture to a set, and judge how well it serves."""

from collections.abc import Sequence

import attrs
import numpy as np

from outlast.numerics.arrays import Array
from outlast_plugins.estimators._sampling.clusters import halo
from outlast_plugins.estimators._sampling.gaussian import Gaussian
from outlast_plugins.estimators._sampling.limit import MOST_NUMBERS, Hits, Limit
from outlast_plugins.estimators._sampling.meter import OutOfBudgetError
from outlast_plugins.estimators._sampling.mixture import Mixture

_GOOD_EFFICIENCY = 0.08  # effective points for each point drawn; a flat boundary at 1e-7 gives 0.15
_LEAST_GAIN = 1.15  # a round that does no better than this is the last
_MOST_ROUNDS = 10
_LEAST_TELLING_COUNT = 10  # smaller effective counts differ by chance alone
_POINTS_PER_DIMENSION = 32
_POINTS_PER_KERNEL = 128
_MOST_TRIAL_POINTS = 1 << 15
_LEAST_SHARE = 1e-5
_SPECK_SCALE = 0.1  # in standard deviations
_HALO_SHARE = 0.03
_UNTOLD_ERROR = 300.0  # a few hits around a design point are seldom too low by such a factor


@attrs.frozen(eq=False)
class Region:
    """A density fitted to a set, the `seeds` that it grew from, and the hits of its last `trial` of `points`.

    If no point of the set was found there is no density, and `flat` says that the search had no slope to follow.
    `witnesses` are samples of the set that do not come from the density, and so can show what it misses.
    `floor` is a probability that subset simulation shows it to exceed.
    """

    mixture: Mixture | None = None
    trial: Hits | None = None
    points: int = 1
    seeds: Sequence[Gaussian] = ()
    flat: bool = False
    witnesses: tuple[Hits, ...] = ()
    floor: float = 0.0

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

    @property
    def has_specks(self) -> bool:
        """Whether a part is so small that scouts would pass over others like it."""
        return any(seed.scale < _SPECK_SCALE for seed in self.seeds)

    @property
    def at_most(self) -> float:
        """A probability that the set is unlikely to exceed."""
        return self.probability * (1 if self.telling else _UNTOLD_ERROR) or 1.0

    def known_points(self, dimension: int) -> Array:
        """Points in the set or on its edge."""
        samples = [hits.points for hits in (self.trial, *self.witnesses) if hits]
        return np.column_stack([np.empty((dimension, 0)), *(seed.mean for seed in self.seeds), *samples])


def adapt(limit: Limit, mixture: Mixture, points: int, patience: int, rng: np.random.Generator) -> Region:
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
    kernels = [*(component.kernel for component in guarded.components), halo(best.points, best.weights)]
    mixture = Mixture.of(kernels, [*guarded.shares, _HALO_SHARE], size)
    return Region(mixture, best, points)


def _improves(new: Hits, old: Hits) -> bool:
    return new.perplexity > max(_LEAST_GAIN * old.perplexity, _LEAST_TELLING_COUNT)
