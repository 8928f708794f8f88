"""The search for a narrow enclosure: which boxes to split, when to stop, and what to make of NaN."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from outlast import UndefinedMarginError
from outlast.numerics.arrays import Array
from outlast_plugins.estimators._enclosure.modules import Modules
from outlast_plugins.estimators._enclosure.partition import LEAST_GAP, Partition

# A round refines each module that holds at least this share of what the most urgent one does.
_WORTH_REFINING = 0.25
# Two NaN points do not prove a whole box undefined, so before the end only this share of its mass counts.
_CERTAIN_SHARE = 0.1
# Where intervals allow NaN but none has been seen, the hunt for it may double the work, and add this many boxes.
_HUNT = 4000
# A round takes as long as judging this many boxes does, however few it judges.
_LEAST_ROUND_WORK = 16
# An enclosure this wide is no better than [0, 1].
_VACUOUS = 0.99


class Search:
    """Refines one partition for each module. `enclosure` is true at every moment."""

    def __init__(self, modules: Modules, partitions: Sequence[Partition], tolerance: float) -> None:
        self.modules, self.partitions, self.tolerance = modules, partitions, tolerance
        self._take_stock()

    def rounds(self, budget: int, patience: int) -> Iterator[None]:
        """Narrow the enclosure, and then confine any NaN. It yields before each round.

        It gives up if the enclosure still says nothing after work worth `patience` boxes.
        """
        work = 0
        while self.evaluations < budget and not (self._is_narrow() or self.is_exhausted()):
            if work >= patience and self.says_nothing:
                break
            yield
            before = self.evaluations
            self._refine(self._gaps(), budget)
            work += max(self.evaluations - before, _LEAST_ROUND_WORK)
        limit = min(2 * self.evaluations + _HUNT, budget)
        while self.evaluations < (budget if self.witness.probability else limit) and not self._is_confined():
            doubts = [each.open.gap * each.open.undefined for each in self.partitions]
            if not any(doubt.any() for doubt in doubts):
                break
            yield
            self._refine(doubts, budget)

    @property
    def rarer(self) -> Array:
        """The enclosure of the rarer of failure and survival."""
        return np.asarray(self.enclosure[self.enclosure.sum(axis=1).argmin()])

    @property
    def says_nothing(self) -> bool:
        """Whether nearly all the probability is still undecided."""
        return bool(np.ptp(self.rarer) > _VACUOUS)

    def is_exhausted(self) -> bool:
        """Whether what is left undecided lies in boxes that cannot be split to any purpose."""
        return bool(self.rarer[1] < LEAST_GAP) or all(partition.is_exhausted for partition in self.partitions)

    def undefined_warnings(self) -> tuple[str, ...]:
        """What there is to say about NaN. If it has enough probability to matter, this raises."""
        if not self.has_loose_nan:
            return self._settle(self.void or self.doubtful) if self.witness.probability else ()
        self._settle(self.void)
        return (
            f"The margin is NaN (undefined) at some points. Their probability is at most {self.doubtful:.0e}, and "
            "the budget ran out before they were shown to be harmless.",
        )

    @property
    def has_loose_nan(self) -> bool:
        """Whether NaN has been seen, and not yet confined."""
        return bool(self.witness.probability) and not self._is_confined()

    def score_moments(self) -> tuple[Array, Array]:
        """The mean and the variance of each variable's normal score, given the rarer event."""
        shifts = [weight * each.score_shifts() for weight, each in zip(self._importance, self.partitions, strict=True)]
        means, squares = np.hstack(shifts) / self.rarer.mean() * (-1 if self.enclosure.sum(axis=1).argmin() else 1)
        return means, 1 + squares - means**2

    def _gaps(self) -> list[Array]:
        # In a large structure every importance may underflow until the first cuts are made.
        weights = (self._importance + LEAST_GAP) * [not partition.is_exhausted for partition in self.partitions]
        return [weight * each.open.gap for weight, each in zip(weights / weights.max(), self.partitions, strict=True)]

    def _is_narrow(self) -> bool:
        low, high = self.rarer
        return bool((high - low) / 2 <= self.tolerance * low)

    def _is_confined(self) -> bool:
        """Whether the boxes that may hold NaN are too light to matter, or are known to be full of it."""
        if self.doubtful - self.void <= _CERTAIN_SHARE * self.void:
            return True
        try:
            self._settle(self.doubtful)
        except UndefinedMarginError:
            return False
        return True

    def _settle(self, probability: float) -> tuple[str, ...]:
        return attrs.evolve(self.witness, probability=probability).settle(self.rarer[1], self.tolerance)

    def _refine(self, urgencies: Sequence[Array], budget: int) -> None:
        totals = np.array([urgency.sum() for urgency in urgencies])
        chosen = np.flatnonzero(totals >= _WORTH_REFINING * totals.max())
        for place in chosen.tolist():
            self.partitions[place].refine(urgencies[place], max((budget - self.evaluations) // (2 * chosen.size), 1))
        self._take_stock()

    def _take_stock(self) -> None:
        totals = [partition.totals for partition in self.partitions]
        self.enclosure, self._importance = self.modules.combine([each.enclosure for each in totals])
        self.evaluations = sum(partition.evaluations for partition in self.partitions)
        self.void, self.doubtful = sum(each.void for each in totals), sum(each.doubtful for each in totals)
        self.witness = max((partition.witness for partition in self.partitions), key=lambda each: each.probability)
        self._settle(_CERTAIN_SHARE * self.void)
