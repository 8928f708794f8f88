"""What a block of sampling leaves behind, and the interval and the drivers that follow from it."""

import math
from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np
from scipy import special

from outlast import Undefined
from outlast.numerics.arrays import Array
from outlast_plugins.estimators._shares import drivers

_TAIL = 0.025
# Replicates are skewed, and a draw that looks too wide is extended. With this tail, Student's t holds 95% in practice.
_STUDENT_TAIL = 0.02
# An outcome that turned up in none of n points may have a probability of 3/n. Replicates can agree for that reason
# alone, so every interval allows for three more points of typical weight.
_UNSEEN_POINTS = 3.0
_UNSEEN_AT_ALL = -math.log(_TAIL)


@attrs.frozen(eq=False)
class Tally:
    """Independent unbiased estimates of one probability, each from as many points as the others.

    `effective_count` is that of all their weights together. `moments` holds the means of u and of u² within the
    event, for each coordinate.
    """

    replicates: Array
    effective_count: float
    moments: Array
    undefined: Undefined
    evaluations: int

    @classmethod
    def merged(cls, tallies: Sequence[Self]) -> Self:
        totals = np.array([tally.replicates.sum() for tally in tallies])
        shares = totals / (totals.sum() or 1.0)
        replicates = np.concatenate([tally.replicates for tally in tallies])
        inverse = sum(share**2 / tally.effective_count for share, tally in zip(shares, tallies, strict=True) if share)
        return cls(
            replicates,
            1 / inverse if inverse else 0.0,
            np.sum([share * tally.moments for share, tally in zip(shares, tallies, strict=True)], axis=0),
            sum((tally.undefined * (len(tally.replicates) / len(replicates)) for tally in tallies), Undefined()),
            sum(tally.evaluations for tally in tallies),
        )

    @property
    def probability(self) -> float:
        return min(float(self.replicates.mean()), 1.0)

    @property
    def relative_error(self) -> float:
        """The half-width of the 95% interval by Student's t, over the probability."""
        count, mean = len(self.replicates), self.replicates.mean()
        if not mean or count < 2:
            return math.inf
        deviations = self.replicates / mean - 1
        error = special.stdtrit(count - 1, 1 - _STUDENT_TAIL) * math.sqrt(deviations @ deviations / (count - 1) / count)
        return math.hypot(error, _UNSEEN_POINTS / self.effective_count)

    def interval(self, *, plain: bool) -> tuple[float, float]:
        """With no hit, only `plain` points, which all have one weight, say anything."""
        probability, error = self.probability, self.relative_error
        if math.isinf(error):
            return 0.0, _UNSEEN_AT_ALL / self.evaluations if plain and not probability else 1.0
        return probability * (1 - error), probability * (1 + error)

    def drivers(self, names: Sequence[str]) -> dict[str, float] | None:
        """Each variable's share in the event."""
        if not self.effective_count:
            return None
        mean, square = self.moments
        return drivers(names, mean, square - mean**2, noise=math.sqrt(1 / self.effective_count))


def weighted_moments(points: Array, weights: Array) -> Array:
    """The means of each coordinate and of its square."""
    shares = weights / (weights.sum() or 1.0)
    return np.array([points @ shares, np.square(points) @ shares])
