"""A normal density that departs from a round one along a few axes only."""

import math
from typing import Self

import attrs
import numpy as np
from scipy.special import ndtri

from outlast.numerics.arrays import Array
from outlast_plugins.estimators._sampling.limit import effective_count, squared_norms

_LEAST_COUNT = 6  # fewer effective points than this say nothing about a shape
_POINTS_PER_AXIS = 3  # a covariance matrix needs this many effective points for each dimension
_NOISE_MARGIN = 1.2  # widens the Marchenko-Pastur band, whose edges are soft in a finite sample
_LEAST_VARIANCE = 1e-14  # rounding makes smaller eigenvalues meaningless
_GUARD_WIDENING = 4.0


@attrs.frozen(eq=False)
class Gaussian:
    """Has standard deviation `spreads[j]` along the unit vector `axes[j]`, and `scale` in every other direction."""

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

    def refit(self, points: Array, weights: Array) -> Self:
        """Move towards the weighted points, by as much as stands out from their sampling noise."""
        count, size = effective_count(weights), len(self.mean)
        if count < _LEAST_COUNT:
            return self
        shares = weights / weights.sum()
        centre = points @ shares
        offsets = points - centre[:, None]
        variance = max(float(squared_norms(offsets) @ shares) / size, _LEAST_VARIANCE)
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
        bulk = max(float(variances[~apart].sum()) / max(size - rank, 1), _LEAST_VARIANCE)
        spreads = np.sqrt(np.maximum(variances[apart], _LEAST_VARIANCE) * (1 + 1 / max(rank, 1)))
        # Shrinking the move must not carry the mean out of a thin set.
        mean += vectors[:, apart] @ ((centre - mean) @ vectors[:, apart])
        return type(self)(mean, _deviation(bulk, max(size - rank, 1), count), vectors.T[apart], spreads)

    def widened(self) -> Self:
        """A wider copy. A fitted density is often narrower than the tail that it samples, which this one covers."""
        spreads = np.maximum(self.spreads, np.minimum(_GUARD_WIDENING * self.spreads, 1))
        scale = max(self.scale, min(self.scale * _GUARD_WIDENING ** (1 / len(self.mean)), 1))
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
