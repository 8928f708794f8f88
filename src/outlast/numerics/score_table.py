"""Fast numerical inversion: a piecewise polynomial for a rising function of the normal score, such as F⁻¹(Φ(u)).

The idea is that of Hörmann and Leydold, "Continuous random variate generation by fast numerical inversion": interpolate
the inverse, test each cell, and split those that fail. The normal score as the abscissa, and the tests, are our own.
"""

import math
from collections.abc import Callable
from typing import Self

import attrs
import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import NDArray

from outlast.numerics.arrays import Array, Mask

_MAX_SCORE, _FIRST_WIDTH, _DEGREE = 8.0, 1 / 8, 7
# In each round, so many of the most probable cells that failed are cut into so many parts.
_ROUNDS, _MAX_SPLIT_CELLS, _PARTS = 5, 48, 4
# The error allowed at the test points: relative to the value and to its slope, and then in floats.
_TOLERANCE, _ROUNDING = 3e-12, 8
_NODES = (1 + chebyshev.chebpts2(_DEGREE + 1)) / 2
_TESTS = (_NODES[:-1] + _NODES[1:])[[0, _DEGREE // 2, -1]] / 2
# Both act on the rise from a cell's first node, so that a polynomial has no constant term.
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES, _DEGREE)[1:, 1:]).T
_POWERS_TO_BERNSTEIN = np.array(
    [[math.comb(k, power) / math.comb(_DEGREE, power) for k in range(_DEGREE + 1)] for power in range(1, _DEGREE + 1)]
)
# Arrays are worked through in pieces that stay in the processor's cache.
_PIECE = 8192


@attrs.frozen(eq=False)
class ScoreTable:
    """The function to about 11 digits for scores within ±8, and NaN beyond them or near a jump or a kink.

    It is built whole, so a value depends on nothing but the function and the score.

    >>> ScoreTable.of(np.exp)(np.array([1.0, 9.0])).round(9).tolist()
    [2.718281828, nan]
    """

    # The cell of each step of an even grid of scores. Cell 0 is all NaN, and the grid's first and last steps are in it.
    cell_of_step: NDArray[np.int16]
    starts: Array
    # A row for each power of the score's distance from the start of its cell.
    coefficients: Array

    @classmethod
    def of(cls, function: Callable[[Array], Array]) -> Self:
        """Tabulate a function that does not fall."""
        start, width = np.arange(-_MAX_SCORE, _MAX_SCORE, _FIRST_WIDTH), _FIRST_WIDTH
        starts, coefficients = [np.zeros(1)], [np.full((1, _DEGREE + 1), np.nan)]
        cells = np.zeros(start.size, np.int16)
        for rounds_left in reversed(range(_ROUNDS)):
            with np.errstate(all="ignore"):
                fitted, passed = _fit(function, start, width)
            steps = np.rint((start[passed] + _MAX_SCORE) / width).astype(int)
            cells[steps] = sum(map(len, starts)) + np.arange(steps.size)
            starts.append(start[passed])
            coefficients.append(fitted[passed])
            if passed.all() or not rounds_left:
                break
            failed = start[~passed][np.argsort(np.abs(start[~passed]), kind="stable")[:_MAX_SPLIT_CELLS]]
            width, cells = width / _PARTS, cells.repeat(_PARTS)
            start = (failed[:, None] + width * np.arange(_PARTS)).ravel()
        return cls(np.pad(cells, 1), np.concatenate(starts), np.concatenate(coefficients).T.copy())

    def __call__(self, u: Array) -> Array:
        """The values at a flat array of finite scores."""
        x, steps = np.empty(u.shape), self.cell_of_step.size - 2
        for first in range(0, u.size, _PIECE):
            score = u[first : first + _PIECE].clip(-2 * _MAX_SCORE, 2 * _MAX_SCORE)
            step = np.floor(score * (steps / (2 * _MAX_SCORE))).astype(np.intp) + (steps // 2 + 1)
            cell = self.cell_of_step.take(step, mode="clip").astype(np.intp)
            score -= self.starts.take(cell, mode="clip")
            value = self.coefficients[-1].take(cell, mode="clip", out=x[first : first + _PIECE])
            for row in self.coefficients[-2::-1]:
                value *= score
                value += row.take(cell, mode="clip")
        return x


def _fit(function: Callable[[Array], Array], start: Array, width: float) -> tuple[Array, Mask]:
    """Each cell's polynomial through its Chebyshev points, and whether it rises and meets the function between them."""
    scores = start[:, None] + width * np.append(_NODES, _TESTS)
    values, tested = np.hsplit(function(scores.ravel()).reshape(scores.shape), [_NODES.size])
    first = values[:, :1]
    powers = (values[:, 1:] - first) @ _TO_POWERS
    errors = np.abs(powers @ polynomial.polyvander(_TESTS, _DEGREE).T[1:] - (tested - first))
    slope = (np.diff(values) / (width * np.diff(_NODES))).min(axis=1, keepdims=True)
    size = np.where(first * values[:, -1:] > 0, np.abs(tested), np.inf)
    accurate = errors <= _TOLERANCE * np.minimum(slope, size) + _ROUNDING * np.spacing(np.abs(tested))
    # A polynomial rises if its Bernstein coefficients do.
    rises = np.diff(powers @ _POWERS_TO_BERNSTEIN) >= 0
    coefficients = np.hstack([first, powers / width ** np.arange(1, _DEGREE + 1)])
    return coefficients, accurate.all(axis=1) & rises.all(axis=1) & np.isfinite(coefficients).all(axis=1)
