"""Orders in which a decision diagram may test a module's inputs. No one rule is good for every formula."""

from collections.abc import Iterator, Mapping, Sequence

from outlast.numerics.diagrams.circuit import Node, postorder
from outlast.numerics.diagrams.layers import Layout


def candidate_orders(nodes: Sequence[Node], networks: Mapping[int, Layout]) -> Iterator[list[int]]:
    """Orders of the leaves, top first."""
    children = [[literal >> 1 for literal in node.inputs] for node in nodes]
    for gate, layout in networks.items():
        children[gate] = [children[gate][link] for link in reversed(layout.inputs)]
    weights: list[int] = []
    for below in children:
        weights.append(sum(weights[child] for child in below) or 1)
    for sign in (1, -1, 0):
        ranked = [
            below if gate in networks else sorted(below, key=lambda child: sign * weights[child])
            for gate, below in enumerate(children)
        ]
        yield [node for node in postorder(len(nodes) - 1, ranked.__getitem__) if nodes[node].kind == "leaf"]
