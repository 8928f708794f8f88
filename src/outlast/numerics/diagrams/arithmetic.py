"""Sums of products of probabilities, done plainly where that is safe and in logarithms where it is not."""

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np

from outlast.numerics.arrays import Array, Indices
from outlast.numerics.logspace import log_sum

# Every term is at most 1, so underflow costs a sum at most 1e-308 a term: nothing, to a result above exp(-640).
LOG_SAFE = -640.0
# A row of this length is worth a call of its own.
_LONG_ROW = 512


@attrs.frozen
class Arithmetic:
    """The operations on probabilities in one representation."""

    zero: float
    one: float
    add: Callable[..., Array]
    multiply: np.ufunc
    total: Callable[[Array], Array]
    """The sum along the first axis."""
    dot: Callable[[Array, Array], Array]
    """The sum of products along the first axis, with the others broadcast."""
    add_rows: Callable[[Array, Indices, Array], None]
    """Add rows into a table at positions that may repeat."""

    def mix(self, weights: Array, high: Array, low: Array) -> Array:
        """p·high + q·low, where `weights` is (p, q)."""
        return self.add(self.multiply(high, weights[0]), self.multiply(low, weights[1]))


def _log_add(a: Array, b: Array, out: Array | None = None) -> Array:
    """As np.logaddexp, but from functions that NumPy vectorises, which is several times faster."""
    larger = np.maximum(a, b)
    # Terms below exp(-50) of the larger change nothing; fmax also clears the NaN of -inf - -inf.
    gap = np.fmax(np.minimum(a, b) - larger, -50.0)
    out = larger if out is None else out
    np.add(larger, np.log(np.exp(gap, out=gap) + 1, out=gap), out=out)
    return out


def _log_dot(a: Array, b: Array) -> Array:
    terms = a + b
    peak = terms.max(axis=0)
    terms -= peak
    # As in `_log_add`. It also keeps exp from its slow path near underflow.
    np.fmax(terms, -50.0, out=terms)
    return np.asarray(peak + np.log(np.exp(terms, out=terms).sum(axis=0)))


def _row_adder(add: np.ufunc) -> Callable[[Array, Indices, Array], None]:
    def add_rows(table: Array, positions: Indices, rows: Array) -> None:
        if (width := table[0].size) >= _LONG_ROW:
            for position, row in zip(positions.tolist(), rows, strict=True):
                add(table[position], row, out=table[position])
            return
        # ufunc.at is fast only in one dimension.
        add.at(table.reshape(-1), (positions[:, None] * width + np.arange(width)).ravel(), rows.ravel())

    return add_rows


PLAIN = Arithmetic(
    0.0, 1.0, np.add, np.multiply, np.add.reduce, partial(np.einsum, "i...,i...->..."), _row_adder(np.add)
)
LOGS = Arithmetic(-np.inf, 0.0, _log_add, np.add, partial(log_sum, axis=0), _log_dot, _row_adder(np.logaddexp))


def without_underflow(compute: Callable[[Arithmetic, Array], Array], logs: Array, *, largest: bool = False) -> Array:
    """The logarithm of `compute(arithmetic, probabilities)`, whose last axis holds independent cases.

    Cases in which a result is too small to trust are done again in logarithms. With `largest`, only the largest
    result along the first axis need be trusted.
    """
    result = np.log(compute(PLAIN, np.exp(logs)))
    unsafe = (result.max(axis=0) if largest else result) < LOG_SAFE
    again = np.flatnonzero(unsafe.reshape(-1, logs.shape[-1]).any(axis=0))
    if again.size:
        # A 0 is exact if no product of the probabilities that are not 0 can underflow.
        least = np.nan_to_num(logs[..., again], neginf=0.0).min(axis=0).sum(axis=0)
        if (again := again[least < LOG_SAFE]).size:
            result[..., again] = compute(LOGS, np.ascontiguousarray(logs[..., again]))
    return result


def sharpen(pair: Array) -> Array:
    """Given log p and log q with p + q = 1, take the larger from the smaller, so that one near 0 keeps its digits."""
    smaller = np.minimum(pair[0], pair[1])
    return np.where(pair > smaller, np.log1p(-np.exp(smaller)), pair)
