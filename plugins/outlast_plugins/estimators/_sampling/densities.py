"""Importance densities: normal ones, products of histograms, and mixtures of them, each fitted to weighted points."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import attrs
import numpy as np
from scipy.special import entr, ndtr, ndtri, softmax

from outlast.numerics.arrays import Array, Indices
from outlast_plugins.estimators._domain import squared_norms

_MIN_COUNT = 6  # fewer effective points than this say nothing about a shape
_POINTS_PER_AXIS = 3  # a covariance matrix needs this many effective points for each dimension
_NOISE_MARGIN = 1.2  # widens the Marchenko-Pastur band, whose edges are soft in a finite sample
_MIN_VARIANCE = 1e-14  # rounding makes smaller eigenvalues meaningless
_NEARLY = 0.9
_DEFENSIVE_WIDENING = 4.0
_DEFENSIVE_SHARE = 0.125  # of each fitted component's points go to its wider copy
_TEMPERED_COUNT = 40  # a refit flattens the weights until they are worth this many points
_MIN_RESPONSIBILITY, _MIN_SHARE = 1e-3, 1e-5

# The histograms' bins, in normal scores.
_WIDTH = 0.25
_REACH = 12.0  # the outermost bins run on from here to infinity
_HALF = round(_REACH / _WIDTH) + 1
_BINS = 2 * _HALF

# The normal probability beyond each bin's inner edge, and in the bin. Each tail keeps its own digits.
_BEYOND = ndtr(-_WIDTH * np.arange(_HALF))
_MASS = _BEYOND - np.append(_BEYOND[1:], 0)
_BEYOND, _MASS = (np.concatenate([half[::-1], half]) for half in (_BEYOND, _MASS))

_SPILL = 0.03  # given to each neighbouring bin, so that a fit can creep outwards
_POOLING_ROUNDS = 4
_PSEUDOCOUNT = 0.1  # of a coordinate, kept for a choice that none has made
_PRIOR_COUNT = 10  # the last fit counts as this many points
_DEFENSIVE_SPILL = 0.3  # of the widened density, spread over all its coordinates


class Draw(NamedTuple):
    """The points of several replicates that are not outside a domain. An outcome is 1, or NaN where it is undefined."""

    points: Array
    weights: Array
    outcomes: Array
    replicates: Indices


@attrs.frozen(eq=False)
class Sample:
    """Weighted points of a set. Their weights add up to an estimate of its probability."""

    points: Array
    weights: Array

    @classmethod
    def joined(cls, samples: Sequence[Self]) -> Self:
        """The points of several samples, with their weights as they are."""
        return cls(np.hstack([each.points for each in samples]), np.hstack([each.weights for each in samples]))

    @functools.cached_property
    def probability(self) -> float:
        return float(self.weights.sum())

    @functools.cached_property
    def effective_count(self) -> float:
        return effective_count(self.weights)

    @functools.cached_property
    def perplexity(self) -> float:
        """A count like `effective_count`, from the weights' entropy. One heavy point sways it far less."""
        return float(np.exp(entr(self.weights / self.probability).sum())) if self.probability else 0.0


def effective_count(weights: Array) -> float:
    """Kish's (Σw)² / Σw²: how many equal weights would tell as much."""
    total = weights.sum()
    if not total > 0:
        return 0.0
    shares = weights / total
    return float(1 / (shares @ shares))


@attrs.frozen(eq=False)
class Gaussian:
    """A normal density with standard deviation `spreads[j]` along the unit vector `axes[j]`, and `scale` elsewhere."""

    mean: Array
    scale: float
    axes: Array
    spreads: Array

    @classmethod
    def round(cls, mean: Array, scale: float = 1.0) -> Self:
        return cls(mean, scale, np.empty((0, len(mean))), np.empty(0))

    def log_ratio(self, points: Array) -> Array:
        """The logarithm of this density over the standard normal one."""
        if self.scale == 1:
            ratios: Array = self.mean @ points - (self.mean @ self.mean / 2 + np.log(self.spreads).sum())
            if len(self.spreads):
                ratios += (0.5 - 0.5 / self.spreads**2) @ np.square(self.axes @ points - self.axes @ self.mean[:, None])
            return ratios
        offsets = points - self.mean[:, None]
        distance = squared_norms(offsets) / self.scale**2
        log_volume = (len(self.mean) - len(self.spreads)) * math.log(self.scale)
        if len(self.spreads):
            distance += (self.spreads**-2 - self.scale**-2) @ np.square(self.axes @ offsets)
            log_volume += np.log(self.spreads).sum()
        return (squared_norms(points) - distance) / 2 - log_volume

    def place(self, uniforms: Array) -> Array:
        """Map points of the unit cube to points of this density.

        A reflection first turns the leading coordinate to face the boundary, which is about square to the mean. A
        Sobol net stratifies that coordinate best, and a flat boundary then depends on no other.
        """
        size, normals = len(self.mean), ndtri(uniforms)
        stretch = self.axes.T * (self.spreads - self.scale)
        mirror = self.scale * self.mean + stretch @ (self.axes @ self.mean)
        mirror[0] += math.copysign(math.sqrt(mirror @ mirror) or 1.0, mirror[0])
        mirror *= math.sqrt(2 / (mirror @ mirror))
        # Stretch and reflection together are the scale times the identity, plus a matrix of low rank.
        left = np.empty((size, len(self.spreads) + 1))
        left[:, 1:], left[:, 0] = stretch, -self.scale * mirror - stretch @ (self.axes @ mirror)
        points: Array = left @ (np.concatenate([mirror[None], self.axes]) @ normals)
        points += self.scale * normals
        points += self.mean[:, None]
        return points

    def unit_along_mean(self) -> Self:
        """The density that is this one across its mean, and independent of that with unit variance along it."""
        direction = self.mean / np.linalg.norm(self.mean)
        basis = np.linalg.qr(np.vstack([direction, self.axes]).T).Q[:, 1:]
        across = self.axes @ basis
        extra, turn = np.linalg.eigh(across.T * (self.spreads**2 - self.scale**2) @ across)
        spreads = np.sqrt(np.maximum(self.scale**2 + extra, _MIN_VARIANCE))
        # An axis that is only a little narrower than the rest is not worth the wider copy that it would need.
        kept = (spreads < _NEARLY * self.scale) | (spreads > self.scale / _NEARLY)
        axes = np.vstack([direction, (basis @ turn).T[kept]])
        return type(self)(self.mean, self.scale, axes, np.append(1.0, spreads[kept]))

    def refit(self, points: Array, weights: Array) -> Self:
        """Move towards the weighted points, by as much as stands out from their sampling noise."""
        count, size = effective_count(weights), len(self.mean)
        if count < _MIN_COUNT:
            return self
        shares = weights / weights.sum()
        centre = points @ shares
        offsets = points - centre[:, None]
        variance = max(float(squared_norms(offsets) @ shares) / size, _MIN_VARIANCE)
        mean = self._approach(centre, noise=size * variance / count)
        if count < _POINTS_PER_AXIS * size:
            # A round density in place of one that is narrow along some axes would lose its thin set for good.
            return self if len(self.spreads) else self.round(mean, _deviation(variance, size, count))

        variances, vectors = np.linalg.eigh((offsets * shares) @ offsets.T)
        reach = _NOISE_MARGIN * math.sqrt(size / count)
        typical = variances[size // 2]
        # One heavy point stretches the cloud along its own direction, by its share times its squared length.
        widest = (1 + reach) ** 2 + size * shares.max()
        apart = (variances < typical * (1 - reach) ** 2) | (variances > typical * widest)
        rank = int(apart.sum())
        bulk = max(float(variances[~apart].sum()) / max(size - rank, 1), _MIN_VARIANCE)
        spreads = np.sqrt(np.maximum(variances[apart], _MIN_VARIANCE) * (1 + 1 / max(rank, 1)))
        # Shrinking the move must not carry the mean out of a thin set.
        mean += vectors[:, apart] @ ((centre - mean) @ vectors[:, apart])
        return type(self)(mean, _deviation(bulk, max(size - rank, 1), count), vectors.T[apart], spreads)

    def widened(self) -> Self:
        """A wider copy. A fitted density is often narrower than the tail that it samples, which this one covers."""
        spreads = np.maximum(self.spreads, np.minimum(_DEFENSIVE_WIDENING * self.spreads, 1))
        scale = max(self.scale, min(self.scale * _DEFENSIVE_WIDENING ** (1 / len(self.mean)), 1))
        same = scale == self.scale and (spreads == self.spreads).all()
        return self if same else type(self)(self.mean, scale, self.axes, spreads)

    def _approach(self, centre: Array, noise: float) -> Array:
        """Take the move along the present mean whole, and shrink the rest as James and Stein do."""
        move = centre - self.mean
        length = self.mean @ self.mean
        across = move - self.mean * (move @ self.mean / length) if length else move
        mean: Array = centre - across * min(1.0, 2 * noise / (across @ across or 1.0))
        return mean


def _deviation(variance: float, dimensions: int, count: float) -> float:
    """One, unless the variance differs from it by three standard errors; and then on the wide side."""
    if abs(math.log(variance)) < 3 * math.sqrt(2 / (dimensions * count)):
        return 1.0
    return math.sqrt(variance * (1 + 1 / (1 + dimensions)))


@attrs.frozen(eq=False)
class Histograms:
    """Coordinate i falls in bin b with probability `shares[i, b]`, and is shaped like the normal density within it.

    It covers what no handful of normal densities can: the 2ⁿ corners of a product, or any three of thirty elements. The
    way in which it is fitted is our own.
    """

    shares: Array

    @classmethod
    def standard(cls, dimension: int) -> Self:
        return cls(np.tile(_MASS, (dimension, 1)))

    def log_ratio(self, points: Array) -> Array:
        """The logarithm of this density over the standard normal one."""
        ratios: Array = np.log(self.shares / _MASS).take(_cells(points)).sum(axis=0)
        return ratios

    def place(self, uniforms: Array) -> Array:
        """Map points of the unit cube to points of this density."""
        points = np.empty_like(uniforms)
        for row, (shares, level) in enumerate(zip(self.shares, uniforms, strict=True)):
            ends = shares.cumsum()
            bins = np.minimum(ends.searchsorted(level), _BINS - 1)
            from_top = np.clip((ends[bins] - level) / shares[bins], 1e-12, 1 - 1e-12)
            upper = bins >= _HALF
            depth = ndtri(_BEYOND[bins] - _MASS[bins] * np.where(upper, 1 - from_top, from_top))
            points[row] = np.where(upper, -depth, depth)
        return points

    def refit(self, points: Array, weights: Array) -> Self:
        """The weighted histograms. Each coordinate blends its own, the pooled and the normal, by their evidence.

        Pooling matters because a set with very many parts usually owes them to variables that play the same role.
        """
        count = effective_count(weights)
        if count < _PRIOR_COUNT:
            return self
        repeated = np.tile(weights / weights.sum(), len(points))
        seen = np.bincount(_cells(points).ravel(), repeated, self.shares.size).reshape(-1, _BINS).astype(float)
        own = (count * _spilled(seen, _SPILL) + _PRIOR_COUNT * self.shares) / (count + _PRIOR_COUNT)
        freedom = np.count_nonzero(seen, axis=1)
        beliefs = np.ones((3, len(seen)))
        for _ in range(_POOLING_ROUNDS):
            choices = np.array(
                np.broadcast_arrays(
                    _MASS, np.average(own, axis=0, weights=beliefs[1] + _PSEUDOCOUNT / len(own) ** 2), own
                )
            )
            scores = count * (seen * np.log(choices)).sum(axis=-1) + np.log(
                beliefs.sum(axis=1, keepdims=True) + _PSEUDOCOUNT
            )
            scores[1:] -= [freedom / (1 + beliefs[1].sum()), 2 * freedom]
            beliefs = softmax(scores, axis=0)
        return type(self)((beliefs[..., None] * choices).sum(axis=0))

    def widened(self) -> Self:
        """A wider copy, which covers the bins that the fit happened to miss."""
        spill = _DEFENSIVE_SPILL / len(self.shares)
        return type(self)((1 - spill) * _spilled(self.shares, spill) + spill * _MASS)


def _cells(points: Array) -> Indices:
    """Each coordinate's bin, as an index into the flattened table of shares."""
    bins = np.clip(points / _WIDTH + _HALF, 0, _BINS - 1).astype(np.intp)
    return bins + _BINS * np.arange(len(points))[:, None]


def _spilled(shares: Array, spill: float) -> Array:
    padded = np.pad(shares, ((0, 0), (1, 1)), mode="edge")
    return (1 - 2 * spill) * shares + spill * (padded[:, 2:] + padded[:, :-2])


Component = Gaussian | Histograms


@attrs.frozen(eq=False)
class Mixture:
    """Components, mixed in `shares` that add up to one. The largest comes first."""

    components: Sequence[Component]
    shares: Array
    dimension: int

    @classmethod
    def of(cls, components: Sequence[Component], dimension: int, shares: Sequence[float] | Array | None = None) -> Self:
        weights = np.ones(len(components)) if shares is None else np.array(shares)
        order = np.argsort(-weights, kind="stable")
        return cls([components[k] for k in order], weights[order] / weights.sum(), dimension)

    def allocate(self, size: int, min_count: int = 1) -> Indices:
        """About `size` points in all, and a power of two for each component, so that each has a whole net."""
        counts: Indices = 1 << np.rint(np.log2(np.maximum(size * self.shares, min_count))).astype(np.intp)
        return counts

    def place(self, uniforms: Array, counts: Indices) -> Array:
        """Map points of the unit cube to points of the components, `counts` of them to each in turn."""
        blocks = np.split(uniforms, counts.cumsum()[:-1], axis=1)
        return np.hstack([component.place(block) for component, block in zip(self.components, blocks, strict=True)])

    def ratio(self, points: Array, shares: Array | Indices | None = None) -> Array:
        """The density of the components, mixed in their own shares or in these, over the standard normal one."""
        total = np.zeros(points.shape[1])
        for component, share in zip(self.components, self.shares if shares is None else shares, strict=True):
            total += share * np.exp(component.log_ratio(points))
        return total

    def refit(self, sample: Sample) -> Self:
        """One step of expectation-maximisation towards the density of the weighted points."""
        weights = _tempered(sample.weights)
        claims = np.exp([component.log_ratio(sample.points) for component in self.components])
        claims = np.fmin(claims, np.finfo(float).max) * self.shares[:, None]
        claims /= claims.sum(axis=0) + np.finfo(float).tiny
        components, shares = [], []
        for component, claim in zip(self.components, claims, strict=True):
            near = claim > _MIN_RESPONSIBILITY
            components.append(component.refit(sample.points[:, near], (claim * weights)[near]))
            shares.append(claim @ weights + _MIN_RESPONSIBILITY**3)
        return self.of(components, self.dimension, shares)

    def defended(self) -> Self:
        """With a wider copy beside each component that has one, and without those that have no share to speak of.

        See Hesterberg, "Weighted average importance sampling and defensive mixture distributions".
        """
        components, shares = [], []
        for component, share in zip(self.components, self.shares, strict=True):
            wider = component.widened()
            if share > _MIN_SHARE:
                components += [component] if wider is component else [component, wider]
                shares += [share] if wider is component else [share, share * _DEFENSIVE_SHARE]
        return self.of(components, self.dimension, shares)


def _tempered(weights: Array) -> Array:
    """Weights that add up to one, flattened if a few would otherwise decide the whole fit."""
    count = np.count_nonzero(weights)
    wanted = min(max(_TEMPERED_COUNT, count / 32), count / 4)
    while effective_count(weights) < wanted:
        weights = weights**0.7
    return weights / (weights.sum() or 1.0)
