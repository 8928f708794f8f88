"""At least k of n independent inputs, by counting."""

import math
from collections import deque
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.lib.stride_tricks import as_strided

from outlast.numerics.arrays import Array, Mask
from outlast.numerics.diagrams.arithmetic import Arithmetic, sharpen, without_underflow


@attrs.frozen
class Threshold:
    """A `Block` that is true when k or more of its n inputs are. A count stops at k, so a pass costs n·k.

    The inputs are counted in groups, all side by side, and the groups' counts are then convolved in turn.
    """

    k: int
    n: int

    @property
    def size(self) -> int:
        return self.n * (self.k // self._width + self._width)

    @property
    def steps(self) -> int:
        return 16 * (self.n // self._width + self._width)

    @property
    def _width(self) -> int:
        """The size of a group, which balances the work within groups against that between them."""
        return math.isqrt(self.k) + 1

    def evaluate(self, logs: Array) -> Array:
        def compute(arithmetic: Arithmetic, weights: Array) -> Array:
            (groups,) = deque(_partial_counts(arithmetic, self._grouped(arithmetic, weights)), maxlen=1)
            (counts,) = deque(self._counts(arithmetic, groups), maxlen=1)
            return _outcomes(arithmetic, counts)

        return sharpen(without_underflow(compute, logs))

    def derivatives(self, logs: Array) -> Array:
        result = self._others(logs, np.arange(self.k + 1) == self.k - 1)
        result[:2] = sharpen(result[:2])
        return result

    def conditionals(self, logs: Array) -> Array:
        count = np.arange(self.k + 1)
        enough, critical, few = (
            self._others(logs, x)[2:] for x in (count == self.k, count == self.k - 1, count < self.k - 1)
        )
        return np.array([[np.logaddexp(enough, critical), enough], [few, np.logaddexp(few, critical)]])

    def _grouped(self, arithmetic: Arithmetic, weights: Array) -> Array:
        """The weights with axes (outcome, member, group, case). Inputs that are never true fill the last group."""
        filled = np.empty((2, self.n + -self.n % self._width, weights.shape[-1]))
        filled[:, : self.n], filled[0, self.n :], filled[1, self.n :] = weights, arithmetic.zero, arithmetic.one
        return filled.reshape(2, self._width, -1, weights.shape[-1])

    def _counts(self, arithmetic: Arithmetic, groups: Array) -> Iterator[Array]:
        """The distribution of the count before each group, and after the last. Its last row is k or more."""
        k, width = self.k, self._width
        padded = np.full((k + 2 * width, groups.shape[-1]), arithmetic.zero)
        padded[width] = arithmetic.one
        windows, enough = _windows(padded, width + 1), padded[0].copy()
        yield padded[width : width + k + 1].copy()
        for group in range(groups.shape[1]):
            reached = min((group + 1) * width + 1, k + width)
            counts = np.full((k + width, groups.shape[-1]), arithmetic.zero)
            counts[:reached] = arithmetic.dot(windows[:, :reached], groups[::-1, group, None])
            counts[k] = enough = arithmetic.add(enough, arithmetic.total(counts[k:]))
            padded[width : width + k] = counts[:k]
            yield counts[: k + 1]

    def _others(self, logs: Array, wanted: Mask) -> Array:
        """The two outcomes, then for each input the log probability that the others' count is one of those wanted."""

        def compute(arithmetic: Arithmetic, weights: Array) -> Array:
            k, width, members = self.k, self._width, self._grouped(arithmetic, weights)
            *within, groups = _partial_counts(arithmetic, members)
            before = list(self._counts(arithmetic, groups))
            # ahead[c] is the probability that the groups still to come take a count of c to a wanted one.
            ahead = np.full((k + width, weights.shape[-1]), arithmetic.zero)
            ahead[wanted[np.minimum(np.arange(k + width), k)]] = arithmetic.one
            # outside[c] is the same for a count of c within a group, and all the other groups.
            outside = np.empty_like(within[-1])
            for group in reversed(range(groups.shape[1])):
                reached = min(group * width, k) + 1
                outside[:, group] = arithmetic.dot(_windows(ahead, k + 1)[:reached], before[group][:reached, None])
                ahead[: min(reached, k)] = arithmetic.dot(
                    _windows(ahead, width + 1)[:, :reached], groups[:, group, None]
                )
            result: Array = np.empty_like(members[0])
            for member in reversed(range(width)):
                result[member] = arithmetic.dot(within[member], outside)
                outside = arithmetic.mix(members[:, member], outside[1:], outside[:-1])
            return np.vstack([_outcomes(arithmetic, before[-1]), result.reshape(-1, weights.shape[-1])[: self.n]])

        return without_underflow(compute, logs)


def _outcomes(arithmetic: Arithmetic, counts: Array) -> Array:
    return np.array([counts[-1], arithmetic.total(counts[:-1])])


def _partial_counts(arithmetic: Arithmetic, members: Array) -> Iterator[Array]:
    """The distribution of the count among the first 0, 1, ... members of every group."""
    counts = np.full((1, *members.shape[2:]), arithmetic.one)
    yield counts
    for true, false in zip(*members, strict=True):
        before, counts = counts, np.empty((len(counts) + 1, *true.shape))
        counts[0] = arithmetic.zero
        arithmetic.multiply(before, true, out=counts[1:])
        arithmetic.add(counts[:-1], arithmetic.multiply(before, false), out=counts[:-1])
        yield counts


def _windows(rows: Array, length: int) -> Array:
    """A view whose element [i, j] is row i + j, for i below `length`."""
    return as_strided(rows, (length, len(rows) - length + 1, rows.shape[1]), (rows.strides[0], *rows.strides))
