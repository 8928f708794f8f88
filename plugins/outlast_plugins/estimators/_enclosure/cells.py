"""The cells into which one variable's range is cut. All boxes share them, so each is measured once."""

import attrs
import numpy as np
from scipy import special

from outlast import DiscreteDistribution, LifetimeDistribution
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.normal_tail import FARTHEST_SCORE
from outlast.numerics.roots import middle_float
from outlast_plugins.estimators._enclosure.affine import ROUNDING, UNDERFLOW
from outlast_plugins.estimators._shares import score_integrals

TAIL_ERROR = 1e-11
"""The relative error allowed for in a distribution's `cdf` and `sf`. Nothing is assumed of its other functions."""

# A cell's distribution function is tabulated here. Between two knots only its monotony is known, which costs a
# radius of one step.
_KNOTS = np.linspace(0, 1, 129)
# An infinite end is first cut off at this normal score. What is left is bounded, so a variable of little influence
# needs no further cut.
_CORE = 6.0
# Past this many cells an axis is cut no finer, which bounds its memory.
_MAX_CELLS = 2**17
# A tail from normal score z is cut at the farther of z + 1.5 and 1.5·z, so that underflow is ten cuts away.
_TAIL_STEP = 1.5
# The width in normal scores that stands for a tail's.
_TAIL_SIZE = 4.0
# A probe this far into a tail finds the root of a negative number that is too rare to matter.
_FAR_OUT = 8.0
_GOLDEN = (5**0.5 - 1) / 2

CELL = np.dtype(
    [(name, float) for name in ("low", "high", "mass", "error", "centre", "slope", "radius", "size", "cut")]
    + [("scores", float, 2), ("moments", float, 2), ("child", np.intp)]
)
"""A cell holds the values from `low` to `high`, and probability `mass` ± `error`. Within it the variable is
centre + slope·ξ ± radius, with ξ uniform on [-1, 1]. Its ends have the normal `scores`, `size` apart, and `moments`
are the mean score and mean square score. Its halves meet at `cut`, which is NaN if there is no room, and are numbered
`child` and `child` + 1 once they exist."""


@attrs.define
class Axis:
    """A binary tree of cells, grown on demand. Cell 0 is the whole support.

    `breakpoints` are sorted values at which the margin is known to switch. Cells are cut there before anywhere else.
    """

    distribution: LifetimeDistribution
    breakpoints: Array
    cells: np.ndarray = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        low, high = np.array(self.distribution.support(), dtype=float)[:, None]
        self.cells = self._measure(low, high)

    def halves(self, parents: Indices) -> Indices:
        """The number of each cell's lower half. The upper half is the next."""
        fresh = np.unique(parents[self.cells["child"][parents] == 0])
        if fresh.size:
            cells = self.cells[fresh]
            low = np.column_stack([cells["low"], self._next_value(cells["cut"])])
            high = np.column_stack([cells["cut"], cells["high"]])
            self.cells["child"][fresh] = self.cells.size + 2 * np.arange(fresh.size)
            self.cells = np.concatenate([self.cells, self._measure(low.ravel(), high.ravel())])
            if self.cells.size > _MAX_CELLS:
                self.cells["cut"][-2 * fresh.size :] = np.nan
        return self.cells["child"][parents]

    def _measure(self, low: Array, high: Array) -> np.ndarray:
        cells = np.zeros(low.size, CELL)
        if not self.distribution.has_atoms:
            # With its sign, a cell that ends at zero keeps 1/x on one side of the pole.
            high = np.where(high == 0, -0.0, high)
        cells["low"], cells["high"] = low, high
        bounded = np.isfinite(high - low)
        knots = np.where(bounded[:, None], low[:, None] + (high - low)[:, None] * _KNOTS, high[:, None])
        knots = np.minimum(knots, high[:, None])
        # An atom at the lower end belongs to the cell.
        knots[:, 0], knots[:, -1] = np.nextafter(low, -np.inf) if self.distribution.has_atoms else low, high
        upper = self.distribution.cdf(knots[:, 0]) > 0.5
        tails = np.empty(knots.shape)
        tails[upper], tails[~upper] = self.distribution.sf(knots[upper]), self.distribution.cdf(knots[~upper])
        gained = np.abs(tails - tails[:, :1])
        cells["mass"] = mass = gained[:, -1]
        cells["error"] = TAIL_ERROR * (tails[:, 0] + tails[:, -1]) + UNDERFLOW
        _fit_line(cells, gained / mass[:, None])
        cells["scores"] = scores = np.where(upper[:, None], -1, 1) * special.ndtri(tails[:, [0, -1]])
        cells["size"] = np.fmin(np.abs(scores[:, 1] - scores[:, 0]), _TAIL_SIZE)
        integrals = score_integrals(*scores.T)
        cells["moments"] = np.nan_to_num(integrals[1:] / integrals[0], posinf=0.0, neginf=0.0).T
        central = (scores[:, 0] < 0) & (scores[:, 1] > 0)
        score = np.select(
            [central & np.isinf(high), central & np.isinf(low)], [_CORE, -_CORE], _middle_score(*scores.T)
        )
        cells["cut"] = self._cut(low, high, score)
        return cells

    def _cut(self, low: Array, high: Array, score: Array) -> Array:
        cut = self.distribution.from_standard_normal(score.clip(-FARTHEST_SCORE, FARTHEST_SCORE))
        least = np.nextafter(low, np.inf)
        if self.distribution.has_atoms:
            # An atom on either end gets a cell to itself, in which a tie can be decided.
            least, cut = low, np.where(cut == high, np.nextafter(high, -np.inf), cut)
        cut = np.where((least <= cut) & (cut < high), cut, middle_float(low, high))
        first, last = np.searchsorted(self.breakpoints, least), np.searchsorted(self.breakpoints, high)
        marked = first < last
        cut[marked] = self.breakpoints[(first + last - 1)[marked] // 2]
        if isinstance(self.distribution, DiscreteDistribution):
            atoms = self.distribution.breakpoints()
            cut = atoms[np.searchsorted(atoms, cut, side="right") - 1]
        return np.where(least < high, cut, np.nan)

    def _next_value(self, x: Array) -> Array:
        if isinstance(self.distribution, DiscreteDistribution):
            atoms = self.distribution.breakpoints()
            return atoms[np.searchsorted(atoms, x, side="right")]
        return np.nextafter(x, np.inf) if self.distribution.has_atoms else x


def probe_scores(cells: np.ndarray) -> Array:
    """The normal scores of two points in each box, variables × 2 × boxes. In a tail, one of them lies far out."""
    low, high = cells["scores"][..., 0], cells["scores"][..., 1]
    # Irrational shares keep off the planes and diagonals where a formula is 0/0 with no probability.
    share = 0.1 + 0.2 * (np.arange(1, len(cells) + 1)[:, None] * _GOLDEN % 1)
    start, end = np.where(np.isinf(low), np.minimum(high, 0), low), np.where(np.isinf(high), np.maximum(low, 0), high)
    inset = share * np.where(np.isfinite(high - low), high - low, 1.0)
    first = np.where(np.isinf(low), start - _FAR_OUT, start) + inset
    last = np.where(np.isinf(high), end + _FAR_OUT, end) - inset
    return np.nan_to_num(np.stack([first, last], axis=1))


def _fit_line(cells: np.ndarray, quantiles: Array) -> None:
    """Bound the gap between position and quantile in each cell, from the quantiles at the knots."""
    low, high = cells["low"], cells["high"]
    width, doubt = high - low, 4 * cells["error"] / cells["mass"]
    behind = (_KNOTS[:-1] - quantiles[:, 1:]).min(axis=1) - doubt
    ahead = (_KNOTS[1:] - quantiles[:, :-1]).max(axis=1) + doubt
    straight = (ahead - behind < 1) & np.isfinite(width)
    cells["centre"] = np.where(np.isfinite(width), low + width / 2 * np.where(straight, 1 + ahead + behind, 1), 0.0)
    cells["slope"] = np.where(straight, width / 2, 0.0)
    radius = width / 2 * np.where(straight, ahead - behind, 1) + ROUNDING * np.maximum(np.abs(low), np.abs(high))
    cells["radius"] = np.where(np.isfinite(width), np.where(low < high, radius + UNDERFLOW, 0.0), np.inf)


def _middle_score(low: Array, high: Array) -> Array:
    """Where to cut between two normal scores, either of which may be infinite."""
    outward = np.where(np.isinf(high), np.maximum(low + _TAIL_STEP, low * _TAIL_STEP), (low + high) / 2)
    inward = np.where(np.isinf(low), np.minimum(high - _TAIL_STEP, high * _TAIL_STEP), outward)
    return np.where(np.isfinite(inward) & ~((low < -1) & (high > 1)), inward, 0.0)
