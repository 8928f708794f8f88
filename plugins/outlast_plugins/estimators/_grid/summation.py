"""The sum over a product of points: directly, or by sorting.

Where the margin is a + b and its sides share no variable, one side is sorted and the other looked up in it, as in the
meet-in-the-middle method of Horowitz and Sahni ("Computing partitions with applications to the knapsack problem").
"""

import functools
from collections.abc import Iterator

import attrs
import numpy as np

from outlast import LimitState, Problem, Undefined
from outlast.numerics.arrays import Array, Mask
from outlast_plugins.estimators._grid.product import Block, Product

# A task is long enough to be worth sending to a worker, and short enough for progress to move.
_BLOCKS_PER_TASK = 8
# The most values that are sorted at once. A larger side takes several tables, and the other is run past each.
TABLE_SIZE = 2**20
# One value of each kind that a side can take. Only finite ones need sorting: the others decide the sum by themselves.
_KINDS = np.array([0.0, np.inf, -np.inf, np.nan])
with np.errstate(invalid="ignore"):
    _SUMS = _KINDS[:, None] + _KINDS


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


def _tasks(product: Product) -> Iterator[range]:
    """The product's blocks, in runs."""
    length = 1 if product.state.program.black_boxes else _BLOCKS_PER_TASK
    return (range(first, min(first + length, product.blocks)) for first in range(0, product.blocks, length))


def direct_sum(problem: Problem, product: Product) -> Iterator[Tally]:
    """The parts of the sum over a product whose formula is the margin."""
    return problem.map_blocks(functools.partial(_sum_blocks, product), _tasks(product))


def _sum_blocks(product: Product, numbers: range) -> Tally:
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


@attrs.frozen(eq=False)
class _Kinds:
    """The probability of each of the `_KINDS` of value, and for each variable its value at one point of each kind."""

    masses: Array
    points: dict[str, Array]

    def __add__(self, other: "_Kinds") -> "_Kinds":
        heavier = self.masses >= other.masses
        points = {name: np.where(heavier, values, other.points[name]) for name, values in self.points.items()}
        return _Kinds(self.masses + other.masses, points)


@attrs.frozen(eq=False)
class _Table:
    """A side's finite values in order, with the probability before each place and from it on."""

    values: Array
    before: Array
    onward: Array
    kinds: _Kinds


def sorted_sum(problem: Problem, held: Product, streamed: Product) -> Iterator[Tally]:
    """The parts of the sum over two products whose formulas add up to the margin. `held` should be the smaller."""
    per_table = held.blocks if held.size <= TABLE_SIZE else TABLE_SIZE // held.block_size
    for first in range(0, held.blocks, per_table):
        numbers = range(first, min(first + per_table, held.blocks))
        table, evaluations = _tabulate(problem, held, numbers)
        yield Tally(evaluations=evaluations)
        yield from problem.map_blocks(
            functools.partial(_look_up, problem.limit_state, table, streamed), _tasks(streamed)
        )


def _tabulate(problem: Problem, side: Product, numbers: range) -> tuple[_Table, int]:
    finite, masses, kinds, counts = zip(*problem.map_blocks(functools.partial(_evaluate, side), numbers), strict=True)
    values = np.concatenate(finite)
    order = np.argsort(values, kind="stable")
    weights = np.concatenate(masses)[order]
    before, onward = np.append(0.0, np.cumsum(weights)), np.append(np.cumsum(weights[::-1])[::-1], 0.0)
    return _Table(values[order], before, onward, sum(kinds[1:], kinds[0])), sum(counts)


def _evaluate(side: Product, number: int) -> tuple[Array, Array, _Kinds, int]:
    """A block's finite values and their probabilities, its kinds of value, and its size."""
    block = side.block(number)
    values, weights = side.evaluate(block), block.weights
    finite = np.isfinite(values)
    masks = [finite] if finite.all() else [finite, values == np.inf, values == -np.inf, np.isnan(values)]
    return values[finite], weights[finite], _kinds(side.state.names, block, masks), values.size


def _kinds(names: tuple[str, ...], block: Block, masks: list[Mask]) -> _Kinds:
    masses, points = np.zeros(_KINDS.size), {name: np.zeros(_KINDS.size) for name in names}
    for kind, mask in enumerate(masks):
        masses[kind] = block.mass(mask)
        for name, values in zip(names, block.points, strict=True):
            points[name][kind] = np.broadcast_to(values, mask.shape).flat[mask.argmax()]
    return _Kinds(masses, points)


def _look_up(state: LimitState, table: _Table, side: Product, numbers: range) -> Tally:
    tally = Tally()
    for number in numbers:
        values, weights, kinds, size = _evaluate(side, number)
        # a + b > 0 exactly where a > −b, in floats too. A tie is a failure.
        place = np.searchsorted(table.values, -values, side="right")
        tally += Tally(float(weights @ table.before[place]), float(weights @ table.onward[place]), evaluations=size)
        tally += _not_finite(state, table.kinds, kinds)
    return tally


def _not_finite(state: LimitState, rows: _Kinds, columns: _Kinds) -> Tally:
    """The combinations in which a side is infinite or NaN."""
    masses = np.outer(rows.masses, columns.masses)
    points = [rows.points[name][:, None] if name in rows.points else columns.points[name] for name in state.names]
    return Tally(float(masses[_SUMS < 0].sum()), float(masses[_SUMS > 0].sum()), state.undefined(_SUMS, points, masses))
