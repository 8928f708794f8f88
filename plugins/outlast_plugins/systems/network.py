"""Links between a source and a target."""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import attrs

from outlast import (
    Expression,
    ModelError,
    NotApplicableError,
    Part,
    Structure,
    brief,
    gather_parts,
    maximum,
    minimum,
    suggest,
)
from outlast.numerics.graphs import children_first
from outlast.numerics.logic import Gate

Node: TypeAlias = str | int
Link: TypeAlias = tuple[Node, Node, Part]

# A margin of this many operations takes seconds to write down, and is too slow to sample.
_MAX_BYPASSES = 500_000


@attrs.frozen(eq=False, init=False, repr=False)
class Network(Structure):
    """Works while some chain of working links joins the `source` to the `target`.

    Each of the `links` is (node, node, part), and carries both ways. Nodes are names or whole numbers, and never fail.
    A part may be a subsystem, and may serve several links. The margin is that of the weakest link in the best chain.

    >>> from outlast import Variable, copies, estimate
    >>> from outlast.distributions import Uniform
    >>> a, b, c, d, e = copies(Variable("line", Uniform(0, 1)), 5)
    >>> links = [("in", 1, a), ("in", 2, b), (1, 2, c), (1, "out", d), (2, "out", e)]
    >>> round(estimate(Network(links, source="in", target="out"), at=0.1).reliability, 9)
    0.97848
    """

    links: tuple[Link, ...]
    source: Node
    target: Node
    parts: tuple[Part, ...]

    def __init__(self, links: Iterable[Link], source: Node, target: Node) -> None:
        if not isinstance(links, Iterable) or isinstance(links, str):
            raise ModelError("Network needs a list of links first, as in [('a', 'b', pipe), ('b', 'c', pump)].")
        checked = tuple(map(_link, links))
        source, target = _node(source), _node(target)
        _require_a_route(checked, source, target)
        self.__attrs_init__(checked, source, target, tuple(part for _, _, part in checked))

    def gate(self, inputs: tuple[Hashable, ...]) -> Gate:
        return Gate(
            "connected", inputs, ends=tuple(link[:2] for link in self.links), terminals=(self.source, self.target)
        )

    def combine(self, margins: Sequence[Expression]) -> Expression:
        """Remove the nodes one by one, the least connected first, and join each pair of their neighbours instead."""
        routes: defaultdict[Node, dict[Node, list[Expression]]] = defaultdict(dict)

        def join(a: Node, b: Node, margin: Expression) -> None:
            routes[b][a] = routes[a].setdefault(b, [])
            routes[a][b].append(margin)

        for (a, b, _), margin in zip(self.links, margins, strict=True):
            if a != b:
                join(a, b, margin)
        rank = {node: place for place, node in enumerate(routes) if node not in (self.source, self.target)}
        queue, bypasses = sorted((len(routes[node]), place, node) for node, place in rank.items()), 0
        while queue:
            degree, _, node = heapq.heappop(queue)
            if node not in routes or degree != len(routes[node]):
                continue
            if (bypasses := bypasses + degree * (degree - 1) // 2) > _MAX_BYPASSES:
                raise NotApplicableError(
                    f"The network is too dense to write as a margin, in {_MAX_BYPASSES:,} steps. Merge some nodes, "
                    "or leave out the links that matter least."
                )
            arms = [(neighbour, maximum(*options)) for neighbour, options in routes.pop(node).items()]
            for place, (a, arm) in enumerate(arms):
                del routes[a][node]
                for b, other_arm in arms[:place]:
                    join(a, b, minimum(arm, other_arm))
            for neighbour in (neighbour for neighbour, _ in arms if neighbour in rank):
                heapq.heappush(queue, (len(routes[neighbour]), rank[neighbour], neighbour))
        return maximum(*routes[self.source][self.target])


def _node(node: Any) -> Node:
    # The notation reads every number as a float.
    if isinstance(node, str) or hasattr(node, "__index__") or (isinstance(node, float) and node.is_integer()):
        return str(node) if isinstance(node, str) else int(node)
    raise ModelError(f"Network: {brief(node)} is not a node. Give a name in quotes, or a whole number.")


def _link(link: Any) -> Link:
    if not isinstance(link, list | tuple) or len(link) != 3 or isinstance(link[2], list | tuple):
        raise ModelError(f"Network: {brief(link)} is not a link. Write (node, node, part), as in ('a', 'b', pipe).")
    return _node(link[0]), _node(link[1]), gather_parts([link[2]], "Network")[0]


def _require_a_route(links: Sequence[Link], source: Node, target: Node) -> None:
    neighbours: dict[Node, list[Any]] = {}
    for a, b, _ in links:
        neighbours.setdefault(a, []).append(neighbours.setdefault(b, []))
        neighbours[b].append(neighbours[a])
    for role, node in (("source", source), ("target", target)):
        if node not in neighbours:
            raise ModelError(
                f"Network: no link touches the {role} {node!r}. {suggest(str(node), map(str, neighbours))}"
            )
    if source == target:
        raise ModelError(f"Network: {source!r} is both the source and the target. Give two different nodes.")
    # Each node is stood for by its list of neighbours, since the walk tells nodes apart by identity.
    if not any(reached is neighbours[target] for reached in children_first(neighbours[source], iter)):
        raise ModelError(f"Network: no chain of links joins {source!r} to {target!r}. Check the names of the nodes.")
