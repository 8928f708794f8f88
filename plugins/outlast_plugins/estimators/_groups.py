"""Gathering the parts of a formula into groups that are independent of each other."""

from collections.abc import Callable, Iterable

from outlast import Expression

Names = frozenset[str]


def independent_groups(
    parts: Iterable[Expression], names_of: Callable[[Expression], Names]
) -> list[tuple[Names, list[Expression]]]:
    """The parts, gathered so that no two groups share a variable. Each group comes with its variables' names."""
    groups: list[tuple[Names, list[Expression]]] = []
    for part in parts:
        own = names_of(part)
        touching = [group for group in groups if not own.isdisjoint(group[0])]
        groups = [group for group in groups if own.isdisjoint(group[0])]
        members = [member for group in touching for member in group[1]]
        groups.append((own.union(*(group[0] for group in touching)), [*members, part]))
    return groups
