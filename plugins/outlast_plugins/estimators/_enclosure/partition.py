"""A partition of the variables' space into boxes, refined where the most probability is undecided."""

import attrs
import numpy as np

from outlast import LimitState, Undefined
from outlast.numerics.arrays import Array, Indices, Mask
from outlast_plugins.estimators._enclosure.cells import CELL, Axis, probe_scores
from outlast_plugins.estimators._enclosure.events import Circuit
from outlast_plugins.estimators._enclosure.forms import UNDERFLOW, shares
from outlast_plugins.estimators._enclosure.fractions import judge

# Boxes are judged in chunks whose forms hold about this many numbers in all, within the two limits.
_CHUNK_NUMBERS, _LEAST_CHUNK, _MOST_CHUNK = 2**22, 16, 4096
# A round costs little more for this many splits than for one, so it makes them if their gaps are not negligible.
_LEAST_SPLITS, _NEGLIGIBLE_GAP = 192, 1e-3
# Rounds stay short enough for progress and Ctrl-C.
_MOST_SPLITS = 2**15
# The open boxes hold at most this many numbers. Past that the least undecided are closed, and their gaps stay.
_MOST_NUMBERS_OPEN = 2**24
# A gap this small is at the edge of underflow, and splitting it gains nothing.
LEAST_GAP = 1e-305
# Once the open boxes hold no more than this share of the width, splitting them cannot narrow it.
_EXHAUSTED = 0.01
# Covers the rounding of a product of masses, and of a sum of such products over all the rounds.
_SUM_ROUNDING = 1e-12
# Among axes that are equally to blame, the widest is cut.
_SIZE_WEIGHT = 1e-3


@attrs.frozen(eq=False)
class Batch:
    """Boxes, along the last axis of each array.

    `cells` numbers each variable's cell. The box's mass is from `light` to `heavy`, of which a fraction from `low`
    to `high` fails. `axis` is where to split it, or -1 if it cannot be. `undefined` says that the margin may be NaN
    in it, and `void` that it was so at every point tried.
    """

    cells: Indices
    light: Array
    heavy: Array
    low: Array
    high: Array
    axis: Indices
    undefined: Mask
    void: Mask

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
    boxes that were NaN wherever tried, and `doubtful` that of all in which the margin may be NaN.
    """

    enclosure: Array
    void: float
    doubtful: float

    @classmethod
    def of(cls, batch: Batch) -> "Totals":
        rows = [
            [(batch.light * low).sum(), (batch.heavy * high).sum() + UNDERFLOW * high.any()]
            for low, high in ((batch.low, batch.high), (1 - batch.high, 1 - batch.low))
        ]
        return cls(np.array(rows), float(batch.heavy @ batch.void), float(batch.heavy @ batch.undefined))

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(self.enclosure + other.enclosure, self.void + other.void, self.doubtful + other.doubtful)


def tightened(direct: Array) -> Array:
    """An enclosure of failure and of survival, rounded outward, with each narrowed by the complement of the other."""
    direct = direct * [1 - _SUM_ROUNDING, 1 + _SUM_ROUNDING]
    other = direct[::-1, ::-1]
    indirect = np.where(other > 0, np.nextafter(1 - other, [-np.inf, np.inf]), 1.0)
    return np.column_stack([np.maximum(direct, indirect)[:, 0], np.minimum(direct, indirect)[:, 1]]).clip(0, 1)


class Partition:
    """Boxes that cover the variables' space: `open` ones, which a split may improve, and closed ones.

    `totals` covers both. The closed boxes themselves are forgotten, unless there is a list `kept` to put them in.
    """

    def __init__(self, state: LimitState, kept: list[Batch] | None = None) -> None:
        self.state, self.kept = state, kept
        self.circuit = Circuit(state.program)
        self.axes = [Axis(each.distribution, self.circuit.landmarks(row)) for row, each in enumerate(state.variables)]
        # Roughly how many numbers it takes to judge one box.
        self.cost = (len(state.program.steps) + state.dimension + len(self.circuit.gates)) * (2 * state.dimension + 8)
        self.evaluations = 0
        self.witness = Undefined()
        self._closed = Totals(np.zeros((2, 2)), 0.0, 0.0)
        self._closed_shifts = np.zeros((2, 2, state.dimension))
        self._chunk = int(np.clip(_CHUNK_NUMBERS / self.cost, _LEAST_CHUNK, _MOST_CHUNK))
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
        count = max(int(np.sum(urgency >= (urgency @ urgency) / urgency.sum() / 2)), _LEAST_SPLITS)
        count = min(count, int(np.sum(urgency > _NEGLIGIBLE_GAP)), most, _MOST_SPLITS)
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
        gap, room = batch.gap, _MOST_NUMBERS_OPEN // (len(self.axes) + len(attrs.fields(Batch)))
        least = np.partition(gap, -room)[-room] if gap.size > room else 0.0
        worthwhile = (gap > max(least, LEAST_GAP)) & (batch.axis >= 0)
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
        verdict = judge(self.circuit, records)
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
        return Batch(cells, light, heavy, fraction.low, fraction.high, axis, verdict.undefined, void)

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
