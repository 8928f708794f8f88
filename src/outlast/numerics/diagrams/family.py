"""A family of sets that is counted, searched and listed without being written out."""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from outlast.numerics.diagrams.layers import DiagramTooLargeError

NONE, EMPTY = 0, 1

# Each node takes some hundred bytes in each pass, and each step of a count under a limit on cost about as many.
_MAX_NODES, _MAX_STEPS = 6_000_000, 20_000_000


@attrs.define(eq=False)
class Family:
    """A zero-suppressed diagram in which a node's variable may itself be a family: that of a module.

    `NONE` has no sets, `EMPTY` has the empty set, and node 2 + i has the set of leaf i. Any later node is one of
    `nodes`, (head, high, low): each set of `head` joined with each of `high`, and also the sets of `low`.

    Costs are whole numbers, one for each leaf, so that a set's cost does not depend on the order of summation.
    """

    leaves: int
    nodes: list[tuple[int, int, int]] = attrs.field(factory=list)
    root: int = NONE

    def add(self, head: int, high: int, low: int) -> int:
        if head == NONE or high == NONE:
            return low
        if high == EMPTY and low == NONE:
            return head
        self.require_room(1)
        self.nodes.append((head, high, low))
        return self.leaves + len(self.nodes) + 1

    def require_room(self, nodes: int) -> None:
        if len(self.nodes) + nodes > _MAX_NODES:
            raise DiagramTooLargeError(_MAX_NODES)

    def least(self, costs: Sequence[int], known: list[float] | None = None) -> list[float]:
        """The cost of each node's cheapest set. An earlier result, if `known`, is extended to the nodes added since."""
        least = known or [math.inf, 0, *costs]
        for head, high, low in self.nodes[len(least) - self.leaves - 2 :]:
            least.append(min(least[head] + least[high], least[low]))
        return least

    def up_to(self, size: int) -> "Family":
        """The sets of at most this size."""
        result, limits = Family(self.leaves), self._limits([1] * self.leaves, size)
        by_size: list[dict[int, int]] = [{}, {0: EMPTY}, *({1: 2 + leaf} for leaf in range(self.leaves))]
        for (head, high, low), limit in zip(self.nodes, limits[self.leaves + 2 :], strict=True):
            own = {count: node for count, node in by_size[low].items() if count <= limit}
            for (first, one), (second, other) in itertools.product(by_size[head].items(), by_size[high].items()):
                if first + second <= limit:
                    own[first + second] = result.add(one, other, own.get(first + second, NONE))
            by_size.append(own)
        for count, node in by_size[self.root].items():
            if count <= size:
                result.root = result.add(node, EMPTY, result.root)
        return result

    def count_by_size(self) -> dict[int, int]:
        """The counts are a polynomial's coefficients, packed into one integer: Kronecker substitution."""
        totals = [0, 1] + [1] * self.leaves
        for head, high, low in self.nodes:
            totals.append(totals[head] * totals[high] + totals[low])
        width, smallest = max(totals).bit_length(), self.least([1] * self.leaves)
        packed = totals[: self.leaves + 2]
        for head, high, low in self.nodes:
            joined = packed[head] * packed[high]
            if low != NONE:
                gap = int(smallest[low] - smallest[head] - smallest[high]) * width
                joined = joined + (packed[low] << gap) if gap >= 0 else (joined << -gap) + packed[low]
            packed.append(joined)
        places = range(0, packed[self.root].bit_length(), width)
        counts = ((packed[self.root] >> place) % (1 << width) for place in places)
        return {int(smallest[self.root]) + step: count for step, count in enumerate(counts) if count}

    def count_within(self, costs: Sequence[int], limit: int) -> dict[int, int]:
        """The same for the sets that cost at most `limit`. Sets of one size and cost are counted together."""
        limits, steps = self._limits(costs, limit), 0
        uses = Counter(itertools.chain([self.root], *self.nodes))
        # A key holds a cost and a size, so that keys add and compare as costs do.
        base = self.leaves + 1
        tallies: list[dict[int, int]] = [{}, {0: 1}, *({cost * base + 1: 1} for cost in costs)]
        for (head, high, low), own_limit in zip(self.nodes, limits[self.leaves + 2 :], strict=True):
            tally: dict[int, int] = {}
            if own_limit >= 0:
                tally = tallies[low] if uses[low] == 1 else tallies[low].copy()
                others, end = sorted(tallies[high].items()), (own_limit + 1) * base
                steps += len(others) + len(tallies[head]) + (len(tally) >> 3) * (uses[low] > 1)
                for first, many in tallies[head].items():
                    for second, more in others:
                        if (key := first + second) >= end:
                            break
                        tally[key] = tally.get(key, 0) + many * more
                        steps += 1
                    if steps > _MAX_STEPS:
                        raise DiagramTooLargeError(_MAX_STEPS)
            tallies.append(tally)
            for child in (head, high, low):
                uses[child] -= 1
                if not uses[child]:
                    tallies[child] = {}
        counts = Counter[int]()
        for key, count in tallies[self.root].items():
            if key // base <= limit:
                counts[key % base] += count
        return dict(sorted(counts.items()))

    def sets(self, costs: Sequence[int], limit: float = math.inf, *, ranked: bool = False) -> Iterator[list[int]]:
        """The sets that cost at most `limit`. If `ranked`, the cheapest come first, and memory grows with each."""
        least, ties, inner = self.least(costs), itertools.count(0, -1), self.leaves + 2
        waiting: list[tuple[float, int, Any, Any]] = []
        push, pop = (heapq.heappush, heapq.heappop) if ranked else (list.append, list.pop)
        if self.root != NONE and least[self.root] <= limit:
            waiting.append((least[self.root], 0, (self.root, None), None))
        while waiting:
            # The nodes that are left to choose from, and the leaves chosen, are linked lists: (first, rest).
            cost, _, left, chosen = pop(waiting)
            while left:
                node, left = left
                if node < inner:
                    chosen = chosen if node == EMPTY else (node - 2, chosen)
                    continue
                head, high, low = self.nodes[node - inner]
                gap = least[low] - least[head] - least[high]
                left, other = (head, (high, left)), (low, left)
                if gap < 0:
                    left, other = other, left
                if low != NONE and cost + abs(gap) <= limit:
                    push(waiting, (cost + abs(gap), next(ties), other, chosen))
            members = []
            while chosen:
                leaf, chosen = chosen
                members.append(leaf)
            yield members

    def _limits(self, costs: Sequence[int], limit: int) -> list[float]:
        """The most that a set of each node may cost, if it is to be part of one of the root's within the limit."""
        least = self.least(costs)
        limits: list[float] = [-1] * len(least)
        limits[self.root] = limit
        for node, (head, high, low) in zip(reversed(range(len(least))), reversed(self.nodes), strict=False):
            if (own := limits[node]) < least[node]:
                limits[node] = -1
                continue
            for child, rest in ((head, least[high]), (high, least[head]), (low, 0)):
                limits[child] = max(limits[child], own - rest)
        return limits
