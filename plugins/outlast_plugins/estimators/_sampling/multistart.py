"""Multistart search for the separate parts of a domain: a design-point search from each hit of a scaled normal sample.

A part is *served* by a design point if a density centred there would give it moderate weights. That test, which spares
most of the searches, is our own.
"""

import numpy as np

from outlast.numerics.arrays import Array, Indices, Mask
from outlast.numerics.sobol import sobol_normals
from outlast_plugins.estimators._design_point import design_points
from outlast_plugins.estimators._domain import FailureDomain, squared_norms
from outlast_plugins.estimators._sampling.densities import Sample
from outlast_plugins.estimators._sampling.subset import mix

MAX_CENTRES = 160
"""A domain with more parts than this is left to densities of other kinds."""

_NEAR_SCALES, _FAR_SCALES = np.array([1.0, 1.6, 2.3, 3.2]), np.array([4.0, 5.0, 6.5, 8.0])
_ENOUGH_HITS = 1 / 16  # with a smaller share of hits than this, the far scales are tried too
_MAX_FAR_POINTS = 4096  # only a large part matters so far out
_RANDOM_STARTS = 4  # their slopes lead to parts that are too rare or too small to hit
_FIRST_STARTS = 6
_MAX_CHAINS = 64
_MAX_SECOND_SCALE = 8.0
SECOND_SAMPLE = 2  # times the size of the first
_SAME_PLACE = 0.5  # searches that end at one point are closer than this
_SAME_BEARING = 0.8  # a cosine
_SLACK = 2.0  # a design point serves points whose weight is at most exp(this) times its own
_NEGLIGIBLE_LOG_RATIO = 12.0  # a part this much less likely than the likeliest cannot move the answer


def multistart_search(
    domain: FailureDomain, hits: Array, size: int, rng: np.random.Generator, *, opaque: bool
) -> tuple[Array, Array]:
    """The design points that matter, nearest first; and points of the domain that none of them serves.

    `hits` are those of a scaled normal sample of `size` points. An `opaque` domain gets a second sample, of the scale
    at which a part as near as the nearest one is hit most often. Neither the units nor the slopes of that part matter.
    """
    random_starts = 2 * rng.standard_normal((domain.dimension, _RANDOM_STARTS))
    if hits.shape[1] < _ENOUGH_HITS * size and not (opaque and hits.size):
        hits = np.hstack([hits, scaled_normal_sample(domain, min(size, _MAX_FAR_POINTS), rng, _FAR_SCALES).points])
    centres, unserved, lost = _follow(domain, hits[:, :0], hits, random_starts)
    if opaque and centres.size + hits.size:
        domain.distance = float(np.sqrt(squared_norms(np.hstack([centres, hits])).min()))
        more = scaled_normal_sample(domain, SECOND_SAMPLE * size, rng, np.array([second_scale(domain)])).points
        # A search that starts in a narrow part may slide out of it, and seem to have arrived.
        centres, unserved, _ = _follow(domain, centres, np.hstack([unserved, more]), random_starts[:, :0])
    if not (lost or opaque) or not unserved.size:
        return centres, unserved[:, :0]
    # Most lie where a known boundary curves round. The nearest matter most, and the least aligned are likeliest new.
    alignment = (centres.T @ unserved / np.sqrt(squared_norms(centres))[:, None]).max(axis=0, initial=-np.inf)
    chosen = np.union1d(np.argsort(alignment)[:_MAX_CHAINS], np.argsort(squared_norms(unserved))[:_MAX_CHAINS])
    typical = mix(domain, unserved[:, chosen], rng)
    return centres, typical[:, ~_is_served(typical, centres)]


def second_scale(domain: FailureDomain) -> float:
    return min(max(domain.distance or 0.0, 1.0), _MAX_SECOND_SCALE)


def _follow(domain: FailureDomain, centres: Array, hits: Array, random_starts: Array) -> tuple[Array, Array, bool]:
    """Search from unserved hits while that finds new design points. It also says whether some search got nowhere."""
    hits = hits[:, np.argsort(squared_norms(hits))]
    hits, batch, lost = hits[:, ~_is_served(hits, centres)], _FIRST_STARTS, False
    while centres.shape[1] < MAX_CENTRES and hits.size + random_starts.size:
        chosen, known = _on_different_bearings(hits, batch), centres.shape[1]
        ends = design_points(domain, np.hstack([hits[:, chosen], random_starts]), known=centres)
        arrived = np.isfinite(squared_norms(ends))
        centres = _distinct(np.hstack([centres, ends[:, arrived]]))
        unserved = ~_is_served(hits, centres)
        lost |= bool(unserved[chosen[~arrived[: len(chosen)]]].any())
        hits, random_starts, batch = hits[:, unserved], random_starts[:, :0], 2 * batch
        if centres.shape[1] <= known:
            break
    return centres, hits, lost


def _is_served(points: Array, centres: Array) -> Mask:
    """Whether each point lies beyond some design point's tangent plane, or not far short of it."""
    return np.asarray((centres.T @ points >= squared_norms(centres)[:, None] - _SLACK).any(axis=0))


def _distinct(points: Array) -> Array:
    lengths = squared_norms(points)
    order = np.argsort(lengths)
    left, kept = (
        points[:, order[lengths[order] < lengths.min(initial=np.inf) + 2 * _NEGLIGIBLE_LOG_RATIO]],
        points[:, :0],
    )
    while left.size:
        kept = np.hstack([kept, left[:, :1]])
        left = left[:, squared_norms(left - left[:, :1]) > _SAME_PLACE**2]
    return kept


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
