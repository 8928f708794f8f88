"""Cutoffs: limits past which a set of failures is of no interest."""

from collections.abc import Sequence

import attrs

from outlast.numerics.diagrams.circuit import Node


@attrs.frozen
class Cutoff:
    """The sets of a module's leaves whose `weights` add up to more than `limit` are past it."""

    weights: tuple[int, ...]
    limit: int


@attrs.frozen
class Truncation:
    """Leave to take a monotone module as failed wherever its failed leaves are past one of the `cutoffs`.

    That keeps every minimal cut set within them, and the diagram need not tell the others apart. The device is our own.
    `failed_if_false` is the result of `polarities`.
    """

    cutoffs: tuple[Cutoff, ...]
    failed_if_false: Sequence[int]


def polarities(nodes: Sequence[Node], root: int) -> list[int]:
    """For each node of a monotone module, 1 if a failure makes it false and 0 if true, given that of the root."""
    result = [root] * len(nodes)
    for gate in reversed(range(len(nodes))):
        for literal in nodes[gate].inputs:
            result[literal >> 1] = result[gate] ^ literal & 1
    return result
