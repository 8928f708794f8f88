"""A formula in a normal form that is easy to rewrite.

Nodes are numbered. A *literal* is twice a node's number, plus one if it is negated, so `not` is `literal ^ 1`, and
`or` is a negated `and` of negated inputs. Node 0 is the constant true, and the leaves come next.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeVar

from outlast.numerics.diagrams.sections import sections
from outlast.numerics.logic import Gate

TRUE, FALSE = 0, 1

_Item = TypeVar("_Item", bound=Hashable)


class Node(NamedTuple):
    """A leaf, or a gate over literals. In a `connected` node, the terminals are the vertices 0 and 1."""

    kind: Literal["leaf", "and", "atleast", "xor", "connected"]
    inputs: tuple[int, ...] = ()
    k: int = 0
    ends: tuple[tuple[int, int], ...] = ()

    def over(self, inputs: Iterable[int]) -> "Node":
        """The same gate with other inputs."""
        return Node(self.kind, tuple(inputs), self.k, self.ends)


LEAF = Node("leaf")


def postorder(root: _Item, children: Callable[[_Item], Iterable[_Item]]) -> list[_Item]:
    """Everything below a root, once each, depth first, with children before their parents."""
    order, seen, stack = [], {root}, [(root, iter(children(root)))]
    while stack:
        for child in stack[-1][1]:
            if child not in seen:
                seen.add(child)
                if below := children(child):
                    stack.append((child, iter(below)))
                    break
                order.append(child)
        else:
            order.append(stack.pop()[0])
    return order


class Circuit:
    """Nodes and a root. The methods that make a gate fold constants, and reuse an equal gate if there is one."""

    def __init__(self, leaves: int) -> None:
        self.leaves = leaves
        self.nodes = [LEAF] * (leaves + 1)
        self.root = TRUE
        self._made: dict[Node, int] = {}

    def children(self, node: int) -> list[int]:
        return [literal >> 1 for literal in self.nodes[node].inputs] if node > self.leaves else []

    def gates(self) -> list[int]:
        """The gates that the root depends on, children first."""
        least = 2 * self.leaves + 2

        def below(gate: int) -> list[int]:
            return [literal >> 1 for literal in self.nodes[gate].inputs if literal >= least]

        return postorder(self.root >> 1, below) if self.root >= least else []

    def uses(self, gates: Iterable[int]) -> Counter[int]:
        """How many times each node is an input of these gates."""
        return Counter([literal >> 1 for gate in gates for literal in self.nodes[gate].inputs])

    def add(self, node: Node) -> int:
        """The literal of a gate, taken as it is."""
        literal = self._made.setdefault(node, 2 * len(self.nodes))
        if literal == 2 * len(self.nodes):
            self.nodes.append(node)
        return literal

    def all_of(self, inputs: Iterable[int]) -> int:
        distinct = set(inputs) - {TRUE}
        if FALSE in distinct or len({literal >> 1 for literal in distinct}) < len(distinct):
            return FALSE
        if len(distinct) <= 1:
            return max(distinct, default=TRUE)
        return self.add(Node("and", tuple(sorted(distinct))))

    def any_of(self, inputs: Iterable[int]) -> int:
        return self.all_of(literal ^ 1 for literal in inputs) ^ 1

    def at_least(self, k: int, inputs: Sequence[int]) -> int:
        k -= inputs.count(TRUE)
        unknown = [literal for literal in inputs if literal > FALSE]
        if not 0 < k <= len(unknown):
            return TRUE if k <= 0 else FALSE
        # Counting the false inputs instead keeps the count short.
        flip = int(2 * k > len(unknown) + 1)
        k, unknown = len(unknown) + 1 - k if flip else k, sorted(literal ^ flip for literal in unknown)
        return flip ^ (self.any_of(unknown) if k == 1 else self.add(Node("atleast", tuple(unknown), k)))

    def odd_of(self, inputs: Iterable[int]) -> int:
        """Parity, as a balanced tree of gates with two inputs."""
        queue = [*inputs]
        for position in range(0, 2 * len(queue) - 2, 2):
            first, second = sorted(queue[position : position + 2])
            if first >> 1 == second >> 1:
                queue.append(FALSE if first == second else TRUE)
            else:
                queue.append(second ^ first ^ 1 if first <= FALSE else self.add(Node("xor", (first, second))))
        return queue[-1] if queue else FALSE

    def copy_of(self, node: Node, inputs: Sequence[int]) -> int:
        """A gate like `node` over other inputs."""
        if node.kind == "and":
            return self.all_of(inputs)
        if node.kind == "atleast":
            return self.at_least(node.k, inputs)
        if node.kind == "xor":
            return self.odd_of(inputs)
        if min(inputs) <= FALSE:
            return _translate_network(self, node.ends, (0, 1), inputs)
        return self.add(node.over(inputs))

    def is_monotone(self) -> bool:
        """Whether every path from the root to a leaf passes an even number of negations, and no `xor`."""

        def below(literal: int) -> list[int]:
            if (node := self.nodes[literal >> 1]) is LEAF:
                return []
            flips = (0, 1) if node.kind == "xor" else (literal & 1,)
            return [child ^ flip for child in node.inputs for flip in flips]

        return not any(literal & 1 and 0 < literal >> 1 <= self.leaves for literal in postorder(self.root, below))


def translate(top: Hashable, fixed: Mapping[Hashable, bool] | None = None) -> tuple[Circuit, tuple[Hashable, ...]]:
    """The circuit of a graph of gates, and its leaves in the order in which they first appear."""
    order = postorder(top, lambda item: item.inputs if isinstance(item, Gate) else ())
    leaves = tuple(item for item in order if not isinstance(item, Gate))
    circuit = Circuit(len(leaves))
    literals = {leaf: 2 * number for number, leaf in enumerate(leaves, start=1)}
    literals |= {leaf: TRUE if value else FALSE for leaf, value in (fixed or {}).items()}
    for gate in order:
        if isinstance(gate, Gate):
            literals[gate] = _translate_gate(circuit, gate, [literals[item] for item in gate.inputs])
    circuit.root = literals[top]
    return circuit, leaves


def _translate_gate(circuit: Circuit, gate: Gate, inputs: list[int]) -> int:
    match gate.kind:
        case "and":
            return circuit.all_of(inputs)
        case "or":
            return circuit.any_of(inputs)
        case "atleast":
            return circuit.at_least(gate.k, inputs)
        case "not":
            (only,) = inputs
            return only ^ 1
        case "xor":
            return circuit.odd_of(inputs)
        case "connected":
            return _translate_network(circuit, gate.ends, gate.terminals, inputs)
    raise ValueError(f"There is no gate of kind {gate.kind!r}.")


def _translate_network(
    circuit: Circuit, pairs: Sequence[tuple[Hashable, Hashable]], outer: Sequence[Hashable], inputs: Sequence[int]
) -> int:
    """Sections in series are gates of their own, so that each is a module unless it shares a part."""
    merged = _merged(pair for pair, literal in zip(pairs, inputs, strict=True) if literal == TRUE)
    source, sink = (merged.get(terminal, terminal) for terminal in outer)
    if source == sink:
        return TRUE
    pairs = [(merged.get(a, a), merged.get(b, b)) for a, b in pairs]
    unknown = [link for link, literal in enumerate(inputs) if literal > FALSE]
    inputs = [inputs[link] for link in unknown]
    ends, literals = _numbered([pairs[link] for link in unknown], (source, sink)), []
    for links, terminals in sections(ends):
        own, own_ends = tuple(inputs[link] for link in links), _numbered([ends[link] for link in links], terminals)
        side_by_side = all(sorted(pair) == [0, 1] for pair in own_ends)
        literals.append(circuit.any_of(own) if side_by_side else circuit.add(Node("connected", own, ends=own_ends)))
    return circuit.all_of(literals) if literals else FALSE


def _merged(pairs: Iterable[tuple[Hashable, Hashable]]) -> dict[Hashable, Hashable]:
    """For each vertex of these links, one that stands for all those that they join it to."""
    neighbours: dict[Hashable, list[Hashable]] = {}
    for a, b in pairs:
        neighbours.setdefault(a, []).append(b)
        neighbours.setdefault(b, []).append(a)
    merged: dict[Hashable, Hashable] = {}
    for vertex in neighbours:
        if vertex not in merged:
            merged |= dict.fromkeys(postorder(vertex, neighbours.__getitem__), vertex)
    return merged


def _numbered(ends: Iterable[tuple[Hashable, Hashable]], terminals: Sequence[Hashable]) -> tuple[tuple[int, int], ...]:
    numbers = {terminal: number for number, terminal in enumerate(terminals)}
    return tuple((numbers.setdefault(a, len(numbers)), numbers.setdefault(b, len(numbers))) for a, b in ends)
