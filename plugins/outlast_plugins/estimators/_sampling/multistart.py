"""Multistart search for the separate parts of a domain: a design-point search from each hit of a scaled normal sample.

A part is *served* by a design point if a density centred there would give it moderate weights. That test, which spares
most of the searches, is our own.
"""

import attrs
import numpy as np

from outlast.numerics.arrays import Array, Indices, Mask
from outlast.numerics.sobol import sobol_normals
from outlast_plugins.estimators._design_point import design_points
from outlast_plugins.estimators._domain import FailureDomain, squared_norms
from outlast_plugins.estimators._sampling.densities import Gaussian, Sample

MAX_CENTRES = 160
"""A domain with more parts than this is left to densities of other kinds."""

_NEAR_SCALES, _FAR_SCALES = np.array([1.0, 1.6, 2.3, 3.2]), np.array([4.0, 5.0, 6.5, 8.0])
_ENOUGH_HITS = 1 / 16  # with a smaller share of hits than this, the far scales are tried too
_MAX_FAR_POINTS = 4096  # only a large part matters so far out
_RANDOM_STARTS, _MORE_RANDOM_STARTS = 4, 32  # their slopes lead into islands that are too small to hit
_FIRST_STARTS = 6
_MANY_CENTRES = 6  # so many parts, or one island, hint at more, and the search goes on until a fresh sample finds none
_SAME_PLACE = 0.15  # searches that end at one point are this far apart
_SAME_BEARING = 0.8  # a cosine
_SLACK = 2.0  # a centre serves points whose weight is at most exp(this) times its own
_PROBE_SCALES, _FINE_SCALES = 0.4 ** np.arange(10), 0.4 ** np.arange(20)
_PROBES = 16
_ISLAND_REACH = 8.0  # in units of the island's scale
_NEGLIGIBLE_LOG_RATIO = 12.0  # a part this much less likely than the likeliest cannot move the answer


@attrs.define(eq=False)
class Parts:
    """The parts found so far: a centre for each, and the scale at which the domain fills its surroundings.

    `unserved` are points of the domain that no centre serves, and that no slope led from.
    """

    domain: FailureDomain
    centres: Array
    scales: Array
    unserved: Array

    @classmethod
    def none(cls, domain: FailureDomain) -> "Parts":
        return cls(domain, np.empty((domain.dimension, 0)), np.empty(0), np.empty((domain.dimension, 0)))

    def densities(self) -> list[Gaussian]:
        """A round density for each part that may matter."""
        return [Gaussian.round(self.centres[:, k], float(self.scales[k])) for k in self._relevant()]

    def search(self, sample: Sample, size: int, rng: np.random.Generator) -> None:
        """Start from the hits of a scaled normal sample of `size` points, and go on with fresh ones if need be."""
        dimension, hits = self.domain.dimension, sample.points
        random_starts = 2 * rng.standard_normal((dimension, _RANDOM_STARTS))
        while True:
            if hits.shape[1] < _ENOUGH_HITS * size:
                far = scaled_normal_sample(self.domain, min(size, _MAX_FAR_POINTS), rng, _FAR_SCALES)
                hits = np.hstack([hits, far.points])
            if not self._follow(hits, random_starts, rng) or len(self.scales) >= MAX_CENTRES:
                return
            if len(self.scales) < _MANY_CENTRES and self.scales.min() == 1:
                return
            count = max(len(self.scales), _MORE_RANDOM_STARTS)
            random_starts = rng.standard_normal((dimension, count)) * np.linspace(1, _FAR_SCALES[0], count)
            hits = scaled_normal_sample(self.domain, size, rng).points

    def _serves(self, points: Array) -> Mask:
        """Whether each point lies beyond some centre's tangent plane, or within reach of an island's centre."""
        lengths, overlap = squared_norms(self.centres)[:, None], self.centres.T @ points
        served = overlap >= lengths - _SLACK
        if (islands := self.scales < 1).any():
            distances = lengths[islands] - 2 * overlap[islands] + squared_norms(points)
            served[islands] &= distances <= len(points) * (_ISLAND_REACH * self.scales[islands, None]) ** 2
        return np.asarray(served.any(axis=0))

    def _follow(self, hits: Array, random_starts: Array, rng: np.random.Generator) -> bool:
        """Search from the hits that no centre serves, and from the random starts. True if that found a new part."""
        batch, known, lost = _FIRST_STARTS, len(self._relevant()), False
        hits = hits[:, np.argsort(squared_norms(hits))]
        while len(self.scales) < MAX_CENTRES:
            hits = hits[:, ~self._serves(hits)]
            chosen = _on_different_bearings(hits, batch)
            if not (starts := np.hstack([hits[:, chosen], random_starts])).size:
                break
            ends, before = (
                design_points(self.domain, starts, known=self.centres[:, self.scales == 1]),
                len(self._relevant()),
            )
            arrived = np.isfinite(ends).all(axis=0)
            self._add(ends[:, arrived], rng)
            lost |= not self._serves(hits[:, chosen[~arrived[: len(chosen)]]]).all()
            if len(self._relevant()) <= before:
                break
            hits, random_starts, batch = np.delete(hits, chosen, axis=1), random_starts[:, :0], 2 * batch
        if lost:
            self.unserved = np.hstack([self.unserved, hits[:, ~self._serves(hits)]])
        return len(self._relevant()) > known

    def _add(self, points: Array, rng: np.random.Generator) -> None:
        fresh = points[:, :0]
        points = points[:, np.argsort(squared_norms(points))]
        for centre, scale in zip(self.centres.T, self.scales, strict=True):
            points = points[:, squared_norms(points - centre[:, None]) > max(scale, _SAME_PLACE) ** 2]
        while points.size:
            fresh = np.hstack([fresh, points[:, :1]])
            points = points[:, squared_norms(points - points[:, :1]) > 0.5**2]
        if not fresh.size:
            return
        scales = _filled_scales(self.domain, fresh, _PROBE_SCALES, rng)
        if (unseen := np.isnan(scales)).any():
            # The domain is thinner there than the search was precise.
            polished = design_points(self.domain, fresh[:, unseen], precision=_FINE_SCALES[-1])
            fresh[:, unseen] = np.where(np.isnan(polished), fresh[:, unseen], polished)
            scales[unseen] = _filled_scales(self.domain, fresh[:, unseen], _FINE_SCALES, rng)
        self.centres = np.hstack([self.centres, fresh])
        self.scales = np.append(self.scales, np.where(np.isnan(scales), 1.0, scales))

    def _relevant(self) -> Indices:
        at_most = -squared_norms(self.centres) / 2
        at_least = at_most + self.domain.dimension * np.log(self.scales)
        return np.flatnonzero(at_most > at_least.max(initial=-np.inf) - _NEGLIGIBLE_LOG_RATIO)


def scaled_normal_sample(
    domain: FailureDomain, size: int, rng: np.random.Generator, scales: Array = _NEAR_SCALES
) -> Sample:
    """The hits among normal points that are inflated by each of the scales. It assumes nothing of where they lie."""
    net = sobol_normals(domain.dimension, size, 1, rng).reshape(domain.dimension, len(scales), -1)
    points = (net * scales[:, None]).reshape(domain.dimension, -1).clip(-domain.reach, domain.reach)
    points = points[:, domain.contains(points)]
    log_ratios = np.outer(0.5 - 0.5 / scales**2, squared_norms(points)) - domain.dimension * np.log(scales)[:, None]
    return Sample(points, 1 / (size * np.exp(log_ratios).mean(axis=0)))


def _on_different_bearings(points: Array, count: int) -> Indices:
    """The first points that lie in different directions, at most `count` of them."""
    bearings = points / np.sqrt(squared_norms(points))
    free = np.ones(points.shape[1], dtype=bool)
    chosen: list[int] = []
    while len(chosen) < count and free.any():
        chosen.append(int(free.argmax()))
        free &= bearings[:, chosen[-1]] @ bearings < _SAME_BEARING
    return np.array(chosen, dtype=np.intp)


def _filled_scales(domain: FailureDomain, centres: Array, scales: Array, rng: np.random.Generator) -> Array:
    """The largest scale at which points around each centre hit the domain about as often as at any other, or NaN."""
    noise = rng.standard_normal((domain.dimension, 1, 1, _PROBES // 2))
    # Opposite pairs, so that a flat boundary through the centre always gives half the points.
    points = centres[:, :, None, None] + scales[:, None] * np.concatenate([noise, -noise], axis=-1)
    hits = domain.contains(points.reshape(domain.dimension, -1)).reshape(points.shape[1:]).sum(axis=-1)
    typical = 4 * hits >= np.minimum(hits.max(axis=1, keepdims=True), _PROBES // 2)
    return np.where(hits.any(axis=1), scales[typical.argmax(axis=1)], np.nan)
