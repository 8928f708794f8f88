"""The sum over every combination, one by one."""

import functools
from collections.abc import Iterator

import attrs
import numpy as np

from outlast import Problem, Undefined
from outlast_plugins.estimators._grid.product import Product

# A task is long enough to be worth sending to a worker, and short enough for progress to move.
_BLOCKS_PER_TASK = 8
_LARGER_ARRAY = 2**21


@attrs.frozen
class Tally:
    """The probabilities of the combinations seen so far. Each outcome has a sum of its own."""

    failed: float = 0.0
    survived: float = 0.0
    undefined: Undefined = attrs.field(factory=Undefined)
    evaluations: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.failed + other.failed,
            self.survived + other.survived,
            self.undefined + other.undefined,
            self.evaluations + other.evaluations,
        )

    @property
    def defined(self) -> float:
        return self.failed + self.survived

    def share(self, *, failure: bool) -> float:
        """One outcome's probability among the combinations that have an outcome."""
        return (self.failed if failure else self.survived) / (self.defined or 1.0)


def tasks(product: Product) -> Iterator[range]:
    """The product's blocks, in runs."""
    length = 1 if product.state.program.black_boxes else _BLOCKS_PER_TASK
    return (range(first, min(first + length, product.blocks)) for first in range(0, product.blocks, length))


def direct_sum(problem: Problem, product: Product) -> Iterator[Tally]:
    """The parts of the sum over a product whose formula is the margin."""
    return problem.map(functools.partial(_sum_blocks, product), tasks(product))


def _sum_blocks(product: Product, numbers: range) -> Tally:
    # Until it has freed one larger array, glibc returns each block's memory to the system, which doubles the time.
    np.empty(_LARGER_ARRAY)
    tally = Tally()
    for block in map(product.block, numbers):
        margin = product.evaluate(block)
        least, whole = margin.min(), block.whole
        failed = 0.0 if least > 0 else block.mass(margin <= 0)
        if np.isnan(least):
            undefined = product.state.undefined(margin, block.points, block.weights)
            tally += Tally(failed, block.mass(margin > 0), undefined, margin.size)
        else:
            # The smaller part of a block is always summed itself. The larger loses no digits as the remainder.
            survived = block.mass(margin > 0) if failed > whole / 2 else whole - failed
            tally += Tally(failed, survived, evaluations=margin.size)
    return tally
