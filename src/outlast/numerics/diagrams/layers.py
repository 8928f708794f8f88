"""The nodes of a binary decision diagram as arrays, level by level."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from outlast.numerics.arrays import Array, Indices
from outlast.numerics.diagrams.arithmetic import PLAIN, Arithmetic

# The terminal nodes. NEITHER occurs only where two diagrams are compared, and marks the paths on which they agree.
NO, YES, NEITHER = 0, 1, 2
TERMINALS = 3
# From these sizes on, sparse products repay the making of their matrices.
_MANY_CASES, _MANY_NUMBERS = 16, 1 << 17

Visitor = Callable[[int, slice, Array, Array], None]


class DiagramTooLargeError(Exception):
    """A decision diagram needs more nodes than its budget allows."""

    def __init__(self, budget: int) -> None:
        super().__init__(budget)
        self.budget = budget

    def __str__(self) -> str:
        return f"its decision diagram needs more than {self.budget:,} nodes"


@attrs.frozen(eq=False)
class Layers:
    """Nodes numbered from the bottom: the terminals, then each level in turn.

    Level i holds the nodes from `starts[i]` up to `starts[i + 1]` and tests input i. A node leads to `high[node]` if
    that input is true and to `low[node]` if not; both lie in lower levels.
    """

    high: Indices
    low: Indices
    starts: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.high)

    def levels(self) -> Iterator[slice]:
        return (slice(start, stop) for start, stop in pairwise(self.starts))

    def probabilities(
        self, arithmetic: Arithmetic, weights: Array, visit: Visitor | None = None, ends: ArrayLike = (YES, NO)
    ) -> Array:
        """The probability of reaching each of the `ends` from each node, with axes (node, end, case).

        An end may differ from case to case. `visit` is shown each level's number and nodes, and the values at
        their high and their low branches.
        """
        is_end = np.equal.outer(np.arange(TERMINALS), ends)
        values = np.empty((len(self), is_end.shape[1], weights.shape[-1]))
        values[:TERMINALS] = np.where(np.atleast_3d(is_end), arithmetic.one, arithmetic.zero)
        for level, nodes in enumerate(self.levels()):
            high, low = values.take(self.high[nodes], axis=0), values.take(self.low[nodes], axis=0)
            if visit:
                visit(level, nodes, high, low)
            arithmetic.multiply(high, weights[0, level], out=high)
            arithmetic.multiply(low, weights[1, level], out=low)
            arithmetic.add(high, low, out=values[nodes])
        return values

    def reach(self, arithmetic: Arithmetic, weights: Array, root: int) -> Array:
        """The probability of passing each node on the way down from a root, with axes (node, case)."""
        reach = np.empty((len(self), weights.shape[-1]))
        if arithmetic is PLAIN and weights.shape[-1] >= _MANY_CASES and reach.size >= _MANY_NUMBERS:
            carried = np.empty((len(self), 2, weights.shape[-1]))
            carried[:TERMINALS], edges = 0.0, carried.reshape(2 * len(self), -1)
            for level, nodes in reversed(list(enumerate(self.levels()))):
                reach[nodes] = self._arrivals[level + 1] @ edges
                reach[root] = 1.0
                np.multiply(reach[nodes, None], weights[:, level], out=carried[nodes])
            reach[:TERMINALS] = self._arrivals[0] @ edges
            return reach
        reach[:], reach[root] = arithmetic.zero, arithmetic.one
        for level, nodes in reversed(list(enumerate(self.levels()))):
            for weight, children in zip(weights[:, level], (self.high, self.low), strict=True):
                arithmetic.add_rows(reach, children[nodes], arithmetic.multiply(reach[nodes], weight))
        return reach

    @cached_property
    def _arrivals(self) -> list[Any]:
        """For the terminals and each level, the sparse matrix from edges to their ends. Node n has edges 2n, 2n + 1."""
        from scipy.sparse import csr_array

        ends = np.column_stack([self.high, self.low]).ravel()
        edges = np.argsort(ends, kind="stable")
        firsts, ones = np.searchsorted(ends[edges], np.arange(len(self) + 1)), np.ones(ends.size)
        rows = (firsts[start : stop + 1] for start, stop in pairwise((0, *self.starts)))
        return [
            csr_array((ones[row[0] : row[-1]], edges[row[0] : row[-1]], row - row[0]), (row.size - 1, ends.size))
            for row in rows
        ]


@attrs.frozen(eq=False)
class Layout:
    """A diagram whose level i tests `inputs[i]`. Inputs that do not matter are left out."""

    layers: Layers
    root: int
    inputs: tuple[int, ...]


def stack_levels(levels: Sequence[tuple[Indices, Indices]]) -> Layers:
    """Layers from the (high, low) of each level, bottom first."""
    terminals = np.arange(TERMINALS)
    high, low = (np.concatenate([terminals, *(level[side] for level in levels)]) for side in (0, 1))
    return Layers(high, low, tuple(np.cumsum([TERMINALS, *(len(level[0]) for level in levels)]).tolist()))


def reduce_levels(levels: Sequence[tuple[Indices, Indices]], inputs: Sequence[int]) -> Layout:
    """Merge equal nodes and drop idle ones, given (high, low) from the top down, each numbered in the next level."""
    numbers = terminals = np.arange(TERMINALS)
    kept, used, count = [], [], TERMINALS
    for (high, low), tested in zip(reversed(levels), reversed(inputs), strict=True):
        high, low = numbers[high], numbers[low]
        deciding = high != low
        distinct, inverse = np.unique(high[deciding] * count + low[deciding], return_inverse=True)
        high[deciding] = count + inverse
        numbers = np.concatenate([terminals, high])
        if len(distinct):
            kept.append(np.divmod(distinct, count))
            used.append(tested)
            count += len(distinct)
    return Layout(stack_levels(kept), int(numbers[TERMINALS]), tuple(used))


def differences(layers: Layers, nodes: Indices, budget: int) -> tuple[Layers, Indices]:
    """A diagram, and a root in it for each of `nodes`, that follows the node's two branches side by side.

    It ends at YES where the high branch alone is true and at NO where the low branch alone is, so it gives
    P(high) - P(low) without the part that they have in common, which is what cancels in a subtraction.
    """
    size = len(layers)

    def encode(first: Indices, second: Indices) -> Indices:
        """One number for a pair of nodes, which sorts by the upper of the two. The terminals keep their numbers."""
        upper = np.maximum(first, second)
        pair = 2 * (upper * size + np.minimum(first, second)) + (first < second)
        return np.where(first == second, NEITHER, np.where(upper < TERMINALS, first, pair))

    roots = waiting = encode(layers.high[nodes], layers.low[nodes])
    pairs, branches, count = [], [], 0
    for start in reversed(layers.starts[:-1]):
        here = waiting >= 2 * start * size
        level = _distinct(waiting[here])
        upper, lower = np.divmod(level >> 1, size)
        first, second = np.where(level & 1, lower, upper), np.where(level & 1, upper, lower)
        high, low = (
            encode(np.where(first >= start, side[first], first), np.where(second >= start, side[second], second))
            for side in (layers.high, layers.low)
        )
        pairs.append(level)
        branches.append((high, low))
        waiting = np.concatenate([waiting[~here], high[high >= TERMINALS], low[low >= TERMINALS]])
        if (count := count + len(level)) > budget:
            raise DiagramTooLargeError(budget)
    known = np.concatenate([np.arange(TERMINALS), *reversed(pairs)])
    numbered = [(known.searchsorted(high), known.searchsorted(low)) for high, low in reversed(branches)]
    return stack_levels(numbered), known.searchsorted(roots)


def _distinct(numbers: Indices) -> Indices:
    """As np.unique, whose hash table is slower on these than a sort."""
    numbers = np.sort(numbers)
    return numbers.compress(np.diff(numbers, prepend=-1) != 0)
