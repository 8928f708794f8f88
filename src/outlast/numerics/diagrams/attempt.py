"""Building a module's decision diagram with OxiDD, in one order and within a limit."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from outlast.numerics.diagrams.circuit import Node
from outlast.numerics.diagrams.cutoff import Truncation
from outlast.numerics.diagrams.layers import Layout
from outlast.numerics.diagrams.memory import manager_sizes


class Attempt:
    """One order's try. It raises `DDMemoryError` on making more nodes than its limit."""

    def __init__(self, leaves: int, limit: int) -> None:
        # OxiDD's collector starts on another thread once the table is nearly full. The limit lies below that, but is
        # checked only between operations: a long one can start the collector, so near the limit runs may differ in
        # which order wins. The function is the same in any order.
        self._manager = BCDDManager(*manager_sizes(limit + limit // 8 + leaves))
        self._manager.add_vars(leaves)
        self._limit = limit

    def build(
        self,
        nodes: Sequence[Node],
        networks: Mapping[int, Layout],
        order: Sequence[int],
        truncation: Truncation | None,
        fixed: Mapping[int, bool],
    ) -> BCDDFunction:
        """The function of the last node, with some leaves `fixed` as true or false."""
        functions = {leaf: self._manager.var(level) for level, leaf in enumerate(order)}
        functions |= {leaf: self._manager.true() if value else self._manager.false() for leaf, value in fixed.items()}
        past = self._past(truncation, order) if truncation else self._manager.false()
        worth_truncating = past.node_count()

        def shorten(gate: int, function: BCDDFunction) -> BCDDFunction:
            if not truncation or function.node_count() <= worth_truncating:
                return function
            return self._counted(function & ~past if truncation.failed_if_false[gate] else function | past)

        for gate in range(len(order), len(nodes)):
            node = nodes[gate]
            inputs = [~functions[literal >> 1] if literal & 1 else functions[literal >> 1] for literal in node.inputs]
            if node.kind == "and":
                functions[gate] = self._all(inputs, partial(shorten, gate))
            else:
                made = self._network(networks[gate], inputs) if gate in networks else self._gate(node, inputs)
                functions[gate] = shorten(gate, made)
        return functions[len(nodes) - 1]

    @property
    def size(self) -> int:
        """How many nodes it has made."""
        return self._manager.num_inner_nodes()

    def _past(self, truncation: Truncation, order: Sequence[int]) -> BCDDFunction:
        """True where the failed leaves are past one of the cutoffs."""
        result, always = self._manager.false(), self._manager.true()
        for cutoff in truncation.cutoffs:
            over = [self._manager.false()] * (cutoff.limit + 1)
            for level, leaf in reversed(list(enumerate(order))):
                failed = self._manager.not_var(level) if truncation.failed_if_false[leaf] else self._manager.var(level)
                heavier = [always] * cutoff.weights[leaf] + over
                over = [failed.ite(high, low) for high, low in zip(heavier, over, strict=False)]
            result = self._counted(result | over[-1])
        return result

    def _counted(self, result: BCDDFunction) -> BCDDFunction:
        if self._manager.approx_num_inner_nodes() > self._limit:
            raise DDMemoryError
        return result

    def _all(self, inputs: list[BCDDFunction], shorten: Callable[[BCDDFunction], BCDDFunction]) -> BCDDFunction:
        result, *others = _bottom_up(inputs)
        for function in others:
            result = shorten(self._counted(result & function))
        return result

    def _gate(self, node: Node, inputs: list[BCDDFunction]) -> BCDDFunction:
        if node.kind == "xor":
            return self._counted(inputs[0] ^ inputs[1])
        return self._at_least(node.k, _bottom_up(inputs))

    def _at_least(self, k: int, inputs: Sequence[BCDDFunction]) -> BCDDFunction:
        at_least = [self._manager.true()] + [self._manager.false()] * k
        for done, function in enumerate(inputs, start=1):
            # Lower counts than these can no longer reach k.
            for count in range(min(done, k), max(0, k - 1 - len(inputs) + done), -1):
                at_least[count] = self._counted(function.ite(at_least[count - 1], at_least[count]))
        return at_least[k]

    def _network(self, layout: Layout, inputs: Sequence[BCDDFunction]) -> BCDDFunction:
        """The network's own diagram, with a function in place of each link."""
        made = [self._manager.false(), self._manager.true(), self._manager.false()]
        for link, level in zip(layout.inputs, layout.layers.levels(), strict=True):
            branches = zip(layout.layers.high[level].tolist(), layout.layers.low[level].tolist(), strict=True)
            made += [self._counted(inputs[link].ite(made[high], made[low])) for high, low in branches]
        return made[layout.root]


def _bottom_up(inputs: list[BCDDFunction]) -> list[BCDDFunction]:
    """In this order each step adds to the top of the diagram, and leaves the rest as it is."""
    return sorted(inputs, key=lambda function: function.node_level() or 0, reverse=True)
