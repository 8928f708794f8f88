"""Which parts of a formula share variables, and which are independent of each other."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from outlast import Expression, Inequality, Variable

Names = frozenset[str]
Part = TypeVar("Part")


def variable_names(margin: Expression) -> Callable[[Inequality], Names]:
    """A function that names the variables in a leaf of the margin's logic. The margin is walked only once."""
    names: dict[int, Names] = {}
    for node in margin.nodes():
        own = [node.name] if isinstance(node, Variable) else []
        names[id(node)] = frozenset(own).union(*(names[id(argument)] for argument in node.arguments))
    return lambda leaf: names.get(id(leaf.left), Names()) | names.get(id(leaf.right), Names())


def independent_groups(parts: Iterable[Part], names_of: Callable[[Part], Names]) -> list[tuple[Names, list[Part]]]:
    """The parts, gathered so that no two groups share a variable. Each group comes with its variables' names."""
    groups: list[tuple[Names, list[Part]]] = []
    for part in parts:
        own = names_of(part)
        touching = [group for group in groups if not own.isdisjoint(group[0])]
        groups = [group for group in groups if own.isdisjoint(group[0])]
        members = [member for group in touching for member in group[1]]
        groups.append((own.union(*(group[0] for group in touching)), [*members, part]))
    return groups
