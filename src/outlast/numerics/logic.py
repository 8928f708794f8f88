"""Boolean formulas as graphs of gates."""

from collections.abc import Hashable
from typing import Literal

import attrs

from outlast.numerics.graphs import children_first


@attrs.frozen(eq=False, repr=False)
class Gate:
    """One node of a Boolean formula. An input is another gate, or any other hashable object: a leaf.

    Equal leaves are one Boolean variable, and a gate may be the input of many.

    | kind | true when |
    | --- | --- |
    | `and`, `or` | all, or any, of the inputs are; with no inputs they are the constants true and false |
    | `atleast` | `k` or more inputs are |
    | `not` | its one input is false |
    | `xor` | an odd number of inputs are true |
    | `connected` | the true inputs join the two `terminals`, where input i links the two nodes `ends[i]` |
    """

    kind: Literal["and", "or", "atleast", "not", "xor", "connected"]
    inputs: tuple[Hashable, ...]
    k: int = 0
    ends: tuple[tuple[Hashable, Hashable], ...] = ()
    terminals: tuple[Hashable, ...] = ()


def leaves_of(top: Hashable) -> list[Hashable]:
    """The distinct leaves under a gate, in order of first appearance. A leaf is its own only one."""
    nodes = children_first(top, lambda node: node.inputs if isinstance(node, Gate) else ())
    return list(dict.fromkeys(node for node in nodes if not isinstance(node, Gate)))
