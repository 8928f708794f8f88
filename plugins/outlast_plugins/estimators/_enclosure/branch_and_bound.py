"""Interval branch and bound on probability: boxes cover the variables' space, and the least decided are bisected.

It is set inversion (Jaulin and Walter, "Set inversion via interval analysis for nonlinear bounded-error estimation"),
with each box weighed by its probability. The rules for which boxes to split, and for NaN, are our own.
"""

import contextlib
import operator
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from outlast import Expression, LimitState, Undefined, UndefinedMarginError
from outlast.numerics.arrays import Array, Indices, Mask
from outlast_plugins.estimators._enclosure.affine import UNDERFLOW, shares
from outlast_plugins.estimators._enclosure.cells import CELL, Axis, probe_scores
from outlast_plugins.estimators._enclosure.events import FailureEvent
from outlast_plugins.estimators._enclosure.fractions import judge
from outlast_plugins.estimators._enclosure.modules import Modules, tightened

# Boxes are judged in chunks whose forms hold about this many numbers in all, within the two limits.
_CHUNK_NUMBERS, _MIN_CHUNK, _MAX_CHUNK = 2**22, 16, 4096
# A round costs little more for this many splits than for one, so it makes them if their gaps are not negligible.
_MIN_SPLITS, _NEGLIGIBLE_GAP = 192, 1e-3
# Rounds stay short enough for progress and Ctrl-C.
_MAX_SPLITS = 2**15
# The open boxes hold at most this many numbers. Past that the least undecided are closed, and their gaps stay.
_MAX_NUMBERS_OPEN = 2**24
# A gap this small is at the edge of underflow, and splitting it gains nothing.
MIN_GAP = 1e-305
# Once the open boxes hold no more than this share of the width, splitting them cannot narrow it.
_EXHAUSTED = 0.01
# Covers the rounding of a product of masses, and of a sum of such products over all the rounds.
_SUM_ROUNDING = 1e-12
# Among axes that are equally to blame, the widest is cut.
_SIZE_WEIGHT = 1e-3
# A round refines each module that holds at least this share of what the most urgent one does.
_WORTH_REFINING = 0.25
# Two NaN points do not prove a whole box undefined, so before the end only this share of its mass counts.
_CERTAIN_SHARE = 0.1
# Where intervals allow NaN but none has been seen, the search for it may double the work, and add this many boxes.
_NAN_SEARCH_BOXES = 4000
# A round takes as long as judging this many boxes does, however few it judges.
_MIN_ROUND_WORK = 16
# An enclosure this wide is no better than [0, 1].
_VACUOUS = 0.99


@attrs.frozen(eq=False)
class Batch:
    """Boxes, along the last axis of each array.

    `cells` numbers each variable's cell. The box's mass is from `light` to `heavy`, of which a fraction from `low`
    to `high` fails. `axis` is where to split it, or -1 if it cannot be. `undefined` says that the margin may be NaN
    in it, and `void` that it was so at every point tried. `possible` is as in a `Verdict`.
    """

    cells: Indices
    light: Array
    heavy: Array
    low: Array
    high: Array
    axis: Indices
    undefined: Mask
    void: Mask
    possible: Mask

    def take(self, which: Mask) -> "Batch":
        return Batch(*(np.compress(which, each, axis=-1) for each in attrs.astuple(self, recurse=False)))

    @classmethod
    def join(cls, batches: list["Batch"]) -> "Batch":
        columns = zip(*(attrs.astuple(batch, recurse=False) for batch in batches), strict=True)
        return cls(*(np.concatenate(column, axis=-1) for column in columns))

    @property
    def gap(self) -> Array:
        """The probability that is undecided."""
        return self.heavy * (self.high - self.low)


@attrs.frozen(eq=False)
class Totals:
    """What is remembered of closed boxes.

    `enclosure` is the least and greatest probability of failure, and below them of survival. `void` is the mass of the
    boxes that were NaN wherever tried, and `doubtful` that of all in which the margin may be NaN. `possible` is
    the mass of those in which it may be a number that fails, and of those in which it may be one that works.
    """

    enclosure: Array
    possible: Array
    void: float
    doubtful: float

    @classmethod
    def of(cls, batch: Batch) -> "Totals":
        rows = [
            [(batch.light * low).sum(), (batch.heavy * high).sum() + UNDERFLOW * high.any()]
            for low, high in ((batch.low, batch.high), (1 - batch.high, 1 - batch.low))
        ]
        possible = batch.possible @ batch.heavy + UNDERFLOW * batch.possible.any(axis=1)
        return cls(np.array(rows), possible, float(batch.heavy @ batch.void), float(batch.heavy @ batch.undefined))

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(*map(operator.add, attrs.astuple(self, recurse=False), attrs.astuple(other, recurse=False)))

    def rounded(self) -> Array:
        """The enclosure, rounded outward. A box that may hold NaN does not keep alive an outcome that is ruled out."""
        ends = self.enclosure.copy()
        ends[:, 1] = np.where(self.possible < MIN_GAP, np.minimum(ends[:, 1], self.possible), ends[:, 1])
        return tightened(ends * [1 - _SUM_ROUNDING, 1 + _SUM_ROUNDING])


class Partition:
    """Boxes that cover the variables' space: `open` ones, which a split may improve, and closed ones.

    `totals` covers both. The closed boxes themselves are forgotten, unless there is a list `kept` to put them in.
    """

    def __init__(self, margin: Expression, kept: list[Batch] | None = None) -> None:
        self.event, self.kept = FailureEvent(margin), kept
        self.state = state = LimitState(margin)
        self.axes = [Axis(each.distribution, self.event.breakpoints(row)) for row, each in enumerate(state.variables)]
        # Roughly how many numbers it takes to judge one box.
        self.cost = (len(self.event.steps) + state.dimension + len(self.event.comparisons)) * (2 * state.dimension + 8)
        self.evaluations = 0
        self.witness = Undefined()
        self._closed = Totals(np.zeros((2, 2)), np.zeros(2), 0.0, 0.0)
        self._closed_shifts = np.zeros((2, 2, state.dimension))
        self._chunk = int(np.clip(_CHUNK_NUMBERS / self.cost, _MIN_CHUNK, _MAX_CHUNK))
        self._sort(self._judge(np.zeros((state.dimension, 1), np.intp)))

    @property
    def is_exhausted(self) -> bool:
        """Whether nearly all that is undecided lies in closed boxes."""
        return bool(self.open.gap.sum() <= _EXHAUSTED * np.ptp(self._closed.enclosure, axis=1).min())

    def score_shifts(self) -> Array:
        """The covariance of failure with each variable's normal score, and below it with the score's square."""
        failing, working = self._closed_shifts + self._shifts(self.open)
        # The two are opposite, and that of the rarer event has the digits.
        return np.asarray(-working if self.totals.enclosure.sum(axis=1).argmin() else failing)

    def records(self, cells: Indices) -> np.ndarray:
        """The cells themselves, from their numbers."""
        records = np.empty(cells.shape, CELL)
        for row, axis in enumerate(self.axes):
            records[row] = axis.cells[cells[row]]
        return records

    def refine(self, urgency: Array, most: int) -> None:
        """Halve the open boxes of the greatest urgency, at most `most` of them."""
        urgency = urgency / urgency.max()
        # Boxes above half the weighted mean hold most of the gap, yet splitting them all wastes little.
        count = max(int(np.sum(urgency >= (urgency @ urgency) / urgency.sum() / 2)), _MIN_SPLITS)
        count = min(count, int(np.sum(urgency > _NEGLIGIBLE_GAP)), most, _MAX_SPLITS)
        chosen = np.zeros(urgency.size, bool)
        chosen[np.argpartition(urgency, -count)[-count:]] = True
        parents = self.open.take(chosen)
        halves = np.repeat(parents.cells[:, :, None], 2, axis=2)
        for row in np.unique(parents.axis):
            split = parents.axis == row
            halves[row, split] = self.axes[row].halves(parents.cells[row, split])[:, None] + [0, 1]
        cells = halves.reshape(len(self.axes), -1)
        children = [self._judge(cells[:, start : start + self._chunk]) for start in range(0, 2 * count, self._chunk)]
        self._sort(Batch.join([self.open.take(~chosen), *children]))

    def _sort(self, batch: Batch) -> None:
        """Close the boxes that are not worth a split, and leave the others open."""
        gap, room = batch.gap, _MAX_NUMBERS_OPEN // (len(self.axes) + len(attrs.fields(Batch)))
        least = np.partition(gap, -room)[-room] if gap.size > room else 0.0
        worthwhile = (gap > max(least, MIN_GAP)) & (batch.axis >= 0)
        self.open, closed = batch.take(worthwhile), batch.take(~worthwhile)
        self._closed += Totals.of(closed)
        self._closed_shifts += self._shifts(closed)
        self.totals = self._closed + Totals.of(self.open)
        if self.kept is not None:
            self.kept.append(closed)

    def _shifts(self, batch: Batch) -> Array:
        fraction = (batch.low + batch.high) / 2
        weights = batch.light * np.array([fraction, 1 - fraction])
        shifts = np.empty(self._closed_shifts.shape)
        for row, axis in enumerate(self.axes):
            shifts[..., row] = weights @ (axis.cells["moments"][batch.cells[row]] - [0, 1])
        return shifts

    def _judge(self, cells: Indices) -> Batch:
        records = self.records(cells)
        verdict = judge(self.event, self.state.program, records)
        self.evaluations += cells.shape[1]
        fraction, mass, error = verdict.fraction, records["mass"], records["error"]
        heavy = np.minimum(mass + error, 1).prod(axis=0)
        # The row in front is chosen if no cell can be cut.
        merit = np.where(np.isnan(records["cut"]), -1.0, shares(fraction.blame) + _SIZE_WEIGHT * records["size"])
        axis = np.vstack([np.full(heavy.size, -0.5), merit]).argmax(axis=0) - 1
        void = np.zeros(heavy.size, bool)
        if verdict.undefined.any():
            void[verdict.undefined] = self._probe(records[:, verdict.undefined], heavy[verdict.undefined])
        light = np.maximum(mass - error, 0).prod(axis=0)
        return Batch(cells, light, heavy, fraction.low, fraction.high, axis, verdict.undefined, void, verdict.possible)

    def _probe(self, records: np.ndarray, mass: Array) -> Mask:
        """Whether the margin is NaN at both of two points in each box. The likeliest such point is the `witness`."""
        points = self.state.to_physical(probe_scores(records))
        points = np.clip(points, records["low"][:, None], records["high"][:, None])
        for row, axis in enumerate(self.axes):
            if not axis.distribution.has_atoms:
                # A far quantile rounds to the end of the support, which has no probability and is often singular.
                ends = axis.distribution.support()
                points[row] = np.clip(points[row], *np.nextafter(ends, ends[::-1]))
        margin = self.state.at_physical(points)
        self.evaluations += margin.size
        void = np.isnan(margin).all(axis=0)
        found = self.state.undefined(margin, points, np.where(void, mass, UNDERFLOW))
        self.witness = max(self.witness, found, key=lambda each: each.probability)
        return np.asarray(void)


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
            work += max(self.evaluations - before, _MIN_ROUND_WORK)
        limit = min(2 * self.evaluations + _NAN_SEARCH_BOXES, budget)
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
        return bool(self.rarer[1] < MIN_GAP) or all(partition.is_exhausted for partition in self.partitions)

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
        weights = (self._importance + MIN_GAP) * [not partition.is_exhausted for partition in self.partitions]
        gaps = [weight * each.open.gap for weight, each in zip(weights / weights.max(), self.partitions, strict=True)]
        if self.witness.probability and not self.rarer[0]:
            # Boxes of NaN are never decided, and would keep the search from those that can rule the event out.
            event = self.enclosure.sum(axis=1).argmin()
            possible = [gap * each.open.possible[event] for gap, each in zip(gaps, self.partitions, strict=True)]
            return possible if any(each.any() for each in possible) else gaps
        return gaps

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
        undefined, (low, high) = attrs.evolve(self.witness, probability=probability), self.rarer
        if not low:
            # Until some of the event is found, there may be none, and NaN is also judged as if there were none.
            with contextlib.suppress(UndefinedMarginError):
                return undefined.settle(0.0, self.tolerance)
        return undefined.settle(high, self.tolerance)

    def _refine(self, urgencies: Sequence[Array], budget: int) -> None:
        totals = np.array([urgency.sum() for urgency in urgencies])
        chosen = np.flatnonzero(totals >= _WORTH_REFINING * totals.max())
        for place in chosen.tolist():
            self.partitions[place].refine(urgencies[place], max((budget - self.evaluations) // (2 * chosen.size), 1))
        self._take_stock()

    def _take_stock(self) -> None:
        totals = [partition.totals for partition in self.partitions]
        self.enclosure, self._importance = self.modules.combine([each.rounded() for each in totals])
        self.evaluations = sum(partition.evaluations for partition in self.partitions)
        self.void, self.doubtful = sum(each.void for each in totals), sum(each.doubtful for each in totals)
        self.witness = max((partition.witness for partition in self.partitions), key=lambda each: each.probability)
        self._settle(_CERTAIN_SHARE * self.void)
