"""A table of costly functions that fills itself where it is asked, to nearly the precision of the functions.

Between two edges a and b, the coordinate is u = log((x − a)/(b − x)), and past the last it is log((x − a)/scale). A
logarithm of a power law at an edge is then a straight line, and few Chebyshev cells span the whole range of floats.
The cells do not depend on the order of the requests, so neither do the values.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy import special

from outlast.numerics.arrays import Array, Indices
from outlast.numerics.logspace import LOG_UNDERFLOW, scaled_exp

_DEGREE = 20
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
# A value v is held as asinh(v/30): to an absolute accuracy while it is moderate, and a relative one when it is huge.
_MODERATE = 30.0
_INFINITE = float(np.arcsinh(1e305 / _MODERATE))
_TOLERANCE = 5e-14
# An error that halving a cell fails to cut by this factor is the function's own noise, if it is this small.
_PROGRESS, _NOISE = 4.0, 1e-10
# Past underflow, a formula that was not written in logarithms breaks up. Any error is noise if it stalls this often.
_PAST_UNDERFLOW, _STALLS = float(np.arcsinh(650 / _MODERATE)), 3
# A polynomial that misses by this much may swing anywhere, so a straight line takes its place.
_WILD = 1e-3
_NARROWEST = 2.0**-36
# The table stops this many floats from an edge, since rounding blurs which side of it a nearer point is on.
_FLOATS_SHORT = 4
# It also stops at these sizes. Past them, the slope is that over this part of the last cell's half-width.
_LEAST, _GREATEST, _BASELINE = 1e-300, 1e300, 0.25
_FAR = 512.0
_FIRST_CUTS = np.concatenate([-(2.0 ** np.arange(10, 0, -1)), [0.0], 2.0 ** np.arange(1, 11)])
_MAX_CELLS_PER_EDGE, _LEAST_ALLOWANCE = 100, 1000


class TooRoughError(ArithmeticError):
    """The functions have more detail than a table can hold."""


class Tabulation:
    """Interpolates `function`, which maps points to `rows` of logarithms, and is smooth between the `edges`.

    >>> table = Tabulation(lambda x: np.log([x / (1 + x)]), rows=1, edges=np.array([0.0]), scale=1.0)
    >>> np.exp(table(np.array([1e-200, 3.0]), row=0)).round(12).tolist()
    [0.0, 0.75]
    """

    def __init__(self, function: Callable[[Array], Array], rows: int, edges: Array, scale: float) -> None:
        self._function, self._scale = function, scale
        self._most = max(_MAX_CELLS_PER_EDGE * edges.size, _LEAST_ALLOWANCE)
        a, b = edges[:, None], np.append(edges[1:], np.inf)[:, None]
        length = np.where(np.isinf(b), scale, b - a)
        with np.errstate(all="ignore"):
            first = np.log(np.maximum(_FLOATS_SHORT * np.spacing(np.abs(a)) / length, _LEAST / np.minimum(length, 1)))
            last = np.where(np.isinf(b), _GREATEST, _FLOATS_SHORT * np.spacing(np.abs(b)))
            last = np.where(np.isinf(b), 1, -1) * (np.log(last) - np.log(length))
        cuts = _FIRST_CUTS.clip(np.minimum(first, -1), np.maximum(last, 1))
        segment, place = np.nonzero(cuts[:, :-1] < cuts[:, 1:])
        fields = [(name, float) for name in ("start", "a", "b", "low", "high", "error", "stalls")]
        cells = np.zeros(segment.size, [*fields, ("filled", bool), ("coefficients", float, (rows, _DEGREE + 1))])
        cells["a"], cells["b"], cells["error"] = a[segment, 0], b[segment, 0], np.inf
        cells["low"], cells["high"] = cuts[segment, place], cuts[segment, place + 1]
        opens_segment = np.diff(segment, prepend=-1) > 0
        cells["start"] = np.where(opens_segment, cells["a"], self._point(cells, cells["low"][:, None])[:, 0])
        self._cells = cells

    def __call__(self, x: Array, row: int) -> Array:
        """One row's values at points from the first edge on. On an edge, that is the limit from above."""
        # The cells are replaced and never changed, so threads may share the table.
        cells = self._cells
        with np.errstate(all="ignore"):
            while not (filled := cells["filled"][place := _locate(cells, x)]).all():
                self._cells = cells = self._fill(cells, np.unique(place[~filled]))
            a, b, low, high = (cells[name][place] for name in ("a", "b", "low", "high"))
            length = np.where(np.isinf(b), self._scale, b - x)
            u = np.log((x - a) / length)
            u = np.where(np.abs(u) < -LOG_UNDERFLOW, u, np.log(x - a) - np.log(length))
            position = (2 * u - low - high) / (high - low)
            coefficients = np.ascontiguousarray(cells["coefficients"][:, row].T)
            values = _series(coefficients, place, position.clip(-1, 1))
            # Towards 0 and infinity, past the last cells, a power law is carried on.
            beyond = np.flatnonzero((np.abs(position) > 1) & (np.abs(u) > _FAR) & np.isfinite(u + values))
            if beyond.size:
                inner = _series(coefficients, place[beyond], np.sign(position[beyond]) * (1 - _BASELINE))
                values[beyond] += (values[beyond] - inner) * (np.abs(position[beyond]) - 1) / _BASELINE
        return values

    def _point(self, cells: NDArray[np.void], u: Array) -> Array:
        a, b = cells["a"][:, None], cells["b"][:, None]
        with np.errstate(all="ignore"):
            between = np.where(u < 0, a + (b - a) * special.expit(u), b - (b - a) * special.expit(-u))
            return np.asarray(np.where(np.isinf(b), a + scaled_exp(self._scale, u), between))

    def _fill(self, cells: NDArray[np.void], chosen: Indices) -> NDArray[np.void]:
        """Fit the chosen cells, and halve those that do not fit."""
        if len(cells) > self._most:
            raise TooRoughError
        new = cells[chosen]
        middle, width = (new["low"] + new["high"]) / 2, new["high"] - new["low"]
        x = self._point(new, middle[:, None] + width[:, None] / 2 * _NODES)
        held = np.arcsinh(self._function(x.ravel()) / _MODERATE).clip(-_INFINITE, _INFINITE).reshape(-1, *x.shape)
        new["coefficients"] = (held @ _TO_COEFFICIENTS).swapaxes(0, 1)
        _judge(new, x, held)
        upper = new[~new["filled"]]
        upper["low"] = new["high"][~new["filled"]] = middle[~new["filled"]]
        upper["start"] = self._point(upper, upper["low"][:, None])[:, 0]
        cells = cells.copy()
        cells[chosen] = new
        return np.insert(cells, chosen[~new["filled"]] + 1, upper)


def _series(coefficients: Array, place: Indices, position: Array) -> Array:
    """The values at positions from −1 to 1 in the cells, by Clenshaw's recurrence."""
    value, previous = np.zeros((2, place.size))
    twice = 2 * position
    for degree in range(_DEGREE, 0, -1):
        np.subtract(coefficients[degree].take(place), previous, out=previous)
        previous += twice * value
        value, previous = previous, value
    held: Array = coefficients[0].take(place) + position * value - previous
    return np.where(np.abs(held) < _INFINITE - 1, _MODERATE * np.sinh(held), held * np.inf)


def _locate(cells: NDArray[np.void], x: Array) -> Indices:
    return np.searchsorted(cells["start"], x, side="right") - 1


def _judge(cells: NDArray[np.void], x: Array, held: Array) -> None:
    """Mark the cells that fit as filled. Until now, each has held the error of the one that it was cut from."""
    width, least = cells["high"] - cells["low"], np.abs(held).min(axis=-1)
    errors = np.abs(cells["coefficients"][..., -3:]).max(axis=-1).T
    # Near an edge, rounding moves the nodes by much of their distance from it.
    grain = (np.spacing(np.abs(x)) / np.minimum(x - cells["a"][:, None], cells["b"][:, None] - x)).min(axis=1)
    allowed = _TOLERANCE * (1 + least) + _DEGREE * grain * np.ptp(held, axis=-1) / width
    errors = np.where(errors > allowed, errors, 0.0)
    error = errors.max(axis=0)
    cells["stalls"] = np.where(error * _PROGRESS > cells["error"], cells["stalls"] + 1, 0)
    noise = ((errors < _NOISE) & (cells["stalls"] > 0)) | ((least > _PAST_UNDERFLOW) & (cells["stalls"] >= _STALLS))
    cells["filled"], cells["error"] = (noise | (errors == 0)).all(axis=0) | (width <= _NARROWEST), error
    line = np.zeros_like(held)
    line[..., 0], line[..., 1] = (held[..., -1] + held[..., 0]) / 2, (held[..., -1] - held[..., 0]) / 2
    cells["coefficients"][errors.T > _WILD] = line.swapaxes(0, 1)[errors.T > _WILD]
