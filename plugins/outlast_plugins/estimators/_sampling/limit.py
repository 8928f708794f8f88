"""A set in standard normal space, and weighted points that lie in it."""

import functools
from collections.abc import Callable, Sequence
from typing import Self

import attrs
import numpy as np
from scipy.special import entr

from outlast.numerics.arrays import Array, Mask

Constraints = Callable[[Array], Array]

FARTHEST = 38.0
"""The normal tail beyond this underflows."""

MOST_NUMBERS = 1 << 22
"""The coordinates of all the points that are held at once, however many variables there are."""


@attrs.frozen(eq=False)
class Limit:
    """The points at which every constraint is at most zero.

    `constraints` maps points of shape (dimension, n) to values of shape (constraints, n), never NaN. `steps` gives,
    for each coordinate, a distance that shows a slope: small for a continuous variable, large for a discrete one.
    Points that are thrown at random stay within `reach` in each coordinate.
    """

    constraints: Constraints
    steps: Array
    reach: float = FARTHEST

    @property
    def dimension(self) -> int:
        return len(self.steps)

    def contains(self, points: Array) -> Mask:
        inside: Mask = self.constraints(points).max(axis=0) <= 0
        return inside


@attrs.frozen(eq=False)
class Hits:
    """The points of a sample that lie in a set. Their weights add up to an estimate of its probability."""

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


def squared_norms(points: Array) -> Array:
    """The squared length of each column."""
    norms: Array = np.einsum("ij,ij->j", points, points)
    return norms
