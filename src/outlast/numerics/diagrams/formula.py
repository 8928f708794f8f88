"""A compiled formula: blocks run upward for its probability, and downward for the effect of each leaf."""

import math
from collections.abc import Callable, Hashable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from outlast.numerics.arrays import Array, Indices
from outlast.numerics.diagrams.arithmetic import LOGS
from outlast.numerics.diagrams.block import Block
from outlast.numerics.diagrams.circuit import FALSE, TRUE

# Cases are taken a few at a time, so that no working array holds many more numbers than this (64 MB) ...
_MAX_NUMBERS = 1 << 23
# ... and each array operation handles about this many: enough to hide its overhead, few enough to stay in cache.
_NUMBERS_PER_STEP = 1 << 13


@attrs.frozen(eq=False)
class Sensitivities:
    """The formula's probabilities, and Birnbaum's derivative P(true | leaf true) - P(true | leaf false).

    The derivative is `sign * exp(log_birnbaum)`, with one row for each leaf.
    """

    log_true: Array
    log_false: Array
    log_birnbaum: Array
    sign: Array


@attrs.frozen(eq=False)
class Conditionals:
    """The log probability of each outcome of the formula, given each outcome of a leaf. Rows are leaves."""

    log_true_given_true: Array
    log_true_given_false: Array
    log_false_given_true: Array
    log_false_given_false: Array


@attrs.frozen(eq=False)
class Stage:
    """Modules of one shape, solved together. Module j reads the rows `inputs[:, j]` and writes `outputs[j]`."""

    block: Block
    inputs: Indices
    outputs: Indices

    def run(self, method: Callable[[Array], Array], table: Array) -> Array:
        """A method of the block, with its axis of cases opened into (module, time)."""
        cases = (len(self.outputs), table.shape[-1])
        logs = table.take([self.inputs, self.inputs ^ 1], axis=0).reshape(2, len(self.inputs), cases[0] * cases[1])
        numbers = min(_MAX_NUMBERS, _NUMBERS_PER_STEP * self.block.steps)
        result = _in_chunks(method, numbers // self.block.size, logs)
        return result.reshape(*result.shape[:-1], *cases)


@attrs.frozen(eq=False, repr=False)
class Formula:
    """A Boolean formula of independent leaves, made by `compile_formula`.

    Each method takes the logarithms of the probabilities that the leaves are true and that they are false: one row
    for each of `leaves`, and any further axes, such as times. Both are needed because neither can be had from the
    other in its tail. `monotone` says that making a leaf true never makes the formula false.
    """

    leaves: tuple[Hashable, ...]
    monotone: bool
    _stages: tuple[Stage, ...]
    _rows: int
    _root: int

    @property
    def size(self) -> int:
        """About how many numbers one evaluation computes."""
        return self._rows + sum(stage.block.size * len(stage.outputs) for stage in self._stages)

    def evaluate(self, log_true: ArrayLike, log_false: ArrayLike) -> Array:
        """log P(true) and log P(false), along the first axis."""
        return self._run(lambda table: self._filled(table)[[self._root, self._root ^ 1]], log_true, log_false)

    def sensitivities(self, log_true: ArrayLike, log_false: ArrayLike) -> Sensitivities:
        """Every leaf's derivative, to nearly full relative precision however small it is.

        Only where a leaf acts both ways are the two effects subtracted. On a very large diagram, avoiding
        cancellation can pass the node budget, which raises `DiagramTooLargeError`.
        """
        result, end = self._run(self._derivatives, log_true, log_false), 2 + len(self.leaves)
        signs = np.broadcast_to(1.0, result[2:].shape) if self.monotone else result[end:]
        return Sensitivities(result[0], result[1], result[2:end], signs)

    def conditionals(self, log_true: ArrayLike, log_false: ArrayLike) -> Conditionals:
        """The formula's probabilities with each leaf in turn held true, and held false."""
        result = self._run(self._conditionals, log_true, log_false)
        return Conditionals(result[0, 0], result[0, 1], result[1, 0], result[1, 1])

    def _run(self, finish: Callable[[Array], Array], log_true: ArrayLike, log_false: ArrayLike) -> Array:
        true, false = np.broadcast_arrays(log_true, log_false)
        shape = true.shape[1:]
        cases = math.prod(shape)
        true, false = true.reshape(len(self.leaves), cases), false.reshape(len(self.leaves), cases)

        if not cases:
            true = false = np.full((len(self.leaves), 1), np.log(0.5))  # One case gives an empty result its shape.
        with np.errstate(all="ignore"):
            most = _MAX_NUMBERS // self._rows
            result = _in_chunks(lambda *logs: finish(self._table(*logs)), most, true, false)[..., :cases]
        return result.reshape((*result.shape[:-1], *shape))

    def _table(self, log_true: Array, log_false: Array) -> Array:
        """A table for the log probability of every literal, with those of the constant and the leaves."""
        table = np.empty((self._rows, log_true.shape[-1]))
        table[TRUE], table[FALSE] = 0.0, -np.inf
        end = 2 * len(self.leaves) + 2
        table[2:end:2], table[3:end:2] = log_true, log_false
        return table

    def _filled(self, table: Array) -> Array:
        for stage in self._stages:
            table[stage.outputs], table[stage.outputs + 1] = stage.run(stage.block.evaluate, table)
        return table

    def _derivatives(self, table: Array) -> Array:
        """The chain rule through the modules. Its rows are those of a block's, with signs unless it is monotone."""
        found = []
        for stage in self._stages:
            found.append(local := stage.run(stage.block.derivatives, table))
            table[stage.outputs], table[stage.outputs + 1] = local[:2]
        # Node n has row n + 1, so the outcomes can stand before the leaves.
        magnitude = np.full((self._rows // 2 + 1, table.shape[-1]), -np.inf)
        sign = np.ones((len(magnitude), 0 if self.monotone else table.shape[-1]))
        magnitude[1 + (self._root >> 1)], sign[1 + (self._root >> 1)] = 0.0, -1.0 if self._root & 1 else 1.0
        for stage, local in zip(reversed(self._stages), reversed(found), strict=True):
            inputs, outputs, end = 1 + (stage.inputs >> 1), 1 + (stage.outputs >> 1), 2 + len(stage.inputs)
            local[2:end] += magnitude[outputs]
            magnitude[inputs] = local[2:end]
            if not self.monotone:
                flips = (1.0 - 2.0 * (stage.inputs & 1))[..., None]
                sign[inputs] = (local[end:] if len(local) > end else 1.0) * sign[outputs] * flips
        magnitude[:2], end = table[[self._root, self._root ^ 1]], 2 + len(self.leaves)
        return magnitude[:end] if self.monotone else np.vstack([magnitude[:end], sign[2:end]])

    def _conditionals(self, table: Array) -> Array:
        """P(top | input) = Σ P(top | module)·P(module | input), over the module's two outcomes."""
        given = np.empty((2, *self._filled(table).shape))
        given[:] = table[[self._root, self._root ^ 1], None]
        given[:, self._root], given[:, self._root ^ 1] = table[[TRUE, FALSE]], table[[FALSE, TRUE]]
        for stage in reversed(self._stages):
            if stage.inputs.size:
                local = stage.run(stage.block.conditionals, table)
                above = np.array([given[:, None, None, stage.outputs], given[:, None, None, stage.outputs + 1]])
                given[:, np.array([stage.inputs, stage.inputs ^ 1])] = LOGS.mix(above, local[0], local[1])
        end = 2 * len(self.leaves) + 2
        return np.stack([given[:, 2:end:2], given[:, 3:end:2]], axis=1)


def _in_chunks(function: Callable[..., Array], most: int, *arrays: Array) -> Array:
    """Apply a function to about so many cases at a time, along the last axis."""
    count, most = arrays[0].shape[-1], max(most, 1)
    if (pieces := round(count / most)) <= 1:
        return function(*arrays)
    size = -(-count // pieces)
    chunks = [function(*(array[..., start : start + size] for array in arrays)) for start in range(0, count, size)]
    return np.concatenate(chunks, axis=-1)
