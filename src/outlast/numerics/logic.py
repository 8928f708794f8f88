"""Boolean formulas as graphs of gates."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Literal, TypeVar

import attrs

from outlast.numerics.graphs import children_first

Value = TypeVar("Value")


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


def at_least(k: int, inputs: Sequence[Hashable]) -> Gate:
    """The gate that is true when `k` or more of the inputs are, under its plainest name."""
    return Gate("and" if k == len(inputs) else "or" if k == 1 else "atleast", tuple(inputs), k)


def fold_gates(top: Hashable, leaf: Callable[[Any], Value], join: Callable[[Gate, list[Value]], Value]) -> Value:
    """Work upward: `leaf` gives each leaf its value, and `join` each gate, from the values of its inputs."""
    made: dict[int, Value] = {}
    for node in _nodes(top):
        made[id(node)] = join(node, [made[id(each)] for each in node.inputs]) if isinstance(node, Gate) else leaf(node)
    return made[id(top)]


def with_leaves(top: Gate, replace: Callable[[Any], Hashable]) -> Gate:
    """The same gates, with `replace(leaf)` in place of each leaf."""
    made = fold_gates(top, replace, lambda gate, inputs: attrs.evolve(gate, inputs=tuple(inputs)))
    assert isinstance(made, Gate)
    return made


def leaves_of(top: Hashable) -> list[Hashable]:
    """The distinct leaves under a gate, in order of first appearance. A leaf is its own only one."""
    return list(dict.fromkeys(node for node in _nodes(top) if not isinstance(node, Gate)))


def _nodes(top: Hashable) -> list[Hashable]:
    return children_first(top, lambda node: node.inputs if isinstance(node, Gate) else ())
