"""Weighted points that cover wherever a surrogate allows the rarer outcome. They cost no call.

Subset simulation finds the region. Importance sampling, from unit normals at the centres of its clusters, measures it.
"""

import functools
import math
from typing import Self

import attrs
import numpy as np
from scipy import special

from outlast import Undefined
from outlast.numerics.arrays import Array, Mask
from outlast_plugins.estimators._domain import squared_norms
from outlast_plugins.estimators._sampling.densities import Sample
from outlast_plugins.estimators._sampling.subset import subset_levels
from outlast_plugins.estimators._surrogate.margin import SurrogateMargin

RAREST = 1e-40
"""The search gives up at this probability."""

_CHAIN_POINTS, _PLAIN_POINTS = 1024, 1024
_CLUSTERS, _LLOYD_STEPS = 16, 5
_WIDE_SHARE, _WIDE_SCALE = 0.15, 1.6  # a defensive component, which bounds the weights
_Z = 2.58  # 99%, because for a box that is learnt exactly the interval is sampling error alone
_TINY = 1e-300


@attrs.frozen(eq=False)
class Outcome:
    """Failure, or else survival, by a surrogate."""

    margin: SurrogateMargin
    failure: bool

    @classmethod
    def rarer(cls, margin: SurrogateMargin, rng: np.random.Generator) -> tuple[Self, Undefined]:
        """The rarer outcome in a plain sample, and the sample's undefined points."""
        points = rng.standard_normal((margin.state.dimension, _PLAIN_POINTS))
        values, state = margin.band(points)[1], margin.state
        undefined = state.undefined(values, state.to_physical(points), 1 / _PLAIN_POINTS)
        return cls(margin, bool(np.sum(values <= 0) <= np.sum(values > 0))), undefined

    def band(self, points: Array) -> Array:
        """Three rows, which are at most zero where the outcome is possible, expected and sure."""
        band = self.margin.band(points)
        return band if self.failure else _TINY - band[::-1]

    def centres(self, row: int, before: Array, rng: np.random.Generator) -> Array:
        """The centres of clusters of the points where a row of the band is at most zero. There may be none.

        Chains can lose one of several regions, so the points found `before` count too, if they are still inside.
        """

        def values(points: Array) -> Array:
            found = self.band(points)[row : row + 1]
            return np.where(np.isnan(found), np.inf, found)

        points = subset_levels(values, self.margin.state.dimension, RAREST, rng, _CHAIN_POINTS).sample.points
        if before.size:
            points = np.hstack([points, before[:, values(before)[0] <= 0]])
        return _cluster_centres(points, rng) if points.size else points


@attrs.frozen(eq=False, slots=False)
class Population:
    """The `points`, out of so many `draws`, at which the outcome is possible or undefined, and its `band` there."""

    points: Array
    ratios: Array
    band: Array
    draws: int

    @classmethod
    def drawn(cls, outcome: Outcome, centres: Array, size: int, rng: np.random.Generator) -> Self:
        dimension, count = centres.shape
        scales = np.where(rng.random(size) < _WIDE_SHARE, _WIDE_SCALE, 1)
        points = centres[:, np.arange(size) % count] + scales * rng.standard_normal((dimension, size))
        band = outcome.band(points)
        kept = ~(band[0] > 0) | np.isnan(band[1])
        points, norms = points[:, kept], squared_norms(points[:, kept])
        gaps = squared_norms(centres)[:, None] - 2 * centres.T @ points + norms
        narrow, wide = np.exp((norms - gaps) / 2), np.exp((norms - gaps / _WIDE_SCALE**2) / 2) / _WIDE_SCALE**dimension
        return cls(points, 1 / ((1 - _WIDE_SHARE) * narrow + _WIDE_SHARE * wide).mean(axis=0), band[:, kept], size)

    def __add__(self, other: Self) -> Self:
        pairs = (self.points, other.points), (self.ratios, other.ratios), (self.band, other.band)
        points, ratios, band = map(np.hstack, pairs)
        return type(self)(points, ratios, band, self.draws + other.draws)

    @functools.cached_property
    def inside(self) -> Mask:
        return self.band <= 0

    @functools.cached_property
    def probabilities(self) -> Array:
        """Of the outcome being possible, expected and sure."""
        return np.minimum(self.inside @ self.ratios / self.draws, 1)

    @functools.cached_property
    def errors(self) -> Array:
        """The half-widths of their sampling intervals."""
        variances = self.inside @ self.ratios**2 / self.draws - self.probabilities**2
        return np.asarray(_Z * np.sqrt(variances.clip(0) / self.draws))

    @property
    def doubt(self) -> float:
        """The band's half-width, relative to the estimate, without the sampling error."""
        possible, expected, sure = self.probabilities.tolist()
        return (possible - sure) / (2 * expected) if expected else math.inf

    @property
    def index(self) -> float:
        """The reliability index of the outcome."""
        return -float(special.ndtri(np.clip(self.probabilities[1] or self.probabilities[0], RAREST, 0.5)))

    def resampled(self, among: Mask, size: int, rng: np.random.Generator) -> Sample:
        """Up to `size` different points, drawn as their probabilities say, and weighted to stand for them all.

        This is the priority sampling of Duffield, Lund and Thorup.
        """
        ratios = self.ratios[among]
        priorities = ratios / (1 - rng.random(len(ratios)))
        order = np.argsort(-priorities)
        threshold = priorities[order[size]] if len(order) > size else 0.0
        return Sample(self.points[:, among][:, order[:size]], np.maximum(ratios[order[:size]], threshold) / self.draws)


def _cluster_centres(points: Array, rng: np.random.Generator) -> Array:
    """Lloyd's k-means, from points that are far apart, so that a small separate region has a centre."""
    centres = points[:, farthest_first(points, _CLUSTERS, int(rng.integers(points.shape[1])))]
    for _ in range(_LLOYD_STEPS):
        labels = (squared_norms(centres)[:, None] - 2 * centres.T @ points).argmin(axis=0)
        centres = np.array([points[:, labels == label].mean(axis=1) for label in np.unique(labels)]).T
    return centres


def farthest_first(points: Array, count: int, first: int = 0) -> list[int]:
    """Up to `count` different columns, each as far as can be from those before it."""
    chosen, gaps = [first], squared_norms(points - points[:, [first]])
    while len(chosen) < count and gaps.max() > 0:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, squared_norms(points - points[:, chosen[-1:]]))
    return chosen
