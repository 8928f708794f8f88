"""Every combination of the variables' points, a block at a time."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from outlast import DiscreteDistribution, Expression, LimitState
from outlast.numerics.arrays import Array, Mask
from outlast_plugins.estimators._grid.hoisting import hoist

# Smaller blocks spend their time in Python, and larger ones outgrow the processor's cache.
_BLOCK = 2**18
# A long formula may hold an array for each of its steps, so its blocks are smaller.
_MOST_NUMBERS = 2**23
# A user's own code may be slow, and small blocks give progress, Ctrl-C and the workers something to hold on to.
_LEAST_BLOCK = 1024
# From so many blocks on, it pays to compute once what involves only the columns' variables.
_WORTH_HOISTING = 16


@attrs.frozen(eq=False)
class Axis:
    """One variable's points, and their probabilities."""

    values: Array
    weights: Array

    @classmethod
    def of(cls, law: DiscreteDistribution) -> "Axis":
        possible = law.probabilities > 0
        return cls(law.values[possible], law.probabilities[possible])


@attrs.frozen(eq=False)
class Block:
    """A table of combinations. The `points`, one array for each variable, broadcast to its shape."""

    points: list[Array]
    row_weights: Array
    column_weights: Array

    @property
    def weights(self) -> Array:
        return np.outer(self.row_weights, self.column_weights)

    def mass(self, where: Mask) -> float:
        """The probability of the combinations that a mask picks."""
        return float(self.row_weights @ (where @ self.column_weights))


class Product:
    """The combinations of one axis for each variable of a formula, in `blocks` blocks of at most `block_size`.

    The last few axes run along a block's columns and the others down its rows. Broadcasting then computes a part of
    the formula that involves only one of the two groups once for each row or column, not once for each combination.
    """

    def __init__(self, formula: Expression, state: LimitState, axes: Sequence[Axis]) -> None:
        self.state, self._axes = state, axes
        self.size = math.prod(axis.values.size for axis in axes)
        self.block_size = int(np.clip(_MOST_NUMBERS // (len(state.program.steps) + 1), _LEAST_BLOCK, _BLOCK))
        if state.program.black_boxes:
            self.block_size = _LEAST_BLOCK
        self._split, self._columns = len(axes), 1
        while self._split and (
            self._columns == 1 or self._columns * axes[self._split - 1].values.size <= self.block_size // 2
        ):
            self._split -= 1
            self._columns *= axes[self._split].values.size
        self._width = min(self._columns, self.block_size)
        self._height = self.block_size // self._width
        self._strips = -(-self._columns // self._width)
        self.blocks = -(-(self.size // self._columns) // self._height) * self._strips
        self._across = _combinations(axes[self._split :], 0, self._columns)
        self._program, self._hoisted = state.program, list[Array]()
        if self.blocks >= _WORTH_HOISTING and self._strips == 1:
            self._program, self._hoisted = hoist(formula, state, self._across[0])

    def block(self, number: int) -> Block:
        band, strip = divmod(number, self._strips)
        first = band * self._height
        rows, row_weights = _combinations(
            self._axes[: self._split], first, min(first + self._height, self.size // self._columns)
        )
        columns, column_weights = self._across
        part = slice(strip * self._width, (strip + 1) * self._width)
        points = [*(row[:, None] for row in rows), *(column[None, part] for column in columns)]
        return Block(points, row_weights, column_weights[part])

    def evaluate(self, block: Block) -> Array:
        """The formula's value at each of a block's combinations."""
        values = self._program.evaluate([*block.points, *self._hoisted])
        return values.reshape(block.row_weights.size, block.column_weights.size)


def _combinations(axes: Sequence[Axis], start: int, stop: int) -> tuple[list[Array], Array]:
    """The values and the probabilities of the combinations with these numbers, where the last axis runs fastest."""
    numbers, weights, values = np.arange(start, stop), np.ones(stop - start), []
    for axis in reversed(axes):
        numbers, place = np.divmod(numbers, axis.values.size)
        values.append(axis.values[place])
        weights *= axis.weights[place]
    return values[::-1], weights
