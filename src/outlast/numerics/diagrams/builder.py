"""Decision diagrams of modules whose gates share inputs, built in the order that does best on samples of the module.

A sample is the module with some of its leaves fixed. Its diagram is small, and yet every gate has a part in it, so it
ranks orders better than the first gates of a whole build do. The way of drawing and weighing them is our own.
"""

import math
import random
from collections.abc import Mapping, Sequence

from oxidd.util import DDMemoryError

from outlast.numerics.diagrams.attempt import Attempt
from outlast.numerics.diagrams.circuit import Node
from outlast.numerics.diagrams.cutoff import Truncation
from outlast.numerics.diagrams.export import to_layout
from outlast.numerics.diagrams.layers import DiagramTooLargeError, Layout
from outlast.numerics.diagrams.network import connectivity
from outlast.numerics.diagrams.orders import costly_orders, quick_orders
from outlast.numerics.diagrams.stack import with_stack_for

# Most modules fit this many nodes in the first order, which takes a few milliseconds.
_FIRST_LIMIT = 1 << 14
# For each round: a sample's limit, the number of samples, a whole diagram's limit, and how many orders are tried.
_ROUNDS = ((1 << 14, 2, 1 << 19, 1), (1 << 15, 3, 1 << 22, 1), (1 << 18, 3, math.inf, 2))
# A sample says little if it is smaller than its limit by more than this factor.
_SLACK = 4
# However small the budget, samples must cost less than the diagram that they are to spare.
_SAMPLE_SHARE = 16


def build(nodes: Sequence[Node], budget: int, truncation: Truncation | None = None) -> Layout:
    """The diagram of the last of a module's nodes."""
    try:
        module = _Module(nodes, budget, truncation)
        return with_stack_for(module.leaves, module.build)
    except MemoryError:
        raise DiagramTooLargeError(budget) from None


class _Module:
    def __init__(self, nodes: Sequence[Node], budget: int, truncation: Truncation | None) -> None:
        self._nodes, self._budget, self._truncation = nodes, budget, truncation
        self.leaves = sum(node.kind == "leaf" for node in nodes)
        self._networks = {
            gate: connectivity(node.ends, budget) for gate, node in enumerate(nodes) if node.kind == "connected"
        }

    def build(self) -> Layout:
        candidates = quick_orders(self._nodes, self._networks)
        if layout := self._whole(first := next(candidates), min(_FIRST_LIMIT, self._budget)):
            return layout
        orders, rng, failed = [first, *candidates], random.Random(0), set[tuple[tuple[int, ...], int]]()
        for number, (sample_limit, samples, most, finalists) in enumerate(_ROUNDS):
            orders += costly_orders(self._nodes) if number == 1 else []
            costs, limit = dict.fromkeys(map(tuple, orders), 0.0), int(min(most, self._budget))
            for _ in range(samples):
                self._compare(costs, min(sample_limit, limit // _SAMPLE_SHARE), rng)
            ranked = sorted(costs, key=costs.__getitem__)
            # Under a small budget, several rounds have the same limit.
            for order in [order for order in ranked if (order, limit) not in failed][:finalists]:
                if layout := self._whole(order, limit):
                    return layout
                failed.add((order, limit))
            orders = list(map(list, ranked))
        raise DiagramTooLargeError(self._budget)

    def _whole(self, order: Sequence[int], limit: int) -> Layout | None:
        try:
            function = Attempt(self.leaves, limit).build(self._nodes, self._networks, order, self._truncation, {})
        except DDMemoryError:
            return None
        return to_layout(function, order)

    def _sample(self, order: Sequence[int], limit: int, fixed: Mapping[int, bool]) -> float:
        """The nodes that a sample makes, and twice more those that it keeps, for their export. Past the limit, inf."""
        attempt = Attempt(self.leaves, limit)
        try:
            function = attempt.build(self._nodes, self._networks, order, self._truncation, fixed)
        except DDMemoryError:
            return math.inf
        return attempt.size + 2 * function.node_count()

    def _compare(self, costs: dict[tuple[int, ...], float], limit: int, rng: random.Random) -> None:
        """Add to each order's cost the logarithm of its size on one more sample, which bisection fits to the leader."""
        leader, values = min(costs, key=costs.__getitem__), self._idle_values(rng)
        few, many, least = 0, self.leaves, 1.0
        while many - few > 1 and least * _SLACK < limit:
            middle = (few + many) // 2
            if (size := self._sample(leader, limit, dict(values[:middle]))) == math.inf:
                few = middle
            else:
                many, least = middle, size
        fixed, most = dict(values[:many]), int(least)
        for order in costs:
            size = least if order == leader else self._sample(order, most, fixed)
            costs[order] += math.log(min(size, 3 * most))

    def _idle_values(self, rng: random.Random) -> list[tuple[int, bool]]:
        """The leaves in a random order, each with the value that leaves most of its gates to their other inputs."""
        votes = [0] * self.leaves
        for node in self._nodes:
            for literal in node.inputs:
                if literal >> 1 < self.leaves:
                    votes[literal >> 1] += 1 if (node.kind == "and") != literal & 1 else -1
        return [(leaf, votes[leaf] >= 0) for leaf in rng.sample(range(self.leaves), self.leaves)]
