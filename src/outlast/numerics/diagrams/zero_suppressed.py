"""A module's minimal cut sets as a zero-suppressed diagram, and the unions of those that hold each input.

See Rauzy, "New algorithms for fault trees analysis", and Minato, "Zero-suppressed BDDs for set manipulation in
combinatorial problems".
"""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from outlast.numerics.diagrams.export import to_layout, to_rows
from outlast.numerics.diagrams.layers import DiagramTooLargeError, Layers, Layout
from outlast.numerics.diagrams.memory import manager_sizes
from outlast.numerics.diagrams.stack import with_stack_for

Rows: TypeAlias = list[tuple[int, int, int]]
"""Nodes as (input, high, low), bottom first, with the root last. They are numbered from 2: number 0 is the family of no
sets, and 1 that of the empty set. A node holds the sets of `high` with its input added, and those of `low`."""

_FIRST_CAPACITY, _GROWTH, _CAPACITY_PER_NODE = 1 << 14, 4, 16


def minimal_sets(layers: Layers, root: int, flips: Sequence[int], flip: int, budget: int) -> Rows:
    """The minimal cut sets of a monotone diagram. A flip is 1 where a failure makes an input, or the result, false."""

    def attempt(capacity: int) -> Rows:
        manager = ZBDDManager(*manager_sizes(capacity + 4 * len(flips)))
        manager.add_vars(len(flips))
        none, empty = manager.empty(), manager.base()
        made = [empty, none, none] if flip else [none, empty, none]
        for level, nodes in enumerate(layers.levels()):
            node = manager.singleton(len(flips) - 1 - level).make_node
            branches = layers.high[nodes].tolist(), layers.low[nodes].tolist()
            # In a monotone function, a set that is not minimal with the input is itself a minimal set without it.
            made += [
                node(made[working].imp_strict(made[failed]), made[working])
                for failed, working in zip(*branches[:: -1 if flips[level] else 1], strict=True)
            ]
        return [(len(flips) - 1 - variable, high, low) for variable, high, low in to_rows(made[root])]

    capacity = max(_FIRST_CAPACITY, _CAPACITY_PER_NODE * len(layers))
    while True:
        try:
            return with_stack_for(len(flips), lambda: attempt(min(capacity, budget)))  # noqa: B023
        except MemoryError as error:
            if capacity >= budget or not isinstance(error, DDMemoryError):
                raise DiagramTooLargeError(budget) from None
            capacity *= _GROWTH


def unions(rows: Rows, inputs: int, budget: int) -> Iterator[tuple[int, Layout]]:
    """For each input of a set, a diagram over failures: true where the rest of some set with that input has failed."""
    manager = BCDDManager(*manager_sizes(min(budget, _FIRST_CAPACITY + _CAPACITY_PER_NODE * inputs * len(rows))))
    manager.add_vars(inputs)
    failed = [manager.var(inputs - 1 - each) for each in range(inputs)]
    never = manager.false()

    def join(tested: int, high: BCDDFunction, low: BCDDFunction) -> BCDDFunction:
        return low if high == never else failed[tested].ite(high | low, low)

    try:
        any_set = [never, manager.true()]
        for tested, high, low in rows:
            any_set.append(join(tested, any_set[high], any_set[low]))
        for chosen in sorted({row[0] for row in rows}):
            made = [never, never]
            for tested, high, low in rows:
                if tested > chosen:
                    made.append(join(tested, made[high], made[low]))
                else:
                    made.append(any_set[high] if tested == chosen else never)
            yield chosen, to_layout(made[-1], range(inputs)[::-1])
    except DDMemoryError:
        raise DiagramTooLargeError(budget) from None
