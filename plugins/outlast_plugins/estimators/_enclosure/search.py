"""A partition of the variables' space into boxes, refined where the most probability is undecided."""

import attrs
import numpy as np

from outlast import LimitState, Undefined
from outlast.numerics.arrays import Array, Indices
from outlast_plugins.estimators._enclosure.cells import CELL, Axis, probe_scores
from outlast_plugins.estimators._enclosure.events import Circuit
from outlast_plugins.estimators._enclosure.forms import shares
from outlast_plugins.estimators._enclosure.fractions import judge

# Boxes are judged in chunks whose forms hold about this many numbers in all, within the two limits.
_CHUNK_NUMBERS, _LEAST_CHUNK, _MOST_CHUNK = 2**22, 16, 4096
# A round costs little more for this many splits than for one, so it makes them if their gaps are not negligible.
_LEAST_SPLITS, _NEGLIGIBLE_GAP = 192, 1e-3
# Rounds stay short enough for progress and Ctrl-C.
_MOST_SPLITS = 2**16
# A gap this small is at the edge of underflow, and splitting it gains nothing.
_LEAST_GAP = 1e-300
# Covers the rounding of a product of masses, and of a pairwise sum of such products.
_SUM_ROUNDING = 1e-13
# Among axes that are equally to blame, the widest is cut.
_SIZE_WEIGHT = 1e-3
_TINY = float(np.finfo(float).tiny)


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
    undefined: Array
    void: Array

    def take(self, which: np.ndarray) -> "Batch":
        return Batch(*(np.compress(which, each, axis=-1) for each in attrs.astuple(self, recurse=False)))

    @classmethod
    def join(cls, batches: list["Batch"]) -> "Batch":
        columns = zip(*(attrs.astuple(batch, recurse=False) for batch in batches), strict=True)
        return cls(*(np.concatenate(column, axis=-1) for column in columns))

    @property
    def gap(self) -> Array:
        """The probability that is undecided."""
        return self.heavy * (self.high - self.low)

    def totals(self) -> Array:
        """The least and greatest probability of failure, and below them of survival."""
        failing = (self.light * self.low).sum(), (self.heavy * self.high).sum() + _TINY * self.high.any()
        working = (
            (self.light * (1 - self.high)).sum(),
            (self.heavy * (1 - self.low)).sum() + _TINY * (self.low < 1).any(),
        )
        return np.array([failing, working]) * [1 - _SUM_ROUNDING, 1 + _SUM_ROUNDING]


class Partition:
    """Boxes that cover the variables' space: `open` ones, which a split may improve, and batches of `closed` ones."""

    def __init__(self, state: LimitState) -> None:
        self.state = state
        self.circuit = Circuit(state.program)
        self.axes = [Axis(each.distribution, self.circuit.landmarks(row)) for row, each in enumerate(state.variables)]
        self.evaluations = 0
        self.witness = Undefined()
        self.closed: list[Batch] = []
        self._closed_totals = np.zeros((2, 2))
        self._chunk = int(np.clip(_CHUNK_NUMBERS / cost_of_a_box(self.circuit), _LEAST_CHUNK, _MOST_CHUNK))
        self.open = self._close_decided(self._judge(np.zeros((len(self.axes), 1), np.intp)))

    def enclosure(self) -> Array:
        """The least and greatest probability of failure, and below them of survival. Each narrows the other."""
        direct = self._closed_totals + self.open.totals()
        other = direct[::-1, ::-1]
        indirect = np.where(other > 0, np.nextafter(1 - other, [-np.inf, np.inf]), 1.0)
        return np.column_stack([np.maximum(direct, indirect)[:, 0], np.minimum(direct, indirect)[:, 1]]).clip(0, 1)

    def undefined_mass(self) -> tuple[float, float]:
        """The mass of the boxes that were NaN wherever tried, and of all those in which the margin may be NaN."""
        batches = [*self.closed, self.open]
        void = sum(float(batch.heavy @ batch.void) for batch in batches)
        return void, sum(float(batch.heavy @ batch.undefined) for batch in batches)

    def score_moments(self, *, failure: bool) -> tuple[Array, Array]:
        """The mean and the variance of each variable's normal score, given failure or given survival."""
        batch = Batch.join([*self.closed, self.open])
        fraction = (batch.low + batch.high) / 2
        weights = batch.light * (fraction if failure else 1 - fraction)
        moments = np.empty((2, len(self.axes)))
        for row, axis in enumerate(self.axes):
            moments[:, row] = axis.score_moments() @ np.bincount(batch.cells[row], weights, axis.cells.size)
        means, squares = moments / weights.sum()
        return means, squares - means**2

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
        count = max(np.count_nonzero(urgency >= (urgency @ urgency) / urgency.sum() / 2), _LEAST_SPLITS)
        count = min(count, np.count_nonzero(urgency > _NEGLIGIBLE_GAP), most, _MOST_SPLITS)
        chosen = np.zeros(urgency.size, bool)
        chosen[np.argpartition(urgency, -count)[-count:]] = True
        parents = self.open.take(chosen)
        halves = np.repeat(parents.cells[:, :, None], 2, axis=2)
        for row in np.unique(parents.axis):
            split = parents.axis == row
            halves[row, split] = self.axes[row].halves(parents.cells[row, split])[:, None] + [0, 1]
        cells = halves.reshape(len(self.axes), -1)
        children = [self._judge(cells[:, start : start + self._chunk]) for start in range(0, 2 * count, self._chunk)]
        self.open = Batch.join([self.open.take(~chosen), self._close_decided(Batch.join(children))])

    def _close_decided(self, batch: Batch) -> Batch:
        worthwhile = (batch.gap > _LEAST_GAP) & (batch.axis >= 0)
        self.closed.append(batch.take(~worthwhile))
        self._closed_totals += self.closed[-1].totals()
        return batch.take(worthwhile)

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

    def _probe(self, records: np.ndarray, mass: Array) -> Array:
        """Whether the margin is NaN at both of two points in each box. The likeliest such point is the `witness`."""
        points = self.state.to_physical(probe_scores(records))
        points = np.clip(points, records["low"][:, None], records["high"][:, None])
        margin = self.state.at_physical(points)
        self.evaluations += margin.size
        void = np.isnan(margin).all(axis=0)
        found = self.state.undefined(margin, points, np.where(void, mass, _TINY))
        self.witness = max(self.witness, found, key=lambda each: each.probability)
        return np.asarray(void)


def cost_of_a_box(circuit: Circuit) -> int:
    """Roughly how many numbers it takes to judge one box."""
    program = circuit.program
    return (len(program.steps) + len(program.variables) + len(circuit.gates)) * (2 * len(program.variables) + 8)
