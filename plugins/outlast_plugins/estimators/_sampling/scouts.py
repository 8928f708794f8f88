"""Find the separate parts of a set: throw points far and wide, and follow each hit in to its design point."""

import attrs
import numpy as np

from outlast.numerics.arrays import Array, Indices, Mask
from outlast.numerics.sobol import sobol_normals
from outlast_plugins.estimators._sampling.design_points import descend
from outlast_plugins.estimators._sampling.gaussian import Gaussian
from outlast_plugins.estimators._sampling.limit import FARTHEST, Hits, Limit, squared_norms

MOST_CENTRES = 160
"""A set with more parts than this is left to densities of other kinds."""

_NEAR_SCALES = np.array([1.0, 1.6, 2.3, 3.2])
_FAR_SCALES = np.array([4.0, 5.0, 6.5, 8.0])
_ENOUGH_HITS = 1 / 16  # with a smaller share of hits than this, the far scales are tried too
_MOST_FAR = 4096  # only a large part matters so far out
_BLIND_STARTS = 6  # they slide into islands that are too small to hit
_SCATTERED_STARTS = 32
_FIRST_STARTS = 8
_MANY_CENTRES = 6  # so many parts, or one island, hint at more, and scouting goes on until a fresh party finds none
_SAME_PLACE = 0.15  # descents to one point end this far apart
_SAME_BEARING = 0.8  # a cosine
_SLACK = 2.0  # a centre serves points whose weight is at most exp(this) times its own
_PROBE_SCALES, FINE_SCALES = np.logspace(0, 9, 10, base=0.4), np.logspace(0, 19, 20, base=0.4)
_PROBES = 16
_ISLAND_REACH = 8.0  # in units of the island's scale
NEGLIGIBLE_LOG_RATIO = 12.0  # a part this much less likely than the likeliest cannot move the answer


@attrs.define(eq=False)
class Chart:
    """The parts found so far: a centre for each, and the scale at which the set fills its surroundings.

    `strays` are points of the set that no centre serves, and that no slope led from. `witnesses` are all the
    hits of the last party.
    """

    limit: Limit
    centres: Array
    scales: Array
    strays: Array
    witnesses: Hits

    def kernels(self) -> list[Gaussian]:
        """A round density for each part that may matter."""
        return [Gaussian.round(self.centres[:, k], float(self.scales[k])) for k in self._relevant()]

    def serves(self, points: Array) -> Mask:
        """Whether each point lies beyond some centre's tangent plane, or within reach of an island's centre."""
        lengths, overlap = squared_norms(self.centres)[:, None], self.centres.T @ points
        served = overlap >= lengths - _SLACK
        if (islands := self.scales < 1).any():
            distances = lengths[islands] - 2 * overlap[islands] + squared_norms(points)
            served[islands] &= distances <= len(points) * (_ISLAND_REACH * self.scales[islands, None]) ** 2
        return np.asarray(served.any(axis=0))

    def follow(self, hits: Array, blind: Array, rng: np.random.Generator) -> bool:
        """Descend from the hits that no centre serves, and from the blind starts. True if that found a new part."""
        batch, known, lost = _FIRST_STARTS, len(self._relevant()), False
        hits = hits[:, np.argsort(squared_norms(hits))]
        while len(self.scales) < MOST_CENTRES:
            hits = hits[:, ~self.serves(hits)]
            chosen = _spread_out(hits, batch)
            starts = np.concatenate([hits[:, chosen], blind], axis=1)
            if not starts.size:
                break
            ends = descend(self.limit, starts)
            arrived, before = squared_norms(ends) < FARTHEST**2, len(self._relevant())
            self._add(ends[:, arrived], rng)
            lost |= not self.serves(hits[:, chosen[~arrived[: len(chosen)]]]).all()
            if len(self._relevant()) <= before:
                break
            hits, blind, batch = np.delete(hits, chosen, axis=1), blind[:, :0], 2 * batch
        if lost:
            self.strays = np.concatenate([self.strays, hits[:, ~self.serves(hits)]], axis=1)
        return len(self._relevant()) > known

    def _add(self, points: Array, rng: np.random.Generator) -> None:
        fresh = points[:, :0]
        points = points[:, np.argsort(squared_norms(points))]
        for centre, scale in zip(self.centres.T, self.scales, strict=True):
            points = points[:, squared_norms(points - centre[:, None]) > max(scale, _SAME_PLACE) ** 2]
        while points.size:
            fresh = np.concatenate([fresh, points[:, :1]], axis=1)
            points = points[:, squared_norms(points - points[:, :1]) > 0.5**2]
        if not fresh.size:
            return
        scales = _probe(self.limit, fresh, _PROBE_SCALES, rng)
        if (unseen := np.isnan(scales)).any():
            # The set is thinner there than the descent was precise.
            polished = descend(self.limit, fresh[:, unseen], FINE_SCALES[-1])
            fresh[:, unseen] = np.where(np.isnan(polished), fresh[:, unseen], polished)
            scales[unseen] = _probe(self.limit, fresh[:, unseen], FINE_SCALES, rng)
        self.centres = np.concatenate([self.centres, fresh], axis=1)
        self.scales = np.concatenate([self.scales, np.nan_to_num(scales, nan=1.0)])

    def _relevant(self) -> Indices:
        at_most = -squared_norms(self.centres) / 2
        at_least = at_most + self.limit.dimension * np.log(self.scales)
        return np.flatnonzero(at_most > at_least.max(initial=-np.inf) - NEGLIGIBLE_LOG_RATIO)


def scout(limit: Limit, size: int, leads: Array, rng: np.random.Generator) -> Chart:
    """Chart a set with parties of `size` points. `leads` are points near which a part may hide, NaN where free."""
    nothing = np.empty((limit.dimension, 0))
    chart = Chart(limit, nothing, np.empty(0), nothing, Hits(nothing, np.empty(0)))
    blind = np.concatenate([np.nan_to_num(leads), 2 * rng.standard_normal((limit.dimension, _BLIND_STARTS))], axis=1)
    while True:
        chart.witnesses = party(limit, size, rng)
        points = chart.witnesses.points
        if points.shape[1] < _ENOUGH_HITS * size:
            points = np.concatenate([points, party(limit, min(size, _MOST_FAR), rng, _FAR_SCALES).points], axis=1)
        found = chart.follow(points, blind, rng)
        if (
            not found
            or len(chart.scales) >= MOST_CENTRES
            or (len(chart.scales) < _MANY_CENTRES and chart.scales.min() == 1)
        ):
            return chart
        blind = scatter(limit.dimension, len(chart.scales), rng)


def scatter(dimension: int, least: int, rng: np.random.Generator) -> Array:
    """Starts at all distances, for a set that is likely to have parts which are too small to hit."""
    count = max(least, _SCATTERED_STARTS)
    return rng.standard_normal((dimension, count)) * np.linspace(1, _FAR_SCALES[0], count)


def party(limit: Limit, size: int, rng: np.random.Generator, scales: Array = _NEAR_SCALES) -> Hits:
    """The hits among normal points, inflated by each of the scales."""
    net = sobol_normals(limit.dimension, size, 1, rng).reshape(limit.dimension, len(scales), -1)
    points = (net * scales[:, None]).reshape(limit.dimension, -1).clip(-limit.reach, limit.reach)
    points = points[:, limit.contains(points)]
    log_ratios = np.outer(0.5 - 0.5 / scales**2, squared_norms(points)) - limit.dimension * np.log(scales)[:, None]
    return Hits(points, 1 / (size * np.exp(log_ratios).mean(axis=0)))


def _spread_out(points: Array, count: int) -> Indices:
    """The first points that lie on different bearings, at most `count` of them."""
    bearings = points / np.sqrt(squared_norms(points))
    free = np.ones(points.shape[1], dtype=bool)
    chosen: list[int] = []
    while len(chosen) < count and free.any():
        chosen.append(int(free.argmax()))
        free &= bearings[:, chosen[-1]] @ bearings < _SAME_BEARING
    return np.array(chosen, dtype=np.intp)


def _probe(limit: Limit, centres: Array, scales: Array, rng: np.random.Generator) -> Array:
    """The largest scale at which points around each centre hit the set about as often as at any other, or NaN."""
    noise = rng.standard_normal((limit.dimension, 1, 1, _PROBES // 2))
    # Opposite pairs, so that a flat boundary through the centre always gives half the points.
    points = centres[:, :, None, None] + scales[:, None] * np.concatenate([noise, -noise], axis=-1)
    hits = limit.contains(points.reshape(limit.dimension, -1)).reshape(points.shape[1:]).sum(axis=-1)
    typical = 4 * hits >= np.minimum(hits.max(axis=1, keepdims=True), _PROBES // 2)
    return np.where(hits.any(axis=1), scales[typical.argmax(axis=1)], np.nan)
