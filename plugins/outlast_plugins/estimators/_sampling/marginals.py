"""A density with independent coordinates, each of any shape.

It covers what no handful of normal densities can: the 2ⁿ corners of a product, or any three of thirty elements.
"""

from typing import Self

import attrs
import numpy as np
from scipy.special import ndtr, ndtri, softmax

from outlast.numerics.arrays import Array, Indices
from outlast_plugins.estimators._sampling.limit import effective_count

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
_DOUBT = 0.1  # of a coordinate, kept for a choice that none has made
_PRIOR_COUNT = 10  # the last fit counts as this many points
_GUARD_SHARE = 0.3  # of the widened density, spread over all its coordinates


@attrs.frozen(eq=False)
class Marginals:
    """Coordinate i falls in bin b with probability `shares[i, b]`, and is shaped like the normal density within it."""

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
                np.broadcast_arrays(_MASS, np.average(own, axis=0, weights=beliefs[1] + _DOUBT / len(own) ** 2), own)
            )
            scores = count * (seen * np.log(choices)).sum(axis=-1) + np.log(beliefs.sum(axis=1, keepdims=True) + _DOUBT)
            scores[1:] -= [freedom / (1 + beliefs[1].sum()), 2 * freedom]
            beliefs = softmax(scores, axis=0)
        return type(self)((beliefs[..., None] * choices).sum(axis=0))

    def widened(self) -> Self:
        """A wider copy, which covers the bins that the fit happened to miss."""
        guard = _GUARD_SHARE / len(self.shares)
        return type(self)((1 - guard) * _spilled(self.shares, guard) + guard * _MASS)


def _cells(points: Array) -> Indices:
    """Each coordinate's bin, as an index into the flattened table of shares."""
    bins = np.clip(points / _WIDTH + _HALF, 0, _BINS - 1).astype(np.intp)
    return bins + _BINS * np.arange(len(points))[:, None]


def _spilled(shares: Array, spill: float) -> Array:
    padded = np.pad(shares, ((0, 0), (1, 1)), mode="edge")
    return (1 - 2 * spill) * shares + spill * (padded[:, 2:] + padded[:, :-2])
