"""The tensor product of the variables' points, evaluated a block at a time."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from outlast import DiscreteDistribution, Expression, LimitState, Operation, Program, Variable
from outlast.numerics.arrays import Array, Mask

# Smaller blocks spend their time in Python, and larger ones outgrow the processor's cache.
_BLOCK = 2**18
# A long formula may hold an array for each of its steps, so its blocks are smaller.
_MAX_NUMBERS = 2**23
# A user's own code may be slow, and small blocks give progress, Ctrl-C and the workers something to hold on to.
_MIN_BLOCK = 1024
# NumPy is slow over short rows.
_MIN_COLUMNS = 64
# From so many blocks on, it pays to compute once what is the same in every layer.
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
    """Combinations as layers × rows × columns. The `points`, one array for each variable, broadcast to that shape."""

    points: list[Array]
    layer_weights: Array
    face_weights: Array

    @property
    def weights(self) -> Array:
        return self.layer_weights[:, None, None] * self.face_weights

    @property
    def whole(self) -> float:
        """The probability of all the combinations."""
        return float(self.layer_weights.sum() * self.face_weights.sum())

    def mass(self, where: Mask) -> float:
        """The probability of the combinations that a mask picks."""
        return float(self.layer_weights @ (where.reshape(self.layer_weights.size, -1) @ self.face_weights.ravel()))


class Product:
    """The combinations of one axis for each variable of a formula, in `blocks` blocks of at most `block_size`.

    The last axes run along a block's columns, those before them down its rows, and the rest through its layers.
    Broadcasting then computes each part of the formula only along the directions that it involves.
    """

    def __init__(self, formula: Expression, state: LimitState, axes: Sequence[Axis]) -> None:
        self.state, sizes = state, [axis.values.size for axis in axes]
        self.size = math.prod(sizes)
        self.block_size = int(np.clip(_MAX_NUMBERS // (len(state.program.steps) + 1), _MIN_BLOCK, _BLOCK))
        if state.program.black_boxes:
            self.block_size = _MIN_BLOCK
        # A face is the rows and columns of one layer. It fits a block, or is one long axis that is cut into strips.
        first_row = first_column = len(axes)
        face = columns = 1
        while first_row and (face == 1 or face * sizes[first_row - 1] <= self.block_size // 2):
            first_row -= 1
            face *= sizes[first_row]
            if columns < _MIN_COLUMNS:
                first_column, columns = first_row, face
        self._layer_axes, self._layers = axes[:first_row], self.size // face
        self._depth, self._strips = max(self.block_size // face, 1), -(-face // self.block_size)
        self.blocks = -(-self._layers // self._depth) * self._strips
        down, row_weights = _combinations(axes[first_row:first_column], 0, face // columns)
        self._across, column_weights = _combinations(axes[first_column:], 0, columns)
        self._down, self._face_weights = [values[:, None] for values in down], np.outer(row_weights, column_weights)
        self._program, self._hoisted = state.program, list[Array]()
        if self.blocks >= _WORTH_HOISTING and self._strips == 1:
            self._program, self._hoisted = _hoist(formula, state, [*self._down, *self._across])

    def block(self, number: int) -> Block:
        band, strip = divmod(number, self._strips)
        first = band * self._depth
        through, weights = _combinations(self._layer_axes, first, min(first + self._depth, self._layers))
        part = slice(strip * self.block_size, (strip + 1) * self.block_size)
        points = [*(each[:, None, None] for each in through), *self._down, *(each[part] for each in self._across)]
        return Block(points, weights, self._face_weights[:, part])

    def evaluate(self, block: Block) -> Array:
        """The formula's value at each of a block's combinations."""
        values = self._program.evaluate([*block.points, *self._hoisted])
        return values.reshape(block.layer_weights.size, *block.face_weights.shape)


def _combinations(axes: Sequence[Axis], start: int, stop: int) -> tuple[list[Array], Array]:
    """The values and the probabilities of the combinations with these numbers, where the last axis runs fastest."""
    numbers, weights, values = np.arange(start, stop), np.ones(stop - start), []
    for axis in reversed(axes):
        numbers, place = np.divmod(numbers, axis.values.size)
        values.append(axis.values[place])
        weights *= axis.weights[place]
    return values[::-1], weights


def _hoist(formula: Expression, state: LimitState, face: Sequence[Array]) -> tuple[Program, list[Array]]:
    """A shorter program, and the values of the extra variables that it takes after the state's own.

    `face` holds the values of the state's last variables. Each largest part of the formula that involves only
    those is computed here, and becomes an extra variable.
    """
    steady = state.variables[state.dimension - len(face) :]
    points = {variable.name: values for variable, values in zip(steady, face, strict=True)}
    rebuilt: dict[int, Expression] = {}
    stand_ins: dict[int, Variable] = {}
    values: list[Array] = []

    def outside(node: Expression) -> Expression:
        if id(node) in rebuilt or not isinstance(node, Operation):
            return rebuilt.get(id(node), node)
        if id(node) not in stand_ins:
            # Only the name matters, and a file cannot hold this one.
            stand_ins[id(node)] = Variable(f"\0{len(values)}", steady[0].distribution)
            part = Program(node)
            values.append(part.evaluate([points[variable.name] for variable in part.variables]))
        return stand_ins[id(node)]

    for node in formula.nodes():
        if isinstance(node, Variable) and node.name not in points:
            rebuilt[id(node)] = node
        elif isinstance(node, Operation) and any(id(argument) in rebuilt for argument in node.arguments):
            rebuilt[id(node)] = Operation(node.operator, map(outside, node.arguments))
    shorter = outside(formula)
    return Program(shorter, [*state.variables, *stand_ins.values()]), values
