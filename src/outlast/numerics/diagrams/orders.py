"""Orders in which a decision diagram may test a module's inputs.

The order can change a diagram's size a hundredfold, and no one rule is good for every formula.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from outlast.numerics.diagrams.circuit import Node, postorder
from outlast.numerics.diagrams.layers import Layout

# Positions have all but stopped moving after this many rounds.
_PULLING_ROUNDS = 30
# The influence order walks the whole module once for each leaf. It is left out past this many steps, half a second.
_MAX_INFLUENCE_STEPS = 2_000_000


def quick_orders(nodes: Sequence[Node], networks: Mapping[int, Layout]) -> Iterator[list[int]]:
    """Orders of a module's leaves, top first. Each is worked out only when it is asked for."""
    children, leaves = _graph(nodes)
    weights: list[int] = []
    for below in children:
        weights.append(sum(weights[child] for child in below) or 1)

    def depth_first(key: Callable[[int], float]) -> list[int]:
        def ranked(gate: int) -> list[int]:
            if gate not in networks:
                return sorted(children[gate], key=key)
            return [children[gate][link] for link in reversed(networks[gate].inputs)] + children[gate]

        return [node for node in postorder(len(nodes) - 1, ranked) if node < leaves]

    yield (lightest_first := depth_first(weights.__getitem__))
    yield _pulled_together(children, lightest_first)
    yield depth_first(lambda node: -weights[node])
    shares = _shares(children, leaves)
    yield depth_first(lambda node: -shares[node])
    yield depth_first(lambda node: 0)


def costly_orders(nodes: Sequence[Node]) -> list[list[int]]:
    """More orders, which take longer to find than a small diagram takes to build."""
    children, leaves = _graph(nodes)
    return [_by_influence(children, leaves)] if leaves * sum(map(len, children)) <= _MAX_INFLUENCE_STEPS else []


def _graph(nodes: Sequence[Node]) -> tuple[list[list[int]], int]:
    """Each node's children, and the number of leaves."""
    return [[literal >> 1 for literal in node.inputs] for node in nodes], sum(node.kind == "leaf" for node in nodes)


def _pulled_together(children: Sequence[Sequence[int]], start: Sequence[int]) -> list[int]:
    """Move each node to the mean centre of the gates that it belongs to, again and again.

    This is FORCE, of Aloul, Markov and Sakallah.
    """
    leaves, count = len(start), len(children)
    positions = np.zeros(count)
    positions[start] = np.arange(leaves)
    for gate in range(leaves, count):
        positions[gate] = sum(positions[child] for child in children[gate]) / max(len(children[gate]), 1)
    pairs = [(gate - leaves, member) for gate in range(leaves, count) for member in (*children[gate], gate)]
    gates, members = np.array(pairs).T
    for _ in range(_PULLING_ROUNDS):
        centres = np.bincount(gates, positions[members]) / np.bincount(gates)
        pulls = np.bincount(members, centres[gates]) / np.bincount(members)
        positions[pulls.argsort(kind="stable")] = np.arange(count)
    return sorted(range(leaves), key=positions.__getitem__)


def _shares(children: Sequence[Sequence[int]], leaves: int) -> list[float]:
    """What each node gets when the root has 1, and every gate divides what it has among its inputs."""
    shares = [0.0] * (len(children) - 1) + [1.0]
    for gate in reversed(range(leaves, len(children))):
        for child in children[gate]:
            shares[child] += shares[gate] / len(children[gate])
    return shares


def _by_influence(children: Sequence[Sequence[int]], leaves: int) -> list[int]:
    """Take the leaf with the largest share, remove it, and share out again: Minato's dynamic weight assignment."""
    remaining, waiting, order = list(children), list(range(leaves)), []
    while waiting:
        order.append(chosen := max(waiting, key=_shares(remaining, leaves).__getitem__))
        waiting.remove(chosen)
        gone = {chosen}
        for gate in range(leaves, len(remaining)):
            if not gone.isdisjoint(remaining[gate]):
                remaining[gate] = [child for child in remaining[gate] if child not in gone]
                if not remaining[gate]:
                    gone.add(gate)
    return order
