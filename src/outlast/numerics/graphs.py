"""Walking a graph without recursion, so that its depth does not matter."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Node = TypeVar("Node")


def children_first(root: Node, children: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """Every node of an acyclic graph once, each after its children. Nodes are told apart by identity.

    >>> children_first("top", lambda node: {"top": ["a", "b"], "a": ["b"]}.get(node, []))
    ['b', 'a', 'top']
    """
    order: list[Node] = []
    seen = {id(root)}
    stack = [(root, iter(children(root)))]
    while stack:
        node, remaining = stack[-1]
        for child in remaining:
            if id(child) not in seen:
                seen.add(id(child))
                if below := children(child):
                    stack.append((child, iter(below)))
                    break
                order.append(child)
        else:
            order.append(node)
            stack.pop()
    return order
