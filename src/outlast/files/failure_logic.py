"""Any system as a fault tree of named gates and events: what is drawn, and what is written as Open-PSA."""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from outlast.core.errors import MissionTimeError, NotApplicableError
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.registry import built_ins
from outlast.core.systems.interface import Component, Part, Structure, SystemModel
from outlast.core.systems.parts import as_part
from outlast.files.model import Model
from outlast.numerics.graphs import children_first
from outlast.numerics.logic import Gate, fold_gates


@attrs.define(eq=False, repr=False)
class Node:
    """A failure. Its `kind` is that of a `FaultTree` gate or, with no inputs, `basic`, `house` or `undeveloped`.

    `k` is the count of an `atleast` gate, and 1 for a house event that is true. An undeveloped event is a `part` that
    has neither logic nor a known probability. `named` tells a user's name from one that was made up.
    """

    kind: str
    inputs: tuple["Node", ...] = ()
    k: int = 0
    part: Any = None
    name: str = ""
    label: str = ""
    named: bool = False


def is_fault_tree(model: Model) -> bool:
    """Whether the model describes its system by how it fails."""
    return isinstance(model.system, _fault_tree_class())


def nodes_under(top: Node) -> list[Node]:
    """Each node once, after its inputs."""
    return children_first(top, lambda node: node.inputs)


def failure_logic(subject: Model | Part, owner: str) -> Node:
    """The top event. A fault tree keeps its gates, and any other logic is turned round by De Morgan's laws.

    A model lends the names of its parts and their labels. Other gates are G1, G2 and so on, from the top down.
    """
    system = subject.system if isinstance(subject, Model) else as_part(subject, owner)
    parts, labels = (subject.parts, subject.labels) if isinstance(subject, Model) else ({}, {})
    top = _Converter({id(part): name for name, part in reversed(list(parts.items()))}).convert(system)
    _name(top, labels)
    return top


def probability_at(part: Variable | Component, at: float | None) -> float:
    """The probability that a part is down. It raises `MissionTimeError` if that needs a time and there is none."""
    if isinstance(part, Component):
        return float(np.exp(part.log_probabilities(None if at is None else np.asarray(at, dtype=float))[1]))
    if at is None:
        raise MissionTimeError(f"Whether {part.name!r} works depends on time. Give a mission time.")
    return float(part.distribution.cdf(at))


def _fault_tree_class() -> Any:
    return built_ins().lookup("FaultTree", "systems")


def _name(top: Node, labels: Mapping[str, str]) -> None:
    order, seen = [top], {top}
    for node in order:
        order += (fresh := [each for each in dict.fromkeys(node.inputs) if each not in seen])
        seen.update(fresh)
    taken = {node.name.upper() for node in order}
    numbers = {letter: map(f"{letter}{{}}".format, itertools.count(1)) for letter in "GHU"}
    for node in order:
        if node.named:
            node.label = labels.get(node.name, "")
        else:
            letter = {"house": "H", "undeveloped": "U"}.get(node.kind, "G")
            node.name = next(name for name in numbers[letter] if name not in taken)


class _Converter:
    def __init__(self, names: Mapping[int, str]) -> None:
        self._names, self._fault_tree = names, _fault_tree_class()
        self._made: dict[int, Node] = {}
        self._events: dict[object, Node] = {}
        # The logic of the parts that state it themselves. Holding it keeps the identities of its leaves alive.
        self._logic: dict[int, Gate | None] = {}

    def convert(self, system: Part) -> Node:
        for part in children_first(system, self._inside):
            node, name = self._node(part), self._names.get(id(part))
            if name is not None and node.kind != "basic":
                node.name, node.named = name, True
            self._made[id(part)] = node
        return self._made[id(system)]

    def _inside(self, part: Any) -> Sequence[Any]:
        if isinstance(part, Structure) and type(part).logic is Structure.logic:
            return part.parts
        logic = self._logic[id(part)] = part.logic() if isinstance(part, SystemModel) else None
        leaves: list[Hashable] = []
        if logic is not None:
            fold_gates(logic, leaves.append, lambda *_: None)
        return [leaf for leaf in leaves if leaf is not part]

    def _node(self, part: Any) -> Node:
        if id(part) in self._logic:
            logic = self._logic[id(part)]
            node = self._dual(logic, lambda leaf: self._made.get(id(leaf)) or self._event(leaf)) if logic else None
            return node or self._event(part)
        inputs = tuple(self._made[id(each)] for each in part.parts)
        if type(part) is self._fault_tree:
            node = Node(part.kind, inputs, part.k or 0)
        elif (gate := part.gate(inputs)) is None:
            return self._event(part)
        else:
            node = self._dual(gate, lambda leaf: leaf)
        if len(node.inputs) != 1 or node.kind in ("not", "nand", "nor"):
            return Node("or", (node,)) if node in inputs and id(part) in self._names else node
        # A gate of one input is kept only for its name. Over a nameless house event, that is the event's name.
        (only,) = node.inputs
        if id(part) not in self._names:
            return only
        return Node("house", k=only.k) if only.kind == "house" and not only.named else Node("or", (only,))

    def _event(self, part: Any) -> Node:
        if not isinstance(part := as_part(part, "A system's logic"), Variable | Component):
            return Node("undeveloped", part=part)
        key = part if isinstance(part, Hashable) else id(part)
        return self._events.setdefault(key, Node("basic", part=part, name=part.name, named=True))

    def _dual(self, works: Gate, leaf: Any) -> Node:
        node: Node = fold_gates(works, leaf, self._dual_gate)
        return node

    def _dual_gate(self, works: Gate, failures: list[Node]) -> Node:
        """The failure of what the gate says works, from the failures of its inputs."""
        inputs, size = tuple(failures), len(failures)
        if works.kind == "connected":
            return self._dual(_without_network(works, inputs), lambda leaf: leaf)
        if works.kind == "not":
            return Node("not", inputs)
        if works.kind == "xor" and size:
            return Node("xor", inputs) if size % 2 else Node("not", (Node("xor", inputs),))
        fatal = size + 1 - {"and": size, "or": 1, "xor": 1}.get(works.kind, works.k)
        if not 0 < fatal <= size:
            return Node("house", k=int(fatal <= 0))
        return Node("or" if fatal == 1 else "and" if fatal == size else "atleast", inputs, fatal)


def _without_network(works: Gate, inputs: tuple[Node, ...]) -> Gate:
    """A network as gates, from the elimination of its nodes that gives its margin. No paths or cuts are listed."""
    lookup = built_ins().lookup
    nodes = {node: place for place, node in enumerate(dict.fromkeys(itertools.chain(works.terminals, *works.ends)))}
    link = lookup("BasicEvent", "systems")("link", 0.0)
    network = lookup("Network", "systems")([(nodes[a], nodes[b], link) for a, b in works.ends], 0, 1)
    if (gate := Structure.gate(network, inputs)) is None:
        raise NotApplicableError(
            f"The network of {len(inputs):,} links is too dense to write as gates. Merge some nodes, or leave out the "
            "links that matter least."
        )
    return gate
